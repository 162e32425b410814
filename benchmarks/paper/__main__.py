"""Reproduce the paper: `python -m benchmarks.paper [--full]`. Studies that are finished are skipped."""

import argparse
import json
import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.common import ROOT
from benchmarks.paper.claim import SYSTEMS, compare_grids
from benchmarks.paper.stencils import compare_stencils
from benchmarks.paper.table2 import FULL, accumulate, compare_precisions

STUDIES = {
    "stencils": compare_stencils,
    "precision": compare_precisions,
    **{system: partial(compare_grids, system) for system in SYSTEMS},
    **{name: partial(accumulate, name) for name in FULL},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="the paper's sizes, in place of a tenth of them")
    parser.add_argument("--out", type=Path, help="where results and figures go (default: build/paper-MODE)")
    parser.add_argument("--only", choices=STUDIES, help="run one study, and draw nothing")
    arguments = parser.parse_args()
    out = (arguments.out or ROOT / "build" / ("paper-full" if arguments.full else "paper-quick")).resolve()
    out.mkdir(parents=True, exist_ok=True)
    if name := arguments.only:
        (out / f"{name}.part").write_text(json.dumps(STUDIES[name](not arguments.full)))
        (out / f"{name}.part").replace(out / f"{name}.json")
        return
    for name in STUDIES:
        if not (out / f"{name}.json").exists():
            # A process of its own gives each study its own figure for peak memory.
            mode = ["--full"] if arguments.full else []
            command = [sys.executable, "-m", "benchmarks.paper", "--out", str(out), "--only", name, *mode]
            subprocess.run(command, check=True, cwd=ROOT)
    from benchmarks.paper.report import write_report

    write_report({name: json.loads((out / f"{name}.json").read_text()) for name in STUDIES}, out)
    print(f"The figures and tables.md are in {out}.")


if __name__ == "__main__":
    main()

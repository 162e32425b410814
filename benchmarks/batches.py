"""A batch of 50 SMILES with three bad lines, killed halfway and run again: python -m benchmarks.batches."""

import csv
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

from benchmarks.common import VIBSPEC, judged, leave

ENDS = "F", "Cl", "Br"
GOOD = [*ENDS, *(f"{a}{b}" for k, a in enumerate(ENDS) for b in ENDS[k:])]
GOOD += [f"{centre}{end}" for centre in ("O", "S", "C", "N#C", "C#C", "O=C", "O=N", "[SiH3]") for end in ENDS]
GOOD += ["O", "S", "P", "C", "C=O", "C=S", "C#N", "C#C", "C=C", "O=C=O", "S=C=S", "O=C=S", "O=S=O", "N#N"]
BAD = "C(C", "Xx", "C1CC"


def batch():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "list.smi").write_text("\n".join([BAD[0], *GOOD[:20], BAD[1], *GOOD[20:], BAD[2]]))
        command = VIBSPEC, "batch", "list.smi", "--output", "out", "--quality", "draft"
        quiet = {"cwd": folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, **quiet) as process:
            while process.poll() is None and len(list(folder.glob("out/*.h5"))) < len(GOOD) // 2:
                time.sleep(0.1)
            process.kill()
        before = {path: path.stat().st_mtime_ns for path in folder.glob("out/[!.]*.h5")}
        subprocess.run(command, **quiet, check=False)
        rows = list(csv.DictReader((folder / "out/table.csv").read_text("utf-8-sig").splitlines()))
        kept = sum(path.stat().st_mtime_ns == stamp for path, stamp in before.items())
        print(
            f"{len(GOOD + list(BAD))} lines. It was killed after {len(before)} results, and {kept} of those were kept."
        )
        print(*(f"{row['smiles']}: {row['cause']}" for row in rows if row["status"] == "failed"), sep="\n")
        counts = Counter({row["smiles"]: row["status"] for row in rows}.values())
        whole = counts["failed"] == len(BAD) and counts.total() == len(GOOD) + len(BAD)
        yield judged(str(dict(counts)), {"a cause for each bad line alone": whole, "all kept": kept == len(before)})


if __name__ == "__main__":
    leave(sum(not met for met in batch()))

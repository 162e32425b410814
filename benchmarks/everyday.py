"""Every molecule of ASE's G2 set, from one command each: python -m benchmarks.everyday [FOLDER] [--only NAME…].

Results are kept in the folder, so a second run goes on where the first stopped.
"""

import argparse
import json
import os
import subprocess
import time
from pathlib import Path

import numpy as np
from ase.collections import g2
from ase.io import write
from ase.vibrations import Vibrations
from tblite.ase import TBLite

from benchmarks.common import ROOT, VIBSPEC, judged, leave, time_unit

# Of the 148.
FEWEST = 140
# The energies and the bars of release 1.0 are each rounded to 0.01 cm⁻¹, and a diatomic's bar is shorter.
ROUNDING = 0.01


def limits(atoms, floppy):
    """The longest bars below and above 2,000 cm⁻¹, and the time in units."""
    if atoms <= 4:
        return 2, 2, 10
    if floppy:
        return 10, 20, 60 if atoms <= 7 else 200
    return (3, 5, 40) if atoms <= 7 else (3, 10, 200)


def hessian_gap(molecule, result, folder):
    """The largest difference above 300 cm⁻¹ between `harmonic` and ASE's own Hessian at the same minimum."""
    molecule = molecule.copy()
    molecule.positions, molecule.calc = result["geometry"], TBLite(accuracy=0.01, verbosity=0)
    molecule.set_masses(result["masses"])
    modes = Vibrations(molecule, delta=0.004, name=str(folder / "hessian"))
    modes.clean()
    modes.run()
    ours = np.array([row["harmonic"] for row in result["fundamentals"]])
    theirs = np.sort(modes.get_frequencies().real)[-len(ours) :]
    return float(np.abs(ours - theirs)[ours > 300].max(initial=0))


def run(name, folder, seconds):
    molecule = g2[name]
    folder.mkdir(parents=True, exist_ok=True)
    write(folder / "molecule.xyz", molecule, format="xyz")
    multiplicity = str(1 + round(molecule.get_initial_magnetic_moments().sum()))
    command = [str(VIBSPEC), "run", "molecule.xyz", "--method", "xtb", "--fundamentals", "--json"]
    started = time.monotonic()
    with subprocess.Popen(
        [*command, "--multiplicity", multiplicity, "--time-limit", f"{seconds:.0f}s"],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            output, errors = process.communicate(timeout=1.3 * seconds + 10)
        except subprocess.TimeoutExpired:
            process.terminate()
            output, errors = process.communicate()
    record = {"status": process.returncode, "seconds": time.monotonic() - started, "said": errors.strip()[-400:]}
    if output:
        result = json.loads(output)
        rows = [row for row in result["fundamentals"] if row["energy"]]
        bars = [max((row["error"] for row in rows if (row["energy"] > 2000) == high), default=0) for high in (0, 1)]
        record |= {"bars": bars, "calls": result["calls"], "result": result}
        record["whole"] = len(rows) >= 3 * len(molecule) - 6 and len(rows) == len(result["fundamentals"])
        record["floppy"] = "wide-motion" in result["note_kinds"]
        record["gap"] = hessian_gap(molecule, result, folder) if result["geometry"] else None
    return record


def passes(name, record, unit):
    below, above, units = limits(len(g2[name]), record.get("floppy"))
    if record["status"] or not record["whole"]:
        return False
    within = record["bars"][0] <= below and record["bars"][1] <= above
    return within and record["gap"] <= 1.5 and record["seconds"] <= units * unit


def moved(name, record, released):
    """For each fundamental that release 1.0 gave too: its gap from that, and the sum of the two bars."""
    old, rows = released[released["molecule"] == name], record.get("result", {}).get("fundamentals", ())
    if len(old) != len(rows):
        return []
    pairs = [(new, before) for new, before in zip(rows, old, strict=True) if new["energy"]]
    return [
        (new["mode"], abs(new["energy"] - before["energy"]), new["error"] + before["error"] + ROUNDING)
        for new, before in pairs
    ]


def g2_set(folder=Path(), only=None):
    names = only or sorted((name for name in g2.names if len(g2[name]) > 1), key=lambda name: len(g2[name]))
    released = np.genfromtxt(ROOT / "benchmarks/reference/everyday.csv", delimiter=",", names=True, dtype=None)
    unit, gaps = time_unit(), []
    good = 0
    for name in names:
        kept = folder / name / "record.json"
        if not kept.exists():
            record = run(name, kept.parent, limits(len(g2[name]), floppy=True)[2] * unit * 1.5)
            kept.with_suffix(".part").write_text(json.dumps(record))
            os.replace(kept.with_suffix(".part"), kept)
        record = json.loads(kept.read_text())
        good += (passed := passes(name, record, unit))
        bars = " ".join(f"{bar:6.2f}" for bar in record.get("bars", ()))
        said = "" if record["status"] == 0 else record["said"].rpartition("\n")[2][:150]
        print(
            f"{name:16} {'ok' if passed else '--'} exit {record['status']} bars {bars} calls {record.get('calls')} "
            f"{record['seconds']:.0f} s, Hessian within {record.get('gap') or 0:.2f} {said}",
            flush=True,
        )
        gaps += [(name, *each) for each in moved(name, record, released)]
    line = f"{good} of {len(names)} are within the table. One unit is {unit:.2f} s"
    yield judged(line, {str(FEWEST): bool(only) or good >= FEWEST})
    outside = [f"{name} {mode} by {gap:.1f}, with bars of {bars:.1f}" for name, mode, gap, bars in gaps if gap > bars]
    line = f"{len(gaps) - len(outside)} of {len(gaps)} fundamentals agree with release 1.0 inside the two bars"
    yield judged(line, dict.fromkeys(outside, False))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("build/everyday"))
    parser.add_argument("--only", nargs="+", metavar="NAME")
    leave(sum(not met for met in g2_set(**vars(parser.parse_args()))))

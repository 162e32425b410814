"""The targets for accuracy and speed: python -m benchmarks.verify [--molecules FOLDER | --measured FOLDER].

Without a folder it runs those that need only this repository. That of --molecules has a job for each published surface,
and that of --measured has the experiments that `benchmarks.measured`, `thermal` and `samples` describe.
"""

import argparse
import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks import batches, everyday, fields, limits, measured, samples, thermal
from benchmarks.common import (
    LARGE,
    ROOT,
    VIBSPEC,
    judged,
    leave,
    machine,
    reference,
    shortfalls_of,
    time_unit,
    timed,
    xyz_of,
)

XTB = ("--method", "xtb", "--fundamentals")
SERIES = ("--recipe", "series", "--fundamentals")
# Ethylene's four lowest fundamentals, from GFN2-xTB solved directly on the grid to 0.7 cm⁻¹.
ETHYLENE = (841.9, 864.8, 1007.4, 1007.9)
# Acetylene's on its published surface, from the grid to 0.35 cm⁻¹, which takes minutes. A bend's is J = 1 less B.
ACETYLENE = (612.84, 612.84, 730.29, 730.29, 1974.31, 3294.07, 3372.80)
HARD = {"HNCO": ("N=C=O", 20), "HCNO": ("C#[N+][O-]", 20), "allyl-cation": ("C=C[CH2+]", 40)}
# Checks that set one result against another. The second kind take a quarter of an hour or more each.
COMPARISONS = fields.isotopologues, fields.corrections, fields.whole_series, fields.between, samples.intensities
COMPARISONS += samples.overtones, samples.rotation, samples.contours, limits.limits, batches.batch
LONG = everyday.g2_set, fields.alkanes, fields.seeds


@dataclass(frozen=True)
class Target:
    """A run that must exit with 0 within so many `units`, with its longest `bars` below and above 2,000 cm⁻¹.

    With `beyond`, only the modes above that harmonic frequency count, and the exit status may be 3 for the others.
    Its lowest energies must be within their bars, and `slack`, of `exact`: a list, or a run that gives one.
    """

    name: str
    command: tuple
    bars: tuple[float, float]
    units: float
    exact: tuple = ()
    slack: float = 0.0
    calls: float = np.inf
    gigabytes: float = np.inf
    beyond: float = 0.0


def own_targets(folder):
    formaldehyde, water = (reference(f"{name}_levels") for name in ("formaldehyde", "water"))
    formaldehyde, water = tuple(formaldehyde - formaldehyde[0]), tuple(water - water[0])
    for name in ("ethylene", "benzene", "naphthalene"):
        shutil.copy(ROOT / "examples" / f"{name}.xyz", folder)
    yield Target("formaldehyde", ("formaldehyde",), (1, 1), 1.8, formaldehyde, 0.005)
    tight = "formaldehyde", "--tolerance", 0.005, "--recipe", "sparse"
    yield Target("formaldehyde to 0.005", tight, (0.005, 0.005), 8, formaldehyde, 0.005)
    yield Target("formaldehyde in Gaussians", ("formaldehyde", "--recipe", "gaussian"), (1, 1), 10, formaldehyde, 0.005)
    yield Target("water", ("water", "--levels", 20, "--tolerance", 0.01), (0.01, 0.01), 1.2, water, 0.001)
    for name in ("formaldehyde", "water"):
        yield Target(
            f"series of {name}", (name, *SERIES), (3, 3), 10, (name, "--fundamentals", "--tolerance", 0.1), 0.1
        )
    yield Target("ethylene", (folder / "ethylene.xyz", *XTB), (3, 3), 25, ETHYLENE, 0.7)
    dimer = ROOT / "benchmarks/dimer/water_dimer.toml", "--tolerance", 0.05
    yield Target("water dimer", dimer, (0.05, 0.05), 300)
    yield Target("benzene", (folder / "benzene.xyz", *XTB), (3, 10), 8, calls=150, gigabytes=0.6)
    yield Target("naphthalene", (folder / "naphthalene.xyz", *XTB), (5, 15), 25, calls=300, gigabytes=1)
    for name, (smiles, units, calls, gigabytes) in LARGE.items():
        command = xyz_of(smiles, folder / f"{name}.xyz"), *XTB
        yield Target(name, command, (10, 20), units, calls=calls, gigabytes=gigabytes)
    (fresh := folder / "between").mkdir()
    command = xyz_of(LARGE["ibuprofen"][0], fresh / "ibuprofen.xyz"), *XTB, "--between", 1600, 1900
    yield Target("ibuprofen's C=O", command, (10, 20), 100)
    for name, (smiles, units) in HARD.items():
        command = xyz_of(smiles, folder / f"{name}.xyz"), *XTB, "--charge", smiles.count("+") - smiles.count("-")
        yield Target(name, (*command, "--time-limit", "2min"), (10, 20), units)
    # The modes within the monomers lie above these frequencies.
    for name, beyond in (("water", 1000), ("formic_acid", 500)):
        command = shutil.copy(ROOT / f"benchmarks/dimer/{name}_dimer.xyz", folder), *XTB
        yield Target(f"monomers of {name} dimer", command, (10, 20), 100, beyond=beyond)


def outside_targets(folder, scratch):
    def levels(name, table="levels.csv"):
        return tuple(np.loadtxt(folder / name / table, delimiter=",", skiprows=1, usecols=0))

    job = folder / "ch4/job.toml"
    grid = job, "--fundamentals", "--recipe", "sparse", "--tolerance", 0.3
    yield Target("series of ch4", (job, *SERIES), (3, 3), 10, grid, 0.3)
    yield Target("series of c2h2", (folder / "c2h2/job.toml", *SERIES), (3, 3), 10, ACETYLENE, 0.35)
    field = folder / "naphthalene/job.toml", "--up-to", 520, "--tolerance", 2, "--time-limit", "5min"
    yield Target("field of naphthalene", field, (2, 2), 100)
    yield Target("licn", (folder / "licn/job.toml", "--tolerance", 0.1), (0.1, 0.1), 60, levels("licn"), 1e-4)
    yield from complexes(folder, scratch, levels)


def complexes(folder, scratch, levels):
    arco2 = shutil.copytree(folder / "arco2", scratch / "arco2")
    lines = (arco2 / "job.toml").read_text().splitlines()
    lines = [line for line in lines if not line.startswith(("coordinates", "names"))]
    rigid = ["rigid = [[1, 2, 3], [4]]" if line.startswith("freeze") else line for line in lines]
    (arco2 / "rigid.toml").write_text("\n".join(rigid))
    (arco2 / "molecule.xyz").write_text("4\n\nC 0 0 0\nO 0 0 1.1666954\nO 0 0 -1.1666954\nAr 3.45 0 0\n")
    for job, table, tightest, units, slack in (
        (arco2 / "job.toml", "levels.csv", 0.02, 10, 1e-4),
        (arco2 / "rod.toml", "levels.csv", 0.02, 10, 1e-4),
        (arco2 / "rigid.toml", "levels.csv", 0.02, 10, 1e-4),
        (folder / "ne3/job.toml", "levels.csv", 0.1, 30, 0.03),
        (folder / "hf2/rigid.toml", "levels_rigid.csv", 0.02, 20, 0.001),
        (folder / "hf2/job.toml", "levels.csv", 0.2, 100, 0.02),
    ):
        name, exact = job.parent.name, levels(job.parent.name, table)
        for tolerance in (tightest, 1, 5):
            command = job, "--tolerance", tolerance
            yield Target(f"complex {name}/{job.stem} {tolerance}", command, (tolerance,) * 2, units, exact, slack)
    turning = np.loadtxt(arco2 / "rotation.csv", delimiter=",", skiprows=1, usecols=(0, 1))
    exact = sorted([*levels("arco2")[:3], *turning[(turning[:, 0] <= 2) & (turning[:, 1] < 45), 1]])
    command = arco2 / "job.toml", "--levels", 3, "--J", 2, "--tolerance", 0.02
    yield Target("complex arco2 at J = 2", command, (0.02, 0.02), 15, tuple(exact), 1e-4)


def rows_of(command, beyond=0.0):
    output, status, seconds, peak = timed(VIBSPEC, "run", *command, "--json")
    result = json.loads(output) if output else {"levels": [], "fundamentals": []}
    listed = result["fundamentals"] or result.get("rotational_levels") or result["levels"]
    rows = [(row["energy"], row["error"]) for row in listed if not beyond or row["harmonic"] > beyond]
    return np.array(rows, float).reshape(-1, 2), status, seconds, peak, result.get("calls")


def meets(target, unit):
    rows, status, seconds, peak, calls = rows_of(target.command, target.beyond)
    bars = [rows[(rows[:, 0] > 2000) == high, 1].max(initial=0) for high in (False, True)]
    line = f"bars {bars[0]:.2g} and {bars[1]:.2g}, {seconds:.1f} s = {seconds / unit:.1f} units, {peak / 1e9:.2f} GB"
    line += f", {calls:,} calls" if calls else ""
    if target.calls < np.inf:
        plan = json.loads(timed(VIBSPEC, "run", *target.command, "--dry-run", "--json")[0])
        ratios = np.array([plan["seconds"] / seconds, plan["peak_memory"] / peak, plan["calls"] / calls])
        line += ", planned at {:.1f}, {:.1f} and {:.1f} times the time, the memory and the calls".format(*ratios)
    met = {
        f"exit {status}": status == 0 or (status == 3 and target.beyond),
        "bars": np.less_equal(bars, target.bars).all(),
    }
    met[f"{target.units:g} units"] = seconds <= target.units * unit
    met |= {"calls": (calls or 0) <= target.calls, "memory": peak <= 1e9 * target.gigabytes}
    if target.exact and len(rows):
        listed = isinstance(target.exact[0], float)
        exact = np.array(target.exact) if listed else rows_of(target.exact)[0][:, 0]
        rows = rows[np.argsort(rows[:, 0])] if listed else rows
        count = min(len(exact), len(rows))
        gaps = np.nan_to_num(np.abs(rows[:count, 0] - exact[:count]))
        line += f", within {gaps.max():.2g} of the reference"
        met["a level outside its bar"] = (gaps <= rows[:count, 1] + target.slack).all()
    return judged(f"{target.name:26} {line}", met)


def timed_targets(molecules, only):
    # These fill the cache of compiled kernels.
    for options in (("--levels", 4), SERIES):
        rows_of(("formaldehyde", *options))
    print(machine(unit := time_unit()), flush=True)
    targets = outside_targets(molecules, Path.cwd()) if molecules else own_targets(Path.cwd())
    yield from (meets(each, unit) for each in targets if each.name.startswith(only))


def experiments(folder):
    """The costly methods' calls are those kept in benchmarks/calls."""
    hydrogen = "bend with hydrogen", "hydrogen on carbon", "other hydrogen"
    for words in (["draft"], ["good"], ["good", "--bare"], ["best", "--set", "small", "--bare", "--kinds", *hydrogen]):
        yield from measured.scores([str(folder), *words, "--kept", "."])
    for quality in ("draft", "good"):
        yield from thermal.scores([str(folder / "thermochemistry.csv"), "--quality", quality])
    yield from samples.isomers(folder / "spectra", "good", 3)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("--molecules", "--measured"):
        parser.add_argument(name, type=lambda text: Path(text).resolve(), metavar="FOLDER")
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD", help="The targets whose names start so.")
    parser.add_argument("--long", action="store_true", help="The G2 set, the alkanes and other seeds too: two hours.")
    arguments = parser.parse_args()
    if arguments.measured:
        leave(shortfalls_of(experiments, arguments.measured))
    only, checks = tuple(arguments.only), COMPARISONS + LONG if arguments.long else COMPARISONS
    short = shortfalls_of(timed_targets, arguments.molecules, only)
    for check in () if arguments.molecules else (each for each in checks if each.__name__.startswith(only)):
        print(f"\n{check.__name__}", flush=True)
        short += shortfalls_of(check)
    leave(short)


if __name__ == "__main__":
    main()

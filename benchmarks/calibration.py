"""Whether the error bars hold: `python -m benchmarks.calibration [NAME…]` prints a row for each system.

With `--molecules FOLDER` the systems are the weak complexes in that folder.
"""

import argparse
from pathlib import Path

import numpy as np

import vibspec
from benchmarks import systems
from benchmarks.common import reference
from vibspec.errors import InputError
from vibspec.potentials import Morse


def morse(dimension, levels):
    return Morse(dimension), Morse(dimension).exact_levels(levels), 0.0


def oracle(potential, levels, error=1e-8):
    return potential, potential.exact(levels), error


def oscillators(frequencies, levels):
    potential, exact = systems.coupled_oscillators(frequencies)
    return potential, exact[:levels], 0.0


# For each system: how to get its potential, its levels and their own error, and the sizes that are too small.
SYSTEMS = {
    "formaldehyde": (lambda: ("formaldehyde", reference("formaldehyde_levels")[:50], 0.005), (200, 600, 1400)),
    "water": (lambda: ("water", reference("water_levels"), 0.001), (50, 100, 200)),
    "Morse 1D": (lambda: morse(1, 12), (14, 20)),
    "Morse 2D": (lambda: morse(2, 30), (45, 90)),
    "Morse 3D": (lambda: morse(3, 30), (70, 200)),
    "Morse 4D": (lambda: morse(4, 30), (100, 300)),
    "oscillators 2D": (lambda: oscillators((1, 10), 20), (30, 60)),
    "oscillators 4D": (lambda: oscillators((1, 3, 3, 10), 20), (64, 200)),
    "oscillators 6D": (lambda: oscillators((1, 2, 2, 5, 7, 10), 20), (100, 400)),
    "Morse diatomic": (lambda: oracle(systems.Diatomic(), 10), (14,)),
    "double well": (lambda: oracle(systems.DoubleWell(), 10), (16,)),
    "hindered rotor": (lambda: oracle(systems.Rotor(), 12), (20,)),
    "equilateral X₃": (lambda: oracle(systems.Equilateral(), 15, 0.005), (80,)),
    "linear triatomic": (lambda: oracle(systems.Linear(), 12, 0.005), (80,)),
    "floppy triatomic": (lambda: oracle(systems.Floppy(), 12, 0.005), (80,)),
}

# For each complex: its job, its reference and that one's own error, and the tolerances.
COMPLEXES = (
    ("arco2/job.toml", "levels.csv", 1e-4, (5, 1, 0.1)),
    ("arco2/rod.toml", "levels.csv", 1e-4, (5, 1, 0.1)),
    ("ne3/job.toml", "levels.csv", 0.03, (5, 1)),
    ("hf2/rigid.toml", "levels_rigid.csv", 0.001, (5, 1)),
    ("hf2/job.toml", "levels.csv", 0.02, (5,)),
)


def compare(potential, exact, **options):
    spectrum = vibspec.run(potential, levels=len(exact), dipole=False, **options)
    errors = np.abs([spectrum.zero_point_energy - exact[0], *(spectrum.energies - exact + exact[0])[1:]])
    return spectrum, errors


def summary(runs, grown, slack):
    ratios = np.concatenate([np.maximum(errors - slack, 0) / spectrum.errors for spectrum, errors in runs + grown])
    met = all(spectrum.converged and errors.max() < spectrum.tolerance + slack for spectrum, errors in grown)
    bars, errors = np.concatenate([s.errors for s, _ in grown]), np.concatenate([e for _, e in grown])
    typical = f"{np.median(bars) / max(errors.mean(), 1e-300):.2g}" if errors.mean() > 1e-7 else "exact"
    return f"{np.mean(ratios <= 1):.0%} | {ratios.max():.2f} | {typical}{'' if met else ', tolerance missed'}"


def agreement(first, second, slack):
    """Levels that are degenerate within their bars may come in either order, so their labels are compared as sets."""
    gaps = np.abs(first.energies - second.energies)[1:] / (first.errors + second.errors)[1:]
    sets = np.cumsum(np.diff(first.energies, prepend=-np.inf) > 2 * first.errors + slack)
    labels = [
        sorted(zip(sets, [str(level.symmetry) for level in each.levels], strict=True)) for each in (first, second)
    ]
    alone = np.bincount(sets)[sets] == 1
    pairs = [
        (a.assignment, b.assignment) for a, b, kept in zip(first.levels, second.levels, alone, strict=True) if kept
    ]
    differing = sum(a != b for a, b in pairs if a and b) + (labels[0] != labels[1])
    return f"{gaps.max():.2f} | {differing}"


def row(name):
    """Gaussians run at small sizes and with two seeds, and the sparse engine from loose tolerances to tight."""
    make, sizes = SYSTEMS[name]
    potential, exact, slack = make()
    small = [compare(potential, exact, size=size, seed=seed) for seed, size in enumerate(sizes, 2)]
    grown = [compare(potential, exact, seed=seed, recipe="gaussian") for seed in (1, 2)]
    default = grown[0][0].tolerance
    others, usual = (
        [compare(potential, exact, tolerance=factor * default, recipe="sparse") for factor in factors]
        for factors in ((100, 10), (1, 0.1, 0.02))
    )
    both = agreement(grown[0][0], usual[0][0], slack)
    return f"| {name} | {summary(small, grown, slack)} | {summary(others, usual, slack)} | {both} |"


def complex_cell(path, exact, slack, tolerances, recipe):
    """A run that exits with 3 still counts, since its bars must hold too."""
    try:
        runs = [vibspec.run(path, recipe=recipe, tolerance=each, time_limit="45s") for each in tolerances]
    except InputError:
        return "refused"
    except vibspec.VibspecError:
        return "no result"
    gaps = [np.abs(run.energies - exact[: len(run.levels)])[1:] for run in runs]
    ratios = np.concatenate([np.maximum(gap - slack, 0) / run.errors[1:] for gap, run in zip(gaps, runs, strict=True)])
    return f"{np.mean(ratios <= 1):.0%}, {ratios.max():.2f}, {sum(run.converged for run in runs)} of {len(runs)}"


def complex_rows(folder, names):
    yield "| job | auto: within, worst, runs that exit with 0 | sparse | Gaussians |\n" + "|---" * 4 + "|"
    for job, table, *rest in (each for each in COMPLEXES if each[0] in (names or [each[0]])):
        exact = np.loadtxt((folder / job).with_name(table), delimiter=",", skiprows=1, usecols=0)
        cells = [complex_cell(folder / job, exact, *rest, recipe) for recipe in ("auto", "sparse", "gaussian")]
        yield f"| {job} | {' | '.join(cells)} |"


def rows(names):
    each = "within | worst | typical"
    yield f"| system | Gaussians: {each} | sparse: {each} | gap / bars | labels that differ |\n" + "|---" * 9 + "|"
    yield from map(row, names or SYSTEMS)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--molecules", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    for line in complex_rows(arguments.molecules, arguments.names) if arguments.molecules else rows(arguments.names):
        print(line, flush=True)

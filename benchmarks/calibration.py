"""Whether the error bars hold: `python -m benchmarks.calibration [NAME…]` prints a row for each system."""

import sys

import numpy as np

import vibspec
from benchmarks import systems
from benchmarks.common import reference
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


def compare(potential, exact, **options):
    spectrum = vibspec.run(potential, levels=len(exact), dipole=False, **options)
    errors = np.abs([spectrum.zero_point_energy - exact[0], *(spectrum.energies - exact + exact[0])[1:]])
    return spectrum, errors


def row(name):
    """Each small size has a seed of its own, and the default tolerance has two."""
    make, sizes = SYSTEMS[name]
    potential, exact, slack = make()
    small = [compare(potential, exact, size=size, seed=seed) for seed, size in enumerate(sizes, 2)]
    grown = [compare(potential, exact, seed=seed) for seed in (1, 2)]
    ratios = np.concatenate([np.maximum(errors - slack, 0) / spectrum.errors for spectrum, errors in small + grown])
    met = all(spectrum.converged and errors.max() < spectrum.tolerance for spectrum, errors in grown)
    bars, errors = np.concatenate([s.errors for s, _ in grown]), np.concatenate([e for _, e in grown])
    return (
        f"| {name} | {len(ratios)} | {np.mean(ratios <= 1):.0%} | {ratios.max():.2f} | {'yes' if met else 'no'} "
        f"| {errors.mean():.1g} | {np.median(bars) / errors.mean():.1f} |"
    )


if __name__ == "__main__":
    print(
        "| system | levels | within bar | largest error / bar | tolerance met | mean error | median bar / mean error |"
    )
    print("|---" * 7 + "|")
    for name in sys.argv[1:] or SYSTEMS:
        print(row(name), flush=True)

"""A cheap surface treated as an expensive one, against itself solved directly.

`python -m benchmarks.surrogates TARGET --points N [--fundamentals] [--noise 0.5] [--seeds 0 1 2]`
"""

import argparse
import tempfile
import time
import zlib

import numpy as np

import vibspec
from vibspec import units
from vibspec.jobs.jobfile import as_job
from vibspec.problems.sources import potential_of

STEP = 1e-4


class Costly(vibspec.Potential):
    """It takes positions, gives a gradient by differences, and counts each geometry as one call."""

    expensive = True

    def __init__(self, inner, noise=0.0):
        self.inner, self.noise, self._calls = inner, noise, []
        self.atoms, self.masses = inner.atoms, inner.masses
        self.length_unit, self.energy_unit = inner.length_unit, "cm-1"
        self.cartesian = np.ndim(inner.geometry) == 2
        self.geometry = (
            inner.geometry if self.cartesian else inner.coordinates.to_cartesian(np.array([inner.geometry]))[0]
        )

    def clean(self, positions):
        points = positions if self.cartesian else self.inner.coordinates.to_internal(positions)
        return self.inner.energy(points) * units.factor(self.inner.energy_unit, units.ENERGY, "energy_unit")

    def energy(self, points):
        self._calls.append(len(points))
        scatter = [np.random.default_rng(zlib.crc32(x.tobytes())).normal() for x in points]
        return self.clean(points) + self.noise * np.array(scatter)

    def gradient(self, positions):
        moves = STEP * np.eye(positions[0].size).reshape(-1, *positions.shape[1:])
        return np.array(
            [((self.clean(x + moves) - self.clean(x - moves)) / (2 * STEP)).reshape(x.shape) for x in positions]
        )


def matched(fitted, direct):
    """The differences and their bars. Each level is paired with the nearest of its symmetry and label."""
    rows = []
    for level in fitted.levels[1:]:
        same = [other for other in direct.levels[1:] if other.irrep == level.irrep]
        named = [other for other in same if other.assignment == level.assignment] or same
        other = min(named, key=lambda other: abs(other.energy - level.energy))
        rows.append((abs(level.energy - other.energy), level.error, other.error))
    return np.array(rows).T


def main(target, points, fundamentals, levels, noise, seeds):
    job = as_job(target, dipole=False, fundamentals=fundamentals or None, levels=levels)
    direct = vibspec.run(job, tolerance=0.05)
    print("| seed | calls | s | largest difference | largest bar | within bar |\n" + "|---" * 6 + "|")
    for seed in seeds:
        source, start = Costly(potential_of(job), noise), time.perf_counter()
        with tempfile.TemporaryDirectory() as cache:
            request = {"fundamentals": True} if fundamentals else {"levels": job.levels}
            surrogate = {"points": points, "cache": cache, "workers": 1}
            fitted = vibspec.run(source, surrogate=surrogate, seed=seed, **request)
        gaps, bars, slack = matched(fitted, direct)
        cells = f"{gaps.max():.2f} | {bars.max():.2f} | {np.sum(gaps <= bars + slack)} of {len(gaps)}"
        print(f"| {seed} | {sum(source._calls):,} | {time.perf_counter() - start:.0f} | {cells} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target")
    parser.add_argument("--points", type=int, required=True)
    parser.add_argument("--fundamentals", action="store_true")
    parser.add_argument("--levels", type=int)
    parser.add_argument("--noise", type=float, default=0.0, help="on each energy, in cm⁻¹")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    main(**vars(parser.parse_args()))

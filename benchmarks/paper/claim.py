"""Study 7: error against size for each kind of grid, at the paper's width and at each grid's best."""

from functools import cache

import numpy as np
from attrs import frozen

from benchmarks.common import mean_and_max, reference
from vibspec import Calculation
from vibspec.bases import Gaussian
from vibspec.collocation import Sample, Sampler
from vibspec.distributions import Semiclassical, Uniform
from vibspec.errors import SolverError
from vibspec.grids import DirectProduct, GridGenerator, PseudoRandom, QuasiRegular, SobolRejection
from vibspec.potentials import Formaldehyde, Morse

# Each kind of grid, and whether it is uniform in place of semiclassical.
GRIDS = {
    "direct product": (DirectProduct(), True),
    "uniform Sobol": (SobolRejection(), True),
    "pseudo-random with rejection": (PseudoRandom(), False),
    "Sobol with rejection": (SobolRejection(), False),
    "quasi-regular": (QuasiRegular(), False),
}
MORSE_WIDTHS = (1.5, 1.0, 0.5, 0.25, 0.1, 0.05)
# The potential, cutoff, margin, levels, ratio, sizes and widths.
SYSTEMS = {
    "morse2": (Morse(2), 11.5, 1.0, 30, 20, (70, 100, 140, 200, 280, 400, 560, 800), MORSE_WIDTHS),
    "morse3": (Morse(3), 11.5, 1.0, 30, 12, (150, 300, 600, 1200), MORSE_WIDTHS),
    "formaldehyde": (Formaldehyde(), 15000, 3000, 50, 6, (200, 400, 800, 1600), (1.5, 1.0, 0.5, 0.25, 0.12, 0.06)),
}


@frozen(eq=False)
class Given(GridGenerator):
    """Centres made once, for all the widths."""

    points: np.ndarray

    def generate(self, distribution, size, rng):
        return self.points


@frozen(eq=False)
class Shared(Sampler):
    """The centres, and then points that are the same for every kind of grid."""

    pool: np.ndarray

    def draw(self, distribution, basis, count, rng):
        return Sample(np.concatenate([basis.centres, self.pool])[:count], np.ones(count))


def compare_grids(system: str, quick: bool) -> dict:
    """For each grid and size: the mean error of three seeds at b = 1, and at the first seed's best width."""
    potential, cutoff, margin, levels, ratio, sizes, widths = SYSTEMS[system]
    sizes, seeds = (sizes[: len(sizes) // 2], 1) if quick else (sizes, 3)
    exact = reference("formaldehyde_levels") if system == "formaldehyde" else potential.exact_levels(levels)
    distributions = {False: Semiclassical(potential, cutoff, margin), True: Uniform(potential, cutoff)}
    pools = [
        SobolRejection().generate(distributions[False], ratio * sizes[-1], np.random.default_rng([seed, 1]))
        for seed in range(seeds)
    ]

    @cache
    def centres(name, size, seed):
        grid, uniform = GRIDS[name]
        return Given(grid.generate(distributions[uniform], size, np.random.default_rng([seed, 0])))

    @cache
    def error(name, size, seed, width):
        parts = potential, distributions[False], centres(name, size, seed), Gaussian(width)
        try:
            states = Calculation(*parts, size=size, ratio=ratio, sampler=Shared(pools[seed])).solve(levels)
        except SolverError:
            return float("inf")
        return mean_and_max(states.energies, exact)[0]

    results = {}
    for name in GRIDS:
        best = [min(widths, key=lambda width, n=name, s=size: error(n, s, 0, width)) for size in sizes]
        results[name] = {
            "paper": [[error(name, size, seed, 1.0) for seed in range(seeds)] for size in sizes],
            "best": [[error(name, n, seed, b) for seed in range(seeds)] for n, b in zip(sizes, best, strict=True)],
            "widths": best,
        }
        print(f"{system}: {name}", flush=True)
    return {"sizes": sizes, "grids": results}

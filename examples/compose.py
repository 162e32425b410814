"""The six parts put together by hand, on the paper's two-dimensional Morse potential."""

import numpy as np

from vibspec import Calculation
from vibspec.bases import Gaussian
from vibspec.distributions import Semiclassical
from vibspec.grids import QuasiRegular, neighbour_spread
from vibspec.kinetic import ChainRule
from vibspec.potentials import Morse
from vibspec.solvers import ShiftInvert

potential = Morse(dimension=2)
distribution = Semiclassical(potential, cutoff=11.5, margin=1.0)
calculation = Calculation(
    potential,
    distribution,
    QuasiRegular(),
    Gaussian(width=0.5),
    ChainRule(potential),
    ShiftInvert(),
    size=350,
    ratio=20,
)
spectrum = calculation.run(levels=30)

errors = spectrum.zero_point_energy + spectrum.energies - potential.exact_levels(30)
print(f"The grid's neighbour distances vary by {neighbour_spread(calculation.centres, distribution):.1%}.")
print(f"The largest error among 30 levels is {np.abs(errors).max():.4f}.")

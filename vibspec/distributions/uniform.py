"""Even coverage."""

import numpy as np
from attrs import frozen

from vibspec.distributions.energy_based import EnergyDistribution
from vibspec.support.arrays import Values


@frozen(slots=False)
class Uniform(EnergyDistribution):
    """The same density everywhere below the cutoff."""

    def profile(self, energies: Values) -> Values:
        return np.ones_like(energies)

"""Thermal coverage."""

import numpy as np
from attrs import Factory, field, frozen

from vibspec.distributions.energy_based import EnergyDistribution
from vibspec.support.arrays import Values
from vibspec.support.validators import positive


@frozen(slots=False)
class Boltzmann(EnergyDistribution):
    """P = exp(−V/kT), up to the cutoff.

    Parameters
    ----------
    temperature
        kT as an energy, a third of the cutoff unless given.
    """

    temperature: float = field(default=Factory(lambda self: abs(self.cutoff) / 3, takes_self=True), validator=positive)

    def profile(self, energies: Values) -> Values:
        return np.exp(-energies / self.temperature)

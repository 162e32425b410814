"""Densities that say where points belong."""

from vibspec.distributions.base import Distribution
from vibspec.distributions.boltzmann import Boltzmann
from vibspec.distributions.charted import Charted
from vibspec.distributions.energy_based import EnergyDistribution
from vibspec.distributions.semiclassical import Semiclassical
from vibspec.distributions.uniform import Uniform

__all__ = ["Boltzmann", "Charted", "Distribution", "EnergyDistribution", "Semiclassical", "Uniform"]

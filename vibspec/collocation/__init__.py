"""The Gaussian engine: collocation points, the dense matrices that they give, and their solution."""

from vibspec.collocation.assembly import Assembly
from vibspec.collocation.calculation import Calculation
from vibspec.collocation.quadrature import Quadrature
from vibspec.collocation.sampling import CentresFirst, Sampler
from vibspec.executors.store import Store
from vibspec.grids.sample import Sample
from vibspec.results.states import States

__all__ = ["Assembly", "Calculation", "CentresFirst", "Quadrature", "Sample", "Sampler", "States", "Store"]

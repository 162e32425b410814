"""Collocation points, and the matrices that they give."""

from vibspec.collocation.assembly import Assembly
from vibspec.collocation.quadrature import Quadrature
from vibspec.collocation.sampling import CentresFirst, Sample, Sampler
from vibspec.collocation.states import States
from vibspec.collocation.store import Store

__all__ = ["Assembly", "CentresFirst", "Quadrature", "Sample", "Sampler", "States", "Store"]

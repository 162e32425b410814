"""Collocation points, and the matrices that they give."""

from vibspec.collocation.assembly import Assembly
from vibspec.collocation.sampling import CentresFirst, Sample, Sampler
from vibspec.collocation.states import States
from vibspec.collocation.store import Store

__all__ = ["Assembly", "CentresFirst", "Sample", "Sampler", "States", "Store"]

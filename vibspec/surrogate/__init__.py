"""Solving on a fit, where energies are too expensive to compute at every point."""

from vibspec.surrogate.surrogate import Surrogate

__all__ = ["Surrogate"]

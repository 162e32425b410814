"""Kinetic energy operators."""

from vibspec.kinetic.base import KineticOperator
from vibspec.kinetic.chain_rule import ChainRule
from vibspec.kinetic.finite_difference import FiniteDifference
from vibspec.kinetic.weak_form import WeakForm

__all__ = ["ChainRule", "FiniteDifference", "KineticOperator", "WeakForm"]

"""Choosing the parts for a potential."""

from vibspec.recipes.auto import Auto
from vibspec.recipes.base import Recipe
from vibspec.recipes.job import Job
from vibspec.recipes.paper import Paper

__all__ = ["Auto", "Job", "Paper", "Recipe"]

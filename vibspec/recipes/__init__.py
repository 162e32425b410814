"""Choosing the parts for a potential."""

from vibspec.problems.job import Job
from vibspec.problems.planning import Plan
from vibspec.recipes.auto import Auto
from vibspec.recipes.base import Recipe
from vibspec.recipes.gaussian import GaussianRecipe
from vibspec.recipes.paper import Paper
from vibspec.recipes.series import SeriesRecipe
from vibspec.recipes.sparse import SparseRecipe

__all__ = ["Auto", "GaussianRecipe", "Job", "Paper", "Plan", "Recipe", "SeriesRecipe", "SparseRecipe"]

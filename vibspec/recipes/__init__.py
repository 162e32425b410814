"""Choosing the parts for a potential."""

from vibspec.problems.job import Job
from vibspec.problems.planning import Plan
from vibspec.problems.route import Problem, Route
from vibspec.recipes.auto import Auto
from vibspec.recipes.base import Recipe
from vibspec.recipes.complex import ComplexRecipe
from vibspec.recipes.gaussian import GaussianRecipe
from vibspec.recipes.paper import Paper
from vibspec.recipes.series import SeriesRecipe
from vibspec.recipes.sparse import SparseRecipe

__all__ = [
    "Auto",
    "ComplexRecipe",
    "GaussianRecipe",
    "Job",
    "Paper",
    "Plan",
    "Problem",
    "Recipe",
    "Route",
    "SeriesRecipe",
    "SparseRecipe",
]

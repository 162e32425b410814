"""Choosing Gaussians for a surface: their shape by pilot runs, and their number by the error bars."""

from vibspec.recipes.gaussian.recipe import GaussianRecipe

__all__ = ["GaussianRecipe"]

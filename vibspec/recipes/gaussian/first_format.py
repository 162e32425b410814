"""Going on from a checkpoint of format 1, whose stages are those of one way to choose the Gaussians."""

from attrs import frozen

from vibspec.recipes.gaussian.recipe import GaussianRecipe


@frozen
class FirstFormatRecipe(GaussianRecipe):
    """It tunes every pilot, and keeps the coordinates and the wells as they are given."""

    always_tunes = True

    @property
    def chooses_coordinates(self) -> bool:
        return False

"""What every plan of geometries does."""

from abc import ABC, abstractmethod

from vibspec.support.arrays import Array
from vibspec.surrogate.fits.energies import SeriesFit

TESTS = 10
"""Calls that are kept back from a budget for the tests of the source."""


class GeometryPlan(ABC):
    """Chooses geometries in rounds, each placed by a fit to those before. Its choices are kept beside the energies."""

    @abstractmethod
    def arguments(self) -> list[Array]:
        """Every chosen geometry, in the form that the source takes. Choosing them computes the earlier rounds."""

    @abstractmethod
    def fit(self, arguments: list[Array]) -> SeriesFit:
        """To the energies at these geometries, in the variables that suit the plan."""

    @property
    def one_well(self) -> bool:
        """Whether its fit knows only the well that it starts in."""
        return False

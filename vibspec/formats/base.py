"""The base class of file formats."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import ClassVar

from vibspec.errors import InputError
from vibspec.results import Spectrum
from vibspec.surfaces import Surface


class Format(ABC):
    """A kind of file for a result. Write `write`, and register the class under its suffix, without the dot."""

    notes: ClassVar[tuple[str, ...]] = ()
    """What a user should know about any file of this kind."""
    rotational: ClassVar[bool] = False
    """Whether it needs a result with rotation."""

    needs_dipole: ClassVar[bool] = False
    """Whether it holds nothing but intensities."""

    @abstractmethod
    def write(self, spectrum: Spectrum, path: Path) -> None:
        """Fill `path`, a temporary file that takes the output's place once this returns."""

    def notes_on(self, spectrum: Spectrum) -> tuple[str, ...]:
        """What a user should know about the file of this result."""
        return self.notes

    def require(self, surface: Surface, has_dipole: bool) -> None:
        """Refuse, before the run, a result that this format will not be able to hold."""
        return

    def require_of_series(self, has_dipole: bool) -> None:
        """The same for the series, which has no surface and no rotation."""
        if self.rotational:
            raise InputError("This format is for a result with rotation, which the series does not give.")
        if self.needs_dipole and not has_dipole:
            raise InputError("This format holds bands, which need a dipole. Add one, or write another format.")

    def read(self, path: Path) -> Spectrum:
        """Write this for a format that holds a whole result."""
        raise InputError(f"{path} is an export, and not an HDF5 file or another whole result.")

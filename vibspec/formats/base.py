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

    @abstractmethod
    def write(self, spectrum: Spectrum, path: Path) -> None:
        """Fill `path`, a temporary file that takes the output's place once this returns."""

    def require(self, surface: Surface, has_dipole: bool) -> None:
        """Refuse, before the run, a result that this format will not be able to hold."""
        return

    def read(self, path: Path) -> Spectrum:
        """Write this for a format that holds a whole result."""
        raise InputError(f"{path} is an export, and not an HDF5 file or another whole result.")

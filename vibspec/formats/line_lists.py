"""What the formats for lists of lines share."""

from abc import abstractmethod
from collections.abc import Iterator
from pathlib import Path

from vibspec.errors import InputError
from vibspec.formats.base import Format
from vibspec.results import Spectrum
from vibspec.surfaces import Surface


def require_rotation(spectrum: Spectrum) -> None:
    if not spectrum.partition_function:
        raise InputError("This format needs rotational levels with their spin weights. Run the job with --J.")


class LineList(Format):
    """Write `rows`. They go to the file as they come."""

    rotational = True

    @abstractmethod
    def rows(self, spectrum: Spectrum) -> Iterator[str]: ...

    def require(self, surface: Surface, has_dipole: bool) -> None:
        if not has_dipole:
            raise InputError("A list of lines needs a dipole. Add a [dipole] section.")

    def write(self, spectrum: Spectrum, path: Path) -> None:
        require_rotation(spectrum)
        if not len(spectrum.lines):
            raise InputError("This result has no lines. It needs a dipole, and a J of 1 or more.")
        with path.open("w", encoding="ascii", errors="replace", newline="\n") as file:
            file.writelines(self.rows(spectrum))

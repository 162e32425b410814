"""What the formats for lists of lines share."""

from abc import abstractmethod
from collections.abc import Iterator
from pathlib import Path

from vibspec.errors import InputError
from vibspec.formats.base import Format
from vibspec.results import Spectrum
from vibspec.results.lines import reaches_far_enough
from vibspec.support.notes import Kind
from vibspec.surfaces import Surface


def require_rotation(spectrum: Spectrum) -> None:
    if not spectrum.rotational_levels:
        raise InputError("This format needs rotational levels with their spin weights. Run the job with --J.")
    if not spectrum.partition_function:
        cause = " ".join(spectrum.notes_of(Kind.SPIN_WEIGHTS))
        raise InputError(f"This format needs the spin weights, which this result lacks. {cause}")


class LineList(Format):
    """Write `rows`. They go to the file as they come."""

    rotational = True

    @abstractmethod
    def rows(self, spectrum: Spectrum) -> Iterator[str]: ...

    def shortfall(self, spectrum: Spectrum, temperature: float) -> list[str]:
        """A note if J runs out too soon for the file's own temperature."""
        if temperature == spectrum.temperature or reaches_far_enough(spectrum.rotational_levels, temperature):
            return []
        return [f"At {temperature:g} K, J is too low: the partition function is too small, and lines too strong."]

    def require(self, surface: Surface, has_dipole: bool) -> None:
        if not has_dipole:
            raise InputError("A list of lines needs a dipole. Add a [dipole] section.")

    def write(self, spectrum: Spectrum, path: Path) -> None:
        require_rotation(spectrum)
        if not len(spectrum.lines) and spectrum.line_cut is not None and any(e.J for e in spectrum.rotational_levels):
            raise InputError(
                f"No line reaches the line_cut of {spectrum.line_cut:g} cm/molecule. Symmetry may forbid them all."
            )
        if not len(spectrum.lines):
            raise InputError("This result has no lines. It needs a dipole, and a J of 1 or more.")
        with path.open("w", encoding="ascii", errors="replace", newline="\n") as file:
            file.writelines(self.rows(spectrum))

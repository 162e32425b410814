"""Levels in the files of the ExoMol database."""

from pathlib import Path

from vibspec import units
from vibspec.errors import InputError
from vibspec.formats.base import Format
from vibspec.results import Spectrum
from vibspec.support.spelling import one_line
from vibspec.surfaces import Surface


def states_text(spectrum: Spectrum) -> str:
    """ExoMol's states file (Tennyson et al., JQSRT 255, 107228, 2020): i, E, g, J, uncertainty, and two labels.

    g is 2J + 1 = 1, without the weight of the nuclear spins.
    """
    if spectrum.units == units.MODEL:
        raise InputError("An ExoMol file holds energies in cm⁻¹, and this result is in a model's units.")
    lines = []
    for index, level in enumerate(spectrum.levels):
        # The ground state is the zero of energy, and its bar is that of the zero-point energy.
        error = "NaN" if level.error is None else f"{level.error if index else 0:.6f}"
        labels = f"{one_line(level.symmetry or 'NaN'):>8} {level.assignment or 'NaN':>20}"
        lines.append(f"{index + 1:12d} {level.energy:12.6f} {1:6d} {0:7d} {error:>12} {labels}\n")
    return "".join(lines)


class ExomolStates(Format):
    """The levels."""

    notes = ("The degeneracy column is 1 throughout: it leaves out the nuclear spins.",)

    def require(self, surface: Surface, has_dipole: bool) -> None:
        if surface.units == units.MODEL:
            raise InputError("An ExoMol file holds energies in cm⁻¹, and this model has units of its own.")

    def write(self, spectrum: Spectrum, path: Path) -> None:
        path.write_bytes(states_text(spectrum).encode("ascii", errors="replace"))

"""Levels, lines and partition functions in the files of the ExoMol database."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from vibspec import units
from vibspec.errors import InputError
from vibspec.formats.base import Format
from vibspec.formats.line_lists import LineList, require_rotation
from vibspec.results import Spectrum
from vibspec.results.lines import leaders, partition_function, whole_weights
from vibspec.support.arrays import Array, slices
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


def _numbers(spectrum: Spectrum) -> Array:
    """Each rotational level's number in the files, which have one state for each degenerate set."""
    return np.unique(leaders(spectrum.rotational_levels), return_inverse=True)[1] + 1


def _rotational_states(spectrum: Spectrum) -> Iterator[str]:
    """i, E, the whole degeneracy, J and the uncertainty, and then parity, symmetry, vibration, Ka, Kc, l and e/f."""
    levels = spectrum.rotational_levels
    if all(level.spin_weight is None for level in levels):
        raise InputError("An ExoMol file holds the weights of the nuclear spins, which this result lacks.")
    weights = whole_weights(levels)
    for number, place in enumerate(np.unique(leaders(levels)), 1):
        level = levels[place]
        parts = level.parity, level.irrep, level.vibration, level.Ka, level.Kc, level.l, level.ef
        widths = 3, 9, 20, 3, 3, 3, 3
        labels = " ".join(f"{'NaN' if part is None else part:>{n}}" for part, n in zip(parts, widths, strict=True))
        numbers = f"{number:12d} {level.energy:12.6f} {round(weights[place]):6d} {level.J:7d} {level.error:12.6f}"
        yield f"{numbers} {labels}\n"


class ExomolStates(Format):
    """The levels."""

    notes = ("Without --J, the degeneracy column is 1 throughout: it leaves out the nuclear spins.",)

    def require(self, surface: Surface, has_dipole: bool) -> None:
        if surface.units == units.MODEL:
            raise InputError("An ExoMol file holds energies in cm⁻¹, and this model has units of its own.")

    def write(self, spectrum: Spectrum, path: Path) -> None:
        with path.open("w", encoding="ascii", errors="replace", newline="\n") as file:
            file.writelines(_rotational_states(spectrum) if spectrum.rotational_levels else [states_text(spectrum)])


class ExomolTransitions(LineList):
    """The lines: the numbers of the upper and the lower state, Einstein A, and the wavenumber."""

    def rows(self, spectrum: Spectrum) -> Iterator[str]:
        numbers = _numbers(spectrum).tolist()
        for part in slices(len(spectrum.lines), 10_000):
            for wavenumber, einstein, _, upper, lower in spectrum.lines[part].tolist():
                yield f"{numbers[upper]:12d} {numbers[lower]:12d} {einstein:10.4E} {wavenumber:15.6f}\n"


class ExomolPartition(Format):
    """The partition function at each kelvin, up to the result's own temperature or 500 K."""

    rotational = True
    notes = ("The partition function is a sum over the levels computed, and falls short where J or they run out.",)

    def write(self, spectrum: Spectrum, path: Path) -> None:
        require_rotation(spectrum)
        hottest = max(500, int(np.ceil(spectrum.temperature or 0)))
        levels = spectrum.rotational_levels
        sums = (f"{t:8.1f} {partition_function(levels, t):15.4f}\n" for t in range(1, hottest + 1))
        path.write_bytes("".join(sums).encode())

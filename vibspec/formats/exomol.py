"""Levels, lines and partition functions in the files of the ExoMol database."""

import json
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

    def notes_on(self, spectrum: Spectrum) -> tuple[str, ...]:
        return () if spectrum.rotational_levels else self.notes

    def require(self, surface: Surface, has_dipole: bool) -> None:
        if surface.units == units.MODEL:
            raise InputError("An ExoMol file holds energies in cm⁻¹, and this model has units of its own.")

    def write(self, spectrum: Spectrum, path: Path) -> None:
        with path.open("w", encoding="ascii", errors="replace", newline="\n") as file:
            file.writelines(_rotational_states(spectrum) if spectrum.rotational_levels else [states_text(spectrum)])


class ExomolTransitions(LineList):
    """The lines: the numbers of the upper and the lower state, Einstein A, and the wavenumber."""

    def notes_on(self, spectrum: Spectrum) -> tuple[str, ...]:
        cut = (
            f"Lines weaker than {spectrum.line_cut:g} cm/molecule at {spectrum.temperature:g} K were cut, so the list "
            "is complete only up to that temperature. --line-cut 0 keeps them all."
        )
        return (cut,) if spectrum.line_cut else ()

    def rows(self, spectrum: Spectrum) -> Iterator[str]:
        numbers = _numbers(spectrum).tolist()
        for part in slices(len(spectrum.lines), 10_000):
            for wavenumber, einstein, _, upper, lower in spectrum.lines[part].tolist():
                yield f"{numbers[upper]:12d} {numbers[lower]:12d} {einstein:10.4E} {wavenumber:15.6f}\n"


def _hottest(spectrum: Spectrum) -> int:
    return max(500, int(np.ceil(spectrum.temperature or 0)))


class ExomolPartition(Format):
    """The partition function at each kelvin, up to the result's own temperature or 500 K."""

    rotational = True
    notes = ("The partition function is a sum over the levels computed, and falls short where J or they run out.",)

    def write(self, spectrum: Spectrum, path: Path) -> None:
        require_rotation(spectrum)
        hottest = _hottest(spectrum)
        levels = spectrum.rotational_levels
        sums = (f"{t:8.1f} {partition_function(levels, t):15.4f}\n" for t in range(1, hottest + 1))
        path.write_bytes("".join(sums).encode())


class ExomolDefinition(Format):
    """The .def.json file, which gives the mass and names the columns of the states."""

    rotational = True

    def write(self, spectrum: Spectrum, path: Path) -> None:
        require_rotation(spectrum)
        columns = [
            ("ID", "%12d", "I12", "The state's number"),
            ("E", "%12.6f", "F12.6", "Its energy in cm-1"),
            ("gtot", "%6d", "I6", "Its whole degeneracy"),
            ("J", "%7d", "I7", "The total angular momentum"),
            ("unc", "%12.6f", "F12.6", "The bar on the energy in cm-1"),
            ("+/-", "%3s", "A3", "The parity"),
            ("Gtot", "%9s", "A9", "The symmetry, without the nuclear spins"),
            ("vib", "%20s", "A20", "The vibrational assignment"),
            *((name, "%3s", "A3", f"The quantum number {name}, or NaN") for name in ("Ka", "Kc", "l")),
            ("e/f", "%3s", "A3", "The rotationless parity"),
        ]
        states = {
            "number_of_states": int(_numbers(spectrum).max()),
            "max_energy": spectrum.rotational_levels[-1].energy,
            "uncertainties_available": True,
            "lifetime_available": False,
            "lande_g_available": False,
            "num_quanta": len(columns) - 5,
            "states_file_fields": [dict(zip(("name", "cfmt", "ffmt", "desc"), row, strict=True)) for row in columns],
        }
        transitions = {
            "number_of_transitions": len(spectrum.lines),
            "number_of_transition_files": 1,
            "max_wavenumber": float(spectrum.lines["wavenumber"].max(initial=0)),
        }
        dataset = {"name": "vibspec", "max_temperature": spectrum.temperature, "predis": False}
        content = {
            "isotopologue": {"iso_formula": " ".join(spectrum.atoms), "mass_in_Da": sum(spectrum.masses)},
            "atoms": {"number_of_atoms": len(spectrum.atoms)},
            "dataset": dataset | {"states": states, "transitions": transitions},
            "partition_function": {
                "max_partition_function_temperature": _hottest(spectrum),
                "partition_function_step_size": 1,
            },
        }
        path.write_text(json.dumps(content, indent=1))

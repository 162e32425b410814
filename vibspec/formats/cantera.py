"""Thermochemistry as NASA polynomials, in Cantera's YAML."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
from scipy import constants
from scipy.linalg import null_space

from vibspec.errors import InputError
from vibspec.formats.base import Format
from vibspec.molecules import Atom
from vibspec.results import Spectrum
from vibspec.results.partition import ROOM_TEMPERATURE, thermochemistry
from vibspec.results.sample import PartitionModel
from vibspec.support.arrays import Array

# In kelvin, the ends of the two ranges.
_RANGES = 200.0, 1000.0, 3000.0


def _rows(temperature: float) -> Array:
    """Cp/R, H/RT and S/R by the seven coefficients, for temperatures in units of the middle one."""
    t, k = temperature / _RANGES[1], np.arange(5)
    return np.array([[*t**k, 0, 0], [*t**k / (k + 1), 1 / t, 0], [np.log(t), *t ** k[1:] / k[1:], 0, 1]])


def nasa_coefficients(model: PartitionModel) -> Array:
    """For the low and the high range, fitted together so that they meet. H is 0 at 298.15 K."""
    zero, design, wanted = thermochemistry(model, ROOM_TEMPERATURE).enthalpy, [], []
    for high in (0, 1):
        for temperature in np.linspace(_RANGES[high], _RANGES[high + 1], 17):
            found = thermochemistry(model, temperature)
            design.append(np.kron(np.eye(2)[high], _rows(temperature)))
            wanted += [found.heat_capacity, 1e3 * (found.enthalpy - zero) / temperature, found.entropy]
    meeting = null_space(np.kron([1, -1], _rows(_RANGES[1])))
    scaled = (meeting @ np.linalg.lstsq(np.vstack(design) @ meeting, np.array(wanted) / constants.R)[0]).reshape(2, 7)
    scaled[:, 6] -= scaled[:, 0] * np.log(_RANGES[1])
    return scaled / _RANGES[1] ** np.array([0, 1, 2, 3, 4, -1, 0.0])


class Cantera(Format):
    """One species. JSON is valid YAML, and keeps a title as text."""

    notes = ("The enthalpy is 0 at 298.15 K. For reactions, add the enthalpy of formation over R to each a₆.",)

    def write(self, spectrum: Spectrum, path: Path) -> None:
        if spectrum.partition is None:
            raise InputError("NASA polynomials need a result with thermochemistry. Add --temperature 298.15.")
        composition = dict(Counter(Atom.parse(label).element for label in spectrum.atoms))
        name = "".join(element if count == 1 else f"{element}{count}" for element, count in composition.items())
        thermo = {"model": "NASA7", "temperature-ranges": _RANGES, "reference-pressure": constants.bar}
        species = {
            "name": name,
            "composition": composition | ({"E": -spectrum.charge} if spectrum.charge else {}),
            "thermo": thermo | {"data": nasa_coefficients(spectrum.partition).tolist()},
            "note": spectrum.title,
        }
        phase = {"name": "gas", "thermo": "ideal-gas", "species": [name]}
        path.write_text(json.dumps({"phases": [phase], "species": [species]}, indent=2, ensure_ascii=False), "utf-8")

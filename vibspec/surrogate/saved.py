"""A fit kept in a JSON file, and the potential that reads one. docs/sources.md has the layout."""

import json
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from attrs import field, frozen

from vibspec.errors import InputError
from vibspec.io.molecule import Molecule, as_molecule
from vibspec.io.text import read_text
from vibspec.molecules.charges import DipoleFit
from vibspec.molecules.distances import Variables
from vibspec.molecules.geometry import separations
from vibspec.molecules.primitives import Primitives
from vibspec.potentials.base import Potential
from vibspec.support.arrays import Array, Values
from vibspec.support.files import replacing
from vibspec.support.polynomial import Polynomial
from vibspec.surrogate.fits.energies import SeriesFit
from vibspec.surrogate.fits.first_format import EnergyFit, Model
from vibspec.surrogate.fits.normal_variables import NormalVariables
from vibspec.surrogate.fits.ripples import RippledFit
from vibspec.surrogate.fitted import Fitted

FORMAT = 1
# Far above any fit's. The memory that a polynomial takes grows with it.
_HIGHEST_POWER = 40
_NAME = "vibspec surface"
# The only classes that a file can name.
_CLASSES: dict[str, type] = {
    cls.__name__: cls
    for cls in (DipoleFit, EnergyFit, Model, NormalVariables, Polynomial, Primitives, RippledFit, SeriesFit, Variables)
}


def _plain(value: Any) -> Any:
    if attrs.has(type(value)):
        parts = attrs.asdict(value, recurse=False)
        return {"class": type(value).__name__} | {name: _plain(part) for name, part in parts.items()}
    if isinstance(value, np.ndarray):
        return {"array": value.tolist()}
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


def _built(value: Any) -> Any:
    if isinstance(value, dict) and "array" in value:
        return np.array(value["array"])
    if isinstance(value, dict):
        parts = {name: _built(part) for name, part in value.items() if name != "class"}
        powers = np.asarray(parts.get("exponents", [0]))
        if powers.size and (powers.dtype.kind != "i" or not 0 <= powers.min() <= powers.max() <= _HIGHEST_POWER):
            raise ValueError(f"its exponents are not whole numbers from 0 to {_HIGHEST_POWER}")
        return _CLASSES[value["class"]](**parts)
    return tuple(map(_built, value)) if isinstance(value, list) else value


def save_surface(potential: Fitted, path: str | Path) -> None:
    """Write the fit, its dipole, and the distances between which it holds."""
    data = potential.data
    assert data.energies is not None
    content = {
        "format": _NAME,
        "format_version": FORMAT,
        "title": potential.title,
        "elements": potential.elements,
        "charge": potential.charge,
        "wells": potential.wells,
        "geometry": data.positions[data.order[0]].tolist(),
        "highest_energy": float(np.ptp(data.energies)),
        "distances": potential.ranges.tolist(),
        "energy": _plain(potential.fit),
        "dipole": _plain(potential.dipole_fit),
    }
    with replacing(Path(path)) as temporary:
        temporary.write_text(json.dumps(content))


def holds_field(path: Path) -> bool:
    """Whether the file is of the other kind, a force field in internal coordinates."""
    return path.is_file() and "vibspec valence field" in read_text(path)


def _number(text: str) -> float:
    """Some programs write every whole number with a point, and exponents must stay whole."""
    if not np.isfinite(number := float(text)):
        raise ValueError(f"it holds {text}")
    return int(number) if number.is_integer() and abs(number) < 1000 else number


def _derived(function: Callable[[Any], Any]) -> Any:
    return property(function)


@frozen(slots=False, eq=False)
class Saved(Potential):
    """A fit that `--save-surface` wrote.

    Parameters
    ----------
    molecule
        For other masses. Its elements must be the file's, in their order.
    """

    path: Path = field(converter=Path)
    molecule: Molecule | None = field(default=None, converter=attrs.converters.optional(as_molecule))

    length_unit = "angstrom"
    energy_unit = "cm-1"

    def __attrs_post_init__(self) -> None:
        elements, molecule = list(self._content["elements"]), self.molecule
        if molecule and [atom.element for atom in molecule.atoms] != elements:
            raise InputError(f"{self.path} is for the atoms {', '.join(elements)}, in that order.")
        if molecule and (molecule.freeze or molecule.coordinates or molecule.charge not in (None, self.charge)):
            raise InputError(f"{self.path} has a charge and coordinates of its own. Give only the atoms and masses.")

    @cached_property
    def _content(self) -> dict[str, Any]:
        try:
            content = json.loads(read_text(self.path), parse_float=_number, parse_constant=_number)
            if content["format"] != _NAME:
                raise ValueError("it is another kind of file")
            if content["format_version"] > FORMAT:
                raise InputError(f"{self.path} is from a newer version of vibspec. Upgrade to use it.")
            names = "title", "elements", "charge", "wells", "highest_energy", "energy", "dipole"
            found = {name: _built(content[name]) for name in names}
            found |= {name: np.array(content[name], dtype=float) for name in ("geometry", "distances")}
            _require_whole(found)
        except (
            ValueError,
            KeyError,
            TypeError,
            AttributeError,
            IndexError,
            RecursionError,
            ArithmeticError,
            MemoryError,
        ) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"{self.path} is not a surface that vibspec saved, or is damaged: {error}.") from None
        return found

    atoms = _derived(lambda self: self.molecule.atoms if self.molecule else self._content["elements"])
    geometry = _derived(lambda self: self._content["geometry"])
    charge = _derived(lambda self: self._content["charge"])
    wells = _derived(lambda self: self._content["wells"])

    @property
    def title(self) -> str:
        return f"{self._content['title']}, as saved in {self.path.name}"

    @property
    def notes(self) -> tuple[str, ...]:
        return (self._content["energy"].summary,)

    def energy(self, points: Array) -> Values:
        return self._content["energy"].model(points)

    def uncertainties(self, points: Array) -> Array:
        return self._content["energy"].uncertainties(points)

    def outside(self, points: Array) -> Array:
        distances, (shortest, longest) = separations(points), self._content["distances"]
        return ((distances < shortest) | (distances > longest)).any(axis=(1, 2))

    def dipole(self, positions: Array) -> Array | None:
        return self._content["dipole"](positions) if self._content["dipole"] else None


def _require_whole(found: dict[str, Any]) -> None:
    fit, geometry = found["energy"], found["geometry"][None]
    series = fit.smooth if isinstance(fit, RippledFit) else fit
    if isinstance(series, RippledFit):
        raise ValueError("its ripples lie on no polynomial")
    # The compiled loop does not check its bounds.
    if isinstance(series, SeriesFit) and (
        series.exponents.dtype.kind != "i"
        or series.exponents.shape[1] != series.variables(geometry).shape[1]
        or not 0 <= series.exponents.min() <= series.exponents.max() < 99
    ):
        raise ValueError("its terms do not match its variables")
    if not np.isfinite(fit.model(geometry)).all():
        raise ValueError("it has no energy at its own geometry")

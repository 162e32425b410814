"""A force field as a JSON file. docs/fields.md has the layout."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from attrs import asdict

from vibspec.dipoles.quantities import DIPOLE, POLARIZABILITY
from vibspec.errors import InputError
from vibspec.fields.features import Features
from vibspec.fields.terms import PADDING, EnergyTerms, Orbits, PropertyTerms, QuadraticTerms
from vibspec.io.text import read_text
from vibspec.molecules.atoms import Atom
from vibspec.molecules.primitives import SWERVE
from vibspec.support.arrays import Array
from vibspec.support.files import replacing
from vibspec.support.limits import MOST_ATOMS
from vibspec.valence.internals import Internals
from vibspec.valence.kernels import ALIGNMENT, COSINE

NAME, VERSION = "vibspec valence field", 1
_QUANTITIES = {each.name: each for each in (DIPOLE, POLARIZABILITY)}


def _plain(part: EnergyTerms | QuadraticTerms | PropertyTerms) -> dict[str, Any]:
    """Its arrays by their names, with those of its features and its orbits."""
    arrays = asdict(part, recurse=False)
    for nested in ("features", "orbits"):
        arrays |= asdict(arrays.pop(nested), recurse=False) if nested in arrays else {}
    arrays |= {"internals": part.features.internals.terms, "origin": part.features.internals.origin}
    return {name: (values.round(7) if name == "errors" else values).tolist() for name, values in arrays.items()}


def write_field(field: Mapping[str, Any], path: Path) -> None:
    """From the attributes of a `ValenceField`."""
    content = {"format": NAME, "format_version": VERSION, "geometry": field["geometry"].tolist()}
    content |= {name: field[name] for name in ("name", "atoms", "charge", "multiplicity", "remarks", "one_well")}
    content["energy"] = [_plain(part) for part in field["terms"]]
    for quantity, parts in field["properties"].items():
        content[quantity.name] = [_plain(part) for part in parts]
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(content, separators=(",", ":")))


def is_field(content: object) -> bool:
    return isinstance(content, dict) and content.get("format") == NAME


def read_field_file(path: Path) -> dict[str, Any]:
    """The attributes of a `ValenceField`. Compiled loops do not check their bounds, so each index is checked here."""
    try:
        content = json.loads(read_text(path))
        if not is_field(content):
            raise ValueError("it is another kind of file")
        if content["format_version"] > VERSION:
            raise InputError(f"{path} is from a newer version of vibspec. Upgrade to use it.")
        return _attributes(content)
    except (ValueError, KeyError, TypeError, IndexError, RecursionError, ArithmeticError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path} is not a force field that vibspec saved, or is damaged: {error}.") from None


def _attributes(content: dict[str, Any]) -> dict[str, Any]:
    atoms = [Atom.parse(label).element for label in content["atoms"]]
    if not 2 <= len(atoms) <= MOST_ATOMS:
        raise ValueError(f"it has {len(atoms)} atoms")
    multiplicity = content["multiplicity"] and int(_indices(content, "multiplicity", (), 1, 100))
    found = {"atoms": atoms, "geometry": _numbers(content, "geometry", (len(atoms), 3)), "multiplicity": multiplicity}
    found |= {"charge": float(_numbers(content, "charge", ())), "name": str(content["name"])}
    found |= {"remarks": tuple(map(str, content["remarks"])), "one_well": bool(content.get("one_well"))}
    found["terms"] = tuple(_energy_terms(part, len(atoms)) for part in content["energy"])
    found["properties"] = {
        quantity: tuple(_property_terms(part, len(atoms), 2 * len(quantity.shape)) for part in content[name])
        for name, quantity in _QUANTITIES.items()
        if name in content
    }
    return found


def _numbers(part: dict[str, Any], name: str, shape: tuple[int | None, ...]) -> Array:
    values = np.array(part[name], float)
    fits = values.ndim == len(shape) and all(n in (None, m) for n, m in zip(shape, values.shape, strict=False))
    if not (fits and np.isfinite(values).all()):
        raise ValueError(f"its {name} must be finite numbers of the right shape")
    return values


def _indices(part: dict[str, Any], name: str, shape: tuple[int | None, ...], low: int, high: int) -> Array:
    values = _numbers(part, name, shape)
    if (values % 1).any() or (values < low).any() or (values >= high).any():
        raise ValueError(f"its {name} must be whole numbers from {low} to {high - 1}")
    return values.astype(int)


def _features(part: dict[str, Any], atoms: int) -> Features:
    terms = _indices(part, "internals", (None, 6), 0, max(atoms, ALIGNMENT + 1))
    if terms[:, 1:].max() >= atoms or not np.isin(terms[:, 0], [*range(SWERVE + 1), COSINE, ALIGNMENT]).all():
        raise ValueError("it has an internal coordinate of an unknown kind, or of an atom that is not there")
    internals = Internals.measured_from(terms, _numbers(part, "origin", (len(terms),)))
    sources = _indices(part, "sources", (None,), 0, len(terms))
    phases, scales = (_numbers(part, name, sources.shape) for name in ("phases", "scales"))
    if (scales <= 0).any():
        raise ValueError("its scales must be above 0")
    return Features(internals, sources, _indices(part, "folds", sources.shape, 0, 100), phases, scales)


def _common(part: dict[str, Any], atoms: int) -> tuple[Features, Orbits, Array]:
    features, coefficients = _features(part, atoms), _numbers(part, "coefficients", (None,))
    monomials = _indices(part, "monomials", (None, None), PADDING, len(features)).astype(np.int32)
    members = _indices(part, "members", (len(monomials),), 0, len(coefficients))
    if members.max() + 1 != len(coefficients):
        raise ValueError("it has coefficients that belong to no term")
    return (
        features,
        Orbits(monomials, members, _indices(part, "signs", members.shape, -1, 2).astype(float)),
        coefficients,
    )


def _energy_terms(part: dict[str, Any], atoms: int) -> EnergyTerms | QuadraticTerms:
    if "mixtures" in part:
        features, coefficients = _features(part, atoms), _numbers(part, "coefficients", (None,))
        slopes, mixtures = (
            _numbers(part, "slopes", (len(features),)),
            _numbers(part, "mixtures", (len(coefficients), len(features))),
        )
        return QuadraticTerms(
            features, slopes, mixtures, coefficients, _numbers(part, "errors", (len(coefficients), None))
        )
    features, orbits, coefficients = _common(part, atoms)
    return EnergyTerms(features, orbits, coefficients, _numbers(part, "errors", (len(coefficients), None)))


def _property_terms(part: dict[str, Any], atoms: int, width: int) -> PropertyTerms:
    features, orbits, coefficients = _common(part, atoms)
    carriers = _indices(part, "carriers", (None, width), 0, atoms)
    carried = _indices(part, "carried", orbits.members.shape, 0, len(carriers))
    return PropertyTerms(
        features, orbits, carriers, carried, coefficients, _numbers(part, "errors", (len(coefficients), None))
    )

"""Coordinates as plain values."""

from typing import Any

import numpy as np
from attrs import asdict, evolve

from vibspec.coordinates import BondFrame, Coordinates, Frozen, Jacobi, Mapped, Rectilinear, ZMatrix
from vibspec.coordinates.tops import TopZMatrix
from vibspec.errors import InputError
from vibspec.support.arrays import Array


def absent(_: Array) -> Array:
    raise InputError("This needs the class of basis or of coordinates that made the file, which a file cannot hold.")


def coordinates_to_plain(coordinates: Coordinates) -> dict[str, Any]:
    plain: dict[str, Any] = {"names": coordinates.names, "periods": coordinates.periods, "kind": "other"}
    if type(coordinates) is Frozen and type(coordinates.full) in (ZMatrix, Rectilinear, BondFrame, Jacobi):
        return coordinates_to_plain(coordinates.full) | {"frozen": sorted(coordinates.values.items())}
    if type(coordinates) is BondFrame or type(coordinates) is Jacobi:
        return plain | {"kind": type(coordinates).__name__.lower(), "fields": asdict(coordinates, recurse=False)}
    if type(coordinates) is ZMatrix or type(coordinates) is TopZMatrix:
        return plain | {"kind": type(coordinates).__name__.lower(), "rows": coordinates.rows}
    return plain | {"kind": "rectilinear"} if type(coordinates) is Rectilinear else plain


def coordinates_from_plain(plain: dict[str, Any]) -> Coordinates:
    names, periods = tuple(plain["names"]), tuple(np.asarray(plain["periods"]).tolist())
    coordinates: Coordinates = Mapped(names, absent, absent, period=periods)
    if plain["kind"] == "zmatrix":
        coordinates = evolve(ZMatrix(plain["rows"]), labels=names)
    elif plain["kind"] == "topzmatrix":
        coordinates = TopZMatrix(plain["rows"], names)
    elif plain["kind"] == "bondframe":
        coordinates = BondFrame(**plain["fields"])
    elif plain["kind"] == "jacobi":
        coordinates = Jacobi(tuple(plain["fields"]["atoms"]), plain["fields"]["share"])
    elif plain["kind"] == "rectilinear":
        coordinates = Rectilinear(len(names), periods)
    return Frozen(coordinates, dict(plain["frozen"])) if "frozen" in plain else coordinates

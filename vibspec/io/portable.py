"""Wavefunctions as arrays and plain values, which need no plugin to be read again."""

from typing import Any

import numpy as np
from attrs import evolve, frozen

from vibspec.arrays import Array, Points
from vibspec.bases import Basis, Gaussian, SymmetryAdapted
from vibspec.collocation import Sample, States
from vibspec.coordinates import Chart, Coordinates, Frozen, Mapped, Rectilinear, ZMatrix
from vibspec.errors import InputError
from vibspec.symmetry import Group
from vibspec.wavefunctions import Wavefunctions


def _absent(_: Array) -> Array:
    raise InputError("This needs the class of basis or of coordinates that made the file, which a file cannot hold.")


@frozen(slots=False, eq=False)
class _Foreign(Basis):
    """Stands for a plugin's basis. Integrals still work, from the amplitudes that are stored with it."""

    def values(self, points: Points) -> Array:
        return _absent(points)


def to_plain(functions: Wavefunctions) -> dict[str, Any]:
    basis = functions.basis
    primitive = basis.primitive if isinstance(basis, SymmetryAdapted) else basis
    plain: dict[str, Any] = {
        "states": functions.states.arrays | {"scale": functions.scale},
        "quadrature": {"points": functions.sample.points, "weights": functions.sample.weights},
        "coordinates": _coordinates_to_plain(functions.coordinates),
        "masses": functions.masses,
        "reference": functions.reference,
        "angstrom": functions.angstrom,
        "centres": basis.centres,
        "size": basis.size,
    }
    if type(primitive) is Gaussian:
        chart = primitive.frame
        plain["gaussians"] = {
            "exponents": primitive.exponents,
            "origin": chart.origin,
            "matrix": chart.matrix,
            "morse": chart.morse,
        }
    else:
        plain["quadrature"]["amplitudes"] = functions.amplitudes
    if isinstance(basis, SymmetryAdapted):
        group = basis.group
        plain["symmetry"] = {"origin": group.origin, "matrices": group.matrices, "characters": group.characters}
        plain["symmetry"] |= {"labels": group.labels, "periods": basis.periods, "bends": basis.bends}
    return plain


def from_plain(plain: dict[str, Any]) -> Wavefunctions:
    basis: Basis = _Foreign()
    if gaussians := plain.get("gaussians"):
        basis = Gaussian(chart=Chart(gaussians["origin"], gaussians["matrix"], gaussians["morse"]))
    if symmetry := plain.get("symmetry"):
        group = Group(symmetry["origin"], symmetry["matrices"], symmetry["characters"], tuple(symmetry["labels"]))
        basis = SymmetryAdapted(basis, group, tuple(symmetry["periods"]), tuple(symmetry["bends"]))
    basis = basis.build(plain["centres"]).limited(plain["size"])
    if gaussians:
        vars(getattr(basis, "primitive", basis))["exponents"] = gaussians["exponents"]
    stored, scale = plain["quadrature"], plain["states"].pop("scale")
    sample = Sample(stored["points"], stored["weights"])
    coordinates = _coordinates_from_plain(plain["coordinates"])
    functions = Wavefunctions(
        basis,
        States(**plain["states"]),
        coordinates,
        plain["masses"],
        plain["reference"],
        plain["angstrom"],
        lambda: sample,
    )
    vars(functions)["scale"] = scale
    if "amplitudes" in stored:
        vars(functions)["amplitudes"] = stored["amplitudes"]
    return functions


def _coordinates_to_plain(coordinates: Coordinates) -> dict[str, Any]:
    plain: dict[str, Any] = {"names": coordinates.names, "periods": coordinates.periods, "kind": "other"}
    if type(coordinates) is Frozen and type(coordinates.full) in (ZMatrix, Rectilinear):
        return _coordinates_to_plain(coordinates.full) | {"frozen": sorted(coordinates.values.items())}
    if type(coordinates) is ZMatrix:
        return plain | {"kind": "zmatrix", "rows": coordinates.rows}
    return plain | {"kind": "rectilinear"} if type(coordinates) is Rectilinear else plain


def _coordinates_from_plain(plain: dict[str, Any]) -> Coordinates:
    names, periods = tuple(plain["names"]), tuple(np.asarray(plain["periods"]).tolist())
    coordinates: Coordinates = Mapped(names, _absent, _absent, period=periods)
    if plain["kind"] == "zmatrix":
        coordinates = evolve(ZMatrix(plain["rows"]), labels=names)
    elif plain["kind"] == "rectilinear":
        coordinates = Rectilinear(len(names), periods)
    return Frozen(coordinates, dict(plain["frozen"])) if "frozen" in plain else coordinates

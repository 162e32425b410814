"""Wavefunctions as arrays and plain values, which need no plugin to be read again."""

from functools import cached_property
from typing import Any

from attrs import field, frozen

from vibspec.bases import Basis, Gaussian, SymmetryAdapted
from vibspec.collocation import Sample
from vibspec.coordinates import Chart
from vibspec.formats.portable_coordinates import absent, coordinates_from_plain, coordinates_to_plain
from vibspec.results import Eigenvectors
from vibspec.results.isomers import IsomerWavefunctions
from vibspec.results.wavefunctions import Wavefunctions
from vibspec.support.arrays import Array, Points, Values
from vibspec.symmetry import Group


@frozen(slots=False, eq=False)
class _Foreign(Basis):
    """Stands for a plugin's basis. Integrals still work, from the amplitudes that are stored with it."""

    def values(self, points: Points) -> Array:
        return absent(points)


@frozen(slots=False, eq=False)
class _StoredGaussian(Gaussian):
    stored: Values = field(kw_only=True, repr=False)

    @cached_property
    def exponents(self) -> Values:
        return self.stored


@frozen(slots=False, eq=False)
class _StoredWavefunctions(Wavefunctions):
    stored_scale: Values = field(kw_only=True, repr=False)
    stored_amplitudes: Array | None = field(kw_only=True, repr=False)

    @cached_property
    def scale(self) -> Values:
        return self.stored_scale

    @cached_property
    def amplitudes(self) -> Array:
        return super().amplitudes if self.stored_amplitudes is None else self.stored_amplitudes


def to_plain(functions: Wavefunctions) -> dict[str, Any]:
    if isinstance(functions, IsomerWavefunctions):
        return {"owners": functions.owners, "wells": {str(k): to_plain(part) for k, part in enumerate(functions.parts)}}
    basis = functions.basis
    if basis.engine == "sparse":
        from vibspec.formats.portable_products import products_to_plain

        return products_to_plain(functions)
    primitive = basis.primitive if isinstance(basis, SymmetryAdapted) else basis
    plain: dict[str, Any] = {
        "states": functions.states.arrays | {"scale": functions.scale},
        "quadrature": {"points": functions.sample.points, "weights": functions.sample.weights},
        "coordinates": coordinates_to_plain(functions.coordinates),
        "masses": functions.masses,
        "reference": functions.reference,
        "angstrom": functions.angstrom,
        "centres": basis.centres,
        "size": basis.size,
    }
    if type(primitive) is Gaussian or type(primitive) is _StoredGaussian:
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
    if wells := plain.get("wells"):
        return IsomerWavefunctions.of([from_plain(wells[str(k)]) for k in range(len(wells))], plain["owners"])
    if "products" in plain:
        from vibspec.formats.portable_products import products_from_plain

        return products_from_plain(plain)
    basis: Basis = _Foreign()
    if gaussians := plain.get("gaussians"):
        chart = Chart(gaussians["origin"], gaussians["matrix"], gaussians["morse"])
        basis = _StoredGaussian(chart=chart, stored=gaussians["exponents"])
    if symmetry := plain.get("symmetry"):
        group = Group(symmetry["origin"], symmetry["matrices"], symmetry["characters"], tuple(symmetry["labels"]))
        basis = SymmetryAdapted(basis, group, tuple(symmetry["periods"]), tuple(symmetry["bends"]))
    basis = basis.build(plain["centres"]).limited(plain["size"])
    stored, scale = plain["quadrature"], plain["states"].pop("scale")
    sample = Sample(stored["points"], stored["weights"])
    coordinates = coordinates_from_plain(plain["coordinates"])
    return _StoredWavefunctions(
        basis,
        Eigenvectors(**plain["states"]),
        coordinates,
        plain["masses"],
        plain["reference"],
        plain["angstrom"],
        lambda: sample,
        stored_scale=scale,
        stored_amplitudes=stored.get("amplitudes"),
    )

"""The sparse engine's wavefunctions as arrays and plain values."""

import json
from typing import Any

from attrs import asdict

from vibspec.bases.axes import HERMITE, Axis, FourierAxis, PolynomialAxis
from vibspec.bases.product import ProductBasis, ProductSpace
from vibspec.coordinates import Chart
from vibspec.coordinates.valley import Valley, ValleyChart
from vibspec.formats.portable_coordinates import coordinates_from_plain, coordinates_to_plain
from vibspec.registry import build, describe, entries
from vibspec.results import Eigenvectors, Wavefunctions
from vibspec.sparse.wavefunctions import GridRecord, SparseWavefunctions, sparse_wavefunctions
from vibspec.symmetry import Group


def products_to_plain(functions: Wavefunctions) -> dict[str, Any]:
    assert isinstance(functions, SparseWavefunctions)
    space, group = functions.space, functions.space.group
    products: dict[str, Any] = {"indices": functions.products.indices, "mirrors": space.mirrors}
    products["chart"] = asdict(space.chart.chart, recurse=False)
    products["grid"] = asdict(functions.grid, recurse=False)
    if space.chart.valley:
        products["valley"] = asdict(space.chart.valley, recurse=False)
    if type(space.last) not in (PolynomialAxis, FourierAxis):
        # A file must not name code to run, so another's axis is kept by its registered name.
        names = [entry.name for entry in entries("axes") if entry.load() is type(space.last)]
        settings = {key: value for key, value in describe(space.last).items() if key != "class"}
        products["own_axis"] = json.dumps({"name": next(iter(names), type(space.last).__name__), **settings})
    elif space.last is not HERMITE:
        products["last"] = {"periodic": space.last.paired} | asdict(space.last)  # type: ignore[arg-type]
    return {
        "states": functions.states.arrays,
        "coordinates": coordinates_to_plain(functions.coordinates),
        "masses": functions.masses,
        "angstrom": functions.angstrom,
        "symmetry": {name: getattr(group, name) for name in ("origin", "matrices", "characters", "labels")},
        "products": products,
    }


def products_from_plain(plain: dict[str, Any]) -> Wavefunctions:
    products, symmetry = plain["products"], plain["symmetry"]
    group = Group(symmetry["origin"], symmetry["matrices"], symmetry["characters"], tuple(symmetry["labels"]))
    chart = ValleyChart(Chart(**products["chart"]), Valley(**products["valley"]) if "valley" in products else None)
    last: Axis = HERMITE
    if axis := products.get("last"):
        last = FourierAxis() if axis["periodic"] else PolynomialAxis(tuple(axis["exponent"]), tuple(axis["ends"]))
    if own := products.get("own_axis"):
        last = build("axes", json.loads(own))
    space = ProductSpace(coordinates_from_plain(plain["coordinates"]), chart, group, products["mirrors"], last)
    basis = ProductBasis().select(space, products["indices"])
    grid = GridRecord(**products["grid"])
    return sparse_wavefunctions(basis, Eigenvectors(**plain["states"]), plain["masses"], plain["angstrom"], grid)

"""Maps between Cartesian positions and the coordinates in which a problem is solved."""

from vibspec.coordinates.base import CoordinateKind, Coordinates
from vibspec.coordinates.bond_frame import BondFrame
from vibspec.coordinates.chart import Chart
from vibspec.coordinates.frozen import Frozen
from vibspec.coordinates.jacobi import Jacobi
from vibspec.coordinates.mapped import Mapped
from vibspec.coordinates.operator import Operator
from vibspec.coordinates.rectilinear import Rectilinear
from vibspec.coordinates.zmatrix import ZMatrix

__all__ = [
    "BondFrame",
    "Chart",
    "CoordinateKind",
    "Coordinates",
    "Frozen",
    "Jacobi",
    "Mapped",
    "Operator",
    "Rectilinear",
    "ZMatrix",
]

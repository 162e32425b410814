"""Ways of laying out points, and measures of how regular they are."""

from vibspec.grids.base import GridGenerator, NestedGrid
from vibspec.grids.direct_product import DirectProduct
from vibspec.grids.file import FileGrid
from vibspec.grids.leja import LejaGrid
from vibspec.grids.metropolis import Metropolis
from vibspec.grids.quasi_regular import QuasiRegular
from vibspec.grids.regularity import neighbour_spread, pair_correlation, pair_energy
from vibspec.grids.rejection import PseudoRandom, SobolRejection
from vibspec.grids.tapered import Tapered

__all__ = [
    "DirectProduct",
    "FileGrid",
    "GridGenerator",
    "LejaGrid",
    "Metropolis",
    "NestedGrid",
    "PseudoRandom",
    "QuasiRegular",
    "SobolRejection",
    "Tapered",
    "neighbour_spread",
    "pair_correlation",
    "pair_energy",
]

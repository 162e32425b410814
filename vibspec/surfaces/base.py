"""What this package needs of a potential. `vibspec.Potential` documents each member."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

from vibspec.coordinates import CoordinateKind, Coordinates
from vibspec.molecules import Atom
from vibspec.support.arrays import Array, Values
from vibspec.support.polynomial import Polynomial


class EnergySource(ABC):
    atoms: Sequence[str | Atom] | None
    masses: Sequence[float] | Array | None
    coordinates: Coordinates | None
    geometry: Any
    length_unit: str | None
    energy_unit: str | None
    limits: Sequence[tuple[float, float]] | Array | None
    freeze: Mapping[str, float | None] | Sequence[str] | None
    polynomial: Polynomial | None
    charge: float
    coordinate_kind: CoordinateKind | str | None
    wells: str
    frame_advice: str
    dipole_origin: str | None

    @property
    @abstractmethod
    def title(self) -> str: ...

    @property
    @abstractmethod
    def notes(self) -> tuple[str, ...]: ...

    @abstractmethod
    def energy(self, points: Array) -> Values: ...

    @abstractmethod
    def uncertainties(self, points: Array) -> Array | None: ...

    @abstractmethod
    def outside(self, points: Array) -> Array | None: ...

"""The properties of a geometry that give a band its strength. Each is one class, and all take the same path.

A quantity's `name` is that of its method on a potential, of its section in a job and of its records in a cache.
"""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from vibspec import units
from vibspec.errors import PotentialError
from vibspec.molecules.geometry import TURN
from vibspec.support.arrays import Array, Values

Observed = dict[str, Any]
"""Values for the fields of a level, by their names."""
# Below this, an intensity or an activity is the rounding of a zero.
_ZERO = 1e-9


class Quantity(ABC):
    """A vector or a tensor that turns with the molecule. `scales` takes each of its units to that used inside."""

    name: ClassVar[str]
    shape: ClassVar[tuple[int, ...]]
    scales: ClassVar[dict[str, float]]
    strength: ClassVar[str]
    """The field of a level that says how strong its band is."""

    @abstractmethod
    def invariants(self, moments: Array) -> Array:
        """From transition moments, shape (…, *shape), to what no turn changes and what adds over states, (…, k)."""

    @abstractmethod
    def observed(self, invariants: Values, wavenumber: float) -> Observed:
        """For one band. The first value is its strength."""

    @abstractmethod
    def spun(self, moments: Array) -> Array:
        """The mean over all turns about the first axis, about which a straight molecule turns freely."""

    def require_turning(self, before: Array, after: Array, who: str, share: float, noise: float) -> None:
        """From its values before and after `TURN`. One with a frame of its own gives bands that only look right."""
        expected = before @ TURN if len(self.shape) == 1 else TURN.T @ before @ TURN
        if not np.abs(expected - after).max() <= share * np.abs(before).max() + noise:
            raise PotentialError(
                f"{who} does not turn with the molecule. Return it in the frame of the positions given."
            )


class DipoleMoment(Quantity):
    """In debye. A band's `intensity`, in km/mol, is proportional to its wavenumber times |μ|²."""

    name, shape, scales = "dipole", (3,), units.DIPOLE
    strength = "intensity"

    def invariants(self, moments: Array) -> Array:
        return (moments**2).sum(axis=-1, keepdims=True)

    def observed(self, invariants: Values, wavenumber: float) -> Observed:
        intensity = float(units.INTENSITY * wavenumber * invariants[0])
        return {"intensity": intensity if intensity > _ZERO else 0.0}

    def spun(self, moments: Array) -> Array:
        return moments * [1, 0, 0]


class Polarizability(Quantity):
    """In Å³. A band's `raman_activity` is (45 ᾱ² + 7 γ²)/(ħ/2ω), in Å⁴/u, and its `depolarisation` 3γ²/(45ᾱ² + 4γ²)."""

    name, shape, scales = "polarizability", (3, 3), units.POLARIZABILITY
    strength = "raman_activity"

    def invariants(self, moments: Array) -> Array:
        """ᾱ² and γ²."""
        mean = np.einsum("...kk->...", moments) / 3
        traceless = (moments + moments.swapaxes(-1, -2)) / 2 - mean[..., None, None] * np.eye(3)
        return np.stack([mean**2, 1.5 * (traceless**2).sum(axis=(-1, -2))], axis=-1)

    def observed(self, invariants: Values, wavenumber: float) -> Observed:
        mean, anisotropy = invariants
        amplitude = units.HBAR_SQUARED / units.LENGTH["angstrom"] ** 2 / 2
        activity = float((45 * mean + 7 * anisotropy) * wavenumber / amplitude)
        if activity <= _ZERO:
            return {"raman_activity": 0.0, "depolarisation": None}
        return {"raman_activity": activity, "depolarisation": float(3 * anisotropy / (45 * mean + 4 * anisotropy))}

    def spun(self, moments: Array) -> Array:
        across = (moments[..., 1, 1] + moments[..., 2, 2]) / 2
        return np.stack([moments[..., 0, 0], across, across], axis=-1)[..., None] * np.eye(3)


DIPOLE, POLARIZABILITY = DipoleMoment(), Polarizability()

"""A map between Cartesian positions and the coordinates in which a problem is solved."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial

import numpy as np

from vibspec.molecules import Atom
from vibspec.molecules.geometry import inertia
from vibspec.support.arrays import Array, Points, Values, differentiate

# A five-point stencil with this step, in bohr or Å, is good to about 1e-10: a longer one adds
# truncation error, and a shorter one rounding error.
_STEP = 2e-3
# The volume element may itself come from differences. A shorter step would magnify their rounding.
_VOLUME_STEP = 1e-2


class Coordinates(ABC):
    """Subclass with `dimension`, `to_cartesian` and `to_internal`. No derivatives are needed.

    Positions have shape (n, atoms, 3) for a molecule, and (n, d, 1) for a model. Angles are in radians.
    """

    @property
    @abstractmethod
    def dimension(self) -> int: ...

    @abstractmethod
    def to_cartesian(self, points: Points) -> Array:
        """Positions for each point, in any orientation."""

    @abstractmethod
    def to_internal(self, positions: Array) -> Points:
        """The inverse. For a molecule it must not change when the positions are moved or turned."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"q{k + 1}" for k in range(self.dimension))

    @property
    def periods(self) -> Array:
        """The period of each coordinate, or 0 where it has none."""
        return np.zeros(self.dimension)

    @property
    def limits(self) -> Array:
        """The lowest and highest value that each coordinate can take, shape (2, d)."""
        return np.outer([-np.inf, np.inf], np.ones(self.dimension))

    @property
    def bends(self) -> tuple[int, ...]:
        """Angles about whose values 0 and π every wavefunction is even, like the bend of a triatomic."""
        return ()

    @property
    def axial(self) -> Array | None:
        """For a straight molecule whose bends come in pairs: the matrix Λ for which exp(αΛ) turns them by α.

        There is then one coordinate more than the shape has, and J = 0 takes only what Λ leaves alone.
        """
        return None

    @property
    def constrained(self) -> bool:
        """Whether some motions of the atoms are frozen out."""
        return False

    def difference(self, points: Points, origin: Points) -> Points:
        """points − origin, the short way round in periodic coordinates."""
        change = points - origin
        periods = self.periods
        for k in np.flatnonzero(periods):
            change[..., k] -= periods[k] * np.round(change[..., k] / periods[k])
        return change

    def kinetic_terms(self, points: Points, inverse_masses: Array) -> tuple[Array, Array]:
        """G, shape (n, d, d), and b, shape (n, d), of T = −½ (G_kl ∂k ∂l + b_k ∂k).

        G_kl = Σ_x ∂q_k/∂x ∂q_l/∂x / m and b_k = Σ_x ∂²q_k/∂x² / m. Override this where they are known.
        """
        positions = self.to_cartesian(points)
        centre = self.to_internal(positions)
        metric = np.zeros((len(points), self.dimension, self.dimension))
        drift = np.zeros((len(points), self.dimension))

        def change(atom: int, axis: int, steps: int) -> Points:
            moved = positions.copy()
            moved[:, atom, axis] += steps * _STEP
            return self.difference(self.to_internal(moved), centre)

        for atom, axis in np.ndindex(positions.shape[1:]):
            first, second = differentiate(partial(change, atom, axis))
            metric += inverse_masses[atom] / _STEP**2 * first[:, :, None] * first[:, None, :]
            drift += inverse_masses[atom] / _STEP**2 * second
        return metric, drift

    def volume(self, points: Points) -> Values:
        """The volume element J, up to a constant factor. It does not depend on the masses."""
        positions = self.to_cartesian(points)
        metric, _ = self.kinetic_terms(points, np.ones(positions.shape[1]))
        rotations = np.ones(len(points))
        if positions.shape[2] == 3:
            moments = np.linalg.eigvalsh(inertia(positions, np.ones(positions.shape[1])))
            rotations = moments[:, 1 if positions.shape[1] == 2 else 0 :].prod(axis=1)
        return np.sqrt(np.abs(rotations / np.linalg.det(metric)))

    def log_volume_derivatives(self, points: Points) -> tuple[Array, Array]:
        """The gradient of ln J, shape (n, d), and its Hessian. Override this where they are known."""
        middle, axes = np.log(self.volume(points)), np.eye(self.dimension)

        def along(direction: Array) -> tuple[Array, Array]:
            return differentiate(lambda k: np.log(self.volume(points + k * _VOLUME_STEP * direction)) - middle)

        gradient, hessian = np.empty(points.shape), np.empty((len(points), *axes.shape))
        for k, axis in enumerate(axes):
            gradient[:, k], hessian[:, k, k] = along(axis)
            for j in range(k):
                mixed = (along(axis + axes[j])[1] - hessian[:, k, k] - hessian[:, j, j]) / 2
                hessian[:, j, k] = hessian[:, k, j] = mixed
        return gradient / _VOLUME_STEP, hessian / _VOLUME_STEP**2


class CoordinateKind(ABC):
    """A rule that makes coordinates for any molecule. Register one, and a job can name it."""

    @abstractmethod
    def make(self, atoms: Sequence[Atom], positions: Array) -> Coordinates:
        """For these atoms at their minimum, in Å."""

"""Recognising a weak complex, whose shapes normal coordinates cannot all reach, and the solver that suits it."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np
from attrs import evolve, frozen
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from vibspec import units
from vibspec.complexes.dimer import Dimer
from vibspec.complexes.monomers import Monomer
from vibspec.complexes.pair import Pair
from vibspec.complexes.stages import FAR, walled
from vibspec.complexes.tops import TopDimer
from vibspec.complexes.trimer import Trimer
from vibspec.errors import InputError, VibspecError
from vibspec.molecules import Atom
from vibspec.molecules.bonds import fragments
from vibspec.molecules.geometry import separations
from vibspec.potentials import Potential
from vibspec.problems.job import Job
from vibspec.problems.readers import PotentialReader
from vibspec.problems.sources import atoms_of
from vibspec.support.arrays import Array
from vibspec.support.limits import MOST_ATOMS

# In cm⁻¹. Parts that are held by more than this are no weak complex, however far apart they look.
_WEAK = 4000.0
# In cm⁻¹: what an exchange of like atoms may do to the energy, by the rounding of their positions.
_SAME = 0.5
# The orientations from which the deepest well is looked for.
_STARTS = 8
_OWN_WAYS = "grid", "basis", "kinetic", "solver", "distribution", "ratio", "size", "surrogate", "correction"


@frozen(slots=False, eq=False)
class WeakComplex:
    """`positions` have any frozen values, and `held` says which of the `parts` keep their shape.

    A `named` one's job chooses its own recipe or parts. Their result is given, and rotor functions check it.
    A molecule that does not come apart has its energy cut off at a `ceiling`.
    """

    job: Job
    potential: Potential
    positions: Array
    parts: list[tuple[int, ...]]
    held: list[bool]
    named: bool = False
    ceiling: float | None = None

    @classmethod
    def of(cls, job: Job, potential: Potential, *, own_way: bool) -> "WeakComplex | None":
        """None for a molecule. A recipe that has its `own_way` solves on a grid."""
        own_way = own_way or any(getattr(job, key) for key in _OWN_WAYS)
        if potential.monomers:
            if own_way or potential.expensive or job.fundamentals or job.dipole or job.polarizability:
                raise InputError(
                    "Rigid monomers are solved in rotor functions, for their levels alone. That needs the auto recipe "
                    "with no parts named, a potential that is cheap to call, and no --fundamentals, dipole or "
                    "polarizability."
                )
            return cls(
                job,
                potential,
                PotentialReader(potential).start,
                [tuple(each) for each in potential.monomers],
                [True] * 2,
            )
        if not _is_cheap_everywhere(job, potential) or not 3 <= len(potential.elements) <= MOST_ATOMS:
            return None
        # A job that is at fault meets its error again on the usual way, which words it best.
        with suppress(VibspecError, ValueError, TypeError):
            if (
                np.shape(potential.geometry) == (len(potential.elements), 3)
                and (shapes := _shapes(potential)) is not None
            ):
                parts = fragments(atoms_of(potential, job), shapes[0])
                held = [np.ptp(separations(shapes[:, part]), axis=0).max() < 1e-9 for part in parts]
                found = cls(job, potential, shapes[0], parts, held, own_way)
                return found if len(parts) > 1 and 0 < found.depth < _WEAK else None
        return None

    @cached_property
    def atoms(self) -> tuple[Atom, ...]:
        return atoms_of(self.potential, self.job)

    @cached_property
    def energy(self) -> Callable[[Array], Array]:
        whole, ceiling = PotentialReader(self.potential).energies, self.ceiling
        return whole if ceiling is None else lambda positions: walled(whole(positions), ceiling)

    def _moved(self, changes: Array) -> Array:
        """With each part shifted, turned and, if it may be, stretched: seven numbers for each."""
        moved = self.positions.copy()
        for part, held, own in zip(self.parts, self.held, changes.reshape(-1, 7), strict=True):
            centre = moved[list(part)].mean(axis=0)
            arms = (moved[list(part)] - centre) * (1 if held else 1 + 0.1 * own[6])
            moved[list(part)] = centre + own[:3] + Rotation.from_rotvec(own[3:6]).apply(arms)
        return moved

    @cached_property
    def lowest(self) -> float:
        """The energy at the minimum. A complex may have several wells, so each part also starts turned."""
        bounds, parts = [(-1.5, 1.5)] * 3 + [(-4.0, 4.0)] * 3 + [(-1.0, 1.0)], len(self.parts)
        starts = np.tile(0.01 * np.sin(np.arange(7 * parts)), (_STARTS, 1)).reshape(_STARTS, parts, 7)
        starts[1:, :, 3:6] = Rotation.random((_STARTS - 1) * parts, rng=0).as_rotvec().reshape(-1, parts, 3)

        def energy(changes: Array) -> float:
            return float(walled(self.energy(self._moved(changes)[None]), 1e12)[0])

        near = minimize(energy, starts[0].ravel(), bounds=([(-0.5, 0.5)] * 3 + bounds[3:]) * parts).fun
        shifts = np.zeros((parts, 7))
        shifts[:, 0] = FAR * np.arange(parts)
        if self.ceiling is None and not 0 < energy(shifts) - near < _WEAK:
            return float(near)
        # A search that ends far deeper has fallen through a wall into a hole of the surface.
        others = [minimize(energy, start.ravel(), bounds=bounds * parts).fun for start in starts[1:]]
        return float(min([near, *(each for each in others if each > near - 5 * (energy(shifts) - near))]))

    @cached_property
    def depth(self) -> float:
        """From the minimum to the parts apart, in the shapes given."""
        shifts = np.zeros((len(self.parts), 7))
        shifts[:, 0] = FAR * np.arange(len(self.parts))
        return float(self.energy(self._moved(shifts)[None])[0] - self.lowest)

    @cached_property
    def solver(self) -> Pair | Trimer | None:
        job, count = self.job, self.job.levels if not self.job.up_to else 40
        if job.fundamentals:
            return None
        if len(self.parts) == 3 == len(self.atoms) and not self.potential.freeze and not job.J:
            return Trimer(
                self.energy, self.atoms, float(np.sort(separations(self.positions), axis=None)[3:7].mean()), count
            )
        if len(self.parts) != 2 or not all(
            held or len(part) == 2 for part, held in zip(self.parts, self.held, strict=True)
        ):
            return None
        first, second = map(self._monomer, self.parts, self.held)
        free = 1 + first.angles + second.angles - 1 + first.flexible + second.flexible
        if (
            self.potential.freeze
            and self.potential.coordinates
            and free != self.potential.coordinates.dimension - len(self.potential.freeze)
        ):
            return None
        if first.flexible and first.like(second):
            second = evolve(second, shape=second.shape * np.ptp(first.shape[:, 2]) / np.ptp(second.shape[:, 2]))
        centres = [each.masses @ self.positions[list(each.places)] / each.masses.sum() for each in (first, second)]
        request = float(np.linalg.norm(centres[1] - centres[0])), count, job.J or 0, job.tolerance or 1.0
        if 3 not in (first.angles, second.angles):
            return Dimer(self.energy, (first, second), *request, deep=self.ceiling is not None)
        twin = second.as_twin_of(first)
        if twin is not second and self._is_symmetric(first.places + twin.places, twin.places + first.places):
            second = twin
        return None if first.flexible or second.flexible else TopDimer(self.energy, (first, second), *request)

    def _monomer(self, part: tuple[int, ...], held: bool) -> Monomer:
        """With its symmetry, unless the potential tells its like atoms apart."""
        found = Monomer.of(part, self.atoms, self.positions, flexible=not held, symmetry=self.job.symmetry)
        if not found.group or all(self._is_symmetric(part, np.take(part, order)) for order in found.group.orders):
            return found
        return Monomer.of(part, self.atoms, self.positions, flexible=False, symmetry=False)

    def _is_symmetric(self, atoms: ArrayLike, images: ArrayLike) -> bool:
        """Whether the energy stays as it is when these atoms take the places of their images."""
        before = self._moved(0.2 * np.sin(np.arange(14.0) + 1) * (np.arange(14) % 7 < 6))
        after = before.copy()
        after[np.asarray(atoms)] = before[np.asarray(images)]
        return self.job.symmetry and bool(np.ptp(self.energy(np.array([before, after]))) < _SAME)


def _is_cheap_everywhere(job: Job, potential: Potential) -> bool:
    return not (potential.expensive or job.surrogate or job.corrected) and potential.limits is None


def rigid_pair(job: Job, potential: Potential) -> WeakComplex | None:
    """A triatomic with one bond frozen, as that pair and the third atom. None for any other job."""
    plain = _is_cheap_everywhere(job, potential) and not any(getattr(job, key) for key in _OWN_WAYS)
    if not plain or np.shape(potential.geometry) != (3, 3) or len(potential.freeze or ()) != 1:
        return None
    if (shapes := _shapes(potential)) is None:
        return None
    pairs = np.argwhere(np.triu(np.ptp(separations(shapes), axis=0) < 1e-9, 1)).tolist()
    if len(pairs) != 1:
        return None
    return WeakComplex(job, potential, shapes[0], [tuple(pairs[0]), (3 - sum(pairs[0]),)], [True, True])


def _shapes(potential: Potential) -> Array | None:
    """The geometry in Å with its frozen values, and the same with all else moved. None if those are not stated."""
    start, frozen, coordinates = np.asarray(potential.geometry, float), potential.freeze, potential.coordinates
    length = units.per_angstrom(potential.length_unit)
    if not frozen:
        return np.array([start, 1.01 * start]) / length
    if coordinates is None or not isinstance(frozen, dict) or None in frozen.values():
        return None
    with np.errstate(all="ignore"):
        points = np.nan_to_num(coordinates.to_internal(start[None])) + np.array([[0.0], [0.01]])
    points[:, [coordinates.names.index(name) for name in frozen]] = list(frozen.values())
    return coordinates.to_cartesian(points) / length

"""Recognising a weak complex, and solving it where normal coordinates cannot reach all of its shapes."""

import time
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
from vibspec.complexes.monomers import Monomer, sinc_kinetic
from vibspec.complexes.pair import Pair
from vibspec.complexes.result import complex_spectrum
from vibspec.complexes.stages import FAR, Stage, converge, walled
from vibspec.complexes.tops import TopDimer
from vibspec.complexes.trimer import Trimer
from vibspec.complexes.vetting import agree, doubted, vetted
from vibspec.dipoles.quantities import DIPOLE
from vibspec.errors import InputError, PotentialError, SolverError, VibspecError
from vibspec.executors import Resources
from vibspec.formats.suffixes import format_of
from vibspec.jobs.readers import PotentialReader
from vibspec.jobs.sources import atoms_of
from vibspec.molecules import Atom
from vibspec.molecules.bonds import fragments
from vibspec.molecules.geometry import separations
from vibspec.potentials import Potential
from vibspec.recipes import Auto, Job, Plan, Recipe, SparseRecipe
from vibspec.results import Spectrum
from vibspec.support.arrays import Array
from vibspec.support.limits import MOST_ATOMS

# In cm⁻¹. Parts that are held by more than this are no weak complex, however far apart they look.
_WEAK = 4000.0
# In cm⁻¹: what an exchange of like atoms may do to the energy, by the rounding of their positions.
_SAME = 0.5
_OWN_WAYS = "grid", "basis", "kinetic", "solver", "distribution", "ratio", "size", "surrogate", "correction"


@frozen(slots=False, eq=False)
class WeakComplex:
    """`positions` have any frozen values, and `held` says which of the `parts` keep their shape.

    `named` is the recipe of a job that chooses its own parts. Its result is given, and rotor functions check it.
    """

    job: Job
    potential: Potential
    positions: Array
    parts: list[tuple[int, ...]]
    held: list[bool]
    named: Recipe | None = None

    @classmethod
    def of(cls, job: Job, recipe: Recipe, potential: Potential) -> "WeakComplex | None":
        """None for a molecule."""
        own_way = not isinstance(recipe, Auto) or recipe.most or any(getattr(job, key) for key in _OWN_WAYS)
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
        costly = potential.expensive or job.surrogate or job.correction
        if costly or potential.limits is not None or not 3 <= len(potential.elements) <= MOST_ATOMS:
            return None
        # A job that is at fault meets its error again on the usual way, which words it best.
        with suppress(VibspecError, ValueError, TypeError):
            if (
                np.shape(potential.geometry) == (len(potential.elements), 3)
                and (shapes := _shapes(potential)) is not None
            ):
                parts = fragments(atoms_of(potential, job), shapes[0])
                held = [np.ptp(separations(shapes[:, part]), axis=0).max() < 1e-9 for part in parts]
                found = cls(job, potential, shapes[0], parts, held, recipe if own_way else None)
                return found if len(parts) > 1 and 0 < found.depth < _WEAK else None
        return None

    @cached_property
    def atoms(self) -> tuple[Atom, ...]:
        return atoms_of(self.potential, self.job)

    @cached_property
    def _energy(self) -> Callable[[Array], Array]:
        return PotentialReader(self.potential).energies

    def _moved(self, changes: Array) -> Array:
        """With each part shifted, turned and, if it may be, stretched: seven numbers for each."""
        moved = self.positions.copy()
        for part, held, own in zip(self.parts, self.held, changes.reshape(-1, 7), strict=True):
            centre = moved[list(part)].mean(axis=0)
            arms = (moved[list(part)] - centre) * (1 if held else 1 + 0.1 * own[6])
            moved[list(part)] = centre + own[:3] + Rotation.from_rotvec(own[3:6]).apply(arms)
        return moved

    @cached_property
    def _lowest(self) -> float:
        bounds = [(-0.5, 0.5)] * 3 + [(-3.0, 3.0)] * 3 + [(-1.0, 1.0)]
        start = 0.01 * np.sin(np.arange(7 * len(self.parts)))
        return float(
            minimize(
                lambda y: walled(self._energy(self._moved(y)[None]), 1e12)[0], start, bounds=bounds * len(self.parts)
            ).fun
        )

    @cached_property
    def depth(self) -> float:
        """From the minimum to the parts apart, in the shapes given."""
        shifts = np.zeros((len(self.parts), 7))
        shifts[:, 0] = FAR * np.arange(len(self.parts))
        return float(self._energy(self._moved(shifts)[None])[0] - self._lowest)

    @cached_property
    def solver(self) -> Pair | Trimer | None:
        job, count = self.job, self.job.levels if not self.job.up_to else 40
        if job.fundamentals:
            return None
        if len(self.parts) == 3 == len(self.atoms) and not self.potential.freeze and not job.J:
            return Trimer(
                self._energy, self.atoms, float(np.sort(separations(self.positions), axis=None)[3:7].mean()), count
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
            return Dimer(self._energy, (first, second), *request)
        twin = second.as_twin_of(first)
        if twin is not second and self._is_symmetric(first.places + twin.places, twin.places + first.places):
            second = twin
        return None if first.flexible or second.flexible else TopDimer(self._energy, (first, second), *request)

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
        return self.job.symmetry and bool(np.ptp(self._energy(np.array([before, after]))) < _SAME)

    def solve(self, on_grid: Callable[[Recipe], Spectrum]) -> Spectrum:
        """Three atoms are solved on the grid too, whose result has wavefunctions, and is given if it agrees."""
        if self.named:
            return self._checked(on_grid(self.named))
        if not self.solver:
            return doubted(on_grid(Auto()), None)
        if not self.depth > 0:
            raise PotentialError(f"The monomers of {self.potential.title} do not bind near the geometry given.")
        small = len(self.atoms) == 3 and not self.potential.monomers
        bright = small and (
            self.job.dipole
            or self.job.polarizability
            or (self.job.dipole is None and PotentialReader(self.potential).own(DIPOLE))
        )
        if self.job.output and not small:
            format_of(self.job.output).require_of_series(has_dipole=False)
        try:
            own = self._own(self.solver)
        except SolverError:
            if self.potential.monomers:
                raise
            return self._near_its_minimum(on_grid(Auto()))
        if bright:
            return vetted(on_grid(Auto()), own)
        with suppress(VibspecError, np.linalg.LinAlgError):
            if small and isinstance(self.solver, Dimer) and agree(grid := on_grid(SparseRecipe()), own):
                return evolve(grid, binding_energy=own.binding_energy) if grid.converged or not own.converged else own
        return own

    def _checked(self, grid: Spectrum) -> Spectrum:
        if not self.solver:
            return doubted(grid, None)
        try:
            return vetted(grid, self._own(self.solver))
        except SolverError:
            return self._near_its_minimum(grid)
        except InputError:
            return doubted(grid, None)

    def _near_its_minimum(self, grid: Spectrum) -> Spectrum:
        """What is too stiff for rotor functions stays near its minimum, as long as its levels are low."""
        return grid if grid.energies[-1] < self.depth / 4 else doubted(grid, None)

    def _own(self, solver: Pair | Trimer) -> Spectrum:
        job, tolerance = self.job, self.job.tolerance or 1.0

        def wanted(stage: Stage) -> list[int]:
            """At each J, the states up to the highest level of J = 0 with its own end-over-end rotation."""
            levels = stage.energies[0]
            count = int((levels - levels[0] <= job.up_to).sum()) if job.up_to else job.levels
            if job.up_to and count > solver.count:
                raise InputError(f"The complex has more than {solver.count} levels below {job.up_to:g}. Use --levels.")
            top = levels[count - 1 : count + 1].mean() - levels[0]
            return [count, *(int((each - each[0] <= top).sum()) for each in stage.energies[1:])]

        found = converge(solver.solve, wanted, tolerance)
        free = solver.free_energy(len(found.history)) if isinstance(solver, Pair) else 0.0
        threshold = 0.0 if isinstance(solver, Pair) else self._lowest_pair(solver)
        parts = self._lowest - solver.zero - free, threshold, tolerance
        return complex_spectrum(self.potential.title, self.atoms, found, *parts, rotating=job.J is not None)

    def _lowest_pair(self, trimer: Trimer) -> float:
        """The ground state of the most strongly bound pair, with the third atom gone."""
        lengths, step = np.linspace(0.6 * trimer.side, 6 * trimer.side, 500, retstep=True)
        grounds = [0.0]
        for first, second in ((0, 1), (0, 2), (1, 2)):
            positions = np.zeros((len(lengths), 3, 3))
            positions[:, second, 0], positions[:, 3 - first - second, 1] = lengths, FAR
            mass = 1 / (1 / self.atoms[first].mass + 1 / self.atoms[second].mass)
            potential = np.diag(walled(self._energy(positions) - trimer.zero, 1e5))
            grounds.append(np.linalg.eigvalsh(sinc_kinetic(len(lengths), float(step), mass) + potential)[0])
        return float(min(grounds))

    def plan(self, resources: Resources) -> Plan:
        """From the first stage, which is run."""
        assert self.solver
        started, stage = time.monotonic(), self.solver.solve(0, None)
        if stage is None:
            raise PotentialError("The complex is too stiff or too heavy for rotor functions.")
        note = "The basis grows until it meets the tolerance. These figures are extrapolated from its first stage."
        peak, seconds = (
            300_000_000 + 300 * stage.points + 200 * stage.size**2 * isinstance(self.solver, Dimer),
            15 * (time.monotonic() - started),
        )
        return Plan(
            self.potential.title,
            3 * stage.size,
            1,
            4 * stage.points,
            peak,
            resources.memory,
            seconds,
            (note,),
            "complex",
        )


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

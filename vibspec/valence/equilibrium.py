"""The minimum nearest to a rough geometry, with its symmetry and its true Hessian."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen
from scipy.optimize import minimize

from vibspec.errors import PotentialError
from vibspec.molecules.atoms import Atom
from vibspec.molecules.geometry import bond_ratios, centred
from vibspec.support.arrays import Array, Values
from vibspec.support.newton import Step, minimise
from vibspec.support.progress import report
from vibspec.surfaces.readings import Reader, Readings
from vibspec.symmetry.point_group import PointGroup
from vibspec.symmetry.vibrations import Vibrations, internal_space

# In Å: the step of the Hessian's differences, and how far from symmetric a minimum may be found, loosest first.
_STEP, _SYMMETRIC = 4e-3, (0.05, 5e-3, 1e-5)
# In cm⁻¹: what making the geometry symmetric may cost, and an imaginary frequency that noise cannot explain.
_SYMMETRY_COST, _IMAGINARY = 0.5, -15.0
# In cm⁻¹/Å², about the stiffness of a single bond. It sets the scale of the first steps.
_BOND = 2e5
# A gradient below this, in cm⁻¹/Å, is none.
_FLAT = 1.0
# The least curvature that is trusted, as a share of the largest. It is about that of 40 cm⁻¹ beside a CH stretch.
_FLATTEST = 2e-4


@frozen(eq=False)
class Equilibrium:
    """`energy` is the source's own at the minimum, and `hessian` is in the frame of the vibrations' positions."""

    atoms: tuple[Atom, ...]
    vibrations: Vibrations
    energy: float
    hessian: Array
    notes: tuple[str, ...] = ()

    @property
    def positions(self) -> Array:
        return self.vibrations.group.positions

    def with_atoms(self, atoms: Sequence[Atom], *, symmetry: bool = True) -> "Equilibrium":
        """The same minimum for other masses, in the frame of the symmetry that those leave."""
        group, hessian = self.vibrations.group, self.hessian
        if tuple(atoms) != self.atoms:
            group = PointGroup.of(
                _kinds(atoms), np.array([atom.mass for atom in atoms]), self.positions, _SYMMETRIC[-1]
            )
            hessian = turned_hessian(hessian, self.positions, group)
        elif symmetry:
            return self
        vibrations = Vibrations.of(group if symmetry else group.without_symmetry(), hessian)
        return evolve(self, atoms=tuple(atoms), vibrations=vibrations, hessian=hessian)

    def no_softer_than(self, frequency: float) -> "Equilibrium":
        frequencies = np.maximum(self.vibrations.frequencies, frequency)
        return evolve(self, vibrations=evolve(self.vibrations, frequencies=frequencies))

    def moved_to(self, positions: Array) -> "Equilibrium":
        """The same modes about a nearby geometry of the same symmetry, in the same frame."""
        return evolve(
            self, vibrations=evolve(self.vibrations, group=evolve(self.vibrations.group, positions=positions))
        )

    @property
    def kinds(self) -> list[tuple[str, float]]:
        return _kinds(self.atoms)


def _kinds(atoms: Sequence[Atom]) -> list[tuple[str, float]]:
    """Symmetry can exchange only atoms of one kind."""
    return [(atom.element, atom.mass) for atom in atoms]


def turn_to(positions: Array, group: PointGroup) -> Array:
    """The matrix, a mirror if need be, that takes these positions to those of the group."""
    left, _, right = np.linalg.svd(centred(positions, group.masses).T @ (group.masses[:, None] * group.positions))
    return left @ right


def turned_hessian(hessian: Array, positions: Array, group: PointGroup) -> Array:
    """From the frame of these positions to that of the group."""
    turn = np.kron(np.eye(len(positions)), turn_to(positions, group))
    return turn.T @ hessian @ turn


def read_or_fail(read: Reader, positions: Array) -> Readings:
    found = read(positions)
    if not (np.isfinite(found.energies).all() and np.isfinite(found.gradients).all()):
        raise PotentialError("The source of energies fails near the geometry given.")
    return found


def hessian_at(read: Reader, group: PointGroup) -> Array:
    """By central differences of the gradient, moving only one atom of each set that symmetry makes equal."""
    positions, size = group.positions, group.positions.size
    moved = np.flatnonzero(np.repeat(group.orders.min(axis=0) == np.arange(len(positions)), 3))
    steps = np.eye(size)[moved]
    around = positions + _STEP * np.concatenate([steps, -steps]).reshape(-1, *positions.shape)
    up, down = read_or_fail(read, around).gradients.reshape(2, len(moved), size)
    images = group.representation
    steps, rows = ((part @ images).reshape(-1, size) for part in (steps, (up - down) / (2 * _STEP)))
    hessian = np.linalg.solve(steps.T @ steps, steps.T @ rows)
    return (hessian + hessian.T) / 2


def find_equilibrium(read: Reader, atoms: Sequence[Atom], positions: Array, *, symmetry: bool = True) -> Equilibrium:
    """A saddle point, as a symmetric start may lead to, is left along its imaginary mode."""
    masses, notes = np.array([atom.mass for atom in atoms]), list[str]()
    for attempt in range(6):
        report("Finding the minimum", attempt, 6)
        positions = descend(read, atoms, positions)
        group = _symmetric(read, atoms, masses, positions)
        hessian = hessian_at(read, group)
        polished = _polished(read, group, hessian)
        if np.abs(polished.positions - group.positions).max() > 2e-4:
            hessian = hessian_at(read, polished)
        vibrations = Vibrations.of(polished, hessian)
        if vibrations.frequencies[0] > _IMAGINARY:
            energy = float(read_or_fail(read, polished.positions[None]).energies[0])
            vibrations = vibrations if symmetry else Vibrations.of(polished.without_symmetry(), hessian)
            return Equilibrium(tuple(atoms), vibrations, energy, hessian, tuple(notes[:1]))
        notes.append(
            f"The geometry given leads to a saddle point of symmetry {group.species[0]}, with a frequency of "
            f"{-vibrations.frequencies[0]:.0f}i. These are the levels of the minimum below it."
        )
        way = vibrations.displacements[:, 0].reshape(-1, 3)
        positions = polished.positions + 0.15 * way / np.abs(way).max()
    raise PotentialError(
        "No minimum was found near the geometry given: each search ends with an imaginary frequency. "
        "The surface may have a cusp there, as where two electronic states meet."
    )


def model_hessian(atoms: Sequence[Atom], positions: Array) -> Array:
    """Springs between all atoms, which weaken with distance. It is positive definite."""
    stiffness = _BOND * np.exp(-3 * np.maximum(bond_ratios(atoms, positions) - 1, 0))
    lines = positions[:, None] - positions
    lines /= np.maximum(np.linalg.norm(lines, axis=2, keepdims=True), 1e-9)
    blocks = -stiffness[..., None, None] * (lines[..., :, None] * lines[..., None, :] + 0.03 * np.eye(3))
    blocks[np.diag_indices(len(positions))] -= blocks.sum(axis=1)
    return blocks.transpose(0, 2, 1, 3).reshape(positions.size, -1) + 0.01 * _BOND * np.eye(positions.size)


def descend(read: Reader, atoms: Sequence[Atom], start: Array, precision: float = 2e-4) -> Array:
    """BFGS, in variables scaled so that a step of 1 changes a bond by a few hundredths of an Å."""
    values, vectors = np.linalg.eigh(model_hessian(atoms, start))
    unit, zero = 300.0, float(read_or_fail(read, start[None]).energies[0])
    scales = vectors * np.sqrt(unit / values)

    def energy(y: Values) -> tuple[float, Values]:
        found = read(start[None] + (scales @ y).reshape(start.shape))
        if not np.isfinite(found.gradients).all():
            return 1e6, np.zeros(len(y))
        return (found.energies[0] - zero) / unit, found.gradients.ravel() @ scales / unit

    options = {"gtol": precision, "ftol": 1e-12, "maxfun": 600, "maxcor": 60}
    best = minimize(energy, np.zeros(start.size), jac=True, method="L-BFGS-B", options=options)
    return start + (scales @ best.x).reshape(start.shape)


def _symmetric(read: Reader, atoms: Sequence[Atom], masses: Values, positions: Array) -> PointGroup:
    energy = read_or_fail(read, positions[None]).energies[0]
    for tolerance in _SYMMETRIC:
        group = PointGroup.of(_kinds(atoms), masses, positions, tolerance)
        if read(group.positions[None]).energies[0] < energy + _SYMMETRY_COST:
            break
    return group


def _polished(read: Reader, group: PointGroup, hessian: Array) -> PointGroup:
    """Newton's steps, which keep the symmetry and the frame."""
    roots, positions = np.repeat(group.masses, 3) ** 0.5, group.positions
    inner = internal_space(positions, group.masses, straight=group.straight) / roots[:, None]
    weighted, forces = inner.T @ hessian @ inner, list[tuple[float, Array]]()

    def step_at(at: Array) -> Step | None:
        gradient = (read_or_fail(read, at[None]).gradients.ravel() @ group.representation).mean(axis=0)
        forces.append((float(np.abs(gradient).max()), at))
        # Once the force stops falling, what is left of it is the source's noise.
        done = forces[-1][0] < _FLAT / 10 or (len(forces) > 1 and forces[-1][0] >= forces[-2][0])
        return None if done else Step.of(gradient @ inner, weighted, _FLATTEST)

    def advance(at: Array, step: Step) -> Array:
        return centred(at + (inner @ step.move).reshape(-1, 3), group.masses)

    minimise(step_at, advance, positions, settled=0.0, iterations=8)
    force, positions = min(forces, key=lambda each: each[0])
    if force > 300 * _FLAT:
        raise PotentialError(
            f"No minimum was found near the geometry given: a force of {force:.0f} cm⁻¹/Å remains. The source may "
            "be noisy, or the surface may have a cusp, as where two electronic states meet."
        )
    return PointGroup(positions, group.masses, group.matrices, group.orders, group.straight)

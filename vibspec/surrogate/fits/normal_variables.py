"""Curvilinear normal coordinates on which a molecule's whole group acts linearly, with one free rotor at most."""

from collections.abc import Callable, Sequence

import numpy as np
from attrs import frozen

from vibspec import units
from vibspec.errors import InputError
from vibspec.molecules.atoms import Atom
from vibspec.molecules.bonds import Exchange, bonded_pairs, symmetrised
from vibspec.molecules.geometry import exchanges
from vibspec.molecules.primitives import ANGLE, LENGTH, Primitives, primitive_terms, turning_bonds
from vibspec.support.arrays import Array, Values, matrix_power

# In Å: short enough for a derivative good to 1e-9, and long enough to stay clear of rounding.
_STEP = 2e-5
# In cm⁻¹. A softer mode is given this frequency, so that its variable keeps a sensible scale.
_SOFTEST = 150.0


class NoVariablesError(InputError):
    """The bonds' lengths, angles and twists do not describe every motion."""


def slopes_of(function: Callable[[Array], Array], positions: Array) -> Array:
    """∂function/∂x, shape (n, variables, 3 · atoms). A jump by a whole turn is taken out."""
    steps = _STEP * np.eye(positions[0].size).reshape(-1, *positions.shape[1:])
    changes = np.stack([function(positions + step) - function(positions - step) for step in steps], axis=2)
    return (changes - 2 * np.pi * np.round(changes / (2 * np.pi))) / (2 * _STEP)


@frozen(eq=False)
class NormalVariables:
    """Dimensionless normal coordinates and then, if `twists` marks any primitive, the angle of the rotor.

    Attributes
    ----------
    matrix
        From the other primitives to the normal coordinates.
    frequencies
        Harmonic, in cm⁻¹, and equal within a degenerate set.
    """

    primitives: Primitives
    twists: Array
    matrix: Array
    frequencies: Values

    @property
    def periodic(self) -> bool:
        return bool(self.twists.any())

    def __call__(self, positions: Array) -> Array:
        changes = self.primitives(positions)
        normal = changes[:, ~self.twists] @ self.matrix.T
        if not self.periodic:
            return normal
        return np.column_stack([normal, np.angle(np.exp(1j * changes[:, self.twists]).sum(axis=1))])

    def positions(self, targets: Array, start: Array) -> tuple[Array, Array]:
        """Geometries with these values, by Newton's steps from `start`, and whether each was reached."""
        positions = np.broadcast_to(start, (len(targets), *start.shape[-2:])).copy()
        for _ in range(14):
            gaps = targets - self(positions)
            if self.periodic:
                gaps[:, -1] = np.angle(np.exp(1j * gaps[:, -1]))
            moves = (np.linalg.pinv(slopes_of(self, positions)) @ gaps[:, :, None]).reshape(positions.shape)
            positions += moves * np.minimum(1, 0.25 / np.abs(moves).max(axis=(1, 2), keepdims=True, initial=1e-9))
        return positions, np.abs(gaps).max(axis=1) < 0.02


@frozen(eq=False)
class SymmetricVariables:
    """Variables, the geometry about which they are taken, and the matrix of each operation on them.

    For a rotor, a matrix acts on the cosine and the sine of its angle, which are its last two rows.
    """

    variables: NormalVariables
    reference: Array
    operations: Array


def shape_of(
    elements: Sequence[str], positions: Array, energies: Values, gradients: Array, rotor: int | None
) -> SymmetricVariables:
    """From data that start at the minimum. `rotor` counts among the `turning_bonds`. A gradient may be NaN."""
    atoms = [Atom.parse(element) for element in elements]
    reference, group = symmetrised(atoms, positions[0])
    primitives = Primitives.about(primitive_terms(atoms, reference), reference)
    twists = np.zeros(len(primitives.terms), bool) if rotor is None else turning_bonds(atoms, reference)[rotor][0]
    if rotor is not None:
        group = _with_turns(atoms, reference, primitives, twists)

    def small(at: Array) -> Array:
        return primitives(at)[:, ~twists]

    images = np.array([sign * reference[list(order)] for order, sign in group])
    kinds = primitives.terms[:, 0]
    # A turn of the rotor leads to a geometry a little off the reference. Their mean is the same for all.
    primitives = Primitives(primitives.terms, primitives.origin + _drift(primitives, images, twists))
    wilson = slopes_of(small, images)
    weights = np.where(kinds == LENGTH, 4.0, np.where(kinds == ANGLE, 1.0, 0.5))[~twists]
    sizes, vectors = np.linalg.eigh(weights[:, None] * (wilson @ wilson.transpose(0, 2, 1)).mean(axis=0) * weights)
    count = 3 * len(atoms) - 6 - (rotor is not None)
    if len(sizes) < count or sizes[-count] < 1e-3:
        raise NoVariablesError("A straight molecule of this size cannot be fitted yet. Set surrogate = false.")
    basis = vectors[:, -count:].T * weights
    inverse_masses = np.repeat([units.HBAR_SQUARED / units.LENGTH["angstrom"] ** 2 / atom.mass for atom in atoms], 3)
    metric = ((basis @ wilson * inverse_masses) @ (basis @ wilson).transpose(0, 2, 1)).mean(axis=0)
    plain = NormalVariables(primitives, twists, matrix_power(metric, -0.5) @ basis, np.zeros(count))
    operations = _operations(plain, reference, group)[:, :count, :count]
    hessian = _curvature(plain, positions, energies, gradients)
    squares, modes = np.linalg.eigh((operations.transpose(0, 2, 1) @ hessian @ operations).mean(axis=0))
    sets = np.cumsum(np.diff(squares, prepend=squares[0]) > 1e-6 * squares[-1])
    # Modes that are raised to the softest frequency must stay apart, so that only degenerate ones are equal.
    frequencies = np.sqrt(np.maximum(np.bincount(sets, squares) / np.bincount(sets), _SOFTEST**2))[sets] + 1e-3 * sets
    variables = NormalVariables(primitives, twists, np.sqrt(frequencies)[:, None] * modes.T @ plain.matrix, frequencies)
    return SymmetricVariables(variables, reference, _operations(variables, reference, group))


def _drift(primitives: Primitives, images: Array, twists: Array) -> Values:
    """The mean change of each primitive over the images, in its own unit, less the turn of the rotor as a whole."""
    each = primitives(images)
    changes = each.mean(axis=0)
    if twists.any():
        turns = np.exp(1j * each[:, twists])
        apart = np.angle(turns / turns.sum(axis=1, keepdims=True))
        changes[twists] = (apart - apart.mean(axis=1, keepdims=True)).mean(axis=0)
    lengths = primitives.terms[:, 0] == LENGTH
    first, second = primitives.terms[lengths, 1:3].T
    distances = np.linalg.norm(images[:, first] - images[:, second], axis=2)
    changes[lengths] = distances.mean(axis=0) - primitives.origin[lengths]
    return changes


def _with_turns(atoms: Sequence[Atom], reference: Array, primitives: Primitives, twists: Array) -> list[Exchange]:
    """The exchanges that keep the bonds, and that a turn of the rotor undoes."""
    bonded, found = bonded_pairs(atoms, reference), []
    for order, sign in exchanges([atom.element for atom in atoms]):
        changes = primitives(sign * reference[None, list(order)])[0]
        rigid = abs(np.exp(1j * changes[twists]).mean()) > 0.97 and np.abs(changes[~twists]).max() < 0.25
        if rigid and (bonded[np.ix_(order, order)] == bonded).all():
            found.append((order, sign))
    return found


def _operations(variables: NormalVariables, reference: Array, group: list[Exchange]) -> Array:
    def linear(at: Array) -> Array:
        values = variables(at)
        return np.column_stack([values[:, :-1], np.cos(values[:, -1]), np.sin(values[:, -1])]) if turns else values

    turns = variables.periodic
    near = reference + 0.04 * np.random.default_rng(0).standard_normal((8 * reference.size, *reference.shape))
    return np.array([np.linalg.lstsq(linear(near), linear(sign * near[:, order]))[0].T for order, sign in group])


def _curvature(variables: NormalVariables, positions: Array, energies: Values, gradients: Array) -> Array:
    """The Hessian of the quadratic that best fits the data nearest to the minimum."""
    count = len(variables.frequencies)
    values = variables(positions)
    nearest = np.argsort(np.abs(variables.primitives(positions)).max(axis=1))
    graded = np.isfinite(gradients[nearest]).all(axis=(1, 2))
    if graded.sum() > 2 * count:
        rows = nearest[graded][: 4 * count + 8]
        targets = np.linalg.pinv(slopes_of(variables, positions[rows])).transpose(0, 2, 1)
        targets = (targets @ gradients[rows].reshape(len(rows), -1, 1))[:, :count, 0]
        hessian = np.linalg.lstsq(np.column_stack([values[rows], np.ones(len(rows))]), targets)[0][:count]
        return (hessian + hessian.T) / 2
    rows, (first, second) = nearest[: 2 * (count + 3) ** 2], np.triu_indices(values.shape[1])
    design = np.column_stack([values[rows][:, first] * values[rows][:, second], values[rows], np.ones(len(rows))])
    scales = np.linalg.norm(design, axis=0)
    hessian = np.zeros((values.shape[1], values.shape[1]))
    hessian[first, second] = (np.linalg.lstsq(design / scales, energies[rows])[0] / scales)[: len(first)]
    return (hessian + hessian.T)[:count, :count]


def rotor_in(elements: Sequence[str], positions: Array) -> int | None:
    """The bond about which the data go all the way round, if any."""
    atoms = [Atom.parse(element) for element in elements]
    changes = Primitives.about(primitive_terms(atoms, positions[0]), positions[0])(positions)
    for number, (twists, _) in enumerate(turning_bonds(atoms, positions[0])):
        angles = np.sort(np.angle(np.exp(1j * changes[:, twists]).sum(axis=1)))
        if np.diff(angles, append=angles[0] + 2 * np.pi).max() < 1:
            return number
    return None

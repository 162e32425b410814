"""The normal equations of a force field's energies and gradients.

The gradient on one atom depends only on the terms near it. So the equations are summed atom by atom, each with its own
few columns, and their cost grows no faster than the molecule.
"""

import numpy as np

from vibspec.fields.dataset import Dataset
from vibspec.fields.regression import NormalEquations
from vibspec.fields.terms import PADDING, Orbits
from vibspec.fields.topology import Topology
from vibspec.support.arrays import Array, Values, in_chunks, slices
from vibspec.support.kernels import kernel
from vibspec.support.progress import report
from vibspec.support.threads import in_threads, thread_count

# The terms that are left out grow about as the cube of the displacement, and so does a point's noise. This is added to
# it for the source's own noise. With much more, the points of a Hessian would not fix the harmonic frequencies.
_QUIETEST = 0.001
# What a rotor's turn counts for beside a stretch or a bend. Its Fourier series leaves little out, however far it goes.
_TURNING = 0.01
# In Å: no atom counts as moving further than this, which keeps a linear molecule's bends from counting for too much.
_FURTHEST = 0.2
# The elements in one piece of the design.
_PIECE = 4_000_000


@kernel
def _gradient_design(values: Array, slopes: Array, monomials: Array, signs: Values, places: Array, count: int) -> Array:
    """From the features' `slopes` on one atom, shape (points, features, 3), to (points, 3, count)."""
    design = np.zeros((len(values), 3, count))
    for point in range(len(values)):
        for row in range(len(monomials)):
            product, x, y, z = signs[row], 0.0, 0.0, 0.0
            for feature in monomials[row]:
                if feature == PADDING:
                    break
                value = values[point, feature]
                x = x * value + product * slopes[point, feature, 0]
                y = y * value + product * slopes[point, feature, 1]
                z = z * value + product * slopes[point, feature, 2]
                product *= value
            design[point, 0, places[row]] += x
            design[point, 1, places[row]] += y
            design[point, 2, places[row]] += z
    return design


def displacement_squares(topology: Topology, values: Array) -> Values:
    """The mean square change of the features at each point. It is about ½ in the ground state."""
    squares = (values - topology.features(topology.equilibrium.positions[None])) ** 2
    turning = _TURNING * squares[:, topology.fourier].sum(axis=1) / max(topology.fourier.sum(), 1)
    return squares[:, ~topology.fourier].mean(axis=1) + turning


def energy_equations(topology: Topology, orbits: Orbits, dataset: Dataset) -> tuple[NormalEquations, float]:
    """The equations, each over its likely noise, and the likely coefficient of the square of one coordinate."""
    positions, energies = dataset.positions[dataset.sound], dataset.energies[dataset.sound]
    values, modes = topology.features(positions), len(topology.equilibrium.vibrations.frequencies)
    squares = displacement_squares(topology, values)
    weights, energies = 1 / (_QUIETEST + squares**1.5), energies - energies[squares.argmin()]
    equations = NormalEquations.empty(orbits.count)
    # An energy's residual adds up those of all the modes.
    own = weights / np.sqrt(modes)
    for rows in slices(len(values), _PIECE // orbits.count):
        equations.add(orbits.sums(values[rows]) * own[rows, None], energies[rows] * own[rows])
    if dataset.gradients is None:
        return equations, float(np.sqrt((energies**2).sum() / (modes * squares.sum() + 1e-9)) / 4 + 1e-3)
    typical = _add_gradients(equations, topology, orbits, positions, dataset.gradients[dataset.sound], weights)
    return equations, float(np.sqrt(typical / (squares.sum() + 1e-9)) / 2 + 1e-3)


def _add_gradients(
    equations: NormalEquations, topology: Topology, orbits: Orbits, positions: Array, gradients: Array, weights: Values
) -> float:
    """Returns the sum over the points of the mean square gradient, in steps of about one zero-point amplitude."""
    features, atoms = topology.features, positions.shape[1]
    (values, rates), touched = features.with_rates(positions), np.vstack([topology.touched, np.zeros(atoms, bool)])
    independent, typical = len(topology.equilibrium.vibrations.frequencies) / (3 * atoms), 0.0

    def of_atom(atom: int) -> tuple[NormalEquations, Array, float]:
        near = np.flatnonzero(touched[orbits.monomials, atom].any(axis=1))
        columns, places = np.unique(orbits.members[near], return_inverse=True)
        own, slopes = NormalEquations.empty(len(columns)), _slopes_on(topology, positions, atom)
        steps = _steps(slopes / topology.amplitudes[:, None])
        forces, terms = (gradients[:, atom, None] @ steps)[:, 0], (orbits.monomials[near], orbits.signs[near], places)
        for rows in slices(len(values), _PIECE // (3 * len(columns) + 1)):
            scaled = (slopes[rows] @ steps[rows])[:, features.sources] * (rates[rows] * weights[rows, None])[..., None]
            design = _gradient_design(values[rows], scaled, *terms, len(columns))
            own.add(design.reshape(3 * len(design), -1), (forces[rows] * weights[rows, None]).ravel())
        return own, columns, float((forces**2).mean(axis=1).sum())

    for batch in slices(atoms, thread_count()):
        report("Setting up the force field's equations", batch.start, atoms)
        for own, columns, squares in in_threads(of_atom, range(batch.start, batch.stop)):
            equations.include(own, columns, independent)
            typical += squares / atoms
    return typical


def _slopes_on(topology: Topology, positions: Array, atom: int) -> Array:
    """The columns of Wilson's matrix for one atom, shape (points, internal coordinates, 3)."""
    internals = topology.internals
    rows = np.flatnonzero((internals.atoms == atom).any(axis=1))
    slopes, own = np.zeros((len(positions), len(internals.terms), 3)), internals.taken(rows)
    slopes[:, rows] = in_chunks(lambda x: own.slopes(x)[:, :, 3 * atom : 3 * atom + 3], positions, 256)
    return slopes


def _steps(slopes: Array) -> Array:
    """Three moves of one atom, as columns, that each change its coordinates by about one zero-point amplitude."""
    stiffness, directions = np.linalg.eigh(slopes.swapaxes(1, 2) @ slopes + np.eye(3) / _FURTHEST**2)
    return directions / np.sqrt(stiffness)[:, None]

"""The frame that turns with a molecule of four atoms or more, and the operators of its rotation in that frame."""

from collections.abc import Callable
from itertools import combinations_with_replacement

import numpy as np

from vibspec.molecules.geometry import best_rotations, inertia
from vibspec.rotation.contraction import Key
from vibspec.rotation.frames import Frame, eckart_frame, full_metric, own_frame
from vibspec.rotation.species import Species
from vibspec.sparse.operators import Operators
from vibspec.sparse.wavefunctions import SparseWavefunctions
from vibspec.support.arrays import Array, in_chunks
from vibspec.surfaces import Surface

# Two moments of inertia this close, as a share, are those of a symmetric top.
_EQUAL = 1e-4
# The share of the least moment by which the operations part equal moments. It is far above their rounding.
_NUDGE = 1e-3


def principal_frame(
    surface: Surface, functions: SparseWavefunctions, species: Species
) -> tuple[Frame, tuple[int, int] | None]:
    """Eckart's, along the principal axes, and which of them are a and c. A spherical or a straight top has none."""
    if surface.coordinates.axial is not None:
        return own_frame(surface), None
    rest = own_frame(surface)(functions.reference[None])[0]
    tensor = inertia(rest[None], surface.masses)[0]
    moments = np.linalg.eigvalsh(tensor)
    # Where moments are equal, any axes are principal. Each operation of the symmetry blocks commutes with the tensor,
    # so adding a little of each picks those that they share. Roots of different numbers keep their sums apart.
    for number, turn in enumerate(_block_turns(surface, functions, species, rest), 2):
        tensor = tensor + _NUDGE * moments[0] * np.sqrt(number) * (turn + turn.T)
    axes = np.linalg.eigh(tensor)[1]
    axes = axes[:, np.argsort(np.diag(axes.T @ inertia(rest[None], surface.masses)[0] @ axes))]
    prolate = 1 / moments[0] - 1 / moments[1] > 1 / moments[1] - 1 / moments[2]
    axes = axes[:, [1, 2, 0] if prolate else [0, 1, 2]]
    named = None if moments[2] - moments[0] < _EQUAL * moments[2] else (2, 1) if prolate else (0, 2)
    return eckart_frame(surface, rest @ (axes * np.sign(np.linalg.det(axes)))), named


def _block_turns(surface: Surface, functions: SparseWavefunctions, species: Species, rest: Array) -> list[Array]:
    """The rotation that undoes each exchange of atoms by which the basis is blocked."""
    move = 0.3 * np.random.default_rng(0).standard_normal(surface.dimension) @ surface.modes.T
    point, turns = functions.reference[None] + move, []
    shaken, images = own_frame(surface)(point), functions.basis.equivalents(point)[0]
    for order, sign in species.exchanges:
        image = surface.coordinates.to_internal(sign * shaken[:, order])
        if np.abs(surface.coordinates.difference(images, image)).max(axis=1).min() < 1e-6:
            turns.append(best_rotations(sign * rest[None, list(order)], rest, surface.masses)[0])
    return turns


def rotation_fields(
    surface: Surface, operators: Operators, frame: Frame, dipole: Callable[[Array], Array] | None
) -> dict[Key, Array]:
    """At the integration points: values, shape (points,), or the factors on each slope, shape (coordinates, points).

    They are the blocks of the metric over coordinates and turns: G_ab between two turns, and the Coriolis term
    G_ak ∂k between a turn and the coordinates.
    """
    axial, size = surface.coordinates.axial, surface.dimension
    turns = 3 if axial is None else 2

    def at(points: Array) -> Array:
        positions, metric = full_metric(surface, frame, points, turns)
        rows = [metric[:, size + a, size + b] for a, b in combinations_with_replacement(range(turns), 2)]
        rows += list(dipole(surface.angstrom * positions).T) if dipole else []
        flows = [metric[:, size + a, :size] for a in range(turns)] + ([] if axial is None else [points @ axial.T])
        return np.vstack([rows, *(operators.flow(points, each) for each in flows)]).T

    found = np.ascontiguousarray(in_chunks(at, operators.functions.integration_points(), 4096).T)
    plain = [("G", a, b) for a, b in combinations_with_replacement(range(turns), 2)]
    plain += [("dipole", a, 0) for a in range(3 * bool(dipole))]
    flowing = [("coriolis", a, 0) for a in range(turns)]
    if axial is not None:
        flowing.append(("axial", 0, 0))
    values, factors = found[: len(plain)], found[len(plain) :].reshape(len(flowing), size, -1)
    return dict(zip(plain + flowing, [*values, *factors], strict=True))

"""The whole permutation-inversion group of a molecule, with its representations under Mulliken's names."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from vibspec.molecules.bonds import Exchange, aligned_image
from vibspec.molecules.geometry import best_rotations, centred
from vibspec.support.arrays import Array
from vibspec.support.spelling import in_ascii
from vibspec.surfaces import Surface
from vibspec.symmetry.group import Group
from vibspec.symmetry.labels import name_representations
from vibspec.symmetry.mulliken import name_point_group
from vibspec.symmetry.operations import Operation


@frozen(eq=False)
class FullGroup:
    """`characters` has a row for each real representation, and a column for each of the `exchanges`."""

    name: str
    exchanges: tuple[Exchange, ...]
    characters: Array
    labels: tuple[str, ...]

    @property
    def projectors(self) -> Array:
        """The weight of each operation in the projection on each representation."""
        return self.characters * self.characters[:, :1] / (self.characters**2).sum(axis=1, keepdims=True)


def ascii_label(label: str) -> str:
    """Such as Sigma_g+ for Σg+."""
    return (
        f"{in_ascii(label[0])}_{label[1:]}" if not label[0].isascii() and label[1:2] in ("g", "u") else in_ascii(label)
    )


def full_group(surface: Surface, group: Group) -> FullGroup | None:
    """None where `group` is the whole of it, or where it has no name that vibspec knows."""
    exchanges = group.exchanges
    if len(exchanges) <= group.order or len(surface.atoms) == 2 or surface.coordinates.axial is not None:
        return None
    characters = character_table(exchanges)
    positions = centred(surface.coordinates.to_cartesian(group.origin[None])[0], surface.masses)
    if len(positions) == 3:
        # A triangle's exchanges are those of D3h, less the plane that holds it.
        return _named_by_size(exchanges, characters, "D3h", "'")
    if not all(np.abs(aligned_image(positions, *each, surface.masses) - positions).max() < 1e-3 for each in exchanges):
        return _named_by_size(exchanges, characters, "C3v", "")
    if characters[:, 0].max() == 1:
        elements = [Operation(group.origin, group.origin, np.eye(0), *each) for each in exchanges]
        name, labels = name_representations(surface, group.origin, elements, characters)
        return FullGroup(str(name), exchanges, characters[list(labels)], tuple(map(str, labels.values())))
    moved = np.array([sign * positions[list(order)] for order, sign in exchanges])
    signs = np.array([sign for _, sign in exchanges])
    matrices = signs[:, None, None] * best_rotations(moved, positions, surface.masses)
    name, names = name_point_group(matrices, characters, positions, surface.masses)
    return FullGroup(name, exchanges, characters[list(names)], tuple(names.values()))


def character_table(exchanges: Sequence[Exchange]) -> Array:
    """A generic sum over the classes has one eigenspace in the regular representation for each real irrep."""
    place = {each: k for k, each in enumerate(exchanges)}
    table = np.array([[place[tuple(b[k] for k in a), s * t] for b, t in exchanges] for a, s in exchanges])
    size, inverse = len(table), table.argmin(axis=1)
    classes = table[table, inverse[:, None]].min(axis=0)
    weights = np.random.default_rng(0).random(size)[np.minimum(classes, classes[inverse])]
    values, vectors = np.linalg.eigh(weights[table[:, inverse]])
    rows = []
    for space in np.split(vectors, np.flatnonzero(np.diff(values) > 1e-8) + 1, axis=1):
        traces, count = size * space @ space[0], space.shape[1]
        # A pair of complex representations of dimension 1 counts as one real one.
        rows.append(traces / np.sqrt(count) if round(np.sqrt(count)) ** 2 == count else traces / np.sqrt(count / 2))
    return np.array(sorted(np.round(rows, 9).tolist(), key=lambda row: (row[0], -sum(row))))


def _named_by_size(exchanges: tuple[Exchange, ...], characters: Array, name: str, mark: str) -> FullGroup | None:
    """The group of three equal atoms, as of a methyl group that turns."""
    if characters[:, 0].tolist() != [1, 1, 2]:
        return None
    return FullGroup(name, exchanges, characters, tuple(label + mark for label in ("A1", "A2", "E")))

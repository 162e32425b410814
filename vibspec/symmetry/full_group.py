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
    return _point_group(exchanges, characters, signs[:, None, None] * best_rotations(moved, positions, surface.masses))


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


def _point_group(exchanges: tuple[Exchange, ...], characters: Array, matrices: Array) -> FullGroup | None:
    proper = np.linalg.det(matrices) > 0
    turns = matrices * np.where(proper, 1, -1)[:, None, None]
    angles = np.arccos(np.clip((np.einsum("gkk->g", turns) - 1) / 2, -1, 1))
    folds = np.where(angles > 0.05, np.round(2 * np.pi / np.maximum(angles, 0.05)), 1).astype(int)
    axes = np.linalg.eigh(turns + turns.transpose(0, 2, 1))[1][:, :, -1]
    inversion = np.flatnonzero(~proper & (folds == 1))
    cubic = (proper & (folds == 3)).sum() > 2
    # The operation whose sign tells A from B: the highest rotation, or S4 where there is no C4.
    main = max(range(len(folds)), key=lambda g: (folds[g] * (proper[g] or folds[g] == 4), proper[g]))
    upright = np.abs(axes @ axes[main]) > 0.99
    flat = np.flatnonzero(~proper & (folds == 2) & upright & (not cubic))
    sideways, mirrors = (np.flatnonzero(kind & (folds == 2) & ~upright) for kind in (proper, ~proper))
    second = [main] if cubic and folds[main] == 4 else [] if cubic else [*sideways, *mirrors]
    if folds[main] > 4 or (folds[main] == 4 and not cubic and proper[main]):
        return None
    labels = []
    for row in characters:
        label = {1: "A" if cubic or row[main] > 0 else "B", 2: "E", 3: "F"}[round(row[0])]
        label += ("1" if row[second[0]] > 0 else "2") if second and label != "E" else ""
        label += (
            ("g" if row[inversion[0]] > 0 else "u")
            if len(inversion)
            else ""
            if not len(flat)
            else "'"
            if row[flat[0]] > 0
            else "''"
        )
        labels.append(label)
    if cubic:
        name = {12: "T", 24: "Th" if len(inversion) else "O" if proper.all() else "Td", 48: "Oh"}[len(folds)]
    elif len(sideways):
        name = f"D{folds[main] if proper[main] else 2}" + ("h" if len(flat) else "d" if len(mirrors) else "")
    else:
        name = (
            "S4"
            if not proper[main]
            else "S6"
            if len(inversion)
            else f"C{folds[main]}" + ("h" if len(flat) else "v" * bool(len(mirrors)))
        )
    order = sorted(range(len(labels)), key=lambda k: (characters[k, 0], labels[k].endswith(("u", "''")), labels[k]))
    return FullGroup(name, exchanges, characters[order], tuple(labels[k] for k in order))

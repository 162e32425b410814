"""The name of any point group and of its representations, by Mulliken's rules."""

import numpy as np
from attrs import frozen

from vibspec.support.arrays import Array

_LETTERS = {2: "E", 3: "F", 4: "G", 5: "H"}


@frozen(eq=False)
class _Elements:
    """Each operation as a turn about an axis, followed by the inversion unless it is `proper`.

    `held` ranks the operations by the number of atoms that they leave in place, and then by their mass.
    """

    proper: Array
    angles: Array
    axes: Array
    held: Array

    @classmethod
    def of(cls, matrices: Array, positions: Array, masses: Array) -> "_Elements":
        proper = np.linalg.det(matrices) > 0
        turns = matrices * np.where(proper, 1, -1)[:, None, None]
        angles = np.arccos(np.clip((np.einsum("gkk->g", turns) - 1) / 2, -1, 1))
        axes = np.linalg.eigh(turns + turns.transpose(0, 2, 1))[1][:, :, -1]
        fixed = np.linalg.norm(positions @ matrices - positions, axis=2) < 0.01
        return cls(proper, angles, axes, (fixed @ (1 + masses / masses.sum() / 2)).round(6))

    def having(self, angle: float, *, proper: bool, among: Array | bool = True) -> list[int]:
        """The operations of one kind, those that hold the most atoms first."""
        found = np.flatnonzero((np.abs(self.angles - angle) < 0.02) & (self.proper == proper) & among)
        return sorted(found.tolist(), key=lambda g: -self.held[g])


def name_point_group(matrices: Array, characters: Array, positions: Array, masses: Array) -> tuple[str, dict[int, str]]:
    """The group's name, and the label of each row of `characters` in the conventional order.

    `matrices` has shape (operations, 3, 3), and the positions are measured from the centre of mass.
    """
    elements = _Elements.of(matrices, positions, masses)
    inversion = elements.having(0, proper=False)
    cubic = len(elements.having(2 * np.pi / 3, proper=True)) > 2
    name, labels = (_cubic if cubic else _axial)(elements, characters, bool(inversion))
    if inversion:
        labels = [label + "gu"[int(row[inversion[0]] < 0)] for label, row in zip(labels, characters, strict=True)]
    odd = [label.endswith(("u", "''")) for label in labels]
    if name == "D2h":
        order = sorted(range(len(labels)), key=labels.__getitem__)
    else:
        order = sorted(range(len(labels)), key=lambda k: (characters[k, 0], odd[k], labels[k]))
    return name, {k: labels[k] for k in order}


def _cubic(elements: _Elements, characters: Array, centred: bool) -> tuple[str, list[str]]:
    fifth = elements.having(2 * np.pi / 5, proper=True)
    telling = fifth or elements.having(np.pi / 2, proper=True) or elements.having(np.pi / 2, proper=False)
    labels = []
    for row in characters:
        letter = _LETTERS.get(round(row[0]), "A")
        numbered = telling and (letter == "F" or (letter == "A" and not fifth))
        labels.append(letter + ("12"[int(row[telling[0]] < 0)] if numbered else ""))
    stem = "I" if fifth else "O" if telling and elements.proper[telling[0]] else "T"
    return stem + ("h" if centred else "" if elements.proper.all() else "d"), labels


def _axial(elements: _Elements, characters: Array, centred: bool) -> tuple[str, list[str]]:
    fold = round(2 * np.pi / min(elements.angles[elements.proper & (elements.angles > 0.02)], default=2 * np.pi))
    if fold == 1:
        mirror = elements.having(np.pi, proper=False)
        marks = [("'" if row[mirror[0]] > 0 else "''") if mirror else "" for row in characters]
        return "Cs" if mirror else "Ci" if centred else "C1", ["A" + mark for mark in marks]
    main = elements.having(2 * np.pi / fold, proper=True)[0]
    # The turn by π/n with a reflection, which in Dnd and S2n of even n tells A from B.
    alternating = elements.having(np.pi - np.pi / fold, proper=False)
    if alternating and fold % 2 == 0:
        main = alternating[0]
    upright = np.abs(elements.axes @ elements.axes[main]) > 0.99
    flat = elements.having(np.pi, proper=False, among=upright)
    sideways = elements.having(np.pi, proper=True, among=~upright)
    mirrors = elements.having(np.pi, proper=False, among=~upright)
    if sideways:
        name = f"D{fold}" + ("h" if flat else "d" if mirrors else "")
    else:
        name = f"S{2 * fold}" if alternating else f"C{fold}" + ("h" if flat else "v" if mirrors else "")
    if name in ("D2", "D2h"):
        # z passes through the most atoms, and x is normal to the plane that holds the most.
        planes = {
            g: elements.held[[g, *(k for k in flat + mirrors if abs(elements.axes[k] @ elements.axes[g]) > 0.99)][-1]]
            for g in (main, *sideways)
        }
        turns = sorted(planes, key=lambda g: (-elements.held[g], planes[g]))
        return name, ["A" if (row[turns] > 0).all() else f"B{1 + row[turns].argmax()}" for row in characters]
    # In C2v the plane with the most atoms is yz, and B1 is even in the other.
    second = mirrors[1:] if name == "C2v" else sideways or mirrors
    steps = fold if elements.proper[main] else 2 * fold
    labels = []
    for row in characters:
        if round(row[0]) == 1:
            label = "AB"[int(row[main] < 0)] + ("12"[int(row[second[0]] < 0)] if second else "")
        else:
            label = "E" + str(round(np.arccos(row[main] / 2) * steps / (2 * np.pi))) * (steps > 4)
        labels.append(label + (("'" if row[flat[0]] > 0 else "''") if flat and not centred else ""))
    return name, labels

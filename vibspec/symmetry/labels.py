"""Mulliken's names for groups and representations, from what each operation does to the geometry."""

from collections.abc import Sequence

import numpy as np

from vibspec.molecules.geometry import best_rotations, centred
from vibspec.support.arrays import Array
from vibspec.surfaces import Surface
from vibspec.symmetry.operations import Operation


def name_representations(
    surface: Surface, origin: Array, elements: Sequence[Operation], characters: Array
) -> tuple[str | None, dict[int, str | None]]:
    """The group's name, and the label of each row of `characters` in the conventional order.

    A model's labels are its parities under each reflection.
    """
    if not surface.atoms:
        generators = [2**k for k in range(len(elements).bit_length() - 1)]
        signs = ["".join("+" if value > 0 else "-" for value in row[generators]) for row in characters]
        return None, {k: label or None for k, label in enumerate(signs)}
    positions = centred(surface.coordinates.to_cartesian(origin[None])[0], surface.masses)
    if surface.coordinates.axial is not None:
        return _axial(surface, origin, elements, characters)
    twins = len(elements) > 1
    if surface.straight:
        if len(positions) == 2:
            twins = surface.atoms[0] == surface.atoms[1]
        return ("D∞h", dict(enumerate(["Σg+", "Σu+"][: len(elements)]))) if twins else ("C∞v", {0: "Σ+"})
    if len(positions) == 3:
        return ("C2v", {0: "A1", 1: "B2"}) if twins else ("Cs", {0: "A'"})
    # Each operation is E, i, a rotation about an axis or a reflection in the plane normal to one.
    axes: dict[int, list[tuple[tuple[int, float], int, Array]]] = {3: [], -3: [], -1: [], 1: []}
    for index, element in enumerate(elements):
        moved = element.sign * positions[list(element.order)]
        matrix = element.sign * best_rotations(moved[None], positions, surface.masses)[0]
        axis = np.linalg.eigh(element.sign * (matrix + matrix.T))[1][:, -1]
        offsets = np.cross(positions, axis) if element.sign > 0 else (positions @ axis)[:, None]
        touched = np.linalg.norm(offsets, axis=1) < 1e-3
        axes[round(np.trace(matrix))].append(((touched.sum(), surface.masses[touched].sum()), index, axis))
    # Mulliken's z passes through the most atoms, and his yz plane holds the most.
    turns, planes = (
        [index for _, index, _ in sorted(axes[trace], key=lambda a: a[0], reverse=True)] for trace in (-1, 1)
    )
    inversion = [index for _, index, _ in axes[-3]]
    labels = {k: _label(row, turns, planes, inversion) for k, row in enumerate(characters)}
    name = _NAMES[len(turns), len(planes), len(inversion)]
    return name, dict(sorted(labels.items(), key=lambda item: (item[1][:2].rstrip("gu"), item[1])))


def _axial(
    surface: Surface, origin: Array, elements: Sequence[Operation], characters: Array
) -> tuple[str, dict[int, str | None]]:
    """With bends in pairs, a Σ block holds every even l, and a Π block every odd one."""
    coordinates, same = surface.coordinates, tuple(range(len(surface.atoms)))
    point = origin[None] + 0.05 * np.sin(np.arange(len(origin)) + 1.0)
    positions = coordinates.to_cartesian(point)[0]
    turn = next(k for k, each in enumerate(elements) if k and (each.order, each.sign) == (same, 1))
    mirror = next(k for k, each in enumerate(elements) if (each.order, each.sign) == (same, -1))
    images = [coordinates.to_cartesian(each.apply(point, coordinates))[0] for each in elements]
    inversion = [
        k for k, each in enumerate(elements) if np.allclose(images[k], -positions[list(each.order)], atol=1e-6)
    ]
    labels: dict[int, str | None] = {}
    for k, row in enumerate(characters):
        parity = "".join("g" if row[index] > 0 else "u" for index in inversion)
        labels[k] = f"Σ{parity}{'+' if row[mirror] > 0 else '-'}" if row[turn] > 0 else f"Π{parity}"
    return "D∞h" if inversion else "C∞v", dict(
        sorted(labels.items(), key=lambda item: (str(item[1])[0] != "Σ", str(item[1])[-1] == "-", item[1]))
    )


# Keyed by the numbers of twofold axes, mirror planes and centres of inversion.
_NAMES = {
    (0, 0, 0): "C1",
    (0, 1, 0): "Cs",
    (0, 0, 1): "Ci",
    (1, 0, 0): "C2",
    (1, 2, 0): "C2v",
    (1, 1, 1): "C2h",
    (3, 0, 0): "D2",
    (3, 3, 1): "D2h",
}


def _label(row: Array, turns: list[int], planes: list[int], inversion: list[int]) -> str:
    label = "A" if (row[turns] > 0).all() else "B"
    if len(turns) == 3 and label == "B":
        label += str(1 + int(row[turns].argmax()))
    if inversion:
        return label + ("g" if row[inversion[0]] > 0 else "u")
    if len(planes) == 2:
        return label + ("1" if row[planes[1]] > 0 else "2")
    return label + ("" if not planes else "'" if row[planes[0]] > 0 else "''")

from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from vibspec.symmetry.point_group import PointGroup
from vibspec.symmetry.vibrations import Vibrations


def ring(kind, count, radius, height=0.0, start=0.0):
    angles = 2 * np.pi * (np.arange(count) + start) / count
    return [(kind, (radius * np.cos(a), radius * np.sin(a), height)) for a in angles]


def on_axis(kind, *heights):
    return [(kind, (0.0, 0.0, height)) for height in heights]


GOLDEN = (1 + 5**0.5) / 2
SHAPES = {
    "C2v": on_axis(16, 0) + ring(1, 2, 0.76, 0.6),
    "C3v": on_axis(14, 0) + ring(1, 3, 0.9, 0.4),
    "C4v": on_axis(80, 0) + on_axis(19, 1.7) + ring(19, 4, 1.8, 0.2),
    "C3h": on_axis(11, 0) + ring(16, 3, 1.4) + ring(1, 3, 2.0, 0, 0.2),
    "S4": ring(12, 2, 1, 0.5) + ring(12, 2, 1, -0.5, 0.5) + ring(1, 2, 2, 0.9, 0.1) + ring(1, 2, 2, -0.9, 0.6),
    "D2h": on_axis(12, 0.67, -0.67) + ring(1, 2, 0.92, 1.23) + ring(1, 2, 0.92, -1.23),
    "D2d": on_axis(12, 0, 1.3, -1.3) + ring(1, 2, 0.93, 1.87) + ring(1, 2, 0.93, -1.87, 0.5),
    "D3d": on_axis(12, 0.76, -0.76) + ring(1, 3, 1.02, 1.16) + ring(1, 3, 1.02, -1.16, 0.5),
    "D4d": ring(32, 4, 1.7, 0.5) + ring(32, 4, 1.7, -0.5, 0.5),
    "D5h": ring(12, 5, 1.2) + ring(1, 5, 2.3),
    "D6h": ring(12, 6, 1.39) + ring(1, 6, 2.48),
    "Td": on_axis(12, 0) + ring(1, 2, 2**0.5 * 0.63, 0.63) + ring(1, 2, 2**0.5 * 0.63, -0.63, 0.5),
    "Oh": on_axis(32, 0) + on_axis(19, 1.56, -1.56) + ring(19, 4, 1.56),
    "Ih": [(11, np.roll((0, a, b * GOLDEN), k)) for a, b in product((1, -1), repeat=2) for k in range(3)],
    "D∞h": on_axis(12, 0.6, -0.6) + on_axis(1, 1.66, -1.66),
    "C∞v": on_axis(1, -1.06) + on_axis(12, 0) + on_axis(14, 1.15),
}
# From the character tables.
MODES = {
    "C2v": "A1 A1 B2",
    "C3v": "A1 A1 E E",
    "C4v": "A1 A1 A1 B1 B1 B2 E E E",
    "D2h": "Ag Ag Ag Au B1u B1u B2g B2u B2u B3g B3g B3u",
    "D2d": "A1 A1 A1 B1 B2 B2 B2 E E E E",
    "D3d": "A1g A1g A1g A1u A2u A2u Eg Eg Eg Eu Eu Eu",
    "D4d": "A1 A1 B1 B2 E1 E1 E2 E2 E2 E3 E3",
    "D6h": "A1g A1g A2g A2u B1u B1u B2g B2g B2u B2u E1g E1u E1u E1u E2g E2g E2g E2g E2u E2u",
    "Td": "A1 E F2 F2",
    "Oh": "A1g Eg F1u F1u F2g F2u",
    "Ih": "Ag F1u F2u Gg Gu Hg Hg Hu",
    "D∞h": "Σg+ Σg+ Σu+ Πg Πu",
}


@pytest.mark.parametrize("name", SHAPES)
@given(seed=st.integers(0, 10**6))
def test_a_turned_shuffled_and_shaken_shape_gets_its_name_and_its_modes(name, seed):
    rng = np.random.default_rng(seed)
    masses, positions = (np.array(part, float) for part in zip(*SHAPES[name], strict=True))
    order = rng.permutation(len(masses))
    shaken = Rotation.random(rng=rng).apply(positions) + 1e-3 * rng.standard_normal(positions.shape)
    group = PointGroup.of(masses[order], masses[order], shaken[order], 0.02)
    assert group.species[0] == name
    vibrations = Vibrations.of(group, np.diag(rng.uniform(1e4, 1e5, positions.size)))
    assert len(vibrations.frequencies) == positions.size - 6 + group.straight
    if name in MODES:
        found = dict(zip(vibrations.numbers, vibrations.species, strict=True))
        assert Counter(found.values()) == Counter(MODES[name].split())

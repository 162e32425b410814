"""Potentials that are at fault, each with the cause that its message must name."""

import numpy as np
import pytest

import vibspec
from tests.series import models
from vibspec import VibspecError
from vibspec.coordinates import ZMatrix
from vibspec.coordinates.kinds import AtomDiatom, Tilts
from vibspec.potentials import Harmonic, Morse

WATER = models.water()
BONDS = ZMatrix([(0,), (1, 0), (2, 0, 1)])
PAIR = {"atoms": ("H", "F"), "geometry": [[0, 0, 0], [0, 0, 1.0]], "energy": models.Star("HF", np.eye(2, 3)).energy}


def water_with(**changes):
    usual = {"atoms": WATER.atoms, "geometry": WATER.geometry, "length_unit": "angstrom", "energy_unit": "cm-1"}
    return type("Faulty", (vibspec.Potential,), usual | {"energy": staticmethod(WATER.energy)} | changes)()


def dipole(value):
    return staticmethod(lambda x: np.full((len(x), 3), value))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"geometry": None}, "must set `geometry`"),
        ({"geometry": [1.0, 1.0, 1.8]}, "must set `coordinates`"),
        ({"geometry": np.zeros((3, 3))}, "must give each of its 3"),
        ({"geometry": [1.0, 1.8], "coordinates": BONDS}, "a value for each"),
        ({"atoms": ("Ne",), "geometry": [[0, 0, 0]]}, "one atom"),
        ({"atoms": ("O", "X", "H")}, "dummy"),
        ({"limits": [(0, 1)] * 3}, "sets `limits`"),
        ({"geometry": [1, 1, 1.8], "coordinates": BONDS, "limits": [(2, 1)] * 3}, "lowest, highest"),
        ({"length_unit": None}, "must state its length_unit"),
        ({"energy": staticmethod(lambda x: 1j * WATER.energy(x))}, "real numbers"),
        ({"energy": staticmethod(lambda x: WATER.energy(x)[:, None])}, "must return shape"),
        ({"energy": staticmethod(lambda x: np.full(len(x), np.inf))}, "no finite energy"),
        ({"energy": staticmethod(lambda x: WATER.energy(x) + 0.7 * np.sin(1e9 * WATER.energy(x)))}, "noisy"),
        ({"dipole": dipole(np.nan)}, "not finite"),
        (PAIR | {"coordinate_kind": Tilts()}, "only its length"),
        (PAIR | {"coordinate_kind": AtomDiatom()}, "three atoms"),
    ],
)
def test_a_subclass(changes, cause):
    with pytest.raises(VibspecError, match=cause):
        vibspec.run(water_with(**changes), levels=2, tolerance=0.1)


def failing_beyond(rise):
    def energy(x):
        return np.where(WATER.energy(x) < rise, WATER.energy(x), np.nan)

    return staticmethod(energy)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"energy": staticmethod(lambda x: WATER.energy(x) + 50 * x[:, 1, 0])}, "changes by"),
        ({"energy": failing_beyond(1500)}, "fails at"),
    ],
)
def test_a_subclass_in_the_series(changes, cause):
    with pytest.raises(VibspecError, match=cause):
        vibspec.run(water_with(**changes), recipe="series", fundamentals=True)


def test_a_grid_takes_no_more_than_its_limits():
    chain = np.array([[1.3 * k, 0.8 * (k % 2), 0.3 * (k % 3)] for k in range(8)])
    with pytest.raises(VibspecError, match="18 coordinates that move, but the limit is 15"):
        vibspec.run(water_with(atoms=("C",) * 8, geometry=chain), recipe="sparse")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Harmonic(frequencies=[1.0], hessian=[[1.0]]), "not both"),
        (lambda: Harmonic(hessian=[[1.0, 2.0], [2.0, 1.0]]), "positive-definite"),
        (lambda: Harmonic(frequencies=[np.nan]), "finite"),
        (lambda: Morse(dimension=2, stiffness=[1.0, 2.0, 3.0]), "or 2 of them"),
        (lambda: Morse(1, 2.0, [1.0]).exact_levels(500), "only . bound levels"),
    ],
)
def test_a_model(make, cause):
    with pytest.raises(VibspecError, match=cause):
        make()

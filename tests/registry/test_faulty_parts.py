"""Users' parts that break their contracts, each with the cause that its message must name."""

import numpy as np
import pytest
from attrs import frozen

import vibspec
from vibspec import Calculation, VibspecError, registry
from vibspec.bases import Gaussian
from vibspec.grids import Metropolis, QuasiRegular
from vibspec.potentials import Harmonic


class Bell(vibspec.Distribution):
    def __init__(self, height=1.0, **known):
        vars(self).update(known, height=height)

    def density(self, points):
        return self.height * np.exp(-(points**2).sum(axis=1))


class Flat(Bell):
    def density(self, points):
        return np.ones(len(points))


@pytest.mark.parametrize(
    ("distribution", "cause"),
    [
        (Bell(), "give it a `dimension`"),
        (Bell(start=[40.0]), "is 0 at"),
        (Bell(-1.0, dimension=1), "none negative"),
        (Flat(dimension=1), "does not fall off"),
    ],
)
def test_a_distribution(distribution, cause):
    with pytest.raises(VibspecError, match=cause):
        Metropolis().generate(distribution, 5, np.random.default_rng(0))


@pytest.mark.parametrize("known", [{"dimension": 2}, {"start": [0.1, 0.0]}, {"potential": Harmonic(2)}])
def test_a_bare_density_finds_its_own_region(known):
    points = QuasiRegular().generate(Bell(**known), 1, np.random.default_rng(0))
    assert points.shape == (1, 2)
    assert np.abs(points).max() < 4


def grid_of(make):
    return type("Grid", (vibspec.GridGenerator,), {"generate": lambda _, __, size, rng: make(size)})()


def kinetic_of(make):
    return type("Kinetic", (vibspec.KineticOperator,), {"apply": lambda _, basis, points: make(basis, points)})


@frozen
class Confused(vibspec.Solver):
    def solve(self, pencil, count):
        return np.zeros(count), np.zeros(3)


@frozen(slots=False, eq=False)
class Dark(Gaussian):
    def act(self, points, operator):
        return 2 * [np.zeros((len(points), self.size + 1))]


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"size": None}, "needs a size"),
        ({"size": 2}, "there are 2 basis functions"),
        ({"grid": grid_of(lambda size: np.zeros((size, 3)))}, "finite points of shape"),
        ({"grid": grid_of(lambda size: np.arange(size)[:, None] // 2 / 9)}, "coincide"),
        ({"basis": Dark()}, "a column for each function"),
        ({"kinetic": kinetic_of(lambda basis, points: np.nan * basis.values(points))}, "not finite"),
        ({"solver": Confused()}, "must return its eigenvalues"),
    ],
)
def test_a_part_of_a_calculation(parts, cause):
    with pytest.raises(VibspecError, match=cause):
        Calculation(Harmonic(1), Bell(), **{"size": 12} | parts).run(3)


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda: registry.entries("grid"), "no kind of part called 'grid'"),
        (lambda: vibspec.register("number", int), "not a subclass of any"),
        (lambda: vibspec.register("dense", Confused), "already supplied"),
    ],
)
def test_the_registry(act, cause):
    with pytest.raises(VibspecError, match=cause):
        act()

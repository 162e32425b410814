"""What a series will cost. The constants are from runs of 12 to 141 modes."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen

from vibspec.molecules.atoms import Atom
from vibspec.series.calculation import SeriesCalculation
from vibspec.series.orders import Orders
from vibspec.support.arrays import Array
from vibspec.support.threads import thread_count
from vibspec.symmetry.point_group import PointGroup
from vibspec.valence.equilibrium import Equilibrium
from vibspec.vci.requests import Request

# The geometries along one large-amplitude motion, and the calls that relax each.
_PATH_POINTS, _RELAXING = 12, 30
# The bytes of the interpreter with its libraries and compiled kernels.
_RESIDENT = 250_000_000
# The flops a second of the machine on which the seconds were measured.
_RATE = 9e10
# The calls for each atom that find the minimum and its Hessian, without symmetry.
_SEARCH = 8
# The share of a local field's work that is left for a few modes alone.
_BETWEEN = 0.4


@frozen
class Forecast:
    """`memory` is the likely peak in bytes, and `least_memory` that before the solver. `work` leaves out the calls."""

    functions: int
    blocks: int
    memory: int
    least_memory: int
    work: float
    calls: int = 0

    def seconds(self, flop_rate: float) -> float:
        """Much of the work is not in matrix products, so it follows their rate only in part."""
        return self.work * (_RATE / flop_rate) ** 0.5


def least_memory(atoms: int) -> int:
    return _RESIDENT + 100 * (3 * atoms) ** 3


def _selected(modes: int, blocks: int, states: int) -> Forecast:
    """A state's basis grows with the cubic terms, and H with the quartic."""
    functions, moves = 500 + 2 * modes**3 // blocks, min(modes**4 // blocks + 10_000, 8_000_000)
    least = _RESIDENT + 400 * moves
    seconds = 2 + 1e-5 * moves + 4e-4 * states * functions / thread_count()
    return Forecast(states * functions, blocks, least + thread_count() * 20_000 * functions, least, seconds)


def _states(numbers: Array, request: Request) -> int:
    return len(set(numbers.tolist())) if request.fundamentals else request.levels


def of_series(calculation: SeriesCalculation, request: Request) -> Forecast:
    modes, atoms = calculation.modes, len(calculation.equilibrium.atoms)
    found = _selected(len(modes), len(modes.blocks), _states(modes.numbers, request))
    calls = 2 * calculation.first_pairs + len(calculation.motions) * _PATH_POINTS * (_RELAXING + 6 * atoms)
    return evolve(found, work=found.work + 4e-6 * calls * len(modes) ** 2, calls=calls + 4 * atoms)


def of_normal_field(modes: int, request: Request) -> Forecast:
    return evolve(_selected(modes, 8, modes if request.fundamentals else request.levels), blocks=1)


def of_local(equilibrium: Equilibrium, points: int, request: Request) -> Forecast:
    found = _local(len(equilibrium.atoms), equilibrium.vibrations.group, points)
    return evolve(found, work=found.work * (_BETWEEN if request.between else 1))


def _local(atoms: int, group: PointGroup, points: int) -> Forecast:
    """The fit takes the cube of its terms, and the Hessians along the modes the cube of the atoms."""
    modes, memory = 3 * atoms - 6, _RESIDENT + 130_000_000 + 600_000 * atoms**2
    calls = points + _SEARCH * atoms // len(group) + 3 * atoms if points else 0
    return Forecast(60 * modes, len(group.reflections), memory, memory, 8 + 6e-4 * atoms**3, calls)


def of_geometry(atoms: Sequence[Atom], positions: Array, request: Request) -> Forecast:
    """With no call at all: for a rigid molecule that keeps the symmetry of its rough geometry."""
    group = PointGroup.of([atom.element for atom in atoms], np.array([atom.mass for atom in atoms]), positions, 0.05)
    modes = positions.size - 6 + group.straight
    if len(atoms) >= 12:
        return _local(len(atoms), group, max(int(10 * modes / len(group) ** 0.5), 120))
    blocks = len(group.reflections)
    orders = Orders(np.arange(modes), np.arange(modes) % blocks, len(group.cosets))
    found = _selected(modes, blocks, modes if request.fundamentals else request.levels)
    return evolve(found, calls=2 * orders.pairs(1) + _SEARCH * len(atoms))

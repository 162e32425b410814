"""One wide motion, solved by itself along its path.

The other modes' zero-point motion joins the path's potential and its inertia. The bars are estimates, which
`benchmarks.agreement` sets against the grid.
"""

import numpy as np
from attrs import evolve, frozen
from scipy.interpolate import CubicSpline
from scipy.linalg import circulant

from vibspec.series.large_amplitude.across import Across
from vibspec.series.large_amplitude.motions import Motion
from vibspec.series.large_amplitude.paths import Path
from vibspec.support.arrays import Array, Values
from vibspec.symmetry.vibrations import HBAR_SQUARED
from vibspec.vci.errors import ErrorModel

_POINTS = 241
# A step this many times the usual one is a leap into another valley.
_LEAP = 1.5
# The least share of its inverse inertia that a motion keeps. The change is of first order, so its square is in the bar.
_HEAVIEST = 0.25
# A fundamental leaks out of its well if it tunnels by so many cm⁻¹.
_LEAKY = 1.0


@frozen(eq=False)
class PathLevels:
    """One motion by itself. `across` is its well with the modes across it, for each member of a tunnelling set.

    `tunnelling` is how far that can move the ground state and the fundamental from those of one well.
    """

    motion: Motion
    path: Path
    ground: float
    fundamental: float
    error: float
    barrier: float
    lowest: float
    across: list[Across]
    tunnelling: Values

    @classmethod
    def of(cls, motion: Motion, path: Path, model: ErrorModel) -> "PathLevels":
        (axis, bare, dressed), periodic = on_grid(path, motion), bool(motion.axis)
        # The others' zero-point motion changes the inertia, which is as if the path were of another length.
        lighter = path.lightening.sum() / 2
        shrunk = axis / np.sqrt(max(1 + lighter, _HEAVIEST))
        own = _OwnStates.of(shrunk, dressed, periodic=periodic)
        fundamental, plain = own.fundamental, _OwnStates.of(shrunk, bare, periodic=periodic).fundamental
        # A path that ends before its valley has closed leaves the level to the walls of its box.
        boxed = fundamental if periodic else _OwnStates.of(shrunk[5:-5], dressed[5:-5], periodic=False).fundamental
        steps = np.diff(path.distances)
        leap = max(steps.max() / np.median(steps) - _LEAP, 0) / 4
        shares = fundamental * np.array(
            [model.path_energy, path.swerve, leap, abs(lighter) * (model.path_inertia + abs(lighter))]
        )
        error = float(np.linalg.norm([*shares, model.path_zero_point * (fundamental - plain), fundamental - boxed]))
        tops = _barriers(bare, int(np.abs(axis).argmin()))
        barrier = min((bare[k] for k in tops if 0 < k < len(axis) - 1), default=bare.max())
        well = own.well[(axis[own.well] >= path.distances[0]) & (axis[own.well] <= path.distances[-1])]
        even, odd = (Across.of(path, axis[well], dressed[well], odd=each, model=model) for each in (False, True))
        # A tunnelling set lies between the states that are flat on top of the walls and those that vanish there.
        tunnelling = np.abs(odd.ground + odd.energies[:2] - even.ground - even.energies[:2]) / 2
        across = [even] if periodic else [even, odd]
        if periodic and motion.fold == 1 and tunnelling[1] > _LEAKY:
            across = [_leaking(even, odd, fundamental)]
        return cls(motion, path, own.ground, fundamental, error, float(barrier), float(bare.min()), across, tunnelling)


def _leaking(even: Across, odd: Across, fundamental: float) -> Across:
    """States that spread into another conformer's well lie between those that are flat and zero on the walls.

    The `fundamental` on the full turn shows how far between.
    """
    rises = odd.energies - even.energies
    return evolve(even, leaking=even.energies + rises * np.clip((fundamental - even.energies[1]) / rises[1], 0, 1))


def on_grid(path: Path, motion: Motion) -> tuple[Values, Values, Values]:
    """Even steps over the whole path, a full turn of a torsion, with V, and V with the others' zero-point energy."""
    zero_point = path.across.sum(axis=1) / 2
    table = np.column_stack([path.energies, path.energies + zero_point - zero_point[path.origin]])
    if motion.axis:
        table[[0, -1]] = table[[0, -1]].mean(axis=0)
        axis = (np.arange(_POINTS) - _POINTS // 2) * motion.fold * np.ptp(path.distances) / _POINTS
    else:
        axis = np.linspace(path.distances[0], path.distances[-1], _POINTS)
    bare, dressed = CubicSpline(path.distances, table, bc_type="periodic" if motion.axis else "not-a-knot")(axis).T
    return axis, bare, dressed


def tops_of(potential: Values) -> Array:
    return np.flatnonzero(np.diff(np.sign(np.diff(potential))) < 0) + 1


def _barriers(potential: Values, centre: int) -> tuple[int, int]:
    """The tops on each side of the well that `centre` runs down into, or else the ends."""
    tops = tops_of(potential)
    return int(tops[tops < centre].max(initial=0)), int(tops[tops >= centre].min(initial=len(potential) - 1))


def line_states(axis: Values, potential: Values, *, periodic: bool) -> tuple[Values, Array, Array]:
    """The energies, the states as columns, and H on the even `axis`. Unless it is periodic, its ends are walls."""
    waves = 2 * np.pi * np.fft.fftfreq(len(axis), axis[1] - axis[0])
    matrix = circulant(np.fft.ifft(HBAR_SQUARED / 2 * waves**2).real) + np.diag(potential)
    inside = slice(None) if periodic else slice(1, None)
    energies, vectors = np.linalg.eigh(matrix[inside, inside])
    return energies, np.pad(vectors, ((len(axis) - len(vectors), 0), (0, 0))), matrix


def cosine_well(constant: float, wells: int, frequency: float) -> tuple[float, float, float]:
    """The ground state, the fundamental and the barrier of H = constant · p² + ½ barrier (1 − cos(wells · angle)).

    The barrier is that which gives this harmonic frequency.
    """
    barrier, angles = frequency**2 / (constant * wells**2), (np.arange(_POINTS) - _POINTS // 2) * 2 * np.pi / _POINTS
    axis = angles * np.sqrt(HBAR_SQUARED / (2 * constant))
    own = _OwnStates.of(axis, barrier * (1 - np.cos(wells * angles)) / 2, periodic=True)
    return own.ground, own.fundamental, barrier


@frozen(eq=False)
class _OwnStates:
    """The ground state and the fundamental of the `well` at 0, each the lowest of its tunnelling set."""

    ground: float
    fundamental: float
    well: Array

    @classmethod
    def of(cls, axis: Values, potential: Values, *, periodic: bool) -> "_OwnStates":
        energies, vectors, matrix = line_states(axis, potential, periodic=periodic)
        low, high = _barriers(potential, int(np.abs(axis).argmin()))
        if not periodic:
            # A hump that the ground state rides over does not part two wells.
            low, high = (0 if potential[low] < energies[0] else low), (high if potential[high] > energies[0] else -1)
        well = np.arange(len(axis))[low + 1 : high]
        shares = (vectors[well].T @ np.linalg.eigh(matrix[np.ix_(well, well)])[1][:, :2]) ** 2
        # Each of a degenerate pair may hold any part of the pair's share.
        shares = (np.abs(energies[:, None] - energies) < 0.02) @ shares
        ground = int((shares[:, 0] > 0.45 * shares[:, 0].max()).argmax())
        upper = int(((shares[:, 1] > 0.45 * shares[:, 1].max()) & (energies > energies[ground] + 0.02)).argmax())
        return cls(float(energies[ground]), float(energies[upper] - energies[ground]), well)

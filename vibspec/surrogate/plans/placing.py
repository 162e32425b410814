"""Choosing geometries in normal coordinates: where the levels live, and most where a fit is least sure."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen
from scipy.spatial.transform import Rotation
from scipy.special import eval_hermite, factorial

from vibspec.molecules.atoms import Atom
from vibspec.molecules.primitives import primitive_terms, turning_bonds
from vibspec.support.arrays import Array, Values
from vibspec.support.oscillators import lowest_harmonic_states
from vibspec.surrogate.calls.descent import Calls
from vibspec.surrogate.fits.energies import SeriesFit
from vibspec.surrogate.fits.normal_variables import NormalVariables, SymmetricVariables

# In cm⁻¹. A group goes all the way round if a rigid turn costs less. Relaxing takes off about a fifth.
_FREE = 2000.0
# Geometries spread over this many times a level's own variance, the least for most of them. Without the wider
# ones the fit is loose in the tails, and with more of them it spends its terms where no level is.
_WIDTHS = (1.0, 1.0, 1.5, 2.2)
_CANDIDATES, _TESTS = 3, 1500


def free_rotor(calls: Calls, elements: Sequence[str], minimum: Array) -> int | None:
    """The freest of the `turning_bonds`, if it is free. A scan is given up as soon as it climbs too high."""
    atoms, barriers = [Atom.parse(element) for element in elements], {}
    terms, floor = primitive_terms(atoms, minimum), calls(minimum[None])[0][0]
    for number, (twists, side) in enumerate(turning_bonds(atoms, minimum)):
        start, end = minimum[terms[twists][0, 2:4]]
        barriers[number] = 0.0
        for angle in np.arange(1, 12) * np.pi / 6:
            turn = Rotation.from_rotvec(angle * (end - start) / np.linalg.norm(end - start))
            turned = np.where(side[:, None], turn.apply(minimum - start) + start, minimum)
            barriers[number] = max(barriers[number], calls(turned[None].round(6))[0][0] - floor)
            if barriers[number] > _FREE:
                break
    return min((number for number in barriers if barriers[number] <= _FREE), key=barriers.__getitem__, default=None)


@frozen(eq=False)
class Levels:
    """The harmonic states that a fit must serve, as a row of quanta for each, the ground state first."""

    quanta: Array

    @classmethod
    def of(cls, frequencies: Values, count: int, up_to: float | None, fundamentals: bool) -> "Levels":
        height = frequencies.max() if fundamentals else up_to or np.inf
        count = 2000 if fundamentals or up_to else max(count, 2)
        quanta, energies = lowest_harmonic_states(frequencies, count)
        quanta = quanta[energies < 1.1 * height]
        return cls(quanta[quanta.sum(axis=1) <= 2] if fundamentals else quanta)

    def draw(self, count: int, periodic: bool, rng: np.random.Generator) -> Array:
        """Values of the variables."""
        size = self.quanta.shape[1]
        # Half are drawn for single quanta, so that a stiff mode gets its share however many soft states there are.
        single = np.eye(size, dtype=int)[rng.integers(size, size=count)]
        quanta = np.where(rng.random((count, 1)) < 0.5, single, self.quanta[rng.integers(len(self.quanta), size=count)])
        variances = 0.5 * rng.choice(_WIDTHS, (count, 1)) + quanta
        values = np.sqrt(variances) * rng.standard_normal((count, size))
        furthest = np.sqrt(2 * quanta + 1) + 2.3
        values = np.where(np.abs(values) < furthest, values, furthest * rng.uniform(-1, 1, values.shape))
        return np.column_stack([values, rng.uniform(-np.pi, np.pi, (count, int(periodic)))])

    def largest_error(self, fit: SeriesFit) -> float:
        """What the fit's uncertainty does to the worst of these states, measured from the ground state."""
        assert isinstance(fit.variables, NormalVariables)
        rng, shifts = np.random.default_rng(0), []
        grid = np.linspace(-9, 9, 2001)
        uniform = rng.random((_TESTS, self.quanta.shape[1]))
        uniform = np.vstack([uniform, 1 - uniform])
        angles = rng.uniform(-np.pi, np.pi, (len(uniform), int(fit.variables.periodic)))
        for state in self.quanta[np.unique(np.linspace(0, len(self.quanta) - 1, 40).astype(int))]:
            densities = eval_hermite(state[:, None], grid) ** 2 * np.exp(-(grid**2)) / factorial(state)[:, None]
            sums = np.cumsum(densities, axis=1)
            values = [np.interp(share, row / row[-1], grid) for share, row in zip(uniform.T, sums, strict=True)]
            shifts.append(fit.uncertainties_at(np.column_stack([*values, angles])).mean(axis=0))
        return float(np.linalg.norm(np.array(shifts) - shifts[0], axis=1).max())


def choose(
    shape: SymmetricVariables, levels: Levels, fit: SeriesFit | None, count: int, rng: np.random.Generator
) -> Array:
    """Positions in Å. With a fit to the rounds before, those where it is unsure are the likeliest."""
    variables, spare = shape.variables, count + count // 10 + 4
    values = levels.draw(_CANDIDATES * spare if fit else spare, variables.periodic, rng)
    positions, reached = variables.positions(values, shape.reference)
    positions = positions[reached]
    if fit is None:
        return positions[:count]
    chances = np.linalg.norm(fit.uncertainties(positions), axis=1) ** 0.5
    chances = np.minimum(chances, 2 * np.median(chances)) + 1e-12
    return positions[rng.choice(len(positions), min(count, len(positions)), replace=False, p=chances / chances.sum())]

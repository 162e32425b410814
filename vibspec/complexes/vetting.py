"""A complex's levels on the grid, set against its `own` in rotor functions."""

import numpy as np
from attrs import evolve

from vibspec.results.spectrum import Spectrum
from vibspec.support.notes import Kind, Note


def agree(grid: Spectrum, own: Spectrum) -> bool:
    """Whether the grid has every level, each within its own bar."""
    if len(grid.levels) != len(own.levels):
        return False
    lowest = [
        np.array([[e.energy, e.error] for e in each.rotational_levels[:8]]).reshape(-1, 2) for each in (grid, own)
    ]
    turning = all(abs(a[0] - b[0]) <= a[1] + b[1] for a, b in zip(*lowest, strict=False))
    return turning and bool(
        (np.abs(grid.energies - own.energies) <= grid.errors + own.errors / 3)[
            own.errors < 2 * (own.tolerance or 1)
        ].all()
    )


def vetted(grid: Spectrum, own: Spectrum) -> Spectrum:
    return grid if agree(grid, own) else doubted(grid, own)


def doubted(grid: Spectrum, own: Spectrum | None) -> Spectrum:
    """The grid's bars cannot see shapes that its coordinates do not reach."""
    wording = "This is a weak complex, whose levels may reach shapes that the grid cannot. "
    levels = [evolve(level, converged=False) for level in grid.levels]
    if not own:
        wording += "The bars do not cover those."
    else:
        listed = ", ".join(f"{energy:.3f}" for energy in own.energies)
        wording += f"The bars reach to the levels in rotor functions, which have no intensities: {listed}."
        for number, (level, other) in enumerate(zip(levels, own.levels, strict=False)):
            reach = abs(level.energy - other.energy) + own.errors[number]
            levels[number] = evolve(level, error=float(max(grid.errors[number], reach)))
    return evolve(grid, levels=tuple(levels), notes=(*grid.notes, Note(Kind.UNREACHED, wording)))

"""Checks of the parts of the series, on the built-in formaldehyde."""

from typing import TYPE_CHECKING, Any

import numpy as np

from vibspec.jobs import run
from vibspec.molecules import Atom
from vibspec.molecules.geometry import TURN, separations
from vibspec.potentials import Formaldehyde
from vibspec.problems.readers import PotentialReader
from vibspec.registry.parts import build
from vibspec.testing.parts import require

if TYPE_CHECKING:
    from vibspec.fields import Equilibrium


def _molecule() -> tuple[PotentialReader, "Equilibrium"]:
    from vibspec.valence.equilibrium import find_equilibrium

    reader = PotentialReader(Formaldehyde())
    return reader, find_equilibrium(reader, tuple(map(Atom.parse, reader.potential.elements)), reader.start)


def check_sampler(sampler: Any) -> None:
    """It gives no more than it is asked for, near the minimum, and the same again from the same seed."""
    sampler, (_, equilibrium) = build("samplers", sampler), _molecule()
    first, second = (np.asarray(sampler.geometries(equilibrium, 40, np.random.default_rng(1))) for _ in range(2))
    require(first.shape[1:] == (4, 3) and 0 < len(first) <= 40, f"For 40 geometries of 4 atoms it gave {first.shape}.")
    require(np.array_equal(first, second), "The same seed gave other geometries, or some are not finite.")
    changes = np.abs(separations(first) - separations(equilibrium.positions))
    require(0 < changes.max() < 1.5, f"Its distances lie up to {changes.max():.2g} Å from those of the minimum.")


def check_fitter(fitter: Any, tolerance: float = 20.0) -> None:
    """Its field follows held-out energies within an rms `tolerance` in cm⁻¹, in any frame, and has their gradient."""
    from vibspec.fields import Dataset, GroundState

    reader, equilibrium = _molecule()
    given, held = np.split(GroundState().geometries(equilibrium, 120, np.random.default_rng(1)), [80])
    found = build("fitters", fitter).fit(Dataset.collect(reader, equilibrium, given))
    energies = found.energy(held)
    misfit = np.std(energies - reader.energies(held))
    require(misfit < tolerance, f"It misses held-out energies by {misfit:.3g} cm⁻¹.")
    require(np.allclose(found.energy(held @ TURN + 1.0), energies, atol=1e-3), "Its energy depends on the frame.")
    step = 1e-5 * np.sin(np.arange(12.0)).reshape(4, 3)
    slopes = (found.energy(held + step) - found.energy(held - step)) / 2
    own = (found.gradient(held) * step).sum(axis=(1, 2))
    require(np.allclose(own, slopes, atol=1e-4), "Its gradient is not that of its energy.")


def check_state_solver(solver: Any) -> None:
    """Its fundamentals agree with those of selected configuration interaction, inside the two bars."""
    asked: dict[str, Any] = {"recipe": "series", "fundamentals": True, "dipole": False}
    ours, theirs = (run("formaldehyde", state_solver=each, **asked).fundamentals for each in (solver, "selected-ci"))
    require(len(ours) == len(theirs), f"It gave {len(ours)} fundamentals, where there are {len(theirs)}.")
    for own, other in zip(ours, theirs, strict=True):
        gap, bars = abs((own.energy or 0) - (other.energy or 0)), (own.error or 0) + (other.error or 0)
        require(gap <= bars, f"Its {own.mode} is {gap:.3g} cm⁻¹ off, beyond the bars of {bars:.3g}.")

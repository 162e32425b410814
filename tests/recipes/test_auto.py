from pathlib import Path

import numpy as np
import pytest

import vibspec
from benchmarks import systems
from benchmarks.common import ROOT, reference
from vibspec.potentials import Morse


def errors(spectrum, exact):
    exact = np.asarray(exact)[: len(spectrum.levels)]
    return np.abs([spectrum.zero_point_energy - exact[0], *(spectrum.energies - exact + exact[0])[1:]])


def test_formaldehydes_bars_hold_and_its_labels_are_the_references(formaldehyde):
    assert (errors(formaldehyde, reference("formaldehyde_levels")) < formaldehyde.errors).all()
    rows = Path(ROOT, "benchmarks/reference/formaldehyde_levels.csv").read_text().split()[1:17]
    assert [level.symmetry for level in formaldehyde.levels] == [row.split(",")[2] for row in rows]


@pytest.mark.parametrize(
    ("potential", "levels", "slack"),
    [
        (systems.Diatomic(), 8, 1e-6),
        (systems.DoubleWell(), 8, 1e-8),
        (systems.DoubleWell(6.0, 0.1), 6, 1e-8),
        (systems.Quartic(), 6, 1e-8),
        (systems.Rotor(), 9, 1e-8),
        (systems.Rotor(5.0, 2), 7, 1e-8),
        (systems.Equilateral(), 7, 0.01),
        (systems.Linear(), 5, 0.01),
    ],
    ids=lambda value: type(value).__name__,
)
@pytest.mark.parametrize("recipe", ["gaussian", "sparse"])
def test_awkward_systems_match_an_independent_method_within_their_bars(potential, levels, slack, recipe):
    if recipe == "sparse" and isinstance(potential, systems.Quartic):
        # A well with no harmonic part is beyond this engine, and `auto` must turn from it.
        with pytest.raises(vibspec.VibspecError, match="gaussian recipe"):
            vibspec.run(potential, levels=levels, recipe=recipe)
        recipe = "auto"
    spectrum = vibspec.run(potential, levels=levels, recipe=recipe)
    assert spectrum.converged
    assert (errors(spectrum, potential.exact(levels)) <= spectrum.errors + slack).all()
    assert any("J = 0" in note for note in spectrum.notes) == isinstance(potential, systems.Linear)


def test_coupled_oscillators_with_equal_frequencies_miss_no_level():
    potential, exact = systems.coupled_oscillators((1.0, 1.0, 10.0))
    assert errors(vibspec.run(potential, levels=12, tolerance=1e-3), exact).max() < 1e-3


@pytest.mark.parametrize("size", [36, 70])
def test_bars_hold_for_a_basis_that_is_far_too_small(size):
    spectrum = vibspec.run(Morse(), levels=20, size=size)
    ratios = errors(spectrum, Morse().exact_levels(20)) / spectrum.errors
    assert ratios.max() < 1


def test_levels_are_the_same_without_symmetry(water):
    plain = vibspec.run(ROOT / "examples/water/water.toml", symmetry=False, levels=6)
    assert {level.symmetry for level in plain.levels} == {None}
    assert (np.abs(plain.energies - water.energies[:6]) <= plain.errors + water.errors[:6]).all()


def test_a_tolerance_out_of_reach_gives_the_best_result_and_its_limit():
    spectrum = vibspec.run(Morse(), levels=20, tolerance=1e-9, recipe={"name": "auto", "most": 70})
    assert not spectrum.converged
    assert any("limit of 70 functions" in note for note in spectrum.notes)


def test_a_wall_that_cuts_into_the_levels_is_not_passed_over():
    class Boxed(vibspec.Potential):
        masses, geometry, limits = (1.0,), (0.0,), [(-2.8, 2.8)]

        def energy(self, points):
            return points[:, 0] ** 2 / 2

    spectrum = vibspec.run(Boxed(), levels=3)
    assert not spectrum.converged
    assert (errors(spectrum, [0.5, 1.5, 2.5]) < spectrum.errors).all()


def test_levels_above_dissociation_are_not_passed_off_as_bound():
    spectrum = vibspec.run(Morse(depth=2.0, stiffness=(0.4,)), levels=9)
    assert not any(level.converged for level in spectrum.levels[5:])

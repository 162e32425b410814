"""The steps between a local force field and its fundamentals."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vibspec
from tests.series import models
from vibspec.fields.mean_curvatures import controlled_curvatures, mean_curvatures
from vibspec.molecules import Atom
from vibspec.molecules.bonds import has_shared_proton
from vibspec.recipes import Job
from vibspec.valence.internals import Internals

AMMONIA = np.array([[0, 0, 0.1], [0.94, 0, -0.27], [-0.47, 0.81, -0.27], [-0.47, -0.81, -0.27]])


@pytest.mark.parametrize(("elements", "rest"), [("OOHH", models.Peroxide.geometry), ("NHHH", AMMONIA)])
@given(seed=st.integers(0, 1000))
def test_the_slopes_of_the_coordinates_are_their_differences(elements, rest, seed):
    valence, rng = (
        Internals.about([Atom.parse(each) for each in elements], rest, straight=False),
        np.random.default_rng(seed),
    )
    x, steps = rest + rng.uniform(-0.1, 0.1, rest.shape), 1e-5 * np.eye(rest.size).reshape(-1, *rest.shape)
    exact, forces = (valence(x + steps) - valence(x - steps)).T / 2e-5, rng.standard_normal(len(valence.terms))
    assert valence.slopes(x[None])[0] == pytest.approx(exact, abs=1e-6)
    assert valence.pulled_back(x[None], forces)[0] == pytest.approx(forces @ exact, abs=1e-5)


def test_control_variates_shorten_the_error_of_a_mean_curvature():
    """V = 10 q₀⁴ + 30 q₀² q₁² + 20 q₀³ q₂ + q₀ q₁ q₂ q₃, and each q² has a mean of a half."""
    q = np.random.default_rng(0).standard_normal((1000, 4)) / np.sqrt(2)
    a, b, c, d = q.T
    slopes = np.zeros_like(q)
    slopes[:, 0] = 40 * a**3 + 60 * a * b**2 + 60 * a**2 * c + b * c * d
    (curvature, error), (_, plain) = (
        np.array(way(q, slopes))[:, 0] for way in (controlled_curvatures, mean_curvatures)
    )
    assert curvature == pytest.approx(90, abs=3 * error)
    assert 0 < error < plain / 10


@pytest.mark.parametrize(("coupling", "band"), [(14.0, True), (30.0, False)])
def test_a_close_doublet_is_given_in_the_surer_way(tmp_path, coupling, band):
    """Its levels are 7 or 15 cm⁻¹ apart. The first pair has a sharp peak, and the second a flat top."""
    (tmp_path / "modes.csv").write_text("frequency_cm-1\n600\n700\n1300\n")
    (tmp_path / "terms.csv").write_text(f"modes,coefficient_cm-1\n1 2 3,{coupling / 2**0.5}\n")
    potential = {"name": "force-field", "frequencies": tmp_path / "modes.csv", "terms": tmp_path / "terms.csv"}
    job = Job(potential=potential, recipe="series", state_solver="polyads", fundamentals=True)
    row = vibspec.run(job).fundamentals[2]
    assert row.band == band
    assert abs(row.energy - 1300) == pytest.approx(0 if band else coupling / 4, abs=0.5)


@pytest.mark.parametrize(
    ("elements", "second", "shared"), [("OHO", 1.2, True), ("OHO", 1.7, False), ("BHB", 1.2, False)]
)
def test_a_proton_is_shared_between_two_acceptors(elements, second, shared):
    positions = np.array([[0, 0, -1.2 if second < 1.5 else -1.0], [0, 0, 0], [0, 0, second]])
    assert has_shared_proton([Atom.parse(each) for each in elements], positions) == shared

"""A wide motion's effect on two modes across it, where the answer is that of two coupled levels."""

import numpy as np
import pytest

from vibspec.series.large_amplitude.across import Across, _States
from vibspec.series.large_amplitude.paths import Path
from vibspec.symmetry.vibrations import HBAR_SQUARED

QUANTUM, WIDTH = 200.0, 20.0


def effects(gap, element):
    """The upper mode lies `gap` above the lower one with a quantum of a harmonic motion, and `element` joins them."""
    q, omega = np.linspace(-7, 7, 141), np.array([1000, 1000 + QUANTUM + gap])
    axis, potential = q * np.sqrt(HBAR_SQUARED / QUANTUM), QUANTUM * q**2 / 2
    frequencies = np.diag(omega) + np.sqrt(2) * element * q[:, None, None] * (1 - np.eye(2))
    flat = np.zeros((140, 2, 2)), np.zeros((140, 2)), np.zeros((141, 2)), np.zeros(2)
    path = Path(axis, potential, None, frequencies, *flat, 0.0, None, QUANTUM)
    return Across.of(path, axis, potential).effects(omega, np.zeros(2), 0.0, WIDTH)


def test_far_from_resonance_a_level_is_pushed_away():
    found = effects(60, 10)
    assert not found.shared.any()
    assert found.shifts[1] == pytest.approx(np.hypot(30, 10) - 30, abs=0.1)


def test_an_even_mixture_within_the_resolution_is_a_band_with_its_peak_between():
    found = effects(0, 4)
    assert found.shared.tolist() == [False, True]
    assert found.weights[1] == pytest.approx(0.5, abs=0.02)
    assert abs(found.shifts[1]) < 0.5 < found.doubts[1] < 4


def test_an_even_doublet_beyond_the_resolution_names_its_other_half():
    found = effects(2, 25)
    assert found.twins == pytest.approx([0, -50], abs=1.5)


def test_a_band_never_takes_the_level_of_another_mode():
    """The second mode has most of itself in the first one's state."""
    states = _States(np.array([700.0, 800.0, 870.0]), np.sqrt([[0.6, 0.25, 0.15], [0.4, 0.35, 0.25]]))
    peaks = [curve.peak(WIDTH) for curve in states.curves(np.eye(2), states.fundamentals)]
    assert peaks == pytest.approx([700, 800], abs=0.5)

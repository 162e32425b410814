"""The fundamentals side by side, and the bands of a whole spectrum."""

import numpy as np
from attrs import field, frozen

from vibspec.support.arrays import Array, Values

HIGH = 2000.0
"""In cm⁻¹. Above this, a default tolerance may be wider."""


@frozen
class Fundamental:
    """One normal mode. What is not known is None. Each member of a degenerate mode has a row, and its own intensity.

    Attributes
    ----------
    harmonic, vpt2
        From the Hessian, and by second-order perturbation theory. `vpt2` is None in a Fermi resonance.
    energy, error, weight
        The level with the most of the mode, its bar, and that share. Of a tunnelling set, it is the lowest.
    band
        Whether the mode is shared so widely that `energy` is the peak of its curve, and no level.
    shares
        The energies among which the mode is shared, each with its weight.
    intensity, raman_activity, depolarisation
        In km/mol, in Å⁴/u, and for linearly polarised light. For a band they are those of the whole.
    displacements
        The normal mode: how each atom moves, in the frame of the result's `geometry`, with a length of 1 in all.
    budget
        The parts of `error` by their cause, where the series gave it.
    intensity_error, raman_activity_error
        Their bars. Like `error`, they are for the surface as it is, and say nothing of the method.
    method_error
        The half-width about `energy` that holds nine in ten measured values, for a method that has been calibrated.
    description, composition
        The motion in a chemist's words, and its potential energy by parts: a kind of motion, its atoms and a share.
    direction
        The shares of its intensity along the axes a, b and c.
    hot_bands
        The energy of each mode that is excited in a warm gas, and the shift of this band by one of its quanta.
    """

    mode: str
    harmonic: float
    vpt2: float | None = None
    energy: float | None = None
    error: float | None = None
    weight: float | None = None
    intensity: float | None = None
    raman_activity: float | None = None
    depolarisation: float | None = None
    symmetry: str | None = None
    band: bool = False
    converged: bool = True
    shares: tuple[tuple[float, float], ...] = ()
    displacements: tuple[tuple[float, float, float], ...] = ()
    budget: dict[str, float] = field(factory=dict, hash=False, kw_only=True)
    intensity_error: float | None = field(default=None, kw_only=True)
    raman_activity_error: float | None = field(default=None, kw_only=True)
    method_error: float | None = field(default=None, kw_only=True)
    description: str | None = field(default=None, kw_only=True)
    composition: tuple[tuple[str, str, float], ...] = field(default=(), kw_only=True)
    direction: tuple[float, ...] = field(default=(), kw_only=True, repr=False)
    hot_bands: tuple[tuple[float, float], ...] = field(default=(), kw_only=True, repr=False)

    def curve(self, wavenumbers: Values, resolution: float) -> Values:
        """The mode's weight per cm⁻¹, in Lorentzians of this full width."""
        energies, weights = np.array(self.shares or [(self.energy or self.harmonic, self.weight or 1.0)]).T
        gaps = 2 * (np.asarray(wavenumbers)[..., None] - energies) / resolution
        return (weights / (1 + gaps**2)).sum(axis=-1) * 2 / (np.pi * resolution)


@frozen
class Stick:
    """A band from the ground state, with degenerate members summed. An `estimate` is by perturbation theory."""

    wavenumber: float
    label: str
    intensity: float | None = None
    raman_activity: float | None = None
    depolarisation: float | None = None
    estimate: bool = False
    error: float | None = None


def shape_of(displacements: Array) -> tuple[tuple[float, float, float], ...]:
    """A mode as a `Fundamental` keeps it."""
    unit = (displacements / np.linalg.norm(displacements)).reshape(-1, 3).round(5) + 0.0
    return tuple((x, y, z) for x, y, z in unit.tolist())

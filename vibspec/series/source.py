"""A molecule as the series sees it, and what a source's own uncertainty does to its modes."""

from collections.abc import Callable, Mapping

import numpy as np
from attrs import field, frozen

from vibspec.dipoles.quantities import Quantity
from vibspec.support.arrays import Array, Values
from vibspec.surfaces.readings import Property, Reader
from vibspec.vci.hamiltonian import ModeHamiltonian

Uncertainties = Callable[[Array], Array | None]
"""From positions in Å to plausible errors, one along the last axis for each, or None if there are none."""
# The points of the ground state about which a mode's curvature is taken. More would change a bar by under a tenth.
_BACKGROUNDS = 4


def _none(_: Array) -> None:
    return None


@frozen(eq=False)
class SeriesSource:
    """Energies and properties at Cartesian geometries. One that is itself a fit has uncertainties.

    A `taylor_series` holds only near its minimum. `failure` gives a sentence with the last error of a call, if any.
    """

    title: str
    read: Reader
    properties: Mapping[Quantity, Property] = field(factory=dict)
    uncertainties: Uncertainties = _none
    dipole_uncertainties: Uncertainties = _none
    taylor_series: bool = False
    failure: Callable[[], str] = str

    def frequency_bars(self, positions: Callable[[Array], Array], hamiltonian: ModeHamiltonian) -> Values:
        """What the uncertainties do to each frequency: by their curvature over the ground state, and by their push.

        `positions` takes the Hamiltonian's coordinates to geometries.
        """
        size = len(hamiltonian.frequencies)
        if self.uncertainties(positions(np.zeros((1, size)))) is None:
            return np.zeros(size)
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (_BACKGROUNDS // 2, size))
        around = np.vstack([signs, -signs])[:, None] * (1 - np.eye(size)) / np.sqrt(2)
        q = np.array([around + step * np.eye(size) for step in (0, 1, -1)])
        found = np.asarray(self.uncertainties(positions(q.reshape(-1, size)))).reshape(*q.shape[:3], -1)
        up, down = np.nan_to_num(found[1:] - found[0]).mean(axis=1)
        pushes = np.einsum("ikk->ki", hamiltonian.couplings.split) / hamiltonian.frequencies
        return np.linalg.norm((up + down) / 2 - pushes @ (up - down) / np.sqrt(2), axis=1)

    def dipole_bars(self, positions: Callable[[Array], Array], size: int) -> Array | float:
        """The same for the dipole's first derivatives, shape (modes, 3)."""
        found = self.dipole_uncertainties(positions(np.vstack([np.eye(size), -np.eye(size)])))
        return 0.0 if found is None else np.linalg.norm(np.nan_to_num(found[:size] - found[size:]) / 2, axis=2)

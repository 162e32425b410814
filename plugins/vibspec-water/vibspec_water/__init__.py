"""Water, on the PJT2 surface."""

from functools import cache
from importlib.resources import files

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from vibspec import Potential
from vibspec.coordinates import ZMatrix

_LENGTH, _STIFFNESS, _ANGLE = 0.9579205, 2.226, np.radians(104.4996470)


@frozen
class Water(Potential):
    """H₂O on the surface of Polyansky, Jensen and Tennyson, J. Chem. Phys. 105, 6490 (1996).

    A polynomial in 1 − exp(−a(r − r_e)) for each bond and in cos θ − cos θ_e. It has holes far from the
    minimum, which vibspec keeps out of by itself.
    """

    atoms = ("O", "H", "H")
    coordinates = ZMatrix([(0,), (1, 0), (2, 0, 1)], ("r1", "r2", "theta"))
    geometry = (_LENGTH, _LENGTH, _ANGLE)
    length_unit = "angstrom"
    energy_unit = "cm-1"

    @property
    def title(self) -> str:
        return "water (PJT2)"

    def energy(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        stretches = -np.expm1(-_STIFFNESS * (points[:, :2].T - _LENGTH))
        bend = np.cos(points[:, 2]) - np.cos(_ANGLE)
        coefficients = _coefficients()
        first, second, third = (np.vander(x, len(coefficients), increasing=True) for x in (*stretches, bend))
        inner = (third @ coefficients.reshape(-1, len(coefficients)).T).reshape(-1, *coefficients.shape[:2])
        return np.einsum("ni,ni->n", first, np.einsum("nij,nj->ni", inner, second))


@cache
def _coefficients() -> NDArray[np.float64]:
    with files(__name__).joinpath("pjt2.csv").open() as file:
        table = np.loadtxt(file, delimiter=",", skiprows=1)
    first, second, third = table[:, :3].astype(int).T
    coefficients = np.zeros((int(table[:, :3].max()) + 1,) * 3)
    coefficients[first, second, third] = coefficients[second, first, third] = table[:, 3]
    return coefficients

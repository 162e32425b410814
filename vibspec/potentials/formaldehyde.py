"""Formaldehyde, on a refit of the surface that the paper uses."""

import json
from functools import cache
from importlib.resources import files

import numpy as np
from attrs import frozen

from vibspec import units
from vibspec.coordinates import ZMatrix
from vibspec.molecules.charges import DipoleFit
from vibspec.molecules.distances import Variables
from vibspec.potentials.base import Potential
from vibspec.support.arrays import Array, Points, Values
from vibspec.support.polynomial import Polynomial

_EQUILIBRIUM = np.array([2.2732701, 2.0799129, 2.0799129, np.radians(121.65), np.radians(121.65), np.pi])
# The polynomial has no holes on the short side of a bond, so the box leaves room there for the levels' tails.
_SAFE_BOX = np.array([(1.6, 2.95), (1.3, 3.5), (1.3, 3.5), (1.3, 2.98), (1.3, 2.98), (1.6, 2 * np.pi - 1.6)])


@frozen
class Formaldehyde(Potential):
    """H₂CO on the refitted surface of Carter, Handy and Demaison, Mol. Phys. 90, 729 (1997).

    The original routine is not public. The 82 coefficients are a least-squares fit to 100,000 energies of
    that surface published by Manzhos and Carrington (GitHub, sergeimanzhos/QCAML), with an error of
    0.012 cm⁻¹ rms on 20,000 others. The polynomial has holes far from the minimum, so the energy is
    infinite outside `limits`.

    The atoms are C, O, H, H. phi is the angle between the two OCH planes, π when the molecule is flat.
    """

    atoms = ("C", "O", "H", "H")
    coordinates = ZMatrix(
        [(0,), (1, 0), (2, 0, 1), (3, 0, 1, 2)], ("r_CO", "r_CH1", "r_CH2", "theta1", "theta2", "phi")
    )
    geometry = _EQUILIBRIUM
    length_unit = "bohr"
    energy_unit = "cm-1"
    limits = _SAFE_BOX

    @property
    def title(self) -> str:
        return "formaldehyde (refitted surface)"

    def energy(self, points: Points) -> Values:
        columns = np.ascontiguousarray(points.T)
        safe = ((columns >= _SAFE_BOX[:, :1]) & (columns <= _SAFE_BOX[:, 1:])).all(axis=0)
        return np.where(safe, polynomial(points), np.inf)

    def dipole(self, positions: Array) -> Array:
        """A fit to 200 dipoles at B3LYP/def2-SVPD, made by scripts/formaldehyde_dipole.py."""
        return _dipole()(positions / units.LENGTH["angstrom"])


def polynomial(points: Points) -> Values:
    """The bare polynomial in (r − r_e)/r and the changes of the angles, holes and all."""
    variables = points - _EQUILIBRIUM
    variables[:, :3] /= points[:, :3]
    return _terms()(variables)


@cache
def _terms() -> Polynomial:
    with files(__package__).joinpath("data/formaldehyde.csv").open() as file:
        table = np.loadtxt(file, delimiter=",", skiprows=1)
    # Each row stands for its twin with the hydrogens swapped as well.
    table = np.unique(np.concatenate([table, table[:, [0, 2, 1, 4, 3, 5, 6]]]), axis=0)
    return Polynomial(table[:, :6].astype(int), table[:, 6])


@cache
def _dipole() -> DipoleFit:
    fit = json.loads(files(__package__).joinpath("data/formaldehyde_dipole.json").read_text())
    variables = Variables(np.array(fit["centres"]), np.array(fit["scales"]), fit["steepness"])
    return DipoleFit(variables, np.array(fit["exponents"]), np.array(fit["coefficients"]), error=fit["error"])

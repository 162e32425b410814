"""Fitters: from a source's answers to a force field."""

from abc import ABC, abstractmethod

import numpy as np
from attrs import evolve, field, frozen
from scipy.sparse import csr_array

from vibspec.dipoles.quantities import DIPOLE
from vibspec.errors import PotentialError
from vibspec.fields.dataset import Dataset
from vibspec.fields.equations import energy_equations
from vibspec.fields.field import ValenceField, monopole
from vibspec.fields.harmonic import harmonic_terms
from vibspec.fields.mean_curvatures import with_mean_curvatures
from vibspec.fields.properties import fit_property
from vibspec.fields.regression import regress
from vibspec.fields.selection import select_terms
from vibspec.fields.terms import EnergyTerms
from vibspec.fields.topology import Topology
from vibspec.io.harmonic import HarmonicRun
from vibspec.support.validators import counting, positive

# The share of the points at which the source may fail.
_FAILURES = 0.2
# Unknowns for each equation, and the fewest in all. The prior holds those that the data leave open.
_UNKNOWNS_PER_EQUATION, _FEWEST_UNKNOWNS = 2.0, 700
# A likely residual, as a share of the likely square of one coordinate.
_RESIDUAL = 3e-3


class Fitter(ABC):
    """Write `fit`."""

    @abstractmethod
    def fit(self, dataset: Dataset) -> ValenceField:
        """A field that follows the energies, the gradients and the properties of the dataset."""


@frozen
class LocalFitter(Fitter):
    """Local terms, by Bayesian regression. Those that are likely to be largest are taken first.

    Parameters
    ----------
    terms
        The most that are distinct by symmetry. The time grows with the cube of this.
    smallest
        No term is taken whose likely size is below this share of the square of one coordinate.
    sigmas
        The standard errors that the field's uncertainty stands for.
    exact_hessian
        Whether to take the minimum and the Hessian as they are, and fit only the higher terms about that one well.
        What those leave out then goes into the quadratic terms, as its mean over the ground state.
    """

    terms: int = field(default=3000, validator=counting)
    smallest: float = field(default=3e-6, validator=positive)
    sigmas: float = field(default=3.0, validator=positive)
    exact_hessian: bool = False

    def fit(self, dataset: Dataset) -> ValenceField:
        if (failed := ~dataset.sound).mean() > _FAILURES:
            raise PotentialError(f"The source of energies fails at {failed.sum()} of {len(failed)} geometries.")
        equilibrium = dataset.equilibrium
        topology = Topology(equilibrium, whole_turns=not self.exact_hessian)
        known = ValenceField(equilibrium.atoms, equilibrium.positions, charge=dataset.charge)
        if self.exact_hessian:
            run = HarmonicRun(equilibrium.atoms, equilibrium.positions, equilibrium.hessian)
            known = evolve(known, terms=(harmonic_terms(known.read, run),))
        rest = dataset.less(Dataset.collect(known.read, equilibrium, dataset.positions))
        properties = {}
        for quantity, values in dataset.properties.items():
            positions = dataset.positions[: len(values)]
            moving = monopole(dataset.charge, positions) if quantity is DIPOLE else 0.0
            properties[quantity] = (fit_property(topology, quantity, positions, values - moving, sigmas=self.sigmas),)
        local = self._energy_terms(topology, rest)
        fitted = with_mean_curvatures(local, rest, self.sigmas) if self.exact_hessian else (local,)
        return evolve(known, terms=(*known.terms, *fitted), properties=properties, one_well=self.exact_hessian)

    def _energy_terms(self, topology: Topology, dataset: Dataset) -> EnergyTerms:
        modes = len(dataset.equilibrium.vibrations.frequencies)
        count = len(dataset.positions) * (1 if dataset.gradients is None else modes + 1)
        most = min(self.terms, max(int(_UNKNOWNS_PER_EQUATION * count), _FEWEST_UNKNOWNS))
        selection = select_terms(topology, most, np.log10(self.smallest), lowest=3 if self.exact_hessian else 0)
        equations, size = energy_equations(topology, selection.orbits, dataset)
        if self.exact_hessian:
            size = float(dataset.equilibrium.vibrations.frequencies.mean()) / 2
        # Like bonds have like terms, so each kind of term gets a further unknown that all of its members share.
        kinds, guesses = selection.kinds, size * 10**selection.decades
        members = np.flatnonzero(kinds >= 0)
        shared = csr_array((np.ones(len(members)), (kinds[members], members)), shape=(kinds.max() + 1, len(kinds)))
        leaders = members[np.unique(kinds[members], return_index=True)[1]]
        classes = np.append(selection.classes, selection.classes[leaders] + selection.classes.max() + 1)
        classes = np.unique(classes, return_inverse=True)[1]
        posterior = regress(
            equations.with_sums(shared), classes, np.append(guesses, guesses[leaders]), _RESIDUAL * size
        )
        columns = np.column_stack([posterior.mean, posterior.errors(self.sigmas)])
        columns = columns[: len(kinds)] + shared.T @ columns[len(kinds) :]
        return EnergyTerms(topology.features, selection.orbits, columns[:, 0], columns[:, 1:])

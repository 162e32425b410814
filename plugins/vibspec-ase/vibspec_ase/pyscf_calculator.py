"""PySCF as an ASE calculator: Hartree-Fock, density functionals with their dispersion, MP2 and CCSD(T)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from ase import Atoms, units
from ase.calculators.calculator import CalculationFailed, Calculator, all_changes

from vibspec_ase.theories import (
    CORRELATED,
    DOUBLE_HYBRIDS,
    FITTED,
    core_potentials,
    has_energies_alone,
    is_cartesian,
    parse_theory,
)

# isort: split
# The module above has loaded PySCF with the right kernels.
from pyscf import cc, dft, gto, mp, scf

__all__ = ["SelfConsistentField", "parse_theory"]

# Radial and angular points on each atom. On a coarser grid the energy changes as the molecule turns. That does no harm
# to a correction, whose few points all lie in one frame, so density fitting comes with PySCF's own grid.
_GRID = (99, 590)
# The change of energy and the orbital gradient that are aimed at: for a whole surface, and with density fitting.
_TIGHT, _FITTED = (1e-11, 1e-6), (1e-8, 1e-4)
_ROUGH_GRID, _ROUGH = (35, 194), (1e-6, 3e-4)
# Those that will do where a grid's noise keeps an open shell from the aim.
_ENOUGH = 1e-9, 5e-5
# In atomic units, for the polarizability by differences of the dipole.
_FIELD = 2e-3


class SelfConsistentField(Calculator):
    """Its options are `method`, `basis`, a solvent's `permittivity`, and `memory` in bytes.

    An open shell is unrestricted, and correlation leaves the core frozen.
    """

    implemented_properties = ["energy", "forces", "dipole"]  # noqa: RUF012

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)  # type: ignore[no-untyped-call]
        # ASE would compute everything again for a listed property that is not among the results.
        if has_energies_alone(self.parameters["method"]):
            self.implemented_properties = ["energy"]

    def calculate(
        self, atoms: Atoms | None = None, properties: Sequence[str] = ("energy",), system_changes: Any = all_changes
    ) -> None:
        Calculator.calculate(self, atoms, properties, system_changes)
        assert atoms is not None
        field, theory = self._field(atoms), parse_theory(self.parameters["method"])[1]
        if has_energies_alone(theory):
            self.results = {"energy": (field.e_tot + _correlation(field, theory)) * units.Hartree}
            return
        self.results = {"energy": field.e_tot * units.Hartree, "dipole": field.dip_moment(verbose=0) * units.Debye}
        if "forces" in properties:
            self.results["forces"] = -field.nuc_grad_method().kernel() * units.Hartree / units.Bohr

    def polarizability(self, atoms: Atoms) -> Any:
        """In Å³, from the dipoles in weak fields."""
        start = self._field(atoms).make_rdm1()
        dipoles = [
            self._field(atoms, each, start).dip_moment(unit="AU", verbose=0)
            for each in _FIELD * np.vstack([np.eye(3), -np.eye(3)])
        ]
        tensor = np.subtract(dipoles[:3], dipoles[3:]) / (2 * _FIELD) * units.Bohr**3
        return (tensor + tensor.T) / 2

    def _molecule(self, atoms: Atoms) -> Any:
        basis, memory = self.parameters["basis"], self.parameters.get("memory")
        return gto.M(
            atom=list(zip(atoms.symbols, atoms.positions, strict=True)),
            basis=basis,
            ecp=core_potentials(basis, list(atoms.symbols)),
            cart=is_cartesian(basis),
            charge=atoms.info["charge"],
            spin=atoms.info["spin"] - 1,
            max_memory=memory and memory / 1e6,
            verbose=0,
        )

    def _field(self, atoms: Atoms, electric: Any = None, start: Any = None) -> Any:
        method, molecule = self.parameters["method"], self._molecule(atoms)
        (kind, theory), fitted = parse_theory(method), method.startswith(FITTED)
        if theory in ("hf", *CORRELATED) or theory.startswith("hf-d"):
            field = {"": scf.HF, "r": scf.RHF, "u": scf.UHF, "ro": scf.ROHF}[kind](molecule)
            field.disp = theory.partition("-")[2] or None
        else:
            functional = DOUBLE_HYBRIDS.get(theory, [theory])[0]
            field = {"": dft.KS, "r": dft.RKS, "u": dft.UKS, "ro": dft.ROKS}[kind](molecule, xc=functional)
            field.grids.atom_grid = {} if fitted else _GRID
        if fitted:
            field = field.density_fit()
        if permittivity := self.parameters.get("permittivity"):
            field = field.PCM()
            field.with_solvent.eps = permittivity
        if electric is not None:
            core = field.get_hcore() + np.tensordot(electric, molecule.intor("int1e_r"), 1)
            field.get_hcore = lambda *_: core
        energy, gradient = _FITTED if fitted and electric is None and not has_energies_alone(theory) else _TIGHT
        if fitted and start is None and hasattr(field, "grids"):
            start = _rough_density(field)
        field.run(start, conv_tol=energy, conv_tol_grad=gradient, max_cycle=20)
        if not field.converged:
            field.run(field.make_rdm1(), conv_tol=_ENOUGH[0], conv_tol_grad=_ENOUGH[1], max_cycle=130)
        if not field.converged:
            raise CalculationFailed("The self-consistent field did not converge.")
        return field


def _rough_density(field: Any) -> Any:
    """The grid takes most of a fitted functional's time, so all but the last iterations are on a coarse one."""
    field.grids.atom_grid, field.conv_check = _ROUGH_GRID, False
    density = field.run(conv_tol=_ROUGH[0], conv_tol_grad=_ROUGH[1], max_cycle=20).make_rdm1()
    field.grids.atom_grid = {}
    return density


def _correlation(field: Any, theory: str) -> float:
    if theory in DOUBLE_HYBRIDS:
        # The second-order energy takes the functional's own orbital energies.
        orbitals = field.to_hf()
        orbitals.converged = True
        return DOUBLE_HYBRIDS[theory][1] * _correlation(orbitals, "mp2")
    if theory == "mp2":
        return float(mp.MP2(field).set_frozen().kernel(with_t2=False)[0])
    cluster = cc.CCSD(field).set_frozen()
    integrals = cluster.ao2mo()
    cluster.set(conv_tol=1e-8).kernel(eris=integrals)
    if not cluster.converged:
        raise CalculationFailed("The coupled-cluster equations did not converge.")
    return float(cluster.e_corr + (cluster.ccsd_t(eris=integrals) if theory == "ccsd(t)" else 0))

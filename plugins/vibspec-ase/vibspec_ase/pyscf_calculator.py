"""PySCF as an ASE calculator: Hartree-Fock, density functionals with their dispersion, MP2 and CCSD(T)."""

import re
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np
from ase import Atoms, units
from ase.calculators.calculator import CalculationFailed, Calculator, all_changes
from pyscf import cc, dft, gto, mp, scf

# Radial and angular points on each atom. On a coarser grid the energy changes as the molecule turns.
_GRID = (99, 590)
# The orbital gradient that is aimed at, and that which will do where a grid's noise keeps an open shell from it.
_TIGHT, _ENOUGH = 1e-6, 5e-5
# In atomic units, for the polarizability by differences of the dipole.
_FIELD = 2e-3
_CORRELATED = "mp2", "ccsd", "ccsd(t)"
_SPELLINGS = {"pbe1pbe": "pbe0", "pbepbe": "pbe", "m06-2x": "m062x", "m06-l": "m06l", "camb3lyp": "cam-b3lyp"}
# libxc has these without the dispersion term that is part of their definition.
_INCOMPLETE = re.compile(r"w?b97x?-?d3?(\(0\))?|apfd|b2plypd?3?|lc-?wpbe-?d")


def parse_theory(name: str) -> tuple[str, str]:
    """The kind of orbitals ('r', 'u', 'ro', or '' for the usual one), and the theory as PySCF spells it."""
    name = name.lower().replace("ω", "w").replace(" ", "")
    name = re.sub(r"[-+]g?d3(\(bj\)|-?bj)$", "-d3bj", re.sub(r"[-+]g?d3(\(0\)|zero)?$", "-d3zero", name)).replace(
        "+d4", "-d4"
    )
    for kind in ("", "ro", "r", "u"):
        theory = name.removeprefix(kind)
        if _INCOMPLETE.fullmatch(theory.removesuffix("zero")):
            raise CalculationFailed(f"PySCF has {theory} without its dispersion term. Use wb97x-d3bj, or b3lyp-d3bj.")
        functional, dash, dispersion = re.split(r"(-)(?=d[34])|$", theory, maxsplit=1)
        functional = _SPELLINGS.get(functional, functional)
        if functional in ("hf", *_CORRELATED) or _is_functional(functional):
            if dash and not find_spec("pyscf.dispersion"):
                raise CalculationFailed(f"{name} needs the dispersion corrections: pip install pyscf-dispersion.")
            return kind, functional + (dash or "") + dispersion
    raise CalculationFailed(f"{name!r} is neither hf, mp2, ccsd(t) nor a functional that PySCF knows.")


def _is_functional(name: str) -> bool:
    try:
        dft.libxc.parse_xc(name)
    except (KeyError, ValueError, IndexError, NotImplementedError):
        return False
    return bool(name)


def _core_potentials(basis: str, symbols: Sequence[str]) -> dict[str, str]:
    """A basis that was made for a core potential has one under its own name, or under that without 'aug-'."""
    found: dict[str, str] = {}
    for symbol in set(symbols):
        for name in dict.fromkeys([basis, basis.removeprefix("aug-")]):
            try:
                found |= {symbol: name} if gto.basis.load_ecp(name, symbol) else {}
            except (RuntimeError, KeyError, OSError, TypeError):
                continue
    return found


class SelfConsistentField(Calculator):
    """Its options are `method` and `basis`. An open shell is unrestricted, and correlation leaves the core frozen."""

    implemented_properties = ["energy", "forces", "dipole"]  # noqa: RUF012

    def calculate(
        self, atoms: Atoms | None = None, properties: Sequence[str] = ("energy",), system_changes: Any = all_changes
    ) -> None:
        Calculator.calculate(self, atoms, properties, system_changes)
        assert atoms is not None
        field, theory = self._field(atoms), parse_theory(self.parameters["method"])[1]
        if theory in _CORRELATED:
            self.results = {"energy": _correlated(field, theory) * units.Hartree}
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

    def _field(self, atoms: Atoms, electric: Any = None, start: Any = None) -> Any:
        (kind, theory), basis = parse_theory(self.parameters["method"]), self.parameters["basis"]
        molecule = gto.M(
            atom=list(zip(atoms.symbols, atoms.positions, strict=True)),
            basis=basis,
            ecp=_core_potentials(basis, list(atoms.symbols)),
            charge=atoms.info["charge"],
            spin=atoms.info["spin"] - 1,
            verbose=0,
        )
        if theory in ("hf", *_CORRELATED) or theory.startswith("hf-d"):
            field = {"": scf.HF, "r": scf.RHF, "u": scf.UHF, "ro": scf.ROHF}[kind](molecule)
            field.disp = theory.partition("-")[2] or None
        else:
            field = {"": dft.KS, "r": dft.RKS, "u": dft.UKS, "ro": dft.ROKS}[kind](molecule, xc=theory)
            field.grids.atom_grid = _GRID
        if electric is not None:
            core = field.get_hcore() + np.tensordot(electric, molecule.intor("int1e_r"), 1)
            field.get_hcore = lambda *_: core
        field.run(start, conv_tol=1e-11, conv_tol_grad=_TIGHT, max_cycle=20)
        if not field.converged:
            field.run(field.make_rdm1(), conv_tol=1e-9, conv_tol_grad=_ENOUGH, max_cycle=130)
        if not field.converged:
            raise CalculationFailed("The self-consistent field did not converge.")
        return field


def _correlated(field: Any, theory: str) -> float:
    if theory == "mp2":
        return float(mp.MP2(field).set_frozen().run().e_tot)
    cluster = cc.CCSD(field).set_frozen().run(conv_tol=1e-9)
    if not cluster.converged:
        raise CalculationFailed("The coupled-cluster equations did not converge.")
    return float(cluster.e_tot + (cluster.ccsd_t() if theory == "ccsd(t)" else 0))

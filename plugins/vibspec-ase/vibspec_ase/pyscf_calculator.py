"""PySCF's self-consistent fields as an ASE calculator."""

from collections.abc import Sequence
from typing import Any

from ase import Atoms, units
from ase.calculators.calculator import CalculationFailed, Calculator, all_changes
from pyscf import dft, gto, scf

# Radial and angular points on each atom. On a coarser grid the energy changes as the molecule turns.
_GRID = (99, 590)


class SelfConsistentField(Calculator):
    """Its options are `method`, which is 'hf' or a functional, and `basis`. An open shell is unrestricted."""

    implemented_properties = ["energy", "forces", "dipole"]  # noqa: RUF012

    def calculate(
        self, atoms: Atoms | None = None, properties: Sequence[str] = ("energy",), system_changes: Any = all_changes
    ) -> None:
        Calculator.calculate(self, atoms, properties, system_changes)
        assert atoms is not None
        method, basis = self.parameters["method"], self.parameters["basis"]
        molecule = gto.M(
            atom=list(zip(atoms.symbols, atoms.positions, strict=True)),
            basis=basis,
            # Beyond krypton, the def2 sets are made for their own core potentials.
            ecp={atom.symbol: basis for atom in atoms if atom.number > 36 and basis.startswith("def2")},
            charge=atoms.info["charge"],
            spin=atoms.info["spin"] - 1,
            verbose=0,
        )
        field = scf.HF(molecule) if method == "hf" else _functional(molecule, method)
        field.run(conv_tol=1e-11, conv_tol_grad=1e-6, max_cycle=150)
        if not field.converged:
            raise CalculationFailed("The self-consistent field did not converge.")
        self.results = {"energy": field.e_tot * units.Hartree, "dipole": field.dip_moment(verbose=0) * units.Debye}
        if "forces" in properties:
            self.results["forces"] = -field.nuc_grad_method().kernel() * units.Hartree / units.Bohr


def _functional(molecule: Any, name: str) -> Any:
    try:
        dft.libxc.parse_xc(name)
    except (KeyError, ValueError):
        raise CalculationFailed(f"{name!r} is neither hf nor a functional that PySCF knows.") from None
    field = dft.KS(molecule, xc=name)
    field.grids.atom_grid = _GRID
    return field

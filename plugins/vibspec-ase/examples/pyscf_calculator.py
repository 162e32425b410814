"""PySCF as an ASE calculator. Change the line that makes `field` for another level of theory."""

from ase import units
from ase.calculators.calculator import CalculationFailed, Calculator, all_changes
from pyscf import gto, scf


class HartreeFock(Calculator):
    implemented_properties = ("energy", "dipole")

    def calculate(self, atoms=None, properties=("energy",), system_changes=all_changes):
        super().calculate(atoms, properties, system_changes)
        geometry = list(zip(self.atoms.symbols, self.atoms.positions, strict=True))
        charge, spin = self.atoms.info["charge"], self.atoms.info["spin"] - 1
        molecule = gto.M(atom=geometry, basis=self.parameters.basis, charge=charge, spin=spin, verbose=0)
        field = scf.RHF(molecule).run(conv_tol=1e-11)
        if not field.converged:
            raise CalculationFailed("The self-consistent field did not converge.")
        self.results = {"energy": field.e_tot * units.Hartree, "dipole": field.dip_moment(verbose=0) * units.Debye}

"""The potentials that `--method` names."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any, ClassVar

import numpy as np
from ase.calculators.calculator import CalculationFailed
from ase.units import Bohr
from attrs import field, frozen
from threadpoolctl import ThreadpoolController

from vibspec.errors import InputError, PluginError
from vibspec_ase.potential import Array, Ase

# An orbital whose occupation is this far from a whole number is degenerate with another.
_SHARED = 0.1
# In atomic units. The hyperpolarizability then costs 1e-4 of the polarizability, and the field's noise no more.
_FIELD = 1e-3


@frozen(slots=False, eq=False)
class Method(Ase):
    """A program with its settings chosen. `level` is the level of theory."""

    level: str = field(default="", kw_only=True)

    module: ClassVar[str]
    install: ClassVar[str]

    def __attrs_post_init__(self) -> None:
        if not self.installed():
            raise PluginError(f"The method {self.method} needs {self.module}: {self.install}.")
        for key, value in self.settings().items():
            self.options.setdefault(key, value)
        super().__attrs_post_init__()

    def installed(self) -> bool:
        return find_spec(self.module) is not None

    def settings(self) -> dict[str, Any]:
        """The calculator's options."""
        theory, _, basis = self.level.partition("/")
        if not (theory and basis):
            raise InputError(f"the level must be a theory and a basis, such as b3lyp/def2-svp, not {self.level!r}.")
        return {"method": theory.lower(), "basis": basis.lower()}

    @property
    def method(self) -> str:
        return self.level


@cache
def _openmp() -> Any:
    """tblite's threads gain nothing on 30 atoms, and on a busy machine they spin for a hundred times the work."""
    import_module("tblite.interface")
    return ThreadpoolController().select(user_api="openmp")


@frozen(slots=False, eq=False)
class Xtb(Method):
    """GFN2-xTB, or with the level 'gfn1' its forerunner, through tblite."""

    calculator: Any = "tblite.ase:TBLite"
    level: str = field(default="gfn2", kw_only=True)

    module = "tblite"
    install = "pip install tblite"

    def settings(self) -> dict[str, Any]:
        if self.level.lower() not in ("gfn1", "gfn2"):
            raise InputError(f"the level must be gfn2 or gfn1, not {self.level!r}.")
        return {"method": self.method, "accuracy": 0.01, "verbosity": 0}

    @property
    def method(self) -> str:
        return f"{self.level.upper()}-xTB"

    def _results(self, positions: Array, *wanted: str) -> dict[str, Array]:
        with _openmp().limit(limits=1):
            return super()._results(positions, *wanted)

    def _single_point(self, positions: Array, field: Array | None = None) -> Any:
        """tblite's own result, which has the orbitals too. The field is in atomic units."""
        from tblite.interface import Calculator

        numbers, unpaired = np.array([atom.number for atom in self.atoms]), self.unpaired
        calculator = Calculator(self.method, numbers, positions / Bohr, charge=self.charge, uhf=unpaired)
        calculator.set("verbosity", 0)
        calculator.set("accuracy", self.options["accuracy"])
        if field is not None:
            calculator.add("electric-field", field.tolist())
        with _openmp().limit(limits=1):
            return calculator.singlepoint()

    def degeneracy(self, positions: Array) -> str | None:
        try:
            occupations = np.asarray(self._single_point(positions).get("orbital-occupations"))
        except RuntimeError:
            return None
        shared = np.abs(occupations - occupations.round()) > _SHARED
        return f"{shared.sum()} orbitals of nearly equal energy share its last electrons" if shared.any() else None

    def polarizability(self, positions: Array) -> Array:
        """From the dipoles in weak fields."""
        fields = _FIELD * np.array([np.eye(3), -np.eye(3)])
        dipoles = np.array(
            [[[self._single_point(x, f).get("dipole") for f in side] for side in fields] for x in positions]
        )
        tensors = (dipoles[:, 0] - dipoles[:, 1]) / (2 * _FIELD) * Bohr**3
        return (tensors + tensors.swapaxes(1, 2)) / 2


@frozen(slots=False, eq=False)
class Pyscf(Method):
    """A theory and a basis, such as 'hf/sto-3g', 'b3lyp-d3bj/def2-svp' or 'ccsd(t)/cc-pvtz', through PySCF."""

    calculator: Any = "vibspec_ase.pyscf_calculator:SelfConsistentField"

    module = "pyscf"
    install = "pip install pyscf"

    def settings(self) -> dict[str, Any]:
        from vibspec_ase.pyscf_calculator import parse_theory

        settings = super().settings()
        try:
            parse_theory(settings["method"])
        except CalculationFailed as error:
            raise InputError(str(error)) from None
        return settings

    def polarizability(self, positions: Array) -> Array:
        found = []
        for each in positions:
            with self._atoms(each, self._state[0], self.charge, self.multiplicity) as atoms:
                found.append(atoms.calc.polarizability(atoms))
        return np.array(found)

"""The potentials that `--method` names."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any, ClassVar

import numpy as np
from ase.calculators.calculator import CalculationFailed
from ase.units import Bohr, Hartree, kB
from attrs import evolve, field, frozen
from threadpoolctl import ThreadpoolController

from vibspec.errors import InputError, PluginError, suggest
from vibspec_ase.potential import Array, Ase

# An orbital whose occupation is this far from a whole number is degenerate with another.
_SHARED = 0.1
# In atomic units. The hyperpolarizability then costs 1e-4 of the polarizability, and the field's noise no more.
_FIELD = 1e-3
# The options of xTB that reach its polarizability, or that cannot change it.
_PASSED_ON = {
    "method",
    "accuracy",
    "electronic_temperature",
    "spin_polarization",
    "solvation",
    "charge",
    "multiplicity",
}
_PASSED_ON |= {"verbosity", "max_iterations", "mixer_damping", "initial_guess", "cache_api"}
_OWN_CALCULATOR = "vibspec_ase.pyscf_calculator:SelfConsistentField"
# Raise this when a change of that calculator changes an energy. Release 1.0 named its caches by a digest of the file.
_REVISION, _RELEASED_DIGEST = 1, "36cbdbb2cb08264739d0c05da7dd758a351450c7714f27c5fe5c799ade6d96b2"
# Solvents that tblite and PySCF spell differently.
_SOLVENTS = {"chcl3": "chloroform", "ch2cl2": "dichloromethane", "cs2": "carbon disulfide", "dmso": "dimethylsulfoxide"}
_SOLVENTS |= {"thf": "tetrahydrofuran", "ether": "diethylether", "hexane": "n-hexane", "dmf": "n,n-dimethylformamide"}


@frozen(slots=False, eq=False)
class Method(Ase):
    """A program with its settings chosen. `level` is the level of theory, and `solvent` names a continuum."""

    level: str = field(default="", kw_only=True)
    solvent: str | None = field(default=None, kw_only=True)

    reuse: bool | None = field(default=False, kw_only=True)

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

    @property
    def title(self) -> str:
        return f"{super().title} in {self.solvent}" if self.solvent else super().title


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
        solvation = {"solvation": ("alpb", self.solvent.lower())} if self.solvent else {}
        return {"method": self.method, "accuracy": 0.01, "verbosity": 0} | solvation

    @property
    def method(self) -> str:
        return f"{self.level.upper()}-xTB"

    def _results(self, positions: Array, *wanted: str) -> dict[str, Array]:
        with _openmp().limit(limits=1):
            return super()._results(positions, *wanted)

    def _single_point(self, positions: Array, field: Array | None = None) -> Any:
        """tblite's own result, with the orbitals. Its ASE calculator takes no field, which here is in atomic units."""
        from tblite.interface import Calculator

        numbers, unpaired = np.array([atom.number for atom in self.atoms]), self.unpaired
        calculator = Calculator(self.method, numbers, positions / Bohr, charge=self.charge, uhf=unpaired)
        calculator.set("verbosity", 0)
        calculator.set("accuracy", self.options["accuracy"])
        calculator.set("temperature", self.options.get("electronic_temperature", 300.0) * kB / Hartree)
        if polarisation := self.options.get("spin_polarization"):
            calculator.add("spin-polarization", polarisation)
        if solvation := self.options.get("solvation"):
            calculator.add(f"{solvation[0]}-solvation", *solvation[1:])
        if field is not None:
            calculator.add("electric-field", field.tolist())
        with _openmp().limit(limits=1):
            return calculator.singlepoint()

    def for_comparing_spins(self) -> "Xtb":
        """Plain xTB has no exchange between like spins, so it never favours a high spin."""
        return evolve(self, options=self.options | {"spin_polarization": 1.0})

    def degeneracy(self, positions: Array) -> str | None:
        try:
            occupations = np.asarray(self._single_point(positions).get("orbital-occupations"))
        except RuntimeError:
            return None
        shared = np.abs(occupations - occupations.round()) > _SHARED
        return f"{shared.sum()} orbitals of nearly equal energy share its last electrons" if shared.any() else None

    def polarizability(self, positions: Array) -> Array:
        """From the dipoles in weak fields."""
        if unknown := sorted(set(self.options) - _PASSED_ON):
            raise InputError(f"xTB's polarizability cannot heed {', '.join(unknown)}. Leave that option out.")
        fields = _FIELD * np.vstack([np.eye(3), -np.eye(3)])
        dipoles = np.array([[self._single_point(x, each).get("dipole") for each in fields] for x in positions])
        tensors = (dipoles[:, :3] - dipoles[:, 3:]) / (2 * _FIELD) * Bohr**3
        return (tensors + tensors.swapaxes(1, 2)) / 2


@frozen(slots=False, eq=False)
class Pyscf(Method):
    """A theory and a basis, such as 'hf/sto-3g', 'b3lyp-d3bj/def2-svp' or 'ccsd(t)/cc-pvtz', through PySCF."""

    calculator: Any = _OWN_CALCULATOR

    module = "pyscf"
    install = "pip install pyscf"

    def settings(self) -> dict[str, Any]:
        from vibspec_ase.theories import core_potentials, parse_theory

        settings = super().settings()
        try:
            parse_theory(settings["method"])
            core_potentials(settings["basis"], self.elements)
        except (CalculationFailed, RuntimeError) as error:
            raise InputError(" ".join(str(error).split())) from None
        return settings | ({"permittivity": _permittivity(self.solvent)} if self.solvent else {})

    @property
    def has_gradients(self) -> bool:
        from vibspec_ase.theories import has_energies_alone

        return not has_energies_alone(self.options["method"])

    @property
    def notes(self) -> tuple[str, ...]:
        from vibspec_ase.theories import is_cartesian

        basis = self.options["basis"]
        cartesian = (
            [f"The basis {basis} has six Cartesian d functions, as it is defined."] if is_cartesian(basis) else []
        )
        return *super().notes, *cartesian

    def with_memory(self, memory: int) -> "Pyscf":
        return evolve(self, options=self.options | {"memory": memory})

    def polarizability(self, positions: Array) -> Array | None:
        """A correlated method has none here. That of its orbitals would only look like its own."""
        if not self.has_gradients:
            return None
        found = []
        for each in positions:
            with self._atoms(each, self._state[0], self.charge, self.multiplicity) as atoms:
                found.append(atoms.calc.polarizability(atoms))
        return np.array(found)

    def fingerprint(self) -> list[Any]:
        """The settings say all, as long as the calculator is vibspec's own."""
        if self.calculator != _OWN_CALCULATOR:
            return super().fingerprint()
        return self._fingerprint(f"PySCF, revision {_REVISION}")

    def former_fingerprints(self) -> list[list[Any]]:
        return [self._fingerprint(_RELEASED_DIGEST)]

    def _fingerprint(self, code: str) -> list[Any]:
        options = sorted(item for item in self.options.items() if item[0] != "memory")
        return [code, repr(options), [], self.charge, *filter(None, [self.multiplicity])]

    @property
    def reproducible(self) -> bool:  # type: ignore[override]
        return bool(self.calculator == _OWN_CALCULATOR)


def _permittivity(solvent: str) -> float:
    from pyscf.solvent.smd import solvent_db

    name = _SOLVENTS.get(solvent.lower(), solvent.lower())
    if name not in (known := {key.lower(): row for key, row in solvent_db.items() if key}):
        raise InputError(f"PySCF knows no solvent {solvent!r}. {suggest(name, known)}")
    return float(known[name][5])

"""The potentials that `--method` names."""

from importlib.util import find_spec
from typing import Any, ClassVar

from attrs import field, frozen

from vibspec.errors import InputError, PluginError
from vibspec_ase.potential import Ase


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


@frozen(slots=False, eq=False)
class Pyscf(Method):
    """Hartree-Fock or a density functional, as 'hf/sto-3g' or 'b3lyp/def2-svp', through PySCF."""

    calculator: Any = "vibspec_ase.pyscf_calculator:SelfConsistentField"

    module = "pyscf"
    install = "pip install pyscf"

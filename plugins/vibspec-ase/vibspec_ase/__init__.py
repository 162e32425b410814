"""Any ASE calculator as a potential."""

from pathlib import Path
from typing import Any

import numpy as np
from ase import Atoms
from ase.calculators.calculator import PropertyNotImplementedError
from attrs import field, frozen
from numpy.typing import NDArray

from vibspec.errors import InputError
from vibspec.potentials import MolecularPotential
from vibspec.support import absolute, load_object, source_digest, with_owner

Array = NDArray[np.float64]


def _charge(charge: float, potential: "Ase") -> float:
    if charge and potential.options.get("charge", charge) != charge:
        raise InputError(f"charge is {charge:g}, but options gives {potential.options['charge']}.")
    return charge or potential.options.get("charge", 0.0)


@frozen(slots=False, eq=False)
class Ase(MolecularPotential):
    """Energies, and dipoles if the calculator has them, in ASE's units.

    Parameters
    ----------
    calculator
        'module:Class' or 'file.py:function', or that class or function itself. It is called with `options`
        to make a new calculator for each geometry, so that no energy depends on the one before it.
    charge
        Of an ion. Most calculators need it among their options as well.
    expensive
        False to call the calculator at every point, in place of fitting a surrogate.
    """

    calculator: Any
    options: dict[str, Any] = field(factory=dict)
    charge: float = field(default=0.0, **with_owner(_charge))
    expensive: bool = True
    folder: Path = field(default=Path(), converter=absolute, repr=False)

    length_unit = "angstrom"
    energy_unit = "eV"
    dipole_unit = "e*angstrom"

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        load_object(self.calculator, self.folder)

    @property
    def method(self) -> str:
        name = getattr(self.calculator, "__name__", str(self.calculator).rpartition(":")[2])
        return str(self.options.get("method", name))

    def _atoms(self, positions: Array) -> Atoms:
        atoms = Atoms(self.elements, positions, charges=np.eye(len(positions))[0] * self.charge)
        atoms.calc = load_object(self.calculator, self.folder)(**self.options)
        return atoms

    def energy(self, points: Array) -> Array:
        return np.array([self._atoms(positions).get_potential_energy() for positions in points])

    def dipole(self, positions: Array) -> Array | None:
        if "dipole" not in getattr(self._atoms(positions[0]).calc, "implemented_properties", ()):
            return None
        return self.evaluate(positions)[1]

    def evaluate(self, points: Array) -> tuple[Array, Array | None]:
        molecules = [self._atoms(positions) for positions in points]
        energies = np.array([atoms.get_potential_energy() for atoms in molecules])
        try:
            return energies, np.array([atoms.get_dipole_moment() for atoms in molecules])
        except (PropertyNotImplementedError, AttributeError):
            return energies, None

    def fingerprint(self) -> list[Any]:
        # An option may name a file of weights, which can change under the same name.
        files = [
            path
            for value in self.options.values()
            if isinstance(value, str) and len(value) < 250 and (path := Path(value)).is_file()
        ]
        stamps = [[path.stat().st_size, path.stat().st_mtime_ns] for path in files]
        return [
            source_digest(load_object(self.calculator, self.folder)),
            repr(sorted(self.options.items())),
            stamps,
            self.charge,
        ]

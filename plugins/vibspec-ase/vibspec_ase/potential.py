"""Energies, forces and dipoles from an ASE calculator."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import get_ident
from typing import Any

import numpy as np
from ase import Atoms
from ase.calculators.calculator import BaseCalculator, FileIOCalculator, PropertyNotImplementedError
from ase.calculators.genericfileio import GenericFileIOCalculator
from attrs import field, frozen
from numpy.typing import NDArray

from vibspec.errors import InputError, PotentialError
from vibspec.potentials import MolecularPotential
from vibspec.support import absolute, load_object, source_digest, with_owner

Array = NDArray[np.float64]

# In eV. Another charge or spin changes the energy by far more, and a self-consistent field repeats within less.
_UNCHANGED = 1e-4
_SPINS = "singlet", "doublet", "triplet", "quartet", "quintet"
_SPIN_OPTIONS = {"multiplicity": 0, "mult": 0, "uhf": -1}


# The calculators that this process has made, with the last used at the end.
_kept: dict[str, Any] = {}
_MOST_KEPT = 4


def _has_history(calculator: Any) -> bool:
    """Whether it may start from what the last geometry left behind."""
    own = type(calculator).__module__.partition(".")[0] in ("ase", "tblite", "xtb", "gpaw", "vibspec_ase")
    return own or isinstance(calculator, FileIOCalculator | GenericFileIOCalculator)


def _reset(calculator: Any) -> Any:
    if isinstance(calculator, BaseCalculator):
        calculator.atoms, calculator.results = None, {}
    return calculator


def _agreed(name: str, *values: float | None) -> float | None:
    stated = {value for value in values if value is not None}
    if len(stated) > 1:
        raise InputError(f"the job, its options and the molecule's file differ on the {name}: {sorted(stated)}.")
    return max(stated, default=None)


def _charge(charge: float, potential: "Ase") -> float:
    return _agreed("charge", charge or None, potential.options.get("charge"), potential.molecule.charge) or 0.0


def _multiplicity(multiplicity: int | None, potential: "Ase") -> int | None:
    options = [
        potential.options[key] - change
        for key, change in _SPIN_OPTIONS.items()
        if type(potential.options.get(key)) is int
    ]
    found = _agreed("multiplicity", multiplicity, potential.molecule.multiplicity, *options)
    return None if found is None else int(found)


@frozen(slots=False, eq=False)
class Ase(MolecularPotential):
    """Energies, and forces and dipoles if the calculator has them, in ASE's units.

    Parameters
    ----------
    calculator
        'module:Class' or 'file.py:function', or that class or function itself, which is called with `options`. Or a
        calculator that has been made.
    reuse
        Whether one calculator serves all of a worker's geometries, as suits a model that is slow to load. By default
        it does, unless it runs a program or a self-consistent field, whose energy could depend on the one before.
    charge, multiplicity
        They reach the calculator on the atoms or, if it ignores those, among its options.
    expensive
        False to call the calculator at every point, in place of fitting a surrogate.
    dipole_origin
        For an ion whose dipole is taken about a point that moves with it: 'mass', 'nuclear-charge' or 'centroid'.
    """

    calculator: Any
    options: dict[str, Any] = field(factory=dict)
    charge: float = field(default=0.0, **with_owner(_charge))
    expensive: bool = True
    folder: Path = field(default=Path(), converter=absolute, repr=False)
    multiplicity: int | None = field(default=None, kw_only=True, **with_owner(_multiplicity))
    dipole_origin: str | None = field(default=None, kw_only=True)
    reuse: bool | None = field(default=None, kw_only=True)

    length_unit = "angstrom"
    energy_unit = "eV"
    dipole_unit = "e*angstrom"

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if not isinstance(self.calculator, BaseCalculator):
            load_object(self.calculator, self.folder)
        if self.dipole_origin not in (None, "origin", "mass", "nuclear-charge", "centroid"):
            raise InputError(f"dipole_origin must be mass, nuclear-charge or centroid, not {self.dipole_origin!r}.")
        if self.multiplicity is not None and (
            self.multiplicity < 1 or self.multiplicity % 2 != self._lowest(self.charge) % 2
        ):
            raise InputError(f"with a charge of {self.charge:g}, the multiplicity cannot be {self.multiplicity}.")

    @property
    def method(self) -> str:
        maker = type(self.calculator) if isinstance(self.calculator, BaseCalculator) else self.calculator
        name = getattr(maker, "__name__", str(maker).rpartition(":")[2])
        return str(self.options.get("method", name))

    @property
    def title(self) -> str:
        charge = f"charge {self.charge:+g}" if self.charge else "neutral"
        spin = _SPINS[self.unpaired] if self.unpaired < len(_SPINS) else f"multiplicity {self.unpaired + 1}"
        return f"{self.molecule.path.name} ({charge}, {spin}) on {self.method}"

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.molecule.notes, *self._state[1])

    @property
    def stays_in_process(self) -> bool:
        return isinstance(self.calculator, BaseCalculator)

    @property
    def unpaired(self) -> int:
        return (self.multiplicity or self._lowest(self.charge)) - 1

    def _lowest(self, charge: float) -> int:
        return 1 + (sum(atom.number for atom in self.atoms) - round(charge)) % 2

    @contextmanager
    def _atoms(
        self, positions: Array, options: dict[str, Any], charge: float, multiplicity: int | None
    ) -> Iterator[Atoms]:
        first = np.eye(len(positions))[0]
        atoms = Atoms(self.elements, positions, charges=first * charge, magmoms=first * ((multiplicity or 1) - 1))
        atoms.info.update(charge=round(charge), spin=multiplicity or self._lowest(charge))
        atoms.calc = self._calculator(options)
        own = getattr(atoms.calc, "directory", ".")
        parent = Path(own)
        parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix="vibspec-", dir=None if parent == Path() else parent) as scratch:
            with suppress(AttributeError):
                atoms.calc.directory = type(atoms.calc.directory)(scratch)
            try:
                yield atoms
            finally:
                with suppress(AttributeError):
                    atoms.calc.directory = own

    def _calculator(self, options: dict[str, Any]) -> Any:
        """One that is used again forgets its results, since ASE does not see a change of charge or spin in `info`."""
        if isinstance(found := self.calculator, BaseCalculator):
            return _reset(found)
        maker = load_object(self.calculator, self.folder)
        if self.reuse is False:
            return maker(**options)
        key = repr([self.calculator, self.folder, self._identity, sorted(options.items()), get_ident()])
        found = _kept.pop(key, None) or maker(**options)
        if self.reuse or not _has_history(found):
            _kept[key] = _reset(found)
            for stale in list(_kept)[:-_MOST_KEPT]:
                del _kept[stale]
        return found

    def warm_up(self) -> None:
        with suppress(Exception):
            self._calculator(self.options)

    @cached_property
    def _identity(self) -> list[Any]:
        return self.fingerprint()

    def _trial(self, options: dict[str, Any], charge: float, multiplicity: int | None) -> float:
        """The energy at the geometry given, or NaN if the calculator will not have these settings."""
        try:
            with self._atoms(self.geometry, options, charge, multiplicity) as atoms:
                return float(np.ravel(atoms.get_potential_energy())[0])
        except Exception:
            return np.nan

    @cached_property
    def _state(self) -> tuple[dict[str, Any], tuple[str, ...]]:
        """Options with which the calculator heeds the charge and the multiplicity, and any note on that."""
        options, notes = dict(self.options), []
        if self.charge:
            neutral = self._trial({key: value for key, value in options.items() if key != "charge"}, 0, None)
            if abs(self._trial(options, self.charge, None) - neutral) < _UNCHANGED:
                told = options | {"charge": round(self.charge)}
                if abs(self._trial(told, self.charge, None) - neutral) > _UNCHANGED:
                    options = told
                else:
                    notes.append(self._ignored_charge())
        if (self.multiplicity or 0) > self._lowest(self.charge):
            bare = {key: value for key, value in options.items() if key not in (*_SPIN_OPTIONS, "spin", "spinpol")}
            lowest, wanted = self._trial(bare, self.charge, None), self.multiplicity or 0
            if abs(self._trial(options, self.charge, wanted) - lowest) < _UNCHANGED:
                tries = (options | {key: wanted + change} for key, change in (_SPIN_OPTIONS | {"spin": -1}).items())
                heeded = (told for told in tries if abs(self._trial(told, self.charge, wanted) - lowest) > _UNCHANGED)
                if not (options := next(heeded, {})):
                    raise PotentialError(
                        f"{self.method} ignores the multiplicity of {wanted}: its energy is the same without it. "
                        "Give it among the options, under the name that this calculator uses."
                    )
        return options, tuple(notes)

    def _ignored_charge(self) -> str:
        """A model that was made for the ion needs its charge only for the dipole."""
        said = f"{self.method} ignores the charge of {self.charge:g}: its energy is the same without it."
        with self._atoms(self.geometry, self.options, self.charge, None) as atoms:
            if "dipole" not in getattr(atoms.calc, "implemented_properties", ()):
                raise PotentialError(f"{said} Give it among the options, under the name that this calculator uses.")
        return f"{said} The levels are the ion's only if the calculator was made for that ion."

    def _results(self, positions: Array, *wanted: str) -> dict[str, Array]:
        with self._atoms(positions, self._state[0], self.charge, self.multiplicity) as atoms:
            found: dict[str, Array] = {}
            # A calculation of forces brings the energy with it, but not the other way round.
            getters: dict[str, Any] = {
                "forces": atoms.get_forces,
                "energy": atoms.get_potential_energy,
                "dipole": atoms.get_dipole_moment,
            }
            for name, get in getters.items():
                with suppress(*(() if name == "energy" else (PropertyNotImplementedError, AttributeError))):
                    found |= {name: np.asarray(get(), dtype=np.float64)} if name in wanted else {}
            # Some calculators store a dipole without listing it among their properties.
            if "dipole" in wanted and "dipole" in getattr(atoms.calc, "results", ()):
                found.setdefault("dipole", np.asarray(atoms.calc.results["dipole"], dtype=np.float64))
            return found

    def _all(self, points: Array, *wanted: str) -> list[Any]:
        found = [self._results(positions, *wanted) for positions in points]
        shapes = {"energy": (-1,), "dipole": (-1, 3), "forces": points.shape}
        return [
            np.reshape([each[name] for each in found], shapes[name]) if name in found[0] else None for name in wanted
        ]

    def energy(self, points: Array) -> Array:
        return self._all(points, "energy")[0]

    def dipole(self, positions: Array) -> Array | None:
        if self.evaluate(positions[:1])[1] is None:
            return None
        return self.evaluate(positions)[1]

    def gradient(self, positions: Array) -> Array | None:
        return self.evaluate_all(positions)[2]

    def evaluate(self, points: Array) -> tuple[Array, Array | None]:
        energies, dipoles = self._all(points, "energy", "dipole")
        return energies, dipoles

    def evaluate_all(self, points: Array) -> tuple[Array, Array | None, Array | None]:
        energies, dipoles, forces = self._all(points, "energy", "dipole", "forces")
        return energies, dipoles, None if forces is None else -forces

    def fingerprint(self) -> list[Any]:
        if isinstance(self.calculator, BaseCalculator):
            # Only its answers show a model's weights.
            probe = self.geometry + 0.05 * np.sin(np.arange(self.geometry.size)).reshape(-1, 3)
            energies = self.energy(np.array([self.geometry, probe])).round(6).tolist()
            return [source_digest(type(self.calculator)), energies, self.charge, self.multiplicity]
        # An option may name a file of weights, which can change under the same name.
        files = [
            path
            for value in self.options.values()
            if isinstance(value, str) and len(value) < 250 and (path := Path(value)).is_file()
        ]
        stamps = [[path.stat().st_size, path.stat().st_mtime_ns] for path in files]
        digest = source_digest(load_object(self.calculator, self.folder))
        return [digest, repr(sorted(self.options.items())), stamps, self.charge, *filter(None, [self.multiplicity])]

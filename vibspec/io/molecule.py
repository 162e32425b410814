"""The [molecule] section of a job: atoms, a rough geometry, and any choice of coordinates."""

from collections.abc import Mapping
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from attrs import converters, field, frozen

from vibspec import units
from vibspec.coordinates import CoordinateKind, ZMatrix
from vibspec.errors import InputError
from vibspec.io.chemistry import from_smiles
from vibspec.io.frame import Frame
from vibspec.io.harmonic import read_harmonic
from vibspec.io.objects import frame_of
from vibspec.io.xyz import read_xyz
from vibspec.io.zmatrix import read_zmatrix_frame
from vibspec.molecules.atoms import Atom, substitute
from vibspec.molecules.electronic import ElectronicState
from vibspec.registry.parts import FOLDER, build, instantiate
from vibspec.support.arrays import Array
from vibspec.support.limits import require_few_atoms
from vibspec.support.validators import counting, derive, finite, one_of

# In Å. No two nuclei of a molecule come nearly so close.
_CLOSEST = 0.3
# In bytes, over a hundred times any file of one geometry.
_LARGEST = 2_000_000
# Each of a job's methods makes its own molecule, and an embedding takes seconds.
_from_smiles = lru_cache(maxsize=8)(from_smiles)


def _length_unit(name: str) -> str:
    return units.canonical(name, units.LENGTH, "unit")


@frozen(slots=False, eq=False)
class Molecule:
    """A molecule from a file of positions under `xyz`, from a `zmatrix` file, `smiles` or a `frequency_job`.

    Parameters
    ----------
    unit
        Of the lengths in the file. The default is what the file states, or else Å.
    charge, multiplicity
        Where the file does not state them.
    state
        The electronic state's term symbol, such as '3Sigma_g-' or '2B1'. An open shell needs it for its spin weights.
    rigid
        The monomers of a complex, which keep their shapes: lists of atoms counted from 1, such as [[1, 2, 3], [4]].
    frame
        Which geometry to take from a file with several, counted from 1.
    masses
        In u, one for each atom.
    coordinates, names
        Rows of a Z-matrix with atoms counted from 1, such as [[1], [2, 1], [3, 1, 2]], and names for its
        lengths, then its angles, then its dihedrals. Or the name of a kind: 'valence', 'tilts', 'umbrella' or
        'jacobi'. Without them vibspec chooses.
    wells
        'one' keeps to the well of the geometry given.
    freeze
        Names of coordinates to hold at the minimum, or a table of names and values in `unit` or degrees.
    structure
        In place of a file: ASE's `Atoms`, or an RDKit molecule.
    start, remarks
        Positions in Å in place of the file's, such as those of another conformer, and notes on such choices.
    """

    xyz: Path | None = field(default=None, converter=converters.optional(Path))
    zmatrix: Path | None = field(default=None, converter=converters.optional(Path))
    unit: str = field(default=None, converter=converters.optional(_length_unit))
    frame: int | None = field(default=None, validator=counting)
    masses: tuple[float, ...] = ()
    coordinates: Any = ()
    names: tuple[str, ...] = ()
    freeze: Any = ()
    charge: float | None = field(default=None, validator=finite)
    wells: str = field(default="all", validator=one_of("all", "one"), kw_only=True)
    multiplicity: int | None = field(default=None, validator=counting)
    state: str | None = field(default=None, kw_only=True)
    rigid: Any = field(default=(), kw_only=True)
    smiles: str | None = field(default=None, kw_only=True)
    frequency_job: Path | None = field(default=None, converter=converters.optional(Path), kw_only=True)
    structure: Any = field(default=None, kw_only=True, repr=False)
    start: Any = field(default=None, kw_only=True, repr=False)
    remarks: tuple[str, ...] = field(default=(), kw_only=True, repr=False)

    def __attrs_post_init__(self) -> None:
        if [self.xyz, self.zmatrix, self.smiles, self.frequency_job].count(None) != 3 + (self.structure is not None):
            raise InputError("give either xyz or zmatrix, the path of a file with a rough geometry, or smiles.")
        if not isinstance(self.freeze, Mapping | list | tuple):
            raise InputError(f"freeze must be a list of names, or a table of names and values, not {self.freeze!r}.")
        stated = {name: self._settled(name) for name in ("unit", "charge", "multiplicity")}
        derive(self, **stated | {"unit": _length_unit(stated["unit"] or "angstrom")})
        term = ElectronicState.parse(self.state, self.multiplicity or 0).multiplicity
        if self.multiplicity not in (None, term):
            raise InputError(f"the state {self.state} does not have the multiplicity {self.multiplicity}.")
        derive(self, multiplicity=term or None)
        _ = self.monomers
        require_few_atoms(len(self._content[0].atoms), self.path)
        gaps = np.linalg.norm(self.positions[:, None] - self.positions, axis=2) + np.eye(len(self.atoms))
        if gaps.min() < _CLOSEST:
            first, second = np.unravel_index(gaps.argmin(), gaps.shape)
            raise InputError(f"{self.path}: atoms {first + 1} and {second + 1} overlap, {gaps.min():.2f} Å apart.")

    @property
    def monomers(self) -> tuple[tuple[int, ...], ...]:
        """Those of `rigid`, counted from 0."""
        lists = isinstance(self.rigid, list | tuple) and all(
            isinstance(each, list | tuple) and each for each in self.rigid
        )
        listed: list[Any] = [atom for each in self.rigid for atom in each] if lists else [None]
        if self.rigid and (
            any(type(atom) is not int for atom in listed) or sorted(listed) != [*range(1, len(self.atoms) + 1)]
        ):
            raise InputError(f"rigid must list each of the {len(self.atoms)} atoms once, in a list for each monomer.")
        if self.rigid and (len(self.rigid) != 2 or self.freeze):
            raise InputError("rigid takes two monomers, and goes without freeze.")
        return tuple(tuple(atom - 1 for atom in each) for each in self.rigid or ())

    @property
    def path(self) -> Path:
        if self.structure is not None:
            return Path(type(self.structure).__name__)
        return self.xyz or self.zmatrix or self.frequency_job or Path(f"smiles:{self.smiles}".replace("/", "∕"))

    @property
    def angstroms(self) -> float:
        """The file's unit of length in Å."""
        return 1 / units.per_angstrom(self.unit)

    @cached_property
    def _content(self) -> tuple[Frame, ZMatrix | None]:
        if self.smiles is not None:
            return _from_smiles(self.smiles), None
        if self.structure is not None:
            return frame_of(self.structure), None
        if self.zmatrix:
            return read_zmatrix_frame(self.zmatrix)
        if self.frequency_job:
            run = read_harmonic(self.frequency_job)
            return Frame(run.atoms, run.positions, "", {}, 1, {}, run.charge, run.multiplicity, "angstrom"), None
        if self.frame is None and self.path.is_file() and self.path.stat().st_size > _LARGEST:
            raise InputError(f"{self.path} is far too large for one molecule. Choose a `frame` of it, or cut one out.")
        frames = read_xyz(self.path)
        if (self.frame is None and len(frames) > 1) or (self.frame or 1) > len(frames):
            raise InputError(f"{self.path} has {len(frames)} frames. Choose one with `frame`, counted from 1.")
        return frames[(self.frame or 1) - 1], None

    @cached_property
    def atoms(self) -> tuple[Atom, ...]:
        atoms = self._content[0].atoms
        return substitute(atoms, self.masses) if self.masses else atoms

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(f"{self.path.name}: {note}" for note in self._content[0].notes) + self.remarks

    def _settled(self, name: str) -> Any:
        """What the job or the file says. They must not disagree."""
        given, stated = getattr(self, name), getattr(self._content[0], name)
        if given is not None and stated is not None and given != stated:
            raise InputError(f"{self.path} states a {name} of {stated}, but the job has {given}. Change one.")
        return stated if given is None else given

    @property
    def positions(self) -> Array:
        """In Å."""
        return self._content[0].positions * self.angstroms if self.start is None else np.asarray(self.start, float)

    @property
    def spins(self) -> tuple[int, ...]:
        """The multiplicities among which the lowest must be found, where none is stated."""
        return () if self.multiplicity else self._content[0].spins

    @property
    def conformers(self) -> tuple[Array, ...]:
        """In Å, the shapes that were made for a molecule with no geometry of its own."""
        return self._content[0].conformers

    @cached_property
    def kind(self) -> CoordinateKind | None:
        """The kind of coordinates that the job names, if it does."""
        return None if isinstance(self.coordinates, list | tuple) else build("coordinates", self.coordinates)

    @cached_property
    def own_coordinates(self) -> ZMatrix | None:
        if self.kind:
            return None
        if not all(
            isinstance(row, list | tuple) and all(type(atom) is int for atom in row) for row in self.coordinates
        ):
            raise InputError(f"coordinates must be a list of rows of whole numbers, not {self.coordinates!r}.")
        rows = [[atom - 1 for atom in row] for row in self.coordinates]
        if not rows and self._content[1] is None:
            if self.names:
                raise InputError("names needs the coordinates that it names.")
            return None
        if rows and len(rows) != len(self.atoms):
            raise InputError(f"coordinates has {len(rows)} rows, but {self.path} has {len(self.atoms)} atoms.")
        given = ZMatrix(rows) if rows else self._content[1]
        assert given is not None
        return ZMatrix(given.rows, tuple(self.names) or given.labels)

    def frozen_values(self, length_unit: str) -> dict[str, float | None]:
        """The frozen coordinates, with lengths in `length_unit` and angles in radians."""
        if not isinstance(self.freeze, Mapping):
            return dict.fromkeys(map(str, self.freeze))
        own = self.own_coordinates
        bonds = (
            own.names[: len(self.atoms) - 1] if own else [name for name in self.freeze if name.lower().startswith("r")]
        )
        scale = units.LENGTH[self.unit] / units.factor(length_unit, units.LENGTH, "length_unit")
        for name, value in self.freeze.items():
            if isinstance(value, bool) or not isinstance(value, int | float):
                raise InputError(f"freeze must give {name} a number, not {value!r}.")
        return {name: value * (scale if name in bonds else np.pi / 180) for name, value in self.freeze.items()}


def as_molecule(value: Any) -> Molecule:
    """From a `Molecule`, a job's section, or the path of an xyz file."""
    if isinstance(value, Molecule):
        return value
    if isinstance(value, str) and value.lower().startswith("smiles:"):
        return Molecule(smiles=value[7:])
    if isinstance(value, str | Path):
        return Molecule(Path(value))
    if not isinstance(value, Mapping):
        raise InputError('this potential needs a [molecule] section, with a line such as xyz = "water.xyz".')
    section = dict(value)
    return instantiate(Molecule, section, {"folder": section.pop(FOLDER, Path())}, "[molecule]")

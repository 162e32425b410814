"""The base class of potential energy surfaces."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from vibspec.coordinates import CoordinateKind, Coordinates
from vibspec.molecules.atoms import Atom
from vibspec.molecules.electronic import ElectronicState
from vibspec.registry.parts import describe
from vibspec.support.arrays import Array, Values
from vibspec.support.loading import source_digest
from vibspec.support.polynomial import Polynomial
from vibspec.surfaces import Surface, prepare
from vibspec.surfaces.base import EnergySource

_NOT_THE_SURFACE = ("atoms", "masses", "molecule", "geometry", "coordinates", "freeze", "surface", "folder")


class Potential(EnergySource):
    """A potential energy surface: write `energy`, and set the attributes that apply.

    A molecule sets `atoms`, `geometry` and the two units. A model sets `masses` and `geometry`, and has
    ħ = 1 unless it sets units too.

    Attributes
    ----------
    atoms
        Labels such as 'O', 'D' or '13C'.
    masses
        In u for each atom, replacing those of the labels. For a model, one for each coordinate.
    coordinates
        The coordinates in which to solve. vibspec chooses them for a molecule that leaves them out.
    geometry
        Roughly at the minimum, and in the form that `energy` takes: a position for each atom, if it takes
        shape (n, atoms, 3), or a value for each coordinate, if it takes shape (n, d).
    length_unit
        'bohr' or 'angstrom'.
    energy_unit
        'cm-1', 'hartree', 'eV', 'kJ/mol' or 'kcal/mol'. The zero of energy is free.
    limits
        The (lowest, highest) value of each coordinate, if `energy` is valid in a box only.
    freeze
        Coordinates to hold rigid, by name: at a value, or at the minimum where the value is None.
    expensive
        Whether to compute few energies, and solve on a fit to them.
    dipole_unit, charge
        For `dipole`: 'debye', 'e*bohr' or 'e*angstrom', and the charge of an ion.
    coordinate_kind
        In place of `coordinates`: the rule that makes them at the minimum, or its name.
    wells
        'one' keeps to the well of `geometry`.
    dipole_origin
        For an ion whose dipole is taken about a point that moves with it: 'mass', 'nuclear-charge' or 'centroid'.
    polarizability_unit
        For `polarizability`: 'angstrom^3' or 'bohr^3'.
    taylor_series
        Whether it holds only near `geometry`, so that no torsion or inversion can be followed on it.
    one_well
        Whether it is a smooth fit to the well of `geometry` alone. Its rotors then keep to that well.
    monomers
        For a complex of two rigid ones: the atoms of each, counted from 0. They keep their shapes in `geometry`.
    frame_advice
        What to tell a user if the energy changes when the molecule is turned.
    approximate
        Whether it is a fit that no solver can refine, so that its `uncertainties` widen the default tolerance.
    batch_size
        For an `expensive` one: how many geometries it takes in one call, as a learned model does best.
    reproducible
        Whether its `fingerprint` says all, so that a cache needs no test by calls.
    polynomial
        For a model: its energy as a `Polynomial`, if it is one. The sparse engine then takes exact matrix elements.
    """

    atoms: Sequence[str | Atom] | None = None
    masses: Sequence[float] | Array | None = None
    coordinates: Coordinates | None = None
    geometry: Any = None
    length_unit: str | None = None
    energy_unit: str | None = None
    limits: Sequence[tuple[float, float]] | Array | None = None
    freeze: Mapping[str, float | None] | Sequence[str] | None = None
    expensive: bool = False
    dipole_unit: str | None = "debye"
    charge: float = 0.0
    polynomial: Polynomial | None = None
    coordinate_kind: CoordinateKind | str | None = None
    wells: str = "all"
    dipole_origin: str | None = None
    polarizability_unit: str = "angstrom^3"
    taylor_series: bool = False
    one_well: bool = False
    approximate: bool = False
    reproducible: bool = False
    batch_size: int = 1
    monomers: Sequence[Sequence[int]] = ()
    frame_advice = "It may take the positions in another layout, or rely on a frame of its own."

    @abstractmethod
    def energy(self, points: Array) -> Values:
        """One energy for each point, shape (n,). Infinity marks a wall; NaN is an error."""

    def dipole(self, positions: Array) -> Array | None:
        """Write this for intensities: vectors (n, 3) in the frame of the positions, which are (n, atoms, 3)."""
        return None

    def polarizability(self, positions: Array) -> Array | None:
        """Write this for Raman activities: tensors (n, 3, 3) in the frame of the positions."""
        return None

    def degeneracy(self, positions: Array) -> str | None:
        """Why the electronic state is degenerate at this one geometry in Å, if the source can tell that it is."""
        return None

    def vpt2(self) -> Sequence[tuple[float, float | None]]:
        """For a force field from a program: each harmonic frequency, with its fundamental by the field's own VPT2."""
        return ()

    def evaluate(self, points: Array) -> tuple[Values, Array | None]:
        """For an expensive potential: the energies, and the dipoles where the same work gives them."""
        return self.energy(points), self.dipole(points) if points.ndim == 3 else None

    def gradient(self, positions: Array) -> Array | None:
        """Write this to spare an expensive potential calls: ∂V/∂x, of the same shape as the positions."""
        return None

    def evaluate_all(self, points: Array) -> tuple[Values, Array | None, Array | None]:
        """The energies, the dipoles and the gradients. Override it where one calculation gives all three."""
        return *self.evaluate(points), self.gradient(points) if points.ndim == 3 else None

    def outside(self, points: Array) -> Array | None:
        """For a fit: whether each point lies beyond its data."""
        return None

    def uncertainties(self, points: Array) -> Array | None:
        """Plausible errors of the energy, a column for each. Their effects, in quadrature, join the error bars."""
        return self.doubts(points)

    def dipole_uncertainties(self, positions: Array) -> Array | None:
        """For an `approximate` one: plausible errors of the dipole in debye, shape (n, 3, errors), from Å."""
        return None

    def doubts(self, points: Array) -> Array | None:
        """Another name under which a subclass may write `uncertainties`."""
        return None

    def preview(self) -> Surface | None:
        """Where `surface` takes long to make: a model of the minimum, for `check` and for plans."""
        return None

    @property
    def costs(self) -> tuple[str, ...]:
        """What a plan should say about the work of making `surface`."""
        return ()

    def described(self) -> dict[str, Any]:
        """The settings that a result records."""
        return {"potential": describe(self)}

    def fingerprint(self) -> list[Any]:
        """Plain data that changes whenever the energies would. Stored energies are used only while it is the same."""
        own = {name: value for name, value in vars(self).items() if name not in _NOT_THE_SURFACE and name[0] != "_"}
        return [source_digest(type(self)), describe(own), self.length_unit, self.energy_unit]

    def former_fingerprints(self) -> list[list[Any]]:
        """Those under which earlier versions kept its energies. Such a cache is tested before it is used."""
        return []

    def with_memory(self, memory: int) -> "Potential":
        """The same source, keeping each call within so many bytes if it can."""
        return self

    def for_comparing_spins(self) -> "Potential":
        """The form of this method whose energies can be compared between multiplicities."""
        return self

    @property
    def calls(self) -> dict[str, int]:
        """For one that is made from expensive methods: the geometries that each has been asked for."""
        return {}

    @property
    def stays_in_process(self) -> bool:
        """True for one that cannot be sent to a worker, as it holds a live object."""
        return False

    def warm_up(self) -> None:
        """Load what all calls share, such as a model, so that the time of one call can stand for that of many."""

    @property
    def has_gradients(self) -> bool:
        """False where it is known to have none, which spares the call that would show it."""
        return True

    @property
    def method(self) -> str:
        """A few words on where the energies come from."""
        return self.title

    @property
    def elements(self) -> list[str]:
        return [Atom.parse(label).element for label in (() if self.atoms is None else self.atoms)]

    @property
    def electronic_state(self) -> ElectronicState:
        """Unless a subclass says more: a closed shell, or a doublet where the electrons are odd in number."""
        electrons = sum(Atom.parse(element).number for element in self.elements) - round(self.charge)
        return ElectronicState(1 + electrons % 2)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the results should know about this surface."""
        return ()

    @cached_property
    def surface(self) -> Surface:
        """This potential as the other parts see it: checked, in cm⁻¹, and measured from its minimum."""
        return prepare(self)

    @property
    def title(self) -> str:
        """What messages and results call this potential."""
        return type(self).__name__

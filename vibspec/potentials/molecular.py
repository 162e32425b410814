"""The base of potentials that get their molecule from a file."""

from attrs import field, frozen

from vibspec import units
from vibspec.geometry import Molecule, as_molecule
from vibspec.potentials.base import Potential


@frozen(slots=False, eq=False)
class MolecularPotential(Potential):
    """A potential for the job's [molecule]. A subclass has the two units, and `energy` takes positions."""

    molecule: Molecule = field(converter=as_molecule)

    def __attrs_post_init__(self) -> None:
        units.canonical(self.energy_unit, units.ENERGY, "energy_unit")
        scale = units.LENGTH["angstrom"] / units.factor(self.length_unit, units.LENGTH, "length_unit")
        vars(self).update(
            atoms=self.molecule.atoms,
            geometry=self.molecule.positions * scale,
            coordinates=self.molecule.own_coordinates,
            freeze=self.molecule.frozen_values(str(self.length_unit)),
        )

    @property
    def title(self) -> str:
        return f"{self.molecule.path.name} on {self.method}"

    @property
    def method(self) -> str:
        """A few words on where the energies come from."""
        return type(self).__name__

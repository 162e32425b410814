"""What a result says of the sample in the cell: its rotation, its conformers and its thermochemistry."""

from attrs import field, frozen

from vibspec.results.fundamentals import Fundamental, Stick

Triple = tuple[float, float, float]


@frozen
class RotorConstants:
    """In MHz, by second-order perturbation theory. A linear molecule has None for A.

    Attributes
    ----------
    equilibrium, ground
        A, B and C at the minimum, and in the ground state.
    alpha
        What a quantum takes from each constant, for each mode by rising harmonic frequency.
    distortion
        Watson's quartic constants: of the A reduction in the Iʳ representation, or a symmetric top's D.
    averaged_geometry
        The mean positions in the ground state, in Å.
    """

    equilibrium: tuple[float | None, ...]
    ground: tuple[float | None, ...]
    alpha: tuple[tuple[float | None, ...], ...]
    distortion: dict[str, float] = field(hash=False)
    averaged_geometry: tuple[Triple, ...]


@frozen
class Conformer:
    """One conformer and its mirror image. Those that are too rare to be solved have no `fundamentals`.

    Attributes
    ----------
    energy
        Of its minimum above the lowest, in cm⁻¹.
    population
        Its share of the sample, by its harmonic free energy.
    mirror_images
        2 if its mirror image is another conformer of the same substance, and otherwise 1.
    """

    energy: float
    population: float
    geometry: tuple[Triple, ...]
    mirror_images: int = 1
    symmetry: str | None = None
    fundamentals: tuple[Fundamental, ...] = ()
    whole_spectrum: tuple[Stick, ...] = ()


@frozen
class StateFunctions:
    """Of the ideal gas at 1 bar: S and Cp in J/(mol K), and H and G in kJ/mol from the lowest minimum."""

    entropy: float
    heat_capacity: float
    enthalpy: float
    gibbs: float


@frozen
class Thermochemistry(StateFunctions):
    """At one temperature in kelvin. The bars are for the surface as it is, and say nothing of the method."""

    temperature: float
    entropy_error: float
    heat_capacity_error: float
    enthalpy_error: float
    gibbs_error: float
    harmonic: StateFunctions


@frozen
class HinderedRotor:
    """H = `constant` · m² + V, in cm⁻¹. V is given at even steps over a whole turn, from the minimum on.

    `frequency` is the harmonic one of this turn by itself. If it was not `scanned`, V is a cosine.
    """

    name: str
    constant: float
    frequency: float
    potential: tuple[float, ...]
    scanned: bool = True


@frozen
class PartitionModel:
    """All that a partition function needs, in cm⁻¹ and u.

    Attributes
    ----------
    constants
        A, B and C, or a linear molecule's B alone.
    stretching
        Centrifugal distortion adds this times kT to ln Q.
    weight, harmonic_weight
        Electronic degeneracy times mirror images, over the symmetry number: with the rotors' turns, and without.
    frequencies, errors
        The fundamentals and their bars. A rotor's mode keeps its harmonic frequency, which its ladder then replaces.
    coupling
        The logarithm of the product of the rotors' frequencies together, over that of each while the others relax.
    """

    mass: float
    constants: tuple[float, ...]
    stretching: float
    weight: float
    harmonic_weight: float
    harmonic: tuple[float, ...]
    frequencies: tuple[float, ...]
    errors: tuple[float, ...]
    zero_point_energy: float
    zero_point_error: float
    rotors: tuple[HinderedRotor, ...] = ()
    coupling: float = 0.0

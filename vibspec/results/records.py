"""The rows of a result."""

from attrs import field, frozen

from vibspec.results.labels import Label, as_label


@frozen
class Share:
    """A harmonic state's weight in a level."""

    label: Label = field(converter=Label)
    weight: float


@frozen
class Level:
    """One level. What is not known is None.

    Attributes
    ----------
    energy, harmonic
        Measured from the ground state: the computed value, and the harmonic one of the assignment.
    error
        Bounds the error of `energy`. On the ground state it bounds that of the zero-point energy.
    intensity
        Of the band from the ground state, in km/mol.
    converged
        False for a level that is complex, lies below the minimum, or misses the tolerance.
    imaginary
        The size of the eigenvalue's imaginary part.
    weight, partners
        The weight of the assignment, and the other harmonic states that have a large share.
    surface_error
        The part of `error` that comes from fitting the surface.
    irrep
        Its representation in `full_group`, in ASCII. `symmetry` is its block, in `group`.
    well
        0 for the lowest, then 1 and so on. Wells that symmetry makes equal share a number.
    l
        The vibrational angular momentum, in a linear molecule.
    constants
        With rotation: A, B and C in cm⁻¹. A linear molecule has no A.
    raman_activity, depolarisation
        Of the band from the ground state: in Å⁴/u, and for linearly polarised light.
    budget
        The parts of `error` by their cause, where the series gave it.
    """

    energy: float
    error: float | None = None
    symmetry: str | None = None
    assignment: Label | None = field(default=None, converter=as_label)
    intensity: float | None = None
    converged: bool = True
    imaginary: float = 0.0
    harmonic: float | None = None
    weight: float | None = None
    partners: tuple[Share, ...] = ()
    intensity_error: float | None = None
    surface_error: float | None = None
    irrep: str | None = None
    well: int | None = None
    l: int | None = None  # noqa: E741
    constants: tuple[float | None, ...] | None = None
    raman_activity: float | None = None
    depolarisation: float | None = None
    raman_activity_error: float | None = field(default=None, kw_only=True)
    budget: dict[str, float] = field(factory=dict, hash=False, kw_only=True)


@frozen
class RotationalLevel:
    """One state of the rotating molecule. What is not known is None.

    Attributes
    ----------
    energy, error
        From the ground state of J = 0.
    irrep
        Its whole symmetry, without the nuclear spins.
    vibration, level, weight
        The assignment of the vibrational level that it belongs to, that level's place, and its weight here.
        A bend with l > 0 has no place among the levels of J = 0.
    spin_weight, degeneracy
        Each of the `degeneracy` members of a set has a row, and its own share of the set's spin weight.
    K, l, ef
        The momentum about a top's axis or a linear molecule's, and for the latter 'e' or 'f'.
    """

    J: int
    energy: float
    error: float
    parity: str | None
    irrep: str | None
    vibration: Label | None = field(converter=as_label)
    Ka: int | None
    Kc: int | None
    spin_weight: float | None
    K: int | None = None
    l: int | None = None  # noqa: E741
    ef: str | None = None
    level: int | None = None
    weight: float = 1.0
    degeneracy: int = 1
    well: int | None = None
    converged: bool = True


@frozen
class Mode:
    """A normal mode, with its harmonic frequency. `displacements` are as a `Fundamental` has them."""

    label: str
    frequency: float
    symmetry: str | None = None
    displacements: tuple[tuple[float, float, float], ...] = field(default=(), kw_only=True, repr=False, eq=False)


@frozen
class Band:
    """A transition between two levels, counted from 0, with its intensity in km/mol at the temperature."""

    lower: int
    upper: int
    wavenumber: float
    intensity: float


@frozen
class Step:
    """One size of basis on the way to a result."""

    basis_size: int
    largest_error: float
    median_error: float

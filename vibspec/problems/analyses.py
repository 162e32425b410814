"""What follows from a molecule's levels and its minimum: descriptions, rotational constants and thermochemistry."""

import numpy as np
from attrs import evolve

from vibspec.analysis.descriptions import places_of, with_descriptions
from vibspec.analysis.rotor_constants import VibratingRotor
from vibspec.dipoles.quantities import DIPOLE
from vibspec.errors import OutOfTime, PotentialError
from vibspec.potentials import Potential
from vibspec.problems.molecule import SourcedMolecule
from vibspec.registry import Section
from vibspec.results import Spectrum
from vibspec.results.partition import HOTTEST, thermochemistry
from vibspec.support.arrays import Values
from vibspec.support.attempts import trying
from vibspec.support.threads import borrowed_threads
from vibspec.valence.equilibrium import Equilibrium

# In cm⁻¹. The frequency of a free rotor is noise, and may be imaginary.
_SOFTEST = 5.0
# Second order serves a molecule none of whose quanta changes a rotational constant by this share.
_LIGHT = 0.025


def analysed(spectrum: Spectrum, molecule: SourcedMolecule, fitted: Potential | None = None) -> Spectrum:
    """A force field that was `fitted` to the molecule spares the source's calls near the minimum."""
    job, potential = molecule.job, molecule.potential
    if not (spectrum.fundamentals or job.temperature) or len(potential.elements) < 2 or potential.freeze:
        return spectrum
    near = SourcedMolecule(evolve(job, dipole=None, polarizability=None, raman=False), fitted) if fitted else molecule
    counted = near.potential.expensive and Section.of(job.surrogate or {}).get("points")
    with (
        trying("descriptions, rotational constants and thermochemistry", PotentialError, OutOfTime),
        borrowed_threads(),
    ):
        equilibrium = molecule.equilibrium.no_softer_than(_SOFTEST)
        if spectrum.fundamentals:
            spectrum = with_descriptions(spectrum, molecule.atoms, equilibrium.vibrations)
        if job.temperature and not molecule.loose:
            spectrum = _with_thermochemistry(spectrum, molecule, equilibrium)
        if spectrum.fundamentals and not counted:
            spectrum = _with_rotor(spectrum, VibratingRotor(equilibrium.vibrations, near.reader), near)
    if job.temperature and spectrum.thermochemistry is None:
        cause = "There is no thermochemistry. It needs a molecule that bonds hold together, and time."
        return evolve(spectrum, notes=(*spectrum.notes, cause))
    return spectrum


def _with_rotor(spectrum: Spectrum, rotor: VibratingRotor, molecule: SourcedMolecule) -> Spectrum:
    if not np.isfinite(rotor.alpha).all():
        raise PotentialError("The source fails beside the minimum.")
    rows = spectrum.fundamentals
    if any(row.intensity for row in rows) and (dipole := molecule.properties.get(DIPOLE)):
        shares = rotor.directions(dipole)[places_of(spectrum, rotor.vibrations.frequencies)].round(4).tolist()
        rows = tuple(evolve(row, direction=tuple(each)) for row, each in zip(rows, shares, strict=True))
    return evolve(spectrum, fundamentals=rows, rotor=rotor.record(_beyond_second_order(rotor, molecule)))


def _beyond_second_order(rotor: VibratingRotor, molecule: SourcedMolecule) -> Values | None:
    """The ground state's constants for a light, bent molecule of three atoms, where second order is off by a sixth."""
    if rotor.alpha.shape != (3, 3) or molecule.loose or molecule.far is None or "D_JK" in rotor.distortion:
        return None
    if (np.abs(rotor.alpha) < _LIGHT * rotor.constants).all():
        return None
    # These import numba, which most commands can do without.
    from vibspec.series.calculation import SeriesCalculation
    from vibspec.series.ground_state import ground_state_mean

    source = evolve(molecule.source, properties={})
    calculation = SeriesCalculation(source, molecule.equilibrium, seed=molecule.job.seed)
    with trying("rotational constants beyond second order", PotentialError, OutOfTime):
        if not calculation.motions:
            return rotor.ground_from(ground_state_mean(calculation, rotor.constants_at))
    return None


def _with_thermochemistry(spectrum: Spectrum, molecule: SourcedMolecule, equilibrium: Equilibrium) -> Spectrum:
    # The rotors' coordinates import numba, which most commands can do without.
    from vibspec.analysis.thermal import LIMP, partition_model

    potential, job = molecule.potential, molecule.job
    model = partition_model(spectrum, equilibrium, molecule.far, potential.electronic_state.multiplicity)
    table = tuple(thermochemistry(model, each) for each in job.temperatures if each <= HOTTEST)
    notes = [f"In the thermochemistry, {each.name} has a cosine." for each in model.rotors if not each.scanned]
    if len(model.rotors) > 1:
        notes.append("In the thermochemistry, each rotor turns by itself while the others stay in their wells.")
    if any(error > 0 and energy < LIMP for energy, error in zip(model.frequencies, model.errors, strict=True)):
        notes.append(f"A mode below {LIMP:g} cm⁻¹ is no oscillator, so the entropy may be far off, as its bar shows.")
    first = table[0] if table else None
    found = evolve(spectrum, partition=model, thermochemistry=first, thermochemistry_table=table)
    return evolve(found, temperature=job.temperature, notes=(*spectrum.notes, *notes))

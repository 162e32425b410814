"""Rotational levels and lines for the wells of a result."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from attrs import evolve

from vibspec import registry, units
from vibspec.analysis import add_surface_error, assign
from vibspec.analysis.assignment import wavefunctions_of
from vibspec.analysis.species import axial_momenta
from vibspec.dipoles.base import DipoleFunction
from vibspec.errors import InputError
from vibspec.executors import Resources
from vibspec.executors.store import Prefixed
from vibspec.kinetic import ChainRule, FiniteDifference, WeakForm
from vibspec.molecules.electronic import ElectronicState
from vibspec.recipes import Job, Paper
from vibspec.recipes.sparse import SparseRecipe
from vibspec.registry import Section, build
from vibspec.results import Spectrum
from vibspec.results.isomers import IsomerWavefunctions, offsets, selected
from vibspec.results.lines import SHORT, leaders, no_lines, partition_function, reaches_far_enough
from vibspec.results.records import RotationalLevel
from vibspec.rotation.constants import constants_of
from vibspec.rotation.contraction import Contraction, Parent
from vibspec.rotation.levels import Rotated, rotate
from vibspec.rotation.lines import lines_of
from vibspec.rotation.small.basis import suits
from vibspec.rotation.small.contractions import small_contractions
from vibspec.rotation.species import Species
from vibspec.support.arrays import Array
from vibspec.support.notes import Kind, Note, kind_of
from vibspec.surfaces import Surface
from vibspec.symmetry import find_symmetry
from vibspec.symmetry.axial import states_for

ROOM_TEMPERATURE = 296.0
"""In kelvin, as HITRAN has it."""
# The vibrational levels get this share of the tolerance. The rest is for the contraction.
_VIBRATION = 0.6


class _Row(NamedTuple):
    """A level, the well that it was solved in, and its place among that well's states of its J."""

    level: RotationalLevel
    well: int
    state: int


def vibrational_job(job: Job, surface: Surface) -> Job:
    """The job for the levels of J = 0, which must leave room in the tolerance."""
    if job.J is not None and not surface.atoms:
        raise InputError(f"{surface.title} is a model with no atoms, so it cannot rotate.")
    if job.J and job.kinetic is not None and not _plain_kinetic(job.kinetic):
        raise InputError(
            "Rotation has its own exact kinetic energy, so it cannot use this kinetic operator. Leave out J."
        )
    if not job.J or (job.size and not job.tolerance) or isinstance(build("recipes", job.recipe), Paper):
        return job
    return evolve(job, tolerance=_VIBRATION * (job.tolerance or 1.0))


def _plain_kinetic(part: object) -> bool:
    """Whether it is one of vibspec's own, which are all the same operator."""
    named = Section.of(part).name
    kind = registry.load("kinetic", named) if isinstance(named, str) else named
    return kind is None or (kind if isinstance(kind, type) else type(kind)) in (ChainRule, FiniteDifference, WeakForm)


def add_rotation(
    spectrum: Spectrum,
    wells: list[Spectrum],
    dipole: DipoleFunction | None,
    job: Job,
    resources: Resources,
    state: ElectronicState | None = None,
) -> Spectrum:
    """`wells` has the result of each well that was solved apart, from which `spectrum` took its levels."""
    if job.J is None:
        return spectrum
    state = state or ElectronicState()
    functions, tolerance = wavefunctions_of(spectrum), job.tolerance or 1.0
    owners = functions.owners if isinstance(functions, IsomerWavefunctions) else np.zeros(len(functions), int)
    found, rows = dict[int, Rotated](), list[_Row]()
    for number, (well, offset) in enumerate(zip(wells, offsets(wells), strict=True)):
        if not (own := np.flatnonzero(owners == number).tolist()):
            continue
        kept = evolve(resources, store=Prefixed(resources.store, f"rotation-{number}-"))
        # Another well's levels also have the bar of its lowest.
        left = tolerance - (spectrum.errors[own[0]] if own[0] else 0.0)
        part, highest = selected(well, np.arange(len(own))), spectrum.energies[-1] - offset
        assert part.surface is not None
        species = Species.of(part.surface, find_symmetry(part.surface)).in_state(state)
        stages = _contractions(part, part.surface, species, dipole, evolve(job, tolerance=tolerance), highest, kept)
        found[number] = rotate(stages, species, job.J, left, kept)
        for j in range(job.J + 1):
            solved = found[number].levels(j, None if job.size and not job.tolerance else left)
            rows += [_Row(_among_all(level, spectrum, own), number, n) for n, level in enumerate(solved)]
    rows.sort(key=lambda row: row.level.energy)
    levels = tuple(row.level for row in rows)
    places = {number: [np.zeros(len(each), int) for each in rotated.energies] for number, rotated in found.items()}
    for place, row in enumerate(rows):
        places[row.well][row.level.J][row.state] = place
    spectrum = evolve(spectrum, rotational_levels=levels, temperature=job.temperature or ROOM_TEMPERATURE)
    spectrum = _with_constants(_with_notes(evolve(spectrum, tolerance=spectrum.tolerance and tolerance), job.J, state))
    return _with_lines(spectrum, [(found[number], places[number]) for number in found] if dipole else [], job.line_cut)


def _among_all(level: RotationalLevel, spectrum: Spectrum, own: list[int]) -> RotationalLevel:
    """One well's level as part of the whole result, in which that well's levels have the places `own`."""
    lowest, place = spectrum.levels[own[0]], None if level.level is None else own[level.level]
    error = level.error + ((lowest.error or 0.0) if own[0] else 0.0)
    well = lowest.well if place is None else spectrum.levels[place].well
    return evolve(level, energy=level.energy + lowest.energy, error=error, level=place, well=well)


def _contractions(
    spectrum: Spectrum,
    surface: Surface,
    species: Species,
    dipole: DipoleFunction | None,
    job: Job,
    highest: float,
    resources: Resources,
) -> Iterator[Contraction]:
    j = job.J or 0
    if suits(surface):
        return small_contractions(spectrum, surface, species, dipole, j, highest)
    # Importing this imports numba, which most commands can do without.
    from vibspec.rotation.large.contractions import parent_of, parents_of, response_contractions

    own = Job(potential=job.potential, levels=len(spectrum.levels), tolerance=_VIBRATION * (job.tolerance or 1.0))
    if spectrum.recipe == "sparse":
        own = evolve(own, grid=job.grid, basis=job.basis, solver=job.solver)
    if surface.coordinates.axial is None:
        parents, owners = parents_of(spectrum, surface)
        if spectrum.recipe != "sparse":
            # The responses are found in the sparse engine's basis. The levels keep their own energies.
            again = SparseRecipe().run(surface, own, resources)
            owners, parents = _matched(spectrum, again, owners, parents)
            spectrum = again
        return response_contractions(spectrum, surface, species, dipole, j, parents, owners)
    count = max(states_for(surface, len(spectrum.levels)), 4 * len(surface.atoms) - 7) + 4
    every = assign(
        add_surface_error(SparseRecipe().run(surface, evolve(own, levels=count), resources), surface), surface
    )
    momenta, owners, parents = axial_momenta(wavefunctions_of(every)).argmax(axis=0), np.full(count, -1), []
    for l in np.unique(momenta).tolist():  # noqa: E741
        states = np.flatnonzero(momenta == l).tolist()
        for n, members in enumerate(zip(*[iter(states)] * (2 if l else 1), strict=False)):
            if (
                n < len(spectrum.levels)
                if l == 0
                else every.energies[members[0]] <= highest or (l == 1 and n < len(surface.atoms) - 2)
            ):
                owners[list(members)] = len(parents)
                parents.append(parent_of(every, surface, list(members), () if l else (n,), l))
    return response_contractions(every, surface, species, dipole, j, parents, owners)


def _matched(spectrum: Spectrum, again: Spectrum, owners: Array, parents: list[Parent]) -> tuple[Array, list[Parent]]:
    """The parents of another engine's levels, which are in the same order within each symmetry block."""
    ours, theirs = (
        np.argsort([str(level.symmetry) for level in each.levels], kind="stable") for each in (spectrum, again)
    )
    alike = [spectrum.levels[a].symmetry == again.levels[b].symmetry for a, b in zip(ours, theirs, strict=True)]
    owners = owners[ours[np.argsort(theirs)]] if all(alike) else owners
    shifts = [
        each.energy - again.energies[owners == n].mean() - again.zero_point_energy for n, each in enumerate(parents)
    ]
    return owners, [evolve(each, shift=float(shift)) for each, shift in zip(parents, shifts, strict=True)]


def _with_constants(spectrum: Spectrum) -> Spectrum:
    own: dict[int | None, list[RotationalLevel]] = defaultdict(list)
    for level in spectrum.rotational_levels:
        own[level.level] += [level] if level.J in (1, 2) else []
    levels = (evolve(level, constants=constants_of(level.energy, own[k])) for k, level in enumerate(spectrum.levels))
    return evolve(spectrum, levels=tuple(levels))


def _with_notes(spectrum: Spectrum, j: int, state: ElectronicState) -> Spectrum:
    levels, temperature = spectrum.rotational_levels, spectrum.temperature or ROOM_TEMPERATURE
    notes = [note for note in spectrum.notes if not (j and kind_of(note) == Kind.BENDS_LEFT_OUT)]
    if missed := [level for level in levels if not level.converged]:
        notes.append(
            Note(
                Kind.MISSED_TOLERANCE,
                f"The tolerance is missed on {len(missed):,} of the {len(levels):,} rotational levels, from "
                f"J = {min(level.J for level in missed)} and {missed[0].energy:,.0f} cm⁻¹ up.",
            )
        )
    unknown = sum(level.spin_weight is None for level in levels)
    if state.unknown:
        weights = ", and the spin weights are left out" if unknown else ""
        wording = (
            "This is an open shell, whose electronic state need not be totally symmetric. The parities assume that "
            f'it is{weights}. Give it as state = "3Sigma_g-" or the like under [molecule].'
        )
        notes.append(Note(Kind.SPIN_WEIGHTS, wording))
    if state.multiplicity > 1:
        notes.append("The electrons' spin is left out: J stands for N, and no weight or splitting comes from it.")
    if unknown and not state.unknown:
        cause = "A nuclear spin is not known" if unknown == len(levels) else f"{unknown} levels have no clear symmetry"
        notes.append(
            Note(
                Kind.SPIN_WEIGHTS,
                f"{cause}, so spin weights are missing, and the partition function and the lines lack them.",
            )
        )
    if unknown == len(levels) or not (total := partition_function(levels, temperature)):
        return evolve(spectrum, notes=tuple(notes))
    if not reaches_far_enough(levels, temperature):
        notes.append(
            f"At {temperature:g} K, J = {j} is too low: the partition function is too small, and lines too strong."
        )
    highest = max(spectrum.energies[-1], 0.0)
    if np.exp(-highest / (units.BOLTZMANN * temperature)) > SHORT:
        notes.append(f"At {temperature:g} K, vibrational levels above those computed belong in the partition function.")
    return evolve(spectrum, notes=tuple(notes), partition_function=total)


def _with_lines(spectrum: Spectrum, wells: list[tuple[Rotated, list[Array]]], cut: float) -> Spectrum:
    if not wells or not spectrum.partition_function or not spectrum.temperature:
        return spectrum
    levels, conditions = spectrum.rotational_levels, (spectrum.temperature, spectrum.partition_function, cut)
    first = leaders(levels)
    lines = np.concatenate(
        [no_lines(), *(part for well in wells for part in lines_of(*well, levels, first, *conditions))]
    )
    return evolve(spectrum, lines=np.sort(lines, order="wavenumber"), line_cut=cut)

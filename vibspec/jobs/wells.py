"""The labelled levels of every well that has some in the range asked for."""

import numpy as np
from attrs import evolve

from vibspec.analysis import add_surface_error, assign
from vibspec.analysis.assignment import wavefunctions_of
from vibspec.analysis.species import add_species, axial_momenta
from vibspec.analysis.surface_error import restate_surface_error
from vibspec.errors import SolverError
from vibspec.executors import Resources
from vibspec.executors.store import Prefixed
from vibspec.jobs.selection import as_asked, widened, with_count
from vibspec.problems.job import MOST_LEVELS
from vibspec.recipes import Job, Recipe
from vibspec.recipes.auto import engine_of
from vibspec.results import Spectrum
from vibspec.results.convergence import default_tolerance
from vibspec.results.isomers import merged, offsets, selected
from vibspec.surfaces import Surface
from vibspec.surfaces.adaptation import separate_wells, share_a_well
from vibspec.symmetry import find_symmetry
from vibspec.symmetry.axial import states_for

# An isomer's bars gain that of the ground state, which is in another well. This share is kept for its own.
_ISOMER = 0.85


def wells_of(surface: Surface, job: Job, recipe: Recipe, resources: Resources) -> list[Surface]:
    """A job that places its own points keeps its coordinates and wells."""
    scattered = job.grid is not None and engine_of("grids", job.grid) != "sparse"
    own = scattered or job.distribution is not None or not recipe.chooses_coordinates
    return [surface] if own else separate_wells(surface, job.levels, job.tolerance or 1.0)


def solve_request(surface: Surface, job: Job, recipe: Recipe, resources: Resources) -> tuple[Spectrum, list[Spectrum]]:
    """The levels that the job asks for, by their number, by an energy or as fundamentals, and each well's own."""
    job = with_count(job, surface)
    while True:
        wells = wells_of(surface, job, recipe, resources)
        # Rotation mixes a fundamental with its dark neighbours, so those must then be converged too.
        own = evolve(job, fundamentals=job.fundamentals and not job.J)
        found = solve_wells(wells[:1] if job.fundamentals else wells, own, recipe, resources)
        spectrum = merged(found, job.levels) if len(found) > 1 else found[0]
        if (wider := widened(job, spectrum)) is None:
            return restate_surface_error(as_asked(spectrum, job)), found
        job = wider


def solve_wells(wells: list[Surface], job: Job, recipe: Recipe, resources: Resources) -> list[Spectrum]:
    if len(wells) == 1:
        return [solve_well(wells[0], job, recipe, resources)]
    lists = [well.harmonic_levels(job.levels) + well.floor for well in wells]
    top = np.sort(np.concatenate(lists))[job.levels - 1]
    counts = [min(int((levels <= top).sum()) + 2, job.levels) for levels in lists]
    tolerance = None if job.size and not job.tolerance else job.tolerance or default_tolerance(wells[0])
    spectra: dict[int, Spectrum] = {}
    short = list(range(len(wells)))
    while short:
        for k in short:
            own = evolve(job, levels=counts[k], tolerance=tolerance and tolerance * (_ISOMER if k else 1))
            spectra[k] = solve_well(
                wells[k], own, recipe, evolve(resources, store=Prefixed(resources.store, f"well-{k}-"))
            )
        found = list(spectra.values())
        solved = [each.surface or well for each, well in zip(found, wells, strict=True)]
        if twice := [k for k in range(1, len(wells)) if share_a_well(solved[k], solved[:k])]:
            return solve_wells([well for k, well in enumerate(wells) if k not in twice], job, recipe, resources)
        lists = [each.energies + shift for each, shift in zip(found, offsets(found), strict=True)]
        top = np.sort(np.concatenate(lists))[job.levels - 1]
        # A well's list must reach the highest level kept, or one of its levels could be missing.
        short = [k for k, levels in enumerate(lists) if levels[-1] < top and counts[k] < job.levels]
        counts = [min(count + (2 + count // 4) * (k in short), job.levels) for k, count in enumerate(counts)]
    return found


def solve_well(surface: Surface, job: Job, recipe: Recipe, resources: Resources) -> Spectrum:
    run = recipe.run if surface.coordinates.axial is None else lambda *arguments: _axial(recipe, *arguments)
    spectrum = run(surface, job, resources)
    surface = spectrum.surface or surface
    group = find_symmetry(surface) if spectrum.group and surface.atoms else None
    spectrum = add_species(assign(add_surface_error(spectrum, surface), surface), surface, group)
    return evolve(spectrum, notes=(*surface.notes, *spectrum.notes))


def _axial(recipe: Recipe, surface: Surface, job: Job, resources: Resources) -> Spectrum:
    """With bends in pairs an engine gives every l, and only l = 0 has a level of J = 0."""
    count = states_for(surface, job.levels)
    while count <= MOST_LEVELS:
        spectrum = recipe.run(surface, evolve(job, levels=count), resources)
        rows = np.flatnonzero(axial_momenta(wavefunctions_of(spectrum))[0] > 0.5)
        if len(rows) >= job.levels or job.fundamentals:
            return selected(spectrum, rows[: job.levels])
        count += 5 + count // 3
    raise SolverError(f"{job.levels} levels of a linear molecule need more than {MOST_LEVELS:,} states. Ask for fewer.")

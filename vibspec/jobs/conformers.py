"""A sample of several conformers: their populations, and the levels of those that matter."""

from collections.abc import Callable

import numpy as np
from attrs import evolve
from scipy.special import softmax

from vibspec import units
from vibspec.errors import InputError, OutOfTime, PotentialError
from vibspec.jobs.species import ConformerSearch, RelaxedShape
from vibspec.problems.job import Job
from vibspec.problems.sources import atoms_of
from vibspec.results import Spectrum
from vibspec.results.partition import ROOM_TEMPERATURE, log_oscillators, log_rigid_rotor
from vibspec.results.sample import Conformer
from vibspec.support.attempts import trying
from vibspec.support.notes import Kind, Note, kind_of
from vibspec.valence.equilibrium import Equilibrium, find_equilibrium

# The share of the sample that is solved.
_SOLVED = 0.95
# In cm⁻¹. A softer mode counts as this stiff, since its harmonic entropy would grow without bound.
_SOFTEST = 50.0


def _minima(search: ConformerSearch) -> list[tuple[RelaxedShape, Equilibrium]]:
    """A search may end on a saddle point, and the minimum below that may be one that it already has."""
    found: dict[RelaxedShape, Equilibrium] = {}
    for each in search.shapes(thorough=True):
        with trying("a conformer", PotentialError):
            minimum = find_equilibrium(search.reader, search.molecule.atoms, each.positions)
            if not any(map((shape := RelaxedShape(minimum.positions, minimum.energy)).repeats, found)):
                found[shape] = minimum.with_atoms(atoms_of(search.reader.potential, search.job))
    if not found:
        raise PotentialError(f"No conformer of {search.molecule.path.name} has a minimum on this method.")
    ranked = zip(search.with_better_energies(list(found)), found.values(), strict=True)
    return sorted(ranked, key=lambda pair: pair[0].energy)


def populated_conformers(search: ConformerSearch) -> list[Conformer]:
    """Lowest first, with no levels yet."""
    from vibspec.analysis.thermal import rigid_counts

    kt, logs, rows = units.BOLTZMANN * (search.job.temperature or ROOM_TEMPERATURE), [], []
    for shape, minimum in _minima(search):
        vibrations, (number, mirrors) = minimum.vibrations, rigid_counts(minimum)
        frequencies, constants = np.maximum(vibrations.frequencies, _SOFTEST), vibrations.coriolis()[0]
        inner = log_oscillators(frequencies, kt) + log_rigid_rotor(tuple(constants[vibrations.group.straight :]), kt)
        logs.append(inner + np.log(mirrors / number) - (shape.energy + frequencies.sum() / 2) / kt)
        geometry = tuple((x, y, z) for x, y, z in shape.positions.tolist())
        rows.append(Conformer(shape.energy, 0.0, geometry, mirrors, vibrations.group.species[0]))
    return [evolve(row, population=float(share)) for row, share in zip(rows, softmax(logs), strict=True)]


def solve_conformers(search: ConformerSearch, solve: Callable[[Job], Spectrum]) -> Spectrum:
    """The lowest one's result, with them all. Its rotors' ladders count the others in the thermochemistry."""
    job = search.job
    if job.hessian or job.checkpoint or job.save_surface or not job.fundamentals:
        raise InputError(
            "--conformers gives fundamentals, and goes without --hessian, --checkpoint and --save-surface."
        )
    temperature = job.temperature or ROOM_TEMPERATURE
    rows, results = populated_conformers(search), dict[int, Spectrum]()
    results[0] = solve(search.job_at(np.array(rows[0].geometry)))
    for k in sorted(range(1, len(rows)), key=lambda k: -rows[k].population):
        if sum(rows[each].population for each in results) < _SOLVED:
            with trying(f"conformer {k + 1}", PotentialError, OutOfTime):
                results[k] = solve(
                    evolve(search.job_at(np.array(rows[k].geometry)), temperature=None, further_temperatures=())
                )
    for k, found in results.items():
        own = {"fundamentals": found.fundamentals, "whole_spectrum": found.whole_spectrum, "geometry": found.geometry}
        rows[k] = evolve(rows[k], **own)  # type: ignore[arg-type]
    share = sum(rows[k].population for k in results)
    said = (
        f"{len(results)} of {len(rows)} conformers were solved, which make up {share:.0%} of the sample at "
        f"{temperature:g} K. The table is for the lowest, and curves are for the mixture."
    )
    notes = [note for note in results[0].notes if kind_of(note) != Kind.CONFORMER]
    calls = {name: sum(e.calls_by_source.get(name, 0) for e in results.values()) for name in results[0].calls_by_source}
    found = evolve(results[0], calls_by_source=calls, calls=sum(calls.values()) or None)
    return evolve(found, conformers=tuple(rows), notes=(*notes, Note(Kind.CONFORMER, said)))

"""Which molecule a job means: its lowest spin state, and its conformers."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve, frozen
from scipy.spatial.distance import pdist

from vibspec.errors import InputError, PotentialError
from vibspec.executors import Executor
from vibspec.io.molecule import Molecule, as_molecule
from vibspec.io.xyz import read_xyz
from vibspec.molecules.bonds import bonded_pairs
from vibspec.molecules.matching import matching_atoms
from vibspec.problems.job import CORRECTION_KEYS, Job
from vibspec.problems.readers import PotentialReader
from vibspec.problems.sources import reader_of, source_of
from vibspec.registry import Section
from vibspec.support.arrays import Array
from vibspec.support.attempts import trying
from vibspec.support.progress import report
from vibspec.valence.equilibrium import descend, read_or_fail

if TYPE_CHECKING:
    from vibspec.valence.rotors import Rotor

# The shapes that are relaxed for the lowest conformer, and for all of them.
_FEW, _MOST = 6, 60
# In cm⁻¹ above the lowest, where a conformer makes up less than a millionth of a sample at room temperature.
WINDOW = 3000.0
# Two minima are one within so many cm⁻¹, if their sorted distances also agree within so many Å.
_SAME_ENERGY, _SAME_SHAPE = 15.0, 0.12
# In cm⁻¹. Methods disagree on the order of spin states that are nearer than this.
_CLOSE_SPINS = 5000.0
# In Å, how far the atoms are moved from the shape that was made up.
_SHAKE = 0.12


@frozen(eq=False)
class RelaxedShape:
    """A relaxed geometry in Å, and its energy in cm⁻¹."""

    positions: Array
    energy: float

    def repeats(self, other: "RelaxedShape") -> bool:
        """Sorted distances do not tell the order of the atoms, nor a mirror image."""
        ours, theirs = (np.sort(pdist(each.positions)) for each in (self, other))
        return abs(self.energy - other.energy) < _SAME_ENERGY and bool(np.abs(ours - theirs).max() < _SAME_SHAPE)


def _relaxed(reader: PotentialReader, molecule: Molecule, start: Array, precision: float) -> RelaxedShape:
    found = descend(reader, molecule.atoms, start, precision)
    return RelaxedShape(found, float(read_or_fail(reader, found[None]).energies[0]))


def is_made_up(job: Job) -> bool:
    """Whether the job's molecule may have no geometry or no spin of its own."""
    section = Section.of(job.molecule or {})
    path = str(section.get("xyz") or section.name or "").lower()
    return bool({"smiles", "structure"} & set(section)) or path.startswith("smiles:") or path.endswith((".sdf", ".mol"))


def in_lowest_spin(job: Job, executor: Executor | None) -> Job:
    molecule = as_molecule(job.molecule)
    if len(molecule.spins) < 2:
        return job
    # RDKit draws a carbene straight, where the forces of the bent singlet vanish too.
    shapes, start = {}, molecule.positions + np.random.default_rng(0).uniform(-_SHAKE, _SHAKE, molecule.positions.shape)
    for spin in molecule.spins:
        with trying(f"the multiplicity {spin}", PotentialError):
            own = evolve(job, molecule=evolve(molecule, multiplicity=spin))
            reader = reader_of(source_of(own, executor).for_comparing_spins(), own, executor)
            shapes[spin] = _relaxed(reader, molecule, start, 1e-3)
    energies = {spin: shape.energy for spin, shape in shapes.items()}
    if not energies:
        return job
    lowest, *others = sorted(energies, key=energies.__getitem__)
    said = f"A SMILES states no spin. The multiplicity {lowest} was taken"
    if others:
        gap = energies[others[0]] - energies[lowest]
        said += f", which lies {gap:,.0f} cm⁻¹ below {others[0]} on this method"
        if gap < _CLOSE_SPINS:
            said += ". That is too near to be sure of"
    remarks = (*molecule.remarks, f"{said}. --multiplicity chooses another.")
    return evolve(
        job, molecule=evolve(molecule, multiplicity=lowest, start=shapes[lowest].positions.round(6), remarks=remarks)
    )


@frozen(slots=False, eq=False)
class ConformerSearch:
    """Shapes are relaxed on the job's own method, and ranked by the first of its better ones."""

    job: Job
    executor: Executor | None

    @cached_property
    def _frames(self) -> list[Array]:
        """Those of a file with several, such as CREST's."""
        section = Section.of(self.job.molecule)
        if not (self.job.conformers and section.get("xyz")) or section.get("frame"):
            return []
        frames = read_xyz(section.folder / section["xyz"])
        if any(frame.atoms != frames[0].atoms for frame in frames):
            raise InputError(f"The frames of {section['xyz']} must all have the same atoms, in one order.")
        if len(frames) > _MOST:
            raise InputError(f"{section['xyz']} has {len(frames):,} frames, but the limit is {_MOST}. Keep the lowest.")
        return [frame.positions for frame in frames] if len(frames) > 1 else []

    @cached_property
    def molecule(self) -> Molecule:
        if self.job.molecule is None:
            raise InputError("Conformers need a SMILES or a geometry file, and a method.")
        return as_molecule(Section.of(self.job.molecule) | {"frame": 1} if self._frames else self.job.molecule)

    def job_at(self, positions: Array, *remarks: str) -> Job:
        molecule = evolve(self.molecule, start=positions.round(6), remarks=self.molecule.remarks + remarks)
        return evolve(self.job, molecule=molecule, conformers=False)

    def _reader(self, part: object = None) -> PotentialReader:
        job = evolve(self.job, molecule=self.molecule)
        kept = Section(cache=cache) if (cache := Section.of(part or {}).get("cache")) else job.surrogate
        own = (
            Section({k: v for k, v in part.items() if k not in CORRECTION_KEYS}) if isinstance(part, Section) else part
        )
        return reader_of(source_of(job, self.executor, own, strict=False), evolve(job, surrogate=kept), self.executor)

    @cached_property
    def reader(self) -> PotentialReader:
        return self._reader()

    def _add(self, found: list[RelaxedShape], starts: Sequence[Array], precision: float) -> None:
        atoms, first = self.molecule.atoms, self.molecule.positions
        for k, start in enumerate(starts):
            report("Relaxing conformers", k, len(starts))
            with trying("a conformer", PotentialError):
                shape = _relaxed(self.reader, self.molecule, start, precision)
                same = (bonded_pairs(atoms, shape.positions) == bonded_pairs(atoms, first)).all()
                same = same or matching_atoms(atoms, first, atoms, shape.positions) is not None
                if same and not any(map(shape.repeats, found)):
                    found.append(shape)
        found.sort(key=lambda shape: shape.energy)

    def _rotors(self, positions: Array) -> list["Rotor"]:
        """Those that a double bond does not hold, and whose turns can give another shape."""
        from vibspec.valence.equilibrium import find_equilibrium
        from vibspec.valence.internals import Internals
        from vibspec.valence.rotors import soft_rotors

        found = find_equilibrium(self.reader, self.molecule.atoms, positions)
        if found.vibrations.group.straight:
            return []
        internals = Internals.about(found.atoms, found.positions, straight=False)
        return [each for each in soft_rotors(found.atoms, found.positions, found.hessian, internals) if each.fold < 3]

    def _turned(self, positions: Array, rotors: list["Rotor"]) -> Iterator[Array]:
        for rotor in rotors:
            yield from (rotor.turned(positions, 2 * np.pi * k / rotor.wells) for k in range(1, rotor.wells))

    def shapes(self, *, thorough: bool) -> list[RelaxedShape]:
        """The distinct minima, lowest first. A `thorough` search also turns each rotor of each that it finds."""
        molecule, found = self.molecule, list[RelaxedShape]()
        given = (
            [each * molecule.angstroms for each in self._frames] or list(molecule.conformers) or [molecule.positions]
        )
        self._add(found, given[: _MOST if thorough else _FEW], 1e-3 if thorough else 1e-2)
        if not found:
            raise PotentialError(f"No conformer of {molecule.path.name} keeps its bonds on this method.")
        rotors, done = self._rotors(found[0].positions) if thorough and not self._frames else [], list[RelaxedShape]()
        while rotors and len(done) * 2 * len(rotors) < _MOST and (waiting := [e for e in found if e not in done]):
            done.append(waiting[0])
            self._add(found, list(self._turned(waiting[0].positions, rotors)), 1e-3)
        return [each for each in found if each.energy < found[0].energy + WINDOW]

    def with_better_energies(self, shapes: list[RelaxedShape]) -> list[RelaxedShape]:
        """In the same order, and measured from the lowest."""
        if self.job.corrections and len(shapes) > 1:
            energies = self._reader(self.job.corrections[0]).energies(np.array([e.positions for e in shapes]).round(6))
            if np.isfinite(energies).all():
                shapes = [evolve(each, energy=float(energy)) for each, energy in zip(shapes, energies, strict=True)]
        lowest = min(each.energy for each in shapes)
        return [evolve(each, energy=each.energy - lowest) for each in shapes]


def in_lowest_conformer(job: Job, executor: Executor | None) -> Job:
    search = ConformerSearch(job, executor)
    if len(search.molecule.conformers) < 2:
        return job
    lowest, *others = sorted(search.with_better_energies(search.shapes(thorough=False)), key=lambda each: each.energy)
    if not others:
        return search.job_at(lowest.positions)
    return search.job_at(
        lowest.positions,
        f"This is the lowest conformer that was found. The next lies {others[0].energy:,.0f} cm⁻¹ higher, and "
        "--conformers gives their mixture.",
    )

"""The result for a complex. Its levels have a symmetry, and no assignment to harmonic states."""

from vibspec.complexes.stages import Converged
from vibspec.molecules.atoms import Atom
from vibspec.results.records import Level, RotationalLevel, Step
from vibspec.results.spectrum import Spectrum, versions
from vibspec.support.notes import Kind, Note


def complex_spectrum(
    title: str,
    atoms: tuple[Atom, ...],
    found: Converged,
    floor: float,
    threshold: float | None,
    tolerance: float,
    *,
    rotating: bool,
) -> Spectrum:
    """`floor` is the minimum of V and `threshold` the lowest way apart, if any, both measured as the energies are."""
    stage, ground = found.stage, float(found.stage.energies[0][0])

    levels, turning = [], []
    for j, errors in enumerate(found.errors):
        for n, (energy, error) in enumerate(zip(stage.energies[j].tolist(), errors.tolist(), strict=False)):
            name, parity = stage.species[j][n].name, stage.species[j][n].parity
            good, above = error <= tolerance and (threshold is None or energy < threshold), energy - ground
            if not j:
                levels.append(Level(above, error, name, None if n else "ground", None, good, irrep=name, well=0))
            if rotating:
                unknown = None, None, None, None
                turning.append(RotationalLevel(j, above, error * bool(above), parity, name, *unknown, converged=good))
    notes = ["The levels are solved in the rotor functions of the rigid pair, and so have no harmonic labels."]
    if threshold is not None:
        notes = [f"The complex is bound by {threshold - ground:.3f} cm⁻¹ from its ground state."]
        if unbound := int((stage.energies[0][: len(levels)] >= threshold).sum()):
            notes.append(f"The highest {unbound} of these levels are not bound. Ask for fewer.")
    if found.limit:
        notes.append(
            Note(Kind.MISSED_TOLERANCE, f"The tolerance of {tolerance:g} is missed. The limit is {found.limit}.")
        )
    if rotating:
        notes.append(
            Note(Kind.SPIN_WEIGHTS, "Every level is listed, with no spin weights, whether or not the spins allow it.")
        )
    return Spectrum(
        "cm-1",
        ground - floor,
        stage.size,
        stage.points,
        tuple(levels),
        title=title,
        tolerance=tolerance,
        atoms=tuple(atom.label for atom in atoms),
        masses=tuple(atom.mass for atom in atoms),
        group=stage.group,
        full_group=stage.group,
        history=tuple(Step(*step) for step in found.history),
        notes=tuple(notes),
        versions=versions(),
        recipe="complex",
        rotational_levels=tuple(sorted(turning, key=lambda level: level.energy)),
        binding_energy=None if threshold is None else threshold - ground,
    )

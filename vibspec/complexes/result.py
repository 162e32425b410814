"""The result for a complex. Its levels have a symmetry, and no assignment to harmonic states."""

from vibspec.complexes.stages import Converged
from vibspec.molecules.atoms import Atom
from vibspec.results.records import Level, RotationalLevel, Step
from vibspec.results.spectrum import Spectrum, versions
from vibspec.support.notes import Kind, Note

# The permutation-inversion group that the operations with a sign make.
_GROUPS = {
    ("swap",): "C2v(M)",
    ("swap", "cycle"): "D3h(M)",
    ("inversion",): "Cs(M)",
    ("inversion", "exchange"): "C2h(M)",
}


def species(signs: dict[str, float]) -> str | None:
    """A or B for even or odd under an exchange of atoms, and + or − for the parity. Three like atoms have D3h's."""
    if not signs or not all(signs.values()):
        return None
    if "cycle" in signs:
        return "E'" if signs["cycle"] < 0 else "A1'" if signs["swap"] > 0 else "A2'"
    letters = "".join("AB"[sign < 0] for name, sign in signs.items() if name != "inversion")
    return (letters or "A") + "+-"[signs.get("inversion", 1) < 0]


def complex_spectrum(
    title: str,
    atoms: tuple[Atom, ...],
    found: Converged,
    floor: float,
    threshold: float,
    tolerance: float,
    *,
    rotating: bool,
) -> Spectrum:
    """`floor` is the minimum of V and `threshold` the lowest way apart, both measured as the energies are."""
    stage, ground = found.stage, float(found.stage.energies[0][0])

    levels, turning = [], []
    for j, errors in enumerate(found.errors):
        for n, (energy, error) in enumerate(zip(stage.energies[j].tolist(), errors.tolist(), strict=False)):
            signs = {name: float(each[n]) for name, each in stage.signs[j].items()}
            name, good, above = species(signs), error <= tolerance and energy < threshold, energy - ground
            parity = {1.0: "+", -1.0: "-"}.get(signs.get("inversion", 0.0))
            if not j:
                levels.append(Level(above, error, name, None if n else "ground", None, good, irrep=name, well=0))
            if rotating:
                unknown = None, None, None, None
                turning.append(RotationalLevel(j, above, error * bool(above), parity, name, *unknown, converged=good))
    notes: list[str] = [f"The complex is bound by {threshold - ground:.3f} cm⁻¹ from its ground state."]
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
    names = tuple(stage.signs[0])
    group = _GROUPS.get(names, "C2v(M)" if len(names) == 2 else None)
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
        group=group,
        full_group=group,
        history=tuple(Step(*step) for step in found.history),
        notes=tuple(notes),
        versions=versions(),
        recipe="complex",
        rotational_levels=tuple(sorted(turning, key=lambda level: level.energy)),
        binding_energy=threshold - ground,
    )

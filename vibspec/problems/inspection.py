"""What `check` says of a molecule, a force field or a complex that is not solved on a grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import evolve

from vibspec.molecules import Atom
from vibspec.potentials import Potential
from vibspec.problems.complexes import WeakComplex
from vibspec.problems.series import SeriesJob


def inspect_series(series: SeriesJob) -> dict[str, Any]:
    """With the keys of `inspect_surface`. It raises what a run would."""
    from vibspec.series.force_field import FieldCalculation, series_of

    potential, notes = series.potential, list(series.potential.notes)
    if series.molecule.atoms:
        equilibrium, group = series.molecule.equilibrium, series.molecule.equilibrium.vibrations.group.species[0]
        modes = equilibrium.vibrations
        rows: list[tuple[str, str | None, float]] = [
            (f"v{n}", s, f) for n, s, f in zip(modes.numbers, modes.species, modes.frequencies, strict=True)
        ]
        notes += equilibrium.notes
        if not series.is_local:
            series.calculation.require(evolve(series.request, fundamentals=True))
            notes += [f"It has a large-amplitude motion, {each.name}." for each in series.calculation.motions]
    else:
        assert potential.polynomial
        frequencies, group = 1 / np.asarray(potential.masses), None
        field = FieldCalculation(potential.title, frequencies, potential.polynomial)
        notes += field.hole_notes(series_of(potential.polynomial))
        rows = [(f"v{k + 1}", None, frequency) for k, frequency in enumerate(frequencies)]
    return _found(potential, series.molecule.atoms, group, rows, notes)


def inspect_complex(weak: WeakComplex) -> dict[str, Any]:
    parts = " and ".join("".join(weak.atoms[k].label for k in part) for part in weak.parts)
    note = f"It is a weak complex of {parts}, in a well {weak.depth:.4g} cm⁻¹ deep. Normal modes do not describe it."
    return _found(weak.potential, weak.atoms, None, [], [*weak.potential.notes, note])


def _found(
    potential: Potential,
    atoms: tuple[Atom, ...],
    group: str | None,
    rows: Sequence[tuple[str, str | None, float]],
    notes: list[str],
) -> dict[str, Any]:
    return {
        "title": potential.title,
        "units": "cm-1",
        "length_unit": potential.length_unit,
        "group": group,
        "atoms": [atom.label for atom in atoms],
        "masses": [atom.mass for atom in atoms],
        "minimum": {},
        "modes": [{"label": label, "symmetry": species, "frequency": float(value)} for label, species, value in rows],
        "other_wells": [],
        "noise": None,
        "closed_to": None,
        "notes": notes,
        "warnings": [],
    }

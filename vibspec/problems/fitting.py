"""A job's force field: from new calls, from those of its series, or from those of another isotopologue."""

import hashlib
import json
from pathlib import Path

import numpy as np
from attrs import evolve

from vibspec.dipoles.quantities import DIPOLE
from vibspec.fields import Dataset, Equilibrium, GroundState, LocalFitter, ValenceField
from vibspec.fields.samplers import large_amplitude_count
from vibspec.problems.molecule import SourcedMolecule
from vibspec.registry import Section, build
from vibspec.support.arrays import Array
from vibspec.support.files import replacing

# The points of a local field: for each mode, over the root of the group's order, and the fewest. With half as many,
# the fit takes the bars of camphor past the tolerance.
_PER_MODE, _FEWEST = 10.0, 80
# The share of those in each batch that a local field may take. Its terms grow as the root of their sum.
_BATCHES = 1.0, 0.4, 1.6, 6.0
# The last batch is for a small molecule, such as a dimer, whose points are then still no more than this.
_FEW_POINTS = 1500
# The step between the seeds of two batches.
_SEED_STEP = 1000
# The share of those that is taken for a few stiff modes alone.
_BETWEEN = 0.2
# A whole field has so many times as many, and so many more for each rotor or inversion.
_WHOLE, _PER_MOTION = 4, 100
# The terms of a local field for each atom, the most that further points raise them to, and the smallest that it takes.
_TERMS_PER_ATOM, _MOST_TERMS, _SMALLEST = 130, 5000, 1e-4
# In cm⁻¹. A local field is drawn from the ground state itself, but for the modes below this.
_SOFTEST = 60.0
# The most geometries at which a property is taken that does not come with the energy.
_PROPERTY_POINTS = 500
# In cm⁻¹ over the zero-point energy. Higher geometries were only met on the way to the minimum.
_HIGHEST = 12_000.0


def point_count(molecule: SourcedMolecule, *, local: bool) -> int:
    """The geometries that a new field takes."""
    if stated := Section.of(molecule.job.sampler or {}).get("points") or Section.of(molecule.job.surrogate or {}).get(
        "points"
    ):
        return int(stated)
    vibrations = molecule.parent.vibrations
    count = max(_PER_MODE * len(vibrations.frequencies) / len(vibrations.group) ** 0.5, _FEWEST)
    if not local:
        return 2 * round((_WHOLE * count + _PER_MOTION * large_amplitude_count(molecule.parent)) / 2)
    return 2 * round(count * (_BETWEEN if molecule.job.between else 1) / 2)


def most_batches(molecule: SourcedMolecule) -> int:
    """Of points, for a local field."""
    return len(_BATCHES) - (point_count(molecule, local=True) * sum(_BATCHES) > _FEW_POINTS)


def _sampled(molecule: SourcedMolecule, usual: GroundState, count: int, batch: int = 0) -> Array:
    part = molecule.job.sampler or usual
    sampler = build(
        "samplers",
        Section({k: v for k, v in part.items() if k != "points"}) if isinstance(part, Section) else part,
        default="ground-state",
    )
    return sampler.geometries(molecule.parent, count, np.random.default_rng(molecule.job.seed + _SEED_STEP * batch))[
        :count
    ]


def _fitted(molecule: SourcedMolecule, equilibrium: Equilibrium, positions: Array, usual: LocalFitter) -> ValenceField:
    found, potential = molecule.reader(positions), molecule.potential
    widest = positions[np.argsort(np.nan_to_num(-found.energies), kind="stable")]
    if set(molecule.properties) - {DIPOLE} and len(positions) > _PROPERTY_POINTS:
        positions, found = widest, molecule.reader(widest)
    values = {
        name: each(positions if name is DIPOLE else positions[:_PROPERTY_POINTS])
        for name, each in molecule.properties.items()
    }
    dataset = Dataset(equilibrium, positions, found.energies, found.gradients, values, potential.charge)
    field = build("fitters", molecule.job.fitter or usual, default="local").fit(dataset)
    note = f"The force field is a fit to {dataset.sound.sum():,} gradients."
    state = potential.electronic_state.multiplicity
    return evolve(field, name=potential.title, multiplicity=state, remarks=(*potential.notes, note))


def local_field(molecule: SourcedMolecule, *, batches: int | None = None) -> ValenceField:
    """For one well, with the source's own Hessian. A source that is a field already is taken as it is.

    A fit to so many `batches` of points replaces the one before.
    """
    if (
        isinstance(molecule.potential, ValenceField)
        and molecule.job.dipole in (None, False)
        and not molecule.job.polarizability
    ):
        return molecule.potential
    if batches or "local" not in molecule.fields:
        sampler = GroundState(width=0.5**0.5, large_amplitude=0.0, paired=True, softest=_SOFTEST)
        count, shares = point_count(molecule, local=True), _BATCHES[: batches or 1]
        positions = np.vstack(
            [_sampled(molecule, sampler, 2 * round(share * count / 2), k) for k, share in enumerate(shares)]
        )
        terms = _TERMS_PER_ATOM * len(molecule.atoms) * (2 * _BETWEEN if molecule.job.between else 1)
        terms = max(terms, min(terms * sum(shares) ** 0.5, _MOST_TERMS))
        fitter = LocalFitter(terms=round(terms), smallest=_SMALLEST / sum(shares), exact_hessian=True)
        molecule.fields["local"] = _fitted(molecule, molecule.parent, positions, fitter)
    return molecule.fields["local"]


def fitted_field(molecule: SourcedMolecule) -> ValenceField:
    """For whole turns of the rotors and both wells of an inversion, from new calls and those of the Hessian."""
    near = [
        each
        for each in np.vstack([molecule.parent.positions[None], *molecule.asked])
        if np.abs(each - molecule.parent.positions).max() < 0.01
    ]
    drawn = _sampled(molecule, GroundState(), point_count(molecule, local=False))
    return _fitted(molecule, molecule.parent, np.vstack([near, drawn]), LocalFitter())


def _from_positions(molecule: SourcedMolecule, positions: Array) -> ValenceField:
    equilibrium, positions = molecule.parent, np.unique(positions, axis=0)
    positions = positions[np.isfinite(positions).all(axis=(1, 2))]
    heights = molecule.reader.energies(positions) - equilibrium.energy
    low = heights < equilibrium.vibrations.frequencies.sum() / 2 + _HIGHEST
    return _fitted(molecule, equilibrium, positions[low], LocalFitter())


def field_from_calls(molecule: SourcedMolecule) -> ValenceField:
    """From every geometry that the series has asked for."""
    if isinstance(molecule.potential, ValenceField):
        return molecule.potential
    return _from_positions(molecule, np.vstack(molecule.asked))


def _record_path(molecule: SourcedMolecule) -> Path | None:
    if not (ledger := molecule.reader.ledger):
        return None
    digest = hashlib.sha256((molecule.reader.start.round(6) + 0.0).tobytes()).hexdigest()[:16]
    return ledger.path.with_name(f"series-{digest}.json")


def note_calls(molecule: SourcedMolecule) -> None:
    """Say in the cache which calls the first isotopologue's series took."""
    if (path := _record_path(molecule)) and not path.exists() and molecule.reader.ledger and molecule.reader.graded:
        content = {"masses": [atom.mass for atom in molecule.atoms], "calls": molecule.reader.ledger.names}
        with replacing(path) as temporary:
            temporary.write_text(json.dumps(content))


def field_from_parent(molecule: SourcedMolecule) -> ValenceField | None:
    """From the calls of another isotopologue's series, if the cache has them."""
    if not ((path := _record_path(molecule)) and path.exists() and molecule.reader.ledger):
        return None
    try:
        content = json.loads(path.read_text())
        same = np.allclose(content["masses"], [atom.mass for atom in molecule.atoms])
        positions = None if same else molecule.reader.kept_positions(content["calls"])
    except (ValueError, KeyError, TypeError):
        return None
    if positions is None:
        return None
    field = _from_positions(molecule, positions)
    return evolve(
        field,
        remarks=(*field.remarks[:-1], f"{field.remarks[-1]} They are those of another isotopologue, from the cache."),
    )

"""The contractions for two or three atoms, ever larger, with each function traced to its vibrational level."""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from vibspec.molecules.geometry import inertia
from vibspec.results import Spectrum, Wavefunctions
from vibspec.results.labels import Label
from vibspec.rotation.contraction import Contraction, Parent, Probes
from vibspec.rotation.frames import line_frame
from vibspec.rotation.small.admixtures import contracted
from vibspec.rotation.small.basis import Family, SmallBasis
from vibspec.rotation.species import Species
from vibspec.support.arrays import Array
from vibspec.surfaces import Surface

# Each stage has this many times the products of the last, and the states for each K. With less growth, two
# stages would agree by chance.
_PRODUCTS, _STATES = 1.4, 1.4
# Beyond these a stage takes minutes: the products for one K, and the functions for one J.
_MOST_PRODUCTS, _MOST_FUNCTIONS = 3000, 12_000


def small_contractions(
    spectrum: Spectrum,
    surface: Surface,
    species: Species,
    dipole: Callable[[Array], Array] | None,
    j: int,
    reach: float,
) -> Iterator[Contraction]:
    """`reach` is the energy above the ground state up to which a straight molecule's bends are wanted."""
    functions, frame, diatomic = spectrum.wavefunctions, line_frame(surface), len(surface.atoms) == 2
    assert functions is not None
    probes, highest = Probes.of(surface, functions, frame, species.exchanges), 0 if diatomic else j
    straight = surface.straight
    moments = np.linalg.eigvalsh(
        inertia(surface.coordinates.to_cartesian(surface.minimum[None]), 1 / surface.inverse_masses)[0]
    )
    turning = j * (j + 1) / (2 * moments[1 if straight else 0])
    top = spectrum.zero_point_energy + max(spectrum.energies[-1], surface.quanta.min()) + 0.3 * turning
    wanted = max(int((surface.harmonic_levels(2000) < top).sum()), len(spectrum.levels))
    for stage in range(8):
        size, extra = int((8 * wanted + 150) * _PRODUCTS**stage), int((1.5 * wanted + 10) * _STATES**stage)
        low = int((1.5 + 0.2 * stage) * wanted) + 8 + 3 * stage
        if stage > 1 and (size > _MOST_PRODUCTS or (low + extra) * (2 * highest + 1) > _MOST_FUNCTIONS):
            return
        basis = SmallBasis(surface, frame, probes, dipole, top, size, stage)
        families = [basis.family(0)]
        while len(families) <= highest:
            families.append(basis.family(len(families)))
            # Two more K than any level has are enough to carry its l-doubling.
            if straight and len(families) > 4 and families[-3].energies[0] - families[0].energies[0] > reach:
                break
        lowest = [family.lowest(low) for family in families]
        parents, owners = _parents(spectrum, functions, surface, probes, lowest[0], basis.probed(lowest[0]))
        traced = [owners]
        for k in range(1, len(families)):
            traced.append(_traced(basis, lowest, k, traced[-1], parents, reach if straight else None))
        families, traced = contracted(basis, families, traced, j, extra)
        values = [basis.probed(family) for family in families]
        pairs = [(k, k + n) for k in range(len(families)) for n in range(3) if k + n < len(families)]
        elements = {(a, b): basis.elements(families[a], families[b], b - a) for a, b in pairs}
        axes, oblate = None, False
        if not straight:
            across = np.diag(inertia(frame(surface.minimum[None]), surface.masses)[0])
            axes = (2 if across[2] < across[0] else 0, 1)
            oblate = bool(moments[1] - moments[0] < 1e-3 * moments[0])
        energies = [family.energies for family in families]
        yield Contraction(
            energies, traced, values, elements, parents, probes.directions, len(families) - 1, axes, oblate, diatomic
        )


def _parents(
    spectrum: Spectrum, functions: Wavefunctions, surface: Surface, probes: Probes, family: Family, values: Array
) -> tuple[list[Parent], Array]:
    """Each level takes the state of K = 0 that has its energy and its shape."""
    ours, theirs = values.reshape(len(probes.points), -1), functions(probes.points)
    likeness = (theirs.T @ ours) ** 2 / np.outer((theirs**2).sum(axis=0), (ours**2).sum(axis=0))
    bars, energies = np.nan_to_num(spectrum.errors), family.energies - family.energies[0]
    gaps = np.abs(spectrum.energies[:, None] - energies)
    chosen = linear_sum_assignment(gaps / (bars[:, None] + 0.01 * surface.quanta.min()) - 3 * likeness)[1]
    fit = max(level.surface_error or 0.0 for level in spectrum.levels[:4]) / surface.quanta.min()
    parents, owners = [], np.full(len(energies), -1)
    for n, (level, state) in enumerate(zip(spectrum.levels, chosen, strict=True)):
        shift, axial = level.energy - family.energies[state], 0 if surface.straight else None
        parents.append(Parent((n,), level.assignment, level.energy, shift, bars[n] * (n > 0), fit, axial))
        owners[state] = n
    return parents, owners


def _traced(
    basis: SmallBasis, families: list[Family], k: int, before: Array, parents: list[Parent], highest: float | None
) -> Array:
    """A state follows the one of the K before that it is most like. In a straight molecule it is a new parent."""
    overlaps = basis.overlaps(families[k - 1], families[k]) ** 2
    owned, owners = np.flatnonzero(before >= 0), np.full(len(families[k].energies), -1)
    chosen = linear_sum_assignment(overlaps[owned], maximize=True)[1]
    if highest is None:
        owners[chosen] = before[owned]
        return owners
    for state, energy in enumerate(families[k].energies + parents[0].shift):
        if energy > highest and (k, state) != (1, 0):
            break
        like = int(overlaps[:, state].argmax())
        label = parents[before[like]].label if before[like] >= 0 and overlaps[like, state] > 0.5 else None
        owners[state] = len(parents)
        fit = parents[0].growth
        parents.append(Parent((), _one_more_bend(label), energy, parents[0].shift, fit * energy, fit, k))
    return owners


def _one_more_bend(label: str | None) -> str | None:
    """The bend of a straight triatomic is its second mode."""
    if label is None or Label(label).unprimed != label:
        return None
    return Label.of(Label(label).quanta + Counter([2]))

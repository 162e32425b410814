"""Cutting each K's states down to the lowest, and the few mixtures of the others that rotation reaches."""

import numpy as np
from attrs import evolve

from vibspec.rotation.small.basis import Family, SmallBasis
from vibspec.support.arrays import Array, Values

# This many times the lowest states can pass an admixture on. More cost time, and with fewer high J converge slowly.
_SOURCES = 4


def contracted(
    basis: SmallBasis, families: list[Family], owners: list[Array], j: int, extra: int
) -> tuple[list[Family], list[Array]]:
    """`owners` has the parent of each of the lowest states, which are kept as they are, and is given back padded."""
    low, floor = len(owners[0]), 0.3 * basis.surface.quanta.min()
    sources = [family.lowest(_SOURCES * low) for family in families]
    tops = [
        family.energies[np.flatnonzero(own >= 0).max(initial=0)] for family, own in zip(families, owners, strict=True)
    ]

    def admixtures(k: int, target: Family, weights: list[Values]) -> Array:
        """By perturbation theory, a column for each state of a neighbouring K and each operator."""
        found = []
        for other in range(max(k - 2, 0), min(k + 3, len(families))):
            used = np.flatnonzero(weights[other])
            source = evolve(sources[other], vectors=sources[other].vectors[:, used])
            gaps = np.abs(target.energies[:, None] - np.minimum(source.energies[used], tops[other])) + floor
            matrices = basis.elements(target, source, abs(k - other), dipoles=False)
            found += [each * weights[other][used] / gaps for each in _terms(matrices, j, k, other)]
        return np.hstack(found)

    first = [
        np.pad(own >= 0, (0, len(each.energies) - len(own))) * 1.0 for own, each in zip(owners, sources, strict=True)
    ]
    second = [
        np.minimum(first[k] + np.linalg.norm(admixtures(k, each, first), axis=1), 1) for k, each in enumerate(sources)
    ]
    kept = []
    for k, family in enumerate(families):
        rest = evolve(family, energies=family.energies[low:], vectors=family.vectors[:, low:])
        # What an admixture is worth in energy is its square times the gap.
        scale = np.sqrt(np.abs(rest.energies - tops[k]) + floor)[:, None]
        worth = scale * admixtures(k, rest, second)
        span = np.linalg.qr(np.linalg.eigh(worth @ worth.T)[1][:, ::-1][:, :extra] / scale)[0]
        energies, mixing = np.linalg.eigh((span.T * rest.energies) @ span)
        vectors = np.hstack([family.vectors[:, :low], rest.vectors @ (span @ mixing)])
        kept.append(evolve(family, energies=np.concatenate([family.energies[:low], energies]), vectors=vectors))
    padded = (
        np.pad(own, (0, len(each.energies) - len(own)), constant_values=-1)
        for own, each in zip(owners, kept, strict=True)
    )
    return kept, list(padded)


def _terms(matrices: dict[tuple[str, int, int], Array], j: int, k: int, other: int) -> list[Array]:
    """The operators with about the factors that they have at this J."""
    across = j * (j + 1) - k * other
    if abs(k - other) == 1:
        return [
            each * np.sqrt(across) / 2 * ((k + other) / 2 if key[0] == "G" else 1) for key, each in matrices.items()
        ]
    x, y = matrices["G", 0, 0], matrices["G", 1, 1]
    mean, asymmetry = across * (x + y) / 4, across * (x - y) / 8
    if k != other:
        return [asymmetry]
    return [mean, asymmetry] if k == 1 else [mean]

"""The levels of three atoms at J = 0, in Pekeris's perimetric coordinates: Phys. Rev. 112, 1649 (1958).

Each is the sum of two sides less the third. They treat the atoms alike, and a straight shape is a plain face of their
domain. The mesh is Laguerre's, with the kinetic energy in its weak form.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from attrs import frozen
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, eigsh

from vibspec.complexes.species import Species, letter
from vibspec.complexes.stages import FAR, Energy, Stage, walled
from vibspec.molecules.atoms import Atom
from vibspec.support.arrays import Array, Values
from vibspec.symmetry.vibrations import HBAR_SQUARED

# From the sides, each named for the atom opposite, to the coordinates.
_PERIMETRIC = 1 - 2 * np.eye(3)
_MOST_NODES = 72


def _triangles(sides: Array) -> Array:
    """Positions from the three sides, shape (…, 3)."""
    a, b, c = np.moveaxis(sides, -1, 0)
    positions = np.zeros((*a.shape, 3, 3))
    positions[..., 1, 0], positions[..., 2, 0] = c, (b**2 + c**2 - a**2) / (2 * c)
    positions[..., 2, 1] = np.sqrt(np.maximum(b**2 - positions[..., 2, 0] ** 2, 0))
    return positions


def _mesh(count: int, length: float) -> tuple[Values, Array]:
    """Nodes up to `length`, and the derivative's matrix on values that are scaled by the roots of their weights."""
    nodes = np.polynomial.laguerre.laggauss(count)[0]
    gaps, signs = np.subtract.outer(nodes, nodes) + np.eye(count), (-1.0) ** np.arange(count)
    derivative = np.outer(signs, signs) * np.sqrt(nodes / nodes[:, None]) / gaps
    np.fill_diagonal(derivative, -0.5 / nodes)
    return nodes * length / nodes[-1], derivative * nodes[-1] / length


@frozen(slots=False, eq=False)
class Trimer:
    """The lowest `count` levels of atoms whose sides are about `side` Å at the minimum."""

    energy: Energy
    atoms: tuple[Atom, ...]
    side: float
    count: int

    @cached_property
    def zero(self) -> float:
        return float(self.energy(_triangles(np.full((1, 3), FAR)))[0])

    @cached_property
    def depth(self) -> float:
        sides = self.side * np.linspace(0.75, 1.4, 27)[np.indices((27,) * 3).reshape(3, -1).T]
        sides = sides[(sides @ _PERIMETRIC > 0).all(axis=1)]
        return -float(walled(self.energy(_triangles(sides)) - self.zero, 0).min())

    @cached_property
    def _twins(self) -> tuple[int, int] | None:
        return next(((a, b) for a, b in ((0, 1), (0, 2), (1, 2)) if self.atoms[a] == self.atoms[b]), None)

    def solve(self, stage: int, before: Stage | None) -> Stage | None:
        masses = np.array([atom.mass for atom in self.atoms])
        waves = self.side * np.sqrt(np.sort(masses)[1] * self.depth / HBAR_SQUARED)
        if (count := int((0.7 * waves + 7) * 1.2**stage)) > _MOST_NODES:
            return None
        nodes, derivative = _mesh(count, self.side * (3.8 + 0.3 * stage))
        sides = np.stack(np.meshgrid(nodes, nodes, nodes, indexing="ij"), axis=-1) @ np.linalg.inv(_PERIMETRIC)
        ceiling = (6 + 2 * stage) * self.depth
        energies = walled(self.energy(_triangles(sides).reshape(-1, 3, 3)) - self.zero, ceiling).reshape(
            sides.shape[:3]
        )
        # Inside the wall, a fitted surface may turn over and fall.
        inside = (energies < ceiling) & (energies > -1.5 * self.depth) & (sides.min(axis=-1) > 0.45 * self.side)
        roots = np.sqrt(sides.prod(axis=-1))
        fields = np.moveaxis(_PERIMETRIC @ self._metric(sides, masses) @ _PERIMETRIC, (3, 4), (0, 1)) * roots**2 / 2
        fields = np.ascontiguousarray(fields)

        def apply(values: Array) -> Array:
            scaled = values / roots
            slopes = [_along(derivative, scaled, axis) for axis in range(3)]
            flows = (fields[k, 0] * slopes[0] + fields[k, 1] * slopes[1] + fields[k, 2] * slopes[2] for k in range(3))
            return sum(_along(derivative.T, flow, axis) for axis, flow in enumerate(flows)) / roots + energies * values

        found = [self._sector(apply, inside, sign) for sign in ((1, -1) if self._twins else (0,))]
        levels, swaps, cycles = (np.concatenate(part) for part in zip(*found, strict=True))
        order = np.argsort(levels)[: self.count + 2]
        like = len(set(self.atoms)) == 1
        species = [Species(_name(swaps[k], cycles[k] if like else None)) for k in order]
        group = "D3h(M)" if like else "C2v(M)" if self._twins else None
        return Stage([levels[order]], [species], group, int(inside.sum()), inside.size)

    @staticmethod
    def _metric(sides: Array, masses: Values) -> Array:
        """G among the sides. Two of them meet at the atom that is opposite the third."""
        metric = np.zeros((*sides.shape, 3))
        for k, i, j in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
            cosine = (sides[..., i] ** 2 + sides[..., j] ** 2 - sides[..., k] ** 2) / (
                2 * sides[..., i] * sides[..., j]
            )
            metric[..., k, k] = 1 / masses[i] + 1 / masses[j]
            metric[..., i, j] = metric[..., j, i] = cosine / masses[k]
        return HBAR_SQUARED * metric

    def _sector(self, apply: Callable[[Array], Array], inside: Array, sign: int) -> tuple[Values, Values, Values]:
        """The lowest states of one sign under a swap of the twins, and their means under a cyclic exchange."""
        places = np.arange(inside.size).reshape(inside.shape)
        images = places.swapaxes(*self._twins) if self._twins else places
        own = inside & ((places < images) | ((places == images) & (sign >= 0)))
        columns, weights = np.arange(own.sum()), np.where(places[own] == images[own], 0.5, np.sqrt(0.5))
        entries = np.append(weights, (sign or 1) * weights), (np.append(places[own], images[own]), np.tile(columns, 2))
        to_mesh = csr_array(entries, (inside.size, len(columns)))
        operator = LinearOperator(
            (len(columns),) * 2, lambda v: to_mesh.T @ apply((to_mesh @ v).reshape(inside.shape)).ravel(), dtype=float
        )
        count, start = self.count + 2, np.random.default_rng(0).random(len(columns))
        levels, vectors = eigsh(operator, count, which="SA", ncv=3 * count + 30, tol=1e-7, v0=start)
        states = (to_mesh @ vectors).T.reshape(count, *inside.shape)
        return levels, np.full(count, sign), (states * states.transpose(0, 2, 3, 1)).sum(axis=(1, 2, 3))


def _name(swap: float, cycle: float | None) -> str | None:
    """From the means of a swap of the twins and, for three like atoms, of their cyclic exchange."""
    if cycle is not None:
        return "E'" if cycle < 0 else "A1'" if swap > 0 else "A2'"
    return f"{letter(swap)}+" if swap else None


def _along(matrix: Array, values: Array, axis: int) -> Array:
    if axis == 0:
        return (matrix @ values.reshape(len(matrix), -1)).reshape(values.shape)
    return matrix @ values if axis == 1 else values @ matrix.T

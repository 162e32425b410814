"""H for two rigid monomers of which one at least is a top, applied to vectors and never stored.

V acts on a quadrature, to which one monomer after the other is transformed. That is Leforestier's
pseudospectral method. A state's coefficients have the shape (radial, pairs of m, first's (j, k), second's).
"""

from functools import cached_property

import numpy as np
from attrs import frozen

from vibspec.complexes.monomers import Monomer, raising
from vibspec.complexes.orientations import Orientations
from vibspec.support.arrays import Array, Values
from vibspec.support.threads import in_threads


@frozen(eq=False)
class Radial:
    """The lowest states of the valley's floor on some even `steps`, and the quadrature that they define.

    Attributes
    ----------
    states, to_nodes
        A column for each state: its values on the steps, and on the `nodes`.
    energies, kinetic
        Of each state, and the matrix of the kinetic energy among them.
    centrifugal
        ħ²/2μR² at each node.
    """

    steps: Values
    states: Array
    energies: Values
    kinetic: Array
    nodes: Values
    to_nodes: Array
    centrifugal: Values


@frozen(slots=False, eq=False)
class TopBasis:
    """One block, of a total angular momentum `j` and of each monomer's `parities` of k under its twofold axis."""

    points: Orientations
    radial: Radial
    j: int
    parities: tuple[int, int]

    @cached_property
    def own(self) -> list[Array]:
        """Each monomer's rows of j and k."""
        parts = zip(self.points.monomers, self.points.highest, self.parities, strict=True)
        return [monomer.block(highest, parity) for monomer, highest, parity in parts]

    @cached_property
    def pairs(self) -> Array:
        """Rows of the two monomers' m. Reversing their order changes the sign of each."""
        first, second = (np.arange(-own[:, 0].max(), own[:, 0].max() + 1) for own in self.own)
        kept = (np.abs(first[:, None] + second) <= self.j) & self.points.untwisted(first[:, None], second)
        return np.column_stack([each[kept] for each in np.meshgrid(first, second, indexing="ij")])

    @cached_property
    def _numbers(self) -> tuple[Array, Array, Array, Array]:
        """Each monomer's j and m, in shapes that broadcast to that of the coefficients."""
        return self.own[0][:, 0, None], self.pairs[:, 0, None, None], self.own[1][:, 0], self.pairs[:, 1, None, None]

    @cached_property
    def exists(self) -> Array:
        """Which of the angular coefficients belong to a function."""
        ja, ma, jb, mb = self._numbers
        return (np.abs(ma) <= ja) & (np.abs(mb) <= jb) & self.points.allowed(ja, jb)

    @property
    def size(self) -> int:
        return len(self.radial.nodes) * int(self.exists.sum())

    @cached_property
    def _opposite(self) -> tuple[Array, Array, Array]:
        first, second = (np.lexsort((-own[:, 1], own[:, 0])) for own in self.own)
        return first, second, ((-1.0) ** (self.own[0][:, 1, None] + self.own[1][:, 1])).astype(np.float32)

    def mirrored(self, state: Array) -> Array:
        """With every k and m reversed. That reflects all in the xz planes, and with a conjugate it reverses time."""
        first, second, signs = self._opposite
        return state[:, ::-1].take(first, axis=2).take(second, axis=3) * signs

    def state_of(self, vector: Array) -> Array:
        """The coefficients. The map is unitary and takes a real vector to a real wavefunction, so H becomes real."""
        state = np.zeros((len(self.radial.nodes), *self.exists.shape), np.complex64)
        state[:, self.exists] = vector.reshape(len(state), -1)
        return state * (0.5 + 0.5j) + self.mirrored(state) * (0.5 - 0.5j)

    def vector_of(self, state: Array) -> Array:
        return (state * (0.5 - 0.5j) + self.mirrored(state) * (0.5 + 0.5j))[:, self.exists].ravel()

    @cached_property
    def _rotors(self) -> list[Array]:
        rows = (np.pad(own, ((0, 0), (0, 1))) for own in self.own)
        return [
            m.rotational_energy(own).astype(np.complex64) for m, own in zip(self.points.monomers, rows, strict=True)
        ]

    @cached_property
    def _orbiting(self) -> tuple[Array, list[tuple[Array, Array, Array]]]:
        """J² + j² − 2 j·J: its diagonal, and for each step in m the pairs before and after, and the elements."""
        (ja, ma, jb, mb), steps = self._numbers, []
        coriolis = -raising(self.j, ma + mb)
        for step, elements in (
            ((1, -1), raising(ja, ma) * raising(jb, mb - 1)),
            ((1, 0), coriolis * raising(ja, ma)),
            ((0, 1), coriolis * raising(jb, mb)),
        ):
            before, after = np.nonzero((self.pairs[:, None] + step == self.pairs).all(axis=2))
            steps.append((before, after, elements[before].astype(np.float32)))
        diagonal = self.j * (self.j + 1) - 2 * (ma + mb) ** 2 + ja * (ja + 1) + jb * (jb + 1) + 2 * ma * mb
        return diagonal.astype(np.float32), steps

    @cached_property
    def _transforms(self) -> list[tuple[Array, Array, Array, Array]]:
        """For each K: its pairs, each monomer's functions on its points for each of those, and the azimuths' waves."""
        parts = zip(self.points.monomers, self.own, self.points.highest, self.pairs.T, strict=True)
        first, second = (_on_points(*part) for part in parts)
        waves = np.exp(1j * np.outer(self.points.azimuths, self.pairs[:, 1])) / np.sqrt(len(self.points.azimuths))
        ks = self.pairs.sum(axis=1)
        groups = [np.flatnonzero(ks == k) for k in np.unique(ks)]
        return [(rows, first[rows], second[rows], waves[:, rows].astype(np.complex64)) for rows in groups]

    @cached_property
    def _adjoints(self) -> list[tuple[Array, Array, Array]]:
        return [(a.conj().swapaxes(1, 2), b.conj(), waves.conj().T) for _, a, b, waves in self._transforms]

    @property
    def diagonal(self) -> Values:
        """That of H, with the valley's floor for V."""
        rotors = self._rotors[0].diagonal().real[:, None] + self._rotors[1].diagonal().real
        centrifugal = self.radial.centrifugal @ self.radial.to_nodes**2
        orbiting = np.multiply.outer(centrifugal, self._orbiting[0]) + rotors
        return (orbiting[:, self.exists] + self.radial.energies[:, None]).ravel()

    def _at_node(self, state: Array, centrifugal: float, potential: Array) -> Array:
        diagonal, steps = self._orbiting
        found = diagonal * state
        for before, after, elements in steps:
            found[after] += elements * state[before]
            found[before] += elements * state[after]
        found = centrifugal * found + self._rotors[0] @ state + state @ self._rotors[1]
        for (rows, first, second, waves), back in zip(self._transforms, self._adjoints, strict=True):
            tilted = first @ state[rows] @ second.swapaxes(1, 2)
            values = waves @ tilted.reshape(len(rows), -1)
            values *= potential
            found[rows] += back[0] @ (back[2] @ values).reshape(tilted.shape) @ back[1]
        return found

    def apply(self, potential: Array, vectors: Array) -> Array:
        """H times real rows, two at a time. `potential` has the shape (nodes, azimuths, points of both monomers)."""
        found, radial = np.empty(vectors.shape), self.radial
        for k in range(0, len(vectors), 2):
            state = self.state_of(vectors[k] + 1j * vectors[k + 1] if k + 1 < len(vectors) else vectors[k])
            parts = zip(_along(radial.to_nodes, state), radial.centrifugal.tolist(), potential, strict=True)
            on_nodes = np.array(in_threads(lambda part: self._at_node(*part), parts))
            image = self.vector_of(_along(radial.to_nodes.T, on_nodes) + _along(radial.kinetic, state))
            found[k : k + 2] = (image.real, image.imag)[: len(vectors) - k]
        return found

    def carried(self, smaller: "TopBasis", vector: Values) -> Values:
        """A state of the same block at an earlier stage."""
        old, new = smaller.radial, self.radial
        waves = np.sinc((new.steps[:, None] - old.steps) / (old.steps[1] - old.steps[0]))
        places = [
            (ours[:, None] == theirs).all(axis=2).argmax(axis=0)
            for ours, theirs in zip((self.pairs, *self.own), (smaller.pairs, *smaller.own), strict=True)
        ]
        state = np.zeros((len(new.nodes), *self.exists.shape), np.complex64)
        state[:, *np.ix_(*places)] = _along(new.states.T @ waves @ old.states, smaller.state_of(vector))
        return self.vector_of(state).real


def _on_points(monomer: Monomer, own: Array, highest: int, ms: Array) -> Array:
    """Shape (values of m, points, functions). A function that has no such m is 0."""
    distinct, places = np.unique(ms, return_inverse=True)
    found = np.zeros((len(distinct), len(monomer.grid(highest)[0]), len(own)), np.complex64)
    for values, m in zip(found, distinct.tolist(), strict=True):
        rows = np.flatnonzero(own[:, 0] >= abs(m))
        values[:, rows] = monomer.values(np.column_stack([own[rows], np.full(len(rows), m)]), highest)
    return found[places]


def _along(matrix: Array, state: Array) -> Array:
    """A real matrix on the radial axis."""
    flat = np.ascontiguousarray(state).reshape(len(state), -1).view(np.float32)
    return (matrix.astype(np.float32) @ flat).view(np.complex64).reshape(len(matrix), *state.shape[1:])

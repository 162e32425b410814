"""From a Hamiltonian and a request to the findings, for a molecule's series and a force field alike."""

import hashlib
from collections.abc import Callable

import numpy as np
from attrs import evolve, frozen

from vibspec.executors.resources import Resources
from vibspec.results.spectrum import Spectrum
from vibspec.sparse.following.findings import Findings, HamiltonianErrors
from vibspec.sparse.following.follower import Follower
from vibspec.sparse.following.modes import ModeSet, Tolerance
from vibspec.sparse.following.observables import Observables
from vibspec.sparse.following.pursuit import Pursuit
from vibspec.sparse.following.requests import Request
from vibspec.sparse.following.rounds import Hamiltonian
from vibspec.support.arrays import Values
from vibspec.support.progress import offer

# After so many rounds, H's highest terms taking this many times the tolerance show that it will not do.
_TELLING_ROUNDS, _HOPELESS = 4, 3.0


@frozen(eq=False)
class Chase:
    """A `hasty` one stops as soon as its Hamiltonian is seen to be too rough, because a better one can be had."""

    hamiltonian: Hamiltonian
    modes: ModeSet
    request: Request
    tolerance: Tolerance
    observables: Observables
    errors: HamiltonianErrors
    hasty: bool = False

    def run(self, result: Callable[[Findings], Spectrum], identity: Values, resources: Resources) -> Findings:
        """After each round the `result` so far is on offer. The numbers in `identity` name H in a checkpoint."""
        size, request = len(self.modes), self.request
        ground = Pursuit(np.zeros((1, size), np.uint8), self.tolerance)
        pursuits = request.pursuits(
            self.hamiltonian, self.modes, self.tolerance.aim, self.errors.floor + self.errors.noise
        )
        # A level keeps only part of its weight beside a wide motion, or none that is sure.
        kept = np.where(self.errors.shared, 0, self.errors.weights)
        pursuits = [evolve(each, kept=float(kept[each.start[0].argmax()])) for each in pursuits]

        def findings() -> Findings:
            return Findings(
                modes=self.modes,
                request=request,
                tolerance=self.tolerance,
                ground=ground,
                pursuits=pursuits,
                observables=self.observables,
                errors=self.errors,
            )

        key = hashlib.sha256(np.append(identity, self.tolerance.below).tobytes()).hexdigest()[:16]
        properties, most = self.observables.operators, request.largest_basis(size)
        for _ in Follower(self.hamiltonian, properties, request.width, most, resources, key).rounds(ground, pursuits):
            offer(lambda: result(findings()))
            if self.hasty and len(ground.rounds) >= _TELLING_ROUNDS and findings().doubt > _HOPELESS:
                break
        return findings()

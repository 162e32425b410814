"""From a Hamiltonian and a request to the findings, for a molecule's series and a force field alike."""

import hashlib
from collections.abc import Callable

import numpy as np
from attrs import evolve, frozen

from vibspec.executors.resources import Resources
from vibspec.results.spectrum import Spectrum
from vibspec.support.arrays import Values
from vibspec.support.progress import offer
from vibspec.vci.analysis import HamiltonianErrors, StateAnalysis
from vibspec.vci.growth import BasisGrowth
from vibspec.vci.iteration import ModeHamiltonian
from vibspec.vci.modes import ModeSet, Tolerance
from vibspec.vci.observables import Observables
from vibspec.vci.requests import Request
from vibspec.vci.targets import Target

# After so many rounds, H's highest terms taking this many times the tolerance show that it will not do.
_TELLING_ROUNDS, _HOPELESS = 4, 3.0


@frozen(eq=False)
class Chase:
    """A `hasty` one stops as soon as its Hamiltonian is seen to be too rough, because a better one can be had."""

    hamiltonian: ModeHamiltonian
    modes: ModeSet
    request: Request
    tolerance: Tolerance
    observables: Observables
    errors: HamiltonianErrors
    hasty: bool = False

    def run(self, result: Callable[[StateAnalysis], Spectrum], identity: Values, resources: Resources) -> StateAnalysis:
        """After each round the `result` so far is on offer. The numbers in `identity` name H in a checkpoint."""
        size, request = len(self.modes), self.request
        ground = Target(np.zeros((1, size), np.uint8), self.tolerance)
        targets = request.targets(
            self.hamiltonian, self.modes, self.tolerance.aim, self.errors.floor + self.errors.noise
        )
        # A level keeps only part of its weight beside a wide motion, or none that is sure.
        kept = np.where(self.errors.shared, 0, self.errors.weights)
        targets = [evolve(each, kept=float(kept[each.start[0].argmax()])) for each in targets]

        def findings() -> StateAnalysis:
            return StateAnalysis(
                modes=self.modes,
                request=request,
                tolerance=self.tolerance,
                ground=ground,
                targets=targets,
                observables=self.observables,
                errors=self.errors,
            )

        key = hashlib.sha256(np.append(identity, self.tolerance.below).tobytes()).hexdigest()[:16]
        properties, most = self.observables.operators, request.largest_basis(size)
        for _ in BasisGrowth(self.hamiltonian, properties, request.width, most, resources, key).rounds(ground, targets):
            offer(lambda: result(findings()))
            if self.hasty and len(ground.rounds) >= _TELLING_ROUNDS and findings().doubt > _HOPELESS:
                break
        return findings()

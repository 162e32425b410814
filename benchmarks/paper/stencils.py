"""Study 3: the error of the paper's finite differences, measured against the chain rule."""

import numpy as np
from attrs import evolve

import vibspec
from benchmarks.paper.claim import Given, Shared
from vibspec.kinetic import FiniteDifference

STEPS = (1.0, 0.3, 0.1, 0.01, 0.001, 0.0001, 0.00001)


def compare_stencils(quick: bool) -> dict:
    """The largest change of any of the 50 levels, on the same centres and points."""
    size = 200 if quick else 600
    exact = vibspec.compose("formaldehyde", recipe="paper", size=size, ratio=4)
    levels = exact.solve(50).energies
    same = evolve(exact, grid=Given(exact.centres), sampler=Shared(exact.sample.points[size:]))

    def change(stencil, step):
        kinetic = FiniteDifference(exact.potential, stencil, step)
        return float(np.abs(evolve(same, kinetic=kinetic).solve(50).energies - levels).max())

    changes = {stencil: [change(stencil, step) for step in STEPS] for stencil in (3, 5, 7)}
    return {"size": size, "steps": STEPS, "changes": changes}

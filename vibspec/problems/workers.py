"""Making sure that a cluster's workers, which outlive a run, have today's surface."""

from functools import partial

import numpy as np

from vibspec.errors import InputError
from vibspec.executors import Executor
from vibspec.potentials import Potential
from vibspec.support.arrays import Array, Values
from vibspec.support.loading import forget_user_code
from vibspec.surfaces.preparation import unminimised

# Machines differ by their rounding, and a self-consistent field by its convergence: about 0.01 cm⁻¹ at most.
_SAME = 0.01


def require_current_workers(potential: Potential, executor: Executor) -> None:
    executor.everywhere(forget_user_code)
    rough = unminimised(potential)
    moves = 0.05 * np.random.default_rng(0).standard_normal((1 if potential.expensive else 8, rough.dimension))
    work = partial(_energies, potential, rough.source.argument(rough.source.fold(rough.minimum + moves)))
    ours, again = work(), work()
    with np.errstate(invalid="ignore"):
        slack = (_SAME / rough.source.scale if rough.atoms else 1e-9) + 10 * np.nan_to_num(np.abs(again - ours)).max()
    for worker, theirs in executor.everywhere(work).items():
        if not np.allclose(theirs, ours, rtol=1e-11, atol=slack, equal_nan=True):
            raise InputError(
                f"The worker {worker} gets other energies for {potential.title} than this machine does. It has "
                "another version of the surface or of its files. Make them the same, and restart the workers."
            )


def _energies(potential: Potential, arguments: Array) -> Values:
    return np.ravel(
        potential.evaluate(arguments.copy())[0] if potential.expensive else potential.energy(arguments.copy())
    )

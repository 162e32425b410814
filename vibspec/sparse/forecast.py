"""The size, memory and time of a whole growth, from its first rounds."""

import time
from contextlib import suppress

import numpy as np

from vibspec.sparse.convergence import followed_states
from vibspec.sparse.growth import LIBRARY_BYTES, Growth, MemoryLimitError
from vibspec.support.threads import borrowed_threads

# Rounds are run until they have taken this many seconds. Fewer say little, and more are no longer a dry run.
_PILOT = 4.0


def forecast(growth: Growth) -> tuple[int, int, int, float]:
    """The functions, the points, the peak bytes and the seconds."""
    began, rows, fixed = time.perf_counter(), [], LIBRARY_BYTES
    with borrowed_threads(), suppress(MemoryLimitError):
        for assessed in growth.rounds(min(followed_states(growth.levels), growth.most)):
            now, seconds = assessed.round, time.perf_counter() - began
            rows.append((len(now.indices), len(now.grid), assessed.peak - fixed, seconds, assessed.bars.max()))
            if len(rows) > 1 and (rows[-1][-1] <= growth.tolerance or (len(rows) > 3 and seconds > _PILOT)):
                break
    size, points, held, seconds, bar = rows[-1]
    factor = 1.0
    if len(rows) > 2 and bar > growth.tolerance:
        # The bars fall about as a power of the size.
        power = np.clip(np.log(rows[-3][-1] / bar) / np.log(size / rows[-3][0] + 1e-9), 1.0, 4.0)
        factor = growth.most / size if growth.fixed else (bar / (0.75 * growth.tolerance)) ** (1 / power)
    return round(factor * size), round(factor * points), round(fixed + factor * held), 1.5 + seconds * factor**1.1

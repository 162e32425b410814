"""exp in vector instructions. Without AVX-512 numpy's takes one number at a time, and a third of a Gaussian's cost."""

from math import factorial, log

import numpy as np

from vibspec.support.arrays import Values
from vibspec.support.kernels import fused_kernel

# Adding this rounds a number to a whole one, which is then in the lowest bits of the sum.
_ROUNDER = 1.5 * 2.0**52
# ln 2 as a sum. The first part has so few digits that its whole multiples are exact.
_LN2_HIGH = round(log(2) * 2**32) / 2**32
_LN2_LOW = -4.2009150726810847e-11
# The Taylor series, from its highest term. The next is below the rounding for |r| ≤ ½ ln 2.
_SERIES = tuple(1 / factorial(n) for n in range(13, -1, -1))
_PER_LN2 = 1 / log(2)


@fused_kernel
def exponentiate(x: Values, lowest: float) -> None:
    """Replace x by exp(max(x, lowest)), for numbers within ±700.

    exp(x) = 2ᵏ exp(r), where x = k ln 2 + r: Cody and Waite, Software Manual for the Elementary Functions (1980).
    """
    for place in range(len(x)):
        value = lowest if x[place] < lowest else x[place]
        rounded = value * _PER_LN2 + _ROUNDER
        k = rounded - _ROUNDER
        r = value - k * _LN2_HIGH - k * _LN2_LOW
        total = 0.0
        for coefficient in _SERIES:
            total = total * r + coefficient
        biased_exponent = (np.float64(rounded).view(np.int64) + 1023) & 2047
        x[place] = total * np.int64(biased_exponent << 52).view(np.float64)

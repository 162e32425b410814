"""The methods that each quality stands for, and how near they come to experiment.

`benchmarks.measured` fits the factors and the errors, and scores them on molecules that it leaves out.
"""

from collections.abc import Mapping

from attrs import field, frozen

DEFAULT_QUALITY = "good"
SHAPE = "xtb"
"""The cheap method, which gives the shape of every quality's surface."""
HEAVIEST = 36
"""Krypton, the last element for which the bases have all electrons."""


@frozen
class Quality:
    """Each of the `corrections` is a method, or two whose difference is an increment.

    `factors` multiply force constants. `errors` are in cm⁻¹ for each kind of mode, and `bare_errors` are the same
    without the factors.
    """

    corrections: tuple[tuple[str, ...], ...] = ()
    tolerance: tuple[float, float] = (0.0, 0.0)
    factors: Mapping[str, float] = field(factory=dict)
    errors: Mapping[str, float] = field(factory=dict)
    bare_errors: Mapping[str, float] = field(factory=dict)


_GRADIENTS = ("df-b3lyp/def2-tzvp",)
QUALITIES = {
    "draft": Quality((), (10.0, 20.0)),
    "good": Quality((_GRADIENTS,), (6.0, 10.0)),
    "best": Quality((_GRADIENTS, ("ccsd(t)/def2-tzvpp",)), (4.0, 6.0)),
}


def coarsest_tolerance(quality: str | None) -> tuple[float, float]:
    """In cm⁻¹, below and above 2,000. To solve more finely than a third of the method's error would gain nothing."""
    return QUALITIES[quality].tolerance if quality else (0.0, 0.0)

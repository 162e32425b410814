"""The methods that each quality stands for."""

from attrs import frozen

DEFAULT_QUALITY = "good"
SHAPE = "xtb"
"""The cheap method, which gives the shape of every quality's surface."""
# The heaviest element for which the bases have all electrons, and so have been tried: krypton.
HEAVIEST = 36


@frozen
class Quality:
    """Each of the `corrections` is a method, or two whose difference is an increment."""

    corrections: tuple[tuple[str, ...], ...] = ()
    tolerance: tuple[float, float] = (0.0, 0.0)
    factors: bool = False


_GRADIENTS = ("df-b3lyp/def2-tzvp",)
QUALITIES = {
    "draft": Quality((), (10.0, 20.0)),
    "good": Quality((_GRADIENTS,), (6.0, 10.0), factors=True),
    "best": Quality((_GRADIENTS, ("ccsd(t)/def2-tzvpp",)), (4.0, 6.0)),
}


def factors_of(quality: str) -> dict[str, float]:
    return {}


def coarsest_tolerance(quality: str | None) -> tuple[float, float]:
    """In cm⁻¹, below and above 2,000. To solve more finely than a third of the method's error would gain nothing."""
    return QUALITIES[quality].tolerance if quality else (0.0, 0.0)

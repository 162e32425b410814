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
    factors: bool = False


_GRADIENTS = ("df-b3lyp/def2-tzvp",)
QUALITIES = {
    "draft": Quality(),
    "good": Quality((_GRADIENTS,), factors=True),
    "best": Quality((_GRADIENTS, ("ccsd(t)/def2-tzvpp",))),
}


def factors_of(quality: str) -> dict[str, float]:
    return {}

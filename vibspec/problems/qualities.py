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


_GRADIENTS, _ENERGIES = ("df-b3lyp/def2-tzvp",), ("ccsd(t)/def2-tzvpp",)
_FACTORS = {
    "hydrogen on carbon": 1.0073,
    "hydrogen on a straight carbon": 0.9943,
    "other hydrogen": 1.019,
    "bond to fluorine": 1.056,
    "single bond": 1.0097,
    "double bond": 0.9504,
    "triple bond": 0.9373,
    "single bond beyond neon": 1.0826,
    "multiple bond beyond neon": 0.9933,
    "bend with hydrogen": 1.0032,
    "other bend": 1.0271,
    "straight bend": 0.9258,
    "out of plane": 0.9764,
}
# Those of `best`, whose few molecules fix no other kind.
_OF_HYDROGEN = {"hydrogen on carbon": 0.9976, "other hydrogen": 0.9919, "bend with hydrogen": 0.9939}


def _errors(bend: float, stretch: float, of_hydrogen: float) -> dict[str, float]:
    return {"bend": bend, "stretch": stretch, "stretch of hydrogen": of_hydrogen}


QUALITIES = {
    "draft": Quality((), (25.0, 50.0), errors=_errors(98.4, 145.1, 266.0)),
    "good": Quality((_GRADIENTS,), (6.0, 15.0), _FACTORS, _errors(19.5, 32.7, 53.0), _errors(25.0, 66.5, 56.5)),
    "best": Quality(
        (_GRADIENTS, _ENERGIES), (4.0, 6.0), _OF_HYDROGEN, _errors(29.0, 29.4, 20.8), _errors(26.3, 29.4, 21.8)
    ),
}


def coarsest_tolerance(quality: str | None) -> tuple[float, float]:
    """In cm⁻¹, below and above 2,000. To solve more finely than a third of the method's error would gain nothing."""
    return QUALITIES[quality].tolerance if quality else (0.0, 0.0)

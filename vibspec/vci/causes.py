"""What is in doubt about a followed state, in words."""

from collections.abc import Iterator, Sequence

from vibspec.results.fundamentals import Fundamental
from vibspec.support.notes import Kind, Note

# A part of a bar is named from this share of the whole.
_TELLING = 0.25


def twins(pairs: Sequence[tuple[Fundamental, float]]) -> Note:
    """For rows that each have a second place, at which the mode is nearly as strong."""
    listed = "; ".join(f"{row.mode} at {row.energy:.0f} and {twin:.0f}" for row, twin in pairs)
    return Note(
        Kind.TWIN,
        f"A resonance splits a mode into two nearly equal parts: {listed} cm⁻¹. The row has the first, and its bar is "
        "for that one. The second could be the stronger.",
    )


def long_parts(row: Fundamental, rival: float | None, highest: float, several: float) -> Iterator[str]:
    """`highest` is what H's highest terms add to the row's bar, and `several` what its states of several quanta add."""
    telling = _TELLING * (row.error or 0)
    if rival:
        yield f"{row.mode} is about as strong at {rival:.0f} cm⁻¹ as at {row.energy:.0f}, so its bar is long."
    if (source := row.budget.get("source", 0.0)) > telling:
        yield f"The fit of the surface, or of its correction, adds {source:.1f} cm⁻¹ to the bar of {row.mode}."
    if (perturbation := row.budget.get("perturbation_theory", 0.0)) > 2 * telling:
        yield (
            f"Perturbation theory adds {perturbation:.1f} cm⁻¹ to the bar of {row.mode}, which is in a close resonance "
            "or lies far from its harmonic frequency."
        )
    if highest > telling:
        yield f"The series has not settled for {row.mode}: its highest terms add {highest:.1f} cm⁻¹ to the bar."
    if several > telling:
        yield f"{row.mode} is mixed with states of several quanta, for which the series is less sure."

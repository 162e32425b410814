"""What the pictures have in common."""

import re
import textwrap

from matplotlib.axes import Axes

from vibspec import units

SIZE = (8.0, 4.2)
"""In inches: the width of a page of text."""
# In characters. It leaves room for a few more words, such as the temperature.
_LINE = 60


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=SIZE, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def energy_unit(name: str) -> str:
    return "model units" if name == units.MODEL else "cm⁻¹"


def typeset(label: str) -> str:
    """'2v4' as '2ν₄'."""
    return re.sub(r"v(\d+)", lambda match: "ν" + match[1].translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")), label)


def literal(text: str) -> str:
    """A user's text, safe from being read as mathematics, in lines that fit over a picture."""
    return textwrap.fill(text, _LINE, break_on_hyphens=False).replace("$", r"\$")

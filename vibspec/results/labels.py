"""The labels of harmonic states, such as 'ground', '2v4' and 'v3+v6'."""

import re
from collections import Counter
from collections.abc import Mapping
from enum import StrEnum
from typing import Self


class LabelKind(StrEnum):
    GROUND = "ground"
    FUNDAMENTAL = "fundamental"
    OVERTONE = "overtone"
    COMBINATION = "combination"


class Label(str):
    """A label's wording, with what it says. It is text wherever a label was, and only it reads that text."""

    __slots__ = ()

    @classmethod
    def of(cls, quanta: Mapping[int, int]) -> Self:
        """From the quanta under each mode's number."""
        return cls("+".join(f"{n if n > 1 else ''}v{mode}" for mode, n in sorted(quanta.items()) if n) or "ground")

    @property
    def quanta(self) -> Counter[int]:
        """Under each mode's number."""
        return Counter({int(mode): int(count or 1) for count, mode in re.findall(r"(\d*)v(\d+)", self)})

    @property
    def kind(self) -> LabelKind:
        quanta = self.quanta
        if len(quanta) != 1:
            return LabelKind.COMBINATION if quanta else LabelKind.GROUND
        return LabelKind.FUNDAMENTAL if quanta.total() == 1 else LabelKind.OVERTONE

    @property
    def unprimed(self) -> "Label":
        """That of the lowest member of its tunnelling set. Each higher one has a prime more."""
        return Label(self.rstrip("'"))


def as_label(text: str | None) -> Label | None:
    return None if text is None else Label(text)

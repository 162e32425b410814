"""Notes that code can tell apart without reading their words."""

from enum import StrEnum
from typing import Self


class Kind(StrEnum):
    """What a note is about."""

    OTHER = "other"
    BAND = "band"
    BENDS_LEFT_OUT = "bends-left-out"
    CONFORMER = "conformer"
    DEFAULT_TOLERANCE = "default-tolerance"
    DIPOLE = "dipole"
    HOLE = "hole"
    METHOD_ERROR = "method-error"
    MISSED_TOLERANCE = "missed-tolerance"
    NOISE = "noise"
    SPIN_WEIGHTS = "spin-weights"
    TWIN = "twin"
    UNITS = "units"
    UNREACHED = "unreached"
    WIDE_MOTION = "wide-motion"


class Note(str):
    """A note's wording, with its `kind`. It is text wherever a note was."""

    kind: Kind

    def __new__(cls, kind: Kind, wording: str) -> Self:
        note = super().__new__(cls, wording)
        note.kind = kind
        return note

    def __reduce__(self) -> tuple[type, tuple[Kind, str]]:
        return Note, (self.kind, str(self))


def kind_of(note: str) -> Kind:
    """Plain text, as a plugin may give, is of the kind `OTHER`."""
    return note.kind if isinstance(note, Note) else Kind.OTHER

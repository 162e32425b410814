"""What vibspec raises and warns. The command line turns any `VibspecError` into exit status 2."""

from collections.abc import Iterable
from difflib import get_close_matches


class VibspecError(Exception):
    """A problem that the user can mend. The message names the cause."""


class InputError(VibspecError, ValueError):
    """A setting, name or file is wrong."""


class PotentialError(VibspecError):
    """A potential failed, or describes a surface that cannot be solved."""


class PluginError(VibspecError):
    """A registered part cannot be loaded, or breaks its base class's contract."""


class SolverError(VibspecError):
    """The eigenvalue problem could not be solved."""


class VibspecWarning(UserWarning):
    """The work goes on, but something deserves a look."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence with the choices closest to a mistyped word, or all of them if none is close."""
    known = sorted(choices)
    close = get_close_matches(word.lower(), known, n=3) or get_close_matches(word, known, n=3)
    if close:
        return f"Did you mean {' or '.join(map(repr, close))}?"
    return f"The choices are: {', '.join(known)}." if known else "There is nothing to choose from."


class OutOfTime(VibspecError):
    """The job's time limit has passed."""

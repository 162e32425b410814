"""The second line of an xyz file: the pairs of extended xyz, and what common programs write there.

ASE's parser would bring ASE into the core, and it reads neither decimal commas nor these programs' lines.
"""

import re

from vibspec import units
from vibspec.io.text import parse_number

_QUOTED = r""" "(?:[^"\\]|\\.)*" | '[^']*' """
_PAIR = re.compile(
    rf"""(?<![^\s,;]) ({_QUOTED} | [^\s=",;]+) \s*=\s*
    ({_QUOTED} | \[(?:[^\[\]]|\[[^\[\]]*\])*\] | \{{[^{{}}]*\}} | \S+)
    | {_QUOTED}""",
    re.VERBOSE,
)
_NUMBER = r"[+\-−]?(?:\d+[.,]?\d*|\.\d+)(?:[ed][+-]?\d+)?"
_ENERGY = re.compile(
    rf"(?<![\w.])(?:energy|e|etot|scf done)(?:\s*[(\[]([^()\[\]]*)[)\]])?\s*[:=]?\s*({_NUMBER})(?![\w.])\s*(\S*)", re.I
)
# Lines of xtb, ORCA, CP2K, Gaussian and geomeTRIC, which are all in hartree.
_IN_HARTREE = re.compile(r"\bxtb:|\bgnorm:|ORCA-job|^i\s*=\s*\d+,|scf done|^Iteration \d+ Energy", re.IGNORECASE)


def pairs(comment: str) -> dict[str, str]:
    """Each key in lower case, with its value out of its quotes. A key that comes again with another value gains a +."""
    found: dict[str, str] = {}
    for key, value in _PAIR.findall(comment):
        if key:
            quoted = value[0] in "\"'" and value[-1] == value[0]
            key, value = (
                key.strip("\"'").lower(),
                re.sub(r"\\(.)", r"\1", value[1:-1]) if quoted else value.rstrip(",;"),
            )
            while found.get(key, value) != value:
                key += "+"
            found[key] = value
    return found


def numbers(value: str) -> list[float] | None:
    """The numbers of a value such as 1.5, "1 2 3", {1 2 3} or [[1, 2], [3, 4]]."""
    bare = re.sub(r"[\[\]{}]", " ", value).strip()
    commas_part = "." in bare or "[" in value or ", " in bare or any(word.count(",") > 1 for word in bare.split())
    cells = [parse_number(cell, decimal_comma=True) for cell in re.split(r"[\s,]+" if commas_part else r"\s+", bare)]
    found = [cell for cell in cells if cell is not None]
    return found if len(found) == len(cells) else None


def free_energy_text(comment: str) -> tuple[float, str | None] | None:
    """The energy of a comment that is not made of pairs, and its unit if that is stated or known."""
    first, _, rest = comment.strip().partition(" ")
    value = parse_number(first, decimal_comma=True)
    if value is not None and (not rest or units.stated(rest, units.ENERGY) or rest.strip().startswith("!")):
        return value, units.stated(rest, units.ENERGY)
    matches = list(_ENERGY.finditer(re.sub(r"(?i)scf done:\s*(?=E\()", "", comment)))
    if len(matches) != 1 or (value := parse_number(matches[0][2].rstrip(","), decimal_comma=True)) is None:
        return None
    unit = units.stated(matches[0][1] or "", units.ENERGY) or units.stated(matches[0][3], units.ENERGY)
    return value, unit or ("hartree" if _IN_HARTREE.search(comment) else None)


def length_unit(comment: str, info: dict[str, str]) -> str | None:
    for key in ("length_unit", "length_units", "units", "unit"):
        if key in info:
            return units.stated(info[key], units.LENGTH) if info[key].lower() not in ("au", "a.u.") else "bohr"
    found = set(re.findall(r"(?<![\w/*=])(bohr|angstrom)s?\b(?![/*^])", re.sub(r'"[^"]*"', "", comment.lower())))
    return found.pop() if len(found) == 1 and "dipole" not in comment.lower() else None

"""Atoms, isotopes and their masses."""

import re
from collections.abc import Sequence

from attrs import frozen
from molmass.elements import ELEMENTS

from vibspec.errors import InputError, suggest

_HYDROGENS = {"D": 2, "T": 3}
_SYMBOLS = [element.symbol for element in ELEMENTS]


@frozen
class Atom:
    """An element with a mass in u, and the label under which the output shows it."""

    element: str
    mass: float
    label: str

    @classmethod
    def parse(cls, label: "str | int | Atom") -> "Atom":
        """From a label such as 'O', 'h2', 'D', '13C', 'C-13' or '8'.

        A bare element is its commonest isotope. Digits straight after a symbol only number the atom.
        """
        if isinstance(label, Atom):
            return label
        text = str(label).strip()
        if text.isdecimal() and 1 <= int(text) <= len(_SYMBOLS):
            text = _SYMBOLS[int(text) - 1]
        if is_dummy(text):
            raise InputError(f"{text!r} is a dummy or ghost atom, which has no mass. Leave it out.")
        text = re.sub(r"\(iso=(\d+)\)$", r"-\1", text.strip("[]"), flags=re.IGNORECASE)
        match = re.fullmatch(r"(\d*)([A-Za-z]+)(?:-(\d+)|_?\d*)", text)
        symbol = match[2].capitalize() if match else text
        if not match or symbol not in (*_SYMBOLS, *_HYDROGENS):
            raise InputError(f"{text!r} is not an element. {_hint(symbol)}")
        element = ELEMENTS["H" if symbol in _HYDROGENS else symbol]
        masses = {number: isotope.mass for number, isotope in element.isotopes.items()}
        masses |= _RADIOACTIVE.get(element.symbol, {})
        commonest = max(element.isotopes.values(), key=lambda isotope: isotope.abundance).massnumber
        number = int(match[1] or match[3] or _HYDROGENS.get(symbol, commonest))
        if number not in masses:
            known = ", ".join(f"{n}{element.symbol}" for n in sorted(masses))
            raise InputError(f"The mass of {text!r} is not known. Use one of {known}, or give the mass in u.")
        shown = element.symbol if number == commonest else f"{number}{element.symbol}"
        return cls(element.symbol, masses[number], {"2H": "D", "3H": "T"}.get(shown, shown))

    @property
    def number(self) -> int:
        """The charge of the nucleus."""
        return int(ELEMENTS[self.element].number)

    @property
    def radius(self) -> float:
        """The covalent radius in Å."""
        return float(ELEMENTS[self.element].covrad) or 1.5


# molmass lists natural isotopes only. These two are common in spectroscopy (masses from NIST).
_RADIOACTIVE = {"H": {3: 3.0160492779}, "C": {14: 14.0032419884}}


def is_dummy(label: str) -> bool:
    """Whether this is how one of the common programs writes a point with no nucleus."""
    forms = r"(x+|q|bq|du|da|gh|lp)_?\d*|0|-1|@\w+|\w+-bq\d*|bq[a-z]+|gh\(\w+\)|ghost[-_:]?\w*|x[-_:]\w+|[a-z]+\d*:"
    return bool(re.fullmatch(forms, label.strip(), re.IGNORECASE))


def as_isotope(label: str) -> Atom:
    """Where atoms are not numbered, digits after a symbol are its mass number."""
    return Atom.parse(re.sub(r"^([A-Za-z]+)_?(\d+)$", r"\1-\2", label.strip()))


def _hint(symbol: str) -> str:
    if symbol[:1] in _SYMBOLS:
        return f"Did you mean {symbol[:1]!r}?"
    hint = suggest(symbol, _SYMBOLS)
    return hint if hint.startswith("Did") else "Use a symbol such as H, D or 13C."


def substitute(atoms: Sequence[Atom], isotopes: str | Sequence[str | float]) -> tuple[Atom, ...]:
    """The same elements with other masses: one label, or one mass in u, for each atom in order."""
    items = re.split(r"[\s,;]+", isotopes.strip()) if isinstance(isotopes, str) else list(isotopes)
    order = ",".join(atom.element for atom in atoms)
    if len(items) != len(atoms):
        raise InputError(f"isotopes has {len(items)} entries, but the molecule has {len(atoms)} atoms: {order}.")
    changed = []
    for place, (atom, item) in enumerate(zip(atoms, items, strict=True), start=1):
        try:
            mass = float(item)
        except (TypeError, ValueError):
            new = as_isotope(str(item))
        else:
            if not 0 < mass < float("inf"):
                raise InputError(f"The mass of atom {place} must be above 0, not {item!r}.") from None
            new = Atom(atom.element, mass, atom.element)
        if new.element != atom.element:
            raise InputError(
                f"isotopes gives {item!r} for atom {place}, which is {atom.element}. The order is {order}."
            )
        changed.append(new)
    return tuple(changed)

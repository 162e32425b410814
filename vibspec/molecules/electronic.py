"""The electronic state, as far as nuclear spin statistics need it."""

import re

from attrs import frozen

from vibspec.errors import InputError


@frozen
class ElectronicState:
    """`irrep` is in ASCII, as a level's is, or None where it is not stated."""

    multiplicity: int = 1
    irrep: str | None = None

    @classmethod
    def parse(cls, term: str | None, multiplicity: int) -> "ElectronicState":
        """From a term symbol such as '3Sigma_g-', '³Σg⁻', 'X 2B1' or "A''"."""
        if term is None:
            return cls(multiplicity)
        plain = term.translate(str.maketrans("¹²³⁴⁵⁶⁺⁻−₁₂₃′", "123456+--123'", " ^_{}")).replace("Σ", "Sigma")
        match = re.fullmatch(r"[Xx]?(\d?)(sigma)?(.+)", plain.replace('"', "''").replace("″", "''"), re.IGNORECASE)
        if not match:
            raise InputError(f"state must be a term symbol, such as 3Sigma_g- or 2B1, not {term!r}.")
        rest = match[3].lower()
        irrep = f"Sigma{'_' if rest[0] in 'gu' else ''}{rest}" if match[2] else rest.capitalize()
        return cls(int(match[1] or multiplicity), irrep)

    @property
    def unknown(self) -> bool:
        """An open shell need not be totally symmetric."""
        return self.irrep is None and self.multiplicity > 1

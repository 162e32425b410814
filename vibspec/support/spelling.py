"""The field's symbols in ASCII, for files and consoles that have no others."""

import unicodedata

_SPELLINGS = str.maketrans(
    {
        "Σ": "Sigma", "Π": "Pi", "Δ": "Delta", "Φ": "Phi", "Γ": "Gamma", "ν": "v", "π": "pi", "μ": "u", "µ": "u",
        "∞": "inf", "⁻": "-", "−": "-", "–": "-", "─": "-", "±": "+/-", "×": "x", "…": "...", "←": "<-", "→": "->",
        "Å": "angstrom", "′": "'", "″": "''", "≤": "<=", "≥": ">=", "ħ": "hbar", "°": " deg", "½": "1/2",
    }
)  # fmt: skip


def in_ascii(text: str) -> str:
    """Symbols are spelt out and accents are dropped. Any other letter is escaped."""
    parts = unicodedata.normalize("NFKD", text.translate(_SPELLINGS))
    return (
        "".join(part for part in parts if not unicodedata.combining(part)).encode("ascii", "backslashreplace").decode()
    )


def one_line(text: str) -> str:
    return " ".join(in_ascii(text).split())

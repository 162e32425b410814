"""Units. Inside vibspec, energies are in cm⁻¹ and masses in u; a model has ħ = 1 and no units."""

import math
import re

from scipy import constants

from vibspec.errors import InputError, suggest

MODEL = "model"
DIMENSIONLESS = "dimensionless"
"""The unit of length of a model in cm⁻¹ whose masses are ħ² over an energy, as a force field's are."""

_WAVENUMBER = 100 * constants.h * constants.c
_BOHR = constants.value("Bohr radius")
_DEBYE = 1e-21 / constants.c

ENERGY = {
    "cm-1": 1.0,
    "hartree": constants.value("Hartree energy") / _WAVENUMBER,
    "eV": constants.e / _WAVENUMBER,
    "kJ/mol": 1e3 / constants.N_A / _WAVENUMBER,
    "kcal/mol": 1e3 * constants.calorie / constants.N_A / _WAVENUMBER,
}
"""Each unit in cm⁻¹."""
LENGTH = {"bohr": 1.0, "angstrom": constants.angstrom / _BOHR}
"""Each unit in bohr."""
DIPOLE = {
    "debye": 1.0,
    "e*bohr": constants.e * _BOHR / _DEBYE,
    "e*angstrom": constants.e * constants.angstrom / _DEBYE,
}
"""Each unit in debye."""

POLARIZABILITY = {"angstrom^3": 1.0, "bohr^3": (_BOHR / constants.angstrom) ** 3}
"""Each unit in Å³."""

HBAR_SQUARED = constants.hbar**2 / (constants.atomic_mass * _BOHR**2 * _WAVENUMBER)
"""ħ² in cm⁻¹ u bohr²."""
ELECTRON_MASS = constants.m_e / constants.atomic_mass
"""In u."""
BOLTZMANN = constants.k / _WAVENUMBER
"""In cm⁻¹ per kelvin."""
INTENSITY = 2 * math.pi**2 * constants.N_A * _DEBYE**2 / (3 * constants.epsilon_0 * constants.h * constants.c) / 10
"""A band's intensity in km/mol, per cm⁻¹ and per debye² of its transition moment."""
EINSTEIN = 16e6 * math.pi**3 * _DEBYE**2 / (3 * constants.epsilon_0 * constants.h)
"""A line's Einstein A in s⁻¹, per cm⁻³ and per debye² of its strength over the upper level's 2J + 1."""

_SPELLINGS = {
    "cm^-1": "cm-1",
    "cm⁻¹": "cm-1",
    "1/cm": "cm-1",
    "eh": "hartree",
    "ha": "hartree",
    "hartrees": "hartree",
    "å": "angstrom",
    "ångström": "angstrom",
    "angstroms": "angstrom",
    "a0": "bohr",
    "d": "debye",
    "cm**-1": "cm-1",
    "wavenumber": "cm-1",
    "wavenumbers": "cm-1",
    "e_h": "hartree",
    "electronvolt": "eV",
    "ang": "angstrom",
    "angs": "angstrom",
    "bohrs": "bohr",
    "a_0": "bohr",
}


def canonical(name: object, table: dict[str, float], setting: str) -> str:
    """The key of `table` that `name` spells, in any letter case."""
    typed = str(name).strip().lower()
    for known in table:
        if known.lower() == _SPELLINGS.get(typed, typed).lower():
            return known
    raise InputError(f"{setting} {name!r} is not a unit that vibspec knows. {suggest(typed, table)}")


def stated(text: str, table: dict[str, float]) -> str | None:
    """The unit of this table that a header or a comment spells, if any. One that vibspec lacks comes back as typed."""
    typed = re.sub(r"[\s()\[\]{}]|^/|^in\b", "", text.lower()).replace("−", "-").strip(",;_")
    typed = re.sub(r"(?<=[jl])[·.*_]?mol(\^?-1|⁻¹)?$", "/mol", typed)
    atomic = next(name for name in ("hartree", "bohr", "e*bohr") if name in table)
    typed = {"au": atomic, "a.u.": atomic, "a.u": atomic, "cm": "cm-1", "cm1": "cm-1", "a": "å"}.get(typed, typed)
    known = [name for name in table if name.lower() == _SPELLINGS.get(typed, typed).lower()]
    return known[0] if known else typed if typed in _FOREIGN[atomic] else None


_FOREIGN = {"hartree": ("mev", "meh", "mh", "mhartree", "ry", "rydberg", "kelvin"), "bohr": ("nm", "pm"), "e*bohr": ()}


def factor(name: object, table: dict[str, float], setting: str) -> float:
    """The size of the unit `name`, in the first unit of `table`."""
    return table[canonical(name, table, setting)]


def per_angstrom(length_unit: object) -> float:
    """How many of this unit make one Å."""
    return LENGTH["angstrom"] / factor(length_unit, LENGTH, "length_unit")


def parse_bytes(amount: str | float) -> int:
    """Bytes in an amount such as '8GB' (powers of 1000) or '512 MiB' (powers of 1024)."""
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*([kmgt])(i?)b?", str(amount).strip().lower())
    if match and float(match[1]) > 0:
        return int(float(match[1]) * (1024 if match[3] else 1000) ** ("kmgt".index(match[2]) + 1))
    if not isinstance(amount, str) and 1e6 <= amount < math.inf:
        return int(amount)
    raise InputError(f"memory must be an amount with its unit, such as '8GB' or '500MB', not {amount!r}.")


def parse_seconds(duration: object) -> float:
    """Seconds in a duration such as '90s', '10min' or '1.5 h'. A bare number is seconds."""
    match = re.fullmatch(
        r"(\d+\.?\d*|\.\d+)\s*(|s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?)", str(duration).strip().lower()
    )
    if not match or float(match[1]) <= 0:
        raise InputError(f"time_limit must be a duration, such as 90s, 10min or 2h, not {duration!r}.")
    return float(match[1]) * {"m": 60, "h": 3600}.get(match[2][:1], 1)


def format_bytes(count: float) -> str:
    for unit, size in (("TB", 1e12), ("GB", 1e9)):
        if count >= size:
            return f"{count / size:,.1f} {unit}"
    return f"{count / 1e6:.0f} MB"

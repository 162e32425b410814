"""The names of theories and bases as chemists write them, and what PySCF needs for each."""

import re
from collections.abc import Sequence
from importlib.util import find_spec

from ase.calculators.calculator import CalculationFailed
from ase.data import atomic_numbers

from vibspec_ase.blas import load_pyscf

load_pyscf()

from pyscf import dft, gto  # noqa: E402

FITTED = "df-"
"""Before a theory, this asks for density fitting, and for a functional also a lighter grid."""
CORRELATED = "mp2", "ccsd", "ccsd(t)"
DOUBLE_HYBRIDS = {
    # Grimme, J. Chem. Phys. 124, 034108 (2006).
    "b2plyp": ("0.53*HF + 0.47*B88, 0.73*LYP", 0.27),
    # Chai and Mao, Chem. Phys. Lett. 538, 121 (2012).
    "pbe0-2": ("0.793701*HF + 0.206299*PBE, 0.5*PBE", 0.5),
}
"""The functional of the orbitals, and the share of second-order correlation."""
# PySCF's own 'lda' is exchange alone.
_SPELLINGS = {"pbe1pbe": "pbe0", "pbepbe": "pbe", "m06-2x": "m062x", "m06-l": "m06l", "camb3lyp": "cam-b3lyp"}
_SPELLINGS |= {"lda": "svwn", "lsda": "svwn", "b2-plyp": "b2plyp"}
# libxc has these without the dispersion term that is part of their definition.
_INCOMPLETE = re.compile(r"w?b97x?-?d3?(\(0\))?|apfd|b2plyp-?d3?(bj)?|lc-?wpbe-?d")
# These exist only with a dispersion term, under names that PySCF resolves itself.
_WITH_DISPERSION = "wb97m", "b97m"
# The core potentials that PySCF keeps under other names than their bases'.
_CORE_POTENTIALS = {r"ccecp.*": "ccecp", r"bfd.*": "bfd", r"(ma)?def2.*": "def2-svp", r".*pp": "cc-pvdz-pp"}
# A 1s orbital needs an exponent of about Z² or more. Even STO-2G has 0.75 of that, and valence bases have under 0.3.
_TIGHTEST = 0.5


def parse_theory(name: str) -> tuple[str, str]:
    """The kind of orbitals ('r', 'u', 'ro', or '' for the usual one), and the theory as PySCF spells it."""
    name = name.lower().replace("ω", "w").replace(" ", "").removeprefix(FITTED)
    name = re.sub(r"[-+]g?d3(\(0\)|zero)?$", "-d3zero", name)
    name = re.sub(r"[-+]g?d3(\(bj\)|-?bj)$", "-d3bj", name).replace("+d4", "-d4")
    for kind in ("", "ro", "r", "u"):
        theory = name.removeprefix(kind)
        if _INCOMPLETE.fullmatch(theory.removesuffix("zero")):
            raise CalculationFailed(f"PySCF has {theory} without its dispersion term. Use wb97x-d3bj, or b3lyp-d3bj.")
        functional, dash, dispersion = re.split(r"(-)(?=d[34])|$", theory, maxsplit=1)
        functional = _SPELLINGS.get(functional, functional)
        known = ("hf", *_WITH_DISPERSION) if dash else ("hf", *CORRELATED, *DOUBLE_HYBRIDS)
        if functional in known or _is_functional(functional):
            if dash and not find_spec("pyscf.dispersion"):
                raise CalculationFailed(f"{name} needs the dispersion corrections: pip install pyscf-dispersion.")
            return kind, functional + (dash or "") + dispersion
    raise CalculationFailed(f"{name!r} is neither hf, mp2, ccsd(t) nor a functional that PySCF knows.")


def has_energies_alone(name: str) -> bool:
    return parse_theory(name)[1] in (*CORRELATED, *DOUBLE_HYBRIDS)


def _is_functional(name: str) -> bool:
    """PySCF reads a dash as a minus and a number as one of libxc's, which would make another functional of a name."""
    try:
        parts = dft.libxc.parse_xc(name)[1]
    except (KeyError, ValueError, IndexError, NotImplementedError):
        return False
    written_out = "*" in name
    return bool(name) and (written_out or (not name.isdecimal() and all(weight > 0 for _, weight in parts)))


def is_cartesian(basis: str) -> bool:
    """The 3-21G and 6-31G families are defined with six d functions, and 6-311G with five."""
    return bool(re.fullmatch(r"(6-?31|3-?21)\+*g(\*+|\(.*\))", basis.lower()))


def core_potentials(basis: str, symbols: Sequence[str]) -> dict[str, str]:
    """For each element whose basis was made for one. One with neither that nor core functions is refused."""
    plain = re.sub(r"[-_ ]", "", basis.lower())
    if re.match(r"gth|qavg|.*ppnr$", plain):
        raise CalculationFailed(f"The basis {basis} needs a core potential that vibspec cannot name. Use def2-svp.")
    others = [name for pattern, name in _CORE_POTENTIALS.items() if re.fullmatch(pattern, plain)][:1]
    found = {}
    for symbol in set(symbols):
        names = (name for name in (basis, basis.removeprefix("aug-"), *others) if _has_core_potential(name, symbol))
        if name := next(names, None):
            found[symbol] = name
        elif _lacks_core(basis, symbol):
            raise CalculationFailed(f"The basis {basis} has no core functions for {symbol}, and no core potential.")
    return found


def _has_core_potential(name: str, symbol: str) -> bool:
    try:
        return bool(gto.basis.load_ecp(name, symbol))
    except (RuntimeError, KeyError, OSError, TypeError):
        return False


def _lacks_core(basis: str, symbol: str) -> bool:
    shells = gto.format_basis({symbol: basis})[symbol]
    tightest = max(row[0] for momentum, *rows in shells if momentum == 0 for row in rows if not isinstance(row, int))
    return atomic_numbers[symbol] > 2 and tightest < _TIGHTEST * atomic_numbers[symbol] ** 2

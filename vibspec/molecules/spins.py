"""The spins of nuclei."""

from vibspec.molecules.atoms import Atom

# 2I + 1 for the stable and the common radioactive nuclei that have a spin, by element and mass number.
_STATES = {
    "H": {1: 2, 2: 3, 3: 2}, "He": {3: 2}, "Li": {6: 3, 7: 4}, "Be": {9: 4}, "B": {10: 7, 11: 4}, "C": {13: 2},
    "N": {14: 3, 15: 2}, "O": {17: 6}, "F": {19: 2}, "Ne": {21: 4}, "Na": {23: 4}, "Mg": {25: 6}, "Al": {27: 6},
    "Si": {29: 2}, "P": {31: 2}, "S": {33: 4}, "Cl": {35: 4, 37: 4}, "K": {39: 4, 40: 9, 41: 4}, "Ca": {43: 8},
    "Sc": {45: 8}, "Ti": {47: 6, 49: 8}, "V": {51: 8}, "Cr": {53: 4}, "Mn": {55: 6}, "Fe": {57: 2}, "Co": {59: 8},
    "Ni": {61: 4}, "Cu": {63: 4, 65: 4}, "Zn": {67: 6}, "Ga": {69: 4, 71: 4}, "Ge": {73: 10}, "As": {75: 4},
    "Se": {77: 2}, "Br": {79: 4, 81: 4}, "Kr": {83: 10}, "Rb": {85: 6, 87: 4}, "Sr": {87: 10},
    "Ag": {107: 2, 109: 2}, "Sn": {115: 2, 117: 2, 119: 2}, "Sb": {121: 6, 123: 8}, "Te": {123: 2, 125: 2},
    "I": {127: 6}, "Xe": {129: 2, 131: 4}, "Cs": {133: 8}, "Au": {197: 4},
}  # fmt: skip


def spin_states(atom: Atom) -> int | None:
    """2I + 1 for the isotope whose mass number is nearest, or None where that is not known or the mass is a mean."""
    number = round(atom.mass)
    if abs(atom.mass - number) > 0.15:
        return None
    return 1 if atom.number % 2 == 0 == number % 2 else _STATES.get(atom.element, {}).get(number)

"""The spins of nuclei."""

from fractions import Fraction

from vibspec.molecules.atoms import Atom


def spin_states(atom: Atom) -> int | None:
    """2I + 1 for the isotope whose mass number is nearest, or None where that is not known or the mass is a mean."""
    import periodictable

    number, element = round(atom.mass), periodictable.elements.symbol(atom.element)
    if abs(atom.mass - number) > 0.15 or number not in element.isotopes:
        return None
    if atom.number % 2 == 0 == number % 2:
        return 1
    # The spins stand in the library's table for neutrons, which it loads when that is first used.
    _ = element.neutron
    spin = getattr(element[number], "nuclear_spin", None)
    return int(2 * abs(Fraction(spin))) + 1 if spin else None

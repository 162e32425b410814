"""The tables of a sample: its further bands, its conformers, its rotation and its thermochemistry."""

from collections.abc import Iterator

from vibspec.results.fundamentals import Stick
from vibspec.results.summary import Summary

Table = tuple[list[str], list[list[str]]]

# A further band is listed from this share of the strongest band's intensity, or from so many km/mol.
_SHARE, _BRIGHT = 0.02, 2.0
_MOST_BANDS = 15


def further_bands(spectrum: Summary) -> list[Stick]:
    """The bright overtones and combinations, brightest first."""
    modes = {row.mode for row in spectrum.fundamentals}
    least = min(_SHARE * max((each.intensity or 0 for each in spectrum.whole_spectrum), default=0), _BRIGHT)
    found = [each for each in spectrum.whole_spectrum if each.label not in modes and (each.intensity or 0) > least]
    return sorted(found, key=lambda each: -(each.intensity or 0))


def shown_bands(spectrum: Summary) -> list[Stick]:
    """Those of them that a table has room for, in rising order."""
    return sorted(further_bands(spectrum)[:_MOST_BANDS], key=lambda each: each.wavenumber)


def _further(spectrum: Summary) -> Table:
    rows = [
        [
            e.label,
            f"{e.wavenumber:.0f}",
            f"{e.error + 0.5:.0f}" if e.error else "",
            f"{e.intensity:.{2 if (e.intensity or 0) < 1 else 1}f}",
            "estimate" if e.estimate else "",
        ]
        for e in shown_bands(spectrum)
    ]
    return ["assignment", "energy cm⁻¹", "±", "km/mol", "remark"], rows


def _conformers(spectrum: Summary) -> Table:
    rows = [
        [
            str(k + 1),
            e.symmetry or "",
            f"{e.energy:.0f}",
            str(e.mirror_images),
            f"{e.population:.1%}",
            "" if e.fundamentals else "not solved",
        ]
        for k, e in enumerate(spectrum.conformers)
    ]
    return ["conformer", "sym", "energy cm⁻¹", "mirror images", "population", "remark"], rows


def _rotor(spectrum: Summary) -> Table:
    states = {"equilibrium": spectrum.rotor.equilibrium, "ground": spectrum.rotor.ground} if spectrum.rotor else {}
    return ["name", "A", "B", "C"], [[name, *(f"{e:.1f}" if e else "" for e in each)] for name, each in states.items()]


def _thermochemistry(spectrum: Summary) -> Table:
    names = {"entropy": "S J/(mol K)", "heat_capacity": "Cp J/(mol K)", "enthalpy": "H kJ/mol", "gibbs": "G kJ/mol"}
    header, rows = ["K", *(cell for name in names.values() for cell in (name, "±", "harmonic"))], []
    for each in spectrum.thermochemistry_table:
        values = [(getattr(each, n), getattr(each, f"{n}_error") + 0.005, getattr(each.harmonic, n)) for n in names]
        rows.append([f"{each.temperature:g}", *(f"{value:.2f}" for triple in values for value in triple)])
    return header, rows


def sample_tables(spectrum: Summary) -> Iterator[tuple[str, list[str], list[list[str]]]]:
    """The title, the header and the rows of each that has any."""
    tables = {
        "The brightest overtones and combinations": _further,
        "Conformers": _conformers,
        "Rotational constants in MHz": _rotor,
        "The ideal gas at 1 bar": _thermochemistry,
    }
    for title, make in tables.items():
        header, rows = make(spectrum)
        if rows:
            yield title, header, rows

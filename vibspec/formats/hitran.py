"""Lines in HITRAN's records of 160 columns (Rothman et al., JQSRT 96, 139, 2005)."""

from collections.abc import Iterator

from vibspec.formats.line_lists import LineList
from vibspec.results import RotationalLevel, Spectrum
from vibspec.results.lines import intensities_at, whole_weights
from vibspec.support.arrays import slices

_REFERENCE = 296.0
# HITRAN's number for each molecule, and its isotopologues in HITRAN's order.
_MOLECULES = {
    1: ("H H O", "H H 18O", "H H 17O", "H D O", "H D 18O", "H D 17O", "D D O"),
    2: ("C O O", "13C O O", "C O 18O", "C O 17O", "13C O 18O", "13C O 17O", "C 18O 18O"),
    3: ("O O O",), 4: ("N N O",), 5: ("C O", "13C O", "C 18O", "C 17O"), 6: ("C H H H H", "13C H H H H", "C H H H D"),
    9: ("S O O", "34S O O"), 11: ("N H H H", "15N H H H"), 14: ("H F", "D F"), 15: ("H Cl", "H 37Cl", "D Cl", "D 37Cl"),
    16: ("H Br",), 17: ("H I",), 19: ("O C S",), 20: ("H H C O", "H H 13C O", "H H C 18O"), 21: ("H O Cl",),
    23: ("H C N", "H 13C N", "H C 15N"), 25: ("H H O O",), 26: ("C C H H", "C 13C H H", "C C H D"), 28: ("P H H H",),
    31: ("H H S", "H H 34S"), 32: ("H H C O O",), 38: ("C C H H H H",), 39: ("C O H H H H",), 41: ("C C N H H H",),
}  # fmt: skip


def _numbers(atoms: tuple[str, ...]) -> str:
    for molecule, kinds in _MOLECULES.items():
        for isotopologue, kind in enumerate(kinds, 1):
            if sorted(kind.split()) == sorted(atoms):
                return f"{molecule:2d}{isotopologue}"
    return " 00"


def _local(level: RotationalLevel) -> str:
    first, second = (
        (level.Ka, level.Kc) if level.Ka is not None else (level.K if level.l is None else level.l, level.ef)
    )
    return f"{level.J:3d}{'' if first is None else first:>3}{'' if second is None else second:>3}{'':6}"


class HitranLines(LineList):
    """The lines, with their intensities at 296 K."""

    notes = (
        "Intensities are at 296 K, for a gas of this isotopologue alone. The widths are placeholders, "
        "0.07 cm⁻¹/atm with an exponent of 0.7, and a molecule that HITRAN lacks has the number 0.",
    )

    def rows(self, spectrum: Spectrum) -> Iterator[str]:
        levels, start = spectrum.rotational_levels, _numbers(spectrum.atoms)
        weights, strengths = whole_weights(levels), intensities_at(spectrum.lines, levels, _REFERENCE)
        names, quanta = [f"{(level.vibration or '')[:15]:>15}" for level in levels], list(map(_local, levels))
        for part in slices(len(strengths), 10_000):
            for (wavenumber, einstein, _, upper, lower), strength in zip(
                spectrum.lines[part].tolist(), strengths[part].tolist(), strict=True
            ):
                yield (
                    f"{start}{wavenumber:12.6f}{strength * (strength > 1e-99):10.3E}{einstein:10.3E}.07000.070"
                    f"{levels[lower].energy:10.4f}0.700.000000{names[upper]}{names[lower]}{quanta[upper]}{quanta[lower]}"
                    f"000000{' 0' * 6} {weights[upper]:7.1f}{weights[lower]:7.1f}\n"
                )

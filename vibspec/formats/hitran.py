"""Lines in HITRAN's records of 160 columns (Rothman et al., JQSRT 96, 139, 2005)."""

import csv
from collections import Counter
from collections.abc import Iterator
from importlib.resources import files

import numpy as np
from attrs import frozen

from vibspec.formats.line_lists import LineList
from vibspec.molecules.atoms import Atom
from vibspec.molecules.geometry import separations
from vibspec.results import RotationalLevel, Spectrum
from vibspec.results.lines import intensities_at, whole_weights
from vibspec.support.arrays import slices

REFERENCE = 296.0
"""In kelvin."""
# HITRAN's numbers of the molecules whose vibrations it writes in a layout of their own.
_CARBON_DIOXIDE, _OXYGEN = 2, 7
# Those whose v1 is the lower stretch, as in HDO, with the bend as v2: H₂O, CO₂, N₂O, SO₂, NO₂, OCS, H₂S and CS₂.
_LOWER_FIRST, _OZONE = (1, 2, 4, 9, 10, 19, 31, 53), 3


@frozen
class Isotopologue:
    """HITRAN's numbers for it, and its natural abundance. One that HITRAN lacks has 0, 0 and 1."""

    molecule: int = 0
    number: int = 0
    abundance: float = 1.0

    @classmethod
    def of(cls, spectrum: Spectrum) -> "Isotopologue":
        """By the masses and the charge. Of three atoms, the middle one tells isotopomers apart."""
        nuclei = [f"{round(m)}{Atom.parse(a).element}" for a, m in zip(spectrum.atoms, spectrum.masses, strict=True)]
        table = (files("vibspec.formats") / "data" / "hitran.csv").read_text().splitlines()[1:]
        rows = [row for row in csv.DictReader(table) if sorted(row["nuclei"].split()) == sorted(nuclei)]
        rows = [row for row in rows if int(row["charge"]) == spectrum.charge]
        if len(rows) > 1 and len(spectrum.geometry) == 3:
            middle = nuclei[separations(np.array(spectrum.geometry)).sum(axis=1).argmin()]
            rows = [row for row in rows if row["nuclei"].split()[1] == middle]
        if len(rows) != 1 or any(abs(mass - round(mass)) > 0.15 for mass in spectrum.masses):
            return cls()
        return cls(int(rows[0]["molecule"]), int(rows[0]["isotopologue"]), float(rows[0]["abundance"]))

    @property
    def columns(self) -> str:
        """The tenth isotopologue is 0, and the next ones are letters."""
        return f"{self.molecule:2d}{'01234567890ABCDE'[self.number]}"


def _standard(spectrum: Spectrum) -> bool:
    """Whether vibspec numbers this molecule's modes as HITRAN does."""
    return len(spectrum.atoms) <= 3


def _mode_numbers(spectrum: Spectrum, molecule: int) -> list[int]:
    """vibspec's numbers of HITRAN's v1, v2 and v3. They differ only where both stretches have one symmetry."""
    rising = sorted({mode.label: mode for mode in spectrum.modes}.values(), key=lambda mode: mode.frequency)
    if len(rising) != 3 or rising[1].symmetry != rising[2].symmetry or molecule not in (*_LOWER_FIRST, _OZONE):
        return [1, 2, 3]
    bend, lower, higher = (int(mode.label[1:]) for mode in rising)
    return [higher, bend, lower] if molecule == _OZONE else [lower, bend, higher]


def _vibrations(spectrum: Spectrum, molecule: int) -> list[str]:
    """The global quanta, by table 3 of the paper. A level with no clear label has none."""
    levels, below, found = spectrum.rotational_levels, Counter[object](), []
    order = _mode_numbers(spectrum, molecule)
    for level in levels:
        if not (level.vibration and _standard(spectrum)):
            found.append(f"{(level.vibration or '')[:15]:>15}")
            continue
        quanta = level.vibration.quanta
        numbers = [quanta[k] for k in order]
        if len(spectrum.atoms) == 2:
            text = f"{'X' if molecule == _OXYGEN else ''}{quanta[1]:2d}"
        elif level.l is None:
            text = "".join(f"{n:2d}" for n in numbers)
        elif molecule == _CARBON_DIOXIDE:
            # The members of a Fermi polyad share their numbers, and are ranked from the top.
            top = numbers[0] + (numbers[1] - level.l) // 2
            key = top, level.l, numbers[2], level.J, level.ef
            text = f"{top:2d}{level.l:2d}{level.l:2d}{numbers[2]:2d}{max(top + 1 - below[key], 0):1d}"
            below[key] += 1
        else:
            text = "".join(f"{n:2d}" for n in (*numbers[:2], level.l, numbers[2]))
        found.append(f"{text:>15}")
    return found


def _rotation(level: RotationalLevel) -> str:
    """The local quanta of a top, by table 4."""
    first, second = (level.Ka, level.Kc) if level.Ka is not None else (level.K, None)
    return f"{level.J:3d}{'' if first is None else first:>3}{'' if second is None else second:>3}{'':6}"


def _local(upper: RotationalLevel, lower: RotationalLevel, diatomic: bool) -> str:
    if lower.l is None:
        return _rotation(upper) + _rotation(lower)
    return f"{'':20}{'PQR'[upper.J - lower.J + 1]}{lower.J:3d}{'' if diatomic else lower.ef or '':1}{'':5}"


class HitranLines(LineList):
    """The lines, with their intensities at 296 K."""

    notes = ("The widths are placeholders: 0.07 cm⁻¹/atm, with an exponent of 0.7.",)

    def notes_on(self, spectrum: Spectrum) -> tuple[str, ...]:
        kind, notes = Isotopologue.of(spectrum), list(self.notes)
        if kind.molecule:
            notes.append(
                f"Intensities are at 296 K and include the natural abundance, {kind.abundance:g}, as in HITRAN."
            )
        else:
            notes.append(
                f"HITRAN has no number for the isotopologue {' '.join(spectrum.atoms)} of charge {spectrum.charge:g}, "
                "so the file has 0, which its readers refuse. Intensities are at 296 K, for the pure isotopologue."
            )
        if not _standard(spectrum):
            notes.append("The vibrational quanta are vibspec's labels, and not in HITRAN's layout for this molecule.")
        if spectrum.temperature != REFERENCE:
            notes.append(f"The weakest lines were cut at {spectrum.temperature:g} K, and not at the file's 296 K.")
        return (*notes, *self.shortfall(spectrum, REFERENCE))

    def rows(self, spectrum: Spectrum) -> Iterator[str]:
        levels, kind = spectrum.rotational_levels, Isotopologue.of(spectrum)
        strengths = kind.abundance * intensities_at(spectrum.lines, levels, REFERENCE)
        weights, names, diatomic = whole_weights(levels), _vibrations(spectrum, kind.molecule), len(spectrum.atoms) == 2
        for part in slices(len(strengths), 10_000):
            for (wavenumber, einstein, _, upper, lower), strength in zip(
                spectrum.lines[part].tolist(), strengths[part].tolist(), strict=True
            ):
                yield (
                    f"{kind.columns}{wavenumber:12.6f}{strength * (strength > 1e-99):10.3E}{einstein:10.3E}.07000.070"
                    f"{levels[lower].energy:10.4f}0.700.000000{names[upper]}{names[lower]}"
                    f"{_local(levels[upper], levels[lower], diatomic)}"
                    f"000000{' 0' * 6} {weights[upper]:7.1f}{weights[lower]:7.1f}\n"
                )

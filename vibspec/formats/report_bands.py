"""The bands that a reader of a report can choose, each with the words that it then shows."""

import math
import re
from typing import Any

from vibspec.results import Fundamental, Level, Spectrum, Stick

# The least share of a mode that is listed.
_LISTED = 0.05


def _with_bar(energy: float, error: float | None, unit: str) -> str:
    decimals = 1 if unit and (error or 1) >= 0.1 else 3
    bar = f" ± {math.ceil(error * 10**decimals) / 10**decimals:.{decimals}f}" if error else ""
    return f"{energy:.{decimals}f}{bar}{unit}"


def _strengths(row: Fundamental | Level | Stick, count: int = 1) -> list[str]:
    found = [] if row.intensity is None else [f"Intensity {count * row.intensity:.3g} km/mol"]
    if row.raman_activity is not None:
        ratio = "" if row.depolarisation is None else f", ρ = {row.depolarisation:.2f}"
        found.append(f"Raman activity {count * row.raman_activity:.3g} Å⁴/u{ratio}")
    return found


class Bands:
    """`listed` grows by each band that is asked for."""

    def __init__(self, spectrum: Spectrum) -> None:
        self.spectrum, self.listed, self._known = spectrum, list[dict[str, Any]](), dict[object, int]()
        self._unit = " cm⁻¹" if spectrum.atoms else ""
        self.shapes = {e.label: {"harmonic": e.frequency, "shape": e.displacements} for e in spectrum.modes}
        self.shapes |= {e.mode: {"harmonic": e.harmonic, "shape": e.displacements} for e in spectrum.fundamentals}

    def _add(self, key: object, label: str, words: str | None, energy: float, lines: list[str]) -> int:
        if key not in self._known:
            name, self._known[key] = ", ".join(filter(None, [label, words])), len(self.listed)
            modes = [each for each in re.findall(r"v\d+", label) if self.shapes.get(each, {}).get("shape")]
            text, own = "\n".join([name, *lines]), "conformer" not in label
            self.listed.append(
                {
                    "short": label.replace(" of conformer ", " #"),
                    "name": name,
                    "energy": energy,
                    "text": text,
                    "modes": modes * own,
                }
            )
        return self._known[key]

    def of_fundamental(self, mode: str) -> int:
        members = [row for row in self.spectrum.fundamentals if row.mode == mode]
        row, energy = members[0], members[0].energy or members[0].harmonic
        method = f"± {math.ceil(row.method_error)} against experiment" if row.method_error else "Method error unknown"
        lines = [_with_bar(energy, row.error, self._unit), method] if row.energy else []
        lines += [*_strengths(row, len(members)), f"Harmonic {row.harmonic:.1f}"]
        lines += [f"{share:.0%} {name}: {atoms}" for name, atoms, share in row.composition]
        shares = [f"{share:.0%} at {at:.0f}" for at, share in row.shares if share > _LISTED]
        return self._add(
            mode, mode, row.description, energy, [*lines, f"Shared: {', '.join(shares)}"] if len(shares) > 1 else lines
        )

    def of_level(self, index: int) -> int:
        level = self.spectrum.levels[index]
        if any((row.mode, row.energy) == (level.assignment, level.energy) for row in self.spectrum.fundamentals):
            return self.of_fundamental(level.assignment or "")
        parts = [(level.assignment, level.weight), *((each.label, each.weight) for each in level.partners)]
        lines = [_with_bar(level.energy, level.error, self._unit), *_strengths(level)]
        lines += [f"{weight:.0%} {label}" for label, weight in parts if label and weight]
        return self._add(index, level.assignment or f"level {index}", None, level.energy, lines)

    def of_stick(self, wavenumber: float, label: str) -> int:
        for row in self.spectrum.fundamentals:
            if row.mode == label and (row.band or abs((row.energy or 0) - wavenumber) < 1):
                return self.of_fundamental(label)
        for index, level in enumerate(self.spectrum.levels):
            if (level.assignment or "") == label and abs(level.energy - wavenumber) < 1:
                return self.of_level(index)
        own = (each for each in self.spectrum.whole_spectrum if (each.wavenumber, each.label) == (wavenumber, label))
        stick = next(own, Stick(wavenumber, label))
        lines = [_with_bar(wavenumber, stick.error, self._unit), *_strengths(stick)]
        return self._add(stick, label, "an estimate" if stick.estimate else None, wavenumber, lines)

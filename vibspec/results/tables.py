"""A spectrum in words and cells, for a terminal or a notebook."""

import math
from collections.abc import Callable

from vibspec import units
from vibspec.results.records import Level, Summary


def unit_suffix(spectrum: Summary) -> str:
    return "" if spectrum.units == units.MODEL else " cm⁻¹"


def _decimals(spectrum: Summary) -> int:
    """Enough to show the first digit of a typical error bar."""
    bars = sorted(level.error for level in spectrum.levels if level.error)
    fewest = (
        2 if spectrum.units != units.MODEL else max(4 - math.floor(math.log10(abs(spectrum.zero_point_energy) or 1)), 0)
    )
    return min(max(-math.floor(math.log10(bars[len(bars) // 2])), fewest), fewest + 2) if bars else fewest


def _upwards(error: float, decimals: int) -> str:
    """A bar must not shrink in the printing."""
    return f"{max(math.ceil(error * 10**decimals), 1) / 10**decimals:.{decimals}f}"


def heading(spectrum: Summary) -> list[str]:
    decimals, ground = _decimals(spectrum), spectrum.levels[0]
    bar = "" if ground.error is None else f" ± {_upwards(ground.error, decimals)}"
    masses = [f"{mass:.6f}".rstrip("0").rstrip(".") for mass in spectrum.masses]
    if spectrum.atoms:
        masses = [f"{atom} {mass}" for atom, mass in zip(spectrum.atoms, masses, strict=True)]
    points = f"{spectrum.collocation_points:,} collocation points" if spectrum.collocation_points else "exact elements"
    return [
        spectrum.title + (f", {spectrum.group}" if spectrum.group else ""),
        *([f"Masses{' (u)' if spectrum.units != units.MODEL else ''}: {', '.join(masses)}"] if masses else []),
        f"{spectrum.basis_size:,} functions, {points}"
        + (f", by the {spectrum.recipe} recipe" if spectrum.recipe else ""),
        f"Zero-point energy: {spectrum.zero_point_energy:.{decimals}f}{bar}{unit_suffix(spectrum)}",
    ]


def _assignment(level: Level) -> str:
    if level.weight is None:
        return level.assignment or ""
    return f"{level.assignment or 'no clear label'}" + (f" ({level.weight:.0%})" if level.assignment else "")


def _intensity(level: Level) -> str:
    if not level.intensity:
        return "" if level.intensity is None else "0"
    return f"{level.intensity:.3f}" if level.intensity >= 0.001 else f"{level.intensity:.0e}"


def _remark(level: Level) -> str:
    if level.converged:
        return ""
    return "not converged" + (f", ± {level.imaginary:.2g}i" if level.imaginary else "")


def level_table(spectrum: Summary) -> tuple[list[str], list[list[str]]]:
    """The header and the rows. A column with nothing in it is left out."""
    decimals = _decimals(spectrum)
    columns: dict[str, Callable[[Level], str]] = {
        f"energy{unit_suffix(spectrum)}": lambda level: f"{level.energy:.{decimals}f}",
        "±": lambda level: "" if level.error is None else _upwards(level.error, decimals),
        "sym": lambda level: level.symmetry or "",
        "assignment": _assignment,
        "harmonic": lambda level: f"{level.harmonic:.{max(decimals - 2, 1)}f}" if level.harmonic else "",
        "km/mol": _intensity,
        "mixed with": lambda level: ", ".join(f"{p.label} ({p.weight:.0%})" for p in level.partners),
        "remark": _remark,
    }
    cells = {"level": [str(index) for index in range(len(spectrum.levels))]}
    cells |= {name: [show(level) for level in spectrum.levels] for name, show in columns.items()}
    cells = {name: column for name, column in cells.items() if any(column)}
    return list(cells), [list(row) for row in zip(*cells.values(), strict=True)]


def band_table(spectrum: Summary, count: int = 15) -> tuple[list[str], list[list[str]]]:
    """The strongest hot bands, in order of wavenumber."""
    hot = sorted((band for band in spectrum.bands if band.lower), key=lambda band: -band.intensity)[:count]
    names = [level.assignment or f"level {index}" for index, level in enumerate(spectrum.levels)]
    rows = [
        [f"{band.wavenumber:.2f}", names[band.lower], names[band.upper], f"{band.intensity:.3g}"]
        for band in sorted(hot, key=lambda band: band.wavenumber)
    ]
    return ["wavenumber cm⁻¹", "from", "to", "km/mol"], rows

"""A spectrum in words and cells, for a terminal or a notebook."""

import math
from collections.abc import Callable
from functools import partial
from itertools import compress
from statistics import fmean

from attrs import evolve

from vibspec import units
from vibspec.results.fundamentals import Fundamental
from vibspec.results.lines import leaders
from vibspec.results.records import Level
from vibspec.results.summary import Summary

WORDS = {"sym", "assignment", "description", "mixed with", "remark", "from", "to", "kind", "name", "package", "mode"}
WORDS |= {"coordinate"}
"""The columns that are set to the left."""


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
        spectrum.title + (f", {spectrum.full_group or spectrum.group}" if spectrum.group else ""),
        *([f"Masses{' (u)' if spectrum.units != units.MODEL else ''}: {', '.join(masses)}"] if masses else []),
        f"{spectrum.basis_size:,} functions, {points}"
        + (f", by the {spectrum.recipe} recipe" if spectrum.recipe else ""),
        f"Zero-point energy: {spectrum.zero_point_energy:.{decimals}f}{bar}{unit_suffix(spectrum)}",
    ]


def _assignment(level: Level) -> str:
    if level.weight is None:
        return level.assignment or ""
    return f"{level.assignment or 'no clear label'}" + (f" ({level.weight:.0%})" if level.assignment else "")


def _strength(value: float | None, error: float | None = None, count: int = 1) -> str:
    """Of `count` members, down to the first digit of its bar."""
    if not value:
        return "" if value is None else "0"
    decimals = min(max(-math.floor(math.log10(count * error)), 0), 3) if error else 3
    return f"{count * value:.{decimals}f}" if count * value >= 10.0**-decimals else f"{count * value:.1g}"


def _number(value: float | None, decimals: int) -> str:
    return "" if value is None else f"{value:.{decimals}f}"


def _constant(k: int, level: Level) -> str:
    shown = level.constants and level.constants[k] is not None and (k < 2 or level.constants[0] is not None)
    return f"{level.constants[k]:.5f}" if level.constants and shown else ""


def _remark(level: Level) -> str:
    if level.converged:
        return ""
    return "not converged" + (f", ± {level.imaginary:.2g}i" if level.imaginary else "")


def degenerate_sets(spectrum: Summary) -> list[list[int]]:
    """The levels' numbers, with neighbours that are the members of one degenerate level together."""
    sets: list[list[int]] = []
    for k, level in enumerate(spectrum.levels):
        first = spectrum.levels[sets[-1][0]] if sets else level
        room = {"E": 2, "P": 2, "F": 3, "G": 4, "H": 5}.get((level.irrep or " ")[0], 1) > (len(sets[-1]) if sets else 9)
        if (
            room
            and first.irrep == level.irrep
            and level.energy - first.energy <= (level.error or 0) + (first.error or 0)
        ):
            sets[-1].append(k)
        else:
            sets.append([k])
    return sets


def _as_one(members: list[Level]) -> Level:
    """Their mean energy, whose error is at most their mean bar, and their whole intensity."""
    if len(members) == 1:
        return members[0]
    return evolve(
        members[0],
        energy=fmean(level.energy for level in members),
        error=fmean(level.error or 0 for level in members) or None,
        intensity=None if members[0].intensity is None else sum(level.intensity or 0 for level in members),
        intensity_error=sum(level.intensity_error or 0 for level in members) or None,
        raman_activity=members[0].raman_activity and sum(level.raman_activity or 0 for level in members),
        converged=all(level.converged for level in members),
    )


def level_table(spectrum: Summary) -> tuple[list[str], list[list[str]]]:
    """The header and the rows. A column with nothing in it is left out."""
    decimals = _decimals(spectrum)
    columns: dict[str, Callable[[Level], str]] = {
        f"energy{unit_suffix(spectrum)}": lambda level: f"{level.energy:.{decimals}f}",
        "±": lambda level: "" if level.error is None else _upwards(level.error, decimals),
        "sym": lambda level: (level.irrep if spectrum.full_group != spectrum.group else None) or level.symmetry or "",
        "well": lambda level: str(level.well) if any(each.well for each in spectrum.levels) else "",
        "l": lambda level: str(level.l) if level.l is not None and len(spectrum.atoms) > 2 else "",
        "assignment": _assignment,
        "harmonic": lambda level: f"{level.harmonic:.{max(decimals - 2, 1)}f}" if level.harmonic else "",
        "km/mol": lambda level: _strength(level.intensity, level.intensity_error),
        "Raman Å⁴/u": lambda level: _strength(level.raman_activity, level.raman_activity_error),
        "ρ": lambda level: _number(level.depolarisation, 2),
        **{name: partial(_constant, k) for k, name in enumerate("ABC")},
        "mixed with": lambda level: ", ".join(f"{p.label} ({p.weight:.0%})" for p in level.partners),
        "remark": _remark,
    }
    sets = degenerate_sets(spectrum)
    cells = {"level": [str(members[0]) if len(members) == 1 else f"{members[0]}-{members[-1]}" for members in sets]}
    shown = [_as_one([spectrum.levels[k] for k in members]) for members in sets]
    cells |= {name: [show(level) for level in shown] for name, show in columns.items()}
    cells = {name: column for name, column in cells.items() if any(column)}
    return list(cells), [list(row) for row in zip(*cells.values(), strict=True)]


def fundamental_table(spectrum: Summary) -> tuple[list[str], list[list[str]]]:
    """A row for each mode, with the members of a degenerate one together."""
    decimals, sets = 1 if spectrum.recipe == "series" else _decimals(spectrum), dict[str, list[Fundamental]]()
    for row in spectrum.fundamentals:
        sets.setdefault(row.mode, []).append(row)
    columns: dict[str, Callable[[Fundamental, int], str]] = {
        "mode": lambda row, _: row.mode,
        "sym": lambda row, _: row.symmetry or "",
        "description": lambda row, _: row.description or "",
        "harmonic": lambda row, _: _number(row.harmonic, decimals),
        "VPT2": lambda row, _: _number(row.vpt2, decimals) or "–",
        f"energy{unit_suffix(spectrum)}": lambda row, _: _number(row.energy, decimals),
        "±": lambda row, _: "" if row.error is None else _upwards(row.error, decimals),
        "± method": lambda row, _: (
            f"{math.ceil(row.method_error)}" if row.method_error else "?" if spectrum.atoms else ""
        ),
        "weight": lambda row, _: "" if row.weight is None else f"{row.weight:.0%}",
        "km/mol": lambda row, count: _strength(row.intensity, row.intensity_error, count),
        "Raman Å⁴/u": lambda row, count: _strength(row.raman_activity, row.raman_activity_error, count),
        "ρ": lambda row, _: _number(row.depolarisation, 2),
        "mixed with": lambda row, _: _borrowers(spectrum, row),
        "remark": lambda row, _: ", ".join(compress(("band's peak", "not converged"), (row.band, not row.converged))),
    }
    cells = {name: [show(rows[0], len(rows)) for rows in sets.values()] for name, show in columns.items()}
    cells = {name: column for name, column in cells.items() if any(column)}
    return list(cells), [list(row) for row in zip(*cells.values(), strict=True)]


def _borrowers(spectrum: Summary, row: Fundamental) -> str:
    """The other levels of the series that have a large share of this mode. That at a band's peak is its own."""
    own = (row.error or 0) * row.band
    found = [
        f"{level.assignment or 'a level'} at {level.energy:.1f} ({share.weight:.0%})"
        for level in spectrum.levels
        for share in level.partners
        if share.label == row.mode != level.assignment and abs(level.energy - (row.energy or 0)) > own
    ]
    return ", ".join(dict.fromkeys(found)) if spectrum.recipe == "series" else ""


def band_table(spectrum: Summary, count: int = 15) -> tuple[list[str], list[list[str]]]:
    """The strongest hot bands, in order of wavenumber."""
    hot = sorted((band for band in spectrum.bands if band.lower), key=lambda band: -band.intensity)[:count]
    names = [level.assignment or f"level {index}" for index, level in enumerate(spectrum.levels)]
    rows = [
        [f"{band.wavenumber:.2f}", names[band.lower], names[band.upper], f"{band.intensity:.3g}"]
        for band in sorted(hot, key=lambda band: band.wavenumber)
    ]
    return ["wavenumber cm⁻¹", "from", "to", "km/mol"], rows


def rotational_table(spectrum: Summary, count: int = 40) -> tuple[list[str], list[list[str]]]:
    """The lowest rotational levels, with one row for each degenerate set."""
    levels, decimals = spectrum.rotational_levels, max(_decimals(spectrum), 3)
    shown = [levels[k] for k in sorted(set(leaders(levels).tolist()))[:count]]
    plain = {"J": "J", "Ka": "Ka", "Kc": "Kc", "l": "l", "e/f": "ef", "parity": "parity", "sym": "irrep"}
    if any(level.Ka is None for level in shown):
        plain = {"J": "J", "K": "K"} | plain
    cells = {
        "energy cm⁻¹": [f"{level.energy:.{decimals}f}" for level in shown],
        "±": [_upwards(level.error, decimals) for level in shown],
        **{name: ["" if (v := getattr(e, key)) is None else str(v) for e in shown] for name, key in plain.items()},
        "assignment": [level.vibration or "no clear label" for level in shown],
        "spin weight": ["" if e.spin_weight is None else f"{e.spin_weight * e.degeneracy:g}" for e in shown],
        "remark": ["" if level.converged else "not converged" for level in shown],
    }
    cells = {name: column for name, column in cells.items() if any(column)}
    return list(cells), [list(row) for row in zip(*cells.values(), strict=True)]

"""One HTML file that needs no network: the spectra, the tables, and the molecule moving in each mode."""

import json
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from attrs import evolve, frozen

from vibspec.errors import InputError
from vibspec.formats.base import Format
from vibspec.formats.csv import csv_text
from vibspec.formats.paper import methods_text
from vibspec.formats.report_bands import Bands
from vibspec.io.measured import Measured
from vibspec.molecules import Atom
from vibspec.molecules.bonds import bonded_pairs
from vibspec.results import Spectrum, Stick, recorded_curve
from vibspec.results.sample_tables import sample_tables, shown_bands
from vibspec.results.tables import WORDS, degenerate_sets, fundamental_table, heading, level_table
from vibspec.surfaces import Surface

_FURTHER = "sym", "harmonic", "VPT2", "weight", "mixed with"
# As shares of the strongest band: those that are marked on the curve, and those that the first range holds.
_MARKED, _SEEN = 5e-4, 0.03


def _part(name: str) -> str:
    return (files("vibspec.formats") / "data" / name).read_text("utf-8")


def _plotly() -> Any:
    try:
        from plotly import offline
    except ImportError:
        raise InputError("A report needs plotly: pip install 'vibspec[report]'.") from None
    return offline


def _table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], bands: Sequence[int] = ()) -> str:
    """A click on a row chooses its band. A phone leaves out the `further` columns, so that the energy is in sight."""
    kinds = [f"{'words' if name in WORDS else ''} {'further' if name in _FURTHER else ''}" for name in header]

    def cells(tag: str, row: Sequence[str]) -> str:
        return "".join(f'<{tag} class="{k}">{escape(cell)}</{tag}>' for k, cell in zip(kinds, row, strict=True))

    marks = [f' data-band="{band}" tabindex="0"' for band in bands] or [""] * len(rows)
    body = "".join(f"<tr{mark}>{cells('td', row)}</tr>" for mark, row in zip(marks, rows, strict=True))
    return (
        f"<h2>{title}</h2><table><thead><tr>{cells('th', header)}</tr></thead><tbody>{body}</tbody></table>"
        if rows
        else ""
    )


def _tables(spectrum: Spectrum, bands: Bands) -> str:
    modes = dict.fromkeys(row.mode for row in spectrum.fundamentals)
    found = [_table("Fundamentals", *fundamental_table(spectrum), [bands.of_fundamental(mode) for mode in modes])]
    for title, header, rows in sample_tables(spectrum):
        further = [bands.of_stick(e.wavenumber, e.label) for e in shown_bands(spectrum) if header[0] == "assignment"]
        found.append(_table(title, header, rows, further))
    levels = [bands.of_level(members[0]) for members in degenerate_sets(spectrum)]
    return "".join([*found, _table("Levels", *level_table(spectrum), levels)])


def _plot(spectrum: Spectrum, bands: Bands, *, raman: bool) -> dict[str, Any]:
    """A Raman plot is of the activities, in plain lines."""
    sticks, name = (spectrum.raman_sticks, "raman_activity") if raman else (spectrum.sticks, "intensity")
    as_bands = tuple(Stick(at, label, size) for at, size, label in sticks)
    x, y = recorded_curve(evolve(spectrum, whole_spectrum=as_bands, rotor=None, conformers=()) if raman else spectrum)
    width, (places, sizes) = spectrum.resolution or 20.0, np.array([each[:2] for each in sticks]).T
    per_width, modes = 2 / (np.pi * width), {row.mode for row in spectrum.fundamentals}
    marked = [
        {"x": at, "y": float(np.interp(at, x, y)), "size": size, "band": bands.of_stick(at, label)}
        for at, size, label in sticks
        if size > _MARKED * sizes.max() and (label in modes or size > sizes[np.abs(places - at) < 2 * width].max() / 2)
    ]
    return {
        "curve": {"x": x.round(2).tolist(), "y": [float(f"{each:.4g}") for each in y]},
        "peaks": marked,
        "harmonic": [[row.harmonic, per_width * (getattr(row, name) or 0)] for row in spectrum.fundamentals],
        "unit": "Raman, Å⁴/u per cm⁻¹" if raman else "km/mol per cm⁻¹",
    }


def _overlay(measured: Measured, plots: Sequence[str]) -> dict[str, Any]:
    plot = "raman" if "raman" in plots and (len(plots) == 1 or "raman" in measured.title.lower()) else "infrared"
    curve = {"x": measured.wavenumbers.tolist(), "y": measured.absorption.tolist(), "peaks": measured.peaks}
    return {"name": measured.title, "plot": plot} | curve


@frozen
class Report(Format):
    """`overlays` are measured spectra to draw with it. A reader of the report can load one too."""

    overlays: tuple[Measured, ...] = ()

    def require(self, surface: Surface, has_dipole: bool) -> None:
        _plotly()

    def require_of_series(self, has_dipole: bool) -> None:
        _plotly()

    def write(self, spectrum: Spectrum, path: Path) -> None:
        atoms = [Atom.parse(label) for label in spectrum.atoms] if spectrum.geometry else []
        positions, bands = np.array(spectrum.geometry).reshape(-1, 3), Bands(spectrum)
        positions, tables = positions - positions.mean(axis=0) if atoms else positions, _tables(spectrum, bands)
        drawn = {"infrared": spectrum.sticks, "raman": spectrum.raman_sticks}
        plots = {name: _plot(spectrum, bands, raman=name == "raman") for name, sticks in drawn.items() if sticks}
        if self.overlays and not plots:
            raise InputError(f"The result for {spectrum.title} has no intensities, so no plot to lay a spectrum over.")
        seen = [at for each in drawn.values() for at, size, _ in each if size > _SEEN * max(e[1] for e in each)]
        data = {
            "plots": plots,
            "bands": bands.listed,
            "modes": bands.shapes,
            "range": [max(min(seen, default=0) - 300, 0), max(seen, default=0) + 300],
            "width": spectrum.resolution or 20.0,
            "overlays": [_overlay(each, list(plots)) for each in self.overlays],
            "csv": csv_text(spectrum),
            "elements": [atom.element for atom in atoms],
            "geometry": positions.tolist(),
            "axes": np.linalg.svd(positions)[2].tolist() if atoms else [],
            "bonds": np.argwhere(np.triu(bonded_pairs(atoms, positions))).tolist() if atoms else [],
        }
        page = Template(_part("report.html")).substitute(
            title=escape(spectrum.title),
            heading="<br>".join(map(escape, heading(spectrum)[1:])),
            tables=tables,
            methods=escape(methods_text(spectrum)),
            notes="".join(f"<li>{escape(note)}</li>" for note in spectrum.notes),
            settings=escape(
                json.dumps(spectrum.settings | {"versions": spectrum.versions}, indent=1, ensure_ascii=False)
            ),
            # No text of a user's can then close the script that holds it.
            data=json.dumps(data).replace("<", "\\u003c"),
            plotly=_plotly().get_plotlyjs(),
            script="\n".join(map(_part, ("measured.js", "molecule.js", "report.js"))),
        )
        path.write_bytes(page.encode("utf-8", "replace"))

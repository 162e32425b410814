"""One HTML file that needs no network: the spectra, the tables, and the molecule moving in each mode."""

import json
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from attrs import asdict, frozen

from vibspec.errors import InputError
from vibspec.formats.base import Format
from vibspec.io.measured import Measured
from vibspec.molecules import Atom
from vibspec.molecules.bonds import bonded_pairs
from vibspec.results import Spectrum
from vibspec.results.tables import fundamental_table, heading, level_table
from vibspec.surfaces import Surface


def _plotly() -> Any:
    try:
        from plotly import offline
    except ImportError:
        raise InputError("A report needs plotly: pip install 'vibspec[report]'.") from None
    return offline


def _table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], named: int | None) -> str:
    """The cell in the column `named` says what a click on its row selects."""
    head = "".join(f"<th>{escape(cell)}</th>" for cell in header)
    body = "".join(
        f'<tr data-label="{escape(row[named].partition(" ")[0]) if named is not None else ""}">'
        + "".join(f"<td>{escape(cell)}</td>" for cell in row)
        + "</tr>"
        for row in rows
    )
    return f"<h2>{title}</h2><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>" if rows else ""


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
        positions = np.array(spectrum.geometry).reshape(-1, 3)
        data = {
            "infrared": spectrum.sticks,
            "raman": spectrum.raman_sticks,
            "width": spectrum.resolution or 20.0,
            "fundamentals": [asdict(row) for row in spectrum.fundamentals],
            "levels": [asdict(level) for level in spectrum.levels],
            "overlays": [[each.title, each.wavenumbers.tolist(), each.absorption.tolist()] for each in self.overlays],
            "elements": [atom.element for atom in atoms],
            "geometry": positions.tolist(),
            "axes": np.linalg.svd(positions - positions.mean(axis=0))[2].tolist() if atoms else [],
            "bonds": np.argwhere(np.triu(bonded_pairs(atoms, positions))).tolist() if atoms else [],
        }
        header, rows = level_table(spectrum)
        levels = _table("Levels", header, rows, header.index("assignment") if "assignment" in header else None)
        parts = {
            name: (files("vibspec.formats") / "data" / f"report.{name}").read_text("utf-8") for name in ("html", "js")
        }
        page = Template(parts["html"]).substitute(
            title=escape(spectrum.title),
            heading="<br>".join(map(escape, heading(spectrum)[1:])),
            tables=_table("Fundamentals", *fundamental_table(spectrum), 0) + levels,
            notes="".join(f"<li>{escape(note)}</li>" for note in spectrum.notes),
            settings=escape(
                json.dumps(spectrum.settings | {"versions": spectrum.versions}, indent=1, ensure_ascii=False)
            ),
            # No text of a user's can then close the script that holds it.
            data=json.dumps(data).replace("<", "\\u003c"),
            plotly=_plotly().get_plotlyjs(),
            script=parts["js"],
        )
        path.write_bytes(page.encode("utf-8", "replace"))

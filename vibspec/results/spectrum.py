"""The result of a calculation."""

from html import escape
from importlib.metadata import version
from typing import Any

import numpy as np
from attrs import asdict, field, fields, filters, frozen

from vibspec.errors import InputError
from vibspec.results.fundamentals import Fundamental, Stick
from vibspec.results.lines import LINE, no_lines
from vibspec.results.records import Band, Level, Mode, RotationalLevel, Step
from vibspec.results.sample import Conformer, PartitionModel, RotorConstants, Thermochemistry
from vibspec.results.summary import Summary
from vibspec.results.tables import fundamental_table, heading, level_table
from vibspec.results.wavefunctions import Wavefunctions
from vibspec.support.arrays import Array
from vibspec.support.attempts import Attempt
from vibspec.support.notes import Kind, Note, kind_of
from vibspec.surfaces import Surface


def versions() -> dict[str, str]:
    return {name: version(name) for name in ("vibspec", "numpy", "scipy")}


@frozen
class Spectrum(Summary):
    """Levels in rising order, with everything needed to read and to repeat the calculation.

    Attributes
    ----------
    surface
        The one that was solved, with the wells that were found on it. A file does not keep it.
    lines
        With rotation and a dipole: an array in rising order, whose fields are `wavenumber`, `einstein_a`,
        `intensity`, `upper` and `lower`. A degenerate set stands there as its first member.
    """

    wavefunctions: Wavefunctions | None = field(default=None, repr=False, eq=False)
    surface: Surface | None = field(default=None, repr=False, eq=False)
    lines: Array = field(factory=no_lines, repr=False, eq=False, kw_only=True)

    @classmethod
    def of(
        cls,
        surface: Surface,
        zero_point_energy: float,
        size: int,
        points: int,
        levels: tuple[Level, ...],
        **rest: Any,
    ) -> "Spectrum":
        """The result on this surface, with its title, atoms and masses, and the versions of the libraries."""
        return cls(
            surface.units,
            zero_point_energy,
            size,
            points,
            levels,
            title=surface.title,
            atoms=tuple(atom.label for atom in surface.atoms),
            masses=() if surface.dimensionless else tuple(surface.masses.tolist()),
            versions=versions(),
            surface=surface,
            **rest,
        )

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: everything but the wavefunctions."""
        own = fields(Spectrum)
        lines = [dict(zip(LINE.names or (), line, strict=True)) for line in self.lines.tolist()]
        plain = asdict(self, filter=filters.exclude(own.wavefunctions, own.surface, own.lines))
        plain |= {"notes": tuple(map(str, self.notes)), "note_kinds": [kind_of(note).value for note in self.notes]}
        return plain | {"lines": lines, "converged": self.converged}

    def to_dataframe(self) -> Any:
        """A pandas table of the fundamentals, or else of the levels."""
        try:
            import pandas
        except ImportError:
            raise InputError("A data frame needs pandas: pip install pandas.") from None
        rows = [asdict(row) for row in self.fundamentals or self.levels]
        return pandas.DataFrame(
            [{k: v for k, v in row.items() if not isinstance(v, tuple | list | dict)} for row in rows]
        )

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Spectrum":
        import cattrs

        records = {"levels": Level, "modes": Mode, "bands": Band, "history": Step, "rotational_levels": RotationalLevel}
        records |= {"fundamentals": Fundamental, "whole_spectrum": Stick, "attempts": Attempt, "conformers": Conformer}
        records |= {"thermochemistry_table": Thermochemistry}
        single = {"rotor": RotorConstants, "thermochemistry": Thermochemistry, "partition": PartitionModel}
        values = {f.name: data[f.name] for f in fields(cls) if f.name in data}
        for name, value in values.items():
            if name in records:
                values[name] = tuple(cattrs.structure(item, records[name]) for item in value)
            elif name in single:
                values[name] = value and cattrs.structure(value, single[name])
            elif name == "lines":
                values[name] = np.array([tuple(line[key] for key in LINE.names or ()) for line in value], LINE)
            elif name == "geometry":
                values[name] = tuple(map(tuple, value))
            elif isinstance(value, list):
                values[name] = tuple(value)
        if "note_kinds" in data:
            values["notes"] = tuple(
                Note(Kind(k), text) for k, text in zip(data["note_kinds"], data["notes"], strict=True)
            )
        if "recipe" not in data:
            # Files of format 1 name only the class that was asked for, and their auto recipe had one engine.
            asked = data.get("settings", {}).get("recipe", {})
            values["recipe"] = {"Auto": "gaussian", "Paper": "paper"}.get(asked.get("class"))
        return cls(**values)

    def _repr_html_(self) -> str:
        header, rows = (fundamental_table if self.fundamentals else level_table)(self)
        lines = ["".join(f"<th>{escape(cell)}</th>" for cell in header)]
        lines += ["".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows]
        table = "".join(f"<tr>{line}</tr>" for line in lines)
        above, below = ("<br>".join(map(escape, text)) for text in (heading(self), self.notes))
        return f"<p>{above}</p><table>{table}</table><p>{below}</p>"

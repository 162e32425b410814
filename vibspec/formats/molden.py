"""The normal modes in Molden's format, at the computed fundamentals, for the viewers that animate them."""

from pathlib import Path

from vibspec import units
from vibspec.errors import InputError
from vibspec.formats.base import Format
from vibspec.molecules import Atom
from vibspec.results import Spectrum


class Molden(Format):
    """Frequencies, the geometry, the modes and their intensities. Lengths are in bohr, as the format asks."""

    notes = ("The motions are the harmonic normal modes, and their frequencies are the computed fundamentals.",)

    def write(self, spectrum: Spectrum, path: Path) -> None:
        rows = [row for row in spectrum.fundamentals if row.energy and row.displacements]
        if not rows:
            raise InputError("A Molden file holds the fundamentals of a molecule. Run the job with --fundamentals.")
        atoms, bohr = [Atom.parse(label) for label in spectrum.atoms], units.LENGTH["angstrom"]
        places = [" ".join(f"{bohr * x:14.8f}" for x in position) for position in spectrum.geometry]
        lines = ["[Molden Format]", "[Atoms] AU"]
        lines += [
            f"{a.element:2} {k + 1:3d} {a.number:3d} {x}" for k, (a, x) in enumerate(zip(atoms, places, strict=True))
        ]
        lines += ["[FREQ]", *(f"{row.energy:12.4f}" for row in rows)]
        lines += ["[FR-COORD]", *(f"{atom.element:2} {x}" for atom, x in zip(atoms, places, strict=True))]
        lines.append("[FR-NORM-COORD]")
        for number, row in enumerate(rows, 1):
            lines += [f"vibration {number}", *(" ".join(f"{x:10.5f}" for x in move) for move in row.displacements)]
        if rows[0].intensity is not None:
            lines += ["[INT]", *(f"{row.intensity:12.4f}" for row in rows)]
        path.write_bytes(("\n".join(lines) + "\n").encode("ascii"))

"""Bands as a JCAMP-DX peak table."""

from pathlib import Path
from textwrap import wrap

from vibspec.errors import InputError
from vibspec.formats.base import Format
from vibspec.results import Spectrum
from vibspec.support.spelling import one_line
from vibspec.surfaces import Surface


def jcamp_text(spectrum: Spectrum) -> str:
    """An infrared peak table in JCAMP-DX 4.24 (McDonald and Wilks, Appl. Spectrosc. 42, 151, 1988)."""
    peaks = spectrum.sticks
    if not peaks:
        raise InputError("A JCAMP-DX file holds bands, and this result has none with an intensity. Add a dipole.")
    # Within a line, ## starts a record and $$ a comment.
    title = one_line(spectrum.title).replace("##", "# #").replace("$$", "$ $")[:72]
    estimates = " ".join(f"{each.wavenumber:.4f}" for each in spectrum.whole_spectrum if each.estimate)
    records = {
        "TITLE": title,
        "JCAMP-DX": "4.24",
        "DATA TYPE": "INFRARED PEAK TABLE",
        "ORIGIN": f"Computed with vibspec {spectrum.versions.get('vibspec', '')}",
        "OWNER": "Not stated",
        "XUNITS": "1/CM",
        "YUNITS": "ARBITRARY UNITS",
        "$INTENSITY UNITS": "KM/MOL",
        **({"$ESTIMATES WITHOUT A BAR": "\r\n".join(["", *wrap(estimates, 78)])} if estimates else {}),
        "XFACTOR": "1",
        "YFACTOR": "1",
        "FIRSTX": f"{peaks[0][0]:.4f}",
        "LASTX": f"{peaks[-1][0]:.4f}",
        "NPOINTS": str(len(peaks)),
        "FIRSTY": f"{peaks[0][1]:.10f}",
        "PEAK TABLE": "(XY..XY)",
    }
    lines = [f"##{name}={value}" for name, value in records.items()]
    lines += [f"{wavenumber:.4f},{intensity:.10f}" for wavenumber, intensity, _ in peaks]
    return "\r\n".join([*lines, "##END=", ""])


class JcampDx(Format):
    """The bands, for programs that draw spectra."""

    needs_dipole = True

    def require(self, surface: Surface, has_dipole: bool) -> None:
        if not has_dipole:
            raise InputError("A JCAMP-DX file holds bands, which need a dipole. Add one, or write another format.")

    def write(self, spectrum: Spectrum, path: Path) -> None:
        path.write_bytes(jcamp_text(spectrum).encode("ascii"))

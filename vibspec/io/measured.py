"""Measured spectra, from a table or a JCAMP-DX file."""

import io
import re
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
from attrs import frozen

from vibspec.errors import InputError
from vibspec.io.table import plain_name, read_table
from vibspec.io.text import read_text
from vibspec.support.arrays import Values


@frozen(eq=False)
class Measured:
    """Absorption, on any scale, against wavenumbers in cm⁻¹ in rising order. `peaks` marks a list of lines."""

    title: str
    wavenumbers: Values
    absorption: Values
    peaks: bool = False


def read_measured(path: str | Path) -> Measured:
    """Transmittance is turned into absorbance, and wavelengths into wavenumbers, where the file names them."""
    path = Path(path)
    text = read_text(path)
    if re.search(r"^\s*##\s*JCAMP", text, re.IGNORECASE | re.MULTILINE):
        return _from_jcamp(path, text)
    table = read_table(path)
    names = [f"{name} {table.unit(k)}".strip().lower() for k, name in enumerate(table.header)] or ["", ""]
    across = [k for k, name in enumerate(names) if re.search(r"wave|cm|freq|micro|µm|μm|\bum\b|\bnm\b|^x$", name)]
    up = [k for k, name in enumerate(names) if re.search(r"absorb|inten|trans|%t|signal|cross|^y$", name)]
    if table.width == 2 and len(across) < 2:
        across = across or [1 - up[0] if len(up) == 1 else 0]
        up = [1 - across[0]]
    across = [k for k in across if k not in up or table.width == 2]
    if len(across) != 1 or len(up) != 1:
        raise InputError(
            f"{path} must have two columns, or just one called wavenumber and one called absorbance or transmittance."
        )
    x, y = table.numbers([across[0], up[0]]).T
    return _converted(path, path.stem, x, y, names[across[0]], names[up[0]], peaks=False)


def _from_jcamp(path: Path, text: str) -> Measured:
    import jcamp

    lines = [line.split("$$")[0].strip() for line in text.split("\n")]
    # Labels and the forms of data may be in any case, but the letters within the data are digits.
    lines = [
        line.upper() if line.startswith("##") and not line.upper().startswith("##TITLE") else line for line in lines
    ]
    complaints = io.StringIO()
    try:
        with redirect_stdout(complaints):
            block = jcamp.read(lines)
    except Exception as error:
        raise InputError(f"{path} is not valid JCAMP-DX: {type(error).__name__}: {error}") from error
    if len(children := block.get("children", [])) > 1:
        raise InputError(f"{path} holds {len(children)} spectra. Save one of them alone.")
    block = children[0] if children else block
    x, y = block["x"], block["y"]
    if not len(x) or len(x) != len(y) or len(x) != block.get("npoints", len(x)) or "Y-Check" in complaints.getvalue():
        raise InputError(f"{path} is cut short or damaged: its data do not match its own counts and checks.")
    title = str(block.get("title") or path.stem).splitlines()[0]
    across = str(block.get("xunits", "1/cm")).lower()
    if plain_name(across) not in ("1cm", "cm1", "micrometers", "nanometers", "wavenumbers"):
        raise InputError(f"{path} has XUNITS={block['xunits']}, so it is not an infrared spectrum.")
    return _converted(path, title, x, y, across, str(block.get("yunits", "")).lower(), peaks="peak table" in block)


def _converted(path: Path, title: str, x: Values, y: Values, across: str, up: str, *, peaks: bool) -> Measured:
    per_centimetre = (
        1e4 if re.search(r"micro|µm|μm|\bum\b", across) else 1e7 if re.search(r"nano|\bnm\b", across) else None
    )
    if per_centimetre is None and "wavelength" in across:
        raise InputError(
            f"{path} has wavelengths without a unit. Call the column 'wavelength (nm)' or 'wavelength (um)'."
        )
    if per_centimetre:
        x, y = per_centimetre / x[x > 0], y[x > 0]
    if not len(x):
        raise InputError(f"{path} holds no points.")
    if re.search(r"trans|%t", up):
        y = -np.log10(np.maximum(y / (100 if y.max() > 2 else 1), 1e-4))
    order = np.argsort(x, kind="stable")
    return Measured(title, x[order], y[order], peaks)

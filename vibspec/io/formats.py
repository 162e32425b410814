"""Choosing a file's format by its suffix."""

from collections.abc import Callable
from pathlib import Path

from vibspec.errors import InputError
from vibspec.files import replacing, require_writable
from vibspec.io.exports import csv_text, jcamp_text, states_text
from vibspec.spectrum import Spectrum

_TEXT: dict[str, Callable[[Spectrum], str]] = {
    ".csv": csv_text,
    ".jdx": jcamp_text,
    ".dx": jcamp_text,
    ".states": states_text,
}
_HDF5 = (".h5", ".hdf5")


def require_format(path: Path) -> None:
    """Refuse a path that cannot be written, or whose suffix names no format."""
    if path.suffix.lower() not in (*_HDF5, *_TEXT) and not path.is_dir():
        raise InputError(f"{path} must end in .h5 for the whole result, or in one of {', '.join(_TEXT)} for an export.")
    require_writable(path)


def write(spectrum: Spectrum, path: str | Path) -> None:
    """Write a result as .h5, or export it as .csv, JCAMP-DX (.jdx) or ExoMol .states."""
    path = Path(path)
    require_format(path)
    with replacing(path) as temporary:
        if path.suffix.lower() in _HDF5:
            # h5py is slow to import, and most runs do without it.
            from vibspec.io.hdf5 import write_hdf5

            write_hdf5(spectrum, temporary)
        else:
            # The byte-order mark tells a spreadsheet that the file is UTF-8.
            encoding = "utf-8-sig" if path.suffix.lower() == ".csv" else "ascii"
            temporary.write_bytes(_TEXT[path.suffix.lower()](spectrum).encode(encoding, errors="replace"))


def read(path: str | Path) -> Spectrum:
    """A result that was written as .h5."""
    from vibspec.io.hdf5 import read_hdf5

    return read_hdf5(Path(path))

"""Choosing a file's format by its suffix."""

from pathlib import Path

from vibspec import registry
from vibspec.errors import InputError
from vibspec.formats.base import Format
from vibspec.results import Spectrum
from vibspec.support.files import replacing, require_writable

_OWN = "h5"


def _suffixes() -> list[str]:
    return [f".{entry.name.lower()}" for entry in registry.entries("formats")]


def format_of(path: Path) -> Format:
    """The format that the suffix names, or else vibspec's own."""
    return registry.build("formats", path.suffix[1:] if path.suffix.lower() in _suffixes() else _OWN)


def require_format(path: Path) -> None:
    """Refuse a path that cannot be written, or whose suffix names no format."""
    if path.suffix.lower() not in _suffixes() and not path.is_dir():
        raise InputError(f"{path} must end in .{_OWN} for the whole result, or in one of {', '.join(_suffixes())}.")
    if path.suffix.lower() == ".json" and not path.name.lower().endswith(".def.json"):
        raise InputError(f"{path} must end in .def.json for ExoMol's definition. For the result, use --json or .h5.")
    require_writable(path)


def write(spectrum: Spectrum, path: str | Path) -> None:
    """Write a whole result as .h5, or export it in the format that the suffix names."""
    path = Path(path)
    require_format(path)
    with replacing(path) as temporary:
        format_of(path).write(spectrum, temporary)


def read(path: str | Path) -> Spectrum:
    """A result that was written whole."""
    return format_of(Path(path)).read(Path(path))

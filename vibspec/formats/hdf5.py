"""A whole result in one HDF5 file. docs/results.md has the layout."""

import json
import mmap
import struct
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from attrs import evolve

from vibspec.errors import InputError
from vibspec.formats.base import Format
from vibspec.formats.portable import from_plain, to_plain
from vibspec.results.lines import LINE
from vibspec.results.spectrum import Spectrum

FORMAT = 2
# The start of a global heap, and of each object in it: a name or a number, and a size in bytes.
_HEAP, _HEADER = b"GCOL\x01", struct.Struct("<H6xQ")


class Hdf5(Format):
    """The whole result."""

    def write(self, spectrum: Spectrum, path: Path) -> None:
        write_hdf5(spectrum, path)

    def read(self, path: Path) -> Spectrum:
        return read_hdf5(path)


def write_hdf5(spectrum: Spectrum, path: Path) -> None:
    # The newer layout has checksums on its metadata. Nobody else knows this temporary path, so it needs no lock.
    with h5py.File(path, "w", libver=("v110", "v110"), locking=False) as file:
        file.attrs.update(format="vibspec", format_version=FORMAT)
        text = np.frombuffer(
            json.dumps(evolve(spectrum, lines=spectrum.lines[:0]).to_dict()).encode("ascii"), dtype=np.uint8
        )
        levels = {"energy": spectrum.energies, "error": spectrum.errors, "intensity": spectrum.intensities}
        functions = {"wavefunctions": to_plain(spectrum.wavefunctions)} if spectrum.wavefunctions else {}
        _store(file, {"result": text, "levels": levels, "lines": spectrum.lines, **functions})


def _store(group: Any, items: Mapping[str, Any]) -> None:
    for name, item in items.items():
        if isinstance(item, Mapping):
            _store(group.create_group(name), item)
        elif isinstance(item, np.ndarray):
            group.create_dataset(name, data=item, fletcher32=item.size > 0)
        else:
            group.attrs[name] = json.dumps(item)


def _fetch(group: Any) -> dict[str, Any]:
    items = {name: _fetch(item) if isinstance(item, h5py.Group) else item[()] for name, item in group.items()}
    return items | {name: json.loads(value) for name, value in group.attrs.items()}


def _is_hdf5(path: Path) -> bool:
    with path.open("rb") as stream:
        start = stream.read(4104)
    return any(start[at:].startswith(b"\x89HDF") for at in (0, 512, 1024, 2048, 4096))


def _require_sound_heaps(path: Path) -> None:
    """Attributes' text lies in global heaps, which have no checksum. HDF5 loops for ever on an object of no size.

    The layout is that of the HDF5 File Format Specification, version 3, Level 1E.
    """
    with path.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        start = data.find(_HEAP)
        while 0 <= start <= len(data) - _HEADER.size:
            place, end = start + _HEADER.size, start + _HEADER.unpack_from(data, start)[1]
            while place + _HEADER.size <= end <= len(data):
                number, size = _HEADER.unpack_from(data, place)
                # Object 0 is the free space, whose size includes its header. The others are padded to 8 bytes.
                length = _HEADER.size + -(-size // 8) * 8 if number else size
                if not _HEADER.size <= length <= end - place:
                    raise InputError(f"{path} is truncated or damaged: its heap of attributes breaks at byte {place}.")
                place += length
            start = data.find(_HEAP, start + 1)


def _require_whole(path: Path, group: Any) -> None:
    """A result never refers to other files, and one that does could make its reader give away their contents."""
    for name in group:
        item = group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None
        if item is None or (isinstance(item, h5py.Dataset) and (item.external or item.is_virtual)):
            raise InputError(f"{path} has a link to another file or place at {name!r}, which vibspec does not follow.")
        if isinstance(item, h5py.Group):
            _require_whole(path, item)


def read_hdf5(path: Path) -> Spectrum:
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    try:
        if not _is_hdf5(path):
            raise InputError(f"{path} is not an HDF5 file, so it is not a result of vibspec's.")
        _require_sound_heaps(path)
        # Through a Python file HDF5 takes no lock, which many clusters' file systems could not give.
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            if str(file.attrs.get("format")) != "vibspec":
                raise InputError(f"{path} is an HDF5 file, but not one that vibspec wrote.")
            if (version := int(file.attrs["format_version"])) > FORMAT:
                raise InputError(
                    f"{path} has format version {version}, which is newer than the {FORMAT} that this vibspec "
                    "reads. Upgrade vibspec."
                )
            _require_whole(path, file)
            spectrum = Spectrum.from_dict(json.loads(file["result"][()].tobytes()))
            functions = from_plain(_fetch(file["wavefunctions"])) if "wavefunctions" in file else None
            lines = file["lines"][()].astype(LINE) if "lines" in file else spectrum.lines
    except InputError:
        raise
    except PermissionError:
        raise InputError(f"{path} cannot be read: permission denied.") from None
    except Exception as error:
        if "already open for write" in str(error) or "unable to lock" in str(error):
            raise InputError(f"{path} is locked by another program that writes to it. Close that first.") from None
        raise InputError(f"{path} is truncated or damaged: {error}") from error
    return evolve(spectrum, wavefunctions=functions, lines=lines)

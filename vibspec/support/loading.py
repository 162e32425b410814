"""Users' own functions, named as 'file.py:name' or 'module:name'."""

import hashlib
import importlib
import importlib.util
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from vibspec.errors import InputError, PotentialError, suggest
from vibspec.support.arrays import Array

_lock = threading.RLock()
_imported: dict[str, tuple[Path, bytes]] = {}
"""The users' modules that were first imported here, each with its file and what that held."""
_forgetting: list[Callable[[], None]] = []


def on_forgetting(action: Callable[[], None]) -> Callable[[], None]:
    """Have `forget_user_code` call this too."""
    _forgetting.append(action)
    return action


def forget_user_code() -> None:
    """Load users' modules and libraries anew when they are next used. A worker or a notebook outlives their edits."""
    with _lock:
        for name, (file, _) in _imported.items():
            sys.modules.pop(name, None)
            # Python takes its compiled copy for current after an edit of the same length in the same second.
            with suppress(OSError):
                Path(importlib.util.cache_from_source(str(file))).unlink()
        _imported.clear()
        _from_file.cache_clear()
        importlib.invalidate_caches()
        for action in _forgetting:
            action()


def _stamp(file: Path) -> bytes:
    return hashlib.sha256(file.read_bytes()).digest() if file.is_file() else b""


@contextmanager
def _watching_imports() -> Iterator[None]:
    count = len(sys.modules)
    yield
    for name in list(sys.modules)[count:]:
        file = str(getattr(sys.modules.get(name), "__file__", ""))
        installed = file.startswith((sys.prefix, sys.base_prefix)) or "-packages" in file or name.startswith("vibspec")
        if file.endswith(".py") and not installed:
            _imported[name] = Path(file), _stamp(Path(file))


def load_object(reference: Any, folder: Path = Path()) -> Any:
    """What `reference` names. A callable stands for itself."""
    if callable(reference):
        return reference
    place, _, name = str(reference).strip().rpartition(":")
    if not place or not name:
        raise InputError(f"{reference!r} must name a file or a module and a function, as in 'surface.py:energy'.")
    module = _module(place, folder)
    if not callable(getattr(module, name, None)):
        known = [key for key, value in vars(module).items() if callable(value) and not key.startswith("_")]
        raise InputError(f"{place} has no function {name!r}. {suggest(name, known)}")
    return getattr(module, name)


def _module(place: str, folder: Path) -> ModuleType:
    path = (folder / Path(place if place.lower().endswith(".py") else f"{place}.py").expanduser()).resolve()
    if place.lower().endswith(".py") and not path.is_file():
        raise InputError(f"There is no file {folder / place}.")
    try:
        with _lock:
            if any(_stamp(file) != stamp for file, stamp in _imported.values()):
                forget_user_code()
            with _watching_imports():
                return _from_file(path, path.read_bytes()) if path.is_file() else importlib.import_module(place)
    except (Exception, SystemExit) as error:
        raise InputError(f"{place} cannot be imported: {type(error).__name__}: {error}") from error


@cache
def _from_file(path: Path, source: bytes) -> ModuleType:
    """Keyed by the source too, so that a notebook sees an edited file."""
    module = ModuleType(f"vibspec_user_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    exec(compile(source, path, "exec"), vars(module))
    return module


def source_digest(thing: Any) -> str:
    """Changes with the file that defines `thing`, the files beside it that it imports, or its package's version."""
    if isinstance(thing, partial):
        return hashlib.sha256((source_digest(thing.func) + _plain([thing.args, thing.keywords])).encode()).hexdigest()
    module = sys.modules.get(getattr(thing, "__module__", ""))
    package = sys.modules.get(getattr(module, "__name__", "").split(".")[0])
    digest = hashlib.sha256(f"{getattr(thing, '__qualname__', '')} {getattr(package, '__version__', '')}".encode())
    if code := getattr(getattr(thing, "energy", thing), "__code__", None):
        # Code typed into a notebook has no file.
        cells = [cell.cell_contents for cell in getattr(thing, "__closure__", None) or ()]
        constants = [value for value in (*code.co_consts, *cells) if isinstance(value, int | float | str)]
        digest.update(code.co_code + repr(constants).encode())
    if file := getattr(module, "__file__", None):
        used = [
            sys.modules.get(getattr(value, "__module__", None) or getattr(value, "__name__", ""))
            for value in vars(module).values()
            if callable(value) or isinstance(value, ModuleType)
        ]
        paths = {Path(file), *(Path(name) for other in used if (name := getattr(other, "__file__", None)))}
        for path in sorted(path for path in paths if path.parent == Path(file).parent and path.is_file()):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _plain(value: Any) -> str:
    """Like repr, with whole arrays and no addresses."""
    if isinstance(value, dict):
        return _plain(sorted(value.items(), key=lambda item: str(item[0])))
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_plain, value))}]"
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.tobytes()).hexdigest()
    return source_digest(value) if callable(value) else re.sub(r" at 0x\w+", "", repr(value))


def takes_batches(function: Callable[[Array], Any], positions: Array, shape: tuple[int, ...], who: str) -> bool:
    """Whether `function` takes many geometries at once, as opposed to one. It is tried near `positions`."""
    # Eleven cannot be mistaken for a number of atoms or of axes.
    batch = positions + 1e-3 * np.random.default_rng(0).standard_normal((11, *positions.shape))
    complaints = []
    for argument, wanted in ((batch, (11, *shape)), (batch[0], shape)):
        try:
            with np.errstate(all="ignore"):
                result = np.shape(function(argument.copy()))
        except (Exception, SystemExit) as error:
            complaints.append(f"raised {type(error).__name__}: {error}")
        else:
            if result == wanted or (not shape and result == (*wanted, 1)):
                return argument is batch
            complaints.append(f"returned shape {result} in place of {wanted}")
    raise PotentialError(
        f"{who} takes neither a batch nor one geometry. Given shape {batch.shape} it {complaints[0]}, "
        f"and given shape {positions.shape} it {complaints[1]}."
    )


def absolute(path: str | Path) -> Path:
    """A path that stays right in a worker with another working folder."""
    return Path(path).resolve()

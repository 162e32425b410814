"""The parts that installed packages supply, by kind and name. Nothing else touches `entrypoints`."""

import sys
import warnings
from collections.abc import Callable
from functools import cache
from importlib import import_module
from inspect import isabstract
from pathlib import Path
from typing import Any, TypeVar

import entrypoints
from attrs import field, frozen

from vibspec.errors import InputError, PluginError, VibspecWarning, suggest

T = TypeVar("T", bound=type)

# The base class of each kind, by name so that the registry imports nothing until it is asked.
KINDS = {
    "potentials": "Potential",
    "distributions": "Distribution",
    "grids": "GridGenerator",
    "bases": "Basis",
    "kinetic": "KineticOperator",
    "solvers": "Solver",
    "recipes": "Recipe",
    "executors": "Executor",
    "coordinates": "CoordinateKind",
    "dipoles": "Dipole",
    "formats": "Format",
    "axes": "Axis",
    "samplers": "Sampler",
    "fitters": "Fitter",
    "state_solvers": "StateSolver",
}
_MODULES = {"axes": "bases.axes", "samplers": "fields", "fitters": "fields", "state_solvers": "vci"}


@frozen
class Entry:
    """A registered name, and the package that owns it."""

    name: str
    package: str
    load: Callable[[], Any] = field(eq=False, repr=False)
    installed: bool = True


_registered: dict[str, dict[str, Entry]] = {kind: {} for kind in KINDS}


def base_class(kind: str) -> type:
    return getattr(import_module(f"vibspec.{_MODULES.get(kind, f'{kind}.base')}"), KINDS[kind])


@cache
def _installed() -> dict[str, list[Entry]]:
    found: dict[str, list[Entry]] = {kind: [] for kind in KINDS}
    seen = set()
    for folder in sys.path:
        for config, distribution in _metadata(folder):
            package = distribution.name.replace("_", "-") if distribution else "unknown"
            if package in seen:
                continue
            seen.add(package)
            for kind in KINDS:
                group = f"vibspec.{kind}"
                for name, target in config.items(group, raw=True) if config.has_section(group) else ():
                    found[kind].append(Entry(name, package, _loader(name, target)))
    return found


def _loader(name: str, target: str) -> Callable[[], Any]:
    return lambda: entrypoints.EntryPoint.from_string(target, name).load()


def _metadata(folder: str) -> list[tuple[Any, Any]]:
    try:
        return list(entrypoints.iter_files_distros(path=[folder]))
    except Exception:
        # One malformed file ends the scan of its whole folder, so read that folder file by file.
        return _metadata_one_by_one(folder)


def _metadata_one_by_one(folder: str) -> list[tuple[Any, Any]]:
    readable = []
    for path in sorted(Path(folder).glob("*.*-info/entry_points.txt")):
        config = entrypoints.CaseSensitiveConfigParser(delimiters=("=",))
        try:
            config.read(path, encoding="utf-8")
        except Exception as error:
            if b"[vibspec." in path.read_bytes():
                message = f"The entry points of {path.parent.name} are malformed, and were skipped: {error}"
                warnings.warn(message, VibspecWarning, stacklevel=2)
        else:
            readable.append((config, entrypoints.Distribution.from_name_version(path.parent.stem)))
    return readable


def refresh() -> None:
    """Look for packages again, after one was installed while this process ran."""
    _installed.cache_clear()


def entries(kind: str) -> list[Entry]:
    """Everything of one kind, in order of name. No plugin is imported."""
    if kind not in KINDS:
        raise InputError(f"There is no kind of part called {kind!r}. {suggest(kind, KINDS)}")
    return sorted([*_installed()[kind], *_registered[kind].values()], key=lambda entry: entry.name)


def register(name: str, cls: T) -> T:
    """Make `cls` available as `name` in this process. Registering a name again replaces the class."""
    for kind in KINDS:
        if isinstance(cls, type) and issubclass(cls, base_class(kind)):
            for entry in _installed()[kind]:
                if entry.name == name:
                    raise PluginError(f"{name!r} is already supplied by {entry.package}. Choose another name.")
            _registered[kind][name] = Entry(name, cls.__module__, lambda: cls, installed=False)
            return cls
    raise PluginError(f"{cls!r} is not a subclass of any of {', '.join(KINDS.values())}.")


def load(kind: str, name: str) -> type:
    """The class registered as `name`. Write 'package:name' to choose between two owners of a name."""
    known = entries(kind)
    owners = [entry for entry in known if name in (entry.name, f"{entry.package}:{entry.name}")]
    owners = owners or [entry for entry in known if entry.name.lower() == name.lower()]
    if not owners:
        raise InputError(f"There is no {name!r} among the {kind}. {suggest(name, {e.name for e in known})}")
    if len(owners) > 1:
        choices = " or ".join(repr(f"{entry.package}:{entry.name}") for entry in owners)
        packages = " and ".join(entry.package for entry in owners)
        raise PluginError(f"{name!r} is supplied by both {packages}. Uninstall one, or write {choices}.")
    origin = f"{name!r} from the package {owners[0].package}"
    try:
        cls = owners[0].load()
    except (Exception, SystemExit) as error:
        raise PluginError(f"{origin} failed to load: {type(error).__name__}: {error}") from error
    if not (isinstance(cls, type) and issubclass(cls, base_class(kind))) or isabstract(cls):
        raise PluginError(f"{origin} is not a complete subclass of {KINDS[kind]}.")
    return cls

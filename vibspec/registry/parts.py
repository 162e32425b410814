"""Turning a name, a class or a job file's section into a part, and a part back into its settings."""

import inspect
import typing
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import attrs
import cattrs

from vibspec.errors import InputError, VibspecError, suggest
from vibspec.registry import discovery

T = typing.TypeVar("T")

FOLDER = "<folder>"
"""The key under which a section carries the folder that its paths are relative to."""


class Section(dict[str, Any]):
    """A section of a job: the `name` of a part, and settings for its fields."""

    @property
    def name(self) -> str | type | None:
        return self.get("name")

    @property
    def folder(self) -> Path:
        """What its paths are relative to."""
        return Path(self.get(FOLDER, "."))

    @property
    def settings(self) -> dict[str, Any]:
        return {key: value for key, value in self.items() if key not in ("name", FOLDER)}

    @classmethod
    def of(cls, part: object) -> "Section":
        """The section that names this part and changes none of its settings, unless it is a section already."""
        return cls(part) if isinstance(part, Mapping) else cls(name=part)


def build(
    kind: str,
    part: Any,
    *,
    default: str | None = None,
    settings: Mapping[str, Any] | None = None,
    **context: Any,
) -> Any:
    """The instance that `part` stands for.

    Parameters
    ----------
    part
        An instance, a class, a registered name, or a mapping of `name` and that class's fields.
    default
        The name to use where `part` is None or has no name.
    settings
        The recipe's values for fields that `part` leaves out. Those that the class lacks are dropped.
    context
        Objects such as `potential`, passed to a class that has a field of that name.
    """
    base = discovery.base_class(kind)
    if isinstance(part, base):
        return part
    section = Section.of(part)
    name = section.name or default
    cls = discovery.load(kind, name) if isinstance(name, str) else name
    if not (isinstance(cls, type) and issubclass(cls, base)):
        raise InputError(f"A {base.__name__} is needed, as a name, a class or an instance, not {name!r}.")
    title = name if isinstance(name, str) else cls.__name__
    return instantiate(cls, section.settings, {**(settings or {}), **context, "folder": section.folder}, title)


def instantiate(cls: type[T], given: Mapping[str, Any], fallback: Mapping[str, Any], title: str) -> T:
    """cls(**given), with each value checked against its field's type, and `fallback` filling the gaps."""
    parameters = inspect.signature(cls).parameters
    hints = _hints(cls)
    arguments = {key: value for key, value in fallback.items() if key in parameters}
    for key, value in given.items():
        if key not in parameters:
            choices = set(parameters) - {"potential", "folder", "centres"}
            raise InputError(f"{title} has no setting {key!r}. {suggest(key, choices)}")
        arguments[key] = _structure(value, hints.get(key), f"{title}: {key}")
        if isinstance(arguments[key], Path):
            arguments[key] = fallback.get("folder", Path()) / arguments[key].expanduser()
    for key, parameter in parameters.items():
        variadic = parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        if key not in arguments and parameter.default is parameter.empty and not variadic:
            raise InputError(f"{title} needs a value for {key!r}.")
    try:
        return cls(**arguments)
    except InputError as error:
        raise InputError(f"{title}: {error}") from error
    except VibspecError:
        raise
    except Exception as error:
        raise InputError(f"{title}: {error.args[0] if error.args else error!r}") from error


def _hints(cls: type) -> dict[str, Any]:
    try:
        return typing.get_type_hints(cls)
    except Exception:
        return {}


_WORDS = {int: "a whole number", float: "a number", str: "text", bool: "true or false", Path: "a path"}


@cache
def _converter() -> cattrs.Converter:
    # cattrs would call int(2.7) and bool("no"). A setting of the wrong type is a mistake, so refuse it.
    def exact(value: Any, wanted: type) -> Any:
        whole = wanted is int and isinstance(value, float) and value.is_integer()
        allowed = (int, float) if wanted is float else wanted
        if not whole and (not isinstance(value, allowed) or isinstance(value, bool) != (wanted is bool)):
            raise TypeError
        return wanted(value)

    converter = cattrs.Converter(detailed_validation=False)
    for wanted in (int, float, str, bool):
        converter.register_structure_hook(wanted, exact)
    return converter


def _structure(value: Any, hint: Any, what: str) -> Any:
    if hint in (None, object) or Section in typing.get_args(hint) or type(value) not in (int, float, str, bool, list):
        return value
    try:
        return _converter().structure(value, hint)
    except cattrs.StructureHandlerNotFoundError:
        return value
    except (TypeError, ValueError):
        wanted = next((_WORDS[t] for t in (hint, *typing.get_args(hint)) if t in _WORDS), hint)
        if typing.get_origin(hint) in (list, tuple):
            wanted = f"a list, each item {wanted}"
        raise InputError(f"{what} must be {wanted}, not {value!r}.") from None


def describe(part: Any) -> Any:
    """A part's class and settings as plain data. Fields hidden from its repr are left out."""
    if attrs.has(type(part)):
        fields = [f.name for f in attrs.fields(type(part)) if f.repr and f.init and f.name != "potential"]
        return {"class": type(part).__name__} | {name: describe(getattr(part, name)) for name in fields}
    if isinstance(part, Mapping):
        return {str(key): describe(value) for key, value in part.items() if key != FOLDER}
    if isinstance(part, list | tuple):
        return [describe(item) for item in part]
    if hasattr(part, "tolist"):
        return part.tolist()
    if isinstance(part, Path):
        return part.name
    if part is None or isinstance(part, str | int | float):
        return part
    return {"class": getattr(part, "__name__", type(part).__name__)}

"""attrs validators and converters whose messages suit a job file as well as a script."""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import numpy as np
from attrs import Converter

from vibspec.errors import InputError
from vibspec.support.arrays import Array

Validator = Callable[[Any, Any, Any], None]


def _number(wanted: str, holds: Callable[[Any], bool], kind: type = Real) -> Validator:
    def validate(_: Any, attribute: Any, value: Any) -> None:
        if value is None and attribute.default is None:
            return
        number: Any = value
        if isinstance(value, bool) or not isinstance(value, kind) or not (math.isfinite(number) and holds(value)):
            raise InputError(f"{attribute.name} must be {wanted}, not {value!r}.")

    return validate


finite = _number("a finite number", lambda _: True)
positive = _number("a number above 0", lambda value: value > 0)
not_negative = _number("a number, 0 or more", lambda value: value >= 0)
at_least_one = _number("a number, 1 or more", lambda value: value >= 1)
counting = _number("a whole number, 1 or more", lambda value: value >= 1, Integral)
whole = _number("a whole number, 0 or more", lambda value: value >= 0, Integral)
above_minimum = _number("above the potential's minimum, from which it is measured", lambda value: value > 0)


def one_of(*choices: object) -> Validator:
    def validate(_: Any, attribute: Any, value: Any) -> None:
        if value not in choices:
            raise InputError(f"{attribute.name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")

    return validate


def as_array(value: Any, name: str) -> Array:
    """`value` as an array of finite floats."""
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers, not {value!r}.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} must hold finite numbers only, not {value!r}.")
    return array


def positive_each(value: Any, count: int, name: str) -> Array:
    """`count` positive numbers, from as many or from one that serves for all."""
    array = as_array(value, name)
    if array.shape not in ((), (count,)) or (array <= 0).any():
        raise InputError(f"{name} must be one number above 0, or {count} of them, not {value!r}.")
    return np.broadcast_to(array, (count,)).copy()


def derive(instance: object, **values: object) -> None:
    """For factories alone: finish a frozen object that nobody else has seen yet."""
    for name, value in values.items():
        object.__setattr__(instance, name, value)


def with_owner(converter: Callable[[Any, Any], Any]) -> dict[str, Any]:
    """For field(**…): a converter that also gets the object, with the fields before it set."""
    return {"converter": Converter(converter, takes_self=True)}

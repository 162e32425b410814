"""A vector type for kernels, which holds one number for each of several states."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

from vibspec.support.arrays import Array
from vibspec.support.kernels import F, kernel  # noqa: F401  These were released here.

LANES = 8
"""States that go through a kernel together. Eight fill a cache line: fewer waste it, and more are often idle."""

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def lanes(*shape: int) -> Array:
    """Zeros of shape (…, LANES), with each row on a cache line of its own."""
    size = int(np.prod(shape)) * LANES
    raw = np.zeros(size + LANES)
    start = -raw.ctypes.data % (8 * LANES) // 8
    return raw[start : start + size].reshape(*shape, LANES)


# numba does not vectorise loops this short by itself, so the four operations on a row are spelt out for LLVM.
class _Row(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"row{LANES}")


_ROW = _Row()


@register_model(_Row)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)  # type: ignore[no-untyped-call]


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    row = context.cast(builder, arguments[1], signature.args[1], types.int64)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


def _zero(_: Any) -> Any:
    return _ROW(), lambda *_: ir.Constant(_VECTOR, [0.0] * LANES)


def _load(_: Any, array: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _ROW(array, row), emit


def _store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(array, row, value), emit


def _add_scaled(_: Any, total: Any, weight: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), arguments[1], ir.IntType(32)(0))
        repeated = builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))
        fused = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_VECTOR, [_VECTOR] * 3), f"llvm.fmuladd.v{LANES}f64"
        )
        return builder.call(fused, [repeated, arguments[2], arguments[0]])

    return _ROW(total, types.float64, value), emit


def _operation(typed: Callable[..., Any], plain: Callable[..., Any]) -> Any:
    """With NUMBA_DISABLE_JIT=1 the kernels run as Python, for a debugger or for coverage, and a row is an array."""
    return plain if numba.config.DISABLE_JIT else intrinsic(typed)  # type: ignore[attr-defined]


zero = _operation(_zero, lambda: np.zeros(LANES))
"""A row of zeros."""
load = _operation(_load, lambda array, row: array.reshape(-1, LANES)[row].copy())
"""load(array, row), where the rows of a contiguous array are counted through all its leading axes."""
store = _operation(_store, lambda array, row, value: np.copyto(array.reshape(-1, LANES)[row], value))
"""store(array, row, value)."""
add_scaled = _operation(_add_scaled, lambda total, weight, value: total + weight * value)
"""add_scaled(total, weight, value) is total + weight · value."""

"""`LANES` values as a single SIMD value inside Numba kernels.

A recursion is serial in time, so kernels run many blocks, states or frequencies side by side. Numba
widens int16 arithmetic to 64 bits and gives up vectorising loops that touch many arrays. These
types hand LLVM whole vectors instead, so a kernel reads like scalar code and keeps its element
type. Arrays that kernels load from are C-contiguous with a last axis of `LANES`.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from magmsk.arrays import Array, kernel

LANES = 32
ALL_LANES = (1 << LANES) - 1
Lanes = Any


class _LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.is_float = isinstance(dtype, types.Float)
        super().__init__(f"Lanes({dtype})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, LANES))


def _row_pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array_type, index_type = signature.args[:2]
    if isinstance(index_type, types.BaseTuple):
        parts = list(zip(cgutils.unpack_tuple(builder, args[1]), index_type, strict=True))
    else:
        parts = [(args[1], index_type)]
    array = context.make_array(array_type)(context, builder, args[0])
    row = context.get_constant(types.intp, 0)
    for (part, kind), size in zip(parts, cgutils.unpack_tuple(builder, array.shape), strict=False):
        row = builder.add(builder.mul(row, size), context.cast(builder, part, kind, types.intp))
    first = builder.gep(array.data, [builder.mul(row, row.type(LANES))])
    vector = context.get_value_type(_LanesType(array_type.dtype))
    return builder.bitcast(first, vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """`array[index]`, where `index` covers every axis but the last."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, args), align=1)

    return (_LanesType(array.dtype)(array, index), emit) if array.layout == "C" else None


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """`array[index] = value`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _row_pointer(context, builder, signature, args), align=1)

    fits = array.layout == "C" and value == _LanesType(array.dtype)
    return (types.void(array, index, value), emit) if fits else None


@intrinsic
def splat(_: Any, like: Any, scalar: Any) -> Any:
    """`scalar` in every lane, with the element type of the array or lanes `like`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        empty = context.get_value_type(signature.return_type)(ir.Undefined)
        element = context.cast(builder, args[1], scalar, like.dtype)
        first = builder.insert_element(empty, element, ir.IntType(32)(0))
        return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), LANES)(None))

    return _LanesType(like.dtype)(like, scalar), emit


@intrinsic
def widen(_: Any, value: Any) -> Any:
    """Signed integers as ones of twice the width."""
    wide = _LanesType(types.Integer.from_bitwidth(2 * value.dtype.bitwidth))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sext(args[0], context.get_value_type(wide))

    return wide(value), emit


def _binary(build: Callable[[Any, bool, Any, Any], Any], result: Any = None) -> Any:
    @intrinsic
    def operation(_: Any, a: Any, b: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return build(builder, a.is_float, *args)

        return ((result or a)(a, b), emit) if isinstance(a, _LanesType) and a == b else None

    return operation


def _less(builder: Any, is_float: bool, a: Any, b: Any) -> Any:
    return (builder.fcmp_ordered if is_float else builder.icmp_signed)("<", a, b)


def _less_mask(builder: Any, is_float: bool, a: Any, b: Any) -> Any:
    bits = builder.bitcast(_less(builder, is_float, a, b), ir.IntType(LANES))
    return builder.zext(bits, ir.IntType(64))


minimum = _binary(lambda builder, real, a, b: builder.select(_less(builder, real, a, b), a, b))
maximum = _binary(lambda builder, real, a, b: builder.select(_less(builder, real, b, a), a, b))
#: An integer whose bit `i` says whether `a < b` in lane `i`.
less_mask = _binary(_less_mask, types.int64)


def _zipping(first: int) -> Any:
    order = [first + lane // 2 + LANES * (lane % 2) for lane in range(LANES)]
    mask = ir.VectorType(ir.IntType(32), LANES)(order)
    return _binary(lambda builder, _, a, b: builder.shuffle_vector(a, b, mask))


#: The first and the second half of a[0], b[0], a[1], b[1] and so on.
zip_low, zip_high = _zipping(0), _zipping(LANES // 2)


def _define_operator(symbol: Any, on_integers: str, on_floats: str) -> None:
    operation = _binary(
        lambda builder, real, a, b: getattr(builder, on_floats if real else on_integers)(a, b)
    )
    overload(symbol, jit_options={"forceinline": True})(
        lambda a, b: (lambda a, b: operation(a, b)) if isinstance(a, _LanesType) else None
    )


_define_operator(operator.add, "add", "fadd")
_define_operator(operator.sub, "sub", "fsub")
_define_operator(operator.mul, "mul", "fmul")
_define_operator(operator.truediv, "sdiv", "fdiv")


def _math(name: str) -> Any:
    @intrinsic
    def function(_: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            kind = ir.FunctionType(args[0].type, [args[0].type])
            symbol = f"llvm.{name}.v{LANES}f{value.dtype.bitwidth}"
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, symbol), args)

        return value(value), emit

    return function


exp = _math("exp")
log = _math("log")


def aligned(shape: tuple[int, ...], dtype: Any) -> Array:
    """Zeros with a last axis of `LANES` added, starting on a cache line."""
    size = math.prod(shape) * LANES * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(*shape, LANES)


@kernel
def _spread(rows: Array, groups: Array) -> None:
    for row in range(rows.shape[0]):
        for column in range(rows.shape[1]):
            groups[row // LANES, column, row % LANES] = rows[row, column]


@kernel
def _gather(groups: Array, rows: Array) -> None:
    for row in range(rows.shape[0]):
        for column in range(rows.shape[1]):
            rows[row, column] = groups[row // LANES, column, row % LANES]


def to_lanes(batch: Array, dtype: Any) -> Array:
    """From (batch, ...) to (groups, ..., LANES). Spare lanes hold zeros."""
    groups = aligned((-(-len(batch) // LANES), *batch.shape[1:]), dtype)
    columns = math.prod(batch.shape[1:])
    rows = np.ascontiguousarray(batch, dtype).reshape(len(batch), columns)
    _spread(rows, groups.reshape(len(groups), columns, LANES))
    return groups


def from_lanes(groups: Array, count: int) -> Array:
    """The inverse of `to_lanes`, for a batch of `count`."""
    batch = np.empty((count, *groups.shape[1:-1]), groups.dtype)
    columns = math.prod(batch.shape[1:])
    _gather(groups.reshape(len(groups), columns, LANES), batch.reshape(count, columns))
    return batch


def integer_type(largest: int) -> Any:
    """The narrowest element type in which magnitudes up to `largest` cannot overflow."""
    return np.int16 if largest < 1 << 15 else np.int32

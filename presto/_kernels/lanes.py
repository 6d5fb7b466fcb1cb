"""Tests on `LANES` neighbouring uint16 or int32 values at once, answered as a bit mask.

Each function has a plain definition, used with the JIT off, and an equivalent in LLVM's
portable vector operations. Arrays are passed through `raw`, and must have `LANES` readable
entries from `at` on. Values and limits are never negative.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from presto._types import Array

LANES = 32
ROW_LANES = 16

_INLINED = {"_nrt": False, "forceinline": True}
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_INT32_POINTER = types.CPointer(types.int32)


def lanes_equal(values: Array, at: int, wanted: int) -> int:
    return sum(1 << lane for lane in range(LANES) if values[at + lane] == wanted)


def lanes_below(values: Array, at: int, limit: int) -> int:
    return sum(1 << lane for lane in range(LANES) if values[at + lane] < limit)


def copy_lanes(values: Array, source: int, target: int) -> None:
    """Copy `ROW_LANES` values within an array."""
    values[target : target + ROW_LANES] = values[source : source + ROW_LANES]


def bit_count(mask: int) -> int:
    return int(mask).bit_count()


def lowest_bit(mask: int) -> int:
    return int(mask & -mask).bit_length() - 1


def raw(values: Array) -> Array:
    """The array as a bare pointer, which compiled code indexes without testing for negatives."""
    return values.reshape(-1)


@intrinsic
def _pointer(context: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_array(values)(context, builder, args[0]).data

    return (types.CPointer(values.dtype)(values), generate) if values.layout == "C" else None


@intrinsic
def _copy(context: Any, values: Any, source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        row = ir.VectorType(_INT32, ROW_LANES).as_pointer()
        source, target = (builder.bitcast(builder.gep(args[0], [at]), row) for at in args[1:])
        builder.store(builder.load(source, align=4), target, align=4)
        return context.get_dummy_value()

    return types.none(_INT32_POINTER, types.int64, types.int64), generate


def _compile_comparison(function: Callable[..., int], operator: str) -> None:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.VectorType(args[0].type.pointee, LANES)
        address = builder.bitcast(builder.gep(args[0], [args[1]]), vector.as_pointer())
        operand = builder.trunc(args[2], vector.element)
        operand = builder.insert_element(vector(None), operand, _INT32(0))
        operand = builder.shuffle_vector(operand, operand, ir.VectorType(_INT32, LANES)(None))
        holds = builder.icmp_unsigned(operator, builder.load(address, align=1), operand)
        return builder.zext(builder.bitcast(holds, ir.IntType(LANES)), _INT64)

    def typed(context: Any, values: Any, at: Any, operand: Any) -> Any:
        return types.int64(values, types.int64, types.int64), generate

    compare = intrinsic(typed)
    overload(function, strict=False, jit_options=_INLINED)(
        lambda values, at, operand: lambda values, at, operand: compare(values, at, operand)
    )


def _compile_bit_scan(function: Callable[..., int], emit: Callable[[Any, Any], Any]) -> None:
    def typed(context: Any, mask: Any) -> Any:
        return types.int64(types.int64), lambda _, builder, __, args: emit(builder, args[0])

    scan = intrinsic(typed)
    overload(function, strict=False, jit_options=_INLINED)(lambda mask: lambda mask: scan(mask))


overload(raw, strict=False, jit_options=_INLINED)(lambda values: lambda values: _pointer(values))
overload(copy_lanes, strict=False, jit_options=_INLINED)(
    lambda values, source, target: lambda values, source, target: _copy(values, source, target)
)
_compile_comparison(lanes_equal, "==")
_compile_comparison(lanes_below, "<")
_compile_bit_scan(bit_count, lambda builder, mask: builder.ctpop(mask))
_compile_bit_scan(lowest_bit, lambda builder, mask: builder.cttz(mask, ir.IntType(1)(0)))

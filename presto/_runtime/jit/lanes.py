"""Processor instructions that Numba does not expose, such as tests on `LANES` values at once.

Each function has a plain definition, used with the JIT off, and an equivalent in LLVM's portable
operations. Arrays come through `raw` and need `LANES` readable entries from `at` on. They hold
uint16 or int32, and neither their values nor a limit is ever negative.
"""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from llvmlite import ir
from numba import types

from presto._runtime.jit.records import RecordPointer
from presto._runtime.jit.wrapper import inline, instruction
from presto._runtime.types import Array

LANES = 32
ROW_LANES = 16

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


def _pointer(typing: Any, values: Any) -> Any:
    kind = RecordPointer if isinstance(values.dtype, types.Record) else types.CPointer

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.data_model_manager[values].get(builder, args[0], "data")
        return builder.bitcast(data, context.get_value_type(signature.return_type))

    return (kind(values.dtype)(values), generate) if values.layout == "C" else None


_entry: Any = np.ndarray.__getitem__
_set_entry: Any = np.ndarray.__setitem__


class _Pointer(np.ndarray[Any, Any]):
    """With the JIT off, this refuses the negative index that compiled code would read out of."""

    def __getitem__(self, at: Any) -> Any:
        return _entry(self, at if type(at) is slice or at >= 0 else _refuse(at))

    def __setitem__(self, at: Any, value: Any) -> None:
        _set_entry(self, at if type(at) is slice or at >= 0 else _refuse(at), value)


def _refuse(at: int) -> NoReturn:
    raise IndexError(f"index {at} lies before the array")


def _mask(values: Array, at: int, holds: Callable[[int], Any]) -> int:
    lanes = values[at if at >= 0 else _refuse(at) : int(at) + LANES].tolist()
    return sum(1 << lane for lane in range(LANES) if holds(lanes[lane]))


@instruction(_pointer)
def raw(values: Array) -> Array:
    """The array as a bare pointer, which compiled code indexes without testing for negatives."""
    return (values if values.ndim == 1 else values.reshape(-1)).view(_Pointer)


def _load(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """The lanes from `at` on, and each further argument repeated in all lanes."""
    vector = ir.VectorType(context.get_data_type(signature.args[0].dtype), LANES)
    address = builder.bitcast(builder.gep(args[0], [args[1]]), vector.as_pointer())
    operands = (repeated(builder, vector, builder.trunc(each, vector.element)) for each in args[2:])
    return [builder.load(address, align=1), *operands]


def repeated(builder: Any, vector: Any, value: Any) -> Any:
    """Machine code for a vector with this value in all lanes."""
    one = builder.insert_element(vector(None), value, _INT32(0))
    return builder.shuffle_vector(one, one, ir.VectorType(_INT32, vector.count)(None))


def _as_mask(builder: Any, holds: Any) -> Any:
    return builder.zext(builder.bitcast(holds, ir.IntType(holds.type.count)), _INT64)


def _comparison(operator: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values, operand = _load(context, builder, signature, args)
        return _as_mask(builder, builder.icmp_unsigned(operator, values, operand))

    return lambda typing, values, at, operand: (
        types.int64(values, types.int64, types.int64),
        generate,
    )


def _both_comparisons(first: str, second: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values, one, two = _load(context, builder, signature, args)
        compare = builder.icmp_unsigned
        holds = builder.and_(compare(first, values, one), compare(second, values, two))
        return _as_mask(builder, holds)

    return lambda typing, values, at, one, two: (
        types.int64(values, types.int64, types.int64, types.int64),
        generate,
    )


@instruction(_both_comparisons(">=", "<"))
def lanes_within(values: Array, at: int, first: int, beyond: int) -> int:
    """A bit for each of the values from `at` on that is in [first, beyond)."""
    return _mask(values, at, range(first, beyond).__contains__)


@instruction(_both_comparisons("!=", "!="))
def lanes_neither(values: Array, at: int, one: int, two: int) -> int:
    """A bit for each of the values from `at` on that differs from `one` and from `two`."""
    return _mask(values, at, lambda value: value not in (int(one), int(two)))


@instruction(_comparison("=="))
def lanes_equal(values: Array, at: int, wanted: int) -> int:
    """A bit for each of the values from `at` on that equals `wanted`."""
    return _mask(values, at, int(wanted).__eq__)


@instruction(_comparison("<"))
def lanes_below(values: Array, at: int, limit: int) -> int:
    """A bit for each of the values from `at` on that is below `limit`."""
    return _mask(values, at, int(limit).__gt__)


def _bit_test(typing: Any, values: Any, at: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values, operand = _load(context, builder, signature, args)
        common = builder.and_(values, operand)
        return _as_mask(builder, builder.icmp_unsigned("!=", common, common.type(None)))

    return types.int64(values, types.int64, types.int64), generate


@instruction(_bit_test)
def lanes_sharing(values: Array, at: int, bits: int) -> int:
    """A bit for each of the values from `at` on that has one of these bits. They may be int64."""
    return _mask(values, at, int(bits).__and__)


@inline
def first_lanes(size: int) -> int:
    return (1 << min(size, LANES)) - 1


def _row_copy(typing: Any, values: Any, source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        row = ir.VectorType(_INT32, ROW_LANES).as_pointer()
        source, target = (builder.bitcast(builder.gep(args[0], [at]), row) for at in args[1:])
        builder.store(builder.load(source, align=4), target, align=4)
        return context.get_dummy_value()

    return types.none(types.CPointer(types.int32), types.int64, types.int64), generate


@instruction(_row_copy)
def copy_lanes(values: Array, source: int, target: int) -> None:
    """Copy `ROW_LANES` int32 values within an array."""
    values[target : target + ROW_LANES] = values[source : source + ROW_LANES]


def _on_bits(emit: Any) -> Any:
    return lambda typing, mask: (
        types.int64(types.int64),
        lambda context, builder, signature, args: emit(builder, args[0]),
    )


@instruction(_on_bits(lambda builder, mask: builder.ctpop(mask)))
def bit_count(mask: int) -> int:
    return int(mask).bit_count()


@instruction(_on_bits(lambda builder, mask: builder.cttz(mask, ir.IntType(1)(0))))
def lowest_bit(mask: int) -> int:
    return int(mask & -mask).bit_length() - 1

"""Carry out programs on batches of rows. A program is data, so a new condition compiles nothing.

Each instruction is a loop over a batch, from registers to a register, which the processor runs
several rows at a time.
"""

from typing import Any, NamedTuple

import numpy as np

from presto._runtime.jit.calls import Call, Stage, array_at, unpack
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.search import bisect
from presto._runtime.jit.wrapper import inline, outline, wide
from presto._runtime.types import Array
from presto._where.dataflow import EXACT_FLOATS, Op
from presto._where.instructions import DTYPES, IN_A_ROW, SIZE_BITS

_INT8, _UINT8, _INT16, _UINT16, _INT32, _UINT32, _FLOAT32 = map(
    DTYPES.index, ["i1", "u1", "i2", "u2", "i4", "u4", "f4"]
)


class Machine(NamedTuple):
    instructions: Array
    starts: Array  # of each program, and the end of the last
    integers: Array  # the registers
    floats: Array  # the same memory
    first: Array  # of the edges in a row


class Judge(NamedTuple):
    """The machine for a search's terms, and how it numbers that search's edges and nodes."""

    evaluate: Call | int = 0
    registers: Array = np.empty((0, 0), np.int64)
    positions: Array = np.empty(0, np.int64)
    offset: int = 0  # of those positions
    names: Array = np.empty(0, np.int32)  # empty if the nodes keep their numbers


@Stage
def evaluate(address: int, request: int) -> int:
    """Run a program, which leaves its result in register 0. Returns the work."""
    machine: Machine = unpack(address)
    program, size = request >> SIZE_BITS, request & (1 << SIZE_BITS) - 1
    begin, end = machine.starts[program], machine.starts[program + 1]
    for at in range(begin, end):
        step = machine.instructions[at]
        if step.op >= Op.LOAD:
            _read(step, machine.integers, machine.floats, machine.first[0], size)
        elif step.op >= Op.TO_FLOAT:
            _with_floats(step, machine.integers, machine.floats, size)
        else:
            _with_integers(step, machine.integers, size)
    return (end - begin) * size // 16


@outline
def _with_integers(step: Any, registers: Array, size: int) -> None:
    out, a, b = raw(registers[step.to]), raw(registers[step.a]), raw(registers[step.b])
    if step.op == Op.ADD:
        for i in range(size):
            out[i] = a[i] + b[i]
    elif step.op == Op.SUBTRACT:
        for i in range(size):
            out[i] = a[i] - b[i]
    elif step.op == Op.MULTIPLY:
        for i in range(size):
            out[i] = a[i] * b[i]
    elif step.op == Op.AND:
        for i in range(size):
            out[i] = a[i] & b[i]
    elif step.op == Op.OR:
        for i in range(size):
            out[i] = a[i] | b[i]
    elif step.op == Op.XOR:
        for i in range(size):
            out[i] = a[i] ^ b[i]
    elif step.op == Op.SHIFT_RIGHT:
        for i in range(size):
            out[i] = a[i] >> b[i]
    elif step.op == Op.LESS:
        for i in range(size):
            out[i] = a[i] < b[i]
    elif step.op == Op.EQUAL:
        for i in range(size):
            out[i] = a[i] == b[i]
    else:
        c = raw(registers[step.c])
        for i in range(size):
            out[i] = c[i] ^ (b[i] ^ c[i]) & -a[i]


@outline
def _with_floats(step: Any, integers: Array, floats: Array, size: int) -> None:
    out, a, b = raw(floats[step.to]), raw(floats[step.a]), raw(floats[step.b])
    truths, whole = raw(integers[step.to]), raw(integers[step.a])
    if step.op == Op.TO_FLOAT:
        for i in range(size):
            out[i] = whole[i]
    elif step.op == Op.TO_INTEGER:
        for i in range(size):
            truths[i] = wide(a[i] if abs(a[i]) <= EXACT_FLOATS else 0.0)
    elif step.op == Op.FLOAT_ADD:
        for i in range(size):
            out[i] = a[i] + b[i]
    elif step.op == Op.FLOAT_SUBTRACT:
        for i in range(size):
            out[i] = a[i] - b[i]
    elif step.op == Op.FLOAT_MULTIPLY:
        for i in range(size):
            out[i] = a[i] * b[i]
    elif step.op == Op.FLOAT_DIVIDE:
        for i in range(size):
            out[i] = a[i] / b[i]
    elif step.op == Op.FLOAT_LESS:
        for i in range(size):
            truths[i] = a[i] < b[i]
    else:
        for i in range(size):
            truths[i] = a[i] == b[i]


@inline
def _load(values: Array, step: Any, at: Array, first: int, out: Array, size: int) -> None:
    entries = raw(values)
    if step.a == IN_A_ROW:
        for i in range(size):
            out[i] = entries[first + i]
    else:
        i = 0
        while i < size:  # as a counted loop, this would become gathers, which are slower
            out[i], i = entries[at[i]], i + 1


@outline
def _read(step: Any, integers: Array, floats: Array, first: int, size: int) -> None:
    out, at = raw(integers[step.to]), raw(integers[max(step.a, 0)])
    place, length = step.address, step.length
    if step.op == Op.INPUT:
        for i in range(size):
            out[i] = first + i
    elif step.op == Op.IS_AMONG or step.op == Op.RANK:
        choices = array_at(place, length, np.int64)
        for i in range(size):
            found = bisect(choices, wide(0), length, at[i])
            out[i] = (
                found if step.op == Op.RANK else wide(found < length and choices[found] == at[i])
            )
    elif step.stored_as == _INT8:
        _load(array_at(place, length, np.int8), step, at, first, out, size)
    elif step.stored_as == _UINT8:
        _load(array_at(place, length, np.uint8), step, at, first, out, size)
    elif step.stored_as == _INT16:
        _load(array_at(place, length, np.int16), step, at, first, out, size)
    elif step.stored_as == _UINT16:
        _load(array_at(place, length, np.uint16), step, at, first, out, size)
    elif step.stored_as == _INT32:
        _load(array_at(place, length, np.int32), step, at, first, out, size)
    elif step.stored_as == _UINT32:
        _load(array_at(place, length, np.uint32), step, at, first, out, size)
    elif step.stored_as == _FLOAT32:
        _load(array_at(place, length, np.float32), step, at, first, raw(floats[step.to]), size)
    else:
        _load(array_at(place, length, np.int64), step, at, first, out, size)

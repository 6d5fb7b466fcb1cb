"""Computations on columns of 64-bit integers and floats, which compiled code can carry out.

An integer `Flow` knows its least and greatest value, so that no step is made that could wrap.
"""

from __future__ import annotations

import enum
import operator
import struct
from collections.abc import Callable
from typing import Any

import numpy as np

from presto._runtime.types import Array

INT64 = (-(2**63), 2**63 - 1)
EXACT_FLOATS = 2**53  # up to here, every whole number is a float


class Op(enum.IntEnum):
    # Of integers. A comparison gives 0 or 1.
    ADD = enum.auto()
    SUBTRACT = enum.auto()
    MULTIPLY = enum.auto()
    AND = enum.auto()
    OR = enum.auto()
    XOR = enum.auto()
    SHIFT_RIGHT = enum.auto()
    LESS = enum.auto()
    EQUAL = enum.auto()
    SELECT = enum.auto()  # the second or the third, of integers or floats
    TO_FLOAT = enum.auto()
    # Of floats:
    TO_INTEGER = enum.auto()  # 0 if it is beyond EXACT_FLOATS
    FLOAT_ADD = enum.auto()
    FLOAT_SUBTRACT = enum.auto()
    FLOAT_MULTIPLY = enum.auto()
    FLOAT_DIVIDE = enum.auto()
    FLOAT_LESS = enum.auto()
    FLOAT_EQUAL = enum.auto()
    # Of an array:
    LOAD = enum.auto()  # its entries at some positions
    IS_AMONG = enum.auto()  # of ascending int64
    RANK = enum.auto()  # how many of those are less
    # Of nothing:
    CONSTANT = enum.auto()
    INPUT = enum.auto()  # the position of a motif's edge, or the number of its node


class Flow:
    """A column that is still to be computed. A float's bounds mean nothing."""

    __slots__ = ("bounds", "detail", "op", "operands")

    def __init__(
        self, op: Op, *operands: Flow, bounds: tuple[int, int] = INT64, detail: Any = None
    ) -> None:
        self.op, self.operands, self.bounds, self.detail = op, operands, bounds, detail

    @property
    def fixed(self) -> int | None:
        """Its value, if that is the same in every row."""
        return self.bounds[0] if self.op is Op.CONSTANT else None

    def __add__(self, other: Flow) -> Flow:
        if 0 in (self.fixed, other.fixed):
            return other if self.fixed == 0 else self
        return _arithmetic(Op.ADD, operator.add, self, other)

    def __sub__(self, other: Flow) -> Flow:
        return self if other.fixed == 0 else _arithmetic(Op.SUBTRACT, operator.sub, self, other)

    def __mul__(self, other: Flow) -> Flow:
        if 1 in (self.fixed, other.fixed):
            return other if self.fixed == 1 else self
        return _arithmetic(Op.MULTIPLY, operator.mul, self, other)

    def __rshift__(self, bits: int) -> Flow:
        return _arithmetic(Op.SHIFT_RIGHT, operator.rshift, self, constant(bits))

    def low_bits(self, bits: int) -> Flow:
        mask = 2**bits - 1
        if self.fixed is not None:
            return constant(self.fixed & mask)
        if self.bounds[0] >= 0 and self.bounds[1] <= mask:
            return self
        return Flow(Op.AND, self, constant(mask), bounds=(0, mask))

    def less(self, other: Flow) -> Flow:
        if self.bounds[1] < other.bounds[0] or self.bounds[0] >= other.bounds[1]:
            return constant(self.bounds[1] < other.bounds[0])
        return Flow(Op.LESS, self, other, bounds=(0, 1))

    def equals(self, other: Flow) -> Flow:
        if self.bounds[1] < other.bounds[0] or other.bounds[1] < self.bounds[0]:
            return FALSE
        is_fixed = None not in (self.fixed, other.fixed)
        return TRUE if is_fixed else Flow(Op.EQUAL, self, other, bounds=(0, 1))

    # The rest are for flows of 0 and 1.

    def __and__(self, other: Flow) -> Flow:
        if self is other or self.fixed == 1 or other.fixed == 0:
            return other
        return (
            self
            if other.fixed == 1 or self.fixed == 0
            else Flow(Op.AND, self, other, bounds=(0, 1))
        )

    def __or__(self, other: Flow) -> Flow:
        if self.fixed == 0 or other.fixed == 1:
            return other
        return (
            self if other.fixed == 0 or self.fixed == 1 else Flow(Op.OR, self, other, bounds=(0, 1))
        )

    def __invert__(self) -> Flow:
        if self.fixed is not None:
            return constant(1 - self.fixed)
        return Flow(Op.XOR, self, TRUE, bounds=(0, 1))

    def select(self, if_true: Flow, if_false: Flow) -> Flow:
        if self.fixed is not None:
            return if_true if self.fixed else if_false
        ends = (*if_true.bounds, *if_false.bounds)
        return Flow(Op.SELECT, self, if_true, if_false, bounds=(min(ends), max(ends)))


def constant(value: int) -> Flow:
    return Flow(Op.CONSTANT, bounds=(int(value), int(value)))


def float_constant(value: float) -> Flow:
    return constant(struct.unpack("q", struct.pack("d", value))[0])


FALSE, TRUE = constant(0), constant(1)


def load(array: Array, positions: Flow, bounds: tuple[int, int] | None = None) -> Flow:
    """Entries become int64 or float64. Those of uint64 keep their bits."""
    if bounds is None:
        is_small = array.dtype.kind in "iu" and array.itemsize < 8
        bounds = (np.iinfo(array.dtype).min, np.iinfo(array.dtype).max) if is_small else INT64
    return Flow(Op.LOAD, positions, bounds=bounds, detail=np.ascontiguousarray(array))


def load_bit(bitmap: Array, positions: Flow) -> Flow:
    byte = load(bitmap, positions >> 3)
    return Flow(Op.SHIFT_RIGHT, byte, positions.low_bits(3), bounds=(0, 255)).low_bits(1)


def is_among(values: Flow, choices: Array) -> Flow:
    return Flow(Op.IS_AMONG, values, bounds=(0, 1), detail=np.unique(choices))


def fits(bounds: tuple[int, int]) -> bool:
    return INT64[0] <= bounds[0] and bounds[1] <= INT64[1]


def _arithmetic(op: Op, function: Callable[[int, int], int], one: Flow, two: Flow) -> Flow:
    """The caller sees to it that the result `fits`."""
    corners = [function(a, b) for a in one.bounds for b in two.bounds]
    if min(corners) == max(corners):
        return constant(corners[0])
    return Flow(op, one, two, bounds=(min(corners), max(corners)))

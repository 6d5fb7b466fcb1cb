"""Exact arithmetic on flows, with numbers of any size.

A whole number is a list of limbs, each worth 2^30 times the one before. Nearly always one limb is
enough, and a step is then one instruction. Further limbs appear only where the bounds need them.
"""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from presto._where.dataflow import FALSE, Flow, Op, constant, fits, float_constant

MAX_BITS = 2400

_LIMB = 30
_MOST = 2**62  # of a limb among several, which must have room for a carry

Whole: TypeAlias = tuple[Flow, ...]


class TooManyDigits(Exception):
    """A number could outgrow `MAX_BITS`."""


def whole(value: int) -> Whole:
    if value.bit_length() > MAX_BITS:
        raise TooManyDigits
    if fits((value, value)):
        return (constant(value),)
    low = range(0, value.bit_length() - _LIMB, _LIMB)
    return (
        *(constant((value >> at) % 2**_LIMB) for at in low),
        constant(value >> _LIMB * len(low)),
    )


def unsigned(word: Flow) -> Whole:
    """The number that a word's 64 bits spell."""
    return word.low_bits(_LIMB), (word >> _LIMB).low_bits(64 - _LIMB)


def add(x: Whole, y: Whole, combine: Callable[[Flow, Flow], Flow] = operator.add) -> Whole:
    def limb_by_limb(x: Whole, y: Whole) -> Whole:
        return tuple(itertools.starmap(combine, itertools.zip_longest(x, y, fillvalue=FALSE)))

    total = limb_by_limb(x, y)
    return total if _is_safe(total) else limb_by_limb(_carried(x), _carried(y))


def multiply(x: Whole, y: Whole) -> Whole:
    if len(y) == 1 and _is_safe(product := tuple(limb * y[0] for limb in x)):
        return product
    x, y = _carried(x), _carried(y)
    rows = ((FALSE,) * shift + tuple(limb * factor for limb in x) for shift, factor in enumerate(y))
    return _carried(functools.reduce(add, rows))


def less(x: Whole, y: Whole) -> Flow:
    if len(x) == len(y) == 1:
        return x[0].less(y[0])
    return _carried(add(x, y, operator.sub))[-1].less(FALSE)


def equal(x: Whole, y: Whole) -> Flow:
    if len(x) == len(y) == 1:
        return x[0].equals(y[0])
    limbs = _carried(add(x, y, operator.sub))
    return functools.reduce(operator.and_, (limb.equals(FALSE) for limb in limbs))


def select(test: Flow, x: Whole, y: Whole) -> Whole:
    return add(x, y, test.select)


def _is_safe(x: Whole) -> bool:
    return fits(x[0].bounds) if len(x) == 1 else all(max(map(abs, f.bounds)) <= _MOST for f in x)


def _carried(x: Whole) -> Whole:
    """The same number, with each limb but the last from 0 to 2^30. The last has its sign."""
    limbs, carry = [], FALSE
    for limb in x[:-1]:
        limb += carry
        limbs.append(limb.low_bits(_LIMB))
        carry = limb >> _LIMB
    top = x[-1] + carry
    while max(map(abs, top.bounds)) > 2**_LIMB:
        limbs.append(top.low_bits(_LIMB))
        top >>= _LIMB
    if _LIMB * len(limbs) > MAX_BITS:
        raise TooManyDigits
    return (*limbs, top)


def _as_float(x: Whole) -> Flow:
    limbs = [Flow(Op.TO_FLOAT, limb) for limb in (x if len(x) == 1 else _carried(x))]
    total = limbs.pop()
    while limbs:
        raised = Flow(Op.FLOAT_MULTIPLY, total, float_constant(2.0**_LIMB))
        total = Flow(Op.FLOAT_ADD, raised, limbs.pop())
    return total


def _fixed(x: Whole) -> int | None:
    values = [limb.fixed for limb in x]
    if None in values:
        return None
    return sum((value or 0) << _LIMB * shift for shift, value in enumerate(values))


class Ratio(NamedTuple):
    """An exact number. The denominator is positive, in every row where the number is known."""

    numerator: Whole
    denominator: Whole = whole(1)

    @staticmethod
    def of(value: Fraction) -> Ratio:
        return Ratio(whole(value.numerator), whole(value.denominator))

    @property
    def fixed(self) -> Fraction | None:
        numerator, denominator = _fixed(self.numerator), _fixed(self.denominator)
        return None if numerator is None or not denominator else Fraction(numerator, denominator)

    @property
    def fixed_denominator(self) -> int | None:
        return _fixed(self.denominator)

    def aligned(self, other: Ratio) -> tuple[Whole, Whole, Whole]:
        """Both numerators over a common denominator, and that."""
        mine, theirs = other.denominator, self.denominator
        if (one := _fixed(theirs)) and (two := _fixed(mine)):
            mine, theirs = whole(math.lcm(one, two) // one), whole(math.lcm(one, two) // two)
        numerators = multiply(self.numerator, mine), multiply(other.numerator, theirs)
        return *numerators, multiply(self.denominator, mine)

    def plus(self, other: Ratio, combine: Callable[[Flow, Flow], Flow] = operator.add) -> Ratio:
        one, two, denominator = self.aligned(other)
        return Ratio(add(one, two, combine), denominator)

    def times(self, other: Ratio) -> Ratio:
        return Ratio(*map(multiply, self, other))

    def inverse(self) -> Ratio:
        sign = (less(self.numerator, whole(0)).select(constant(-1), constant(1)),)
        return Ratio(multiply(self.denominator, sign), multiply(self.numerator, sign))

    def as_float(self) -> Flow:
        if (value := self.fixed) is not None:
            is_huge = abs(value) >= 2**1023
            return float_constant(
                (math.inf if value > 0 else -math.inf) if is_huge else float(value)
            )
        if self.fixed_denominator == 1:
            return _as_float(self.numerator)
        return Flow(Op.FLOAT_DIVIDE, *map(_as_float, self))

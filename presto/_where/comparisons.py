"""Compare numbers, text and ids as flows, wherever both sides are known."""

import functools
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from presto._where import rationals
from presto._where.dataflow import FALSE, Flow, Op, constant, fits, is_among, load
from presto._where.operands import Words
from presto._where.rationals import Ratio

_FEW_CHOICES = 4


def compare(sign: str, one: Any, two: Any) -> Flow:
    """Both are exact, both floats, or both `Words` or strings."""
    if sign in (">", "<="):
        one, two = two, one
    is_equality = sign in ("==", "!=")
    if isinstance(one, Ratio):
        found = (rationals.equal if is_equality else rationals.less)(*one.aligned(two)[:2])
    elif isinstance(one, Flow):
        found = Flow(Op.FLOAT_EQUAL if is_equality else Op.FLOAT_LESS, one, two, bounds=(0, 1))
    else:
        found = (Flow.equals if is_equality else Flow.less)(*_ranks(one, two))
    return ~found if sign in ("!=", "<=", ">=") else found


def is_one_of(data: Any, choices: Sequence[Any]) -> Flow:
    """The choices are constants of the same kind. Many are searched rather than tried in turn."""
    if isinstance(data, Words) and choices:
        flags = pc.is_in(data.dictionary, pa.array(choices, pa.large_string()))
        return look_up(flags.to_numpy(zero_copy_only=False), data.codes)
    if len(choices) > _FEW_CHOICES and isinstance(data, Ratio) and len(data.numerator) == 1:
        scaled = [choice.fixed * (data.fixed_denominator or 0) for choice in choices]
        if data.fixed_denominator:
            whole = [int(each) for each in scaled if each % 1 == 0 and fits((each, each))]
            return is_among(data.numerator[0], np.array(whole, np.int64))
    return functools.reduce(operator.or_, (compare("==", data, each) for each in choices), FALSE)


def look_up(flags: Any, codes: Flow) -> Flow:
    # A missing value has the code 0, even in an empty dictionary.
    return load(np.append(flags, False).astype(np.uint8), codes, (0, 1))


def position_in(dictionary: pa.Array, word: str) -> tuple[int, bool]:
    """How many words come before this one, and whether it is there."""
    before = pc.sum(pc.less(dictionary, word)).as_py() or 0
    return before, before < len(dictionary) and dictionary[before].as_py() == word


def _ranks(one: Words | str, two: Words | str) -> tuple[Flow, Flow]:
    """Integers in the order of the words."""
    if isinstance(two, str):
        if isinstance(one, str):
            return constant(one > two), constant(one < two)
        before, is_there = position_in(one.dictionary, two)
        if is_there:
            return one.codes, constant(before)
        return one.codes * constant(2), constant(2 * before - 1)
    if isinstance(one, str):
        return _ranks(two, one)[::-1]
    if one.dictionary is two.dictionary or one.dictionary.equals(two.dictionary):
        return one.codes, two.codes
    union = pc.unique(pa.concat_arrays([one.dictionary, two.dictionary])).sort()
    left, right = (
        load(np.append(pc.index_in(side.dictionary, union), 0), side.codes) for side in (one, two)
    )
    return left, right

"""What a term means for some edges: the check of its types, and the flow that computes it.

A missing value or a division by zero makes a value unknown, as in SQL.
"""

import contextlib
import functools
import operator
import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from presto._model.times import SECONDS, read_moment, read_seconds
from presto._runtime.notices import Unclear
from presto._where import rationals, terms
from presto._where.comparisons import compare, is_one_of, look_up, position_in
from presto._where.dataflow import FALSE, TRUE, Flow, Op, constant, float_constant
from presto._where.operands import (
    UNKNOWN,
    Exact,
    Kind,
    Operands,
    Value,
    Words,
    described_text,
    is_a_number,
)
from presto._where.rationals import Ratio
from presto._where.terms import Term
from presto._where.time_lines import edges_between

_TIMES = (Kind.MOMENT, Kind.DURATION)
_NUMERIC = (Kind.NUMBER, *_TIMES)
_FLOAT_OPS = {
    "+": Op.FLOAT_ADD,
    "-": Op.FLOAT_SUBTRACT,
    "*": Op.FLOAT_MULTIPLY,
    "/": Op.FLOAT_DIVIDE,
}
_EXACT_OPS: dict[str, Callable[[Ratio, Ratio], Ratio]] = {
    "+": Ratio.plus,
    "-": lambda x, y: x.plus(y, operator.sub),
    "*": Ratio.times,
    "/": lambda x, y: x.times(y.inverse()),
}
# What arithmetic gives with times and durations. Anything else takes them for plain numbers.
_RESULTS = {
    "+": {"MD": "M", "DM": "M", "DD": "D", "MN": "M", "NM": "M", "DN": "D", "ND": "D"},
    "-": {"MM": "D", "MD": "M", "DD": "D", "MN": "M", "DN": "D", "ND": "D"},
    "*": {"DN": "D", "ND": "D"},
    "/": {"DN": "D", "DD": "N"},
}
_KINDS = {kind.name[0]: kind for kind in _NUMERIC}
_ZERO = Value(Kind.NUMBER, Ratio.of(Fraction()))


class _Clash(Exception):
    """Becomes an error at the place of the term that is being read."""


class Meaning:
    """`position` gives the flow for each edge of the motif, and `node` that for each node."""

    def __init__(
        self, operands: Operands, position: Callable[[int], Flow], node: Callable[[int], Flow]
    ) -> None:
        self._operands, self._position, self._node = operands, position, node
        self.unmet: dict[tuple[str, Any], str] = {}  # warnings of words that a column lacks
        self.doubts: dict[str, None] = {}  # other warnings

    def is_true(self, term: Term) -> Flow:
        return self._truth(term).data

    def _truth(self, term: Term) -> Value:
        value = self._value(term)
        if value.kind not in (Kind.TRUTH, Kind.NOTHING):
            raise term.place.error(f"this is {value.kind.value}, not true or false; compare it")
        return Value(Kind.TRUTH, value.data or FALSE, value.known)

    def _value(self, term: Term) -> Value:
        with _located(term):
            return self._computed(term)

    def _computed(self, term: Term) -> Value:
        operation, arguments = term.operation, term.arguments
        match operation:
            case terms.EDGE | terms.NODE:
                at = self._position if operation == terms.EDGE else self._node
                return self._operands.read(term, at(term.value[0]))
            case terms.NUMBER:
                return Value(Kind.NUMBER, Ratio.of(term.value))
            case terms.TEXT:
                return Value(Kind.TEXT, term.value)
            case terms.TRUTH:
                return Value(Kind.TRUTH, constant(term.value))
            case terms.IS_SOURCE:
                node = self._node(arguments[0].value[0])
                edge = self._position(arguments[1].value[0])
                return Value(Kind.TRUTH, self._operands.source(edge).equals(node))
            case terms.EDGES_BETWEEN:
                first, last = (self._value(each).data.numerator[0] for each in arguments[:2])
                nodes = [self._node(each.value[0]) for each in arguments[2:]]
                found = edges_between(self._operands.edges, first, last, nodes, term.value)
                return Value(Kind.NUMBER, Ratio((found,)))
            case terms.HOLDS:
                return Value(Kind.TRUTH, self.is_true(*arguments))
            case "not":
                return _negated(self._truth(*arguments))
            case "and" | "or":
                return _combined(operation, [*map(self._truth, arguments)])
            case "is None":
                return Value(Kind.TRUTH, ~self._value(*arguments).known)
            case "in":
                return self._is_in(*arguments)
        values = [*map(self._value, arguments)]
        if operation in terms.COMPARISONS:
            return self._compared(operation, arguments[0], arguments[1], *values)
        if any(value.kind is Kind.NOTHING for value in values):
            return UNKNOWN
        if operation in ("min", "max"):
            return functools.reduce(functools.partial(self._extreme, operation), values)
        if operation in _FLOAT_OPS:
            return self._arithmetic(operation, *values)
        [value] = map(_as_number, values)
        opposite = self._arithmetic("*", value, Value(Kind.NUMBER, Ratio.of(Fraction(-1))))
        if operation == "abs":
            return self._extreme("max", value._replace(kind=opposite.kind), opposite)
        return opposite if operation == "minus" else value

    def _compared(self, sign: str, left: Term, right: Term, one: Value, two: Value) -> Value:
        if Kind.NOTHING in (one.kind, two.kind):
            return Value(Kind.TRUTH, FALSE, FALSE)
        if Kind.IDS in (one.kind, two.kind):
            holds = _mixed_ids_equal(sign, (left, one), (right, two))
        else:
            one, two = self._alike(one, two, (left, right))
            holds = compare(sign, one.data, two.data)
            for column, value, word in ((left, one, two.data), (right, two, one.data)):
                self._note_if_unmet(column, value, [word] if sign in ("==", "!=") else [])
        return Value(Kind.TRUTH, holds & one.known & two.known, one.known & two.known)

    def _is_in(self, left: Term, *listed: Term) -> Value:
        value = self._value(left)
        if value.kind is Kind.NOTHING:
            return Value(Kind.TRUTH, FALSE, FALSE)
        if value.kind is Kind.IDS:
            holds = _is_listed(value.data, [choice.value for choice in listed])
        else:
            pairs = []
            for choice in listed:
                with _located(choice):
                    pairs.append(self._alike(value, self._value(choice), (left, choice)))
            choices = [choice.data for _, choice in pairs]
            holds = is_one_of(pairs[0][0].data, choices) if pairs else FALSE
            self._note_if_unmet(left, value, choices)
        return Value(Kind.TRUTH, holds & value.known, value.known)

    def _extreme(self, which: str, one: Value, two: Value) -> Value:
        given = self._as_time(one, two), self._as_time(two, one)
        one, two = self._alike(one, two)
        _as_number(one)
        is_first = compare("<" if which == "min" else ">", one.data, two.data)

        def chosen(x: Ratio, y: Ratio) -> Ratio:
            first, second, denominator = x.aligned(y)
            return Ratio(rationals.select(is_first, first, second), denominator)

        if isinstance(one.data, Ratio):
            data: Any = chosen(one.data, two.data)
            exact = None
        else:
            data = is_first.select(one.data, two.data)
            exact = self._exactly(chosen, *map(_as_number, given))[0]
        model, known = one if one.kind in _TIMES else two, one.known & two.known
        return model._replace(data=data, known=known, is_single=False, exact=exact)

    def _exactly(
        self, step: Callable[[Ratio, Ratio], Ratio], one: Value, two: Value
    ) -> tuple[Exact | None, bool]:
        """A step on floats that are whole, and whether floats could round it differently.

        A result thus does not depend on whether some other row has made the column one of floats.
        """
        if (x := self._operands.exact(one)) and (y := self._operands.exact(two)):
            with contextlib.suppress(rationals.TooManyDigits):
                if len((ratio := step(x.ratio, y.ratio)).numerator + ratio.denominator) == 2:
                    halves = [
                        (each.ratio.fixed_denominator or 0).bit_count() == 1 for each in (x, y)
                    ]
                    return Exact(ratio, x.holds & y.holds), not all(halves)
        return None, False

    def _arithmetic(self, sign: str, one: Value, two: Value) -> Value:
        if sign in "+-":
            one, two = self._as_time(one, two, True), self._as_time(two, one, True)
        one, two = _as_number(one), _as_number(two)
        kind = self._kind_of(sign, one, two)
        known, (x, y) = one.known & two.known, _of_one_type(one, two)
        if sign == "/":
            known &= compare("!=", *_of_one_type(two, _ZERO))
        if isinstance(x, Flow):
            data: Any = Flow(_FLOAT_OPS[sign], x, y)
            exact, differs = self._exactly(_EXACT_OPS[sign], one, two)
            data = exact.holds.select(exact.ratio.as_float(), data) if exact and differs else data
            known &= is_a_number(data)
        else:
            data, exact = _EXACT_OPS[sign](x, y), None
        if kind is Kind.NUMBER:
            return Value(kind, data, known, exact=exact)
        times = sorted((v for v in (one, two) if v.clock), key=lambda v: v.kind is not Kind.MOMENT)
        return Value(
            kind, data, known, times[0].clock, all(v.is_from_t for v in times), exact=exact
        )

    def _kind_of(self, sign: str, one: Value, two: Value) -> Kind:
        if one.kind is two.kind is Kind.NUMBER:
            return Kind.NUMBER
        letter = _RESULTS[sign].get(one.kind.name[0] + two.kind.name[0])
        if letter is None and any(
            v.kind is Kind.MOMENT and v.clock and v.clock.is_date for v in (one, two)
        ):
            raise _Clash(f"{sign} cannot join {one.kind.value} and {two.kind.value}")
        if Kind.NUMBER not in (one.kind, two.kind):
            _check_clocks(one, two)
        if letter is None or (sign in "+-" and Kind.NUMBER in (one.kind, two.kind)):
            self._note_plain_number(one, two)
        return _KINDS[letter or "N"]

    def _alike(self, one: Value, two: Value, of: tuple[Term, ...] = ()) -> tuple[Value, Value]:
        """The two in one form, so that they can be compared."""
        one, two = self._as_time(one, two), self._as_time(two, one)
        if one.kind is two.kind is Kind.TEXT:
            return one, two
        if {one.kind, two.kind} & {Kind.TEXT, Kind.IDS} or {one.kind, two.kind} == set(_TIMES):
            raise _Clash(_clash(of, one, two), Unclear)  # a later row may make a column text
        one, two = _as_number(one), _as_number(two)
        if one.kind is not two.kind:
            self._note_plain_number(one, two)
        elif one.kind in _TIMES:
            _check_clocks(one, two)
        x, y = _of_one_type(_rounded_like(one, two), _rounded_like(two, one))
        return one._replace(data=x), two._replace(data=y)

    def _as_time(self, value: Value, beside: Value, is_summand: bool = False) -> Value:
        """A string beside a time or a duration is one too."""
        if not isinstance(text := value.data, str) or beside.clock is None:
            return value
        clock, kind = beside.clock, beside.kind
        if is_summand:  # a date may be moved by a duration, or be one side of a difference
            kind = Kind.MOMENT if re.match(r"\s*\d{4}-\d\d", text) else Kind.DURATION
        try:
            if kind is Kind.MOMENT:
                amount = read_moment(text, clock, self.doubts.setdefault)
            elif clock.unit is None:
                raise ValueError(
                    f"{text!r} is a duration, but the timestamps are plain numbers of unknown "
                    "unit; load them with time_unit (such as 's'), or give a number"
                )
            else:
                amount = read_seconds("the text", text) / SECONDS[clock.unit]
        except (ValueError, OverflowError) as error:
            raise _Clash(str(error).replace("the text=", "")) from None
        return Value(kind, Ratio.of(amount), TRUE, clock, beside.is_from_t)

    def _note_plain_number(self, one: Value, two: Value) -> None:
        """A number is being mixed with a time or a duration, so that their unit matters."""
        if any(isinstance(each.data, Ratio) and each.data.fixed == 0 for each in (one, two)):
            return
        for value in (each for each in (one, two) if each.clock):
            assert value.clock is not None
            if not value.is_from_t:
                example = "'2024-03-13'" if value.kind is Kind.MOMENT else "'5min'"
                raise _Clash(f"a plain number has no unit; write a string such as {example}")
            if value.clock.has_chance_unit:
                self.doubts[
                    f"in where, numbers beside times count {value.clock.unit}, the unit in which "
                    "these times happen to be stored; a duration such as '1h' does not depend on it"
                ] = None

    def _note_if_unmet(self, column: Term, value: Value, words: list[Any]) -> None:
        for word in words if isinstance(value.data, Words) else ():
            if isinstance(word, str) and not position_in(value.data.dictionary, word)[1]:
                there = [repr(each[:30]) for each in value.data.dictionary[:9].to_pylist()]
                there[8:] = ["…"] * len(there[8:])
                self.unmet[word, (column.operation, column.value[1])] = (
                    f"in {column.place.argument}, no {column.operation} has the {column.value[1]} "
                    f"{word!r}; the values are {', '.join(there) or 'all missing'}"
                )


@contextlib.contextmanager
def _located(term: Term) -> Iterator[None]:
    try:
        yield
    except _Clash as clash:
        raise term.place.error(*clash.args) from None
    except rationals.TooManyDigits:
        raise term.place.error(
            f"this could need more than {rationals.MAX_BITS:,} bits, which is the limit"
        ) from None


def _negated(truth: Value) -> Value:
    return truth._replace(data=truth.known & ~truth.data)


def _combined(word: str, truths: list[Value]) -> Value:
    def fold(combine: Callable[[Flow, Flow], Flow], parts: Iterator[Value]) -> Flow:
        return functools.reduce(combine, (part.data for part in parts))

    for_true, for_false = (operator.and_, operator.or_)[:: 1 if word == "and" else -1]
    is_true = fold(for_true, iter(truths))
    if all(truth.known is TRUE for truth in truths):
        return Value(Kind.TRUTH, is_true)
    return Value(Kind.TRUTH, is_true, is_true | fold(for_false, map(_negated, truths)))


def _as_number(value: Value) -> Value:
    if value.kind is Kind.TRUTH:
        return Value(Kind.NUMBER, Ratio((value.data,)), value.known)
    if value.kind not in _NUMERIC:
        raise _Clash(f"this needs numbers, but has {_described(value)}")
    return value


def _of_one_type(one: Value, two: Value) -> tuple[Any, Any]:
    """Exact if both are, else floats."""
    if isinstance(one.data, Ratio) and isinstance(two.data, Ratio):
        return one.data, two.data
    x, y = (v.data.as_float() if isinstance(v.data, Ratio) else v.data for v in (one, two))
    return x, y


def _rounded_like(value: Value, column: Value) -> Value:
    """So that 0.1 equals the 0.1 of a column of float32."""
    fixed = value.data.fixed if isinstance(value.data, Ratio) else None
    if not column.is_single or fixed is None or abs(fixed) > 3e38:
        return value
    return value._replace(data=float_constant(float(np.float32(float(fixed)))))


def _check_clocks(one: Value, two: Value) -> None:
    assert one.clock is not None
    assert two.clock is not None
    if one.clock.unit != two.clock.unit:
        raise _Clash("the timestamps' unit is unknown; load them with time_unit (such as 's')")
    are_dates = one.kind is two.kind is Kind.MOMENT and one.clock.is_date and two.clock.is_date
    if are_dates and (one.clock.zone is None) != (two.clock.zone is None):
        raise _Clash("one of these dates has a time zone, and the other has none")


def _clash(of: tuple[Term, ...], one: Value, two: Value) -> str:
    sides = [str(term.place) for term in of] or ["one value", "the other"]
    return f"{sides[0]} is {_described(one)}, but {sides[1]} is {_described(two)}"


def _described(value: Value) -> str:
    if value.kind is not Kind.TEXT or isinstance(value.data, str):
        return str(value.kind.value)
    return described_text(value.data.dictionary)


def _mixed_ids_equal(sign: str, *sides: tuple[Term, Value]) -> Flow:
    (_, ids), (term, other) = sorted(sides, key=lambda side: side[1].kind is not Kind.IDS)
    is_literal = term.operation in (terms.NUMBER, terms.TEXT, terms.TRUTH)
    if sign not in ("==", "!=") or not (is_literal or other.kind is Kind.IDS):
        raise _Clash(
            "these ids have mixed types, so they can only equal a number, a string or an id"
        )
    holds = (
        _is_listed(ids.data, [term.value])
        if is_literal
        else ids.data.codes.equals(other.data.codes)
    )
    return holds if sign == "==" else ~holds


def _is_listed(ids: Words, choices: list[Any]) -> Flow:
    wanted = set(choices)
    return look_up(np.fromiter((node in wanted for node in ids.dictionary), bool), ids.codes)

"""The values that a `where` starts from: attributes, times and ids, as flows."""

from __future__ import annotations

import difflib
import enum
import re
import uuid
from collections.abc import Collection
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from presto._model.attributes import encode_text
from presto._model.edges import Edges
from presto._model.times import SECONDS, Clock
from presto._where import rationals
from presto._where.dataflow import (
    EXACT_FLOATS,
    FALSE,
    TRUE,
    Flow,
    Op,
    constant,
    fits,
    load,
    load_bit,
)
from presto._where.rationals import Ratio, Whole
from presto._where.terms import EDGE, POSITION, Term


class Kind(enum.Enum):
    NUMBER = "a number"
    MOMENT = "a time"
    DURATION = "a duration"
    TRUTH = "true or false"
    TEXT = "text"
    IDS = "an id of mixed types"
    NOTHING = "always missing"


class Words(NamedTuple):
    """Text, as positions in a sorted dictionary; or mixed ids, as positions in an array."""

    codes: Flow
    dictionary: Any


class Exact(NamedTuple):
    """What a float would be, had the whole numbers that it comes from been stored as integers."""

    ratio: Ratio
    holds: Flow  # whether they are all whole


class Value(NamedTuple):
    """`data` is a `Ratio` or a flow of floats for what is numeric, else 0 or 1, `Words` or a str.

    A truth is 0 wherever it is not `known`.
    """

    kind: Kind
    data: Any
    known: Flow = TRUE
    clock: Clock | None = None  # of a time or a duration
    is_from_t: bool = False  # from the edges' times alone, so that a plain number has their unit
    is_single: bool = False  # a column of float32
    exact: Exact | None = None  # of a computed float


UNKNOWN = Value(Kind.NOTHING, None, FALSE)


class Names(NamedTuple):
    """The attributes that a network offers, for a message."""

    edge: Collection[str]
    node: Collection[str]
    not_loaded: Collection[str] = ()


class Operands:
    def __init__(self, edges: Edges, names: Names | None = None) -> None:
        self.edges = edges
        self._names = names or Names(
            edges._edge_attr, edges._node_attr, edges._origin.other_columns
        )

    def read(self, term: Term, at: Flow) -> Value:
        """An attribute of the edges, or of the nodes, with these numbers."""
        edges, name, is_edge = self.edges, term.value[1], term.operation == EDGE
        if is_edge and name == "t":
            t = edges.t
            ends = (int(t[0]), int(t[-1])) if len(t) and t.dtype.kind == "i" else None
            data = load(t, at) if t.dtype.kind == "f" else Ratio((load(t, at, ends),))
            return Value(Kind.MOMENT, data, TRUE, edges._clock, is_from_t=True)
        if name == POSITION:
            return Value(Kind.NUMBER, Ratio((at,)))
        if not is_edge and name == "id":
            if (ids := self._remembered("ids", _id_attribute, edges.nodes)) is None:
                return Value(Kind.IDS, Words(at, edges.nodes))
            return self._column(ids, at, "ids")
        held = edges._edge_attr if is_edge else edges._node_attr
        if name not in held:
            raise term.place.error(lacking(name, is_edge, self._names))
        return self._column(held[name], at, (term.operation, name))

    def values_at(self, term: Term, at: Any) -> pa.Array | None:
        """The same as `read`, but as they are stored. None for ids of mixed types."""
        edges, name = self.edges, term.value[1]
        if term.operation == EDGE and name in ("t", POSITION):
            return pa.array(edges.t[at] if name == "t" else at)
        if term.operation != EDGE and name == "id":
            ids = self._remembered("ids", _id_attribute, edges.nodes)
            return None if ids is None else ids.take(at)
        return (edges._edge_attr if term.operation == EDGE else edges._node_attr)[name].take(at)

    def source(self, edge: Flow, end: int = 0) -> Flow:
        """The number of an edge's source or, with `end` 1, of its destination."""
        return load(self.edges._arrays[end], edge, (0, 2**31 - 1))

    def exact(self, value: Value) -> Exact | None:
        """None if no row has an exact value."""
        if isinstance(data := value.data, Ratio):
            return Exact(data, TRUE)
        if data.op is not Op.LOAD:
            return value.exact
        key = "whole", data.detail.ctypes.data, len(data.detail)
        if (bounds := self._remembered(key, _whole_bounds, data.detail)) is None:
            return None
        whole = Flow(Op.TO_INTEGER, data, bounds=bounds)
        return Exact(
            Ratio((whole,)), Flow(Op.FLOAT_EQUAL, Flow(Op.TO_FLOAT, whole), data, bounds=(0, 1))
        )

    def _column(self, column: pa.Array, at: Flow, key: Any) -> Value:
        kind = column.type
        if pa.types.is_null(kind):
            return UNKNOWN
        stored = column.indices if pa.types.is_dictionary(kind) else column
        known = _bits(stored, 0, at) if column.null_count else TRUE
        if pa.types.is_dictionary(kind):
            codes = known.select(load(_entries(stored, f"i{stored.type.byte_width}"), at), FALSE)
            return Value(Kind.TEXT, Words(codes, column.dictionary), known)
        if pa.types.is_boolean(kind):
            return Value(Kind.TRUTH, _bits(column, 1, at) & known, known)
        if pa.types.is_floating(kind):
            data = load(_entries(column, f"f{kind.byte_width}"), at)
            return Value(Kind.NUMBER, data, is_a_number(data), is_single=kind.byte_width == 4)
        number = Ratio(_whole(column, at, self._remembered(("bounds", key), _bounds, column)))
        if pa.types.is_decimal(kind):
            number = number.times(Ratio.of(Fraction(1, 10**kind.scale)))
        if not pa.types.is_temporal(kind):
            return Value(Kind.NUMBER, number, known)
        unit, is_date = self.edges.time_unit or "s", pa.types.is_timestamp(kind)
        number = number.times(Ratio.of(SECONDS[kind.unit] / SECONDS[unit]))
        clock = Clock(unit, True, kind.tz if is_date else None)
        return Value(Kind.MOMENT if is_date else Kind.DURATION, number, known, clock)

    def _remembered(self, key: Any, function: Any, column: Any) -> Any:
        return self.edges._remembered(key, lambda: function(column))


def is_a_number(floats: Flow) -> Flow:
    return Flow(Op.FLOAT_EQUAL, floats, floats, bounds=(0, 1))


def described_text(words: pa.Array) -> str:
    """A column may be text on account of one odd value, so the example is no number if any is."""
    words = words.dictionary if pa.types.is_dictionary(words.type) else words.drop_null()
    some = words[:1000].to_pylist() + words[-1000:].to_pylist()
    odd = [word for word in some if not re.fullmatch(r"[-+]?[1-9]?[\d.]+", word)] or some
    return f"text such as {odd[0][:30]!r}" if odd else "text"


def lacking(name: str, is_edge: bool, names: Names) -> str:
    owners, own = ("edges", ["t", *names.edge]) if is_edge else ("nodes", ["id", *names.node])
    text = f"the {owners} have no attribute {name!r}; they have {', '.join(own)}"
    if is_edge and name in names.not_loaded:
        return f"{text}; load the source with edge_attr=[{name!r}]"
    if name in (names.node if is_edge else names.edge):
        return f"{text}; it is an attribute of {'nodes' if is_edge else 'edges'}"
    if is_edge and names.not_loaded:
        own += names.not_loaded
        text += f", and the source also has {', '.join(names.not_loaded)}"
    spellings = {each.casefold(): each for each in own}
    if nearest := difflib.get_close_matches(name.casefold(), spellings, 1):
        return f"{text}; did you mean {spellings[nearest[0]]!r}?"
    if len(own) == 1:
        return f"{text}; load more with {'edge' if is_edge else 'node'}_attr="
    return text


def _entries(column: pa.Array, dtype: str, words: int = 1) -> Any:
    start = column.offset * column.type.byte_width
    return np.frombuffer(
        column.buffers()[1] or b"", dtype, words * len(column), start * bool(len(column))
    )


def _bits(column: pa.Array, buffer: int, at: Flow) -> Flow:
    bitmap = np.frombuffer(column.buffers()[buffer] or b"", np.uint8)
    return load_bit(bitmap, at + constant(column.offset))


def _bounds(column: pa.Array) -> tuple[int, int]:
    """Of the stored integers."""
    kind = column.type
    column = column.view(pa.int64()) if pa.types.is_temporal(kind) else column
    ends = (Fraction(end.as_py() or 0) for end in pc.min_max(column).values())
    least, most = (int(end * 10 ** getattr(kind, "scale", 0)) for end in ends)
    return least, most


def _whole_bounds(floats: Any) -> tuple[int, int] | None:
    whole = floats[(np.floor(floats) == floats) & (np.abs(floats) <= EXACT_FLOATS)]
    return (min(int(whole.min()), -1), max(int(whole.max()), 1)) if len(whole) else None


def _whole(column: pa.Array, at: Flow, bounds: tuple[int, int]) -> Whole:
    width, is_unsigned = column.type.byte_width, pa.types.is_unsigned_integer(column.type)
    if width <= 8:
        entries = _entries(column, f"{'u' if is_unsigned else 'i'}{width}")
        return (
            (load(entries, at, bounds),) if fits(bounds) else rationals.unsigned(load(entries, at))
        )
    words, first = _entries(column, "i8", width // 8), at * constant(width // 8)
    top = next(n for n in range(4) if fits((bounds[0] >> 64 * n, bounds[1] >> 64 * n)))
    total: Whole = (
        load(words, first + constant(top), (bounds[0] >> 64 * top, bounds[1] >> 64 * top)),
    )
    for number in reversed(range(top)):
        lower = rationals.unsigned(load(words, first + constant(number)))
        total = rationals.add(rationals.multiply(total, rationals.whole(2**64)), lower)
    return total


def _id_attribute(nodes: Any) -> pa.Array | None:
    """None unless the ids are all numbers or all text."""
    kinds = set(map(type, nodes)) if nodes.dtype == object else None
    if len(nodes) == 0:
        return pa.nulls(0)
    if kinds in ({str}, {uuid.UUID}):
        return encode_text(pa.chunked_array([[*map(str, nodes)]], pa.large_string()))
    if kinds is not None and not (kinds <= {int, float} and all(abs(n) < 2**53 for n in nodes)):
        return None
    return pa.array(nodes) if nodes.dtype.kind in "iufO" else None

"""Read one batch of a stream, in the schema that the earlier ones have settled."""

from __future__ import annotations

import os
import re
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from presto._model.attributes import Wanted, as_stored
from presto._model.edges import EMPTY, Edges, Origin
from presto._model.layout import end_columns
from presto._model.times import Timing
from presto._runtime.notices import warn
from presto._runtime.types import Array
from presto._sources.attributes.from_text import attribute_of_text
from presto._sources.attributes.kinds import as_attribute, cast, common_type
from presto._sources.attributes.node_table import NodeTable
from presto._sources.attributes.selection import Selection, read_attribute, select
from presto._sources.columns import dates, values
from presto._sources.columns.fields import is_missing_word
from presto._sources.columns.ids import MISSING, number_nodes
from presto._sources.columns.timestamps import read_times
from presto._sources.convert import (
    join_batches,
    locating,
    settle_unit,
    warn_of_lost_rows,
    with_ends_at_nodes,
)
from presto._sources.readers.detect import open_table
from presto._sources.readers.frames import table_of_columns
from presto._sources.sorting import sort_times
from presto._sources.table import BadRow, Column, Options, Table, by_position
from presto._streams.rows import Rows

_INTEGER = re.compile("0|-?[1-9][0-9]{0,17}")
_EXAMPLE_IDS: dict[str | None, list[Any]] = {
    None: [],
    "numbers": [0],
    "text": [""],
    "mixed": [0, ""],
}
_TIME_FORMAT = ("time_format",)  # among the choices


class Schema(NamedTuple):
    """What the batches so far have settled."""

    timing: Timing
    types: Mapping[str, pa.DataType]  # of the columns of `Rows`
    ids: str | None = None  # one of `_EXAMPLE_IDS`, if a condition reads them
    others: tuple[str, ...] = ()  # columns that were not read, for a message

    def is_like(self, other: Schema | None) -> bool:
        return other is not None and self[:3] == other[:3]


class Batch(NamedTuple):
    rows: Rows  # the edges, in time order and numbered from 0
    size: int  # of the input
    schema: Schema | None  # None until there has been a time
    chosen: Selection | None = None  # its columns

    def reads_in_turn(self, before: Schema) -> bool:
        """Whether each row would have been read the same alone. Beside a number, NA is no id."""
        ids = {*self.rows.src.tolist(), *self.rows.dst.tolist()}
        has_words = any(is_missing_word(each) for each in ids if isinstance(each, str))
        return before.is_like(self.schema) and not has_words


class BatchReader:
    """`options` are those of `load`, without `node_attr`."""

    def __init__(self, options: Mapping[str, Any], wanted: Wanted, nodes: NodeTable | None) -> None:
        self.options, self.nodes, self._wanted = dict(options), nodes, wanted
        self.node_attr = sorted(wanted.node & set(nodes.columns)) if nodes else []
        self.needs_all = True  # the attributes of the batches before
        self.reads_ids = "id" in wanted.node
        self.bipartite = self.keeps_loops = bool(options.get("bipartite"))
        # For each set of headings, the columns that were chosen: a later guess might differ.
        self.choices: dict[tuple[Any, ...], tuple[Any, ...]] = {}

    def read(
        self,
        source: Any,
        schema: Schema | None,
        keep: Callable[[Array, Timing], Array] | None = None,
    ) -> Batch:
        """Given the sorted times, `keep` picks the rows whose other columns are worth reading."""
        table = source if isinstance(source, Table) else self.table_of(source)
        if table.rows_in_memory == 0:
            none = np.empty(0, np.int64)
            return Batch(Rows(none, none, none, none, {}), 0, schema)
        chosen, before = self._select(table, schema), schema
        batches = list(table.batches(chosen.positions))
        parts = by_position(chosen.positions, batches)
        *ends, times = join_batches([batch[:3] for batch in batches], table)
        unit = settle_unit(
            table, chosen.roles[2], self.options.get("time_unit"), self.options.get("time_format")
        )
        with locating(table):
            t, clock, no_time = read_times(times, unit, self._time_format(times))
        size, timed = len(t), None if no_time is None else np.flatnonzero(~no_time)
        t, order = sort_times(t if timed is None else t[timed])
        if len(t):
            own = Timing(clock, t.dtype.kind == "f")
            schema = (
                Schema(own, {})
                if schema is None
                else schema._replace(timing=schema.timing.common(own))
            )
            t = schema.timing.converted(t, own)
        number = keep(t, schema.timing) if keep and schema and len(t) else np.arange(len(t))
        t, number = t[number], order[number] if len(order) else number
        number = number if timed is None else timed[number]

        with locating(table):
            ends = [_taken(end, number) for end in ends]
            src, dst, is_empty, kind = self._ids(table, ends, number, before)
        lost = np.count_nonzero(is_empty) + (0 if no_time is None else np.count_nonzero(no_time))
        warn_of_lost_rows(table.label, 1, Counter({EMPTY: int(lost)}) + table.left_out)
        rows = Rows(src, dst, t, number, {})
        if schema is not None:
            columns = {
                n: self._attribute(table, parts[at], n, schema).take(number)
                for n, at in chosen.edge.items()
            }
            rows, schema = self._typed(
                rows, columns, schema._replace(ids=kind, others=chosen.others), table.is_text
            )
        is_edge = ~is_empty if self.keeps_loops else ~is_empty & (src != dst)
        rows = rows if is_edge.all() else rows.take(np.flatnonzero(is_edge))
        return Batch(rows, size, schema, None if table.time_of_day is not None else chosen)

    def example(self, schema: Schema) -> Edges:
        """No edges, but with the stream's times and attributes: enough to check a motif."""
        none = np.empty(0, np.int64)
        columns = {name: pa.array([], kind) for name, kind in schema.types.items()}
        rows = Rows(none, none, np.empty(0, schema.timing.dtype), none, columns)
        edges = self.as_edges(schema, rows)
        unused = {n: pa.nulls(0) for n in (self.nodes.columns if self.nodes else ())}
        return edges._changed(
            nodes=values.objects(_EXAMPLE_IDS[schema.ids]),
            origin=Origin(other_columns=schema.others),
            node_attr=unused | {**edges._node_attr},
        )

    def as_edges(self, schema: Schema, rows: Rows) -> Edges:
        """The rows must be in time order."""
        (src, dst), nodes, _ = number_nodes(*rows[:2], bipartite=self.bipartite, untyped=False)
        if schema.ids == "mixed":  # whichever of them these rows have
            nodes = values.objects([*nodes.tolist(), None])
        columns = {n: as_attribute([pa.chunked_array([c])], n) for n, c in rows.attributes.items()}
        clock, t = schema.timing.clock, rows.t.copy()
        edges = Edges(src, dst, t, nodes, clock=clock, origin=Origin(), edge_attr=columns)
        return with_ends_at_nodes(edges, self.node_attr)

    def _time_format(self, times: Column) -> str | None:
        """The first dates that tell day from month do so for all later ones."""
        given: str | None = self.options.get("time_format")
        if given in (None, dates.MIXED) and dates.has_day_or_month_first(
            text := values.typed(times)
        ):
            if _TIME_FORMAT not in self.choices and dates.settles_order(text):
                found = dates.find_format([values.trimmed(text)], given)
                self.choices = self.choices | {_TIME_FORMAT: (found,)}
            [given] = self.choices.get(_TIME_FORMAT, [given])
        return given

    def table_of(self, source: Any) -> Table:
        if isinstance(source, Edges):
            table = table_of_columns(
                *zip(*((c, n) for n, c in source.to_pandas().items()), strict=True)
            )
            table.time_unit = None if source._clock.is_date else source.time_unit
            return table
        if is_one_row(source):
            is_named = hasattr(source, "keys")
            source = [
                dict(source) if is_named else source if isinstance(source, tuple) else (*source,)
            ]
        return open_table(
            source, Options(self.options.get("encoding"), self.options.get("comments"))
        )

    def _select(self, table: Table, schema: Schema | None) -> Selection:
        table.bipartite, key = self.bipartite, (table.width, *(table.names or ()))
        given = tuple(self.options.get(role) for role in ("src", "dst", "t"))
        edge_attr = self.options.get("edge_attr") or Wanted(self._wanted.edge)
        if not self.needs_all and table.width == 3 and isinstance(edge_attr, Iterable):
            edge_attr = None  # so its columns are the ends and the time
        chosen = select(table, self.choices.get(key, given), edge_attr, False)
        src, dst, t = chosen.roles
        roles = src, dst, t if table.time_of_day is None else [t, table.time_of_day]
        self.choices = self.choices | {key: roles}  # a new one, so that an update can be undone
        edge = {name: at for name, at in chosen.edge.items() if name in self._wanted.edge}
        lacking = (set(schema.types if schema else ()) & self._wanted.edge) - set(edge)
        if lacking and self.needs_all:
            raise ValueError(f"this batch has no column {min(lacking)!r}, unlike those before it")
        return chosen._replace(edge=edge)

    def _ids(
        self, table: Table, ends: list[Column], number: Array, schema: Schema | None
    ) -> tuple[Array, Array, Array, str | None]:
        """Each id of a text file is a number or not by itself, whatever else the batch has.

        But if a condition reads them, the first batch settles that for all.
        """
        ends = [end.cast(pa.string()) for end in ends] if table.is_text else ends
        try:
            (src, dst), nodes, _ = number_nodes(
                *ends,
                bipartite=self.bipartite,
                untyped=False,
                missing_words=table.has_missing_words,
            )
        except BadRow as bad:
            raise BadRow(number[bad.row], bad.problem) from None
        kind, is_read = schema and schema.ids, self.reads_ids
        if table.is_text and kind != "text":
            spelled = [int(n) if _INTEGER.fullmatch(str(n)) else n for n in nodes]
            if not (is_read and schema is None and str in map(type, spelled)):
                nodes = values.objects(spelled)
        if is_read and len(nodes):
            kinds = {kind, *map(_kind_of_id, nodes.tolist())} - {None}
            kind = kinds.pop() if len(kinds) == 1 else "mixed"
        nodes = nodes if len(nodes) else np.zeros(1, np.int64)
        return nodes[src], nodes[dst], (src == MISSING) | (dst == MISSING), kind

    def _attribute(self, table: Table, parts: list[Column], name: str, schema: Schema) -> pa.Array:
        if not table.is_text:
            return as_stored(read_attribute(table, parts, name))
        text = values.trimmed(values.concatenate([p.cast(pa.large_string()) for p in parts], name))
        if schema.types.get(name) == pa.large_string():
            return text.combine_chunks()
        if all(map(is_missing_word, text.drop_null().unique().to_pylist())):
            return pa.nulls(len(text))
        return as_stored(attribute_of_text([text], name))

    def _typed(
        self, rows: Rows, columns: dict[str, pa.Array], schema: Schema, is_text: bool
    ) -> tuple[Rows, Schema]:
        if self.nodes and self.node_attr:
            for end, ids in enumerate(rows[:2]):
                found = self.nodes.rows_of(ids, end if self.bipartite else None)
                for name in self.node_attr:
                    at_end = self.nodes.columns[name].take(pa.array(found, mask=found < 0))
                    columns[end_columns(name)[end]] = as_stored(at_end)
        types = dict(schema.types)
        for name, column in columns.items():
            # A batch without any value says nothing of the type.
            own = pa.null() if column.null_count == len(column) and name in types else column.type
            old = types.get(name, pa.null())
            if is_text and (old, own) == (pa.int64(), pa.large_string()):  # codes such as 7 and 7b
                old = own
            types[name] = common_type([old, own], name)
            if pa.types.is_floating(types[name]) and any(map(pa.types.is_decimal, (old, own))):
                warn(
                    f"the attribute {name!r} has both decimals and floats, and is rounded to floats"
                )
            columns[name] = (
                pa.nulls(len(column), types[name])
                if own == pa.null()
                else cast(column, types[name], name)
            )
        return rows._replace(attributes=columns), schema._replace(types=types)


def is_one_row(source: Any) -> bool:
    """A tuple, list, dict, Series or array of single values."""
    if not isinstance(source, Mapping | tuple | list) and getattr(source, "ndim", 0) != 1:
        return False
    fields = source.values() if isinstance(source, Mapping) else source
    is_single = (np.ndim(f) == 0 and not isinstance(f, Mapping | np.void) for f in fields)
    return len(source) >= 3 and all(is_single) and not _are_paths(source)


def _kind_of_id(node: Any) -> str:
    if isinstance(node, str | uuid.UUID):
        return "text"
    return "numbers" if type(node) in (int, float) else "mixed"


def _are_paths(source: Any) -> bool:
    return isinstance(source, list) and all(
        isinstance(each, str | os.PathLike) and (os.path.exists(each) or "://" in str(each))
        for each in source
    )


def _taken(column: Column, positions: Array) -> Column:
    return (
        column[positions]
        if isinstance(column, np.ndarray)
        else values.typed(column).take(positions)
    )

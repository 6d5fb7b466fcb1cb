"""The working files of `prepare`: batches as `load` reads them, brought to one type and sorted."""

import functools
import glob
import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from presto._model import layout
from presto._model.attributes import as_stored
from presto._model.edges import EMPTY, Edges
from presto._model.times import Clock, Timing
from presto._runtime.notices import warn
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import checkpoint
from presto._sources.attributes.node_table import NodeTable
from presto._sources.attributes.selection import Selection, read_attribute
from presto._sources.columns import dates, values
from presto._sources.columns.fields import looks_like_date
from presto._sources.columns.ids import are_numbers_or_missing
from presto._sources.convert import locating, to_edges
from presto._sources.disk.staged_attributes import (
    join_attributes,
    restored,
    write_attributes,
    write_part,
)
from presto._sources.table import SAMPLE_ROWS, Column, Table


class _Part(NamedTuple):
    path: Path
    schema: pa.Schema
    timing: Timing
    json_columns: set[str]  # of ids that no Arrow type holds


class Staging:
    """The source's batches, each read as `load` would and kept in a file of its own."""

    def __init__(self, table: Table, chosen: Selection, folder: Path, executor: Executor) -> None:
        self._table, self._chosen, self._folder, self._executor = table, chosen, folder, executor
        self._positions = chosen.positions
        # What our layout has for the nodes passes through, as if it belonged to the edges.
        self._attributes = dict(chosen.edge)
        for name, pair in chosen.ends.items():
            self._attributes |= dict(zip(layout.end_columns(name), pair, strict=True))
        # Ids stored as JSON pass through as text.
        self._json_ids, table.json_ids = table.json_ids, False
        self._parts: list[_Part] = []
        self._size = 0
        self.dropped: Counter[str] = Counter()
        self._are_numbers = [True, True]  # all sources so far, and all destinations

    def fill(self, time_unit: str | None, time_format: str | None) -> None:
        table, first_row = self._table, 0
        if time_format in (None, dates.MIXED):
            time_format = self._date_format(time_format)
        self._executor.total = 2 * table.expected_rows
        for columns in table.batches(self._positions):
            rows = len(columns[0])
            held = dict(zip(self._positions, columns, strict=True))
            staged = {name: self._staged(held[at], name) for name, at in self._attributes.items()}
            reading = time_unit, time_format, staged, first_row
            edges = to_edges(table, self._chosen, columns[:3], *reading)
            self.dropped.update(edges.dropped)
            if len(edges) or not self._parts:
                self._parts = [part for part in self._parts if self._size]
                self._stage(edges)
            first_row += rows
            self._executor.done = min(first_row, table.expected_rows)

    def _staged(self, column: Column, name: str) -> pa.Array:
        """What a text file's column holds is known only once all of it is read."""
        if self._table.is_text:
            return column.cast(pa.large_string()).combine_chunks()
        return as_stored(read_attribute(self._table, [column], name))

    def keep_missing_words(self) -> bool:
        """Start afresh if one batch took NA for a gap among numbers, while another has text ids."""
        sides = self._are_numbers if self._table.bipartite else [all(self._are_numbers)] * 2
        if all(sides) or not (self.dropped[EMPTY] and any(self._table.has_missing_words)):
            return False
        self._table.has_missing_words = sides[0], sides[1]
        self._parts, self._size, self.dropped = [], 0, Counter()
        return True

    def _date_format(self, given: str | None) -> str | None:
        """One batch may not tell day from month, so this takes a pass of its own."""
        column = self._positions[2]
        head = pa.chunked_array(
            [[row[column] or None for row in self._table.sample(SAMPLE_ROWS)]], pa.string()
        )
        if not values.mostly(looks_like_date, head):
            return given
        batches = (values.typed(batch[2]) for batch in self._table.batches(self._positions))
        with locating(self._table):
            return dates.find_format((values.trimmed(b.cast(pa.string())) for b in batches), given)

    def _stage(self, edges: Edges) -> None:
        columns = {}
        json_columns: set[str] = set()
        for name, codes in (("src", edges.src), ("dst", edges.dst)):
            used = slice(None)
            if edges._n_sources is not None:  # each side may have a type of its own
                used = slice(edges._n_sources) if name == "src" else slice(edges._n_sources, None)
            ids, is_json = layout.id_array(edges.nodes[used])
            json_columns.update([name] * is_json)
            self._are_numbers[name == "dst"] &= are_numbers_or_missing(pa.chunked_array([ids]))
            columns[name] = ids.take(codes - (used.start or 0))
        table = pa.table(columns | {"t": edges.t, "row": self._size + np.arange(len(edges))})
        path = self._folder / f"{len(self._parts)}.parquet"
        write_part(table, path)
        if edges._edge_attr:
            write_attributes(path, edges._edge_attr)
        timing = Timing(edges._clock, edges.t.dtype.kind == "f")
        self._parts.append(_Part(path, table.schema, timing, json_columns))
        self._size += len(edges)

    def sort_into(self, target: Path, sorter: Any, nodes: NodeTable | None) -> None:
        schema, clock = self._unify()
        paths = [part.path for part in self._parts]
        attributes = join_attributes(paths, [*self._attributes], self._table.is_text)
        sorter.execute("SET enable_progress_bar = false")
        patterns = [glob.escape(str(path)) for path in paths]  # DuckDB takes patterns
        result = (
            sorter.read_parquet(patterns, hive_partitioning=False)
            .order("t, row")
            .select("* EXCLUDE (row)")
        )
        fetch = getattr(result, "to_arrow_reader", None) or result.fetch_arrow_reader
        final = schema.remove(3).set(
            2, pa.field("t", layout.time_type(clock, schema.field("t").type))
        )

        is_met, ends_met = np.zeros(len(nodes.ids) if nodes else 0, bool), 0

        def finished(batch: pa.RecordBatch) -> pa.RecordBatch:
            nonlocal ends_met
            ends_and_time = batch.select(range(3)).cast(final).columns
            others = map(restored, batch.columns[3:], attributes.types)
            batch = pa.record_batch([*ends_and_time, *others], [*final.names, *attributes.names])
            if nodes is None:
                return batch
            src, dst = (self._rows_in(nodes, batch.column(end), end) for end in (0, 1))
            met = pa.concat_arrays([src, dst]).drop_null().to_numpy()
            is_met[met], ends_met = True, ends_met + len(met)
            return layout.with_node_attributes(batch, nodes.columns, src, dst)

        def batches() -> Iterator[pa.RecordBatch]:
            self._executor.done, self._executor.total = self._size, 2 * self._size
            for batch in fetch(layout.ROW_GROUP_ROWS):
                checkpoint()
                self._executor.done += len(batch)
                yield finished(batch)
            checkpoint()

        note = layout.Note(
            clock.unit, self._table.bipartite, self._json_ids, self._table.is_undirected
        )
        node_attr = [*(self._chosen.ends if nodes is None else nodes.columns)]
        note = note._replace(edge_attr=[*self._chosen.edge], node_attr=node_attr)
        empty = pa.RecordBatch.from_pylist([], pa.schema([*final, *attributes]))
        layout.write(target, finished(empty).schema, note, batches())
        if nodes and ends_met < self._size and 2 * is_met.sum() < max(len(is_met), 1):
            some = f"only {is_met.sum():,}" if ends_met else "none"
            warn(f"node_attr has {some} of the network's nodes")

    def _rows_in(self, nodes: NodeTable, ids: pa.Array, end: int) -> pa.Array:
        encoded = ids.dictionary_encode()
        distinct = encoded.dictionary.to_numpy(zero_copy_only=False)
        distinct = layout.decode_ids(distinct) if self._json_ids else distinct
        rows = nodes.rows_of(distinct, end if self._table.bipartite else None)
        return pa.array(rows, mask=rows < 0).take(encoded.indices)

    def _unify(self) -> tuple[pa.Schema, Clock]:
        """Rewrite the parts that came out narrower than the rest: ids to text, times finer."""
        parts, label = self._parts, self._table.label
        clocks = (part.timing.clock for part in parts)
        if len({(c.unit is None, c.is_date, c.zone is None, c.is_refined) for c in clocks}) > 1:
            raise ValueError(f"{label} mixes numbers, dates with a time zone and dates without")
        timing = functools.reduce(Timing.common, (part.timing for part in parts))
        as_json = {"src", "dst"} if any(part.json_columns for part in parts) else set()
        self._json_ids |= bool(as_json)
        kinds = ({part.schema.field(end).type for part in parts} for end in ("src", "dst"))
        src, dst = (pa.string() if as_json or len(each) > 1 else each.pop() for each in kinds)
        t = pa.from_numpy_dtype(timing.dtype)
        schema = pa.schema({"src": src, "dst": dst, "t": t, "row": pa.int64()})
        for part in parts:
            if (part.schema, part.timing, part.json_columns) != (schema, timing, as_json):
                table = pq.read_table(part.path)
                for name in as_json - part.json_columns:
                    ids = pa.array(map(json.dumps, table[name].to_pylist()), pa.string())
                    table = table.set_column(table.column_names.index(name), name, ids)
                try:
                    times = timing.converted(table["t"].to_numpy(), part.timing)
                except ValueError:
                    raise ValueError(f"the times of {label} fit no one type") from None
                write_part(table.set_column(2, "t", [times]).cast(schema), part.path)
        return schema, timing.clock

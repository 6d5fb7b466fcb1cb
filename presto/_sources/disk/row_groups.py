"""One pass through a `Scan`, which keeps a row group only while it can be needed again."""

import contextlib
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from presto._model.attributes import Wanted
from presto._model.edges import Edges, Origin
from presto._model.layout import decode_ids, end_columns
from presto._model.time_range import TimeRange
from presto._model.times import Delta, shifted, widened
from presto._runtime.memory import ensure_room
from presto._runtime.notices import warn
from presto._runtime.parallel.tasks import checkpoint
from presto._runtime.types import Array
from presto._sources.attributes.kinds import as_attribute
from presto._sources.attributes.node_table import at_nodes
from presto._sources.columns import values
from presto._sources.columns.ids import MISSING, Numbered, number_nodes
from presto._sources.cursor import SKETCH_EDGES, Sketch, join_sketches, sketch_stride
from presto._sources.disk.scan import USE_PREPARE, Scan
from presto._sources.readers import parquet
from presto._sources.table import BadRow, Column

BATCH_ROWS = 1 << 21

_BYTES_PER_ROW, _BYTES_PER_VALUE = 64, 32


class _Group(NamedTuple):
    src: Column
    dst: Column
    t: Array
    row_times: Array  # also of the rows that are no edges
    attributes: dict[str, Column]
    rows: Array | range  # of the edges, as `load` would number them

    def part(self, rows: slice) -> "_Group":
        attributes = {name: column[rows] for name, column in self.attributes.items()}
        return _Group(
            self.src[rows],
            self.dst[rows],
            self.t[rows],
            self.row_times,
            attributes,
            self.rows[rows],
        )


class ScanCursor:
    is_on_disk = True

    def __init__(self, scan: Scan, threads: int, wanted: Wanted | None = None) -> None:
        """With `wanted`, even if it names nothing, time ranges have their `whole` edges."""
        self._wanted, self._attributes = wanted, scan._columns_for(wanted or Wanted())
        self.clock, self.dtype = scan._clock, scan._groups.first.dtype
        self._scan, self._groups, self._use_threads = scan, scan._groups, threads > 1
        self._held: dict[int, _Group] = {}
        self._file: tuple[int, Any] = (-1, None)
        self._width: Any = None  # of the windows, if those are being read
        self._parts = np.empty((3, 0))  # of the latest `edges`: beginnings, groups, rows
        self._first_rows = np.cumsum(self._groups.rows) - self._groups.rows
        self._rows_in_files = self._groups.first_rows()
        self._sketched: dict[int, tuple[Array, Array, Array, Array]] = {}
        self._closing = contextlib.ExitStack()
        scan._check_files()

    def __len__(self) -> int:
        return int(self._offsets()[-1])

    def times_at(self, positions: Array) -> Array:
        offsets, times = self._offsets(), np.empty(len(positions), self.dtype)
        cuts = positions.searchsorted(offsets)
        for group in np.flatnonzero(np.diff(cuts)).tolist():
            part = slice(cuts[group], cuts[group + 1])
            times[part] = self._start_times(group)[positions[part] - offsets[group]]
        return times

    def locate(self, time: Any) -> tuple[Array, int]:
        first = int(self._groups.last.searchsorted(time))
        return self.times(np.array([time]), self._groups.last[-1:]), int(self._offsets()[first])

    def batches(self, keys: Array, are_positions: bool, width: Any) -> Iterator[slice]:
        groups, self._width = self._groups, width
        if are_positions:
            within = self._offsets().searchsorted(keys, side="right") - 1
            lo, hi = groups.first[within].astype(float), groups.last[within].astype(float)
        else:
            lo = hi = keys.astype(float)
        rows = np.append(0, np.cumsum(groups.rows))
        begin = rows[groups.last.searchsorted(lo - float(width))]
        end = rows[groups.first.searchsorted(hi + float(width), side="right")]
        needed = np.cumsum(np.maximum(end - np.maximum(begin, np.append(0, end[:-1])), 0))
        cuts = [0, *np.flatnonzero(np.diff(needed // BATCH_ROWS)) + 1, len(keys)]
        return itertools.starmap(slice, itertools.pairwise(cuts))

    def times(self, lo: Array, hi: Array) -> Array:
        parts = [self._start_times(group) for group in self._overlapping(lo, hi)]
        return np.concatenate([np.empty(0, self.dtype), *parts])

    def edges(self, lo: Array, hi: Array) -> TimeRange:
        parts, firsts, numbers = [], [], self._overlapping(lo, hi)
        for number in numbers:
            group = self._read(number)
            earliest = lo[hi.searchsorted(self._groups.first[number])]
            latest = hi[lo.searchsorted(self._groups.last[number], side="right") - 1]
            rows = slice(group.t.searchsorted(earliest), group.t.searchsorted(latest, side="right"))
            parts.append(group.part(rows))
            firsts.append(rows.start)
            if self._width is not None and number not in self._sketched:
                self._add_to_sketch(number, group)
        self._parts = np.array(
            [np.cumsum([0, *(len(part.t) for part in parts)])[:-1], numbers, firsts]
        )
        self.release_before(shifted(lo[-1:], -widened(lo[-1:], self._width or 0))[0])
        return self._joined(parts)

    def group_alone(self, number: int | None) -> Edges:
        """A row group, or none of the rows, with the attributes that are wanted."""
        whole = self._joined([] if number is None else [self._decode(number)]).whole
        assert whole is not None
        return whole

    def in_network(self, spans: Array) -> Array:
        begins, groups, rows = self._parts.astype(np.int64)
        ends = spans - [0, 1]
        part = begins.searchsorted(ends, side="right") - 1
        return self._offsets()[groups[part]] + rows[part] + ends - begins[part] + [0, 1]

    def sketch(self) -> Sketch:
        """Of the groups that `edges` has read, and the first edge of each other."""
        offsets, stride = self._offsets(), sketch_stride(len(self._scan))
        every = len(self._groups.rows) // SKETCH_EDGES + 1
        firsts = np.append(offsets[:-1:every], offsets[-1])
        times = np.append(self._groups.first[::every], self._groups.last[-1])
        known = [(*edges, offsets[n] + rows) for n, (*edges, rows) in self._sketched.items()]
        nobody = -1 - np.arange(len(firsts), dtype=np.int32)
        parts = [*known, (times, nobody, nobody, firsts)]
        return join_sketches([Sketch._make([*part, stride]) for part in parts])

    def _add_to_sketch(self, number: int, group: _Group) -> None:
        stride = sketch_stride(len(self._scan))
        rows = np.arange(-self._first_rows[number] % stride, len(group.t), stride)
        picked = group.src.take(rows), group.dst.take(rows)
        src, dst = number_nodes(*picked, bipartite=self._scan._bipartite, untyped=False).codes
        fresh = np.int32(2 * (self._first_rows[number] // stride))  # numbers differ by group
        self._sketched[number] = group.t[rows], src + fresh, dst + fresh, rows

    def release_before(self, time: Any) -> None:
        self._held = {n: group for n, group in self._held.items() if self._groups.last[n] >= time}

    def time_ranges(self, delta: Delta, part: int = 0, parts: int = 1) -> Iterator[TimeRange]:
        groups = self._groups
        rows = np.append(0, np.cumsum(groups.rows))
        horizons = shifted(groups.last, widened(groups.last, delta.limit))
        reached = rows[groups.first.searchsorted(horizons, side="right")]
        begin, stop = (len(groups.rows) * n // parts for n in (part, part + 1))
        while begin < stop:
            end = begin + 1
            while end < stop and rows[end] - rows[begin] < max(
                BATCH_ROWS, 2 * (reached[end - 1] - rows[end])
            ):
                end += 1
            # A time belongs to the first range that has it, so that ties stay together.
            if begin == 0 or groups.last[begin - 1] < groups.last[end - 1]:
                earliest = _next_time(groups.last[begin - 1 : begin]) if begin else groups.first[:1]
                edges = self.edges(earliest, horizons[end - 1 : end])
                self.release_before(groups.last[end - 1])
                owned = edges.t.searchsorted(groups.last[end - 1], side="right")
                yield edges._replace(owned=int(owned))
            begin = end

    def _offsets(self) -> Array:
        """The position of each group's first edge, and the number of edges."""
        scan, size = self._scan, len(self._groups.rows)
        if not scan._is_vetted and size:
            # Only the two groups that every estimate reads decide this: were it left to the
            # sampled ones, the choice would bias the estimate.
            ends = [self._read(0), self._read(size - 1)]
            if any(len(group.t) < len(group.row_times) for group in ends):
                scan._edges_per_group = np.array(
                    [len((self._held.get(n) or self._decode(n)).t) for n in range(size)]
                )
            scan._is_vetted = True
        rows = self._groups.rows if scan._edges_per_group is None else scan._edges_per_group
        return np.append(0, np.cumsum(rows))

    def _start_times(self, number: int) -> Array:
        group = self._read(number)
        if self._scan._edges_per_group is not None:
            return group.t
        if len(group.t) < len(group.row_times):
            warn(
                f"{self._scan._label} has self-loops or empty ids, which are not counted but can "
                "start windows; the estimate is unbiased, yet not the one that load would give"
            )
        return group.row_times

    def _overlapping(self, lo: Array, hi: Array) -> Array:
        groups = self._groups
        overlaps = hi.searchsorted(groups.first) < lo.searchsorted(groups.last, side="right")
        rows = int(groups.rows[overlaps].sum())
        cure = f"use a smaller delta, or smaller row groups: {USE_PREPARE}"
        per_row = _BYTES_PER_ROW + self._scan._id_bytes + _BYTES_PER_VALUE * len(self._attributes)
        ensure_room(per_row * rows, f"reading {rows:,} rows at once", cure)
        return np.flatnonzero(overlaps)

    def _read(self, number: int) -> _Group:
        if number not in self._held:
            self._held[number] = self._decode(number)
        return self._held[number]

    def _decode(self, number: int) -> _Group:
        checkpoint()
        scan = self._scan
        file, within, rows, first, last = (field[number] for field in self._groups)
        path = scan._file(file).label
        try:
            with parquet.naming(path):
                if self._file[0] != file:
                    self._closing.close()
                    self._file = (file, self._closing.enter_context(self._open(file)))
                stored = set(self._attributes.values()).intersection(
                    self._file[1].schema_arrow.names
                )
                columns = list(dict.fromkeys([*scan._columns, *stored]))
                table = self._file[1].read_row_group(within, columns, self._use_threads)
        finally:
            scan._check_unchanged(file)
        src, dst, times = (values.typed(table[name]) for name in scan._columns)
        try:
            t, _, missing = scan._times(times)
            is_edge = self._is_edge(src, dst)
        except BadRow as bad:
            raise ValueError(f"{path}, row group {within}, row {bad.row}: {bad.problem}") from None
        if (
            missing is not None
            or len(t) != rows
            or t[0] < first
            or t[-1] > last
            or (t[1:] < t[:-1]).any()
        ):
            raise ValueError(scan._unsorted(file, within))
        attributes = self._attributes_in(table, file)
        first_row = int(self._rows_in_files[number])
        if is_edge.all():
            return _Group(src, dst, t, t, attributes, range(first_row, first_row + len(t)))
        kept = np.flatnonzero(is_edge)
        attributes = {name: column.take(kept) for name, column in attributes.items()}
        return _Group(src.take(kept), dst.take(kept), t[kept], t, attributes, first_row + kept)

    def _attributes_in(self, table: pa.Table, file: int) -> dict[str, Column]:
        fixed = self._scan._partition(file)
        return {
            name: table[column]
            if column in table.column_names
            else pa.chunked_array([pa.repeat(fixed[column], len(table))])
            for name, column in self._attributes.items()
        }

    def _open(self, file: int) -> Any:
        scan, columns = self._scan, set(self._attributes.values()) - set(self._scan._columns)
        if not columns:
            return scan._open(file)
        with scan._open(file) as reader:
            if lacking := columns - {*reader.schema_arrow.names, *scan._partitions}:
                raise ValueError(f"{scan._file(file).label} has no column {min(lacking)!r}")
            columns &= set(reader.schema_arrow.names)
            is_old = any(c.physical_type == "INT96" and c.path in columns for c in reader.schema)
        # Unlike nanoseconds, microseconds hold all of Spark's and Hive's old dates.
        return scan._open(file, int96_unit="us" if is_old else "ns", read_dictionary=[*columns])

    def _is_edge(self, src: Column, dst: Column) -> Array:
        if self._are_plain([src, dst]):
            return np.concatenate(values.views(src)) != np.concatenate(values.views(dst))
        src, dst = number_nodes(src, dst, bipartite=self._scan._bipartite, untyped=False).codes
        return (src != dst) & (src != MISSING) & (dst != MISSING)

    def _are_plain(self, columns: list[Column]) -> bool:
        return not self._scan._bipartite and all(
            values.is_integer(column) and not column.null_count for column in columns
        )

    def _joined(self, parts: list[_Group]) -> TimeRange:
        """Node numbers hold for this range alone."""
        t = np.concatenate([np.empty(0, self.dtype), *(part[2] for part in parts)])
        if len(t) == 0:
            none = np.empty(0, np.int32)
            return self._range(Numbered([none, none], np.empty(0, object)), t, [])
        src, dst = (
            values.concatenate([part[end] for part in parts], self._scan._label) for end in (0, 1)
        )
        if self._are_plain([src, dst]) and not (self._wanted and self._wanted.node):
            ends = [values.views(src), values.views(dst)]
            chunks = [*ends[0], *ends[1]]
            if (
                min(chunk.min() for chunk in chunks) >= 0
                and (high := max(int(chunk.max()) for chunk in chunks)) < 2**31 - 1
            ):
                src, dst = (np.concatenate(end, dtype=np.int32, casting="unsafe") for end in ends)
                # Nothing reads the ids, so they need take no memory.
                return self._range(Numbered([src, dst], np.broadcast_to(0, high + 1)), t, parts)
        numbered = number_nodes(src, dst, bipartite=self._scan._bipartite, untyped=False)
        return self._range(numbered, t, parts)

    def _range(self, numbered: Numbered, t: Array, parts: list[_Group]) -> TimeRange:
        (src, dst), nodes, n_sources = numbered
        edges, scan = TimeRange.of(src, dst, t, len(nodes)), self._scan
        if self._wanted is None:
            return edges
        if parts:
            held = {name: [part.attributes[name] for part in parts] for name in self._attributes}
        else:
            with scan._open(0) as reader:
                empty = reader.schema_arrow.empty_table()
            held = {name: [column] for name, column in self._attributes_in(empty, 0).items()}
        ends = [name for name in scan._ends if name in self._wanted.node]
        both = {
            n: as_attribute([p for end in end_columns(n) for p in held.pop(end)], n) for n in ends
        }
        node_attr = at_nodes(src, dst, both, len(nodes))
        nodes = decode_ids(nodes) if scan._json_ids and self._wanted.node else nodes
        if scan._nodes and self._wanted.node:
            node_attr = scan._nodes.aligned(nodes, n_sources, self._wanted.node)
        edge_attr = {name: as_attribute(columns, name) for name, columns in held.items()}
        rows = [np.arange(r.start, r.stop) if isinstance(r, range) else r for *_, r in parts]
        origin = Origin(rows=np.concatenate([np.empty(0, np.int64), *rows]))
        whole = Edges(src, dst, t, nodes, clock=self.clock, origin=origin, n_sources=n_sources)
        return edges._replace(whole=whole._changed(edge_attr=edge_attr, node_attr=node_attr))


def _next_time(t: Array) -> Array:
    return np.nextafter(t, np.inf) if t.dtype.kind == "f" else t + 1

"""Counts and measures for every row, from the past alone."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from presto._analyses.candidates import applying, index_of, merge_candidates
from presto._analyses.cells import Cells, Features, choose_features, column_names
from presto._analyses.census import choose_deltas
from presto._engine import checked_sums, count_endings, measure_rows
from presto._model.attributes import Wanted
from presto._model.layout import ROW_GROUP_ROWS
from presto._model.time_range import TimeRange, whole_range
from presto._model.times import Duration
from presto._motifs.query import refuse_swap, wanted_by
from presto._runtime import buffers, checks
from presto._runtime.files import checked_target, replacing
from presto._runtime.memory import ensure_room
from presto._runtime.parallel.executor import Executor
from presto._runtime.types import Array, Ties
from presto._sources.disk.row_groups import ScanCursor
from presto._sources.disk.scan import Scan
from presto._sources.files.listing import names_files, names_in, refuse_to_overwrite
from presto._sources.network import Network, in_memory, make_query, open_cursor

if TYPE_CHECKING:
    import pandas as pd

PART_EDGES = 1 << 20  # of a network in memory, at a time
PART_CELLS = 1 << 24  # the same, for many columns


def features(
    edges: Any,
    delta: Duration | Iterable[Duration],
    motifs: Features = None,
    *,
    at: Any = None,
    to: str | os.PathLike[str] | None = None,
    ties: Ties = "strict",
    threads: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame | None:
    """For each row, the instances that it completes and measures of its past.

    A motif's cell counts the instances whose last edge is that row, so its column sums to `count`.
    A `Measure`'s cell describes the δ before the row. Neither depends on any later row.

    Parameters
    ----------
    edges, ties, threads, progress
        As for `count`.
    delta
        One δ, or a list of them. With a list, a column's name ends in its δ: ``cycle3@1h``.
    motifs
        Motifs and measures: one, a list, or a dict from the columns' names, such as `measures`
        gives. By default fans, replies, paths, cycles and scatter-gather.
    at
        Candidates to score instead: rows that might happen, in any form that `load` takes. Each is
        scored as if it alone were added after all rows of its time or earlier. Columns that are
        named as the network's have the same roles. Without a ``dst`` column they are nodes, and
        only the measures that do not name ``dst`` get a column.
    to
        A file to write instead of returning the table: CSV if its name ends in ``.csv``, and else
        Parquet. For input that is sorted by time, only a part of the table is in memory at once.

    Returns
    -------
    pandas.DataFrame or None
        A row for each row of the input, or each candidate, in its order and with its index. A row
        that `load` drops, such as a self-loop, completes nothing and has no past.

    Raises
    ------
    OverflowError
        If a cell is too large to be exact.

    See Also
    --------
    stream.Counter : The same as rows arrive.
    instances : The edges behind a cell.

    Examples
    --------
    >>> import presto
    >>> rows = [("b", "c", 2), ("a", "b", 1), ("c", "a", 4)]
    >>> presto.features(rows, 5, ["path2", "cycle3"])
       path2  cycle3
    0      1       0
    1      0       0
    2      1       1
    >>> presto.features(rows, 5, ["path2", "cycle3"], at=[("c", "a", 3), ("c", "z", 3)])
       path2  cycle3
    0      1       1
    1      1       0
    """
    target = None if to is None else checked_target(to)
    if target and (isinstance(edges, Scan) or names_files(edges)):
        refuse_to_overwrite(edges._names if isinstance(edges, Scan) else names_in(edges), target)
    with Executor(threads, progress) as executor:
        table = open_features(edges, delta, motifs, at, ties, executor)
        if target is None:
            return table.whole()
        write_features(table, target, target.suffix.lower() == ".csv")
    return None


class FeatureTable(NamedTuple):
    cells: Cells
    row_index: pd.Index
    parts: Iterator[
        tuple[Array, Array]
    ]  # rows of the table, and their cells with a row for each cell
    is_in_order: bool  # whether those rows ascend

    def whole(self) -> pd.DataFrame:
        return self.cells.frame(
            self._gathered(self.parts, 0, len(self.row_index)).T, self.row_index
        )

    def pieces(self) -> Iterator[pd.DataFrame]:
        """At least one."""
        size, done, parts = len(self.row_index), 0, self.parts
        if not self.is_in_order:
            parts = iter([(np.arange(size), self._gathered(parts, 0, size))])
        none = np.empty(0, np.int64), np.empty((len(self.cells.blank), 0), np.int64)
        for rows, cells in itertools.chain(parts, [none]):
            beyond = size if rows is none[0] else int(rows.max(initial=done - 1)) + 1
            for first in range(done, beyond + (size == 0 and rows is none[0]), ROW_GROUP_ROWS):
                end = min(first + ROW_GROUP_ROWS, beyond)
                within = slice(*rows.searchsorted([first, end]))
                piece = self._gathered([(rows[within], cells[:, within])], first, end)
                yield self.cells.frame(piece.T, self.row_index[first:end])
            done = beyond

    def _gathered(self, parts: Iterable[tuple[Array, Array]], first: int, end: int) -> Array:
        blank, cure = (
            self.cells.blank,
            "sort the input by time and pass to=, which writes it part by part",
        )
        ensure_room(8 * len(blank) * (end - first), f"a table of {end - first:,} rows", cure)
        table = buffers.empty((len(blank), end - first), np.int64)
        table[:] = blank[:, None]
        for rows, cells in parts:
            is_run = self.is_in_order and len(rows) and rows[-1] - rows[0] == len(rows) - 1
            at = slice(rows[0] - first, rows[-1] + 1 - first) if is_run else rows - first
            for column, values in zip(table, cells, strict=True):
                column[at] = values
        return table


def open_features(
    edges: Any, delta: Any, motifs: Any, at: Any, ties: str, executor: Executor
) -> FeatureTable:
    import pandas as pd

    refuse_swap(motifs, delta, motif_comes_first=False)
    chosen, rule = choose_features(motifs), checks.tie_rule(ties)
    wanted, merged = wanted_by(chosen.values()), None
    is_scanned = isinstance(edges, Scan) and at is None
    network = (
        edges if is_scanned else in_memory(edges, "features" + "(at=)" * (at is not None), wanted)
    )
    if at is not None:
        merged = merge_candidates(network, at, chosen.values(), wanted, rule)
        network, chosen = merged.edges, applying(chosen) if merged.are_nodes else chosen
    deltas = choose_deltas(network, delta)
    query = make_query(network, chosen.values(), max(deltas), rule)
    query, example = replace(query, has_candidates=at is not None), network
    if isinstance(network, Scan):
        example = ScanCursor(network, 1, wanted).group_alone(0 if len(network) else None)
    cells = Cells(chosen, column_names(chosen, deltas.values(), delta)).bind(
        query, [*deltas], example
    )
    executor.total = len(network) * (len(deltas) * bool(query.motifs) + bool(query.measures))
    if merged:
        found = cells.of_candidates(whole_range(network), merged.positions, executor)
        return FeatureTable(cells, merged.index, iter([(merged.rows, found.T)]), False)
    parts = _parts(network, cells, executor)
    if isinstance(network, Scan):
        is_in_order = bool((np.diff(network._groups.first_rows()) > 0).all())
        return FeatureTable(cells, pd.RangeIndex(len(network)), parts, is_in_order)
    index = edges.index if isinstance(edges, pd.DataFrame) else index_of(network)
    if network._origin.first is not None:
        parts = ((index.searchsorted(rows), found) for rows, found in parts)
    return FeatureTable(cells, index, parts, network._origin.rows is None)


def _ranges(network: Network, cells: Cells, executor: Executor) -> Iterator[TimeRange]:
    query, size = cells.query, min(PART_EDGES, PART_CELLS // len(cells.blank) + 1)
    if isinstance(network, Scan):
        cursor = ScanCursor(network, executor.threads, query.wanted or Wanted())
        ranges = cursor.time_ranges(query.delta)
    else:
        if not query.measures:  # one row's search may take long, and must not keep Ctrl-C waiting
            executor.expect(len(network))
        ranges = open_cursor(network).time_ranges(query.delta)
    for whole in ranges:
        begin, t = 0, whole.t
        while begin < whole.owned:
            # Each part repeats the δ after it, which must stay a small share.
            end = min(begin + size, whole.owned)
            while end < whole.owned and 4 * (query.delta.reach(t, end) - end) > end - begin:
                end = min(2 * end - begin, whole.owned)
            end = int(t.searchsorted(t[end - 1], side="right"))
            yield whole.owning(begin, end, query.delta)
            begin = end


def _parts(network: Network, cells: Cells, executor: Executor) -> Iterator[tuple[Array, Array]]:
    """Rows of the input in time order, and their cells.

    The rows after a part's own get what it counts for them, and have their whole past in it.
    """
    ranges, n_counts = _ranges(network, cells, executor), len(cells.counted)
    carried = np.zeros((len(cells.blank), 0), np.int64)
    while (edges := executor.call(lambda: next(ranges, None))) is not None:
        assert edges.whole is not None
        known, size = carried.shape[1], len(edges.t)
        ensure_room(8 * len(carried) * size, "the features within delta", "use fewer motifs")
        found = []
        if n_counts:
            found.append(counts := count_endings(edges, cells.query, cells.deltas, executor))
            checked_sums(np.add(carried[:n_counts], counts[:, :known], out=counts[:, :known]))
        if cells.plan:
            new = measure_rows(edges, cells.plan, executor, known)
            found.append(np.hstack([carried[n_counts:], new]) if known else new)
        both = found[0]
        if len(found) > 1:
            shape = sum(map(len, found)), both.shape[1]
            both = np.concatenate(found, out=buffers.empty(shape, np.int64))
        carried = both[:, edges.owned :]
        yield (
            edges.whole._origin.row_numbers(edges.first + np.arange(edges.owned)),
            both[:, : edges.owned],
        )


def write_features(table: FeatureTable, target: Path, as_csv: bool) -> None:
    """An index is written too, unless it is the rows' numbers."""
    import pandas as pd

    index = table.row_index
    has_index = not (isinstance(index, pd.RangeIndex) and index.equals(pd.RangeIndex(len(index))))
    with replacing(target) as temporary:
        if as_csv:
            with open(temporary, "w", encoding="utf-8", newline="") as file:
                write_csv(table, file, has_index)
            return
        pieces = (pa.Table.from_pandas(each, preserve_index=has_index) for each in table.pieces())
        schema = (first := next(pieces)).schema
        for name, kind in table.cells.arrow_types().items():
            schema = schema.set(schema.get_field_index(name), pa.field(name, kind))
        with pq.ParquetWriter(temporary, schema) as writer:
            for piece in itertools.chain([first], pieces):
                writer.write_table(piece.cast(schema))


def write_csv(table: FeatureTable, file: Any, has_index: bool = False) -> None:
    for number, piece in enumerate(table.pieces()):
        piece.to_csv(file, header=number == 0, index=has_index, lineterminator="\n")

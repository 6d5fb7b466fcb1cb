"""Counts for every edge, from the past alone."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from presto._analyses.census import choose_deltas, choose_motifs, is_one
from presto._engine import checked_sums, count_endings
from presto._model.attributes import Wanted
from presto._model.edges import COMMENT, Edges
from presto._model.layout import ROW_GROUP_ROWS
from presto._model.times import Delta, Duration
from presto._motifs.motif import Motif, MotifLike, as_motif
from presto._motifs.query import Query, refuse_swap, wanted_by
from presto._runtime import checks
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

USUAL_MOTIFS = (
    *("fan-in2", "fan-in3", "fan-out2", "fan-out3", "ping-pong3", "path2", "path3"),
    *("cycle2", "cycle3", "cycle4", "cycle5", "cycle6", "scatter-gather"),
)
PART_EDGES = 1 << 20  # of a network in memory, at a time


def features(
    edges: Any,
    delta: Duration | Iterable[Duration],
    motifs: MotifLike | Iterable[MotifLike] | Mapping[str, MotifLike] | None = None,
    *,
    to: str | os.PathLike[str] | None = None,
    ties: Ties = "strict",
    threads: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame | None:
    """For each row of the input, how many instances of each motif it completes.

    A cell counts the instances whose last edge is that row. So it depends on the past alone, and a
    column sums to `count`. Rows that `load` drops get 0.

    Parameters
    ----------
    edges, ties, threads, progress
        As for `count`.
    delta
        One δ, or a list of them. With a list, a column's name ends in its δ: ``cycle3@1h``.
    motifs
        As for `census`, or a dict from the columns' names to motifs.
        By default fans, replies, paths, cycles and scatter-gather.
    to
        A Parquet file to write instead of returning the table. For input that is sorted by time,
        only a part of the table is in memory at once.

    Returns
    -------
    A row for each row of the input, in its order and with its index.

    Examples
    --------
    >>> features([("b", "c", 2), ("a", "b", 1), ("c", "a", 4)], 5, ["path2", "cycle3"])
       path2  cycle3
    0      1       0
    1      0       0
    2      1       1
    """
    refuse_swap(motifs, delta, motif_comes_first=False)
    chosen, rule = feature_motifs(motifs), checks.tie_rule(ties)
    target = None if to is None else checked_target(to)
    if target and (isinstance(edges, Scan) or names_files(edges)):
        refuse_to_overwrite(edges._names if isinstance(edges, Scan) else names_in(edges), target)
    with Executor(threads, progress) as executor:
        wanted = wanted_by(chosen.values())
        network = edges if isinstance(edges, Scan) else in_memory(edges, "features", wanted)
        deltas = choose_deltas(network, delta)
        query = make_query(network, chosen.values(), max(deltas), rule)
        names, index = column_names(chosen, deltas.values(), is_one(delta)), _index(edges, network)
        executor.total = len(deltas) * len(network)
        parts = _parts(network, query, list(deltas), executor)
        if isinstance(network, Edges) and network._origin.first is not None:
            parts = ((index.searchsorted(rows), counts) for rows, counts in parts)
        if target is None or not _is_in_time_order(network):
            parts = iter([(np.arange(len(index)), _gathered(parts, len(names), len(index)))])
        if target is None:
            return _frame(next(parts)[1], index, names)
        _write(target, parts, index, names)
    return None


def feature_motifs(motifs: Any) -> dict[str, Motif]:
    """By label, and each once."""
    labels: dict[Motif, str] = {}
    is_named = isinstance(motifs, Mapping) and len(motifs) > 0
    for label, motif in (motifs if is_named else choose_motifs(motifs, USUAL_MOTIFS)).items():
        first = labels.setdefault(as_motif(motif), str(label))
        if is_named and first != str(label):
            raise ValueError(f"{first!r} and {label!r} name the same motif; give it once")
    return {label: motif for motif, label in labels.items()}


def column_names(
    motifs: Mapping[str, Motif], deltas: Iterable[Duration], is_single: bool
) -> list[str]:
    return [label if is_single else f"{label}@{delta}" for delta in deltas for label in motifs]


def _index(source: Any, network: Network) -> pd.Index:
    import pandas as pd

    if isinstance(source, pd.DataFrame):
        return source.index
    if isinstance(network, Scan):
        return pd.RangeIndex(len(network))
    if network._origin.first is not None:  # a part has just its own rows
        return pd.Index(np.sort(network._origin.row_numbers(np.arange(len(network)))))
    dropped = (rows for reason, rows in network.dropped.items() if reason != COMMENT)
    return pd.RangeIndex(len(network) + sum(dropped))


def _is_in_time_order(network: Network) -> bool:
    if isinstance(network, Scan):
        return bool((np.diff(network._groups.first_rows()) > 0).all())
    return network._origin.rows is None


def _parts(
    network: Network, query: Query, deltas: list[Delta], executor: Executor
) -> Iterator[tuple[Array, Array]]:
    """Rows of the input in time order, and their counts with a row for each column."""
    if isinstance(network, Scan):
        ranges = ScanCursor(network, executor.threads, query.wanted or Wanted()).time_ranges(
            query.delta
        )
    else:
        cursor, n = open_cursor(network, executor), len(network) // PART_EDGES + 1
        if n > 1:  # each part repeats the δ after it, which must stay a small share
            within = max(
                query.delta.reach(network.t, at) - at for at in range(0, len(network), PART_EDGES)
            )
            n = len(network) // max(PART_EDGES, 4 * within) + 1
        ranges = (each for part in range(n) for each in cursor.time_ranges(query.delta, part, n))
    carried = np.zeros((len(deltas) * len(query.motifs), 0), np.int64)
    while (edges := executor.call(lambda: next(ranges, None))) is not None:
        assert edges.whole is not None
        ensure_room(
            8 * len(carried) * len(edges.t), "the features within delta", "use fewer motifs"
        )
        counts = count_endings(edges, query, deltas, executor)
        checked_sums(
            np.add(carried, counts[:, : carried.shape[1]], out=counts[:, : carried.shape[1]])
        )
        carried = counts[:, edges.owned :]
        yield (
            edges.whole._origin.row_numbers(edges.first + np.arange(edges.owned)),
            counts[:, : edges.owned],
        )


def _gathered(parts: Iterator[tuple[Array, Array]], n_columns: int, n_rows: int) -> Array:
    cure = "sort the input by time and pass to=, which writes it part by part"
    ensure_room(8 * n_columns * n_rows, f"a table of {n_rows:,} rows", cure)
    table = np.zeros((n_columns, n_rows), np.int64)
    for rows, counts in parts:
        for column, values in zip(table, counts, strict=True):
            column[rows] = values
    return table


def _frame(counts: Array, index: pd.Index, names: list[str]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(counts.T, index, names, copy=False)


def _write(
    target: Any, parts: Iterator[tuple[Array, Array]], index: pd.Index, names: list[str]
) -> None:
    import pandas as pd

    is_plain = isinstance(index, pd.RangeIndex) and index.equals(pd.RangeIndex(len(index)))

    def group(first: int, end: int, rows: Array, counts: Array) -> pa.Table:
        within = slice(*rows.searchsorted([first, end]))
        table = np.zeros((len(names), end - first), np.int64)
        table[:, rows[within] - first] = counts[:, within]
        return pa.Table.from_pandas(
            _frame(table, index[first:end], names), preserve_index=not is_plain
        )

    none, done = (np.empty(0, np.int64), np.empty((len(names), 0), np.int64)), 0
    schema = group(0, min(len(index), ROW_GROUP_ROWS), *none).schema
    with replacing(target) as temporary, pq.ParquetWriter(temporary, schema) as writer:
        for rows, counts in itertools.chain(parts, [none]):
            beyond = len(index) if rows is none[0] else int(rows.max(initial=done - 1)) + 1
            for first in range(done, beyond, ROW_GROUP_ROWS):
                end = min(first + ROW_GROUP_ROWS, beyond)
                writer.write_table(group(first, end, rows, counts).cast(schema))
            done = beyond

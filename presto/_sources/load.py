"""`load`: any edge list to `Edges`."""

import contextlib
import errno
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from presto._model import layout, times
from presto._model.edges import Described, Edges
from presto._runtime.memory import ensure_room
from presto._runtime.notices import warn
from presto._runtime.parallel.executor import Crew
from presto._sources.assemble import EMPTY, assemble
from presto._sources.columns import dates
from presto._sources.columns.choose import Choice, choose_columns, column_label
from presto._sources.columns.ids import number_nodes
from presto._sources.columns.timestamps import read_times
from presto._sources.readers import parquet
from presto._sources.readers.frames import table_in_memory
from presto._sources.readers.streams import Opener, TextSource, reopenable
from presto._sources.readers.text import text_table
from presto._sources.table import BadRow, Column, Table

_BYTES_PER_ROW = 56  # at the peak of loading
_USE_SCAN = "presto.scan counts in sorted Parquet on disk, and presto.prepare writes that"


def load(
    source: Any,
    *,
    src: Choice = None,
    dst: Choice = None,
    t: Choice = None,
    time_unit: str | None = None,
    time_format: str | None = None,
    bipartite: bool = False,
    encoding: str | None = None,
    comments: str | None = None,
) -> Edges:
    """Read a temporal network and sort it by time.

    Self-loops are dropped, as are rows with an empty endpoint or time. Where the input can be
    read in two ways, the error shows its first rows and names the option that settles it.

    Parameters
    ----------
    source
        A path or open file (text, compressed text, Parquet or a folder of Parquet), a DataFrame,
        an Arrow table or stream, a NetworkX graph, a tuple of three columns, an (m, 3) array or
        a list of rows. It is never changed. An `Edges` is returned as it is, and a `Scan`
        is read whole.
    src, dst, t
        The columns, by name or by position from 0.
    time_unit
        What numeric times count: ``"s"``, ``"ms"``, ``"us"``, ``"ns"``, ``"min"``, ``"h"``,
        ``"d"`` or ``"w"``. With it, `delta` can be a duration such as ``"1h"``.
    time_format
        A `strptime` format for dates written as text.
    bipartite
        Keep sources and destinations apart, even where their ids are equal.
    encoding
        A text file's encoding, if the detected one is wrong.
    comments
        The characters that begin a comment line in a text file; ``#`` and ``%`` by default.

    Examples
    --------
    >>> edges = load([("ann", "bob", 30), ("bob", "cy", 10)], time_unit="s")
    >>> edges.t.tolist(), edges.nodes[edges.src].tolist()
    ([10, 30], ['bob', 'ann'])
    """
    if isinstance(source, Described):
        if (src, dst, t, time_format, encoding, comments) != (None,) * 6:
            raise ValueError("these edges are open already; pass such options when opening them")
        return _amended(source._load(), time_unit, bipartite)
    table = open_table(source, encoding, comments)
    table.bipartite |= bool(bipartite)
    return load_table(table, (src, dst, t), time_unit, time_format)


def load_for_counting(source: Any) -> Edges:
    """As `load`, for edges that the user never sees. They do not know their row numbers."""
    if isinstance(source, Described):
        return source._load()
    table = open_table(source, None, None)
    table.keeps_rows = False
    return load_table(table, (None, None, None), None, None)


def load_table(
    table: Table, choices: Sequence[Choice], time_unit: str | None, time_format: str | None
) -> Edges:
    positions = choose_columns(table, choices)
    time_unit = settle_unit(table, positions[2], time_unit, time_format)
    what = f"loading {table.label}"
    ensure_room(_BYTES_PER_ROW * table.expected_rows, what, _USE_SCAN)

    def read() -> Edges:
        batches, rows = [], 0
        for batch in table.batches(positions):
            batches.append(batch)
            rows += len(batch[0])
            ensure_room(
                _BYTES_PER_ROW / 2 * rows, what, _USE_SCAN
            )  # the first half is held already
        columns = join_batches(batches, table)
        del batches, batch
        return to_edges(table, positions, columns, time_unit, time_format)

    crew = Crew(threads=1, progress=False)
    if table.rows_in_memory is not None:
        crew.expect(table.rows_in_memory)
    edges = crew.call(read)
    warn_of_empty_rows(table, edges.dropped.get(EMPTY, 0))
    return edges


def open_table(source: Any, encoding: str | None, comments: str | None) -> Table:
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        label = str(source)
        if path.is_dir():
            files = [str(file) for file in path.rglob("*") if file.is_file()]
            return parquet.parquet_table(label, parquet.parts_in_order(str(path), files))
        if not path.exists():
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), label)
        if path.is_file():
            return _file_table(label, lambda: path.open("rb"), str(path), encoding, comments)
        with path.open("rb") as pipe:
            return _file_table(label, reopenable(pipe), None, encoding, comments)
    if hasattr(source, "read") and not hasattr(source, "__arrow_c_stream__"):
        label = str(getattr(source, "name", "the stream"))
        return _file_table(label, reopenable(source), None, encoding, comments)
    if (encoding, comments) != (None, None):
        raise ValueError("encoding and comments apply to text files only")
    return table_in_memory(source)


def _file_table(
    label: str, opener: Opener, path: str | None, encoding: str | None, comments: str | None
) -> Table:
    with opener() as file:
        is_parquet = parquet.is_parquet(file)
    if is_parquet:
        return parquet.parquet_table(label, [path or opener()])
    return text_table(TextSource(label, opener, encoding), comments)


def settle_unit(table: Table, t: int, time_unit: str | None, time_format: str | None) -> str | None:
    if time_unit is not None:
        time_unit = times.time_unit(time_unit)
    if None not in (time_unit, table.time_unit) and time_unit != table.time_unit:
        raise ValueError(f"{table.label} says its times are in {table.time_unit}, not {time_unit}")
    if table.is_text and time_unit is None and time_format is None:
        dates.refuse_packed([row[t] for row in table.sample() if row[t]], column_label(table, t))
    return time_unit or table.time_unit


def join_batches(batches: list[list[Column]], table: Table) -> list[Column]:
    if len(batches) == 1:
        return batches[0]
    joined = []
    for parts in zip(*batches, strict=True):
        if table.is_text and len({part.type for part in parts}) > 1:
            parts = tuple(part.cast(pa.string()) for part in parts)
        joined.append(parquet.concatenate(parts, table.label))
    return joined


@contextlib.contextmanager
def locating(table: Table, first_row: int = 0) -> Iterator[None]:
    try:
        yield
    except BadRow as bad:
        where = table.locate(first_row + bad.row)
        raise ValueError(f"{table.label}, {where}: {bad.problem}") from None


def to_edges(
    table: Table,
    positions: Sequence[int],
    columns: list[Column],
    time_unit: str | None,
    time_format: str | None,
    first_row: int = 0,
) -> Edges:
    with locating(table, first_row):
        times = read_times(columns.pop(), time_unit, time_format)
        numbered = number_nodes(
            columns.pop(0),
            columns.pop(),
            bipartite=table.bipartite,
            untyped=table.is_text,
        )
    if table.json_ids:
        numbered = numbered._replace(nodes=layout.decode_ids(numbered.nodes))
    src, dst, t = (column_label(table, position) for position in positions)
    return assemble(numbered, times, (src, dst, t), table.keeps_rows)


def warn_of_empty_rows(table: Table, rows: int) -> None:
    if rows:
        warn(f"{table.label}: dropped {rows:,} row(s) with an {EMPTY}")


def _amended(edges: Edges, time_unit: str | None, bipartite: bool) -> Edges:
    if bipartite and edges._n_sources is None:
        raise ValueError("these edges are loaded already; pass bipartite=True to the first load")
    if time_unit is None or times.time_unit(time_unit) == edges.time_unit:
        return edges
    if edges.time_unit is not None:
        raise ValueError(f"these edges' times are in {edges.time_unit}, not {time_unit}")
    clock = times.Clock(times.time_unit(time_unit))
    return Edges(*edges._arrays, clock=clock, origin=edges._origin, n_sources=edges._n_sources)

"""`prepare`: sort an edge list of any size into our Parquet layout."""

import glob
import json
import os
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from presto._model import layout
from presto._model.edges import Edges
from presto._model.times import SECONDS, Clock
from presto._runtime.extras import import_extra
from presto._runtime.files import checked_target
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import checkpoint
from presto._sources.assemble import EMPTY, SELF_LOOP
from presto._sources.columns import dates, values
from presto._sources.columns.choose import Choice, TimeChoice, choose_columns
from presto._sources.columns.ids import are_numbers_or_missing
from presto._sources.convert import locating, settle_unit, to_edges, warn_of_lost_rows
from presto._sources.disk.scan import Scan
from presto._sources.files.listing import names_files, names_in
from presto._sources.load import load
from presto._sources.readers.detect import Options, open_table
from presto._sources.table import SAMPLE_ROWS, Table

# Each thread takes memory beyond the limit, and a few are enough to keep a disk busy.
_SORTER = {"memory_limit": "2GB", "threads": min(os.cpu_count() or 1, 4)}


def prepare(
    source: Any,
    path: str | os.PathLike[str],
    *,
    src: Choice = None,
    dst: Choice = None,
    t: TimeChoice = None,
    time_unit: str | None = None,
    time_format: str | None = None,
    bipartite: bool = False,
    encoding: str | None = None,
    comments: str | None = None,
    storage_options: Mapping[str, Any] | None = None,
    progress: bool | None = None,
) -> Scan:
    """Write anything that `load` takes, however large, to a Parquet file for `scan`.

    Tied edges keep their order. `path` is replaced only once the new file is complete; until
    then, working files take a few times its size in a hidden folder beside it. Files are sorted
    by DuckDB, which comes with the extra ``prepare``. The options are those of `load`.
    """
    target = checked_target(path)
    if not names_files(source) and not hasattr(source, "readline"):
        options: dict[str, Any] = {"time_unit": time_unit, "time_format": time_format}
        options |= {"encoding": encoding, "comments": comments, "storage_options": storage_options}
        load(source, src=src, dst=dst, t=t, bipartite=bipartite, **options).to_parquet(target)
        return Scan(target, [None] * 3, None, False)
    for name in names_in(source) if names_files(source) else ():
        place = Path(name.removeprefix("file://")).expanduser().resolve()
        if target.is_relative_to(place) or target.match(str(place)):
            raise ValueError(f"writing {path} would change the source; choose another path")
    duckdb = import_extra("duckdb", "prepare", "prepare")

    table = open_table(source, Options(encoding, comments, storage_options))
    table.keeps_rows = False
    positions = choose_columns(table, (src, dst, t))
    time_unit = settle_unit(table, positions[2], time_unit, time_format)
    table.bipartite |= bipartite
    with (
        Executor(threads=1, progress=progress) as executor,
        tempfile.TemporaryDirectory(
            prefix=f".{target.name}.", dir=target.parent, ignore_cleanup_errors=True
        ) as folder,
        duckdb.connect(config=_SORTER | {"temp_directory": folder}) as sorter,
    ):
        staging = _Staging(table, positions, Path(folder), executor)
        try:
            executor.call(lambda: staging.fill(time_unit, time_format))
            if staging.keep_missing_words():
                executor.call(lambda: staging.fill(time_unit, time_format))
            executor.call(lambda: staging.sort_into(target, sorter))
        except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
            raise OSError(f"cannot sort into {path}: {error}") from None
        finally:
            sorter.interrupt()
    prepared = Scan(target, [None] * 3, None, False)
    prepared._dropped = {
        reason: staging.dropped[reason] for reason in (EMPTY, SELF_LOOP) if staging.dropped[reason]
    }
    warn_of_lost_rows(table.label, len(prepared), prepared._dropped)
    return prepared


class _Part(NamedTuple):
    path: Path
    schema: pa.Schema
    clock: Clock
    json_columns: set[str]  # of ids that no Arrow type holds


class _Staging:
    """The source's batches, each read as `load` would and kept in a file of its own."""

    def __init__(
        self, table: Table, positions: Sequence[int], folder: Path, executor: Executor
    ) -> None:
        self._table, self._positions, self._folder, self._executor = (
            table,
            positions,
            folder,
            executor,
        )
        # Ids stored as JSON pass through as text.
        self._json_ids, table.json_ids = table.json_ids, False
        self._parts: list[_Part] = []
        self._size = 0
        self.dropped: Counter[str] = Counter()
        self._are_numbers = [True, True]  # all sources so far, and all destinations

    def fill(self, time_unit: str | None, time_format: str | None) -> None:
        table, first_row = self._table, 0
        time_format = time_format or self._date_format()
        self._executor.total = 2 * table.expected_rows
        for columns in table.batches(self._positions):
            rows = len(columns[0])
            edges = to_edges(table, self._positions, columns, time_unit, time_format, first_row)
            self.dropped.update(edges.dropped)
            if len(edges) or not self._parts:
                self._parts = [part for part in self._parts if self._size]
                self._stage(edges)
            first_row += rows
            self._executor.done = min(first_row, table.expected_rows)

    def keep_missing_words(self) -> bool:
        """Start afresh if one batch took NA for a gap among numbers, while another has text ids."""
        sides = self._are_numbers if self._table.bipartite else [all(self._are_numbers)] * 2
        if all(sides) or not (self.dropped[EMPTY] and any(self._table.has_missing_words)):
            return False
        self._table.has_missing_words = sides[0], sides[1]
        self._parts, self._size, self.dropped = [], 0, Counter()
        return True

    def _date_format(self) -> str | None:
        """One batch may not tell day from month, so this takes a pass of its own."""
        column = self._positions[2]
        head = pa.chunked_array(
            [[row[column] or None for row in self._table.sample(SAMPLE_ROWS)]], pa.string()
        )
        if not values.mostly(dates.looks_like_date, head):
            return None
        batches = (values.typed(batch[2]) for batch in self._table.batches(self._positions))
        with locating(self._table):
            return dates.find_format(values.trimmed(batch.cast(pa.string())) for batch in batches)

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
        _write_part(table, path)
        self._parts.append(_Part(path, table.schema, edges._clock, json_columns))
        self._size += len(edges)

    def sort_into(self, target: Path, sorter: Any) -> None:
        schema, clock = self._unify()
        sorter.execute("SET enable_progress_bar = false")
        paths = [glob.escape(str(part.path)) for part in self._parts]  # DuckDB takes patterns
        result = (
            sorter.read_parquet(paths, hive_partitioning=False)
            .order("t, row")
            .select("src, dst, t")
        )
        fetch = getattr(result, "to_arrow_reader", None) or result.fetch_arrow_reader
        final = schema.remove(3).set(
            2, pa.field("t", layout.time_type(clock, schema.field("t").type))
        )

        def batches() -> Iterator[pa.RecordBatch]:
            self._executor.done, self._executor.total = self._size, 2 * self._size
            for batch in fetch(layout.ROW_GROUP_ROWS):
                checkpoint()
                self._executor.done += len(batch)
                yield batch.cast(final)
            checkpoint()

        note = layout.Note(
            clock.unit, self._table.bipartite, self._json_ids, self._table.is_undirected
        )
        layout.write(target, final, note, batches())

    def _unify(self) -> tuple[pa.Schema, Clock]:
        """Rewrite the parts that came out narrower than the rest: ids to text, times finer."""
        parts, label = self._parts, self._table.label
        clock = min((part.clock for part in parts), key=lambda c: SECONDS[c.unit] if c.unit else 0)
        if any(part.clock._replace(unit=clock.unit) != clock for part in parts):
            raise ValueError(f"{label} mixes numbers, dates with a time zone and dates without")
        kinds = {
            name: {part.schema.field(name).type for part in parts} for name in ("src", "dst", "t")
        }
        common = {
            name: next(iter(found))
            if len(found) == 1
            else pa.float64()
            if name == "t"
            else pa.string()
            for name, found in kinds.items()
        }
        as_json = {"src", "dst"} if any(part.json_columns for part in parts) else set()
        self._json_ids |= bool(as_json)
        schema = pa.schema(common | dict.fromkeys(as_json, pa.string()) | {"row": pa.int64()})
        for part in parts:
            if (part.schema, part.clock, part.json_columns) != (schema, clock, as_json):
                table = pq.read_table(part.path)
                for name in as_json - part.json_columns:
                    ids = pa.array(map(json.dumps, table[name].to_pylist()), pa.string())
                    table = table.set_column(table.column_names.index(name), name, ids)
                try:
                    if part.clock != clock:
                        factor = int(SECONDS[str(part.clock.unit)] / SECONDS[str(clock.unit)])
                        table = table.set_column(2, "t", pc.multiply_checked(table["t"], factor))
                    _write_part(table.cast(schema), part.path)
                except pa.ArrowInvalid as error:
                    raise ValueError(f"the times of {label} fit no one type: {error}") from None
        return schema, clock


def _write_part(table: pa.Table, path: Path) -> None:
    pq.write_table(table, path, row_group_size=layout.ROW_GROUP_ROWS, use_dictionary=False)

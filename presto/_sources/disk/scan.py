"""`scan`: open sorted Parquet from its metadata alone."""

import errno
import os
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from presto._model.display import Described, describe_dropped, describe_span
from presto._model.edges import Edges
from presto._model.times import Clock
from presto._runtime.types import Array
from presto._sources.columns.choose import Choice, choose_columns
from presto._sources.columns.timestamps import Times, read_times
from presto._sources.convert import load_table, settle_unit, warn_of_lost_rows
from presto._sources.readers import parquet
from presto._sources.table import Table

USE_PREPARE = "presto.prepare (or the command 'presto prepare') writes a copy that can be scanned"


class NotScannable(ValueError):
    """Sound Parquet that only `load` and `prepare` can take."""


class File(NamedTuple):
    path: str
    version: tuple[int, int | None]  # size and time of change


class Groups(NamedTuple):
    """The row groups that hold any rows, in time order."""

    file: Array
    number: Array  # within the file
    rows: Array
    first: Array  # times
    last: Array


class Scan(Described):
    """A time-sorted network in Parquet, left on disk. Made by `presto.scan`.

    `len` counts its rows. `time_unit` is as for `Edges`.
    """

    _is_undirected = False

    def __init__(
        self,
        path: str | os.PathLike[str],
        choices: list[Choice],
        time_unit: str | None,
        bipartite: bool,
    ) -> None:
        self._label = str(path)
        self._filesystem, paths = _list_files(self._label)
        self._files = [File(path, self._version(path)) for path in paths]
        with parquet.naming(paths[0]), self._open(0) as first:
            schema = first.schema_arrow
            table = Table(self._label, len(schema), schema.names, partial(parquet.sample_of, first))
            positions = choose_columns(parquet.describe(table, schema), choices)
        self._columns = [schema.names[position] for position in positions]
        self._asked_unit = settle_unit(table, positions[2], time_unit, None)
        self._is_undirected = table.is_undirected
        self._bipartite = bipartite or table.bipartite
        # Rows that are no edges shift every position after them. Our own files have none.
        self._is_vetted = table.roles == positions
        self._edges_per_group: Array | None = None
        self._dropped: dict[str, int] = {}  # by `prepare`, if that made this scan
        self._clock = self._times(
            pa.chunked_array([], _time_type(schema, self._columns[2], paths[0]))
        ).clock
        self._groups = self._in_time_order([self._groups_of(n, schema) for n in range(len(paths))])

    @property
    def time_unit(self) -> str | None:
        return self._clock.unit

    def __len__(self) -> int:
        return int(self._groups.rows.sum())

    def __getstate__(self) -> dict[str, Any]:
        """Plain tuples, so that a pickle names no private class."""
        plain = {"_clock": tuple(self._clock), "_groups": tuple(self._groups)}
        return vars(self) | plain | {"_files": [tuple(file) for file in self._files]}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._clock, self._groups = Clock(*state["_clock"]), Groups(*state["_groups"])
        self._files = [File(*file) for file in state["_files"]]

    def _load(self) -> Edges:
        """Read the whole network into memory."""
        files = [self._filesystem.open_input_file(file.path) for file in self._files]
        table = parquet.parquet_table(self._label, files)
        table.bipartite = self._bipartite
        return load_table(table, self._columns, self._asked_unit, None)

    def _facts(self) -> dict[str, str]:
        groups = self._groups
        facts = {
            "scan": f"{self._label} ({len(groups.rows):,} row groups)",
            "rows": f"{len(self):,}",
            "columns": "src={!r}, dst={!r}, t={!r}".format(*self._columns),
        }
        if len(self):
            facts["span"] = describe_span(np.array([groups.first[0], groups.last[-1]]), self._clock)
        if self._dropped:
            facts["dropped"] = describe_dropped(self._dropped)
        return facts

    def _open(self, file: int) -> pq.ParquetFile:
        path = self._files[file].path
        return pq.ParquetFile(path, filesystem=self._filesystem, page_checksum_verification=True)

    def _version(self, path: str) -> tuple[int, int | None]:
        info = self._filesystem.get_file_info(path)
        return info.size, info.mtime_ns

    def _check_unchanged(self, file: int) -> None:
        path, version = self._files[file]
        if self._version(path) != version:
            raise ValueError(f"{path} has changed since it was scanned; scan it again")

    def _times(self, column: Any) -> Times:
        return read_times(column, self._asked_unit, None)

    def _groups_of(self, file: int, first_schema: pa.Schema) -> Groups:
        path, name = self._files[file].path, self._columns[2]
        with parquet.naming(path), self._open(file) as reader:
            metadata, schema = reader.metadata, reader.schema_arrow
        parquet.check_alike(schema, first_schema, self._columns, path)
        kind = _time_type(schema, name, path)
        column = [metadata.schema.column(i).path for i in range(metadata.num_columns)].index(name)
        numbers, rows, ends = [], [], []
        for number in range(metadata.num_row_groups):
            group = metadata.row_group(number)
            if group.num_rows == 0:
                continue
            known = group.column(column).statistics
            if known is None or not known.has_min_max:
                raise NotScannable(f"{path} lacks statistics for {name!r}; {USE_PREPARE}")
            if known.has_null_count and known.null_count:
                raise NotScannable(f"{path} has rows without a time; {USE_PREPARE}")
            numbers.append(number)
            rows.append(group.num_rows)
            is_raw = pa.types.is_temporal(kind)  # Python's dates would lose the nanoseconds
            ends += [known.min_raw, known.max_raw] if is_raw else [known.min, known.max]
        times = self._times(pa.chunked_array([pa.array(ends, kind)]))
        is_float = pa.types.is_floating(first_schema.field(name).type)
        if times.clock != self._clock or pa.types.is_floating(kind) != is_float:
            raise NotScannable(
                f"{path} differs from the first file in its type of time; {USE_PREPARE}"
            )
        counts = np.array([[file] * len(rows), numbers, rows], np.int64)
        return Groups(counts[0], counts[1], counts[2], times.t[::2], times.t[1::2])

    def _in_time_order(self, files: list[Groups]) -> Groups:
        files.sort(key=lambda groups: (*groups.first[:1], *groups.last[-1:]))
        groups = Groups(*map(np.concatenate, zip(*files, strict=True)))
        # Tied edges must keep the order of the files' names, as they do when loaded.
        is_swapped = (groups.last[:-1] == groups.first[1:]) & (groups.file[:-1] > groups.file[1:])
        for later in np.flatnonzero((groups.last[:-1] > groups.first[1:]) | is_swapped)[:1] + 1:
            raise NotScannable(self._unsorted(groups.file[later], groups.number[later]))
        return groups

    def _unsorted(self, file: int, number: int) -> str:
        return (
            f"{self._files[file].path} is not sorted by time at row group {number}; {USE_PREPARE}"
        )


def scan(
    path: str | os.PathLike[str],
    *,
    src: Choice = None,
    dst: Choice = None,
    t: Choice = None,
    time_unit: str | None = None,
    bipartite: bool = False,
) -> Scan:
    """Open a time-sorted Parquet file or folder without reading its edges.

    `count`, `estimate`, `approximate`, `census`, `window_estimates`, `weight` and the bounds take
    the result as `edges`, and read only the row groups that they need. `path` may be an fsspec
    URL. The options are those of `load`.
    """
    opened = Scan(path, [src, dst, t], time_unit, bipartite)
    warn_of_lost_rows(opened._label, len(opened), {})
    return opened


def _time_type(schema: pa.Schema, name: str, path: str) -> pa.DataType:
    kind = schema.field(name).type
    if not (pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_temporal(kind)):
        raise NotScannable(f"{path} stores its times as {kind}; {USE_PREPARE}")
    return kind


def _list_files(label: str) -> tuple[Any, list[str]]:
    from pyarrow import fs

    if "://" in label:
        try:
            import fsspec
        except ImportError:
            raise ImportError(
                "to scan a URL, install presto-motifs with its extra 'dask'"
            ) from None
        remote, root = fsspec.url_to_fs(label)
        filesystem = fs.PyFileSystem(fs.FSSpecHandler(remote))
    else:
        filesystem, root = fs.LocalFileSystem(), Path(label).expanduser().absolute().as_posix()
    kind = filesystem.get_file_info(root).type
    if kind == fs.FileType.NotFound:
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), label)
    if kind == fs.FileType.File:
        return filesystem, [root]
    found = filesystem.get_file_info(fs.FileSelector(root, recursive=True))
    return filesystem, parquet.parts_in_order(root, [info.path for info in found if info.is_file])

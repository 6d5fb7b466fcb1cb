"""`scan`: open sorted Parquet from its metadata alone."""

import contextlib
import os
from collections.abc import Mapping, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from presto._model import attributes
from presto._model.attributes import Attributes, Wanted
from presto._model.display import Described, describe_attributes, describe_dropped, describe_span
from presto._model.edges import Edges
from presto._model.layout import end_columns, read_note
from presto._model.times import Clock
from presto._runtime.public import Public
from presto._runtime.types import Array
from presto._sources.attributes.node_table import NodeTable, first_ids, open_nodes, with_nodes
from presto._sources.attributes.selection import EdgeAttr, select
from presto._sources.columns.choose import Choice, TimeChoice
from presto._sources.columns.timestamps import Times, read_times
from presto._sources.convert import id_bytes, load_table, settle_unit, warn_of_lost_rows
from presto._sources.files.credentials import public_options, public_url
from presto._sources.files.file import File
from presto._sources.files.lakehouse import NeedsDeltaEngine
from presto._sources.files.listing import (
    Entry,
    in_place,
    label_of,
    list_files,
    names_files,
    names_in,
)
from presto._sources.files.stores import RemoteStore, Version, open_store
from presto._sources.readers import parquet
from presto._sources.readers.combined import FilePart, combined_table, partition_columns
from presto._sources.table import SAMPLE_ROWS, BadRow, Options

USE_PREPARE = "presto.prepare (or the command 'presto prepare') writes a copy that can be scanned"


class NotScannable(ValueError):
    """Sound Parquet that only `load` and `prepare` can take."""


class ScannedFile(NamedTuple):
    path: str
    version: Version


class Groups(NamedTuple):
    """The row groups that hold any rows, in time order."""

    file: Array
    number: Array  # within the file
    rows: Array
    first: Array  # times
    last: Array

    def first_rows(self) -> Array:
        """Counted through the files in the order of their names, which need not be that of time."""
        order = np.lexsort((self.number, self.file))
        return (np.cumsum(self.rows[order]) - self.rows[order])[np.argsort(order)]


class Scan(Described, metaclass=Public):
    """A time-sorted network in Parquet, left on disk. Made by `presto.scan`.

    `len` counts its rows. `time_unit` is as for `Edges`.

    See Also
    --------
    scan : Returns one.
    prepare : Writes a sorted file, and returns its scan.

    Examples
    --------
    >>> import presto
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "edges.parquet")
    >>> presto.load([(0, 1, 5), (1, 2, 7)], time_unit="s").to_parquet(path)
    >>> len(presto.scan(path)), presto.scan(path).time_unit
    (2, 's')
    >>> folder.cleanup()
    """

    # For the first release's pickles, which lack these.
    _names: Sequence[str] = ()
    _is_undirected = False
    _id_bytes = 0.0
    _json_ids = False
    _edge_attr: Sequence[str] = ()  # the attributes that `load` takes along
    _readable: Mapping[str, str] = MappingProxyType(
        {}
    )  # those that a motif may name: their columns
    _ends: Sequence[str] = ()  # the attributes of nodes that the file has
    _nodes: NodeTable | None = None
    _partitions: Attributes = MappingProxyType({})  # for each file, the columns that it may lack

    def __init__(
        self,
        source: Any,
        choices: list[TimeChoice],
        time_unit: str | None,
        bipartite: bool,
        storage_options: Mapping[str, Any] | None = None,
        edge_attr: EdgeAttr = None,
        node_attr: Any = None,
    ) -> None:
        if not names_files(source):
            raise TypeError(f"scan takes paths or URLs, not {type(source).__name__}; use load")
        names = names_in(source)
        self._label, self._store = label_of(names), open_store(names[0], storage_options)
        self._names = names if self._store.is_remote else [*map(self._store.path_of, names)]
        entries = self._entries()
        self._files = [ScannedFile(path, self._store.version(path)) for path, _ in entries]
        if not parquet.is_parquet(self._file(0).head()):
            problem = f"not a whole Parquet file; {USE_PREPARE}" if self._file(0).size else "empty"
            raise NotScannable(f"{self._file(0).label} is {problem}")
        first = FilePart(partial(parquet.parquet_table, self._file(0)), 1, entries[0].partition)
        table = combined_table(self._label, [first])
        chosen = select(table, choices, edge_attr, node_attr is None or node_attr is True)
        positions = chosen.roles
        with self._open(0) as reader:
            schema = reader.schema_arrow
        if table.time_of_day is not None or max(positions) >= len(schema):
            raise NotScannable(
                f"{self._label} has its time in two columns, or a column in folder names; "
                f"{USE_PREPARE}"
            )
        self._columns = [schema.names[position] for position in positions]
        self._edge_attr, self._ends = [*chosen.edge], [*chosen.ends]
        self._partitions = partition_columns([entry.partition for entry in entries], False)
        columns = [*schema.names, *(key for key in first.partition if key not in schema.names)]
        self._readable = {name: columns[at] for name, at in chosen.edge.items()}
        if edge_attr is None:
            self._readable |= {name: name for name in chosen.others if name in columns}
        seen = partial(first_ids, table, positions)
        self._nodes = open_nodes(node_attr, Options(storage=storage_options), table, seen)
        if self._nodes and not table.json_ids:
            self._nodes.warn_unless_it_meets(
                seen(), len(entries) == 1 and table.expected_rows <= SAMPLE_ROWS
            )
        self._json_ids = table.json_ids
        if not all(pa.types.is_integer(schema.field(at).type) for at in positions[:2]):
            self._id_bytes = id_bytes(table, positions)
        self._asked_unit = settle_unit(table, positions[2], time_unit, None)
        self._is_undirected = table.is_undirected
        self._bipartite = bipartite or table.bipartite
        # Rows that are no edges shift every position after them. Our own files have none.
        self._is_vetted = table.roles == positions
        self._edges_per_group: Array | None = None
        self._dropped: dict[str, int] = {}  # by `prepare`, if that made this scan
        kind = _time_type(schema, self._columns[2], self._file(0).label)
        self._clock = self._times(pa.chunked_array([], kind)).clock
        self._groups = self._in_time_order(
            [self._groups_of(n, schema) for n in range(len(entries))]
        )
        self._check_files()

    @property
    def time_unit(self) -> str | None:
        return self._clock.unit

    def __len__(self) -> int:
        return int(self._groups.rows.sum())

    def __getstate__(self) -> dict[str, Any]:
        """Plain values, so that a pickle names no private class, and no credentials."""
        store = self._store
        return vars(self) | {
            "_clock": tuple(self._clock),
            "_groups": tuple(self._groups),
            "_nodes": self._nodes and self._nodes.plain(),
            "_partitions": attributes.to_bytes(self._partitions) if self._partitions else None,
            "_files": [(public_url(path), version) for path, version in self._files],
            "_names": [public_url(name) for name in self._names],
            "_store": public_options(store.options) if isinstance(store, RemoteStore) else None,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._clock, self._groups = Clock(*state["_clock"]), Groups(*state["_groups"])
        self._files = [ScannedFile(*file) for file in state["_files"]]
        self._nodes = NodeTable.of_plain(*state["_nodes"]) if state.get("_nodes") else None
        self._partitions = attributes.from_bytes(state.get("_partitions"))
        options = state.get("_store")
        if (filesystem := vars(self).pop("_filesystem", None)) and "://" in self._label:
            options = filesystem.handler.fs.storage_options  # as the first release stored it
        self._store = open_store((*self._names, self._label)[0], options)
        self._label = public_url(self._label)

    def _load(self, edge_attr: EdgeAttr | Wanted = None) -> Edges:
        """Read the whole network into memory."""
        self._check_files()
        parts = [
            FilePart(partial(parquet.parquet_table, file), file.size, self._partition(number))
            for number, file in enumerate(map(self._file, range(len(self._files))))
        ]
        table = combined_table(self._label, parts)
        table.bipartite = self._bipartite
        choices = [name if table.names else int(name) for name in self._columns]
        if edge_attr is None:
            columns = {name: self._readable[name] for name in self._edge_attr}
            edge_attr = {name: c if table.names else int(c) for name, c in columns.items()}
        chosen = select(table, choices, edge_attr, bool(self._ends))
        edges = load_table(table, chosen, self._asked_unit, None)
        self._check_files()
        return with_nodes(edges, self._nodes)

    def _columns_for(self, wanted: Wanted) -> dict[str, str]:
        """Those of the attributes that the files hold, as they are named on edges."""
        found = {name: column for name, column in self._readable.items() if name in wanted.edge}
        at_ends = (end for name in self._ends if name in wanted.node for end in end_columns(name))
        return found | {column: column for column in at_ends}

    @property
    def _node_attr(self) -> Sequence[str]:
        return [*self._nodes.columns] if self._nodes else self._ends

    def _facts(self) -> dict[str, str]:
        groups = self._groups
        facts = {
            "scan": f"{self._label} ({len(groups.rows):,} row groups)",
            "rows": f"{len(self):,}",
            "columns": "src={!r}, dst={!r}, t={!r}".format(*self._columns),
        }
        facts |= describe_attributes(self._edge_attr, self._node_attr)
        if len(self):
            facts["span"] = describe_span(np.array([groups.first[0], groups.last[-1]]), self._clock)
        if self._dropped:
            facts["dropped"] = describe_dropped(self._dropped)
        return facts

    def _entries(self) -> list[Entry]:
        try:
            return list_files(self._store, self._names)
        except NeedsDeltaEngine as error:
            raise NotScannable(f"{error}; {USE_PREPARE}") from None

    def _file(self, number: int) -> File:
        (path, (size, *_)), store = self._files[number], self._store
        return in_place(store, path, size, store.label(path))

    def _partition(self, file: int) -> dict[str, pa.Scalar]:
        return {name: values[file] for name, values in self._partitions.items()}

    def _open(self, file: int, **options: Any) -> contextlib.AbstractContextManager[pq.ParquetFile]:
        return parquet.opened(self._file(file), **options)

    def _check_files(self) -> None:
        """That the folder or pattern still has the same files, and that none has changed."""
        if self._names and [e.path for e in self._entries()] != [f.path for f in self._files]:
            raise ValueError(
                f"{self._label} has changed its files since it was scanned; scan it again"
            )
        for file in range(len(self._files)):
            self._check_unchanged(file)

    def _check_unchanged(self, file: int) -> None:
        path, then = self._files[file]
        now = self._store.version(path)
        # The first release noted less.
        if any(None not in pair and pair[0] != pair[1] for pair in zip(then, now, strict=False)):
            label = self._store.label(path)
            raise ValueError(f"{label} has changed since it was scanned; scan it again")

    def _times(self, column: Any) -> Times:
        return read_times(column, self._asked_unit, None)

    def _groups_of(self, file: int, first_schema: pa.Schema) -> Groups:
        path, name = self._file(file).label, self._columns[2]
        with self._open(file) as reader:
            metadata, schema = reader.metadata, reader.schema_arrow
        stored = {self._readable[n] for n in self._edge_attr} - set(self._partitions)
        _check_alike(schema, first_schema, [*self._columns, *sorted(stored)], path)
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
        try:
            times = self._times(pa.chunked_array([pa.array(ends, kind)]))
        except BadRow as bad:
            raise ValueError(f"{path}, row group {numbers[bad.row // 2]}: {bad.problem}") from None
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
            f"{self._file(file).label} is not sorted by time at row group {number}; {USE_PREPARE}"
        )


class ScanWithCredentials(Scan):
    """A copy whose pickle leaves nothing out, for Dask's workers."""

    def __init__(self, scan: Scan) -> None:
        vars(self).update(vars(scan))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)


def scan(
    path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    src: Choice = None,
    dst: Choice = None,
    t: Choice = None,
    edge_attr: EdgeAttr = None,
    node_attr: Any = None,
    time_unit: str | None = None,
    bipartite: bool = False,
    storage_options: Mapping[str, Any] | None = None,
) -> Scan:
    """Open a time-sorted Parquet file or folder without reading its edges.

    `count`, `estimate`, `approximate`, `census`, `features`, `explain`, `window_estimates`,
    `weight` and the bounds take the result as their edges, and read only the row groups that they
    need.

    Parameters
    ----------
    path
        A file, a folder, a pattern, a list, a Delta table or an fsspec URL.
    edge_attr
        As for `load`, but by default a motif may name any column. Only those that it names are
        read.
    src, dst, t, node_attr, time_unit, bipartite, storage_options
        As for `load`.

    Returns
    -------
    Scan
        The network, left on disk.

    Raises
    ------
    ValueError
        If the rows are not sorted by time, or the file has no statistics for that column.

    See Also
    --------
    prepare : Writes such a file.

    Examples
    --------
    >>> import presto
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "edges.parquet")
    >>> presto.load([(1, 2, 7), (0, 1, 5)]).to_parquet(path)
    >>> presto.count(presto.scan(path), "a>b b>c", 5)
    1
    >>> folder.cleanup()
    """
    opened = Scan(path, [src, dst, t], time_unit, bipartite, storage_options, edge_attr, node_attr)
    warn_of_lost_rows(opened._label, len(opened), {})
    return opened


def _time_type(schema: pa.Schema, name: str, path: str) -> pa.DataType:
    kind = schema.field(name).type
    is_number = pa.types.is_integer(kind) or kind in (pa.float32(), pa.float64())
    if not (is_number or pa.types.is_temporal(kind)) or pa.types.is_time(kind):
        raise NotScannable(f"{path} stores its times as {kind}; {USE_PREPARE}")
    return kind


def _check_alike(schema: pa.Schema, first: pa.Schema, wanted: Sequence[str], label: str) -> None:
    for name in wanted:
        if name not in schema.names:
            raise ValueError(f"{label} has no column {name!r}, unlike the files before it")
    if read_note(schema, label) != read_note(first, label):
        raise ValueError(f"{label} differs from the files before it in time unit or kind of ids")

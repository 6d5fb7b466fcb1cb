"""Tables from objects in memory."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np
import pyarrow as pa

from presto._sources.table import Column, Table, rows_as_text


def table_in_memory(source: Any) -> Table:
    if _is_instance(source, "pandas", "DataFrame"):
        return _from_pandas(source)
    if _is_instance(source, "networkx", "Graph"):
        return _from_networkx(source)
    if isinstance(source, np.ndarray):
        return table_of_array(source)
    if _is_instance(source, "polars", "LazyFrame"):
        source = source.collect()
    if hasattr(source, "__arrow_c_stream__") and not hasattr(source, "dtype"):
        table = source if isinstance(source, pa.Table) else pa.table(source)
        return table_of_columns(table.columns, table.column_names)
    if isinstance(source, Mapping):
        _refuse_parts(source.values(), "graphs.items()")
        return table_of_columns(list(source.values()), [str(name) for name in source])
    if isinstance(source, Iterable) and not isinstance(source, bytes):
        return _from_sequence(source)
    raise TypeError(
        f"cannot load edges from a {type(source).__name__}; give a path, a DataFrame, an Arrow "
        "table, a tuple of three arrays or a list of (src, dst, t) rows"
    )


def _is_instance(value: Any, module: str, name: str) -> bool:
    """Like isinstance, without importing a library that the user has not."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def _is_array(value: Any) -> bool:
    return hasattr(value, "__array__") and hasattr(value, "__len__")


def _from_pandas(frame: Any) -> Table:
    columns = [frame.iloc[:, position] for position in range(frame.shape[1])]
    names = [str(name) for name in frame.columns]
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if (name is not None and str(name) not in names) or values.dtype.kind == "M":
            columns.append(values)
            names.append("index" if name is None else str(name))
    table = table_of_columns(columns, None if all(map(str.isdigit, names)) else names)
    if frame.index.dtype.kind == "O" and frame.index.name is None and len(frame):
        table.last_label = frame.index[-1]
    return table


def _from_networkx(graph: Any) -> Table:
    edges = list(graph.edges(data=True))
    keys = list(dict.fromkeys(key for _, _, data in edges for key in data))
    if edges and not keys:
        raise ValueError("the graph's edges have no attributes; one of them must hold the time")
    columns = [[edge[0] for edge in edges], [edge[1] for edge in edges]]
    columns += [[data.get(key) for _, _, data in edges] for key in keys or ["t"]]
    table = table_of_columns(columns, ["src", "dst", *map(str, keys or ["t"])])
    table.is_undirected = not graph.is_directed()
    if names := list(dict.fromkeys(key for data in graph.nodes.values() for key in data)):

        def nodes() -> Table:
            listed = [[data.get(name) for data in graph.nodes.values()] for name in names]
            return table_of_columns([list(graph), *listed], ["", *map(str, names)])

        table.nodes = nodes
    return table


def table_of_array(array: Any) -> Table:
    if array.dtype.names:
        return table_of_columns([array[name] for name in array.dtype.names], array.dtype.names)
    if array.shape == (0,):
        return table_of_columns([[], [], []])
    if array.ndim != 2 or (array.shape[0] == 3 and array.shape[1] > 16):
        raise ValueError(
            f"an array of edges needs one row an edge, shape (m, 3), not {array.shape}; "
            "if its rows are the three columns, pass tuple(array)"
        )
    return table_of_columns(list(np.asanyarray(array).T))


def _refuse_parts(items: Iterable[Any], numbered: str) -> None:
    """A graph or a frame can be iterated, and so would pass for a row or a column."""
    for item in items:
        if _is_instance(item, "networkx", "Graph"):
            raise TypeError(
                "these are several graphs; if they are snapshots, give each its time, as in "
                f"[(u, v, t) for t, graph in {numbered} for u, v in graph.edges()]"
            )
        if hasattr(item, "columns") or getattr(item, "ndim", 1) > 1:
            raise TypeError("these are several tables; join them first, as pandas.concat does")


def _from_sequence(source: Iterable[Any]) -> Table:
    items = list(source)
    if not items:
        return table_of_columns([[], [], []])
    _refuse_parts({type(item): item for item in items}.values(), "enumerate(graphs)")
    if isinstance(items[0], Mapping):
        names = list(items[0])
        return table_of_columns(
            [[row.get(name) for row in items] for name in names], [*map(str, names)]
        )
    for kind in set(map(type, items)):
        if issubclass(kind, str | bytes | Set | Mapping) or not hasattr(kind, "__len__"):
            row = next(row for row, item in enumerate(items) if type(item) is kind)
            raise TypeError(f"row {row} is {items[row]!r}, not a (src, dst, t) triple")
    lengths = set(map(len, items))
    if len(items) == 3:
        is_tuple, are_arrays = isinstance(source, tuple), all(map(_is_array, items))
        if (is_tuple and (are_arrays or lengths != {3})) or (are_arrays and lengths != {3}):
            return table_of_columns(items)
        if is_tuple or are_arrays:
            raise ValueError(
                "three sequences of three could be rows or columns; give columns as a tuple of "
                "NumPy arrays, or rows as a list of tuples"
            )
    if len(lengths) > 1:
        row = next(row for row, item in enumerate(items) if len(item) != len(items[0]))
        raise ValueError(f"row {row} has {len(items[row])} values, but row 0 has {len(items[0])}")
    return table_of_columns(list(zip(*items, strict=True)), getattr(items[0], "_fields", None))


def table_of_columns(columns: Sequence[Any], names: Sequence[str] | None = None) -> Table:
    lengths = [len(column) for column in columns]
    if len(set(lengths)) > 1:
        raise ValueError(f"the columns have unequal lengths: {', '.join(map(str, lengths))}")

    def sample(size: int) -> list[list[str]]:
        return rows_as_text(getattr(column, "iloc", column)[:size] for column in columns)

    def batches(positions: Sequence[int]) -> Iterator[list[Column]]:
        yield [_as_column(columns[position]) for position in positions]

    return Table(
        "the input", len(columns), names, sample, batches, rows_in_memory=max(lengths, default=0)
    )


def _as_column(values: Any) -> Column:
    if isinstance(values, np.ma.MaskedArray):
        return pa.chunked_array([pa.array(values)])
    if isinstance(values, pa.Array):
        return pa.chunked_array([values])
    if isinstance(getattr(values, "dtype", None), np.dtype):
        array = np.asarray(values)
        if array.ndim != 1:
            raise ValueError(f"a column must be one-dimensional, got shape {array.shape}")
        return array
    if _is_instance(values, "pandas", "Series") or _is_instance(values, "pandas", "Index"):
        try:
            return _as_column(pa.array(values))
        except (pa.ArrowException, OverflowError):  # categories of mixed types, or huge integers
            return values.to_numpy(object)
    if hasattr(values, "__arrow_c_stream__"):
        return pa.chunked_array(values)
    # NumPy's own conversion would turn [1, "a"] into text and round integers that meet a float.
    return np.fromiter(values, object, len(values))


def labelled(table: Table, label: str) -> Table:
    """A table that was read from a file into memory."""
    table.label = label
    return table

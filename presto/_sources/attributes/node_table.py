"""Attributes of nodes: read a table of them, and find each node's row."""

from __future__ import annotations

import functools
import sys
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from presto._model import attributes
from presto._model.attributes import Attributes, Wanted
from presto._model.edges import Edges
from presto._runtime.notices import warn
from presto._runtime.types import Array
from presto._sources.attributes.node_ids import candidates, choose_ids
from presto._sources.attributes.selection import read_attribute
from presto._sources.columns import values
from presto._sources.columns.headings import is_index_name
from presto._sources.columns.ids import MISSING, number_ids
from presto._sources.files.listing import names_files
from presto._sources.readers.detect import open_table
from presto._sources.readers.frames import table_of_columns
from presto._sources.table import SAMPLE_ROWS, BadRow, Column, Options, Table, by_position

_SIDES = ("src", "dst")


class NodeTable:
    """Columns with a row for each id. `sides` gives each row's side, if the table names them."""

    def __init__(self, ids: Array, sides: Array | None, columns: Attributes) -> None:
        self.ids, self.sides, self.columns = ids, sides, columns

    def aligned(self, nodes: Array, n_sources: int | None, names: Any = None) -> Attributes:
        """The attributes of a network's nodes: all, or those with these `names`."""
        if n_sources is None:
            rows = self.rows_of(nodes, None)
        else:
            rows = np.append(self.rows_of(nodes[:n_sources], 0), self.rows_of(nodes[n_sources:], 1))
        return attributes.taken(
            {n: c for n, c in self.columns.items() if names is None or n in names}, rows
        )

    def rows_of(self, nodes: Array, side: int | None) -> Array:
        """Each node's row, or -1. Where one table has 7 and the other "7", they are one id."""
        import pandas as pd

        if self.sides is not None and side is None:
            raise ValueError("node_attr is indexed by side, but the network is not bipartite")
        side = None if self.sides is None else side
        rows, index = self._index(side, False)
        found = index.get_indexer(pd.Index(nodes, tupleize_cols=False))
        kinds = set(map(type, nodes)) if nodes.dtype == object else {int}
        if (found < 0).any() and len(kinds) == 1 and object in (nodes.dtype, self.ids.dtype):
            spelled = self._index(side, True)[1]
            if spelled.is_unique:
                found = np.where(found < 0, spelled.get_indexer([*map(str, nodes)]), found)
        return np.append(rows, -1)[found]

    def warn_unless_it_meets(self, nodes: Array, are_all: bool = True) -> None:
        """A table may cover a part of the network, or more than it, but seldom misses both ways."""
        sides = (None,) if self.sides is None else (0, 1)
        common = sum(int((self.rows_of(nodes, side) >= 0).sum()) for side in sides)
        if len(nodes) and (2 * common < min(len(nodes), len(self.ids)) if are_all else not common):
            warn(
                f"node_attr has {f'only {common:,}' if common else 'none'} of the network's "
                f"{'' if are_all else 'first '}nodes: its ids are such as {self.ids[:3].tolist()}, "
                f"and the network's {nodes[:3].tolist()}"
            )

    def plain(self) -> tuple[Any, ...]:
        """For a pickle."""
        return self.ids, self.sides, attributes.to_bytes(self.columns) if self.columns else None

    @staticmethod
    def of_plain(ids: Array, sides: Array | None, columns: bytes | None) -> NodeTable:
        return NodeTable(ids, sides, attributes.from_bytes(columns))

    def __reduce__(self) -> tuple[Any, ...]:
        return NodeTable.of_plain, self.plain()

    @functools.cached_property
    def _indexes(self) -> dict[tuple[int | None, bool], tuple[Array, Any]]:
        return {}

    def _index(self, side: int | None, as_text: bool) -> tuple[Array, Any]:
        import pandas as pd

        if (side, as_text) not in self._indexes:
            rows = np.arange(len(self.ids)) if side is None else np.flatnonzero(self.sides == side)
            ids = [*map(str, self.ids[rows])] if as_text else self.ids[rows]
            self._indexes[side, as_text] = rows, pd.Index(ids, tupleize_cols=False)
        return self._indexes[side, as_text]


def open_nodes(
    source: Any,
    options: Options,
    own: Table | None = None,
    seen: Callable[[], Array] = lambda: np.empty(0),
) -> NodeTable | None:
    """`source` is the option node_attr. With True, it is what the edges' `own` source has.

    `seen` gives some ids of the edges, in case several columns could hold those of the nodes.
    """
    if source is None or source is False or (source is True and own is None):
        return None
    if source is True:
        assert own is not None
        if own.nodes is None and not own.note.node_attr:
            raise ValueError(f"{own.label} has no attributes of nodes; give node_attr a table")
        return None if own.nodes is None else read_nodes(own.nodes())
    if names_files(source) or hasattr(source, "readline"):
        is_url = "://" in str(source)
        storage = options.storage if is_url else None
        return read_nodes(
            open_table(source, Options(options.encoding, None, storage, True)), seen=seen
        )
    table, sides = _in_memory(source)
    return read_nodes(table, sides, seen=seen if sides is None else None)


def first_ids(edges: Table, roles: Sequence[int]) -> Array:
    """Those of the first rows, as text."""
    ids = (row[at].removesuffix(".0") for row in edges.sample(SAMPLE_ROWS) for at in roles[:2])
    return values.objects(dict.fromkeys(ids))


def own_nodes(edges: Table, wanted: Wanted) -> NodeTable | None:
    """Those of the `wanted` attributes that a graph's file has for its nodes."""
    names = wanted.node - {"id"}
    return read_nodes(edges.nodes(), wanted=names) if edges.nodes and names else None


def read_nodes(
    table: Table,
    sides: Array | None = None,
    wanted: Any = None,
    seen: Callable[[], Array] | None = None,
) -> NodeTable:
    """Without `seen`, the first column is known to hold the ids. Only `wanted` others are read."""
    names = [name.strip() for name in table.names or map(str, range(table.width))]
    positions = [0, *(at for at in range(1, table.width) if wanted is None or names[at] in wanted)]
    parts = by_position(positions, table.batches(positions))

    def column(at: int) -> Column:
        as_read = [part.cast(pa.string()) for part in parts[at]] if table.is_text else parts[at]
        return values.concatenate(as_read, table.label)

    def as_text(at: int) -> list[str]:
        listed = ids.tolist() if isinstance(ids := column(at), np.ndarray) else ids.to_pylist()
        return [str(each).strip().removesuffix(".0") for each in listed]

    first = 0
    if seen is not None and len(possible := candidates(names)) > 1:
        first = choose_ids(
            table.label, names, {at: as_text(at) for at in possible}, [*map(str, seen())]
        )
    try:
        [codes], nodes, _ = number_ids([column(first)], table.is_text, False)
        _refuse_gaps_and_repeats(codes, nodes, sides)
    except BadRow as bad:
        raise ValueError(f"{table.label}, {table.locate(bad.row)}: {bad.problem}") from None
    kept = [at for at in positions if at > first or (at < first and not is_index_name(names[at]))]
    for name, times in Counter(names[at] for at in kept).most_common(1):
        if times > 1:
            raise ValueError(f"{table.label}: several columns are named {name!r}")
    columns = {names[at]: read_attribute(table, parts[at], names[at]) for at in kept}
    return NodeTable(nodes[codes], sides, columns)


def with_nodes(edges: Edges, table: NodeTable | None) -> Edges:
    """The edges with these attributes of nodes, in place of any that they have."""
    if table is None:
        return edges
    table.warn_unless_it_meets(edges.nodes)
    origin = replace(edges._origin, look_up=table.aligned)
    return edges._changed(node_attr=table.aligned(edges.nodes, edges._n_sources), origin=origin)


def at_nodes(src: Array, dst: Array, at_ends: Attributes, n_nodes: int) -> Attributes:
    """From values at the edges' sources and then at their destinations, those of the nodes."""
    if not at_ends:
        return {}
    ends, examples = np.append(src, dst), np.full(n_nodes, -1)
    examples[ends] = np.arange(len(ends))
    found = attributes.taken(at_ends, examples)
    for name, again in attributes.taken(found, ends).items():
        one, two = (getattr(each, "indices", each) for each in (again, at_ends[name]))
        gaps = [pc.is_null(each, nan_is_null=True) for each in (one, two)]
        if not (
            gaps[0].equals(gaps[1])
            and one.filter(pc.invert(gaps[0])).equals(two.filter(pc.invert(gaps[1])))
        ):
            raise ValueError(
                f"the files give some node two values of {name!r}; pass node_attr=False, or one "
                "table of the nodes"
            )
    return found


def _refuse_gaps_and_repeats(codes: Array, nodes: Array, sides: Array | None) -> None:
    if len(gaps := np.flatnonzero(codes == MISSING)):
        raise BadRow(gaps[0], "the node's id is missing")
    is_repeat = np.ones(len(codes), bool)
    keys = codes if sides is None else 2 * codes.astype(np.int64) + sides
    is_repeat[np.unique(keys, return_index=True)[1]] = False
    if len(repeats := np.flatnonzero(is_repeat)):
        [node] = nodes[codes[repeats[:1]]].tolist()
        raise BadRow(repeats[0], f"the node {node!r} is repeated; give each node one row")


def _in_memory(source: Any) -> tuple[Table, Array | None]:
    import pandas as pd

    if isinstance(source, pd.Series):
        if source.name is None:
            raise ValueError("node_attr is a Series without a name; pass {'name': series}")
        source = source.to_frame()
    if isinstance(source, Mapping):
        source = _frame_of_mapping(source)
    sides = None
    if isinstance(source, pd.DataFrame):
        names, index = [*map(str, source.columns)], source.index
        columns = [source.iloc[:, at] for at in range(source.shape[1])]
        if index.nlevels == 2 and set(index.get_level_values(0)) <= set(_SIDES):
            sides, index = np.asarray(index.get_level_values(0) == "dst"), index.get_level_values(1)
        names, columns = [str(index.name or ""), *names], [index.to_flat_index(), *columns]
    elif hasattr(source, "__arrow_c_stream__") and not hasattr(source, "dtype"):
        arrow = pa.table(source)
        names, columns = arrow.column_names, arrow.columns
    elif "polars" in sys.modules and isinstance(source, sys.modules["polars"].LazyFrame):
        return _in_memory(source.collect())
    else:
        raise TypeError(
            "node_attr must be a table indexed by node id, a mapping of columns or a file, not "
            f"{type(source).__name__}"
        )
    table = table_of_columns(columns, names)
    table.label = "node_attr"
    return table, sides


def _frame_of_mapping(columns: Mapping[Any, Any]) -> Any:
    """Each column maps ids to values, or all are sequences. No integer passes through a float."""
    import pandas as pd

    if not any(isinstance(each, Mapping | pd.Series) for each in columns.values()):
        if not all(hasattr(c, "__len__") and not isinstance(c, str) for c in columns.values()):
            raise TypeError("node_attr maps names to columns, as in {'bank': {'ann': 'ING'}}")
        held = {
            n: values.objects(c) if isinstance(c, list | tuple) else c for n, c in columns.items()
        }
        return pd.DataFrame(
            {n: pd.Series(c, dtype=getattr(c, "dtype", None)) for n, c in held.items()}
        )
    for name, column in columns.items():
        if not isinstance(column, Mapping | pd.Series):
            raise TypeError(f"in node_attr, {name!r} must map ids to values, as the others do")
        if isinstance(column, pd.Series) and column.index.has_duplicates:
            node = column.index[column.index.duplicated()][:1].tolist()[0]
            raise ValueError(f"node_attr: the node {node!r} is repeated; give each node one row")
    mappings = {name: dict(column.items()) for name, column in columns.items()}
    ids = values.objects(dict.fromkeys(node for column in mappings.values() for node in column))
    index = pd.Index(ids, object, name="node", tupleize_cols=False)
    listed = {name: values.objects([*map(column.get, ids)]) for name, column in mappings.items()}
    return pd.DataFrame(listed, index, dtype=object)

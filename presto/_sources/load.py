"""`load`: any edge list to `Edges`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from presto._model import times
from presto._model.attributes import Wanted
from presto._model.edges import Edges
from presto._sources.attributes.node_table import (
    NodeTable,
    first_ids,
    open_nodes,
    own_nodes,
    with_nodes,
)
from presto._sources.attributes.selection import EdgeAttr, Selection, among_loaded, select
from presto._sources.columns.choose import Choice, TimeChoice
from presto._sources.convert import load_table
from presto._sources.disk.scan import Scan
from presto._sources.readers.detect import open_table
from presto._sources.table import Options, Table


def load(
    source: Any,
    *,
    src: Choice = None,
    dst: Choice = None,
    t: TimeChoice = None,
    edge_attr: EdgeAttr = None,
    node_attr: Any = None,
    time_unit: str | None = None,
    time_format: str | None = None,
    bipartite: bool = False,
    encoding: str | None = None,
    comments: str | None = None,
    sheet: str | int | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> Edges:
    """Read a temporal network and sort it by time.

    Self-loops are dropped, as are rows with an empty endpoint or time. Where the input can be
    read in two ways, the error shows its first rows and names the option that settles it.

    Parameters
    ----------
    source
        A path, URL or open file in any format of the manual; a folder, pattern or list of
        files; a DataFrame, an Arrow table or stream, a NetworkX graph, a tuple of three columns,
        an (m, 3) array or a list of rows. It is never changed. An `Edges` is returned as it is,
        and a `Scan` is read whole.
    src, dst, t
        The columns, by name or by position from 0. `t` may be a list of two: a date and a time
        of day.
    edge_attr
        Further columns to keep, for a motif's conditions: a list of names or positions, True for
        all, or a mapping from new names to columns. A file that presto wrote keeps its own.
    node_attr
        Attributes of nodes: a DataFrame indexed by id, a mapping of columns, or a table or file
        with a column named ``id``, or with the ids first. True takes those of a graph. Nodes that
        it lacks have missing values.
    time_unit
        What numeric times count: ``"s"``, ``"ms"``, ``"us"``, ``"ns"``, ``"min"``, ``"h"``,
        ``"d"`` or ``"w"``. With it, `delta` can be a duration such as ``"1h"``.
    time_format
        A `strptime` format for dates written as text, or ``"excel"`` for spreadsheet days.
    bipartite
        Keep sources and destinations apart, even where their ids are equal.
    encoding
        A text file's encoding, if the detected one is wrong.
    comments
        The characters that begin a comment line in a text file; ``#`` and ``%`` by default.
    sheet
        A workbook's sheet, by name or by position from 0.
    storage_options
        For a URL, the options of its fsspec driver, such as ``key`` and ``secret`` for S3.

    Returns
    -------
    Edges
        The network. Print it to see what was read.

    Raises
    ------
    ValueError
        If the input is malformed, or can be read in two ways.
    FileNotFoundError
        If there is no such file.
    MemoryError
        If the edges cannot fit; use `prepare` then.

    See Also
    --------
    scan : Leaves a sorted Parquet file on disk.
    datasets.load : Public networks by name.

    Examples
    --------
    >>> import presto
    >>> edges = presto.load([("ann", "bob", 30), ("bob", "cy", 10)], time_unit="s")
    >>> edges.t.tolist(), edges.nodes[edges.src].tolist()
    ([10, 30], ['bob', 'ann'])
    """
    if isinstance(source, Edges | Scan):
        if (src, dst, t, time_format, encoding, comments, sheet, storage_options) != (None,) * 8:
            raise ValueError("these edges are open already; pass such options when opening them")
        if isinstance(source, Scan):
            edges = source._load(edge_attr)
        else:
            edges = source
            if (kept := among_loaded(source._edge_attr, edge_attr)) is not source._edge_attr:
                edges = source._changed(edge_attr=kept)
        if node_attr is False:
            edges = edges._changed(node_attr={})
        nodes = open_nodes(node_attr, Options(), None, lambda: edges.nodes)
        return _amended(with_nodes(edges, nodes), time_unit, bipartite)
    options = Options(encoding, comments, storage_options, sheet=sheet)
    table, chosen, nodes = open_edges(
        source, options, (src, dst, t), edge_attr, node_attr, bipartite
    )
    return with_nodes(load_table(table, chosen, time_unit, time_format), nodes)


def load_for_a_call(source: Any, wanted: Wanted, keeps_rows: bool) -> Edges:
    """What a function does with a raw source: it loads just the attributes that it needs."""
    table, chosen, nodes = open_edges(source, Options(), [None] * 3, wanted)
    table.keeps_rows = keeps_rows
    return with_nodes(load_table(table, chosen, None, None), nodes)


def open_edges(
    source: Any,
    options: Options,
    roles: Sequence[TimeChoice],
    edge_attr: EdgeAttr | Wanted,
    node_attr: Any = None,
    bipartite: bool = False,
) -> tuple[Table, Selection, NodeTable | None]:
    """The source's table, the columns to read from it, and the attributes of its nodes."""
    table = open_table(source, options)
    table.bipartite |= bool(bipartite)
    chosen = select(table, roles, edge_attr, node_attr is None or node_attr is True)
    if isinstance(edge_attr, Wanted) and node_attr is None:
        return table, chosen, own_nodes(table, edge_attr)
    seen = partial(first_ids, table, chosen.roles)
    return table, chosen, open_nodes(node_attr, options, table, seen)


def _amended(edges: Edges, time_unit: str | None, bipartite: bool) -> Edges:
    if bipartite and edges._n_sources is None:
        raise ValueError("these edges are loaded already; pass bipartite=True to the first load")
    if time_unit is None or times.time_unit(time_unit) == edges.time_unit:
        return edges
    if edges.time_unit is not None:
        raise ValueError(f"these edges' times are in {edges.time_unit}, not {time_unit}")
    return edges._changed(clock=times.Clock(times.time_unit(time_unit)))

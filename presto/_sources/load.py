"""`load`: any edge list to `Edges`."""

from collections.abc import Mapping
from typing import Any

from presto._model import times
from presto._model.edges import Edges
from presto._sources.columns.choose import Choice, TimeChoice
from presto._sources.convert import load_table
from presto._sources.disk.scan import Scan
from presto._sources.readers.detect import Options, open_table


def load(
    source: Any,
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
) -> Edges:
    """Read a temporal network and sort it by time.

    Self-loops are dropped, as are rows with an empty endpoint or time. Where the input can be
    read in two ways, the error shows its first rows and names the option that settles it.

    Parameters
    ----------
    source
        A path, URL or open file in any format of docs/input.md; a folder, pattern or list of
        files; a DataFrame, an Arrow table or stream, a NetworkX graph, a tuple of three columns,
        an (m, 3) array or a list of rows. It is never changed. An `Edges` is returned as it is,
        and a `Scan` is read whole.
    src, dst, t
        The columns, by name or by position from 0. `t` may be a list of two: a date and a time
        of day.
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
    storage_options
        For a URL, the options of its fsspec driver, such as ``key`` and ``secret`` for S3.

    Examples
    --------
    >>> edges = load([("ann", "bob", 30), ("bob", "cy", 10)], time_unit="s")
    >>> edges.t.tolist(), edges.nodes[edges.src].tolist()
    ([10, 30], ['bob', 'ann'])
    """
    if isinstance(source, Edges | Scan):
        if (src, dst, t, time_format, encoding, comments, storage_options) != (None,) * 7:
            raise ValueError("these edges are open already; pass such options when opening them")
        edges = source._load() if isinstance(source, Scan) else source
        return _amended(edges, time_unit, bipartite)
    table = open_table(source, Options(encoding, comments, storage_options))
    table.bipartite |= bool(bipartite)
    return load_table(table, (src, dst, t), time_unit, time_format)


def _amended(edges: Edges, time_unit: str | None, bipartite: bool) -> Edges:
    if bipartite and edges._n_sources is None:
        raise ValueError("these edges are loaded already; pass bipartite=True to the first load")
    if time_unit is None or times.time_unit(time_unit) == edges.time_unit:
        return edges
    if edges.time_unit is not None:
        raise ValueError(f"these edges' times are in {edges.time_unit}, not {time_unit}")
    clock = times.Clock(times.time_unit(time_unit))
    return Edges(*edges._arrays, clock=clock, origin=edges._origin, n_sources=edges._n_sources)

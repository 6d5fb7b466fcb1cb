"""Read candidates: rows that might happen, as edges or as nodes, in the manner of a network."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from presto._model.attributes import Wanted
from presto._model.edges import Edges
from presto._sources.attributes.selection import select
from presto._sources.columns.choose import name_in_label
from presto._sources.columns.guess import ROLES
from presto._sources.columns.headings import role_of
from presto._sources.convert import join_batches, load_table
from presto._sources.disk.scan import Scan
from presto._sources.files.listing import is_pipe
from presto._sources.readers.detect import open_table
from presto._sources.table import Options

if TYPE_CHECKING:
    import pandas as pd


def load_candidates(given: Any, network: Edges, wanted: Wanted) -> tuple[Edges, bool]:
    """Also returns whether they are nodes. Those are the sources of a bipartite network."""
    names = [*map(name_in_label, network._origin.columns or "012")]
    stored = nodes_in_file(given, names, Options())
    source, are_nodes = as_edge_rows(*((given, names) if stored is None else (stored, ROLES)))
    is_bipartite = are_nodes or network._n_sources is not None
    if isinstance(source, Scan):
        source = source._load(wanted)
    elif not isinstance(source, Edges):
        source = _load_by_names(source, ROLES if are_nodes else names, wanted, is_bipartite)
    if (source._n_sources is not None) != is_bipartite:
        raise ValueError(f"load the candidates with bipartite={is_bipartite}, as the network is")
    return source, are_nodes


def _load_by_names(source: Any, names: Sequence[Any], wanted: Wanted, bipartite: bool) -> Edges:
    """With the columns of these names as src, dst and t, as far as the source has them."""
    table, (src, dst, t) = open_table(source, Options()), names
    table.bipartite |= bipartite
    has = set(table.names or ())
    ends = (src, dst) if {src, dst} <= has else (None, None)
    t = t if set(t if isinstance(t, list) else [t]) <= has - set(ends) else None
    return load_table(table, select(table, (*ends, t), wanted, False), None, None)


def as_edge_rows(given: Any, names: Sequence[Any]) -> tuple[Any, bool]:
    """Candidates without a destination are nodes. They get one, which is to be ignored."""
    import pandas as pd

    if isinstance(given, Mapping) or hasattr(given, "columns"):
        has = given if isinstance(given, Mapping) else getattr(given, "column_names", given.columns)
        if not (chosen := _node_columns([*has], names)):
            return given, False
        is_row = isinstance(given, Mapping) and np.ndim(given[chosen[0]]) == 0
        rows = given.to_pandas() if hasattr(given, "to_pandas") else [given] if is_row else given
        frame = pd.DataFrame(rows)[chosen]
    elif isinstance(given, list | np.ndarray) and len(given) and _is_pair(given[0]):
        frame = pd.DataFrame(given)
    else:
        return given, False
    return frame.set_axis(["src", "t"], axis=1).assign(dst=0), True


def _is_pair(row: Any) -> bool:
    return isinstance(row, tuple | list | np.ndarray) and len(row) == 2


def nodes_in_file(given: Any, names: Sequence[Any], options: Options) -> pd.DataFrame | None:
    """Their src and t, if this is the path of candidates that are nodes."""
    import pandas as pd

    if not isinstance(given, str | os.PathLike) or is_pipe(os.fspath(given)):
        return None
    table = open_table(given, options)
    has = [*(table.names or range(table.width))]
    if not (chosen := _node_columns(has, names)):
        return None
    columns = join_batches([*table.batches([*map(has.index, chosen)])], table)
    src, t = (c if isinstance(c, np.ndarray) else pd.arrays.ArrowExtensionArray(c) for c in columns)
    return pd.DataFrame({"src": src, "t": t})


def _node_columns(has: list[Any], names: Sequence[Any]) -> list[Any] | None:
    """Those of the node and the time, or None for edges. `names` are the network's columns."""
    src, dst, t = (name if isinstance(name, str) else None for name in names)
    roles = {role_of(str(name)): name for name in has if name not in (src, dst, t)}
    node = next((name for name in (src, "src") if name in has), None)
    if dst in has or "dst" in roles or (node is None and len(has) != 2):
        return None
    time = t if t in has else "t" if "t" in has else roles.get("t")
    if time is None and len(has) != 2:
        raise ValueError(f"the candidates need a column {t or 't'!r}")
    node = next(name for name in has if name != time) if node is None else node
    return [node, next(name for name in has if name != node) if time is None else time]

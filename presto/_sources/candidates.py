"""Read candidates: rows that might happen, as edges or as nodes, in the manner of a network."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from presto._model.attributes import Wanted
from presto._model.edges import Edges
from presto._model.layout import Note
from presto._sources.attributes.selection import select
from presto._sources.columns.choose import name_in_label
from presto._sources.columns.guess import ROLES
from presto._sources.columns.headings import is_measure, role_of
from presto._sources.convert import load_table
from presto._sources.disk.scan import Scan
from presto._sources.readers.detect import open_table
from presto._sources.readers.frames import table_of_columns
from presto._sources.table import Column, Options, Table


def load_candidates(given: Any, network: Edges, wanted: Wanted) -> tuple[Edges, bool]:
    """Also returns whether they are nodes. Those are the sources of a bipartite network."""
    is_bipartite, are_nodes = network._n_sources is not None, False
    if isinstance(given, Edges | Scan):
        found = given._load(wanted) if isinstance(given, Scan) else given
    else:
        table = own_form(given) or open_table(given, Options())
        src, dst, t = names = [*map(name_in_label, network._origin.columns or "012")]
        has = set(table.names or ())
        ends = (src, dst) if {src, dst} <= has else (None, None)
        t = t if set(t if isinstance(t, list) else [t]) <= has - set(ends) else None
        if nodes := as_nodes(table, names):
            table, ends, t, are_nodes = nodes, (None, None), None, True
        table.bipartite |= is_bipartite or are_nodes
        found = load_table(table, select(table, (*ends, t), wanted, False), None, None)
    if (found._n_sources is not None) != (is_bipartite or are_nodes):
        raise ValueError(f"load the candidates with bipartite={is_bipartite}, as the network is")
    return found, are_nodes


def own_form(given: Any) -> Table | None:
    """The table of what only candidates may be: one named row, or an array of two columns."""
    if isinstance(given, Mapping) and given and all(np.ndim(v) == 0 for v in given.values()):
        return table_of_columns([[value] for value in given.values()], [*map(str, given)])
    if isinstance(given, np.ndarray) and given.shape[1:] == (2,):
        return table_of_columns([*given.T])
    return given if isinstance(given, Table) else None


def as_nodes(table: Table, names: Sequence[Any]) -> Table | None:
    """Candidates without a destination are nodes. Each then stands for both ends of an edge.

    `names` are those of the network's src, dst and t.
    """
    has, (src, dst, t) = table.names or (), (n if isinstance(n, str) else None for n in names)
    roles = [None if name in (src, dst, t) else role_of(name) for name in has]
    node, time = (
        next((has.index(name) for name in pair if name in has), None)
        for pair in ((src, "src"), (t, "t"))
    )
    if table.roles or dst in has or "dst" in roles or (node is None and table.width != 2):
        return None
    time = roles.index("t") if time is None and roles.count("t") == 1 else time
    node = int(time == 0) if node is None else node
    if time is None and (table.width != 2 or (has and is_measure(has[1 - node]))):
        raise ValueError(f"the candidates need a column {t or 't'!r}")
    read = [node, 1 - node if time is None else time]

    def sample(size: int) -> list[list[str]]:
        return [[row[node], row[node], row[read[1]]] for row in table.sample(size)]

    def batches(positions: Sequence[int]) -> Iterator[list[Column]]:
        return ([ids, ids, times] for ids, times in table.batches(read))

    plain = {"width": 3, "names": ROLES, "roles": (0, 1, 2), "note": Note(), "n_partitions": 0}
    return replace(table, sample=sample, batches=batches, **plain)  # type: ignore[arg-type]

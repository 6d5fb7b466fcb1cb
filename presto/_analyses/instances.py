"""The instances themselves."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from presto._analyses.candidates import applying, merge_candidates
from presto._counters.exact import count_part
from presto._engine import MeasurePlan, follow_edges, list_instances, measure_rows, roles_in
from presto._model.attributes import Wanted, as_pandas
from presto._model.edges import Edges
from presto._model.time_range import whole_range
from presto._model.times import Duration
from presto._motifs.measure import Measure
from presto._motifs.motif import Motif, MotifLike, as_motif
from presto._motifs.query import Query, motif_in, refuse_swap, wanted_by
from presto._runtime import checks
from presto._runtime.memory import ensure_room, has_room
from presto._runtime.parallel.executor import Executor
from presto._runtime.types import Array, Ties
from presto._sources.network import delta_for, in_memory, load_query, make_query

if TYPE_CHECKING:
    import pandas as pd

_WAY_OUT = "pass limit=, or go through them in batches with presto.iter_instances"


def instances(
    edges: Any,
    motif: MotifLike | Measure,
    delta: Duration,
    *,
    at: Any = None,
    limit: int | None = None,
    long: bool = False,
    ties: Ties = "strict",
    threads: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """List a motif's instances, in the order of their first edges.

    Parameters
    ----------
    edges, delta, ties, threads, progress
        As for `count`.
    motif
        As for `count`. With `at` it may be a `Measure`.
    at
        Candidates, as for `features`. The instances are then those behind their cells: those that
        each would complete or, for a `Measure`, those in its past.
    limit
        The most instances to list.
    long
        Give a row for each edge, as a range always does.

    Returns
    -------
    pandas.DataFrame
        A row for each instance. It has a column for each role with the node's id, the times ``t1``,
        ``t2``, …, and ``row1``, ``row2``, …: the edges' rows in the input, from 0 and not counting
        headers, comments and blank lines. Each attribute that a condition names follows, as
        ``e1.amount`` or ``a.bank``.

        The long form has the number of the ``instance`` from 0, the edge's ``step`` in it from 1,
        and its ``src``, ``dst``, ``t`` and ``row``.

        With `at`, the first column is the ``candidate``'s index, and a candidate's own row is -1.

    Raises
    ------
    MemoryError
        If the table cannot fit.

    See Also
    --------
    iter_instances : The same in batches.
    plot.instance : Draws one.

    Examples
    --------
    >>> import presto
    >>> presto.instances([("bob", "cy", 20), ("ann", "bob", 10)], "a>b b>c", 60)
         a    b   c  t1  t2  row1  row2
    0  ann  bob  cy  10  20     1     0
    >>> presto.instances([("bob", "ann", 20), ("ann", "bob", 10)], "cycle2..", 60)
       instance  step  src  dst   t  row
    0         0     1  ann  bob  10    1
    1         0     2  bob  ann  20    0
    """
    limit = None if limit is None else checks.whole("limit", limit, least=0)
    with Executor(threads, progress) as executor:
        if at is not None:
            return _at_candidates(edges, motif, delta, at, limit, long, ties, executor)
        if isinstance(motif, Measure):
            raise ValueError("a measure has instances only in the past of some rows; pass at=")
        network, query = _open(edges, motif, delta, ties, "instances", long)
        size = _size(network, query, limit, executor)
        executor.done, executor.total = 0, len(network)
        found = (
            next(list_instances(whole_range(network), query, size, executor), None)
            if size
            else None
        )
    found = np.empty((0, len(query.motif)), np.int64) if found is None else found
    return _form(query.motif, long)(network, query.motif, found, 0)


def iter_instances(
    edges: Any,
    motif: MotifLike,
    delta: Duration,
    *,
    batch_size: int = 100_000,
    long: bool = False,
    ties: Ties = "strict",
) -> Iterator[pd.DataFrame]:
    """The rows of `instances` in tables of `batch_size` instances, each made when it is asked for.

    Parameters
    ----------
    edges, motif, delta, long, ties
        As for `instances`.
    batch_size
        The instances in each table but the last.

    Returns
    -------
    iterator of pandas.DataFrame
        Tables with the columns of `instances`.

    See Also
    --------
    instances : All in one table.

    Examples
    --------
    >>> import presto
    >>> edges = [(0, 1, t) for t in range(5)]
    >>> [len(table) for table in presto.iter_instances(edges, "a>b a>b", 9, batch_size=4)]
    [4, 4, 2]
    """
    batch_size = checks.whole("batch_size", batch_size)
    network, query = _open(edges, motif, delta, ties, "iter_instances", long)
    batches = list_instances(
        whole_range(network), query, batch_size, Executor(threads=1, progress=False)
    )
    return (
        _form(query.motif, long)(network, query.motif, found, number * batch_size)
        for number, found in enumerate(batches)
    )


def _at_candidates(
    edges: Any,
    given: MotifLike | Measure,
    delta: Duration,
    at: Any,
    limit: int | None,
    long: bool,
    ties: str,
    executor: Executor,
) -> pd.DataFrame:
    refuse_swap(given, delta, motif_comes_first=True)
    asked, rule = given if isinstance(given, Measure) else as_motif(given), checks.tie_rule(ties)
    motif, wanted = motif_in(asked), wanted_by([asked])
    merged = merge_candidates(in_memory(edges, "instances", wanted), at, [asked], wanted, rule)
    if merged.are_nodes:
        applying({"": asked})
    _check_names(motif, long, {"candidate"})
    network, whole = merged.edges, whole_range(merged.edges)
    query = replace(
        make_query(network, [asked], delta_for(network, delta), rule), has_candidates=True
    )
    if isinstance(asked, Measure):
        plan = MeasurePlan(query, [query.delta], network, is_listing=True)
        listed = measure_rows(whole, plan, executor)
        owners, found = listed[:, 0], listed[:, 1:]
    else:
        size = _size(network, query, limit, executor)
        none = np.empty((0, len(motif)), np.int64)
        found = next(list_instances(whole, query, size, executor), none) if size else none
        owners = found.max(axis=1)
    rows = merged.rows[merged.positions.searchsorted(owners)]
    order = np.lexsort((np.where(found < 0, len(network), found).min(axis=1), rows))[:limit]
    found, rows, form = found[order], rows[order], _form(motif, long)
    if isinstance(asked, Measure) and form is _wide:
        # Only the candidate tells which way round an undirected pair is matched.
        ends = zip(
            asked._ends, (network.src[owners[order]], network.dst[owners[order]]), strict=True
        )
        known = {role: nodes for role, nodes in ends if role is not None}
        roles = follow_edges(motif.edges, network.src[found.T], network.dst[found.T], known)
        table = _wide(network, motif, found, 0, roles, wanted)
    else:
        table = form(network, motif, found, 0)
    table.insert(0, "candidate", merged.index[rows[table["instance"]] if form is _long else rows])
    return table


def _open(
    edges: Any, motif: MotifLike, delta: Duration, ties: str, function: str, long: bool
) -> tuple[Edges, Query]:
    network, query = load_query(edges, motif, delta, ties, function)
    _check_names(query.motif, long, set())
    return network, query


def _check_names(motif: Motif, long: bool, reserved: set[str]) -> None:
    reserved |= {f"{kind}{i + 1}" for kind in ("t", "row") for i in range(len(motif))}
    if _form(motif, long) is _wide and (clash := reserved & {*motif.nodes}):
        raise ValueError(f"the motif's node {min(clash)!r} has the name of a column; rename it")


def _size(network: Edges, query: Query, limit: int | None, executor: Executor) -> int:
    """No fewer rows than the table will have, and no more than fit."""
    of_edges, of_nodes = map(len, query.motif._conditions.wanted())
    row_bytes = 24 * ((1 + of_nodes) * len(query.motif.nodes) + (2 + of_edges) * len(query.motif))
    if query.motif._conditions.lengths:  # as if they were twice as long as the shortest
        row_bytes = 200 * len(query.motif)
    if limit is not None and has_room(limit * row_bytes):
        return limit
    size = count_part(network, query, 0, 1, executor)
    size = size if limit is None else min(size, limit)
    ensure_room(size * row_bytes, f"a table of {size:,} instances", _WAY_OUT)
    return size


def _form(motif: Motif, long: bool) -> Callable[[Edges, Motif, Array, int], pd.DataFrame]:
    return _long if long or motif._conditions.lengths else _wide


def _long(network: Edges, motif: Motif, positions: Array, first: int) -> pd.DataFrame:
    import pandas as pd

    instance, step = np.nonzero(positions >= 0)
    at = positions[instance, step]
    ensure_room(80 * len(at), f"a table of {len(at):,} edges", _WAY_OUT)
    columns = {"instance": first + instance, "step": step + 1}
    columns |= {"src": network.nodes[network.src[at]], "dst": network.nodes[network.dst[at]]}
    columns |= {"t": network._clock.show(network.t[at]), "row": network._origin.row_numbers(at)}
    table = pd.DataFrame(columns, copy=False)
    table.attrs = {"time_unit": network.time_unit, "motif": motif._shape_text()}  # for the plot
    return table


def _wide(
    network: Edges,
    motif: Motif,
    positions: Array,
    first_row: int,
    nodes: dict[int, Array] | None = None,
    wanted: Wanted | None = None,
) -> pd.DataFrame:
    import pandas as pd

    nodes = nodes or roles_in(motif, network, positions.T)
    columns = {name: network.nodes[nodes[role]] for role, name in enumerate(motif.nodes)}
    for number, edge in enumerate(positions.T, start=1):
        columns[f"t{number}"] = network._clock.show(network.t[edge])
    for number, edge in enumerate(positions.T, start=1):
        columns[f"row{number}"] = network._origin.row_numbers(edge)
    of_edges, of_nodes = wanted or motif._conditions.wanted()
    for held, named, owners in (
        (network._edge_attr, of_edges, {f"e{n + 1}": at for n, at in enumerate(positions.T)}),
        (network._node_attr, of_nodes - {"id"}, {motif.nodes[n]: nodes[n] for n in sorted(nodes)}),
    ):
        for name in filter(named.__contains__, held):
            columns |= {
                f"{owner}.{name}": as_pandas(held[name].take(at)) for owner, at in owners.items()
            }
    table = pd.DataFrame(columns, pd.RangeIndex(first_row, first_row + len(positions)), copy=False)
    table.attrs = {"time_unit": network.time_unit, "motif": motif._shape_text()}  # for the plot
    return table

"""The first step of every counter: open what the user passed as `edges`, `motif` and `delta`."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeAlias, TypeVar

import numpy as np

from presto._model.attributes import Wanted
from presto._model.edges import Edges
from presto._model.times import Clock, Delta, Duration, Length, resolve_delta
from presto._motifs.measure import AGE, Aggregate, Measure
from presto._motifs.motif import Motif, MotifLike, as_motif
from presto._motifs.query import Query, motif_in, refuse_swap, wanted_by
from presto._runtime import checks
from presto._runtime.notices import warn
from presto._runtime.parallel.cluster import Cluster
from presto._runtime.parallel.executor import Executor
from presto._runtime.types import Array
from presto._sources.cursor import Cursor, MemoryCursor
from presto._sources.disk.row_groups import ScanCursor
from presto._sources.disk.scan import Scan, ScanWithCredentials
from presto._sources.load import load_for_a_call
from presto._where.operands import Names, lacking
from presto._where.terms import EDGE, Term
from presto._where.vetting import vet

Network: TypeAlias = Edges | Scan
N = TypeVar("N", bound=Network)

MOST_GROUPS = 64  # of a scan, in which a condition's words are sought
_DAYS = 20_000, 70_000  # of a spreadsheet, from 1954 to 2091


def open_network(edges: Any, wanted: Wanted) -> Network:
    if isinstance(edges, Edges | Scan):
        return edges
    return load_for_a_call(edges, wanted, keeps_rows=False)  # the user never sees them


def in_memory(edges: Any, function: str, wanted: Wanted) -> Edges:
    if isinstance(edges, Scan):
        raise TypeError(f"{function} needs the edges in memory; pass presto.load(...), not a scan")
    return edges if isinstance(edges, Edges) else load_for_a_call(edges, wanted, True)


def delta_for(network: Network, delta: Duration | Length, name: str = "delta") -> Delta:
    t = _some_times(network)
    try:
        return resolve_delta(delta, network._clock, t.dtype, name)
    except ValueError as error:
        if "unknown unit" in str(error) and len(t) and _DAYS[0] < t[0] <= t[-1] < _DAYS[1]:
            cure = "if they are a spreadsheet's days, load them with time_format='excel'"
            raise ValueError(f"{error}; {cure}") from None
        raise


def _some_times(network: Network) -> Array:
    return network._groups.first if isinstance(network, Scan) else network.t


def _check_directions(network: Network, motifs: Iterable[Motif]) -> None:
    is_undirected = (
        network._is_undirected if isinstance(network, Scan) else network._origin.is_undirected
    )
    if is_undirected and any(motif.directed for motif in motifs):
        warn(
            "the network is undirected but the motif is directed, so the count depends on the "
            "order in which each edge's nodes happen to be listed; write the motif as 'a-b b-c', "
            "or use Motif(..., directed=False)"
        )


def make_query(
    network: Network,
    asked: Iterable[Motif | Measure],
    delta: Delta,
    ties: str,
    is_whole: bool = True,
) -> Query:
    """It checks the motifs against the network, or against what is known of a stream."""
    asked, gaps = tuple(asked), {}
    motifs, measures = [*map(motif_in, asked)], [m for m in asked if isinstance(m, Measure)]
    _check_directions(network, motifs)
    for aggregate in (each._aggregate for each in measures if each._aggregate.attribute):
        _check_attribute(network, aggregate)
    for motif in (each for each in motifs if each._conditions):
        for expression in motif._conditions.expressions:
            doubts, unmet = _vetted(network, expression)
            for warning in doubts + unmet * is_whole:
                warn(warning)
        gaps[motif] = _gaps_for(network, motif)
    counted = tuple(each for each in asked if isinstance(each, Motif))
    return Query(counted, delta, ties, gaps, measures=tuple(measures))


def _check_attribute(network: Network, aggregate: Aggregate) -> None:
    names, is_edge, name = names_of(network), aggregate.kind == EDGE, str(aggregate.name)
    known = [*names.edge, "t", AGE] if is_edge else [*names.node, "id"]
    if aggregate.attribute and name not in known:
        raise aggregate.attribute.place.error(lacking(name, is_edge, names))


def names_of(network: Edges | Scan) -> Names:
    if isinstance(network, Scan):
        return Names([*network._readable], network._node_attr)
    return Names(network._edge_attr, network._node_attr, network._origin.other_columns)


def _vetted(network: Network, where: Term) -> tuple[list[str], list[str]]:
    names = names_of(network)
    if isinstance(network, Edges):
        return network._remembered(("vetted", where), lambda: vet(iter([network]), where, names))
    cursor, size = ScanCursor(network, 1, where.wanted()), len(network._groups.rows)
    groups = np.unique(np.linspace(0, size - 1, min(size, MOST_GROUPS)).astype(int)).tolist()
    doubts, unmet = vet(map(cursor.group_alone, groups or [None]), where, names)
    seen = f", as far as {len(groups)} of the {size:,} row groups tell" * (len(groups) < size)
    return doubts, [text.replace("; the values", f"{seen}; the values") for text in unmet]


def _gaps_for(network: Network, motif: Motif) -> tuple[Delta | None, ...]:
    given = motif._conditions.gaps or [None] * (len(motif) - 1)
    gaps = [gap and delta_for(network, gap, "max_gap") for gap in given]
    for number, length in motif._conditions.gaps_in_where().values():
        # `vet` has warned of a plain number already, if that is called for.
        limit = resolve_delta(length, Clock(network.time_unit), _some_times(network).dtype)
        gaps[number] = min(limit, gaps[number] or limit)
    return tuple(gaps)


def _opened(
    opener: Callable[[Wanted], N], motif: MotifLike, delta: Duration, ties: str
) -> tuple[N, Query]:
    """The edges come last, since loading may take long."""
    refuse_swap(motif, delta, motif_comes_first=True)
    motif, ties = as_motif(motif), checks.tie_rule(ties)
    network = opener(wanted_by([motif]))
    return network, make_query(network, [motif], delta_for(network, delta), ties)


def open_query(edges: Any, motif: MotifLike, delta: Duration, ties: str) -> tuple[Network, Query]:
    return _opened(partial(open_network, edges), motif, delta, ties)


def load_query(
    edges: Any, motif: MotifLike, delta: Duration, ties: str, function: str
) -> tuple[Edges, Query]:
    """As `open_query`, for a function that cannot work on a scan."""
    return _opened(partial(in_memory, edges, function), motif, delta, ties)


def open_cursor(
    network: Network, executor: Executor | None = None, query: Query | None = None
) -> Cursor:
    """Without the `query`, its time ranges may lack what conditions need."""
    if isinstance(network, Scan):
        return ScanCursor(
            network, executor.threads if executor else 1, query.wanted if query else None
        )
    if executor:
        executor.expect(len(network))
    return MemoryCursor(network)


def open_cluster(client: Any, network: Network, threads: int | None) -> Cluster | None:
    if client is None:
        return None
    if isinstance(network, Scan):  # it travels as its list of row groups, which is small
        return Cluster(client, ScanWithCredentials(network), threads, is_large=False)
    return Cluster(client, network, threads, is_large=True)

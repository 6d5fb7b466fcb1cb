"""Exact counts."""

from typing import Any

from presto._engine import count_ranges, uses_loop
from presto._model.times import Duration
from presto._motifs.motif import MotifLike
from presto._motifs.query import Query
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import read_ahead
from presto._runtime.types import Ties
from presto._sources.network import Network, open_cluster, open_cursor, open_query


def count(
    edges: Any,
    motif: MotifLike,
    delta: Duration,
    *,
    ties: Ties = "strict",
    threads: int | None = None,
    progress: bool | None = None,
    client: Any = None,
) -> int:
    """Count the δ-instances of a motif exactly.

    Parameters
    ----------
    edges
        An `Edges`, a `Scan`, or anything that `load` takes.
    motif
        A `Motif`, or anything that it takes.
    delta
        The longest time from an instance's first edge to its last: a number in the timestamps'
        unit or, if that unit is known, a duration such as ``"1h"``. ``math.inf`` is no limit.
    ties
        What it takes for one edge to follow another. With ``"strict"`` it needs a later time.
        With ``"input"`` a later row of the same time will do, which suits logs that are written
        in order. With ``"any"`` so will any row of the same time, which suits dates without a
        clock.
    threads
        How many to use; by default Numba's number, which is all cores unless you set it.
    progress
        Whether to show a bar; by default only for long work, in a terminal or notebook.
    client
        A `dask.distributed.Client` whose workers do the counting, with `threads` (default 1) for
        each of their tasks.

    Returns
    -------
    int
        The number of instances, of any size.

    Raises
    ------
    ValueError
        If the edges, the motif or δ cannot be read, or do not fit each other.
    OverflowError
        If one edge lies in over 2^62 instances, and no formula applies. No count is ever wrapped.

    See Also
    --------
    approximate : A proved error, where this is slow.
    estimate : Samples windows of time, without reading all edges.
    explain : Says how long this will take.
    census : Counts many motifs at once.

    Notes
    -----
    Time grows in step with the edges, and with a power of the neighbours a node has within δ.
    Memory does not depend on the count.

    References
    ----------
    Paranjape, Benson and Leskovec (2017), Motifs in Temporal Networks. WSDM.

    Examples
    --------
    >>> import presto
    >>> rows = [("a", "b", 1), ("b", "c", 2), ("c", "a", 4), ("c", "a", 9)]
    >>> presto.count(rows, "a>b b>c c>a", 5)
    1
    """
    with Executor(threads, progress) as executor:
        network, query = open_query(edges, motif, delta, ties)
        cluster = open_cluster(client, network, threads)
        executor.advise("presto.approximate may be much faster")
        if cluster is None:
            return count_part(network, query, 0, 1, executor)
        executor.total = 1
        parts = [(query, part, cluster.parts) for part in range(cluster.parts)]
        return sum(cluster.map(count_part, parts, 1, executor))


def count_part(network: Network, query: Query, part: int, parts: int, executor: Executor) -> int:
    """Count in one of several parts of the time."""
    executor.total += len(network) / parts
    cursor = open_cursor(network, executor, query)
    time_ranges = cursor.time_ranges(query.delta, part, parts)
    time_ranges = read_ahead(time_ranges, cursor.is_on_disk and executor.threads > 1)
    return count_ranges(time_ranges, query, executor, in_loop=uses_loop(len(network)))

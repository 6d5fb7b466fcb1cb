"""Exact counts."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from presto._engine.blocks.block import Block
from presto._engine.choice import count_block
from presto._engine.loop.light import count_light, is_worth_the_loop
from presto._model.motifs.motif import Motif, MotifLike
from presto._model.times import Duration
from presto._runtime.parallel.cluster import Cluster
from presto._runtime.parallel.executor import Crew, Outcome, Task, read_ahead
from presto._runtime.parallel.pool import start_pool
from presto._runtime.types import Ties
from presto._sources.network import Job, Network, block_tasks, open_job, open_reader, stretch_tasks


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
        unit or, if that unit is known, a duration such as ``"1h"``.
    ties
        With ``"strict"`` the times in an instance strictly increase; with ``"input"`` the order
        of the rows breaks ties.
    threads
        How many to use; by default Numba's number, which is all cores unless you set it.
    progress
        Whether to show a bar; by default only for long work, in a terminal or notebook.
    client
        A `dask.distributed.Client` whose workers do the counting, with `threads` (default 1) for
        each of their tasks.

    Notes
    -----
    Time grows in step with the edges, and with a power of the edges that a node has within δ.
    Memory does not depend on the count.

    Examples
    --------
    >>> count([("a", "b", 1), ("b", "c", 2), ("c", "a", 4), ("c", "a", 9)], "a>b b>c c>a", 5)
    1
    """
    with Crew(threads, progress) as crew:
        network, job = open_job(edges, motif, delta, ties)
        if client is None:
            return count_share(network, job, (0, 1), crew)
        cluster, crew.total = Cluster(client, network, threads), 1
        shares = [(job, (share, cluster.shares)) for share in range(cluster.shares)]
        return sum(cluster.map(count_share, shares, 1, crew))


def count_share(network: Network, job: Job, share: tuple[int, int], crew: Crew) -> int:
    """The loop takes what is light, and the routes take the rest."""
    motif, delta, strict = job.motif, job.delta, job.strict
    crew.total += len(network) / share[1]
    reader, work = open_reader(network, crew), partial(_count_block, motif)

    def tasks() -> Iterator[Task]:
        slices = reader.slices(delta, *share)
        for stretch, owned in read_ahead(slices, reader.is_on_disk and crew.threads > 1):
            instances, left = count_light(stretch, owned, motif, delta, strict, crew)
            yield partial(Outcome, instances)
            for begin, end in left.tolist():
                part = stretch.with_overlap(begin, end, delta)
                yield from stretch_tasks(part, end - begin, delta, strict, work)

    if is_worth_the_loop(len(network)):
        start_pool()
    return sum(crew.run(tasks()))


def count_by_routes(network: Network, job: Job, crew: Crew) -> int:
    """Without the loop, so that the work reported does not depend on the threads."""
    crew.total += len(network)
    reader, work = open_reader(network, crew), partial(_count_block, job.motif)
    return sum(crew.run(block_tasks(reader, job.delta, job.strict, work)))


def _count_block(motif: Motif, block: Block) -> Outcome:
    return count_block(block, motif, block.owned)

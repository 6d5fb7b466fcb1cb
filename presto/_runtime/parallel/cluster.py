"""Run the shares of a job here, or on the workers of a Dask cluster."""

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from presto._model.edges import Edges
from presto._runtime.parallel.executor import Crew
from presto._sources.network import Network

T = TypeVar("T")

_SHARES_PER_THREAD = 8  # enough to even out the load, and to lose little with a worker


class Cluster:
    """A `dask.distributed.Client`, with the network that its workers will read."""

    def __init__(self, client: Any, network: Network, threads: int | None) -> None:
        if not all(hasattr(client, method) for method in ("submit", "scatter", "nthreads")):
            raise TypeError(
                f"client must be a dask.distributed.Client, not {type(client).__name__}"
            )
        self._client, self._threads = client, threads or 1
        self.shares = _SHARES_PER_THREAD * max(sum(client.nthreads().values()), 1)
        if isinstance(network, Edges):  # a scan travels as its list of row groups
            [network] = client.scatter([network], broadcast=True, hash=False)
        self._network = network

    def map(
        self,
        function: Callable[..., T],
        arguments: Sequence[tuple[Any, ...]],
        work: float,
        crew: Crew,
    ) -> list[T]:
        """``function(network, *each, crew)`` in order; together they make `work` progress."""
        from distributed import wait

        futures = [
            self._client.submit(
                _on_worker,
                function,
                self._network,
                each,
                self._threads,
                crew.seconds_left(),
                pure=False,
            )
            for each in arguments
        ]
        done_before = crew.done
        try:
            while waiting := [future for future in futures if not future.done()]:
                crew.done = done_before + work * (1 - len(waiting) / len(futures))
                crew.tick()
                with contextlib.suppress(TimeoutError):
                    wait(waiting, timeout=0.2, return_when="FIRST_COMPLETED")
                for future in futures:
                    if future.status in ("error", "cancelled"):
                        future.result()
            crew.done = done_before + work
            return self._client.gather(futures)
        finally:
            self._client.cancel(futures)


def _on_worker(
    function: Callable[..., T],
    network: Network,
    arguments: tuple[Any, ...],
    threads: int,
    seconds: float,
) -> T:
    with Crew(threads, progress=False) as crew:
        crew.allow(max(seconds, 1e-9) if seconds < math.inf else None)
        return function(network, *arguments, crew)

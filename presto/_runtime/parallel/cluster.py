"""Run the parts of a call on the workers of a Dask cluster."""

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from presto._runtime.parallel.executor import Executor

T = TypeVar("T")

_PARTS_PER_THREAD = 8  # enough to even out the load, and to lose little with a worker


class Cluster:
    """A `dask.distributed.Client`, with the network that its workers will read.

    A large one is sent to each worker once, and any other with every task.
    """

    def __init__(self, client: Any, network: Any, threads: int | None, is_large: bool) -> None:
        if not all(hasattr(client, method) for method in ("submit", "scatter", "nthreads")):
            raise TypeError(
                f"client must be a dask.distributed.Client, not {type(client).__name__}"
            )
        self._client, self._threads = client, threads or 1
        self.parts = _PARTS_PER_THREAD * max(sum(client.nthreads().values()), 1)
        if is_large:
            [network] = client.scatter([network], broadcast=True, hash=False)
        self._network = network

    def map(
        self,
        function: Callable[..., T],
        arguments: Sequence[tuple[Any, ...]],
        work: float,
        executor: Executor,
    ) -> list[T]:
        """``function(network, *each, executor)`` in order; together they make `work` progress."""
        from distributed import wait

        futures = [
            self._client.submit(
                _on_worker,
                function,
                self._network,
                each,
                self._threads,
                executor.seconds_left(),
                pure=False,
            )
            for each in arguments
        ]
        done_before = executor.done
        try:
            while waiting := [future for future in futures if not future.done()]:
                executor.done = done_before + work * (1 - len(waiting) / len(futures))
                executor.tick()
                with contextlib.suppress(TimeoutError):
                    wait(waiting, timeout=0.2, return_when="FIRST_COMPLETED")
                for future in futures:
                    if future.status in ("error", "cancelled"):
                        future.result()
            executor.done = done_before + work
            return self._client.gather(futures)
        finally:
            self._client.cancel(futures)


def _on_worker(
    function: Callable[..., T],
    network: Any,
    arguments: tuple[Any, ...],
    threads: int,
    seconds: float,
) -> T:
    with Executor(threads, progress=False) as executor:
        executor.allow(max(seconds, 1e-9) if seconds < math.inf else None)
        return function(network, *arguments, executor)

"""Run the parts of a call on the workers of a Dask cluster."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import Any, TypeVar

from presto._runtime.jit.wrapper import clock, compile_seconds
from presto._runtime.parallel.executor import Executor

T = TypeVar("T")

_PARTS_PER_THREAD = 8  # enough to even out the load, and to lose little with a worker
_POLL_SECONDS = 0.005
_MOST_LOSSES = 3  # of the edges; more would mean that sending them kills the workers


class Cluster:
    """A `dask.distributed.Client`, with the network that its workers will read.

    A large one is sent to each worker once, and any other with every task.
    """

    def __init__(self, client: Any, network: Any, threads: int | None, is_large: bool) -> None:
        if not all(hasattr(client, method) for method in ("submit", "scatter", "nthreads")):
            raise TypeError(
                f"client must be a dask.distributed.Client, not {type(client).__name__}"
            )
        _check_versions(client)
        self._client, self._threads = client, threads or 1
        self.parts = _PARTS_PER_THREAD * max(sum(client.nthreads().values()), 1)
        self._network = self._sent = network
        self._is_large = is_large
        self._send()
        self._compiled: dict[str, float] = client.run(compile_seconds, on_error="ignore")

    def map(
        self,
        function: Callable[..., T],
        arguments: Sequence[tuple[Any, ...]],
        work: float,
        executor: Executor,
    ) -> list[T]:
        """``function(network, *each, executor)`` in order; together they make `work` progress."""
        from distributed import as_completed

        futures: dict[Any, int] = {}
        results: dict[int, T] = {}
        finished, done_before, losses = as_completed(loop=self._client.loop), executor.done, 0

        def submit(number: int) -> None:
            task = function, self._sent, arguments[number], self._threads, executor.seconds_left()
            future = self._client.submit(_on_worker, *task, pure=False)
            futures[future] = number
            finished.add(future)

        try:
            for number in range(len(arguments)):
                submit(number)
            while futures:
                self._leave_out_compiling(executor)
                executor.done = done_before + work * len(results) / len(arguments)
                executor.tick()
                if not finished.has_ready():
                    time.sleep(_POLL_SECONDS)
                for future in finished.next_batch(block=False):
                    number = futures.pop(future)
                    try:
                        results[number] = future.result()
                    except CancelledError:
                        # Dask repeats a dead worker's tasks, but not if the edges died with it.
                        if not self._is_large or losses == _MOST_LOSSES * len(arguments):
                            raise
                        losses += 1
                        if self._sent.status != "finished":
                            self._send()
                        submit(number)
            self._leave_out_compiling(executor, is_due=True)
            executor.done = done_before + work
            return [results[number] for number in range(len(arguments))]
        finally:
            self._client.cancel(list(futures))

    def _send(self) -> None:
        if self._is_large:
            [self._sent] = self._client.scatter([self._network], broadcast=True, hash=False)

    def _leave_out_compiling(self, executor: Executor, is_due: bool = False) -> None:
        """Move a deadline back by the time for which workers have compiled meanwhile."""
        if executor.deadline < math.inf and (is_due or executor.seconds_left() < 2 * _POLL_SECONDS):
            asked, now = clock(), self._client.run(compile_seconds, on_error="ignore")
            longest = max((now[w] - self._compiled.get(w, 0.0) for w in now), default=0.0)
            self._compiled = now
            if longest > _POLL_SECONDS:  # a worker that compiles is slow to answer, too
                executor.deadline += longest + clock() - asked


def _check_versions(client: Any) -> None:
    def installed() -> str:  # a local function travels whole, so any version can run it
        import importlib

        try:
            return str(importlib.import_module("presto").__version__)
        except (ImportError, AttributeError):
            return "none"

    for worker, version in client.run(installed, on_error="ignore").items():
        if version != installed():
            raise ValueError(
                f"the Dask worker {worker} has presto version {version}, but this is "
                f"{installed()}; install the same version everywhere"
            )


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

"""Run the parts of a call on the workers of a Dask cluster."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from presto._runtime.clock import clock, compile_seconds
from presto._runtime.parallel.executor import Executor

T = TypeVar("T")

SECONDS_WITHOUT_WORKERS = 60

_PARTS_PER_THREAD = 8  # enough to even out the load, and to lose little with a worker
_POLL_SECONDS = 0.005


class Cluster:
    """A `dask.distributed.Client`, with the network that its workers will read.

    A large one is sent to each worker once, and any other with every task.
    """

    def __init__(self, client: Any, network: Any, threads: int | None, is_large: bool) -> None:
        if not all(hasattr(client, method) for method in ("submit", "map", "nthreads")):
            raise TypeError(
                f"client must be a dask.distributed.Client, not {type(client).__name__}"
            )
        n_threads = sum(client.nthreads().values())
        self._had_workers, self._last_seen = n_threads > 0, time.monotonic()
        _check_versions(client)
        self._client, self._threads = client, threads or 1
        self.parts = _PARTS_PER_THREAD * max(n_threads, 1)
        self._network = _sent(client, network) if is_large else network
        self._compiled: dict[str, float] = client.run(compile_seconds, on_error="ignore")

    def map(
        self,
        function: Callable[..., T],
        arguments: Sequence[tuple[Any, ...]],
        work: float,
        executor: Executor,
    ) -> list[T]:
        """``function(network, *each, executor)`` in order; together they make `work` progress."""
        from distributed import KilledWorker, as_completed

        common = {"function": function, "network": self._network, "threads": self._threads}
        with _any_size():
            futures = self._client.map(
                _on_worker, arguments, pure=False, seconds=executor.seconds_left(), **common
            )
        finished, done_before = as_completed(futures, loop=self._client.loop), executor.done
        results: dict[Any, T] = {}
        try:
            while len(results) < len(futures):
                self._leave_out_compiling(executor)
                executor.done = done_before + work * len(results) / len(arguments)
                executor.tick()
                if not finished.has_ready():
                    self._wait()
                results |= {each: each.result() for each in finished.next_batch(block=False)}
            self._leave_out_compiling(executor, is_due=True)
            executor.done = done_before + work
            return [results[each] for each in futures]
        except KilledWorker as error:
            raise RuntimeError(
                f"{error.allowed_failures + 1} Dask workers in turn died on this call; they may "
                "lack the memory for the edges, in which case pass a presto.scan"
            ) from error
        finally:
            self._client.cancel(futures)

    def _wait(self) -> None:
        """Dask itself would wait for ever for a new worker."""
        time.sleep(_POLL_SECONDS)
        if self._had_workers and (since := time.monotonic() - self._last_seen) > 1:
            if self._client.nthreads():
                self._last_seen = time.monotonic()
            elif since > SECONDS_WITHOUT_WORKERS:
                raise RuntimeError(f"all Dask workers have died, and none came for {since:.0f} s")

    def _leave_out_compiling(self, executor: Executor, is_due: bool = False) -> None:
        """Move a deadline back by the time for which workers have compiled meanwhile."""
        if executor.deadline < math.inf and (is_due or executor.seconds_left() < 2 * _POLL_SECONDS):
            asked, now = clock(), self._client.run(compile_seconds, on_error="ignore")
            longest = max((now[w] - self._compiled.get(w, 0.0) for w in now), default=0.0)
            self._compiled = now
            if longest > _POLL_SECONDS:  # a worker that compiles is slow to answer, too
                executor.deadline += longest + clock() - asked


def _sent(client: Any, network: Any) -> Any:
    """As a task's result, which Dask makes again if its workers die. Scattered data is lost."""
    with _any_size():
        return client.submit(_itself, network, pure=False)


def _any_size() -> Any:
    """Dask warns of large tasks, but edges and the starts of windows must travel somehow."""
    import dask

    return dask.config.set({"distributed.admin.large-graph-warning-threshold": 2**62})


def _itself(network: Any) -> Any:
    return network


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
    arguments: tuple[Any, ...],
    function: Callable[..., T],
    network: Any,
    threads: int,
    seconds: float,
) -> T:
    with Executor(threads, progress=False) as executor:
        executor.allow(max(seconds, 1e-9) if seconds < math.inf else None)
        return function(network, *arguments, executor)

"""From the starts of windows to their samples X_i, here or on a cluster."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from presto._counters.sampling.bursts import shortfalls, thinly_sampled, unexplained
from presto._counters.sampling.error_bars import Estimate
from presto._counters.sampling.schemes import Scheme
from presto._engine import Windows, weighted_counts
from presto._model.time_range import merge_ranges
from presto._motifs.query import Query
from presto._runtime.parallel.cluster import Cluster
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import OutOfTime, OverWorkLimit, read_ahead
from presto._runtime.types import Array
from presto._sources.cursor import Cursor, Sketch, join_sketches
from presto._sources.network import Network, open_cursor


class Evaluated(NamedTuple):
    starts: Array
    samples: Array  # each motif's X_i
    covered: Array  # ranges of the network's edges


def evaluate(
    cursor: Cursor,
    query: Query,
    scheme: Scheme,
    keys: Array,
    executor: Executor,
    *,
    are_times: bool = False,
) -> Evaluated:
    """The windows with these ascending starts: as `scheme.draw` gives them, or else as times."""
    are_positions = scheme.draws_positions and not are_times
    starts = np.empty(len(keys), cursor.dtype) if are_positions else keys
    covered = []

    def batches() -> Iterator[Windows]:
        for batch in cursor.batches(keys, are_positions, scheme.width):
            if are_positions:
                starts[batch] = cursor.times_at(keys[batch])
            lo, hi = scheme.bounds(starts[batch])
            possible, edges = scheme.starts(cursor, lo, hi), cursor.edges(lo, hi)
            ranges = edges.t.searchsorted(lo), edges.t.searchsorted(hi, side="right")
            windows = Windows(edges, *ranges, merge_ranges(*ranges), possible, batch.start)
            covered.append(cursor.in_network(windows.spans[np.diff(windows.spans)[:, 0] > 0]))
            yield windows

    windows = read_ahead(batches(), cursor.is_on_disk and executor.threads > 1)
    samples = scheme.measure * weighted_counts(windows, len(keys), query, executor)
    return Evaluated(starts, samples, np.concatenate(covered))


def unsorted(values: Array, order: Array) -> Array:
    """Per-window values, back in the order that the windows had before sorting."""
    restored = np.empty_like(values)
    restored[order] = values
    return restored


_LEAST_WORK_LIMIT = 1 << 20  # work for measuring bursts
_SLACK = 1.5  # standard errors, which the interval must have to spare for all other windows
_WORK_PER_EDGE = 50  # nominal, for windows that a cluster sampled


class WindowSampler:
    def __init__(
        self,
        cursor: Cursor,
        query: Query,
        scheme: Scheme,
        executor: Executor,
        cluster: Cluster | None = None,
    ) -> None:
        self._cursor, self._query, self._scheme = cursor, query, scheme
        self._executor, self._cluster, self._work_before = executor, cluster, executor.work
        self._covered = np.empty((0, 2), np.int64)
        self._sketches: list[Sketch] = []

    def sample(self, uniforms: Array) -> tuple[Array, Array]:
        """The starts and each motif's X_i, from ascending numbers in [0, 1)."""
        keys = self._scheme.draw(uniforms)
        if self._cluster is None:
            parts = [evaluate(self._cursor, self._query, self._scheme, keys, self._executor)]
        else:
            divided = filter(len, np.array_split(keys, self._cluster.parts))
            tasks = [(self._query, self._scheme, part) for part in divided]
            results = self._cluster.map(_evaluate_part, tasks, len(keys), self._executor)
            parts = [part for part, _ in results]
            if sketches := [sketch for _, sketch in results if sketch]:
                self._sketches = [join_sketches([*self._sketches, *sketches])]
        spans = np.concatenate([self._covered, *(part.covered for part in parts)])
        spans = spans[np.argsort(spans[:, 0], kind="stable")]
        self._covered = merge_ranges(spans[:, 0], np.maximum.accumulate(spans[:, 1]))
        starts = np.concatenate([part.starts for part in parts])
        return starts, np.concatenate([part.samples for part in parts], axis=1)

    @property
    def fraction(self) -> float:
        """The fraction of the edges that some window held."""
        return int(np.diff(self._covered).sum()) / len(self._cursor)

    def missed_bursts(
        self, uniforms: Array, samples: Array, estimates: Sequence[Estimate]
    ) -> list[str | None]:
        """For each motif, a reason to doubt its estimate. `samples` follow ascending `uniforms`."""
        cursor, executor = self._cursor, self._executor
        sketch = join_sketches([cursor.sketch(), *self._sketches])
        bursts = thinly_sampled(sketch, self._query, self._scheme, uniforms)
        if bursts is not None:
            spare = np.array([e._interval()[1] - e - _SLACK * e.stderr for e in estimates])
            bursts = unexplained(bursts, uniforms, samples, spare)
        if bursts is None:
            return [None] * len(estimates)

        def probe(uniforms: Array) -> Array:
            keys = self._scheme.draw(uniforms)
            return evaluate(cursor, self._query, self._scheme, keys, executor).samples

        nominal = _WORK_PER_EDGE * self.fraction * len(cursor) * len(estimates)
        limit = _LEAST_WORK_LIMIT + max(executor.work - self._work_before, nominal)
        try:
            with executor.limited_to(limit):
                lacking = shortfalls(bursts, uniforms, samples, probe)
        except (OverWorkLimit, OutOfTime, OverflowError):
            doubt = "too few windows held a burst that is too heavy to check; raise s"
            return [doubt] * len(estimates)
        times = bursts.time[lacking.argmax(axis=1)]
        return [
            f"too few windows held the burst near t = {cursor.clock.show(times)[motif]}; raise s"
            if lacking[motif].sum() > spare[motif]
            else None
            for motif in range(len(estimates))
        ]


def _evaluate_part(
    network: Network, query: Query, scheme: Scheme, keys: Array, executor: Executor
) -> tuple[Evaluated, Sketch | None]:
    """On a worker, which also reports what it saw of a scan."""
    cursor = open_cursor(network, executor, query)
    evaluated = evaluate(cursor, query, scheme, keys, executor)
    return evaluated, cursor.sketch() if cursor.is_on_disk else None

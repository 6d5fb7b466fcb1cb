"""The weighted count in each of many windows. Overlapping windows share one pass."""

import threading
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from presto._engine.block import Block
from presto._engine.cuts import Cut, cut_spans, merge_ranges
from presto._engine.tallies import tally_task
from presto._engine.walker import Walker
from presto._job import Job
from presto._kernels import windows as kernels
from presto._kernels.windows import Odds
from presto._network import Reader, Stretch
from presto._sampling.schemes import Scheme
from presto._threads import Crew, Outcome, Task
from presto._types import Array


class Windows(NamedTuple):
    """Ranges [lo, hi) of a stretch's edges, both ascending."""

    stretch: Stretch
    lo: Array
    hi: Array
    odds: Callable[[Array], Odds]
    first: int = 0  # the number of the first among all windows of the call


def evaluate(
    reader: Reader, job: Job, scheme: Scheme, keys: Array, are_positions: bool, crew: Crew
) -> tuple[Array, Array]:
    """The starts and each motif's X_i, for ascending starts or their positions among the edges."""
    starts = np.empty(len(keys), reader.dtype) if are_positions else keys

    def batches() -> Iterator[Windows]:
        for batch in reader.batches(keys, are_positions, scheme.width):
            if are_positions:
                starts[batch] = reader.times_at(keys[batch])
            lo, hi = scheme.bounds(starts[batch])
            odds, stretch = scheme.odds(reader, lo, hi), reader.edges(lo, hi)
            ranges = stretch.t.searchsorted(lo), stretch.t.searchsorted(hi, side="right")
            yield Windows(stretch, *ranges, odds, batch.start)

    return starts, scheme.measure * weighted_counts(batches(), len(keys), job, crew)


def weighted_counts(batches: Iterator[Windows], size: int, job: Job, crew: Crew) -> Array:
    """For each motif and window, the sum over its instances of one over their odds."""
    totals = [_Totals(size) for _ in job.motifs]
    crew.run(task for windows in batches for task in _tasks(windows, job, totals))
    return np.array([each.per_window() for each in totals])


def unsorted(values: Array, order: Array) -> Array:
    """Per-window values, back in the order that the windows had before sorting."""
    restored = np.empty_like(values)
    restored[order] = values
    return restored


class _Totals:
    """Sums carry some 32 digits, so the order in which threads add does not show in 16."""

    def __init__(self, size: int) -> None:
        self._steps = np.zeros((size + 1, 3))
        self._lock = threading.Lock()

    def add(self, first: int, steps: Array) -> None:
        with self._lock:
            kernels.add_steps(steps, first, self._steps)

    def per_window(self) -> Array:
        totals = np.empty(len(self._steps) - 1)
        kernels.sum_steps(self._steps, totals)
        return totals


def _tasks(windows: Windows, job: Job, totals: list[_Totals]) -> Iterator[Task]:
    spans = merge_ranges(windows.lo, windows.hi)
    spans = spans[spans[:, 1] - spans[:, 0] >= len(job.motif)]
    windows_per_edge = len(windows.lo) / max((spans[:, 1] - spans[:, 0]).sum(), 1)
    for cut in cut_spans(windows.stretch.t, spans, job.delta):
        yield partial(_walk_block, windows, cut, job, totals, cut.owned * windows_per_edge)


def _walk_block(
    windows: Windows, cut: Cut, job: Job, totals: list[_Totals], progress: float
) -> Outcome:
    block = Block(windows.stretch, cut, job.delta, job.strict)
    begun, ended = np.empty((2, block.size), np.int32)
    kernels.place_windows(windows.lo, windows.hi, block.spans, begun, ended, block.reach)
    t = np.empty(block.size, windows.stretch.t.dtype)
    kernels.gather_times(windows.stretch.t, block.spans, t)
    odds = windows.odds(t)

    def collect(total: _Totals, walker: Walker, slices: Iterator[None]) -> None:
        first = int(ended[walker.roots[0] >> 1])
        steps = np.zeros((begun[walker.roots[-1] >> 1] - first + 1, 3))
        for _ in slices:
            kernels.spread(*walker.tallies(), odds, begun, ended, first, steps)
        total.add(windows.first + first, steps[: begun[walker.roots[-1] >> 1] - first + 1])

    walks = [
        tally_task(block, motif, partial(collect, total), progress / len(totals))
        for motif, total in zip(job.motifs, totals, strict=True)
    ]
    return Outcome(None, 0, walks)

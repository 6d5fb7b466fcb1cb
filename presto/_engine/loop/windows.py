"""The weighted count in each of many windows. Overlapping windows share one pass."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from presto._engine import planner
from presto._engine.blocks import block
from presto._engine.blocks.split import group_spans, split_range
from presto._engine.loop.driver import run_loop
from presto._engine.loop.runs import Estimating, Shared, make_runs
from presto._engine.loop.weighing import Starts, prefix_sums
from presto._engine.parts import obvious_parts, parts_for
from presto._engine.pattern import Pattern
from presto._engine.walk.builder import Goal
from presto._engine.walk.plan import subtotal_styles
from presto._model.time_range import TimeRange
from presto._motifs.query import Query
from presto._runtime import checks
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.pool import start_pool
from presto._runtime.types import Array


class Windows(NamedTuple):
    """Ranges [lo, hi) of a time range's edges, both ascending."""

    edges: TimeRange
    lo: Array
    hi: Array
    spans: Array  # their union
    starts: Starts
    first: int = 0  # the number of the first among all windows of the call


def weighted_counts(
    batches: Iterator[Windows], size: int, query: Query, executor: Executor
) -> Array:
    """For each motif and window, the sum over its instances of one over their chances."""
    # Sums carry some 32 digits, so the order in which threads add does not show in 16.
    totals = np.zeros((len(query.motifs), size + 1, 2))
    counts = np.empty((len(query.motifs), size))

    patterns = [Pattern.of(query, motif) for motif in query.motifs]
    planner.disabled()  # which refuses a mistyped name

    def work() -> None:
        most = 0.0  # starts that catch an instance
        for windows in batches:
            most = max(most, windows.starts.length or len(windows.starts.times))
            _add_batch(windows, patterns, totals, executor)
        for differences, row in zip(totals, counts, strict=True):
            prefix_sums(differences, 1 / (most or 1), row)

    start_pool()
    executor.call(work)
    return checks.counted(counts)


def _add_batch(
    windows: Windows, patterns: list[Pattern], totals: Array, executor: Executor
) -> None:
    edges, lo, hi, spans, starts, first = windows
    shortest = min(patterns, key=lambda pattern: len(pattern.shape))
    spans = spans[spans[:, 1] - spans[:, 0] >= len(shortest.shape)]
    groups = group_spans(edges.t, spans, shortest.delta)
    runs = make_runs(edges, groups, lo, hi, starts, shortest)
    block.check_size(int(runs.runs["edges"].max(initial=0)))
    # Bare parts share an index, if they agree on directions and ticks. Any other has its own.
    sharing: dict[Hashable, list[tuple[int, Pattern]]] = {}
    for number, pattern in enumerate(patterns if len(spans) else ()):
        if (parts := obvious_parts(edges, pattern)) is None:
            parts = parts_for(_densest(edges, spans, pattern), pattern, Goal.SUBTOTAL)
        for part in parts:
            key = (part.shape.directed, part.strict) if part.is_bare else part
            sharing.setdefault(key, []).append((number, part))
    progress = groups.owned * (len(lo) / max(len(sharing) * groups.owned.sum(), 1))
    goal = Estimating(totals, int(first), lock=np.zeros(1, np.int64))

    def sample(chosen: Array, parts: list[tuple[int, Pattern]], is_narrow: bool) -> Array:
        """Returns the runs that have too many nodes for narrow lists."""
        if len(chosen) == 0:
            return chosen
        styles = [(number, subtotal_styles(p.shape, p.constraints)) for number, p in parts]
        own = runs._replace(strict=parts[0][1].strict)
        shared = Shared.of(own, chosen, styles, goal, is_narrow, edges, parts[0][1])
        return run_loop(shared, chosen, progress, executor)

    for together in sharing.values():
        is_short = runs.runs["edges"] * together[0][1].n_phases < block.NARROW_BELOW
        left_out = sample(np.flatnonzero(is_short), together, True)
        sample(np.append(np.flatnonzero(~is_short), left_out), together, False)


def _densest(edges: TimeRange, spans: Array, pattern: Pattern) -> TimeRange:
    """A block of the longest span, by which to choose the parts for all."""
    begin, end = spans[np.diff(spans).argmax()].tolist()
    blocks = split_range(edges.cut(begin, end, end), pattern.delta)
    return min(blocks, key=lambda each: (each.t[-1].item() - each.t[0].item()) / len(each.t) ** 2)

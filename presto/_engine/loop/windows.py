"""The weighted count in each of many windows. Overlapping windows share one pass."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from presto._engine.blocks import block
from presto._engine.blocks.build import pattern_of
from presto._engine.blocks.split import group_spans
from presto._engine.loop.driver import run_loop
from presto._engine.loop.runs import (
    Conditioned,
    Estimating,
    Shared,
    make_runs,
    plan_table,
    subtotal_styles,
)
from presto._engine.loop.weighing import Starts, prefix_sums
from presto._model.motifs.motif import Motif
from presto._model.query import Query
from presto._model.time_range import TimeRange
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
    totals = np.zeros((len(query.motifs), size + 1, 3))
    counts = np.empty((len(query.motifs), size))

    def work() -> None:
        for windows in batches:
            _add_batch(windows, query, totals, executor)
        for differences, row in zip(totals, counts, strict=True):
            prefix_sums(differences, row)

    start_pool()
    executor.call(work)
    return checks.counted(counts)


def _add_batch(windows: Windows, query: Query, totals: Array, executor: Executor) -> None:
    edges, lo, hi, spans, starts, first = windows
    groups = group_spans(edges.t, spans[spans[:, 1] - spans[:, 0] >= len(query.motif)], query.delta)
    runs = make_runs(edges, groups, lo, hi, starts, query)
    block.check_size(int(runs.runs["edges"].max(initial=0)))
    # Bare motifs share an index, if they agree on directions. Each of the others has its own.
    sharing: dict[bool | Motif, list[int]] = {}
    for number, motif in enumerate(query.motifs):
        sharing.setdefault(motif if motif._conditions else motif.directed, []).append(number)
    progress = groups.owned * (len(lo) / len(sharing) / max(groups.owned.sum(), 1))
    goal = Estimating(totals, int(first), lock=np.zeros(1, np.int64))

    def sample(chosen: Array, numbers: list[int], is_narrow: bool) -> Array:
        """Returns the runs that have too many nodes for narrow lists."""
        if len(chosen) == 0:
            return chosen
        alone = {number: query.of(query.motifs[number]) for number in numbers}
        plans = plan_table({n: subtotal_styles(*pattern_of(q)[:2]) for n, q in alone.items()})
        conditioned = Conditioned.of(edges, alone[numbers[0]])
        shared = Shared.of(runs, chosen, *plans, goal, is_narrow, conditioned)
        return run_loop(shared, chosen, progress, executor)

    for numbers in sharing.values():
        is_short = runs.runs["edges"] < block.NARROW_BELOW
        left_out = sample(np.flatnonzero(is_short), numbers, True)
        sample(np.append(np.flatnonzero(~is_short), left_out), numbers, False)

"""The weighted count in each of many windows. Overlapping windows share one pass."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from presto._counters.sampling.schemes import Scheme
from presto._engine.blocks import block
from presto._engine.blocks.split import cut_spans, merge_ranges
from presto._engine.loop.driver import sample_runs
from presto._engine.loop.weighing import Starts, sum_steps
from presto._engine.loop.workspace import Estimating, Shared, make_runs, plan_table, tally_styles
from presto._runtime.parallel.executor import Crew, read_ahead
from presto._runtime.parallel.pool import start_pool
from presto._runtime.types import Array
from presto._sources.cursor import Reader, Stretch
from presto._sources.network import Job


class Windows(NamedTuple):
    """Ranges [lo, hi) of a stretch's edges, both ascending."""

    stretch: Stretch
    lo: Array
    hi: Array
    spans: Array  # their union
    starts: Starts
    first: int = 0  # the number of the first among all windows of the call


class Evaluated(NamedTuple):
    starts: Array
    samples: Array  # each motif's X_i
    covered: Array  # ranges of the network's edges


def evaluate(
    reader: Reader, job: Job, scheme: Scheme, keys: Array, are_positions: bool, crew: Crew
) -> Evaluated:
    """The windows with these ascending starts or their positions among the edges."""
    starts = np.empty(len(keys), reader.dtype) if are_positions else keys
    covered = []

    def batches() -> Iterator[Windows]:
        for batch in reader.batches(keys, are_positions, scheme.width):
            if are_positions:
                starts[batch] = reader.times_at(keys[batch])
            lo, hi = scheme.bounds(starts[batch])
            possible, stretch = scheme.starts(reader, lo, hi), reader.edges(lo, hi)
            ranges = stretch.t.searchsorted(lo), stretch.t.searchsorted(hi, side="right")
            windows = Windows(stretch, *ranges, merge_ranges(*ranges), possible, batch.start)
            covered.append(reader.in_network(windows.spans[np.diff(windows.spans)[:, 0] > 0]))
            yield windows

    windows = read_ahead(batches(), reader.is_on_disk and crew.threads > 1)
    samples = scheme.measure * weighted_counts(windows, len(keys), job, crew)
    return Evaluated(starts, samples, np.concatenate(covered))


def weighted_counts(batches: Iterator[Windows], size: int, job: Job, crew: Crew) -> Array:
    """For each motif and window, the sum over its instances of one over their odds."""
    # Sums carry some 32 digits, so the order in which threads add does not show in 16.
    totals = np.zeros((len(job.motifs), size + 1, 3))
    counts = np.empty((len(job.motifs), size))

    def work() -> None:
        for windows in batches:
            _add_batch(windows, job, totals, crew)
        for steps, row in zip(totals, counts, strict=True):
            sum_steps(steps, row)

    start_pool()
    crew.call(work)
    return counts


def unsorted(values: Array, order: Array) -> Array:
    """Per-window values, back in the order that the windows had before sorting."""
    restored = np.empty_like(values)
    restored[order] = values
    return restored


def _add_batch(windows: Windows, job: Job, totals: Array, crew: Crew) -> None:
    stretch, lo, hi, spans, starts, first = windows
    cuts = cut_spans(stretch.t, spans[spans[:, 1] - spans[:, 0] >= len(job.motif)], job.delta)
    runs = make_runs(stretch, cuts, lo, hi, starts, job.delta, job.strict)
    block.check_size(int(runs.runs["edges"].max(initial=0)))
    kinds = sorted({motif.directed for motif in job.motifs})
    progress = cuts.owned * (len(lo) / len(kinds) / max(cuts.owned.sum(), 1))
    goal = Estimating(totals, int(first), lock=np.zeros(1, np.int64))

    def sample(chosen: Array, directed: bool, is_narrow: bool) -> Array:
        """Returns the runs that have too many nodes for narrow lists."""
        if len(chosen) == 0:
            return chosen
        plans = plan_table(
            {n: tally_styles(m) for n, m in enumerate(job.motifs) if m.directed == directed}
        )
        return sample_runs(Shared.of(runs, chosen, *plans, goal, is_narrow), chosen, progress, crew)

    for directed in kinds:
        is_short = runs.runs["edges"] < block.NARROW_BELOW
        left_out = sample(np.flatnonzero(is_short), directed, True)
        sample(np.append(np.flatnonzero(~is_short), left_out), directed, False)

"""The weighted count in each of many windows. Overlapping windows share one pass."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from presto._engine import block
from presto._engine.cuts import cut_spans, merge_ranges
from presto._job import Job
from presto._kernels.pool import start_pool
from presto._kernels.runs import RUN, Runs
from presto._kernels.windows import Starts, sum_steps
from presto._network import Reader, Stretch
from presto._sampling.rounds import sample_runs
from presto._sampling.schemes import Scheme
from presto._sampling.workspace import Shared, plan_table
from presto._threads import Crew, read_ahead
from presto._types import Array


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

    overlaps_reading = crew.threads > 1 and reader.is_on_disk
    windows = read_ahead(batches()) if overlaps_reading else batches()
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
    runs = _runs(windows, job)
    sizes, n_nodes = runs.runs["edges"], runs.n_nodes
    block.check_size(int(sizes.max(initial=0)))
    most_nodes = np.where(runs.runs["renumbers"], np.minimum(2 * sizes, n_nodes), n_nodes)
    kinds = sorted({motif.directed for motif in job.motifs})
    progress = runs.runs["owned"] * (
        len(windows.lo) / len(kinds) / max(runs.runs["owned"].sum(), 1)
    )

    def sample(chosen: Array, directed: bool, is_narrow: bool) -> Array:
        if len(chosen) == 0:
            return chosen
        nodes = int(most_nodes[chosen].max())
        shared = Shared(
            runs,
            *plan_table({n: m for n, m in enumerate(job.motifs) if m.directed == directed}),
            totals,
            int(windows.first),
            lock=np.zeros(1, np.int64),
            edges=int(sizes[chosen].max()),
            nodes=min(nodes, block.NARROW_BELOW - 1) if is_narrow else nodes,
            windows=int(runs.runs["windows"][chosen].max()),
            is_narrow=is_narrow,
        )
        return sample_runs(shared, chosen, progress, crew)

    for directed in kinds:
        is_short = sizes < block.NARROW_BELOW
        left_out = sample(np.flatnonzero(is_short), directed, True)
        sample(np.append(np.flatnonzero(~is_short), left_out), directed, False)


def _runs(windows: Windows, job: Job) -> Runs:
    stretch, lo, hi, spans = windows[:4]
    spans = spans[spans[:, 1] - spans[:, 0] >= len(job.motif)]
    spans, first, owned = cut_spans(stretch.t, spans, job.delta)
    runs = np.empty(len(owned), RUN)
    runs["first_span"], runs["end_span"], runs["owned"] = first[:-1], first[1:], owned
    runs["edges"] = np.diff(np.append(0, np.cumsum(spans[:, 1] - spans[:, 0]))[first])
    runs["first_window"] = hi.searchsorted(spans[first[:-1], 0], side="right")
    runs["windows"] = lo.searchsorted(spans[first[1:] - 1, 1]) - runs["first_window"]
    runs["renumbers"] = block.is_sparse(runs["edges"], stretch.n_nodes)
    gap = block.least_excess(job.delta)
    return Runs(*stretch, lo, hi, windows.starts, spans, runs, gap, job.strict)

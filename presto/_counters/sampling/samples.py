"""From the starts of windows to their samples X_i."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from presto._counters.sampling.schemes import Scheme
from presto._engine import Windows, weighted_counts
from presto._model.time_range import merge_ranges
from presto._motifs.query import Query
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import read_ahead
from presto._runtime.types import Array
from presto._sources.cursor import Cursor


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

"""Where to cut a network into blocks, so that each instance is owned by one."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from presto._engine import costs
from presto._model.time_range import TimeRange
from presto._model.times import Delta, shifted, widened
from presto._runtime.parallel.tasks import Outcome, Task
from presto._runtime.types import Array


def block_tasks(
    time_ranges: Iterable[TimeRange], delta: Delta, work: Callable[[TimeRange], Outcome]
) -> Iterator[Task]:
    """A task for each block's edges. It builds the block itself, so that threads share that too."""
    return (partial(work, edges) for whole in time_ranges for edges in split_range(whole, delta))


def split_range(edges: TimeRange, delta: Delta) -> Iterator[TimeRange]:
    """Ranges of a block's size, which between them own what this one does."""
    begin = 0
    while begin < edges.owned:
        end, beyond = _split(edges.t, begin, costs.BLOCK_EDGES, delta)
        end = min(end, edges.owned)
        yield edges.cut(begin, end, beyond)
        begin = end


def _split(t: Array, begin: int, room: int, delta: Delta) -> tuple[int, int]:
    """Where a block's own edges end, and where its overlap with the next ends."""
    while (beyond := begin + room) < len(t):
        split = max(delta.since(t, beyond), begin)
        # The overlap is indexed twice, so it must stay a small share.
        if 4 * (beyond - split) <= max(room, costs.BLOCK_EDGES):
            return split, beyond
        room *= 2
    return len(t), len(t)


class SpanGroups(NamedTuple):
    """Group i has the spans ``spans[first[i] : first[i + 1]]``, and owns `owned[i]` edges."""

    spans: Array
    first: Array
    owned: Array


def group_spans(t: Array, spans: Array, delta: Delta, fill: float = costs.RUN_SHARE) -> SpanGroups:
    """Group disjoint spans of edges, which split no ties, so that each group makes one block.

    Short spans share a group. A long one is cut between two times, and the group gets the edges
    of the following δ as well. A group aims at this `fill` of a block: the loop is fastest with
    small ones, and tasks in Python with large ones.
    """
    if len(spans) == 0:
        return SpanGroups(spans, np.zeros(1, np.int64), np.empty(0, np.int64))
    begins, ends = spans.T
    covered, stride = np.cumsum(ends - begins), max(int(fill * costs.BLOCK_EDGES), 1)
    marks = np.arange(stride, covered[-1] - stride // 2, stride)
    if len(marks) == 0:
        return SpanGroups(spans, np.array([0, len(spans)]), covered[-1:])
    span = covered.searchsorted(marks, side="right")
    split = t.searchsorted(t[ends[span] - (covered[span] - marks)])
    split = np.where(split - begins[span] <= stride // 2, begins[span], split)
    latest = shifted(t[split - 1], widened(t[split - 1], delta.limit))
    beyond = np.minimum(t.searchsorted(latest, side="right"), ends[span])
    beyond = np.where(split == begins[span], split, beyond)
    # The overlap is indexed twice, so a long one is worth it only at every second mark, or fourth.
    room = stride * (marks // stride & -(marks // stride))
    is_worth = (beyond - split) * np.where(room < 4 * stride, 16, 3) <= room
    kept = np.flatnonzero(is_worth & (split > begins[0]))
    kept = kept[np.diff(split[kept], prepend=-1) > 0]
    span, split, beyond = span[kept], split[kept], beyond[kept]

    is_inside = split > begins[span]
    first_span = np.append(0, span)
    sizes = np.append(span + is_inside, len(spans)) - first_span
    first = np.append(0, np.cumsum(sizes))
    pieces = spans[np.arange(first[-1]) + np.repeat(first_span - first[:-1], sizes)]
    pieces[first[1:-1], 0] = split
    pieces[first[1:-1][is_inside] - 1, 1] = beyond[is_inside]
    owned = np.diff(covered[span] - (ends[span] - split), prepend=0, append=covered[-1])
    return SpanGroups(pieces, first, owned)

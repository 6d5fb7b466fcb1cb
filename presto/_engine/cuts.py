"""Where to cut a network into blocks, so that each instance is owned by one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from presto._network import Stretch
from presto._times import Delta
from presto._types import Array

BLOCK_EDGES = 64_000  # with the overlap, so that a block's ticks fit 16 bits


class Cut(NamedTuple):
    """Ranges of edge positions. Only instances that begin in the first `owned` edges count."""

    spans: Array
    owned: int


def cut_stretch(edges: Stretch, owned: int, delta: Delta) -> Iterator[Cut]:
    """Blocks for the instances that begin in the first `owned` edges."""
    begin = 0
    while begin < owned:
        split, beyond = _split(edges.t, begin, BLOCK_EDGES, delta)
        split = min(split, owned)
        yield Cut(np.array([[begin, beyond]]), split - begin)
        begin = split


def merge_ranges(lo: Array, hi: Array) -> Array:
    """The spans that ascending ranges [lo, hi) cover. Ranges that only touch stay apart."""
    opens = np.append(True, lo[1:] >= hi[:-1])[: len(lo)]
    return np.column_stack([lo[opens], hi[np.roll(opens, -1)]])


def cut_spans(t: Array, spans: Array, delta: Delta) -> Iterator[Cut]:
    """Blocks for the instances within disjoint ranges of edges.

    Short ranges share a block. A long one is cut between two times, and the block gets the edges
    of the following δ as well.
    """
    spans = spans.copy()
    covered = np.cumsum(spans[:, 1] - spans[:, 0])
    first = 0
    while first < len(spans):
        done = int(covered[first] - (spans[first, 1] - spans[first, 0]))
        last = min(int(covered.searchsorted(done + BLOCK_EDGES)), len(spans) - 1)
        taken = spans[first : last + 1].copy()
        begin, end = map(int, spans[last])
        before = int(covered[last]) - (end - begin) - done
        split, beyond = _split(t[:end], begin, BLOCK_EDGES - before, delta)
        taken[-1, 1] = beyond
        yield Cut(taken, before + split - begin)
        spans[last, 0] = split
        first = last + (split == end)


def _split(t: Array, begin: int, room: int, delta: Delta) -> tuple[int, int]:
    """Where a block's own edges end, and where its overlap with the next ends."""
    while (beyond := begin + room) < len(t):
        split = max(delta.since(t, beyond), begin)
        # The overlap is indexed twice, so it must stay a small share.
        if 4 * (beyond - split) <= max(room, BLOCK_EDGES):
            return split, beyond
        room *= 2
    return len(t), len(t)

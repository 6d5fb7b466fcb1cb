"""The form in which edges reach the engine, wherever they come from."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from presto._model.edges import Edges
from presto._model.times import Delta
from presto._runtime.types import Array


class TimeRange(NamedTuple):
    """Edges in time order, on nodes numbered below `n_nodes`.

    It owns the instances that begin in its first `owned` edges, and runs on for at least the δ
    that those may need. Tied edges are owned together.
    """

    src: Array
    dst: Array
    t: Array
    n_nodes: int
    owned: int
    first: int = 0  # its first edge's position in the range that it was cut from, or in memory
    whole: Edges | None = None  # what `first` counts in, if conditions need its attributes

    @staticmethod
    def of(src: Array, dst: Array, t: Array, n_nodes: int) -> TimeRange:
        """Read-only like the arrays of `Edges`, so that the same compiled code serves all."""
        src.flags.writeable = dst.flags.writeable = t.flags.writeable = False
        return TimeRange(src, dst, t, n_nodes, len(t))

    def cut(self, begin: int, end: int, beyond: int) -> TimeRange:
        """The edges in [begin, beyond), of which those before `end` are owned."""
        src, dst, t = (column[begin:beyond] for column in (self.src, self.dst, self.t))
        return TimeRange(src, dst, t, self.n_nodes, end - begin, self.first + begin, self.whole)

    def owning(self, begin: int, end: int, delta: Delta) -> TimeRange:
        """The edges in [begin, end), and those of the δ that follows."""
        return self.cut(begin, end, delta.reach(self.t, end - 1))


def whole_range(edges: Edges) -> TimeRange:
    return TimeRange(edges.src, edges.dst, edges.t, len(edges.nodes), len(edges), 0, edges)


def merge_ranges(lo: Array, hi: Array) -> Array:
    """The spans that ascending ranges [lo, hi) cover. Ranges that only touch stay apart."""
    is_cut = np.ones(len(lo) + 1, bool)
    is_cut[1:-1] = lo[1:] >= hi[:-1]
    spans = np.empty((np.count_nonzero(is_cut) - 1, 2), np.int64)
    spans[:, 0], spans[:, 1] = lo[is_cut[:-1]], hi[is_cut[1:]]
    return spans


def positions_in(spans: Array) -> Array:
    sizes = spans[:, 1] - spans[:, 0]
    return np.arange(sizes.sum()) + np.repeat(spans[:, 1] - np.cumsum(sizes), sizes)

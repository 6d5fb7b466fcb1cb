"""Join two listed pieces: the matches of one are rectangles, and those of the other points."""

import numpy as np

from presto._engine.hubs.forms import bounded_edges
from presto._engine.hubs.spacing import Spacing
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.search import fill
from presto._runtime.jit.wrapper import inline, kernel, wide
from presto._runtime.parallel.tasks import checkpoint
from presto._runtime.types import Array

Matches = dict[int, Array]  # per motif edge of a piece, the tick in each match


class Rectangles:
    """Each match of one piece bounds at most two ticks of the matches of the other."""

    def __init__(self, spacing: Spacing, outer: Matches, inner: Matches) -> None:
        block = spacing.block
        order, size = sorted([*outer, *inner]), len(next(iter(outer.values())))

        def bounds(edge: int) -> Array:
            at = order.index(edge)
            before, after = order[at - 1], order[(at + 1) % len(order)]
            lo, hi = np.zeros(size, np.int32), np.full(size, block.size, np.int32)
            if before in outer:
                lo = spacing.earliest(before, edge, outer[before])
            if after in outer:
                hi = spacing.beyond(edge, after, outer[after])
            return np.column_stack([lo, np.maximum(lo, hi)])

        x, *_, y = 2 * bounded_edges(tuple(inner), tuple(outer))
        self._by_x = np.argsort(inner[x])
        self._points = inner[x][self._by_x], inner[y][self._by_x]
        y_ranges = bounds(y)
        self._strips = [
            (by_limit := np.argsort(limits), limits[by_limit], y_ranges[by_limit])
            for limits in bounds(x).T
        ]
        self._tree = np.empty(block.size + 1, np.int64)

    def sums(self, weights: Array) -> Array:
        """For each outer match, the weight of the inner ones that fit it."""
        below = np.empty((2, len(self._strips[0][0])), np.int64)
        found, weights = np.empty_like(below[0]), weights[self._by_x]
        for sums, (order, limits, y_ranges) in zip(below, self._strips, strict=True):
            checkpoint()
            _sum_strips(*self._points, weights, limits, y_ranges, self._tree, found)
            sums[order] = found
        return below[1] - below[0]


@inline
def _sum_below(tree: Array, limit: int) -> int:
    total = 0
    while limit:
        total, limit = total + raw(tree)[limit], limit & (limit - 1)
    return total


@kernel
def _sum_strips(
    xs: Array, ys: Array, weights: Array, x_limits: Array, y_ranges: Array, tree: Array, sums: Array
) -> None:
    """Sum the points with x below each limit and y in its [lo, hi). `xs` and the limits ascend.

    `tree` is a Fenwick tree over y, with a slot more than there are values.
    """
    fill(tree, 0)
    point = 0
    for strip in range(len(x_limits)):
        while point < len(xs) and xs[point] < x_limits[strip]:
            slot = wide(ys[point]) + 1
            while slot < len(tree):
                raw(tree)[slot] += weights[point]
                slot += slot & -slot
            point += 1
        lo, hi = wide(y_ranges[strip, 0]), wide(y_ranges[strip, 1])
        sums[strip] = _sum_below(tree, hi) - _sum_below(tree, lo)

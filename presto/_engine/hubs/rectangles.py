"""Sums over weighted points in the plane."""

from presto._runtime.jit.lanes import raw
from presto._runtime.jit.wrapper import inline, kernel, wide
from presto._runtime.types import Array


@inline
def _sum_below(tree: Array, limit: int) -> int:
    total = 0
    while limit:
        total, limit = total + raw(tree)[limit], limit & (limit - 1)
    return total


@kernel
def sum_strips(
    xs: Array, ys: Array, weights: Array, x_limits: Array, y_ranges: Array, tree: Array, sums: Array
) -> None:
    """Sum the points with x below each limit and y in its [lo, hi). `xs` and the limits ascend.

    `tree` is a Fenwick tree over y, with a slot more than there are values.
    """
    tree[:], point = 0, 0
    for strip in range(len(x_limits)):
        while point < len(xs) and xs[point] < x_limits[strip]:
            slot = wide(ys[point]) + 1
            while slot < len(tree):
                raw(tree)[slot] += weights[point]
                slot += slot & -slot
            point += 1
        lo, hi = wide(y_ranges[strip, 0]), wide(y_ranges[strip, 1])
        sums[strip] = _sum_below(tree, hi) - _sum_below(tree, lo)

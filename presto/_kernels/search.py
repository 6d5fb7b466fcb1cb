"""Searches in sorted stretches of an array."""

from presto._kernels.jit import inline
from presto._kernels.lanes import raw
from presto._types import Array


@inline
def bisect(values: Array, lo: int, hi: int, limit: float) -> int:
    """The first position in [lo, hi) whose value is at least `limit`, else `hi`."""
    size = hi - lo
    while size > 1:
        half = size >> 1
        lo += half & -int(raw(values)[lo + half - 1] < limit)
        size -= half
    return lo + 1 if size == 1 and raw(values)[lo] < limit else lo


@inline
def gallop(values: Array, lo: int, hi: int, limit: float) -> int:
    """As `bisect`, in time logarithmic in the distance moved."""
    stride = 1
    while lo + stride <= hi and raw(values)[lo + stride - 1] < limit:
        lo += stride
        stride *= 2
    return bisect(values, lo, min(lo + stride - 1, hi), limit)

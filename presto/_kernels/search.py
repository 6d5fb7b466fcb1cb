"""Searches in sorted stretches of an array."""

from presto._kernels.jit import inline
from presto._kernels.lanes import TIME_LANES, bit_count, raw, times_before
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


@inline
def count_before(values: Array, t: Array, shift: float, gap: float, base: int, out: Array) -> None:
    """For each time, `base` plus the number of values with ``value + shift - time < gap``.

    Both arrays ascend, and differences of integers must not overflow. Four times are compared
    with the same stretch of values, so that none waits for the one before.
    """
    times, known, size, at, passed = raw(t), raw(values), len(values), 0, 0
    while at < len(t) and passed < size:
        last = passed + TIME_LANES - 1
        if at + 3 < len(t) and last < size and known[last] + shift - times[at + 3] >= gap:
            more = 0
            for ahead in range(4):
                more = bit_count(times_before(known, passed, shift, times[at + ahead], gap))
                raw(out)[at + ahead] = base + passed + more
            at, passed = at + 4, passed + more
        else:
            stride = 1
            while passed < size and known[passed] + shift - times[at] < gap:
                last = passed + stride - 1
                if last >= size or known[last] + shift - times[at] >= gap:
                    stride = 1
                passed, stride = passed + stride, 2 * stride
            raw(out)[at], at = base + passed, at + 1
    out[at:] = base + size

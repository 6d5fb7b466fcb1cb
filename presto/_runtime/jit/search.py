"""Searches in sorted parts of an array."""

from typing import Any

from numba import types

from presto._runtime.jit.lanes import raw
from presto._runtime.jit.wrapper import inline, instruction, outline, wide
from presto._runtime.types import Array


def _select(typing: Any, holds: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        chosen = builder.select(*args, args[1].type(0))
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, types.int64), generate


@instruction(_select)
def only_if(holds: bool, value: int) -> int:
    """The value or 0, without a branch. LLVM would make one of any arithmetic to this end."""
    return value if holds else 0


@inline
def bisect(values: Array, lo: int, hi: int, limit: float) -> int:
    """The first position in [lo, hi) whose value is at least `limit`, else `hi`."""
    size = hi - lo
    while size > 1:
        half = size >> 1
        lo += only_if(raw(values)[lo + half - 1] < limit, half)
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


@outline
def passed_by(values: Array, passed: int, size: int, time: float, shift: float, gap: float) -> int:
    """How many ascending values have ``value + shift - time < gap``; at least `passed` do."""
    stride, is_growing = 1, True
    while stride:
        last = passed + stride - 1
        holds = last < size and values[last] + shift - time < gap
        is_growing &= holds
        passed, stride = passed + stride * holds, 2 * stride if is_growing else stride >> 1
    return passed


@outline
def count_before(
    values: Array, t: Array, shift: float, gap: float, passed: int, base: int, out: Array
) -> int:
    """For each time, `base` plus what `passed_by` gives. Returns how many are passed by then.

    Times ascend, and differences of integers must not overflow. Each step of a merge waits for
    the one before, so four quarters are merged side by side.
    """
    known, times, counts, size, end = raw(values), raw(t), raw(out), len(values), len(t)
    while end and (size == 0 or known[size - 1] + shift - times[end - 1] < gap):
        end -= 1
        counts[end] = base + size
    if end == 0:
        return size if len(t) else passed
    quarter = end // 4
    a, b, c, d = wide(0), quarter, 2 * quarter, 3 * quarter
    p = passed_by(known, passed, size, times[a], shift, gap)
    q = passed_by(known, p, size, times[max(b - 1, 0)], shift, gap)
    r = passed_by(known, q, size, times[max(c - 1, 0)], shift, gap)
    s = passed_by(known, r, size, times[max(d - 1, 0)], shift, gap)
    passed = passed_by(known, s, size, times[end - 1], shift, gap)
    for _ in range(quarter + min(q - p, r - q, s - r, passed - s)):
        a, p = _merge_step(known, times, counts, a, p, shift, gap, base)
        b, q = _merge_step(known, times, counts, b, q, shift, gap, base)
        c, r = _merge_step(known, times, counts, c, r, shift, gap, base)
        d, s = _merge_step(known, times, counts, d, s, shift, gap, base)
    for at, seen, stop in ((a, p, quarter), (b, q, 2 * quarter), (c, r, 3 * quarter), (d, s, end)):
        while at < stop:
            at, seen = _merge_step(known, times, counts, at, seen, shift, gap, base)
    return passed if end == len(t) else size


@inline
def _merge_step(
    values: Array, t: Array, out: Array, at: int, passed: int, shift: float, gap: float, base: int
) -> tuple[int, int]:
    out[at] = base + passed
    holds = wide(values[passed] + shift - t[at] < gap)
    return at + 1 - holds, passed + holds


@inline
def fill(values: Array, value: int) -> None:
    """Far quicker to compile than an assignment to a slice."""
    entries = raw(values)
    for at in range(values.size):
        entries[at] = value

"""Passes over all rows of an edge list while it is loaded."""

import numpy as np

from presto._runtime.jit.lanes import raw
from presto._runtime.jit.wrapper import kernel
from presto._runtime.types import Array


@kernel
def drop_rows(unusable: Array, src: Array, dst: Array, t: Array, used: Array) -> int:
    """Move the other rows to the front and mark their nodes as `used`; return how many."""
    sources, targets, times, kept = raw(src), raw(dst), raw(t), 0
    while kept < len(src) and not unusable[kept]:
        kept += 1
    for row in range(kept, len(src)):
        sources[kept], targets[kept], times[kept] = sources[row], targets[row], times[row]
        kept += not unusable[row]
    for row in range(kept):
        used[np.uint32(sources[row])] = used[np.uint32(targets[row])] = True
    return kept


@kernel
def take_numbers(codes: Array, order: Array, numbers: Array, out: Array) -> None:
    """``numbers[codes[order]]``, or ``numbers[codes]`` if the order is empty."""
    for to in range(len(out)):
        out[to] = raw(numbers)[raw(codes)[raw(order)[to] if len(order) else to]]


@kernel
def radix_pass(
    keys: Array, order: Array, shift: int, counts: Array, new_keys: Array, new_order: Array
) -> None:
    """Sort stably by one digit of the keys. There are as many `counts` as values of a digit."""
    digits = len(counts) - 1
    counts[:] = 0
    for row in range(len(keys)):
        raw(counts)[keys[row] >> shift & digits] += 1
    total = 0
    for digit in range(len(counts)):
        counts[digit], total = total, total + counts[digit]
    for row in range(len(keys)):
        digit = keys[row] >> shift & digits
        to = raw(counts)[digit]
        raw(counts)[digit] = to + 1
        raw(new_keys)[to], raw(new_order)[to] = keys[row], order[row]

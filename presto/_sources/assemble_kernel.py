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
def list_rows(unusable: Array, out: Array) -> None:
    """The numbers of the other rows. `out` needs a slot to spare."""
    kept = 0
    for row in range(len(unusable)):
        raw(out)[kept] = row
        kept += not unusable[row]


@kernel
def take_numbers(codes: Array, order: Array, numbers: Array, out: Array) -> None:
    """``numbers[codes[order]]``, or ``numbers[codes]`` if the order is empty."""
    for to in range(len(out)):
        out[to] = raw(numbers)[raw(codes)[raw(order)[to] if len(order) else to]]

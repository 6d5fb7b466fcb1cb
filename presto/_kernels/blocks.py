"""Turn stretches of a network into small integers: ranks for times, dense numbers for nodes."""

import numpy as np

from presto._kernels.jit import inline, kernel, wide
from presto._types import Array


@kernel
def rank_times(
    t: Array, spans: Array, delta: float, strict: bool, tick: Array, reach: Array
) -> None:
    """Fill `tick` and `reach` for the edges of `spans`, laid end to end.

    Integer times come as uint64, so that a difference is exact over the whole int64 range.
    """
    base = 0
    for span in range(len(spans)):
        times = t[spans[span, 0] : spans[span, 1]]
        size = len(times)
        ticks, reaches = tick[base : base + size], reach[base : base + size]
        current = base
        for edge in range(size):
            if not strict or (edge > 0 and times[edge] != times[edge - 1]):
                current = base + edge
            ticks[edge] = current
        beyond = 0
        for edge in range(size):
            now = times[edge]
            # Four at a time without branches: most edges then cost no misprediction.
            while beyond + 4 <= size:
                within = 0
                for ahead in range(4):
                    within += times[np.uint64(beyond + ahead)] - now <= delta
                beyond += within
                if within < 4:
                    break
            else:
                while beyond < size and times[beyond] - now <= delta:
                    beyond += 1
            reaches[edge] = base + beyond
        base += size


@kernel
def invert_reach(reach: Array, since: Array) -> None:
    """For each edge, the first edge that reaches it."""
    since[:] = 0
    for beyond in reach:
        if beyond < len(since):
            since[beyond] += 1
    for edge in range(1, len(since)):
        since[edge] += since[edge - 1]


@inline
def _dense_number(node: int, table: Array, used: int) -> tuple[int, int]:
    wrap = len(table) - 1
    slot = (wide(node) * 0x9E3779B1 >> 13) & wrap
    while table[slot, 0] != node and table[slot, 0] >= 0:
        slot = (slot + 1) & wrap
    is_new = table[slot, 0] < 0
    number = used if is_new else wide(table[slot, 1])
    table[slot, 0] = node
    table[slot, 1] = number
    return number, used + is_new


@kernel
def gather_ends(src: Array, dst: Array, spans: Array, table: Array, ends: Array) -> int:
    """Interleave the sources and destinations of `spans` in `ends`.

    Given a hash `table` (a power of two of rows, filled with -1), renumber the nodes from 0 and
    return how many there are.
    """
    half = 0
    for span in range(len(spans)):
        sources, targets = src[spans[span, 0] : spans[span, 1]], dst[spans[span, 0] :]
        out = ends[half:]
        for edge in range(len(sources)):
            out[2 * edge] = sources[edge]
            out[2 * edge + 1] = targets[edge]
        half += 2 * len(sources)
    used = wide(0)
    if len(table):
        for half in range(len(ends)):
            ends[half], used = _dense_number(ends[half], table, used)
    return used

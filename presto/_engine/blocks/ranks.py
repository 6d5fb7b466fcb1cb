"""Turn edges into small integers: ranks for times, dense numbers for nodes."""

from typing import NamedTuple

import numpy as np

from presto._runtime.jit.lanes import raw
from presto._runtime.jit.search import count_before, fill
from presto._runtime.jit.wrapper import inline, kernel, wide
from presto._runtime.types import Array


class Ranks(NamedTuple):
    """A block's edges, with times reduced to positions. See `Block`."""

    ends: Array
    tick: Array
    reach: Array
    since: Array  # may be empty if the root is the motif's first edge
    owned: int
    limits: Array  # rows 2g and 2g + 1 are the same as `reach` and `since`, for gap g


NO_LIMITS = np.empty((0, 0), np.int32)


@kernel
def rank_times(t: Array, spans: Array, gap: float, strict: bool, tick: Array, reach: Array) -> None:
    """Fill `tick` and, unless empty, `reach` for the edges of `spans`, laid end to end.

    `gap` is the least difference that exceeds δ.
    """
    base = wide(0)
    for span in range(len(spans)):
        times = t[spans[span, 0] : spans[span, 1]]
        size = len(times)
        ticks, current = raw(tick[base:]), base
        for edge in range(size):
            is_new = (not strict) | (raw(times)[edge] != raw(times)[max(edge - 1, 0)])
            ticks[edge] = current = max(current, (base + edge) * is_new)
        if len(reach):
            count_before(times, times, gap - gap, gap, wide(0), base, reach[base:])
        base += size


@kernel
def invert_reach(reach: Array, since: Array) -> None:
    """For each edge, the first edge that reaches it."""
    fill(since, 0)
    for beyond in reach:
        if beyond < len(since):
            since[beyond] += 1
    for edge in range(1, len(since)):
        since[edge] += since[edge - 1]


@kernel
def gather_ends(src: Array, dst: Array, spans: Array, ends: Array) -> None:
    """Interleave the sources and destinations of `spans` in `ends`."""
    half = 0
    for span in range(len(spans)):
        sources, targets = src[spans[span, 0] : spans[span, 1]], dst[spans[span, 0] :]
        out = ends[half:]
        for edge in range(len(sources)):
            out[2 * edge] = sources[edge]
            out[2 * edge + 1] = targets[edge]
        half += 2 * len(sources)


@inline
def _number_in(numbers: Array, slot: int, fresh: int) -> int:
    return min(wide(np.uint32(numbers[slot])), fresh)  # an empty slot reads as the largest


@kernel
def renumber(ends: Array, n_nodes: int, table: Array, names: Array) -> int:
    """Number the nodes from 0 and return how many there are. `names` tells whose a number is.

    `table` is all -1, before and after. It is a hash table unless it has a slot for each node.
    """
    nodes, numbers, named, used = raw(ends), raw(table), raw(names), wide(0)
    if n_nodes <= len(table):
        for half in range(len(ends)):
            named[used] = node = nodes[half]
            nodes[half] = numbers[node] = number = _number_in(numbers, wide(node), used)
            used += number == used
        for number in range(used):
            numbers[named[number]] = -1
        return used
    wrap = 0
    while 2 * (wrap + 1) <= min(3 * len(ends), len(table)):
        wrap = 2 * wrap + 1
    for half in range(len(ends)):
        named[used] = node = nodes[half]
        slot = wide(node) * 0x9E3779B1 >> 13 & wrap
        while named[_number_in(numbers, slot, used)] != node:
            slot = slot + 1 & wrap
        nodes[half] = numbers[slot] = number = _number_in(numbers, slot, used)
        used += number == used
    for slot in range(wrap + 1):
        numbers[slot] = -1
    return used

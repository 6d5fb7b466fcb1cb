"""Count the ways to place the last two unpinned edges, when both lie in short lists.

Each candidate of one edge is tested against `LANES` candidates of the other at once.
"""

from typing import Any, NamedTuple

from presto._kernels.jit import inline, outline, wide
from presto._kernels.lanes import bit_count, lanes_below, lanes_equal, lowest_bit, raw
from presto._kernels.scan import Probe, collect
from presto._kernels.steps import Output
from presto._types import Array


class Link(NamedTuple):
    """How x, the earlier edge, and y constrain each other beyond their order."""

    flip: int  # 0 if they lead to the same node, -1 if to different ones
    spans: bool  # whether they are the motif's first and last edge


@inline
def _partners(
    probe: Probe, link: Link, at: int, later: bool, their_at: int, their_mask: int
) -> int:
    """How many candidates of the other edge, which is `later` or earlier, go with entry `at`."""
    tick = wide(probe.ticks[at])
    mask = their_mask & (lanes_equal(probe.others, their_at, probe.others[at]) ^ link.flip)
    mask &= lanes_below(probe.ticks, their_at, tick + later) ^ -wide(later)
    if link.spans and later:
        mask &= lanes_below(probe.ticks, their_at, probe.reach[tick])
    elif link.spans:
        mask &= ~lanes_below(probe.ticks, their_at, probe.since[tick])
    return bit_count(mask)


@outline
def count_pairs(x: Probe, y: Probe, link: Link, picks: Array, hits: Array, found: Array) -> int:
    """Fill `found` for each picked row; return the work."""
    spots, work = raw(hits), 0
    for number in range(len(picks)):
        row = wide(picks[number])
        middle, cost = collect(x, row, spots, wide(0))
        end, more = collect(y, row, spots, middle) if middle else (middle, 0)
        total, work = 0, work + cost + more
        for x_hit in range(0, middle, 3):
            for y_hit in range(middle, end, 3):
                x_is_fewer = bit_count(spots[x_hit + 2]) <= bit_count(spots[y_hit + 2])
                few, many = (x_hit, y_hit) if x_is_fewer else (y_hit, x_hit)
                mask, their_at, their_mask = spots[few + 2], spots[many + 1], spots[many + 2]
                work += 2 + bit_count(mask) // 2
                while mask:
                    at = spots[few + 1] + lowest_bit(mask)
                    total += _partners(x, link, at, x_is_fewer, their_at, their_mask)
                    mask &= mask - 1
        found[number] = total
    return work


@outline
def tally_pairs(
    x: Probe,
    y: Probe,
    link: Link,
    picks: Array,
    hits: Array,
    first_tick: int,
    state: Any,
    out: Output,
) -> tuple[int, int]:
    """Put out the ways by y's tick until room runs out; return the rows done and the work."""
    spots, filled, size, work = raw(hits), state.filled, 0, 0
    while size < len(picks) and filled < out.room:
        row = wide(raw(picks)[size])
        middle, cost = collect(x, row, spots, wide(0))
        end, more = collect(y, row, spots, middle) if middle else (middle, 0)
        size, work = size + 1, work + cost + more
        for y_hit in range(middle, end, 3):
            mask = spots[y_hit + 2]
            work += 2 + bit_count(mask)
            while mask:
                at, ways, x_hit = spots[y_hit + 1] + lowest_bit(mask), 0, 0
                while x_hit < middle and spots[x_hit + 2]:
                    ways += _partners(x, link, at, False, spots[x_hit + 1], spots[x_hit + 2])
                    x_hit += 3
                raw(out.firsts)[filled], raw(out.lasts)[filled] = (
                    x.rows[row + first_tick],
                    x.ticks[at],
                )
                raw(out.ways)[filled] = ways
                filled, mask = filled + (ways > 0), mask & (mask - 1)
    state.filled = filled
    return size, work

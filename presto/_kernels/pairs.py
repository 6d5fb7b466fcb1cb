"""Count the ways to place the last two unpinned edges, when both lie in short lists.

Each candidate of one edge is tested against `LANES` candidates of the other at once.
"""

from typing import Any, NamedTuple

from presto._kernels.jit import inline, outline, wide
from presto._kernels.lanes import bit_count, lanes_below, lanes_equal, lowest_bit, raw
from presto._kernels.scan import Probe, collect
from presto._kernels.steps import Output
from presto._types import Array

_SIFT_FROM = 9 * 6  # six pairs of hits


class Link(NamedTuple):
    """How x, the earlier edge, and y constrain each other beyond their order."""

    flip: int  # 0 if they lead to the same node, -1 if to different ones
    spans: bool  # whether they are the motif's first and last edge
    stamps: Array  # per node, if they lead to the same new one; else empty
    serial: int  # plus a row's position, a stamp never used before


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
def _keep_shared(
    others: Array, link: Link, row: int, spots: Array, middle: int, end: int
) -> tuple[int, int, int]:
    """Strike the candidates whose node the other edge never reaches, in time linear in both.

    Returns where the remaining hits of x and of y end, and the work.
    """
    stamps, stamp, work = raw(link.stamps), 2 * (link.serial + row), 0
    for hit in range(middle, end, 3):
        mask = spots[hit + 2]
        while mask:
            stamps[others[spots[hit + 1] + lowest_bit(mask)]], mask = stamp, mask & (mask - 1)
    kept = kept_xs = 0
    for hit in range(0, end, 3):
        kept_xs = kept if hit == middle else kept_xs
        at, mask, shared, is_x = spots[hit + 1], spots[hit + 2], 0, hit < middle
        work += 2 + bit_count(mask) // 3
        while mask:
            node = others[at + lowest_bit(mask)]
            is_shared = stamps[node] >= stamp + 1 - is_x
            stamps[node] = (stamp + 1) * is_shared
            shared, mask = shared | (mask & -mask) * is_shared, mask & (mask - 1)
        spots[kept + 1], spots[kept + 2] = at, shared
        kept += 3 * (shared != 0)
    return kept_xs, kept, work


@inline
def _collect_both(x: Probe, y: Probe, link: Link, row: int, spots: Array) -> tuple[int, int, int]:
    """Lay out the hits of x and then of y; return where each end, and the work."""
    middle, work = collect(x, row, spots, wide(0))
    if middle == 0:
        return middle, middle, work
    end, more = collect(y, row, spots, middle)
    if len(link.stamps) and middle * (end - middle) >= _SIFT_FROM:
        middle, end, sifting = _keep_shared(x.others, link, row, spots, middle, end)
        more += sifting
    return middle, end, work + more


@outline
def count_pairs(x: Probe, y: Probe, link: Link, picks: Array, hits: Array, found: Array) -> int:
    """Fill `found` for each picked row; return the work."""
    spots, work = raw(hits), 0
    for number in range(len(picks)):
        row = wide(picks[number])
        middle, end, cost = _collect_both(x, y, link, row, spots)
        total, work = 0, work + cost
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
def count_triples(
    lead: Probe, x: Probe, y: Probe, link: Link, picks: Array, hits: Array, found: Array
) -> int:
    """As `count_pairs`, with each x weighted by the candidates of `lead` that come before it."""
    spots, work = raw(hits), 0
    for number in range(len(picks)):
        row = wide(picks[number])
        xs, ys, cost = _collect_both(x, y, link, row, spots)
        end, most = collect(lead, row, spots, ys) if ys > xs else (ys, 0)
        total, work = 0, work + 3 + cost + most
        for x_hit in range(0, xs if end > ys else 0, 3):
            mask = spots[x_hit + 2]
            work += 2 + bit_count(mask) * (end - xs) // 6
            while mask:
                at, partners, ways, hit = spots[x_hit + 1] + lowest_bit(mask), 0, 0, xs
                while hit < ys and spots[hit + 2]:
                    partners += _partners(x, link, at, True, spots[hit + 1], spots[hit + 2])
                    hit += 3
                while hit < end and spots[hit + 2]:
                    earlier = lanes_below(x.ticks, spots[hit + 1], x.ticks[at])
                    ways, hit = ways + bit_count(spots[hit + 2] & earlier), hit + 3
                total, mask = total + partners * ways, mask & (mask - 1)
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
        middle, end, cost = _collect_both(x, y, link, row, spots)
        size, work = size + 1, work + cost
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

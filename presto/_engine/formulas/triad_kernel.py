"""Sliding-window counters for all three-edge motifs on at most three nodes.

They lay out the time lines for a `sweep`. For stars, x and y join one pair and z is any edge of the
centre. For triangles, x and y lie on the two lighter pairs and z on the heaviest.
"""

from typing import NamedTuple

from presto._engine.blocks.lists import Lists, line_end
from presto._engine.formulas.triad_sweep import (
    EventLine,
    Labels,
    Timelines,
    kind_of,
    n_line_kinds,
    sweep,
    table_of,
)
from presto._runtime.jit.wrapper import inline, kernel, wide
from presto._runtime.types import Array


class OrientedPairs(NamedTuple):
    """The static graph. Each pair is listed once, under its node of lower degree."""

    start: Array
    other: Array
    lo: Array  # its time line in the sorted copy
    hi: Array


@inline
def _drop_isolated(timelines: Timelines, line: EventLine, size: int) -> int:
    """Keep the events that have another within δ."""
    kept, reached = 0, 0
    for event in range(size):
        tick = line.ticks[event]
        beyond = timelines.reach[tick]
        is_near = (tick < reached) | ((event + 1 < size) & (line.ticks[event + 1] < beyond))
        line.ticks[kept], line.kinds[kept] = tick, line.kinds[event]
        kept += is_near
        reached = beyond
    return kept


@kernel
def count_stars(
    timelines: Timelines, labels: Labels | None, line: EventLine, any_third: Array, same_pair: Array
) -> None:
    """x and y on one pair, seen from either node, with z at that node or on that pair."""
    lists = timelines.lists
    for which in range(0, len(lists.start) - 1, 2):
        lo, hi = wide(lists.start[which]), wide(lists.start[which + 1])
        first = lo + lists.by_other
        while first < hi + lists.by_other:
            end = line_end(lists, first, hi + lists.by_other)
            size = 0
            if end - first > 1:
                for event in range(end - first):
                    line.ticks[event] = lists.ticks[first + event]
                    line.kinds[event] = kind_of(labels, wide(lists.halves[first + event]))
                size = _drop_isolated(timelines, line, end - first)
            if size:
                table = table_of(
                    labels, table_of(labels, wide(0), which >> 1), wide(lists.others[first])
                )
                sweep(timelines, labels, line, size, wide(0), lo, hi, any_third[table])
                if size > 2 and lists.others[first] > which >> 1:
                    sweep(timelines, labels, line, size, wide(0), first, end, same_pair[table])
            first = end


@kernel
def list_pairs(lists: Lists, pairs: OrientedPairs) -> None:
    start, count = lists.start, 0
    for node in range(len(pairs.start) - 1):
        pairs.start[node] = count
        first, hi = start[2 * node] + lists.by_other, start[2 * node + 1] + lists.by_other
        degree = hi - first
        while first < hi:
            end, other = line_end(lists, first, hi), lists.others[first]
            other_degree = start[2 * other + 1] - start[2 * other]
            if degree < other_degree or (degree == other_degree and node < other):
                pairs.other[count], pairs.lo[count], pairs.hi[count] = other, first, end
                count += 1
            first = end
    pairs.start[-1] = count


@inline
def _merge(
    timelines: Timelines,
    labels: Labels | None,
    line: EventLine,
    pairs: OrientedPairs,
    one: int,
    flip_one: int,
    two: int,
    flip_two: int,
) -> int:
    """Lay out those events of two pairs that have an event of the other pair within δ."""
    ticks, halves, reach = timelines.lists.ticks, timelines.lists.halves, timelines.reach
    a, a_end, b, b_end = pairs.lo[one], pairs.hi[one], pairs.lo[two], pairs.hi[two]
    size = reached_by_a = reached_by_b = 0
    while a < a_end or b < b_end:
        if b == b_end or (a < a_end and ticks[a] <= ticks[b]):
            tick, kind = ticks[a], kind_of(labels, wide(halves[a])) ^ flip_one
            reached_by_a = reach[tick]
            is_near = tick < reached_by_b or (b < b_end and ticks[b] < reached_by_a)
            if b == b_end and not is_near:
                break
            a += 1
        else:
            tick = ticks[b]
            kind = n_line_kinds(labels) + (kind_of(labels, wide(halves[b])) ^ flip_two)
            reached_by_b = reach[tick]
            is_near = tick < reached_by_a or (a < a_end and ticks[a] < reached_by_b)
            if a == a_end and not is_near:
                break
            b += 1
        line.ticks[size], line.kinds[size] = tick, kind
        size += is_near
    return size


@kernel
def count_triangles(
    timelines: Timelines,
    labels: Labels | None,
    line: EventLine,
    pairs: OrientedPairs,
    pair_to: Array,
    first_node: int,
    found: Array,
) -> int:
    """Count from `first_node` on for a short while, and return the next node.

    z joins p and q and leaves p if its side is 0. The first kinds are those of edges at p, and the
    others at q. Tables go by p, q and the third node. `pair_to` is -1 throughout, before and after.
    """
    work = 0
    for u in range(first_node, len(pairs.start) - 1):
        if work > 1 << 22:
            return u
        for uw in range(pairs.start[u], pairs.start[u + 1]):
            pair_to[pairs.other[uw]] = uw
        for uv in range(pairs.start[u], pairs.start[u + 1]):
            v = wide(pairs.other[uv])
            work += pairs.start[v + 1] - pairs.start[v]
            for vw in range(pairs.start[v], pairs.start[v + 1]):
                uw = wide(pair_to[pairs.other[vw]])
                if uw < 0:
                    continue
                on_uv, on_uw = pairs.hi[uv] - pairs.lo[uv], pairs.hi[uw] - pairs.lo[uw]
                on_vw = pairs.hi[vw] - pairs.lo[vw]
                # A pair's sides are seen from its first node; flip them to see from the second.
                w = wide(pairs.other[vw])
                if on_uv >= max(on_uw, on_vw):
                    z, at_p, flip_p, at_q, flip_q, p, q = uv, uw, 0, vw, 0, u, v
                elif on_uw >= on_vw:
                    z, at_p, flip_p, at_q, flip_q, p, q = uw, uv, 0, vw, 1, u, w
                else:
                    z, at_p, flip_p, at_q, flip_q, p, q = vw, uv, 1, uw, 1, v, w
                size = _merge(timelines, labels, line, pairs, at_p, flip_p, at_q, flip_q)
                work += on_uv + on_uw + on_vw
                if size:
                    lo, hi = wide(pairs.lo[z]), wide(pairs.hi[z])
                    table = table_of(labels, table_of(labels, wide(0), p), q)
                    table = table_of(labels, table, u + v + w - p - q)
                    sweep(timelines, labels, line, size, wide(1), lo, hi, found[table])
        for uw in range(pairs.start[u], pairs.start[u + 1]):
            pair_to[pairs.other[uw]] = -1
    return len(pairs.start) - 1

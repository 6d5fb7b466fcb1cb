"""Sliding-window counters for all three-edge motifs on at most three nodes.

They share one idea. Two edges x < y within δ come from a short time line, and the third edge z
comes before, between or after them on another line, where prefix sums count it. For stars, x
and y join one pair and z is any edge of the centre; for triangles, x and y lie on the two lighter
pairs and z on the heaviest.

Results are indexed [place of z, kind of x, kind of y, side of z], as two limbs of 62 bits.
"""

import enum
from typing import NamedTuple

from presto._engine.blocks.lists import Lists, line_end
from presto._engine.blocks.search import gallop
from presto._runtime.jit.wrapper import inline, kernel, outline, wide
from presto._runtime.types import Array

LIMB_BITS = 62

# Rows of `Line.marks`: how many z of each side lie before these moments of an event.
_SINCE, _TICK, _NEXT_TICK, _REACH = 0, 1, 2, 3


class Place(enum.IntEnum):
    """Of z, relative to x and y."""

    BEFORE = 0
    BETWEEN = 1
    AFTER = 2


class Timelines(NamedTuple):
    """What all the counters read: undirected, complete lists and the block's times."""

    lists: Lists
    entering: Array  # per list position, the entering halves before it
    reach: Array
    since: Array
    owned: int


class Line(NamedTuple):
    """Scratch space for the time line of x and y."""

    ticks: Array
    kinds: Array
    marks: Array  # [event, moment, side of z]
    sums: Array  # over the x in the window: [kind, quantity, side of z]


class Pairs(NamedTuple):
    """The static graph. Each pair is listed once, under its node of lower degree."""

    start: Array
    other: Array
    lo: Array  # its time line in the sorted copy
    hi: Array


@kernel
def count_entering(halves: Array, entering: Array) -> None:
    entering[0] = 0
    for at in range(len(halves)):
        entering[at + 1] = entering[at] + (halves[at] & 1)


@inline
def _accumulate(found: Array, place: Place, x: int, y: int, z: int, amount: int) -> None:
    low = found[0, place.value, x, y, z] + amount
    found[0, place.value, x, y, z] = low & (2**LIMB_BITS - 1)
    found[1, place.value, x, y, z] += low >> LIMB_BITS


@inline
def _mark(timelines: Timelines, line: Line, event: int, moment: int, lo: int, at: int) -> None:
    entering = timelines.entering[at] - timelines.entering[lo]
    line.marks[event, moment, 0] = at - lo - entering
    line.marks[event, moment, 1] = entering


@inline
def _shift_window(line: Line, x: int, sign: int, is_owned: bool, owned_z: tuple[int, int]) -> None:
    sums, marks, kind = line.sums, line.marks, line.kinds[x]
    for z in range(2):
        sums[kind, 0, z] += sign
        sums[kind, 1, z] += sign * min(marks[x, _TICK, z], owned_z[z])
        if is_owned:
            sums[kind, 2, z] += sign
            sums[kind, 3, z] += sign * marks[x, _NEXT_TICK, z]
            sums[kind, 4, z] += sign * marks[x, _REACH, z]


@outline
def _sweep(
    timelines: Timelines, line: Line, size: int, partner: int, lo: int, hi: int, found: Array
) -> None:
    """Count over the line's first `size` events, already marked against the z in [lo, hi).

    An event of kind k pairs with earlier ones whose kind, halved, is ``k // 2 ^ partner``.
    """
    ticks, marks, sums, owned = line.ticks, line.marks, line.sums, timelines.owned
    at = (
        hi
        if timelines.lists.ticks[hi - 1] < owned
        else gallop(timelines.lists.ticks, lo, hi, owned)
    )
    entering = wide(timelines.entering[at] - timelines.entering[lo])
    owned_z = (at - lo - entering, entering)
    sums[:] = 0
    left = entered = 0
    for y in range(size):
        while left < y and timelines.reach[ticks[left]] <= ticks[y]:
            if left < entered:
                _shift_window(line, left, -1, ticks[left] < owned, owned_z)
            left += 1
        entered = max(entered, left)
        while ticks[entered] < ticks[y]:
            _shift_window(line, entered, 1, ticks[entered] < owned, owned_z)
            entered += 1
        if left == entered:
            continue
        kind = line.kinds[y]
        base = (kind >> 1 ^ partner) << 1
        for x in range(base, base + 2):
            for z in range(2):
                every, own = sums[x, 0, z], sums[x, 2, z]
                early = min(marks[y, _SINCE, z], owned_z[z])
                _accumulate(found, Place.BEFORE, x, kind, z, sums[x, 1, z] - every * early)
                _accumulate(
                    found, Place.BETWEEN, x, kind, z, own * marks[y, _TICK, z] - sums[x, 3, z]
                )
                _accumulate(
                    found, Place.AFTER, x, kind, z, sums[x, 4, z] - own * marks[y, _NEXT_TICK, z]
                )


@outline
def _mark_line(timelines: Timelines, line: Line, size: int, lo: int, hi: int) -> None:
    ticks = timelines.lists.ticks
    since = now = reach = lo
    for event in range(size):
        tick = line.ticks[event]
        since = gallop(ticks, since, hi, timelines.since[tick])
        now = gallop(ticks, max(since, now), hi, tick)
        following = gallop(ticks, now, hi, tick + 1)
        reach = gallop(ticks, max(following, reach), hi, timelines.reach[tick])
        _mark(timelines, line, event, _SINCE, lo, since)
        _mark(timelines, line, event, _TICK, lo, now)
        _mark(timelines, line, event, _NEXT_TICK, lo, following)
        _mark(timelines, line, event, _REACH, lo, reach)


@inline
def _drop_isolated(timelines: Timelines, line: Line, size: int) -> int:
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
def count_stars(timelines: Timelines, line: Line, any_third: Array, same_pair: Array) -> None:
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
                    line.kinds[event] = lists.halves[first + event] & 1
                size = _drop_isolated(timelines, line, end - first)
            if size:
                _mark_line(timelines, line, size, lo, hi)
                _sweep(timelines, line, size, 0, lo, hi, any_third)
            if size > 2 and lists.others[first] > which >> 1:
                _mark_line(timelines, line, size, first, end)
                _sweep(timelines, line, size, 0, first, end, same_pair)
            first = end


@kernel
def list_pairs(lists: Lists, pairs: Pairs) -> None:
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
    timelines: Timelines, line: Line, pairs: Pairs, one: int, flip_one: int, two: int, flip_two: int
) -> int:
    """Lay out those events of two pairs that have an event of the other pair within δ."""
    ticks, halves, reach = timelines.lists.ticks, timelines.lists.halves, timelines.reach
    a, a_end, b, b_end = pairs.lo[one], pairs.hi[one], pairs.lo[two], pairs.hi[two]
    size = reached_by_a = reached_by_b = 0
    while a < a_end or b < b_end:
        if b == b_end or (a < a_end and ticks[a] <= ticks[b]):
            tick, kind = ticks[a], halves[a] & 1 ^ flip_one
            reached_by_a = reach[tick]
            is_near = tick < reached_by_b or (b < b_end and ticks[b] < reached_by_a)
            if b == b_end and not is_near:
                break
            a += 1
        else:
            tick, kind = ticks[b], 2 + (halves[b] & 1 ^ flip_two)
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
    timelines: Timelines, line: Line, pairs: Pairs, pair_to: Array, first_node: int, found: Array
) -> int:
    """Count from `first_node` on for a short while, and return the next node.

    z joins p and q and leaves p if its side is 0. Kinds 0 and 1 leave and enter p, and kinds 2
    and 3 leave and enter q. `pair_to` is -1 throughout, before and after.
    """
    work = 0
    for u in range(first_node, len(pairs.start) - 1):
        if work > 1 << 22:
            return u
        for uw in range(pairs.start[u], pairs.start[u + 1]):
            pair_to[pairs.other[uw]] = uw
        for uv in range(pairs.start[u], pairs.start[u + 1]):
            v = pairs.other[uv]
            work += pairs.start[v + 1] - pairs.start[v]
            for vw in range(pairs.start[v], pairs.start[v + 1]):
                uw = wide(pair_to[pairs.other[vw]])
                if uw < 0:
                    continue
                on_uv, on_uw = pairs.hi[uv] - pairs.lo[uv], pairs.hi[uw] - pairs.lo[uw]
                on_vw = pairs.hi[vw] - pairs.lo[vw]
                # A pair's sides are seen from its first node; flip them to see from the second.
                if on_uv >= max(on_uw, on_vw):
                    z, at_p, flip_p, at_q, flip_q = uv, uw, 0, vw, 0
                elif on_uw >= on_vw:
                    z, at_p, flip_p, at_q, flip_q = uw, uv, 0, vw, 1
                else:
                    z, at_p, flip_p, at_q, flip_q = vw, uv, 1, uw, 1
                size = _merge(timelines, line, pairs, at_p, flip_p, at_q, flip_q)
                work += on_uv + on_uw + on_vw
                if size:
                    lo, hi = wide(pairs.lo[z]), wide(pairs.hi[z])
                    _mark_line(timelines, line, size, lo, hi)
                    _sweep(timelines, line, size, 1, lo, hi, found)
        for uw in range(pairs.start[u], pairs.start[u + 1]):
            pair_to[pairs.other[uw]] = -1
    return len(pairs.start) - 1

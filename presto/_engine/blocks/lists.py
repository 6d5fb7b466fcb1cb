"""Adjacency lists in time order.

Edge e has two halves, 2e at its source and 2e + 1 at its destination. List 2v holds the halves
that leave node v and list 2v + 1 those that enter it; without directions, list 2v holds all.
Where motif edges have different tests, a node has more lists: see `layers`.
"""

from typing import NamedTuple

from presto._runtime.jit.lanes import raw
from presto._runtime.jit.search import bisect, fill
from presto._runtime.jit.wrapper import inline, kernel, outline, wide
from presto._runtime.types import Array

NEVER = 2**62  # as `long`, if there is no copy


class Lists(NamedTuple):
    """List i occupies [start[i], start[i + 1]) of `ticks` and `others`.

    Short lists are scanned. Those longer than `long` are searched instead, with the help of a
    copy at offset `by_other` that is sorted by neighbour first.
    """

    start: Array
    ticks: Array
    others: Array
    halves: Array  # may be empty: only some callers need to know which edge an entry is
    next_other: Array  # the next position with another neighbour
    by_other: int
    long: int
    sided: int  # 1 with directions, else 0; a bit for each layer
    width: int  # lists per node


@inline
def place_lists(start: Array, cursors: Array) -> int:
    """Turn the lists' lengths into their beginnings. Returns the greatest."""
    cursor, total, longest = raw(cursors), 0, 0
    for which in range(len(cursors)):
        raw(start)[which], longest = total, max(longest, cursor[which])
        cursor[which], total = total, total + cursor[which]
    return longest


@kernel
def fill_lists(ends: Array, tick: Array, lists: Lists, cursors: Array) -> int:
    """Returns the length of the longest."""
    ticks, others, cursor = raw(lists.ticks), raw(lists.others), raw(cursors)
    fill(cursors, 0)
    for edge in range(len(tick)):
        cursor[2 * raw(ends)[2 * edge]] += 1
        cursor[2 * raw(ends)[2 * edge + 1] + lists.sided] += 1
    longest = place_lists(lists.start, cursors)
    for edge in range(len(tick)):
        src, dst = raw(ends)[2 * edge], raw(ends)[2 * edge + 1]
        leaving, entering = cursor[2 * src], cursor[2 * dst + lists.sided]
        cursor[2 * src], cursor[2 * dst + lists.sided] = leaving + 1, entering + 1
        ticks[leaving] = ticks[entering] = tick[edge]
        others[leaving], others[entering] = dst, src
        if len(lists.halves):
            raw(lists.halves)[leaving], raw(lists.halves)[entering] = 2 * edge, 2 * edge + 1
    return longest


@kernel
def is_crowded(lists: Lists, reach: Array, crowd: int) -> bool:
    """Whether some list has about `crowd` entries within δ."""
    start, ticks, widest = lists.start, lists.ticks, 0
    for edge in range(len(reach)):
        widest = max(widest, reach[edge] - edge)
    for which in range(len(start) - 1 if widest > crowd else 0):
        at = wide(start[which])
        while at + crowd < start[which + 1]:
            if ticks[at + crowd] < reach[ticks[at]]:
                return True
            at += crowd
    return False


@kernel
def sort_by_other(lists: Lists, cursor: Array) -> None:
    """Fill the copy: reading lists in node order hands each neighbour its entries sorted."""
    start, ticks, others = lists.start, raw(lists.ticks), raw(lists.others)
    for which in range(len(cursor)):
        cursor[which] = start[which] + lists.by_other
    node = kind = 0
    for which in range(len(start) - 1):
        facing = kind ^ lists.sided >> (kind >> 1) & 1
        for at in range(start[which], start[which + 1]):
            opposite = lists.width * others[at] + facing
            to = raw(cursor)[opposite]
            raw(cursor)[opposite] = to + 1
            ticks[to] = ticks[at]
            others[to] = node
            if len(lists.halves):
                raw(lists.halves)[to] = raw(lists.halves)[at] ^ 1
        node, kind = (node + 1, 0) if kind + 1 == lists.width else (node, kind + 1)
    following = wide(start[-1])
    for at in range(following - 1, -1, -1):
        following += (at + 1 - following) * (others[at] != others[at + 1])
        raw(lists.next_other)[at] = following


@inline
def between(ticks: Array, lo: int, hi: int, after: int, before: int) -> tuple[int, int]:
    lo = bisect(ticks, lo, hi, after + 1)
    return lo, bisect(ticks, lo, hi, before)


@outline
def pair_range(lists: Lists, which: int, other: int, after: int, before: int) -> tuple[int, int]:
    """The entries of a list that lead to `other` between two ticks, within the sorted copy."""
    lo = wide(lists.start[which]) + lists.by_other
    hi = wide(lists.start[which + 1]) + lists.by_other
    lo, hi = between(lists.others, lo, hi, other - 1, other + 1)
    return between(lists.ticks, lo, hi, after, before)


@inline
def line_end(lists: Lists, at: int, hi: int) -> int:
    """Where the pair's time line that begins at `at`, in the sorted copy, ends."""
    end = at + 1
    while end < hi and lists.others[end] == lists.others[at]:
        end += 1
    return end


@kernel
def busiest_list(lists: Lists, side: int, reach: Array) -> tuple[int, bool]:
    """The most entries within δ in any list of a side, and whether any two of them are tied."""
    most, has_ties = 0, False
    for which in range(side, len(lists.start) - 1, lists.width):
        beyond, hi = wide(lists.start[which]), lists.start[which + 1]
        for first in range(beyond, hi):
            while beyond < hi and lists.ticks[beyond] < reach[lists.ticks[first]]:
                beyond += 1
            most = max(most, beyond - first)
            has_ties |= first + 1 < hi and lists.ticks[first] == lists.ticks[first + 1]
    return most, has_ties

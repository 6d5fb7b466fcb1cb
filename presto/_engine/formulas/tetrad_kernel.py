"""One counter for the four-edge motifs that are a triad plus one more edge.

A triad is a root edge from u to v and two later edges x < y among u, v and a third node a. The
fourth edge z comes before, between or after them, and prefix sums count it: either another edge
among the three nodes, or one that leads outside.

An inner edge's letter is 2·end + side if it joins a to the root's end 0 or 1, where side 0 leaves
that end; it is 4 or 5 if it runs with or against the root. Outer edges have letters 0 to 3 in the
same way, and 4 or 5 if they leave or enter a.
"""

from typing import NamedTuple

from presto._engine.formulas.triad_sweep import Timelines
from presto._runtime.jit.search import bisect, fill
from presto._runtime.jit.wrapper import inline, kernel, outline, wide
from presto._runtime.types import Array

LETTERS = 6

# Moments at which edges are counted: those of an event, and of the root's whole window.
_SINCE, _TICK, _NEXT_TICK, _ROOT, _AFTER_ROOT, _END = range(6)


class Events(NamedTuple):
    """The events of u and v within δ of the root, on either side, and those of one node a."""

    ticks: Array
    letters: Array
    nodes: Array  # a, or -1 for an edge between u and v
    before: Array  # [event, letter]: how many came before it
    moments: Array  # [event, moment]: as a position among the events
    following: Array  # the next event of the same a, or -1
    first: Array  # per node, its first event; -1 between roots
    on_pair: Array  # the events between u and v after the root
    own: Array  # the events of a
    own_before: Array
    marks: Array  # [moment, outer letters and then inner ones]
    sums: Array  # [letter of x, moment, outer letter]
    seen: Array  # per letter of x


@inline
def _nearby(timelines: Timelines, node: int, since: int, reach: int) -> tuple[int, int]:
    lists = timelines.lists
    lo = bisect(lists.ticks, wide(lists.start[2 * node]), wide(lists.start[2 * node + 1]), since)
    return lo, bisect(lists.ticks, lo, wide(lists.start[2 * node + 1]), reach)


@outline
def _merge_events(
    timelines: Timelines, space: Events, u: int, v: int, since: int, reach: int
) -> int:
    lists = timelines.lists
    (at_u, end_u) = _nearby(timelines, u, since, reach)
    (at_v, end_v) = _nearby(timelines, v, since, reach)
    size = wide(0)
    while at_u < end_u or at_v < end_v:
        end = int(at_u == end_u or (at_v < end_v and lists.ticks[at_v] < lists.ticks[at_u]))
        at = at_v if end else at_u
        at_u, at_v = at_u + 1 - end, at_v + end
        other, side = wide(lists.others[at]), lists.halves[at] & 1
        if other != u:  # else u has listed it already
            letter = 4 + side if other == v else 2 * end + side
            space.ticks[size], space.letters[size] = lists.ticks[at], letter
            space.nodes[size] = -1 if other == v else other
            for each in range(LETTERS):
                space.before[size + 1, each] = space.before[size, each] + (each == letter)
            size += 1
    return size


@inline
def _mark(
    timelines: Timelines,
    space: Events,
    moment: int,
    tick: int,
    event: int,
    n_own: int,
    lo: int,
    hi: int,
) -> None:
    """Count the edges by letter before a tick, which is the given position among the events."""
    own = bisect(space.own, wide(0), n_own, event)
    at = bisect(timelines.lists.ticks, lo, hi, tick)
    marks, before, own_before = space.marks, space.before, space.own_before
    for letter in range(4):
        marks[moment, letter] = before[event, letter] - own_before[own, letter]
        marks[moment, LETTERS + letter] = own_before[own, letter]
    marks[moment, 4] = at - timelines.entering[at] - own_before[own, 1] - own_before[own, 3]
    marks[moment, 5] = timelines.entering[at] - own_before[own, 0] - own_before[own, 2]
    marks[moment, LETTERS + 4], marks[moment, LETTERS + 5] = before[event, 4], before[event, 5]


@inline
def _count_with(space: Events, y: int, is_owned: bool, found: Array) -> None:
    marks, sums = space.marks, space.sums
    for x in range(LETTERS):
        n = space.seen[x]
        if n == 0:
            continue
        for z in range(LETTERS):
            found[0, x, y, z] += n * max(marks[_ROOT, z] - marks[_SINCE, z], 0)
        if is_owned:
            for z in range(LETTERS):
                found[1, x, y, z] += sums[x, 0, z] - n * marks[_AFTER_ROOT, z]
                found[2, x, y, z] += n * marks[_TICK, z] - sums[x, 1, z]
            for z in range(2 * LETTERS):
                found[3, x, y, z] += n * (marks[_END, z] - marks[_NEXT_TICK, z])


@outline
def _count_node(
    timelines: Timelines,
    space: Events,
    root: int,
    node: int,
    size: int,
    future: int,
    n_pair: int,
    found: Array,
) -> int:
    """Count with `node` as a; the events from `future` on come after the root. Returns the work."""
    n_own, mine, event = wide(0), wide(0), space.first[node]
    while event >= 0:
        space.own[n_own] = event
        for letter in range(4):
            is_it = letter == space.letters[event]
            space.own_before[n_own + 1, letter] = space.own_before[n_own, letter] + is_it
        n_own, mine, event = n_own + 1, mine + (event < future), space.following[event]
    if mine == n_own or n_own - mine + n_pair < 2:
        return 1
    lo, hi = _nearby(timelines, node, wide(timelines.since[root]), wide(timelines.reach[root]))
    earlier = min(root, timelines.owned)  # an outer edge before the root must be owned
    at_root = bisect(space.ticks, wide(0), size, earlier)
    _mark(timelines, space, wide(_ROOT), earlier, at_root, n_own, lo, hi)
    _mark(timelines, space, wide(_AFTER_ROOT), root + 1, future, n_own, lo, hi)
    _mark(timelines, space, wide(_END), wide(timelines.reach[root]), size, n_own, lo, hi)
    fill(space.seen, 0)
    fill(space.sums, 0)
    pair = work = wide(0)
    while mine < n_own or pair < n_pair:
        # Take the next tie group: it ends pairs with the earlier events, and then joins them.
        event = min(
            space.own[mine] if mine < n_own else size,
            space.on_pair[pair] if pair < n_pair else size,
        )
        tick, beyond = wide(space.ticks[event]), space.moments[event, _NEXT_TICK]
        for moment, when in enumerate((wide(timelines.since[tick]), tick, tick + 1)):
            _mark(timelines, space, moment, when, wide(space.moments[event, moment]), n_own, lo, hi)
        first_mine, first_pair = mine, pair
        while mine < n_own and space.own[mine] < beyond:
            mine += 1
        while pair < n_pair and space.on_pair[pair] < beyond:
            pair += 1
        tied = mine - first_mine + pair - first_pair
        for k in range(2 * tied):
            nth = first_mine + k % tied
            letter = space.letters[
                space.own[nth] if nth < mine else space.on_pair[first_pair + nth - mine]
            ]
            if k < tied:
                _count_with(space, letter, root < timelines.owned, found)
                continue
            space.seen[letter] += 1
            for z in range(LETTERS):
                space.sums[letter, 0, z] += space.marks[_TICK, z]
                space.sums[letter, 1, z] += space.marks[_NEXT_TICK, z]
        work += tied
    return work


@kernel
def count_tetrads(
    timelines: Timelines, ends: Array, tick: Array, space: Events, first_root: int, found: Array
) -> int:
    """Count from `first_root` on for a short while, and return the next root.

    `found` is indexed [place of z, letter of x, letter of y, outer or 6 + inner letter of z].
    """
    work = 0
    for edge in range(first_root, len(tick)):
        if work > 1 << 18:
            return edge
        root, u, v = wide(tick[edge]), wide(ends[2 * edge]), wide(ends[2 * edge + 1])
        size = _merge_events(
            timelines, space, u, v, wide(timelines.since[root]), wide(timelines.reach[root])
        )
        future, n_pair = bisect(space.ticks, wide(0), size, root + 1), wide(0)
        work += 1 + size // 8
        if size - future < 2:
            continue
        since = now = following = wide(0)
        for event in range(future, size):
            when = space.ticks[event]
            while space.ticks[since] < timelines.since[when]:
                since += 1
            while space.ticks[now] < when:
                now += 1
            while following < size and space.ticks[following] <= when:
                following += 1
            space.moments[event, _SINCE], space.moments[event, _TICK] = since, now
            space.moments[event, _NEXT_TICK] = following
            space.on_pair[n_pair] = event
            n_pair += space.nodes[event] < 0
        for event in range(size - 1, -1, -1):
            node = space.nodes[event]
            if node >= 0:
                space.following[event], space.first[node] = space.first[node], event
        for event in range(size):
            node = space.nodes[event]
            if node >= 0 and space.first[node] >= 0:
                work += _count_node(timelines, space, root, node, size, future, n_pair, found)
                space.first[node] = -1
    return len(tick)

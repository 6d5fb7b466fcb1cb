"""The sweep that all counters of triads share.

Two edges x < y within δ come from a short time line, and the third edge z comes before, between or
after them on another line, where prefix sums count it.

An edge's kind is its side, plus twice its label if there are labels. Results are indexed [table,
limb, place of z, kind of x, kind of y, kind of z], with two limbs of 62 bits.
"""

import enum
from typing import NamedTuple

from presto._engine.blocks.lists import Lists
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.search import gallop
from presto._runtime.jit.wrapper import inline, kernel, outline
from presto._runtime.types import Array

LIMB_BITS = 62

# Rows of `EventLine.marks`: how many z of each kind lie before these moments of an event.
_SINCE, _TICK, _NEXT_TICK, _REACH = 0, 1, 2, 3
# Rows of `EventLine.sums`, over the x in the window. The last three take only those that are owned.
_EVERY, _BEFORE, _OWN, _UP_TO, _IN_REACH = 0, 1, 2, 3, 4


class ThirdEdge(enum.IntEnum):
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


class Labels(NamedTuple):
    """Of the edges or of the nodes; the others are all 0. Each set of nodes' labels has a table."""

    of_edge: Array
    of_node: Array
    n_edge: int
    n_node: int
    before: Array  # per list position, the z of each kind before it


class EventLine(NamedTuple):
    """Scratch space for the time line of x and y."""

    ticks: Array
    kinds: Array
    marks: Array  # [event, moment, kind of z], and after the events, the z that are owned
    sums: Array  # [kind of x, quantity, kind of z]


@kernel
def count_entering(halves: Array, entering: Array) -> None:
    entering[0] = 0
    for at in range(len(halves)):
        entering[at + 1] = entering[at] + (halves[at] & 1)


@kernel
def count_kinds(lists: Lists, labels: Labels, by_neighbour: bool) -> None:
    """Fill in `before`. The label of a z is its own, or its neighbour's."""
    before, n_kinds = raw(labels.before), labels.before.shape[1]
    for kind in range(n_kinds):
        before[kind] = 0
    for at in range(len(lists.halves)):
        half = lists.halves[at]
        label = labels.of_node[lists.others[at]] if by_neighbour else labels.of_edge[half >> 1]
        kind = 0
        while kind < n_kinds:
            before[(at + 1) * n_kinds + kind] = before[at * n_kinds + kind] + (
                kind == 2 * label + (half & 1)
            )
            kind += 1


# Without labels these are constants, and the compiler unrolls the loops over kinds.
@inline
def n_line_kinds(labels: Labels | None) -> int:
    if labels is None:
        return 2
    return 2 * labels.n_edge


@inline
def _n_z_kinds(labels: Labels | None) -> int:
    if labels is None:
        return 2
    return labels.before.shape[1]


@inline
def kind_of(labels: Labels | None, half: int) -> int:
    if labels is None:
        return half & 1
    return 2 * raw(labels.of_edge)[half >> 1] + (half & 1)


@inline
def table_of(labels: Labels | None, table: int, node: int) -> int:
    """The table for one more node."""
    if labels is None:
        return 0
    return table * labels.n_node + labels.of_node[node]


@inline
def _mark(timelines: Timelines, labels: Labels | None, marks: Array, row: int, at: int) -> None:
    if labels is None:
        entering = raw(timelines.entering)[at]
        marks[2 * row], marks[2 * row + 1] = at - entering, entering
    else:
        n, z = labels.before.shape[1], 0
        while z < n:
            marks[n * row + z], z = raw(labels.before)[n * at + z], z + 1


@inline
def _shift_window(line: EventLine, n: int, x: int, sign: int, is_owned: bool, last: int) -> None:
    sums, marks = raw(line.sums), raw(line.marks)
    to, at, own, z = 5 * n * line.kinds[x], 4 * n * x, sign * is_owned, 0
    sums[to + _EVERY * n] += sign
    sums[to + _OWN * n] += own
    while z < n:
        sums[to + _BEFORE * n + z] += sign * min(marks[at + _TICK * n + z], marks[last + z])
        sums[to + _UP_TO * n + z] += own * marks[at + _NEXT_TICK * n + z]
        sums[to + _IN_REACH * n + z] += own * marks[at + _REACH * n + z]
        z += 1


@inline
def _accumulate(cells: Array, at: int, limb: int, amount: int) -> None:
    low = cells[at] + amount
    cells[at] = low & (2**LIMB_BITS - 1)
    if low >> LIMB_BITS:
        cells[at + limb] += low >> LIMB_BITS


@outline
def sweep(
    timelines: Timelines,
    labels: Labels | None,
    line: EventLine,
    size: int,
    partner: int,
    lo: int,
    hi: int,
    found: Array,
) -> None:
    """Count over the line's first `size` events, with the z in [lo, hi).

    The events may come from two pairs, the kinds of the second after those of the first. With a
    `partner` of 1, x and y are of different pairs.
    """
    _mark_line(timelines, labels, line, size, lo, hi)
    ticks, marks, sums, owned = raw(line.ticks), raw(line.marks), raw(line.sums), timelines.owned
    n, per_pair, cells = _n_z_kinds(labels), n_line_kinds(labels), raw(found)
    n_kinds, theirs, last = found.shape[2], timelines.lists.ticks, 4 * size * _n_z_kinds(labels)
    place = n_kinds * n_kinds * n
    _mark(
        timelines,
        labels,
        marks,
        4 * size,
        hi if theirs[hi - 1] < owned else gallop(theirs, lo, hi, owned),
    )
    for at in range(5 * n * (per_pair << partner)):
        sums[at] = 0
    left = entered = 0
    for y in range(size):
        while left < y and raw(timelines.reach)[ticks[left]] <= ticks[y]:
            if left < entered:
                _shift_window(line, n, left, -1, ticks[left] < owned, last)
            left += 1
        entered = max(entered, left)
        while ticks[entered] < ticks[y]:
            _shift_window(line, n, entered, 1, ticks[entered] < owned, last)
            entered += 1
        if left == entered:
            continue
        kind, at = line.kinds[y], 4 * n * y
        base = per_pair * (partner and kind < per_pair)
        for x in range(base, base + per_pair):
            of, to = 5 * n * x, (x * n_kinds + kind) * n
            every, own, z = sums[of + _EVERY * n], sums[of + _OWN * n], 0
            while z < n and (every or n == 2):
                early = min(marks[at + _SINCE * n + z], marks[last + z])
                before = sums[of + _BEFORE * n + z] - every * early
                between = own * marks[at + _TICK * n + z] - sums[of + _UP_TO * n + z]
                after = sums[of + _IN_REACH * n + z] - own * marks[at + _NEXT_TICK * n + z]
                _accumulate(cells, to + z, 3 * place, before)
                _accumulate(cells, to + z + place, 3 * place, between)
                _accumulate(cells, to + z + 2 * place, 3 * place, after)
                z += 1


@outline
def _mark_line(
    timelines: Timelines, labels: Labels | None, line: EventLine, size: int, lo: int, hi: int
) -> None:
    ticks, marks = timelines.lists.ticks, raw(line.marks)
    since = now = reach = lo
    for event in range(size):
        tick = line.ticks[event]
        since = gallop(ticks, since, hi, timelines.since[tick])
        now = gallop(ticks, max(since, now), hi, tick)
        following = gallop(ticks, now, hi, tick + 1)
        reach = gallop(ticks, max(following, reach), hi, timelines.reach[tick])
        _mark(timelines, labels, marks, 4 * event + _SINCE, since)
        _mark(timelines, labels, marks, 4 * event + _TICK, now)
        _mark(timelines, labels, marks, 4 * event + _NEXT_TICK, following)
        _mark(timelines, labels, marks, 4 * event + _REACH, reach)

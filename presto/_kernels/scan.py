"""Find the list entries that fit a step, for one partial match or for a batch of them."""

from typing import Any, NamedTuple

from presto._kernels.jit import inline, outline, wide
from presto._kernels.lanes import LANES, bit_count, lanes_equal, lanes_within, raw
from presto._kernels.lists import Lists, between, pair_range
from presto._kernels.steps import NODES, PEEK, Ranks, Scratch
from presto._types import Array

_LONG_WORK = 24


class Probe(NamedTuple):
    """A step and the arrays that it reads, in a form that stays in registers during a loop."""

    rows: Array
    window: Array
    ticks: Array
    others: Array
    since: Array
    reach: Array
    anchor: int
    side: int
    other: int
    taken: int
    after: int
    after_delta: bool
    before: int
    before_delta: bool
    latest: int
    backward: bool
    avoid: tuple[int, int, int]  # columns of the first nodes, but for the anchor


@inline
def make_probe(step: Any, ranks: Ranks, lists: Lists, scratch: Scratch) -> Probe:
    # No list leads to its own node, so the anchor needs no test.
    skips = step.anchor <= NODES, step.anchor <= NODES + 1, step.anchor <= NODES + 2
    return Probe(
        raw(scratch.rows),
        raw(scratch.window),
        raw(lists.ticks),
        raw(lists.others),
        raw(ranks.since),
        raw(ranks.reach),
        wide(step.anchor),
        wide(step.side),
        wide(step.other),
        wide(step.taken),
        wide(step.after),
        step.after_delta,
        wide(step.before),
        step.before_delta,
        ranks.owned if step.edge == 0 else len(ranks.tick),
        step.backward,
        (NODES + skips[0], NODES + 1 + skips[1], NODES + 2 + skips[2]),
    )


@inline
def bounds(probe: Probe, row: int) -> tuple[int, int]:
    """The ticks strictly between which the edge must lie."""
    after, before = wide(probe.rows[row + probe.after]), probe.rows[row + probe.before]
    if probe.after_delta:
        after = wide(probe.since[after]) - 1
    if probe.before_delta:
        before = probe.reach[before]
    return after, min(wide(before), probe.latest)


@inline
def window(probe: Probe, row: int) -> tuple[int, int]:
    at = 4 * wide(probe.rows[row + probe.anchor]) + 2 * probe.side
    return wide(probe.window[at]), wide(probe.window[at + 1])


@inline
def matches(probe: Probe, row: int, after: int, before: int, at: int, hi: int) -> int:
    """Which of the next `LANES` entries fit."""
    rows, others = probe.rows, probe.others
    mask = lanes_within(probe.ticks, at, after + 1, max(before - after - 1, 0))
    if probe.other < probe.taken:
        mask &= lanes_equal(others, at, rows[row + probe.other])
    else:
        mask &= ~lanes_equal(others, at, rows[row + probe.avoid[0]])
        mask &= ~lanes_equal(others, at, rows[row + probe.avoid[1]])
        if probe.taken > NODES + 3:
            mask &= ~lanes_equal(others, at, rows[row + probe.avoid[2]])
            column = probe.avoid[2] + 1
            while column < probe.taken and mask:  # a counted loop would be unrolled in every caller
                mask, column = mask & ~lanes_equal(others, at, rows[row + column]), column + 1
    return mask & ((1 << min(hi - at, LANES)) - 1)


@outline
def narrow(probe: Probe, lists: Lists, row: int, after: int, before: int) -> tuple[int, int]:
    """The part of a long list that is worth scanning."""
    if probe.other < probe.taken:
        which = 2 * wide(probe.rows[row + probe.anchor]) + probe.side
        return pair_range(lists, which, wide(probe.rows[row + probe.other]), after, before)
    lo, hi = window(probe, row)
    return between(lists.ticks, lo, hi, after, before)


@inline
def next_lanes(lists: Lists, at: int, hi: int, mask: int) -> int:
    """Where to scan next in a narrowed range, leaping over a run to one taken node."""
    at += LANES
    if hi - at > lists.long and mask == 0:
        return wide(raw(lists.run_end)[at - 1])
    return at


@inline
def scan(
    probe: Probe, row: int, after: int, before: int, lo: int, hi: int
) -> tuple[int, int, int, int]:
    """Test `LANES` entries at the likelier end of [lo, hi).

    Returns their position and mask, and the range that may hold more.
    """
    at = max(lo, hi - LANES) if probe.backward else lo
    mask = matches(probe, row, after, before, at, hi)
    if probe.backward:
        return at, mask, lo, at * (probe.ticks[at] > after)
    return at, mask, at + LANES, hi * (probe.ticks[at + LANES - 1] < before)


@inline
def collect(probe: Probe, row: int, hits: Array, filled: int) -> tuple[int, int]:
    """Append the hits of a row whose list is short; return `filled` and the work."""
    after, before = bounds(probe, row)
    lo, hi = window(probe, row)
    work = 1
    while True:
        at, mask, lo, hi = scan(probe, row, after, before, lo, hi)
        hits[filled], hits[filled + 1], hits[filled + 2] = row, at, mask
        filled, work = filled + 3 * (mask != 0), work + 1
        if lo >= hi:
            return filled, work


@outline
def _count_in_long(probe: Probe, lists: Lists, row: int, after: int, before: int) -> int:
    lo, hi = narrow(probe, lists, row, after, before)
    found = hi - lo
    which = 2 * wide(probe.rows[row + probe.anchor]) + probe.side
    for column in range(NODES, probe.taken if probe.other == probe.taken else NODES):
        if found and column != probe.anchor:
            lo, hi = pair_range(lists, which, wide(probe.rows[row + column]), after, before)
            found -= hi - lo
    return found


@inline
def count_matches(probe: Probe, lists: Lists, row: int, after: int, before: int) -> tuple[int, int]:
    """How many entries fit, and the work that it took to tell."""
    lo, hi = window(probe, row)
    if hi - lo > lists.long:
        return _count_in_long(probe, lists, row, after, before), _LONG_WORK
    found = work = 0
    while True:
        _, mask, lo, hi = scan(probe, row, after, before, lo, hi)
        found, work = found + bit_count(mask), work + 1
        if lo >= hi:
            return found, work


@outline
def count_batch(probe: Probe, lists: Lists, picks: Array, found: Array) -> int:
    """Count the entries that fit each picked row; return the work."""
    work = len(picks)
    for number in range(len(picks)):
        row = wide(picks[number])
        after, before = bounds(probe, row)
        found[number], cost = count_matches(probe, lists, row, after, before)
        work += cost
    return work


@outline
def _collect_forward(
    probe: Probe, only_first: bool, lists: Lists, row: int, hits: Array, filled: int
) -> tuple[int, int]:
    after, before = bounds(probe, row)
    at, hi = window(probe, row)
    work = 2
    if hi - at > lists.long:
        at, hi = narrow(probe, lists, row, after, before)
        work = _LONG_WORK // 2
    while at < hi:
        mask = matches(probe, row, after, before, at, hi)
        if only_first and mask:
            mask, hi = mask & -mask, at
        hits[filled], hits[filled + 1], hits[filled + 2] = row, at, mask
        at, filled, work = next_lanes(lists, at, hi, mask), filled + 3 * (mask != 0), work + 1
    return filled, work


@outline
def find_hits(
    probe: Probe, action: int, lists: Lists, frame: Any, picks: Array, hits: Array, room: int
) -> int:
    """Scan for the frame's next picks until `room` hits are found; return the work."""
    pick, last_pick = frame.pick, frame.picks
    filled = work = wide(0)
    while pick < last_pick and filled < 3 * room:
        row = wide(raw(picks)[pick])
        lo, hi = window(probe, row)
        if action == PEEK or hi - lo > lists.long:
            filled, cost = _collect_forward(probe, action == PEEK, lists, row, raw(hits), filled)
        else:
            filled, cost = collect(probe, row, raw(hits), filled)
        pick, work = pick + 1, work + cost
    frame.pick, frame.hit, frame.hits = pick, 0, filled
    return work

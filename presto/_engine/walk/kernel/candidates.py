"""Find the list entries that fit a step, for one partial match or for a batch of them."""

from typing import Any, NamedTuple

from presto._engine.blocks.lists import Lists, between, pair_range
from presto._engine.blocks.ranks import Ranks
from presto._engine.costs import SEARCH_WORK
from presto._engine.walk.kernel.steps import HIT_ROOM, NEAR_NODES, NOBODY, NODES, Scratch
from presto._runtime.jit.lanes import (
    LANES,
    bit_count,
    first_lanes,
    lanes_equal,
    lanes_neither,
    lanes_within,
    raw,
)
from presto._runtime.jit.wrapper import inline, outline, wide
from presto._runtime.types import Array


class Probe(NamedTuple):
    """A step and the arrays that it reads, in a form that stays in registers during a loop."""

    rows: Array
    nearby: Array
    ticks: Array
    others: Array
    since: Array
    reach: Array
    anchor: int
    side: int
    width: int
    other: int
    taken: int
    after: int
    after_delta: bool
    before: int
    before_delta: bool
    latest: int
    backward: bool
    flip: int  # 0 if the edge leads to a bound node, -1 if to a free one
    compared: tuple[int, int, int]  # the column of that node, or of the first nodes to avoid


@inline
def make_probe(step: Any, ranks: Ranks, lists: Lists, scratch: Scratch) -> Probe:
    # No list leads to its own node, so the anchor needs no test.
    skips = step.anchor <= NODES, step.anchor <= NODES + 1, step.anchor <= NODES + 2
    is_closed = step.other < step.taken
    first = wide(step.other) if is_closed else NODES + skips[0]
    return Probe(
        raw(scratch.rows),
        raw(scratch.nearby),
        raw(lists.ticks),
        raw(lists.others),
        raw(ranks.since),
        raw(ranks.reach),
        wide(step.anchor),
        wide(step.side),
        lists.width,
        wide(step.other),
        wide(step.taken),
        wide(step.after),
        step.after_delta,
        wide(step.before),
        step.before_delta,
        ranks.owned if step.edge == 0 else len(ranks.tick),
        step.backward,
        wide(is_closed) - 1,
        (first, NODES + 1 + skips[1], NODES + 2 + skips[2]),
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
def _list_of(probe: Probe, row: int) -> int:
    return probe.width * wide(probe.rows[row + probe.anchor]) + probe.side


@inline
def nearby(probe: Probe, row: int) -> tuple[int, int]:
    at = 2 * _list_of(probe, row)
    return wide(probe.nearby[at]), wide(probe.nearby[at + 1])


@inline
def _fit_but_for_far_nodes(probe: Probe, row: int, after: int, before: int, at: int) -> int:
    rows, others = probe.rows, probe.others
    mask = lanes_within(probe.ticks, at, after + 1, before)
    mask &= lanes_equal(others, at, rows[row + probe.compared[0]]) ^ probe.flip
    if probe.flip and probe.taken > NODES + 2:
        _, second, third = probe.compared
        mask &= lanes_neither(others, at, rows[row + second], rows[row + third])
    return mask


@inline
def _has_far_nodes(probe: Probe) -> bool:
    return probe.flip != 0 and probe.taken > NODES + NEAR_NODES


@inline
def matches(probe: Probe, row: int, after: int, before: int, at: int, hi: int) -> int:
    """Which of the next `LANES` entries fit."""
    mask = _fit_but_for_far_nodes(probe, row, after, before, at) & first_lanes(hi - at)
    if _has_far_nodes(probe):
        column = probe.compared[2] + 1
        while column < probe.taken and mask:  # a counted loop would be unrolled in every caller
            mask &= ~lanes_equal(probe.others, at, probe.rows[row + column])
            column += 1
    return mask


@outline
def narrow(probe: Probe, lists: Lists, row: int, after: int, before: int) -> tuple[int, int]:
    """The part of a long list that is worth scanning."""
    if probe.other < probe.taken:
        which = _list_of(probe, row)
        return pair_range(lists, which, wide(probe.rows[row + probe.other]), after, before)
    lo, hi = nearby(probe, row)
    return between(lists.ticks, lo, hi, after, before)


@inline
def next_lanes(lists: Lists, at: int, hi: int, mask: int) -> int:
    """Where to scan next in a narrowed range, leaping over a run to one taken node."""
    at += LANES
    if hi - at > lists.long and mask == 0:
        return wide(raw(lists.next_other)[at - 1])
    return at


@outline
def _count_in_long(probe: Probe, lists: Lists, row: int, after: int, before: int) -> int:
    lo, hi = narrow(probe, lists, row, after, before)
    found = hi - lo
    which = _list_of(probe, row)
    for column in range(NODES, probe.taken if probe.other == probe.taken else NODES):
        if found and column != probe.anchor:
            lo, hi = pair_range(lists, which, wide(probe.rows[row + column]), after, before)
            found -= hi - lo
    return found


@inline
def count_matches(probe: Probe, lists: Lists, row: int, after: int, before: int) -> tuple[int, int]:
    """How many entries fit, and the work that it took to tell."""
    lo, hi = nearby(probe, row)
    if hi - lo > lists.long:
        ranges = probe.taken - NODES if probe.other == probe.taken else 1
        return _count_in_long(probe, lists, row, after, before), SEARCH_WORK * ranges
    found = work = 0
    while True:  # from the end where the matches lie, until the ticks pass the other bound
        at = max(lo, hi - LANES) if probe.backward else lo
        found, work = found + bit_count(matches(probe, row, after, before, at, hi)), work + 1
        if probe.backward:
            hi = at * (probe.ticks[at] > after)
        else:
            lo, hi = at + LANES, hi * (probe.ticks[at + LANES - 1] < before)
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


@inline
def _put(hit: Any, row: int, at: int, mask: int) -> None:
    hit.row, hit.at, hit.mask = row, at, mask


@outline
def _collect_forward(
    probe: Probe, only_first: bool, lists: Lists, row: int, hits: Array, filled: int
) -> tuple[int, int]:
    after, before = bounds(probe, row)
    at, hi = nearby(probe, row)
    work = 2
    if hi - at > lists.long:
        at, hi = narrow(probe, lists, row, after, before)
        work = SEARCH_WORK // 2
    while at < hi:
        mask = matches(probe, row, after, before, at, hi)
        if only_first and mask:
            hi = at
        _put(hits[filled], row, at, mask)
        at, filled, work = next_lanes(lists, at, hi, mask), filled + (mask != 0), work + 1
    return filled, work


@outline
def _filter_hits(probe: Probe, hits: Array, first: int, end: int) -> int:
    """Strike the entries that do not fit, and drop the hits left empty; return where they end."""
    hit = first
    while hit < end:
        row, at = hits[hit].row, hits[hit].at
        after, before = bounds(probe, row)
        hits[hit].mask &= _fit_but_for_far_nodes(probe, row, after, before, at)
        hit += 1
    for column in range(probe.compared[2] + 1, probe.taken * _has_far_nodes(probe)):
        hit = first
        while hit < end:
            node = probe.rows[hits[hit].row + column]
            hits[hit].mask &= ~lanes_equal(probe.others, hits[hit].at, node)
            hit += 1
    kept = hit = first
    while hit < end:
        mask = hits[hit].mask
        _put(hits[kept], hits[hit].row, hits[hit].at, mask)
        kept, hit = kept + (mask != 0), hit + 1
    return kept


@outline
def find_hits(
    probe: Probe, only_first: bool, lists: Lists, frame: Any, picks: Array, hits: Array, first: int
) -> int:
    """Write the hits of the frame's next picks from `first` on, row by row; return the work.

    One pass lays out what to scan and a second scans it, so that short lists cost no
    mispredicted branch.
    """
    pick, last_pick, filled, work = frame.pick, frame.picks, first, wide(0)
    few, many = min(LANES, lists.long), 0 if only_first else lists.long
    while pick < last_pick and filled < first + HIT_ROOM:
        row, pick = wide(picks[pick]), pick + 1
        lo, hi = nearby(probe, row)
        if hi - lo <= few:
            _put(hits[filled], row, lo, (1 << hi - lo) - 1)
            filled += hi > lo
        elif hi - lo <= many:
            after, before = bounds(probe, row)
            node, work = probe.rows[row + probe.compared[0]], work + (hi - lo) // (2 * LANES)
            while lo < hi:
                mask = lanes_within(probe.ticks, lo, after + 1, before) & first_lanes(hi - lo)
                mask &= lanes_equal(probe.others, lo, node) ^ probe.flip
                _put(hits[filled], row, lo, mask)
                filled, lo = filled + (mask != 0), lo + LANES
        else:
            filled, cost = _collect_forward(probe, only_first, lists, row, hits, filled)
            work += cost
    work += pick - frame.pick + filled - first
    frame.pick, frame.hit, frame.hits = pick, first, _filter_hits(probe, hits, first, filled)
    hits[frame.hits].row = NOBODY
    return work

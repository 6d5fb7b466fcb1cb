"""Count the ways to place the last two unpinned edges, when both lie in short lists.

The earlier edge is x and the later y. Each candidate of one is tested against `LANES` candidates
of the other at once. A row's hits lie together, and a column of the row marks where those of an
earlier step begin.
"""

from typing import Any, NamedTuple

from presto._engine.blocks.lists import Lists
from presto._engine.blocks.ranks import Ranks
from presto._engine.costs import SEMIJOIN_FROM
from presto._engine.walk.kernel.steps import Link, Output, Scratch
from presto._runtime.jit.lanes import bit_count, lanes_below, lanes_equal, lowest_bit, raw
from presto._runtime.jit.wrapper import inline, outline, wide
from presto._runtime.types import Array


class Join(NamedTuple):
    """How x and y constrain each other, and the arrays that tell."""

    rows: Array
    hits: Array
    ticks: Array
    others: Array
    # If `is_linked`: by y's tick the limit for x, and the reverse. Each has a mask that is -1 if
    # the other edge must lie from the limit on, and 0 if below.
    earlier: Array
    later: Array
    turns: tuple[int, int]
    stamps: Array  # per node
    serial: int  # plus a row's position, a stamp never used before
    mark: int
    flip: int  # 0 if they lead to the same node, -1 if to different ones
    is_linked: bool
    semijoin: bool
    limits: Array
    stride: int  # of their rows
    gap: int  # one more than the number of the gap between x and y, or 0


@inline
def make_join(step: Any, frame: Any, ranks: Ranks, lists: Lists, scratch: Scratch) -> Join:
    earlier, later, turns = raw(ranks.since), raw(ranks.reach), (wide(-1), wide(0))
    if step.link == Link.NOTHING:  # both lie within δ of the first edge, so this always holds
        earlier, turns = later, (wide(0), wide(0))
    elif step.link > Link.WITHIN_DELTA:
        row, turns = wide(step.link == Link.LATER_TIME), (wide(0), wide(-1))
        earlier, later = raw(ranks.limits[row]), raw(ranks.limits[1 - row])
    return Join(
        raw(scratch.rows),
        raw(scratch.hits),
        raw(lists.ticks),
        raw(lists.others),
        earlier,
        later,
        turns,
        raw(scratch.stamps),
        frame.serial,
        wide(step.tick),
        wide(step.joins) - 1,
        step.link != Link.LATER_TICK,
        step.semijoin,
        raw(ranks.limits),
        ranks.limits.shape[1],
        wide(step.gap),
    )


@outline
def mark_rows(frame: Any, column: int, rows: Array, hits: Array, picks: Array) -> int:
    """Pick each row that has hits, and note in it where they begin; return how many there are."""
    size, previous, begin, hit, end = 0, -1, 0, frame.hit, frame.hits
    while hit < end:
        row = hits[hit].row
        is_new = wide(row != previous)
        begin += (hit - begin) & -is_new
        size, previous, hit = size + is_new, row, hit + 1
        rows[row + column], picks[size - 1] = begin, row
    frame.hit = hit
    return size


@inline
def _row_end(hits: Array, hit: int) -> int:
    end = hit + 1
    while hits[end].row == hits[hit].row:
        end += 1
    return end


@inline
def _partners(join: Join, at: int, are_later: int, their_at: int, their_mask: int) -> int:
    """Which candidates of the other edge go with entry `at`."""
    limit, invert = wide(join.ticks[at]) + are_later, -are_later
    if join.is_linked:
        limit = wide((join.later if are_later else join.earlier)[join.ticks[at]])
        invert = join.turns[1] if are_later else join.turns[0]
    mask = their_mask & (lanes_equal(join.others, their_at, join.others[at]) ^ join.flip)
    if join.gap:
        within = join.limits[(2 * join.gap - 1 - are_later) * join.stride + join.ticks[at]]
        mask &= lanes_below(join.ticks, their_at, within) ^ (are_later - 1)
    return mask & (lanes_below(join.ticks, their_at, limit) ^ invert)


@outline
def _keep_stamped(join: Join, first: int, end: int, least: int, stamp: int) -> tuple[int, int]:
    """Keep the candidates whose node has at least this stamp, and give these nodes `stamp`.

    Returns where the remaining hits end, and the work.
    """
    hits, kept, work = join.hits, first, 0
    for hit in range(first, end):
        at, mask, shared = hits[hit].at, hits[hit].mask, 0
        work += 2 + bit_count(mask) // 4
        while mask:
            node = join.others[at + lowest_bit(mask)]
            is_shared = join.stamps[node] >= least
            join.stamps[node] = stamp * is_shared
            shared, mask = shared | (mask & -mask) * is_shared, mask & (mask - 1)
        hits[kept].at, hits[kept].mask = at, shared
        kept += shared != 0
    return kept, work


@inline
def _semijoin(join: Join, xs: int, ys: int, y_end: int) -> tuple[int, int, int]:
    """Where a row's hits of x and y end, and the work.

    If they are many, those whose node the other edge never reaches are struck first, in time
    linear in both.
    """
    x_end, work = _row_end(join.hits, xs), wide(0)
    if join.semijoin and (x_end - xs) * (y_end - ys) >= SEMIJOIN_FROM:
        stamp = 2 * (join.serial + join.hits[xs].row)
        _keep_stamped(join, ys, y_end, wide(0), stamp)
        x_end, work = _keep_stamped(join, xs, x_end, stamp, stamp + 1)
        y_end, more = _keep_stamped(join, ys, y_end, stamp + 1, stamp + 1)
        work += 2 * more
    return x_end, y_end, work


@outline
def count_pairs(join: Join, frame: Any, settled: Array, ways: Array) -> tuple[int, int]:
    """Settle the rows that have hits of y; return how many, and the work."""
    hits, ys, end, size, work = join.hits, frame.hit, frame.hits, 0, 0
    while ys < end:
        row, following = hits[ys].row, _row_end(hits, ys)
        x_hit = wide(join.rows[row + join.mark])
        x_end, y_end, cost = _semijoin(join, x_hit, ys, following)
        total, y_hit, work = 0, ys, work + cost
        while x_hit < x_end:
            x_is_fewer = wide(bit_count(hits[x_hit].mask) <= bit_count(hits[y_hit].mask))
            few = y_hit + (x_hit - y_hit) * x_is_fewer
            many = x_hit + y_hit - few
            at, mask = hits[few].at, hits[few].mask
            their_at, their_mask = hits[many].at, hits[many].mask
            work += 2 + bit_count(mask) // 2
            while mask:
                found = _partners(join, at + lowest_bit(mask), x_is_fewer, their_at, their_mask)
                total, mask = total + bit_count(found), mask & (mask - 1)
            y_hit += 1
            if y_hit == y_end:
                x_hit, y_hit = x_hit + 1, ys
        settled[size], ways[size] = row, total
        ys, size = following, size + (total > 0)
    frame.hit = ys
    return size, work


@outline
def subtotal_pairs(join: Join, frame: Any, first_tick: int, state: Any, out: Output) -> int:
    """Put out the ways by y's tick until room runs out; return the work."""
    hits, y_hit, end, filled, work = join.hits, frame.hit, frame.hits, state.filled, 0
    while y_hit < end and filled < out.room:
        row, following = hits[y_hit].row, _row_end(hits, y_hit)
        xs, first = wide(join.rows[row + join.mark]), join.rows[row + first_tick]
        x_end, y_end, cost = _semijoin(join, xs, y_hit, following)
        while y_hit < y_end:
            mask = hits[y_hit].mask
            cost += 2 + bit_count(mask) * (x_end - xs)
            while mask:
                at, ways, x_hit = hits[y_hit].at + lowest_bit(mask), 0, xs
                while x_hit < x_end and hits[x_hit].mask:
                    found = _partners(join, at, wide(False), hits[x_hit].at, hits[x_hit].mask)
                    ways, x_hit = ways + bit_count(found), x_hit + 1
                raw(out.firsts)[filled], raw(out.lasts)[filled] = first, join.ticks[at]
                raw(out.ways)[filled] = ways
                filled, mask = filled + (ways > 0), mask & (mask - 1)
            y_hit += 1
        y_hit, work = following, work + cost
    frame.hit, state.filled = y_hit, filled
    return work


@outline
def subtotal_ends(join: Join, frame: Any, state: Any, out: Output) -> int:
    """Put out each way by the ticks of x and y until room runs out; return the work."""
    hits, y_hit, end, filled, work = join.hits, frame.hit, frame.hits, state.filled, 0
    while y_hit < end and filled < out.room:
        row, rest = hits[y_hit].row, hits[y_hit].mask
        while rest and filled < out.room:
            at, x_hit = hits[y_hit].at + lowest_bit(rest), wide(join.rows[row + join.mark])
            last, rest = join.ticks[at], rest & (rest - 1)
            while hits[x_hit].row == row:
                xs = hits[x_hit].at
                mask = _partners(join, at, wide(False), xs, hits[x_hit].mask)
                x_hit, work = x_hit + 1, work + 1
                while mask:
                    raw(out.firsts)[filled] = join.ticks[xs + lowest_bit(mask)]
                    raw(out.lasts)[filled], raw(out.ways)[filled] = last, 1
                    filled, mask = filled + 1, mask & (mask - 1)
        hits[y_hit].mask = rest
        y_hit += rest == 0
    frame.hit, state.filled, work = y_hit, filled, work + filled - state.filled
    return work

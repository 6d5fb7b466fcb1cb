"""Count the ways to place the unpinned edges of a partial match, without listing them."""

from presto._engine.blocks.lists import Lists
from presto._engine.blocks.ranks import Ranks
from presto._engine.walk.kernel.candidates import (
    bounds,
    count_matches,
    make_probe,
    matches,
    narrow,
    nearby,
    next_lanes,
)
from presto._engine.walk.kernel.steps import SATURATED, Action, Output, Phase, Scratch
from presto._runtime.jit.lanes import lowest_bit, raw
from presto._runtime.jit.wrapper import inline, outline, wide
from presto._runtime.types import Array


@inline
def add(a: int, b: int) -> int:
    return min(a + b, SATURATED)


@inline
def multiply(a: int, b: int) -> int:
    return a * b if (a | b) < 2**31 or float(a) * float(b) < 4.6e18 else SATURATED


@outline
def count_chains(
    steps: Array,
    at_step: int,
    row: int,
    first_tick: int,
    ranks: Ranks,
    lists: Lists,
    scratch: Scratch,
    out: Output,
) -> tuple[int, int]:
    """The number of ways (0 if they were tallied instead), and the work.

    Pinned edges cut the rest into independent chains. Along a chain, the ways to reach each
    candidate follow from those of the previous edge by one merge.
    """
    ticks, ways, half = raw(scratch.chain_ticks), raw(scratch.chain_ways), len(ranks.tick) + 1
    state = scratch.state[0]
    product, work = wide(1), 0
    first = last = 0  # the previous edge's candidates
    while product and steps[at_step].phase != Phase.END:
        step = steps[at_step]
        at_step, work = at_step + 1, work + 6
        probe = make_probe(step, ranks, lists, scratch)
        after, before = bounds(probe, row)
        if step.opens_chain:
            first, last, ticks[0], ways[0] = 0, 1, after, 1
        gap = raw(ranks.limits)
        gap_row = 2 * (wide(step.gap) - 1) * ranks.limits.shape[1]
        if step.action == Action.COUNT:
            total = wide(0)
            for k in range(first, last):
                beyond = min(before, gap[gap_row + ticks[k]]) if step.gap else before
                found, cost = count_matches(probe, lists, row, max(after, ticks[k]), beyond)
                total, work = add(total, multiply(ways[k], found)), work + cost + 1
                if found == 0 and not step.gap:
                    break
            product = multiply(product, total)
            continue
        after, left = max(after, ticks[first]), first
        if step.gap:
            before = min(before, gap[gap_row + ticks[last - 1]])
        at, hi = nearby(probe, row)
        if hi - at > lists.long:
            at, hi = narrow(probe, lists, row, after, before)
        to = begin = half if first < half else 0
        earlier = wide(0)
        while at < hi:
            mask = matches(probe, row, after, before, at, hi)
            following, work = next_lanes(lists, at, hi, mask), work + 2
            while mask:
                tick = probe.ticks[at + lowest_bit(mask)]
                mask, work = mask & (mask - 1), work + 2
                while first < last and ticks[first] < tick:
                    earlier, first = add(earlier, ways[first]), first + 1
                while step.gap and left < first and gap[gap_row + ticks[left]] <= tick:
                    earlier, left = earlier - ways[left] * (earlier < SATURATED), left + 1
                if earlier == 0:
                    continue
                if step.action == Action.SUBTOTAL:
                    out.firsts[state.filled] = probe.rows[row + first_tick]
                    out.lasts[state.filled] = tick
                    out.ways[state.filled] = multiply(product, earlier)
                    state.filled += 1
                else:
                    ticks[to], ways[to], to = tick, earlier, to + 1
            at = following
        first, last = begin, to
        if first == last:
            product = 0
    return product, work

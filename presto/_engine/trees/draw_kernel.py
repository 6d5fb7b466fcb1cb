"""Draw matches of a motif edge by edge, in proportion to the weights of a spanning tree."""

from typing import Any, NamedTuple

from presto._engine.blocks.lists import Lists
from presto._engine.blocks.ranks import Ranks
from presto._engine.walk.kernel.steps import NODES, ROOT, RowLayout
from presto._runtime.jit.lanes import LANES, bit_count, lanes_below, raw
from presto._runtime.jit.search import only_if
from presto._runtime.jit.wrapper import inline, kernel, outline, wide
from presto._runtime.types import Array


class Draws(NamedTuple):
    """Working space with an entry per draw. Draws still alive are packed at the front."""

    alive: Array
    rows: Array  # as in the walk, by the draw's number
    lo: Array
    hi: Array
    found: Array
    limit: Array
    sizes: Array


@outline
def _bisect_all(values: Array, size: int, draws: Draws, rest: int) -> None:
    """For each draw, the first position in [lo, hi) whose value is at least its limit.

    The searches advance in step, so that the processor overlaps their loads from memory. They
    stop with that position at most `sizes` beyond `found`, once no size exceeds `rest`.
    """
    found, sizes, limit, entries = raw(draws.found), raw(draws.sizes), raw(draws.limit), raw(values)
    lo, hi, longest = raw(draws.lo), raw(draws.hi), 0
    for i in range(size):
        found[i], sizes[i] = lo[i], hi[i] - lo[i]
        longest = max(longest, sizes[i])
    while longest > rest:
        for i in range(size):
            at, half = found[i], (sizes[i] + 1) >> 1
            found[i] = at + only_if(entries[max(at + half - 1, 0)] < limit[i], half)
            sizes[i] -= half
        longest >>= 1


@inline
def _narrow_all(values: Array, size: int, draws: Draws, least: Array, beyond: Array) -> None:
    found, sizes, limit = raw(draws.found), raw(draws.sizes), raw(draws.limit)
    for bounds, limits in ((raw(draws.lo), least), (raw(draws.hi), beyond)):
        for i in range(size):
            limit[i] = limits[i]
        _bisect_all(values, size, draws, LANES)
        for i in range(size):
            below = lanes_below(raw(values), found[i], limit[i])
            bounds[i] = found[i] + bit_count(below & ((1 << sizes[i]) - 1))


@outline
def _find_ranges(
    step: Any, size: int, ranks: Ranks, lists: Lists, draws: Draws, limits: Array
) -> None:
    """Set [lo, hi) to the entries that could match the step."""
    is_closed, least, beyond = step.other < step.taken, raw(limits[0]), raw(limits[1])
    rows, width, alive = raw(draws.rows), draws.rows.shape[1], raw(draws.alive)
    anchor, side, other, start = step.anchor, step.side, step.other, raw(lists.start)
    for i in range(size):
        which = lists.width * rows[alive[i] * width + anchor] + side
        raw(draws.lo)[i] = start[which] + is_closed * lists.by_other
        raw(draws.hi)[i] = start[which + 1] + is_closed * lists.by_other
        least[i] = rows[alive[i] * width + other]
        beyond[i] = least[i] + 1
    if is_closed:
        _narrow_all(lists.others, size, draws, least, beyond)
    latest = ranks.owned if step.edge == 0 else len(ranks.tick)
    for i in range(size):
        after, before = rows[alive[i] * width + step.after], rows[alive[i] * width + step.before]
        least[i] = first = raw(ranks.since)[after] if step.after_delta else after + 1
        end = raw(ranks.reach)[before] if step.before_delta else before
        beyond[i] = max(min(end, latest), first)
    _narrow_all(lists.ticks, size, draws, least, beyond)


@outline
def _pick_all(
    sums: Array, is_weighted: bool, uniforms: Array, size: int, draws: Draws, values: Array
) -> int:
    """Pick from each range by weight, and divide the values by the chances. Returns a total."""
    total = 0
    for i in range(size):
        lo, hi, number = draws.lo[i], draws.hi[i], draws.alive[i]
        base, total = (sums[lo], sums[hi] - sums[lo]) if is_weighted else (lo, hi - lo)
        draws.found[i] = draws.limit[i] = base + max(
            min(wide(uniforms[number] * total), total - 1), 0
        )
        draws.limit[i] += 1
        values[number] *= total
    if is_weighted:
        _bisect_all(sums, size, draws, 0)
        for i in range(size):
            at = draws.found[i] = max(draws.found[i] - 1, 0)
            values[draws.alive[i]] /= max(sums[at + 1] - sums[at], 1)
    return total


@kernel
def draw(
    steps: Array,
    shape: RowLayout,
    ranks: Ranks,
    lists: Lists,
    sums: Array,
    is_weighted: Array,
    uniforms: Array,
    draws: Draws,
    limits: Array,
    totals: Array,
    values: Array,
) -> tuple[int, int]:
    """One value per column of `uniforms`: 0, or one over the chance of the match drawn.

    Row d of `sums` serves depth d, if that depth `is_weighted`; `totals` is left with the weight
    that each depth last chose from. Returns the number of edges sought and of draws alive.
    """
    size = sought = len(values)
    for i in range(size):
        draws.alive[i], draws.lo[i], draws.hi[i], values[i] = i, 0, len(ranks.ends), 1.0
    totals[0] = _pick_all(sums[0], is_weighted[0], uniforms[0], size, draws, values)
    for i in range(size):
        row, half = draws.rows[i], draws.found[i]
        row[NODES], row[NODES + 1] = ranks.ends[half], ranks.ends[half ^ 1]
        row[ROOT], row[shape.first_tick] = i, ranks.tick[half >> 1]
        if shape.first_edge:
            row[shape.first_edge + shape.root_edge] = half >> 1
    for depth in range(1, len(steps) + 1):
        step = steps[depth - 1]
        _find_ranges(step, size, ranks, lists, draws, limits)
        totals[depth] = _pick_all(
            sums[depth], is_weighted[depth], uniforms[depth], size, draws, values
        )
        sought, kept = sought + size, 0
        for i in range(size):
            number, at = draws.alive[i], draws.found[i]
            row, other = draws.rows[number], lists.others[at]
            is_alive = values[number] > 0
            for column in range(NODES, step.taken if step.other == step.taken else NODES):
                is_alive &= row[column] != other
            row[step.other], row[step.tick] = other, lists.ticks[at]
            if shape.first_edge and is_alive:  # an empty range may lie beyond the last list
                row[shape.first_edge + step.edge] = lists.halves[at] >> 1
            values[number] *= is_alive
            draws.alive[kept], kept = number, kept + is_alive
        size = kept
    return sought, size


class JoinSpace(NamedTuple):
    """Working space for `join`. `seen` and `ways_to` are per node, and start at zero."""

    ranges: Array  # [step, lo or hi, draw]
    seen: Array
    ways_to: Array
    entries: Array  # two rows: the previous edge's candidates, and this one's
    ways: Array


@inline
def _count_chains(i: int, mark: int, lists: Lists, space: JoinSpace) -> float:
    """The sequences with an entry from each range, in time order, that all lead to one node.

    Only nodes with the given `mark` in `seen` are tried.
    """
    ticks, others, ways_to = raw(lists.ticks), raw(lists.others), raw(space.ways_to)
    before, total = 0, 0.0
    for level in range(len(space.ranges)):
        old, new = raw(space.entries[level & 1]), raw(space.entries[~level & 1])
        old_ways, new_ways = raw(space.ways[level & 1]), raw(space.ways[~level & 1])
        size, passed, total = 0, 0, 0.0
        for at in range(space.ranges[level, 0, i], space.ranges[level, 1, i]):
            new[size] = at
            size += raw(space.seen)[others[at]] == mark
        for k in range(size):
            while passed < before and ticks[old[passed]] < ticks[new[k]]:
                ways_to[others[old[passed]]] += old_ways[passed]
                passed += 1
            new_ways[k] = ways_to[others[new[k]]] if level else 1.0
            total += new_ways[k]
        for k in range(passed):
            ways_to[others[old[k]]] = 0.0
        before = size
    return total


@kernel
def join(
    steps: Array,
    size: int,
    ranks: Ranks,
    lists: Lists,
    draws: Draws,
    limits: Array,
    space: JoinSpace,
    values: Array,
) -> int:
    """Multiply each live value by the ways to place the last node. Returns the entries read.

    The steps are that node's edges in time order. Counting them beats drawing them, since a
    node drawn by one of them seldom has the others.
    """
    for level in range(len(steps)):
        _find_ranges(steps[level], size, ranks, lists, draws, limits)
        for i in range(size):
            space.ranges[level, 0, i], space.ranges[level, 1, i] = draws.lo[i], draws.hi[i]
    seen, others, read = raw(space.seen), raw(lists.others), 0
    for i in range(size):
        number, mark, common = draws.alive[i], i * len(steps) + 1, 0
        for at in range(space.ranges[0, 0, i], space.ranges[0, 1, i]):
            seen[others[at]] = mark
        read += space.ranges[0, 1, i] - space.ranges[0, 0, i]
        for column in range(NODES, steps[0].taken):
            seen[draws.rows[number, column]] = 0
        for level in range(1, len(steps)):
            common = 0
            for at in range(space.ranges[level, 0, i], space.ranges[level, 1, i]):
                is_common = seen[others[at]] == mark
                seen[others[at]] += is_common
                common += is_common
            read += space.ranges[level, 1, i] - space.ranges[level, 0, i]
            mark += 1
            if common == 0:
                break
        values[number] *= _count_chains(i, mark, lists, space) if common else 0.0
    return read

"""Count the sequences that take an edge from each time line of an embedding, by their first edges.

Going back from the last line, the ways to go on from an edge x are a short sum of products: a
function of x times a function of the sequence's first edge, which δ brings in. Each line adds one
product, so the work is linear in the lines. Sums wrap, or are taken modulo a number.
"""

from typing import NamedTuple

from presto._engine.blocks.lists import Lists
from presto._engine.blocks.neighbours import Neighbours
from presto._engine.blocks.ranks import Ranks
from presto._engine.costs import STEP_WORK
from presto._engine.pairs.embedding_kernel import Embedding, find_embedding
from presto._engine.pairs.lines import TrimmedLines, reach_of, trim
from presto._engine.remainders import modulo
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.wrapper import inline, kernel, outline, wide
from presto._runtime.types import Array


class Factors(NamedTuple):
    """Space with a row for each edge of a line, and a column for each product."""

    exceeded: Array  # a row for each set of gaps that is counted; none if δ binds nothing
    of_edge: Array  # two such tables: sums along a line, for it and for the line before
    of_first: Array
    latest: Array  # for each first edge, the tick below which the present line's edge must lie


@kernel
def count_sequences(
    lists: Lists,
    pairs: Neighbours,
    ranks: Ranks,
    task: Embedding,
    lines: TrimmedLines,
    space: Factors,
    modulus: int,
    budget: int,
) -> int:
    """As `advance`, whose arguments these are."""
    state, work, length = task.state[0], 0, len(lines.parts)
    while work < budget and state.root < state.end_root:
        limit, spent = find_embedding(lists, pairs, ranks, task, budget - work)
        size = trim(lists, ranks, task, lines, limit) if limit else 0
        work += spent
        if size == 0:
            continue
        most = 1.0
        for line in range(length):
            most *= lines.parts[line].hi - lines.parts[line].lo
        task.bound[0] += most
        work += max(len(space.exceeded) * length // 2, 1) * (size + 2 * STEP_WORK)
        if modulus >= 0 and len(space.exceeded) == 0:
            _count_within(lists, ranks, task, lines, space, modulus)
        for number in range(len(space.exceeded) * (modulus >= 0)):
            _count_beyond(lists, ranks, task, lines, space, space.exceeded[number], modulus)
    return work


@inline
def _rank(ticks: Array, at: int, hi: int, limit: int) -> int:
    while at < hi and ticks[at] < limit:
        at += 1
    return at


@inline
def _credit(task: Embedding, entry: int, ways: int, modulus: int) -> None:
    state = raw(task.state)[0]
    state.total = modulo(state.total + ways, modulus)
    if len(task.per_entry):
        raw(task.per_entry)[entry] += ways


@outline
def _count_beyond(
    lists: Lists,
    ranks: Ranks,
    task: Embedding,
    lines: TrimmedLines,
    space: Factors,
    exceeded: Array,
    modulus: int,
) -> None:
    """The sequences whose gap i is longer than limit ``exceeded[i]``, unless that is negative."""
    ticks, parts, length, size = (
        raw(lists.ticks),
        raw(lines.parts),
        len(lines.parts),
        len(ranks.tick),
    )
    of_first, latest, sign = raw(space.of_first), raw(space.latest), 1
    first, n_first = parts[0].lo, parts[0].hi - parts[0].lo
    for x in range(n_first):
        latest[x], of_first[x * length] = reach_of(lists, ranks, lines, wide(ticks[first + x])), 1
    sums = raw(space.of_edge[length & 1])
    for x in range(parts[length - 1].hi - parts[length - 1].lo + 1):
        sums[x * length] = x
    for line in range(length - 1, 0, -1):
        lo, hi, products, gap = parts[line].lo, parts[line].hi, length - line, exceeded[line - 1]
        sums, earlier = raw(space.of_edge[~line & 1]), raw(space.of_edge[line & 1])
        sign, at = -sign if gap >= 0 else sign, lo
        for x in range(n_first):
            at, total, k = _rank(ticks, at, hi, latest[x]), 0, 0
            while k < products:  # as a counted loop, so short a one would be vectorised at a loss
                term = sums[(at - lo) * length + k] * of_first[x * length + k]
                total, k = modulo(total + term, modulus), k + 1
            of_first[x * length + products] = total
            if gap >= 0 and latest[x] < size:
                latest[x] = ranks.limits[2 * gap + 1, latest[x]]
        begin, at = parts[line - 1].lo, lo
        for k in range(products + 1):
            earlier[k] = 0
        for x in range(parts[line - 1].hi - begin):
            tick = wide(ticks[begin + x])
            at = _rank(ticks, at, hi, wide(ranks.limits[2 * gap, tick]) if gap >= 0 else tick + 1)
            row, own, k = (at - lo) * length, x * length, 0
            if line > 1:
                while k < products:
                    earlier[own + length + k] = modulo(earlier[own + k] - sums[row + k], modulus)
                    k += 1
                earlier[own + length + products] = x + 1
            elif tick < latest[x]:
                total = of_first[own + products]
                while k < products:
                    total, k = modulo(total - sums[row + k] * of_first[own + k], modulus), k + 1
                _credit(task, begin + x, sign * total, modulus)


@outline
def _count_within(
    lists: Lists, ranks: Ranks, task: Embedding, lines: TrimmedLines, space: Factors, modulus: int
) -> None:
    """The sequences that keep every gap, if none of them can outlast δ."""
    ticks, parts, length = raw(lists.ticks), raw(lines.parts), len(lines.parts)
    sums = raw(space.of_edge[length & 1])
    for x in range(parts[length - 1].hi - parts[length - 1].lo + 1):
        sums[x] = x
    for line in range(length - 1, 0, -1):
        lo, hi, gap, begin = (
            parts[line].lo,
            parts[line].hi,
            lines.gap_of[line - 1],
            parts[line - 1].lo,
        )
        sums, earlier = raw(space.of_edge[~line & 1]), raw(space.of_edge[line & 1])
        reach = raw(ranks.limits[2 * gap] if gap >= 0 else ranks.reach)
        after, before, earlier[0] = lo, lo, 0
        for x in range(parts[line - 1].hi - begin):
            tick = wide(ticks[begin + x])
            after, before = _rank(ticks, after, hi, tick + 1), _rank(ticks, before, hi, reach[tick])
            ways = modulo(sums[before - lo] - sums[after - lo], modulus)
            earlier[x + 1] = modulo(earlier[x] + ways, modulus)
            if line == 1:
                _credit(task, begin + x, ways, modulus)

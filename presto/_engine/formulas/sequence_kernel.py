"""Count the sequences that take an edge from each of several time lines, in order and within δ.

Going back from the last line, the ways to go on from an edge x are a short sum of products: a
function of x times a function of the sequence's first edge, which δ brings in. Each line adds one
product, so the work is linear in the lines. Sums wrap, or are taken modulo a number.
"""

from typing import NamedTuple

from presto._engine.blocks.lists import Lists
from presto._engine.blocks.neighbours import Neighbours, seek
from presto._engine.blocks.ranks import Ranks
from presto._engine.remainders import modulo
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.search import bisect
from presto._runtime.jit.wrapper import inline, kernel, wide
from presto._runtime.types import Array


class Factors(NamedTuple):
    """Space with a row for each edge of a line, and a column for each product."""

    of_edge: Array  # two such tables: sums along a line, for it and for the line before
    of_first: Array
    latest: Array  # for each first edge, the tick below which the present line's edge must lie
    ways: Array  # for each list entry, as a first edge


@kernel
def lines_on_pairs(lists: Lists, pairs: Neighbours, kinds: Array, at: Array, lines: Array) -> int:
    """For each pair that has an edge of each kind, where those lie. Returns how many there are."""
    size = 0
    for own in range(0, len(lists.start) - 1, lists.width):
        for edge in range(len(kinds)):
            at[edge] = pairs.first[own + kinds[edge]]
        for pair in range(pairs.first[own + kinds[0]], pairs.first[own + kinds[0] + 1]):
            edge, other = 0, wide(pairs.other[pair])
            while edge < len(kinds):
                at[edge], lo, hi = seek(pairs, at[edge], own + kinds[edge], other)
                lines[size, edge, 0], lines[size, edge, 1] = lo, hi
                edge += 1 if lo < hi else len(kinds) + 1
            size += edge == len(kinds)
    return size


@inline
def _rank(ticks: Array, at: int, hi: int, limit: int) -> int:
    while at < hi and ticks[at] < limit:
        at += 1
    return at


@kernel
def count_beyond(
    lists: Lists, lines: Array, ranks: Ranks, exceeded: Array, modulus: int, space: Factors
) -> None:
    """The sequences whose gap i is longer than limit ``exceeded[i]``, unless that is negative."""
    ticks, length, size = raw(lists.ticks), lines.shape[1], len(ranks.tick)
    of_first, latest = raw(space.of_first), raw(space.latest)
    for group in range(len(lines)):
        first = wide(lines[group, 0, 0])
        n_first = bisect(lists.ticks, first, wide(lines[group, 0, 1]), ranks.owned) - first
        for x in range(n_first):
            latest[x], of_first[x * length] = ranks.reach[ticks[first + x]], 1
        sums = raw(space.of_edge[length & 1])
        for x in range(lines[group, length - 1, 1] - lines[group, length - 1, 0] + 1):
            sums[x * length] = x
        for line in range(length - 1, 0, -1):
            lo = wide(lines[group, line, 0])
            hi = wide(lines[group, line, 1])
            products = length - line
            sums, earlier = raw(space.of_edge[~line & 1]), raw(space.of_edge[line & 1])
            gap, at = exceeded[line - 1], lo
            for x in range(n_first):
                at, total = _rank(ticks, at, hi, latest[x]), 0
                for k in range(products):
                    total = modulo(
                        total + sums[(at - lo) * length + k] * of_first[x * length + k], modulus
                    )
                of_first[x * length + products] = total
                if gap >= 0 and latest[x] < size:
                    latest[x] = ranks.limits[2 * gap + 1, latest[x]]
            begin, at = wide(lines[group, line - 1, 0]), lo
            for k in range(products + 1):
                earlier[k] = 0
            for x in range(lines[group, line - 1, 1] - begin if line > 1 else n_first):
                tick = wide(ticks[begin + x])
                at = _rank(
                    ticks, at, hi, wide(ranks.limits[2 * gap, tick]) if gap >= 0 else tick + 1
                )
                row, total = (at - lo) * length, of_first[x * length + products] if line == 1 else 0
                for k in range(products):
                    if line > 1:
                        earlier[(x + 1) * length + k] = modulo(
                            earlier[x * length + k] - sums[row + k], modulus
                        )
                    else:
                        total = modulo(total - sums[row + k] * of_first[x * length + k], modulus)
                if line > 1:
                    earlier[(x + 1) * length + products] = x + 1
                else:
                    raw(space.ways)[begin + x] = total * (tick < latest[x])


@kernel
def count_within(
    lists: Lists, lines: Array, ranks: Ranks, gap_of: Array, modulus: int, space: Factors
) -> None:
    """The sequences that keep every gap, if none of them can outlast δ."""
    ticks, length = raw(lists.ticks), lines.shape[1]
    for group in range(len(lines)):
        sums = raw(space.of_edge[length & 1])
        for x in range(lines[group, length - 1, 1] - lines[group, length - 1, 0] + 1):
            sums[x] = x
        for line in range(length - 1, 0, -1):
            lo, hi = wide(lines[group, line, 0]), wide(lines[group, line, 1])
            sums, earlier = raw(space.of_edge[~line & 1]), raw(space.of_edge[line & 1])
            gap, begin = gap_of[line - 1], wide(lines[group, line - 1, 0])
            reach = raw(ranks.limits[2 * gap] if gap >= 0 else ranks.reach)
            after, before, earlier[0] = lo, lo, 0
            for x in range(lines[group, line - 1, 1] - begin):
                tick = wide(ticks[begin + x])
                after = _rank(ticks, after, hi, tick + 1)
                before = _rank(ticks, before, hi, reach[tick])
                ways = modulo(sums[before - lo] - sums[after - lo], modulus)
                earlier[x + 1] = modulo(earlier[x] + ways, modulus)
                if line == 1:
                    raw(space.ways)[begin + x] = ways * (tick < ranks.owned)

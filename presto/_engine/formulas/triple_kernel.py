"""Count one triad under layers and gaps, from three time lines.

Edges p < q come from two of the lines. The third edge, on the longest line, then lies between
``max(C(p), D(q))`` and ``min(A(p), B(q))``, which are positions on that line. All four ascend, so
one sweep sums over the p near each q, and the long line is only ever searched.
"""

from typing import NamedTuple

from presto._engine.blocks.lists import Lists
from presto._engine.blocks.neighbours import Neighbours, seek
from presto._engine.costs import SLICE
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.search import bisect, gallop
from presto._runtime.jit.wrapper import inline, kernel, outline, wide
from presto._runtime.types import Array

LIMB_BITS = 60


class TripleSweep(NamedTuple):
    ticks: Array  # of the lists
    bounds: Array  # rows of ticks, by tick
    # For each place of the third edge, the rows that give how far p reaches, and A, B, C and D.
    recipes: Array
    owned: int
    ranks: Array  # for each p: A and C, and the sums of each before it
    total: Array  # two limbs


@outline
def _sweep(
    task: TripleSweep,
    place: int,
    sign: int,
    left: int,
    p_end: int,
    q: int,
    q_end: int,
    lo: int,
    hi: int,
) -> None:
    ticks, rows, ranks, base = raw(task.ticks), task.recipes[place], raw(task.ranks), left
    reach = raw(task.bounds[rows[0]])
    to_a = raw(task.bounds[rows[1]])
    to_b = raw(task.bounds[rows[2]])
    to_c, to_d = raw(task.bounds[rows[3]]), raw(task.bounds[rows[4]])
    if place == 0 and ticks[hi - 1] >= task.owned:
        hi = bisect(task.ticks, lo, hi, task.owned)
    elif place and ticks[p_end - 1] >= task.owned:
        p_end = bisect(task.ticks, left, p_end, task.owned)
    entered = low_a = low_c = left
    a = b = c = d = lo
    total, ranks[2], ranks[3] = wide(0), 0, 0
    while q < q_end:
        tick, q = wide(ticks[q]), q + 1
        while left < p_end and reach[ticks[left]] <= tick:
            left += 1
        if left == p_end:
            break
        if ticks[left] >= tick:
            continue
        if entered < left:
            entered, base, ranks[2], ranks[3] = left, left, 0, 0
        while entered < p_end and ticks[entered] < tick:
            a = gallop(task.ticks, a, hi, wide(to_a[ticks[entered]]))
            c = gallop(task.ticks, c, hi, wide(to_c[ticks[entered]]))
            at, entered = 4 * (entered - base), entered + 1
            ranks[at], ranks[at + 1], ranks[at + 6], ranks[at + 7] = (
                a,
                c,
                ranks[at + 2] + a,
                ranks[at + 3] + c,
            )
        b = gallop(task.ticks, b, hi, wide(to_b[tick]))
        d = gallop(task.ticks, d, hi, wide(to_d[tick]))
        while left < entered and ranks[4 * (left - base)] <= d:
            left += 1
        low_a, low_c = max(low_a, left), max(low_c, left)
        while low_a < entered and ranks[4 * (low_a - base)] < b:
            low_a += 1
        while low_c < entered and ranks[4 * (low_c - base) + 1] <= d:
            low_c += 1
        total += (
            ranks[4 * (low_a - base) + 2] - ranks[4 * (left - base) + 2] + b * (entered - low_a)
        )
        total -= (
            ranks[4 * (entered - base) + 3] - ranks[4 * (low_c - base) + 3] + d * (low_c - left)
        )
        if total >> LIMB_BITS:
            task.total[1] += sign * (total >> LIMB_BITS)
            total &= (1 << LIMB_BITS) - 1
    total = task.total[0] + sign * total
    task.total[0], task.total[1] = (
        total & (1 << LIMB_BITS) - 1,
        task.total[1] + (total >> LIMB_BITS),
    )


@kernel
def count_on_pairs(
    task: TripleSweep,
    lists: Lists,
    pairs: Neighbours,
    kinds: tuple[int, int, int],
    place: int,
    is_star: bool,
) -> None:
    """p and q join one pair. The third edge does too or, in a star, leads from there elsewhere."""
    first, begin = raw(pairs.first), raw(pairs.begin)
    for own in range(0, len(lists.start) - 1, lists.width):
        of_p, of_q, of_third = own + kinds[0], own + kinds[1], own + kinds[2]
        lo, hi = wide(lists.start[of_third]), wide(lists.start[of_third + 1])
        at_q, at_third = wide(first[of_q]), wide(first[of_third])
        for pair in range(first[of_p], first[of_p + 1] if lo < hi else 0):
            other, p, p_end = wide(pairs.other[pair]), wide(begin[pair]), wide(begin[pair + 1])
            at_q, q, q_end = seek(pairs, at_q, of_q, other)
            if q == q_end or task.ticks[p] >= task.ticks[q_end - 1]:
                continue
            if is_star:
                _sweep(task, place, wide(1), p, p_end, q, q_end, lo, hi)
            at_third, third, third_end = seek(pairs, at_third, of_third, other)
            if third < third_end:
                _sweep(task, place, 1 - 2 * wide(is_star), p, p_end, q, q_end, third, third_end)


@inline
def _count_triangle(task: TripleSweep, pairs: Neighbours, one: int, two: int, three: int) -> int:
    begin, ticks = raw(pairs.begin), raw(task.ticks)
    x, y, z = wide(begin[one]), wide(begin[two]), wide(begin[three])
    x_end, y_end, z_end = wide(begin[one + 1]), wide(begin[two + 1]), wide(begin[three + 1])
    if ticks[x] >= ticks[y_end - 1] or max(ticks[x], ticks[y]) >= ticks[z_end - 1]:
        return 1
    if z_end - z >= max(x_end - x, y_end - y):
        _sweep(task, wide(2), wide(1), x, x_end, y, y_end, z, z_end)
    elif y_end - y >= x_end - x:
        _sweep(task, wide(1), wide(1), x, x_end, z, z_end, y, y_end)
    else:
        _sweep(task, wide(0), wide(1), y, y_end, z, z_end, x, x_end)
    return x_end - x + y_end - y + z_end - z


@kernel
def count_on_triangles(
    task: TripleSweep,
    lists: Lists,
    pairs: Neighbours,
    kinds: tuple[int, int, int],
    pair_to: Array,
    node: int,
) -> int:
    """Count for a short while from this node on, and return the next.

    The first edge joins u and v, the second u and w, and the third v and w. `pair_to` is -1
    throughout, before and after.
    """
    first, other, work = raw(pairs.first), raw(pairs.other), 0
    while node < len(pair_to) and work < SLICE:
        to_v, to_w, node = node * lists.width + kinds[0], node * lists.width + kinds[1], node + 1
        for uw in range(first[to_w], first[to_w + 1]):
            raw(pair_to)[other[uw]] = uw
        ours = first[to_w + 1] - first[to_w]
        for uv in range(first[to_v], first[to_v + 1] if ours else 0):
            of_v = wide(other[uv]) * lists.width + kinds[2]
            at, theirs = wide(first[of_v]), first[of_v + 1] - first[of_v]
            work += min(theirs, 8 * ours)
            if theirs <= 8 * ours:
                for vw in range(at, at + theirs):
                    if raw(pair_to)[other[vw]] >= 0:
                        work += _count_triangle(task, pairs, uv, wide(raw(pair_to)[other[vw]]), vw)
                continue
            for uw in range(first[to_w], first[to_w + 1]):
                at, lo, hi = seek(pairs, at, of_v, wide(other[uw]))
                if lo < hi:
                    work += _count_triangle(task, pairs, uv, uw, at)
        for uw in range(first[to_w], first[to_w + 1]):
            raw(pair_to)[other[uw]] = -1
    return node

"""Weigh the matches of a spanning tree of the motif.

A weight belongs to a motif edge and a half-edge h: the network edge of h, turned so that the motif
edge's source falls on the node of h.
"""

import enum
from typing import NamedTuple

from presto._engine.blocks.lists import Lists
from presto._engine.blocks.ranks import Ranks
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.wrapper import kernel, wide
from presto._runtime.types import Array


class BranchKind(enum.IntEnum):
    """What a child edge leads to, which decides the bound on its matches."""

    OPEN = 0  # a new node: the sum of their weights
    CLOSING = 1  # a bound node: the most edges to any one neighbour
    PARALLEL = 2  # the parent's other node: the edges to that node


class Branch(NamedTuple):
    """A child edge, hanging from its parent at a node that they share."""

    kind: BranchKind
    parent_end: int  # 0 if that node is the parent's source, 1 if its destination
    child_end: int
    is_later: bool


@kernel
def weigh_branch(
    branch: Branch,
    kinds: tuple[int, int],
    ranks: Ranks,
    lists: Lists,
    sums: Array,
    repeats: Array,
    histogram: Array,
    bounds: Array,
    product: Array,
) -> None:
    """Multiply each parent's `product` by a bound on the child's weight within δ of it.

    `kinds` are the lists of the two at their node. `sums` are the child's prefix sums along the
    lists. ``histogram[k]`` counts the neighbours with k `repeats` in the window; both are zero
    before and after. `bounds` is space for a number per entry.
    """
    ticks, others, start = raw(lists.ticks), raw(lists.others), lists.start
    limits = raw(ranks.reach if branch.is_later else ranks.since)
    # Reads from all over the block have loops of their own, in which the processor overlaps them.
    for own in range(kinds[0], len(start) - 1, lists.width):
        for parent in range(start[own], start[own + 1]):
            raw(bounds)[parent] = limits[ticks[parent]]
    for own in range(0, len(start) - 1, lists.width):
        parents, children = own + kinds[0], own + kinds[1]
        lo = hi = wide(start[children])
        end, most = start[children + 1], 0
        for parent in range(start[parents], start[parents + 1]):
            tick = wide(ticks[parent])
            first = tick + 1 if branch.is_later else raw(bounds)[parent]
            beyond = raw(bounds)[parent] if branch.is_later else tick
            while hi < end and ticks[hi] < beyond:
                if branch.kind != BranchKind.OPEN:
                    repeats[others[hi]] += 1
                    histogram[repeats[others[hi]]] += 1
                    most = max(most, repeats[others[hi]])
                hi += 1
            while lo < hi and ticks[lo] < first:
                if branch.kind != BranchKind.OPEN:
                    histogram[repeats[others[lo]]] -= 1
                    repeats[others[lo]] -= 1
                    most -= histogram[most] == 0
                lo += 1
            if branch.kind == BranchKind.OPEN:
                bound = raw(sums)[hi] - raw(sums)[lo]
            else:
                bound = most if branch.kind == BranchKind.CLOSING else repeats[others[parent]]
            raw(bounds)[parent] = bound
        for at in range(lo, hi if branch.kind != BranchKind.OPEN else lo):
            histogram[repeats[others[at]]] -= 1
            repeats[others[at]] -= 1
    for own in range(kinds[0], len(start) - 1, lists.width):
        for parent in range(start[own], start[own + 1]):
            raw(product)[raw(lists.halves)[parent] ^ branch.parent_end] *= raw(bounds)[parent]


@kernel
def sum_weights(product: Array, scale: float, sums: Array) -> None:
    """Prefix sums of whole weights, each rounded up so that a bound stays a bound."""
    sums[0] = total = 0
    for at in range(len(product)):
        weight = raw(product)[at] * scale
        total += wide(weight) + (wide(weight) < weight)
        raw(sums)[at + 1] = total


@kernel
def along_lists(product: Array, lists: Lists, kind: int, end: int, out: Array) -> None:
    """The weights of the entries in lists of this kind, read at this end of the motif's edge."""
    start = lists.start
    for own in range(kind, len(start) - 1, lists.width):
        for at in range(start[own], start[own + 1]):
            raw(out)[at] = raw(product)[raw(lists.halves)[at] ^ end]

"""The static graph of a block: for each list, its neighbours and their time lines."""

from typing import NamedTuple

import numpy as np

from presto._engine.blocks.lists import Lists
from presto._runtime import buffers
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.search import gallop
from presto._runtime.jit.wrapper import inline, kernel, wide
from presto._runtime.types import Array


class Neighbours(NamedTuple):
    """List i has the pairs from ``first[i]`` on, in the order of the nodes at their other ends.

    Pair p has the entries from ``begin[p]`` to ``begin[p + 1]``, in the lists' sorted copy.
    """

    first: Array
    other: Array
    begin: Array


def neighbours_of(lists: Lists) -> Neighbours:
    """The lists must be complete."""
    other, begin = (buffers.empty(int(lists.start[-1]) + 1, np.int32) for _ in range(2))
    found = Neighbours(buffers.empty(len(lists.start), np.int32), other, begin)
    _list_pairs(lists, found)
    return found


@kernel
def _list_pairs(lists: Lists, found: Neighbours) -> None:
    others, start, size = raw(lists.others), raw(lists.start), wide(0)
    for which in range(len(lists.start) - 1):
        raw(found.first)[which], previous = size, -1
        for at in range(start[which] + lists.by_other, start[which + 1] + lists.by_other):
            raw(found.other)[size], raw(found.begin)[size] = others[at], at
            size, previous = size + (others[at] != previous), wide(others[at])
    found.first[-1], found.begin[size] = size, lists.start[-1] + lists.by_other


@inline
def seek(pairs: Neighbours, at: int, which: int, other: int) -> tuple[int, int, int]:
    """Move on in a list's pairs to `other`. Returns where that is, and the pair's entries."""
    end = wide(raw(pairs.first)[which + 1])
    at = gallop(pairs.other, at, end, other)
    is_there = at < end and raw(pairs.other)[at] == other
    return at, wide(raw(pairs.begin)[at]), wide(raw(pairs.begin)[at + is_there])

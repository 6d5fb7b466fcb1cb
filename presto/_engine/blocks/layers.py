"""Adjacency lists in layers: a node has two lists for the edges that fit each layer.

List ``width * v + 2 * layer`` holds the halves at node v that can lie on a motif edge's source, and
the next list those that can lie on its destination. A layer that is not sided has the first alone.
"""

from typing import NamedTuple

import numpy as np

from presto._engine.blocks.lists import Lists, place_lists
from presto._engine.constraints import Constraints
from presto._runtime import buffers
from presto._runtime.jit.lanes import LANES, first_lanes, lanes_sharing, lowest_bit, raw
from presto._runtime.jit.search import fill
from presto._runtime.jit.wrapper import kernel, wide
from presto._runtime.types import Array

ALL_KINDS = -1  # as a mask of the kinds of list


class Entries(NamedTuple):
    """The entries of the lists: kind by kind, and within each in time order."""

    first: Array  # for each kind, and the end of the last
    lists: Array
    halves: Array

    @staticmethod
    def empty(size: int, width: int) -> "Entries":
        lists, halves = buffers.empty((2, size), np.int32)
        return Entries(np.empty(width + 1, np.int32), lists, halves)


NO_ENTRIES = Entries(*np.empty((3, 0), np.int32))


def all_kinds(constraints: Constraints) -> int:
    """A bit for each kind of list that there is."""
    return sum((3 if sided else 1) << 2 * layer for layer, sided in enumerate(constraints.sided))


def entries_per_edge(constraints: Constraints, kinds: int = ALL_KINDS) -> int:
    """At most, in the lists of these kinds."""
    kinds &= all_kinds(constraints)
    ways = enumerate(constraints.both_ways)
    return (
        sum((kinds >> 2 * layer & 3).bit_count() << both for layer, both in ways)
        if constraints.layer_of
        else 2
    )


@kernel
def fill_layers(
    ends: Array,
    tick: Array,
    fits: Array,
    kinds: int,
    entries: Entries,
    lists: Lists,
    cursors: Array,
) -> int:
    """Fill the lists of these kinds, and return the length of the longest."""
    cursor, whose, halves, size = raw(cursors), raw(entries.lists), raw(entries.halves), wide(0)
    fill(cursors, 0)
    for kind in range(lists.width):
        entries.first[kind] = size
        for lane in range(0, len(ends) * (kinds >> kind & 1), LANES):
            mask = lanes_sharing(raw(fits), lane, 1 << (kind >> 1)) & first_lanes(len(ends) - lane)
            while mask:
                halves[size] = half = lane + lowest_bit(mask) ^ kind & 1
                whose[size], size, mask = (
                    lists.width * raw(ends)[half] + kind,
                    size + 1,
                    mask & (mask - 1),
                )
    entries.first[lists.width] = size
    for entry in range(size):
        cursor[whose[entry]] += 1
    longest = place_lists(lists.start, cursors)
    for entry in range(size):
        half, at = halves[entry], cursor[whose[entry]]
        cursor[whose[entry]] = at + 1
        raw(lists.ticks)[at], raw(lists.others)[at] = raw(tick)[half >> 1], raw(ends)[half ^ 1]
        if len(lists.halves):
            raw(lists.halves)[at] = half
    return longest

"""A block's pairs, whatever their direction and layer, with the cells that each has in tables."""

from typing import NamedTuple

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.blocks.neighbours import neighbours_of
from presto._engine.costs import LISTING_WORK
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.records import integers
from presto._runtime.jit.search import gallop
from presto._runtime.jit.wrapper import outline, wide
from presto._runtime.types import Array

# What is known of a neighbour: its number, and its row in a square table. Then, for each end of
# the edge: the pairs from and to that end, the slot and the row of wedges of the first of these,
# and the wedge at the neighbour that begins with that end.
OTHER, OTHER_ROW = range(2)
PAIR_FROM, PAIR_TO, SLOT, WEDGE_FROM, WEDGE_AT, N_COLUMNS = range(2, 14, 2)

ROOM = integers("taken spare spare_for")  # lists that find no room take turns in the spare place


_NONE = np.empty(0, np.int32)


class Graph(NamedTuple):
    """A node with d neighbours has d pairs, and d rows of d wedges. A slot is a place in those."""

    first: Array  # for each node, its first pair
    pair_of: Array  # for each half
    columns: Array  # for each pair; then room for the neighbours that two nodes share
    shared: Array = _NONE  # for each pair, where those neighbours are; (0, 0) until listed
    room: Array = _NONE


def static_graph(block: Block) -> Graph:
    """Cells beyond 2^31 come out wrong, but no table that large is made."""
    bare = Block(block.ends, block.tick, block.reach, block.owned, block.n_nodes)
    lists = bare.lists(False, complete=True)
    pairs = neighbours_of(lists)
    first = np.append(pairs.first[:-1:2], pairs.first[-1])
    size, degrees = int(first[-1]), np.diff(first)
    numbers, begins = np.arange(size, dtype=np.int32), pairs.begin[: size + 1]
    pair_of = np.empty(2 * block.size, np.int32)
    pair_of[lists.halves[begins[0] : begins[-1]]] = np.repeat(numbers, np.diff(begins))
    known, row_lengths = np.empty((N_COLUMNS, size), np.int32), np.repeat(degrees, degrees)
    known[OTHER], known[OTHER_ROW] = pairs.other[:size], pairs.other[:size] * block.n_nodes
    known[PAIR_FROM : PAIR_FROM + 2] = numbers
    known[PAIR_TO : PAIR_TO + 2] = pair_of[lists.halves[begins[:-1]] ^ 1]
    known[SLOT : SLOT + 2] = numbers - np.repeat(first[:-1], degrees)
    known[WEDGE_FROM : WEDGE_FROM + 2] = np.cumsum(row_lengths) - row_lengths
    return Graph(first, pair_of, known)


def with_room(graph: Graph) -> Graph:
    """A copy for one thread, in which shared neighbours can be listed."""
    first, pair_of, known, *_ = graph
    size, n_nodes = known.shape[1], len(first) - 1
    spare = size + min(costs.MOST_SHARED, size * n_nodes)
    columns = np.empty((N_COLUMNS, spare + int(np.diff(first).max(initial=0)) + 1), np.int32)
    columns[:, :size] = known
    shared = np.zeros((size + 1, 2), np.int32)
    return Graph(first, pair_of, columns, shared, np.array([(size, spare, size)], ROOM))


@outline
def list_shared(graph: Graph, joining: int, one: int, two: int) -> int:
    """List the neighbours of both nodes of a pair, in `shared`. Returns the work."""
    first, columns, length = raw(graph.first), raw(graph.columns), graph.columns.shape[1]
    # The shorter list is sought in the longer, lest a hub's be read for each of its pairs.
    turned = wide(first[one + 1] - first[one] > first[two + 1] - first[two])
    few, many = (two, one) if turned else (one, two)
    lo, hi, found, room = first[few], first[few + 1], wide(first[many]), graph.room[0]
    end = begin = room.taken if room.taken + hi - lo < room.spare else room.spare
    for pair in range(lo, hi):
        found = gallop(graph.columns, found, wide(first[many + 1]), wide(columns[pair]))
        if found == first[many + 1]:
            break
        columns[(PAIR_FROM + turned) * length + end] = pair
        columns[(PAIR_FROM + 1 - turned) * length + end] = found
        end += columns[found] == columns[pair]
    for at in range(begin, end):
        p, q = columns[PAIR_FROM * length + at], columns[(PAIR_FROM + 1) * length + at]
        columns[at], columns[length + at] = columns[p], columns[length + p]
        for column in (PAIR_TO * length, SLOT * length, WEDGE_FROM * length):
            columns[column + at] = columns[column + p]
            columns[column + length + at] = columns[column + q]
        p, q = columns[PAIR_TO * length + p], columns[PAIR_TO * length + q]
        rows, slots, wedges = WEDGE_FROM * length, SLOT * length, WEDGE_AT * length + at
        columns[wedges] = columns[rows + p] + columns[slots + q]
        columns[wedges + length] = columns[rows + q] + columns[slots + p]
    if begin == room.spare:
        graph.shared[room.spare_for, 1], room.spare_for = 0, joining
    else:
        room.taken = end
    graph.shared[joining, 0], graph.shared[joining, 1] = begin, end
    return LISTING_WORK * (hi - lo)

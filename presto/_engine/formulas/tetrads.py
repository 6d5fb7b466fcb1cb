"""Counts of the four-edge motifs on three or four nodes, all but the squares."""

import functools
import itertools
from collections import Counter

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.blocks.lists import busiest_list
from presto._engine.formulas import tetrad_kernel
from presto._engine.formulas.tetrad_kernel import LETTERS
from presto._engine.formulas.triads import make_timelines
from presto._engine.shape import Shape
from presto._runtime.parallel.tasks import checkpoint


def is_tetrad(shape: Shape) -> bool:
    degrees = Counter(itertools.chain(*shape.edges))
    return len(shape) == 4 and (len(degrees) == 3 or (len(degrees) == 4 and 1 in degrees.values()))


def count_tetrads(block: Block) -> Counter[Shape] | None:
    """Directed and undirected, or None if the block is too crowded."""
    timelines = make_timelines(block)
    most, _ = busiest_list(timelines.lists, 0, block.reach)
    if most > costs.MOST_TETRAD_EDGES:
        return None
    events = min(4 * most, block.size) + 2
    ticks, letters, nodes, following, on_pair, own = np.zeros((6, events), np.int64)
    space = tetrad_kernel.Events(
        ticks=ticks,
        letters=letters,
        nodes=nodes,
        before=np.zeros((events, LETTERS), np.int64),
        moments=np.zeros((events, 3), np.int64),
        following=following,
        first=np.full(block.n_nodes, -1),
        on_pair=on_pair,
        own=own,
        own_before=np.zeros((events, 4), np.int64),
        marks=np.zeros((6, 2 * LETTERS), np.int64),
        sums=np.zeros((LETTERS, 2, LETTERS), np.int64),
        seen=np.zeros(LETTERS, np.int64),
    )
    size = (4, LETTERS, LETTERS, 2 * LETTERS)
    totals, root = np.zeros(size, object), 0
    while root < block.size:
        checkpoint()
        found = np.zeros(size, np.int64)
        root = tetrad_kernel.count_tetrads(timelines, block.ends, block.tick, space, root, found)
        totals += found.astype(object)
    counts: Counter[Shape] = Counter()
    for shape, (undirected, cell) in _cells().items():
        counts[shape] = totals[cell]
        counts[undirected] += totals[cell]
    return counts


@functools.cache
def _cells() -> dict[Shape, tuple[Shape, tuple[int, ...]]]:
    """For each directed motif, its undirected form and one cell that holds its count."""
    inner = [(0, 2), (2, 0), (1, 2), (2, 1), (0, 1), (1, 0)]
    fourth = [(0, 3), (3, 0), (1, 3), (3, 1), (2, 3), (3, 2), *inner]
    cells: dict[Shape, tuple[Shape, tuple[int, ...]]] = {}
    for place, x, y, z in np.ndindex(4, LETTERS, LETTERS, 2 * LETTERS):
        edges = [(0, 1), inner[x], inner[y]]
        is_counted = min(x, y) < 4 if z < LETTERS else place == 3 and min(x, y, z - LETTERS) < 4
        if is_counted:
            edges.insert(place, fourth[z])
            one, two = (Shape(tuple(edges), directed).canonical()[0] for directed in (True, False))
            cells[one] = two, (place, x, y, z)
    return cells

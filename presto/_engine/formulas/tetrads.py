"""Counts of the four-edge motifs on three or four nodes, all but the squares."""

import functools
import itertools
from collections import Counter

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.blocks.lists import busiest_list
from presto._engine.formulas import tetrad_kernel
from presto._engine.formulas.tetrad_kernel import LETTERS
from presto._engine.formulas.triads import make_timelines
from presto._model.motifs.motif import Motif
from presto._runtime.parallel.tasks import checkpoint

# The work per root grows with its nodes' edges within δ. Past this, walks avoid hubs better, and
# below it the sums of one call stay far from 2^63.
MAX_WINDOW = 4096


def is_tetrad(motif: Motif) -> bool:
    degrees = Counter(itertools.chain(*motif.edges))
    return len(motif) == 4 and (len(degrees) == 3 or (len(degrees) == 4 and 1 in degrees.values()))


def count_tetrads(block: Block) -> Counter[Motif] | None:
    """Directed and undirected, or None if the block is too crowded."""
    timelines = make_timelines(block)
    most, _ = busiest_list(timelines.lists, 0, block.reach)
    if most > MAX_WINDOW:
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
    shape = (4, LETTERS, LETTERS, 2 * LETTERS)
    totals, root = np.zeros(shape, object), 0
    while root < block.size:
        checkpoint()
        found = np.zeros(shape, np.int64)
        root = tetrad_kernel.count_tetrads(timelines, block.ends, block.tick, space, root, found)
        totals += found.astype(object)
    counts: Counter[Motif] = Counter()
    for motif, (undirected, cell) in _cells().items():
        counts[motif] = totals[cell]
        counts[undirected] += totals[cell]
    return counts


@functools.cache
def _cells() -> dict[Motif, tuple[Motif, tuple[int, ...]]]:
    """For each directed motif, its undirected form and one cell that holds its count."""
    inner = [(0, 2), (2, 0), (1, 2), (2, 1), (0, 1), (1, 0)]
    fourth = [(0, 3), (3, 0), (1, 3), (3, 1), (2, 3), (3, 2), *inner]
    cells: dict[Motif, tuple[Motif, tuple[int, ...]]] = {}
    for place, x, y, z in np.ndindex(4, LETTERS, LETTERS, 2 * LETTERS):
        edges = [(0, 1), inner[x], inner[y]]
        is_counted = min(x, y) < 4 if z < LETTERS else place == 3 and min(x, y, z - LETTERS) < 4
        if is_counted:
            edges.insert(place, fourth[z])
            cells[Motif(edges)] = Motif(edges, directed=False), (place, x, y, z)
    return cells

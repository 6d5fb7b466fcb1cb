"""The route for triads. Its kernels count all of them at once, which `census` makes use of."""

import functools
import itertools
from collections import Counter

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.formulas import triad_kernel
from presto._engine.formulas.triad_kernel import Place
from presto._engine.route import LinearRoute
from presto._model.motifs.motif import Motif
from presto._model.motifs.shapes import is_triad, is_triangle
from presto._runtime import buffers
from presto._runtime.parallel.tasks import Outcome, checkpoint
from presto._runtime.types import Array

_SHAPE = (3, 4, 4, 2)


class TriadRoute(LinearRoute):
    @staticmethod
    def applies(motif: Motif, edge: int | None, block: Block | None) -> bool:
        return edge is None and is_triad(motif)

    def count(self) -> Outcome:
        block, motif, progress, _ = self.problem
        counts = count_triangles(block) if is_triangle(motif) else count_stars(block)
        return Outcome(counts[motif], progress)


def count_stars(block: Block) -> Counter[Motif]:
    """The triads that are no triangles, directed and undirected."""
    any_third, same_pair = np.zeros((2, 2, *_SHAPE), np.int64)
    triad_kernel.count_stars(*_workspace(block), any_third, same_pair)
    any_third, same_pair = _join_limbs(any_third), _join_limbs(same_pair)
    counts: Counter[Motif] = Counter()
    for place, x, y, z in itertools.product(range(3), range(2), range(2), range(2)):
        # A pair was counted from one of its nodes; the other sees every side flipped.
        on_pair = same_pair[place, x, y, z] + same_pair[place, 1 - x, 1 - y, 1 - z]
        for motif in _motifs(place, (0, 1, x), (0, 1, y), (0, 2, z)):
            counts[motif] += any_third[place, x, y, z] - on_pair
        if place == Place.AFTER:
            for motif in _motifs(place, (0, 1, x), (0, 1, y), (0, 1, z)):
                counts[motif] += same_pair[place, x, y, z]
    return counts


def count_triangles(block: Block) -> Counter[Motif]:
    """The triangles, directed and undirected."""
    timelines, line = _workspace(block)
    pairs = triad_kernel.Pairs(
        buffers.empty(block.n_nodes + 1, np.int32), *buffers.empty((3, block.size), np.int32)
    )
    triad_kernel.list_pairs(timelines.lists, pairs)
    pair_to = np.full(block.n_nodes, -1, np.int32)
    limbs = np.zeros((2, *_SHAPE), np.int64)
    node = 0
    while node < block.n_nodes:
        checkpoint()
        node = triad_kernel.count_triangles(timelines, line, pairs, pair_to, node, limbs)
    counts: Counter[Motif] = Counter()
    found = _join_limbs(limbs)
    for place, x, y, z in np.argwhere(found).tolist():
        for motif in _motifs(place, (x // 2, 2, x % 2), (y // 2, 2, y % 2), (0, 1, z)):
            counts[motif] += found[place, x, y, z]
    return counts


def make_timelines(block: Block) -> triad_kernel.Timelines:
    lists = block.lists(directed=False, complete=True)
    entering = buffers.empty(len(lists.halves) + 1, np.int32)
    triad_kernel.count_entering(lists.halves, entering)
    return triad_kernel.Timelines(lists, entering, block.reach, block.since, block.owned)


def _workspace(block: Block) -> tuple[triad_kernel.Timelines, triad_kernel.Line]:
    line = triad_kernel.Line(
        ticks=buffers.empty(block.size + 1, np.int32),
        kinds=buffers.empty(block.size + 1, np.int32),
        marks=buffers.empty((block.size, 4, 2), np.int32),
        sums=np.empty((4, 5, 2), np.int64),
    )
    return make_timelines(block), line


def _join_limbs(limbs: Array) -> Array:
    return limbs[0].astype(object) + (limbs[1].astype(object) << triad_kernel.LIMB_BITS)


@functools.cache
def _motifs(place: int, *halves: tuple[int, int, int]) -> tuple[Motif, Motif]:
    """The directed and undirected motif of x, y and z, each given as node, other node and side."""
    x, y, z = ((other, node) if side else (node, other) for node, other, side in halves)
    edges = [x, y]
    edges.insert(place, z)
    return Motif(edges), Motif(edges, directed=False)

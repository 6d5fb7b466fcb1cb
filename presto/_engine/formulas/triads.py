"""Count all triads at once: for `census`, and for an undirected one, which is several."""

import functools
import itertools
from collections import Counter
from collections.abc import Hashable

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.formulas import triad_kernel
from presto._engine.formulas.triad_sweep import (
    LIMB_BITS,
    EventLine,
    Labels,
    ThirdEdge,
    Timelines,
    count_entering,
)
from presto._engine.route import LinearRoute
from presto._engine.shape import Shape
from presto._runtime import buffers
from presto._runtime.parallel.tasks import Outcome, checkpoint
from presto._runtime.types import Array


class TriadRoute(LinearRoute):
    name, method = "triad", "prefix sums for all three-edge motifs at once"

    @staticmethod
    def applies(shape: Shape, edge: int | None, block: Block | None) -> bool:
        return edge is None and shape.is_triad and not shape.directed

    def count(self) -> Outcome:
        block, shape, progress, _ = self.problem
        counts = count_triangles(block) if shape.is_triangle else count_stars(block)
        return Outcome(counts[shape.canonical()[0]], progress)


def count_stars(block: Block) -> Counter[Shape]:
    """The triads that are no triangles, directed and undirected."""
    [any_third], [same_pair] = sweep_stars(block, None)
    counts: Counter[Shape] = Counter()
    for place, x, y, z in itertools.product(range(3), range(2), range(2), range(2)):
        # A pair was counted from one of its nodes; the other sees every side flipped.
        on_pair = same_pair[place, x, y, z] + same_pair[place, 1 - x, 1 - y, 1 - z]
        for shape, _ in shapes_of(place, (0, 1, x), (0, 1, y), (0, 2, z)):
            counts[shape] += int(any_third[place, x, y, z] - on_pair)
        if place == ThirdEdge.AFTER:
            for shape, _ in shapes_of(place, (0, 1, x), (0, 1, y), (0, 1, z)):
                counts[shape] += int(same_pair[place, x, y, z])
    return counts


def count_triangles(block: Block) -> Counter[Shape]:
    """The triangles, directed and undirected."""
    [found] = sweep_triangles(block, None)
    counts: Counter[Shape] = Counter()
    for place, x, y, z in np.argwhere(found).tolist():
        for shape, _ in shapes_of(place, (x // 2, 2, x % 2), (y // 2, 2, y % 2), (0, 1, z)):
            counts[shape] += int(found[place, x, y, z])
    return counts


def sweep_stars(block: Block, labels: Labels | None) -> tuple[Array, Array]:
    """With z anywhere at the centre, and on the pair of x and y. Indexed as `sweep` has it."""
    timelines, line = _workspace(block, labels)
    any_third, same_pair = (_limbs(labels, 2, 1) for _ in range(2))
    triad_kernel.count_stars(timelines, labels, line, any_third, same_pair)
    return _joined(any_third), _joined(same_pair)


def sweep_triangles(block: Block, labels: Labels | None) -> Array:
    timelines, line = _workspace(block, labels)
    pairs = triad_kernel.OrientedPairs(
        buffers.empty(block.n_nodes + 1, np.int32), *buffers.empty((3, block.size), np.int32)
    )
    triad_kernel.list_pairs(timelines.lists, pairs)
    pair_to, limbs, node = np.full(block.n_nodes, -1, np.int32), _limbs(labels, 3, 2), 0
    while node < block.n_nodes:
        checkpoint()
        node = triad_kernel.count_triangles(timelines, labels, line, pairs, pair_to, node, limbs)
    return _joined(limbs)


def make_timelines(block: Block) -> Timelines:
    lists = block.lists(directed=False, complete=True)
    entering = buffers.empty(len(lists.halves) + 1, np.int32)
    count_entering(lists.halves, entering)
    return Timelines(lists, entering, block.reach, block.since, block.owned)


def _workspace(block: Block, labels: Labels | None) -> tuple[Timelines, EventLine]:
    of_line, of_z = _kinds(labels)
    line = EventLine(
        ticks=buffers.empty(block.size + 1, np.int32),
        kinds=buffers.empty(block.size + 1, np.int32),
        marks=buffers.empty((block.size + 1, 4, of_z), np.int32),
        sums=np.empty((2 * of_line, 5, of_z), np.int64),
    )
    return make_timelines(block), line


def _kinds(labels: Labels | None) -> tuple[int, int]:
    """How many there are of x on one pair, and of z."""
    return (2 * labels.n_edge, labels.before.shape[1]) if labels else (2, 2)


def _limbs(labels: Labels | None, n_nodes: int, n_pairs: int) -> Array:
    (of_line, of_z), tables = _kinds(labels), labels.n_node**n_nodes if labels else 1
    return np.zeros(
        (tables, 2, len(ThirdEdge), n_pairs * of_line, n_pairs * of_line, of_z), np.int64
    )


def _joined(limbs: Array) -> Array:
    """int64 if sums of a few thousand of them fit, else Python's integers."""
    low, high = limbs[:, 0], limbs[:, 1]
    if not high.any() and low.max() < 2**50:
        return low
    return low.astype(object) + (high.astype(object) << LIMB_BITS)


@functools.cache
def shapes_of(place: int, *halves: tuple[int, int, int]) -> list[tuple[Shape, list[Hashable]]]:
    """The directed and undirected shape of x, y and z, each given as node, other node and side.

    Each comes with its nodes, by those numbers.
    """
    *edges, z = ((other, node) if side else (node, other) for node, other, side in halves)
    edges.insert(place, z)
    return [Shape(tuple(edges), directed).canonical() for directed in (True, False)]

"""The route for one triad, whose edges may have layers and whose gaps may have limits."""

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.blocks.neighbours import neighbours_of
from presto._engine.constraints import NO_GAP
from presto._engine.formulas.triple_kernel import (
    LIMB_BITS,
    TripleSweep,
    count_on_pairs,
    count_on_triangles,
)
from presto._engine.route import LAYERS_AND_GAPS, LinearRoute
from presto._engine.shape import Shape
from presto._runtime import buffers
from presto._runtime.parallel.tasks import Outcome, checkpoint
from presto._runtime.types import Array

_START, _END, _SAME, _NEXT, _REACH, _SINCE, _FIRST_LIMIT = range(7)  # rows of bounds


class TripleRoute(LinearRoute):
    name, method = "triple", "a sweep over two time lines that searches the third"
    supports = LAYERS_AND_GAPS

    @staticmethod
    def applies(shape: Shape, edge: int | None, block: Block | None) -> bool:
        return edge is None and shape.is_triad

    def count(self) -> Outcome:
        block, shape, progress, _ = self.problem
        lists, edges = block.lists(shape.directed, complete=True), shape.edges
        pairs, limbs = neighbours_of(lists), np.zeros(2, np.int64)
        ranks = buffers.empty(4 * block.size + 8, np.int64)
        task = TripleSweep(lists.ticks, _bounds(block), _recipes(block), block.owned, ranks, limbs)

        def kinds(*ends: tuple[int, int]) -> tuple[int, ...]:
            return tuple(block.constraints.kind_of_list(shape, edge, node) for edge, node in ends)

        if shape.is_triangle:
            u, v = sorted(edges[0], key=lambda node: node not in edges[1])
            read = kinds((0, u), (1, u), (2, v))
            pair_to = np.full(block.n_nodes, -1, np.int32)
            node = 0
            while node < block.n_nodes:
                checkpoint()
                node = count_on_triangles(task, lists, pairs, read, pair_to, node)  # type: ignore[arg-type]
        else:
            sets, centre = [*map(set, edges)], shape.centre or 0
            third = next((n for n in range(3) if sets.count(sets[n]) == 1), 2)
            read = kinds(*((edge, centre) for edge in sorted(range(3), key=third.__eq__)))
            count_on_pairs(task, lists, pairs, read, third, len(shape.nodes) == 3)  # type: ignore[arg-type]
        total = int(limbs[0]) + (int(limbs[1]) << LIMB_BITS)
        is_met_twice = len(shape.nodes) == 2 and not shape.directed
        return Outcome(total >> is_met_twice, progress)


def _bounds(block: Block) -> Array:
    bounds = buffers.empty((_FIRST_LIMIT + len(block.limits), block.size), np.int32)
    bounds[_START] = 0
    bounds[_END] = block.size
    bounds[_SAME] = np.arange(block.size, dtype=np.int32)
    bounds[_NEXT], bounds[_REACH], bounds[_SINCE] = bounds[_SAME] + 1, block.reach, block.since
    if len(block.limits):
        bounds[_FIRST_LIMIT:] = block.limits
    return bounds


def _recipes(block: Block) -> Array:
    """A gap's `since` is in the row after its reach."""
    gaps = map(block.constraints.gap_after, (0, 1))
    first, second = (_REACH if gap == NO_GAP else _FIRST_LIMIT + 2 * gap for gap in gaps)
    return np.array(
        [
            (second, _SAME, _END, first + 1, _SINCE),
            (_REACH, first, _SAME, _NEXT, second + 1),
            (first, _REACH, second, _START, _NEXT),
        ]
    )

"""Unbiased, bounded draws of a motif's instances, guided by a spanning tree."""

import functools
import math
from typing import NamedTuple

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.blocks.lists import is_crowded
from presto._engine.pattern import Pattern
from presto._engine.route import Problem
from presto._engine.shape import Shape
from presto._engine.trees import draw_kernel, weight_kernel
from presto._engine.trees.weight_kernel import Branch, BranchKind
from presto._engine.walk.kernel.rules import SIZE_BITS
from presto._engine.walk.kernel.steps import BATCH, ROOT, STATE
from presto._engine.walk.plan import steps_in_order
from presto._engine.walk.walker import prepare_refining
from presto._runtime import buffers
from presto._runtime.parallel.tasks import checkpoint
from presto._runtime.types import Array

MAX_TOTAL_BITS = 44  # far enough below 53 that a float's randomness resolves each unit


_ROUNDING = 1 + 1e-9  # covers the float error in the sums and products of one draw


class Tree(NamedTuple):
    """The order in which motif edges are drawn, and how each hangs from an earlier one."""

    order: tuple[int, ...]
    parents: tuple[int, ...]  # depths, from depth 1 on
    branches: tuple[Branch, ...]


@functools.lru_cache(maxsize=256)
def candidate_trees(shape: Shape) -> list[Tree]:
    """The likely best first: those whose weights bear directly on the edges that are drawn."""
    grown = (_grow(shape, root, end) for root in range(len(shape)) for end in (0, 1))
    return sorted(dict.fromkeys(grown), key=lambda t: max((-1, *t.parents)) >= _edges_to_draw(t))


def _grow(shape: Shape, root: int, closing_end: int) -> Tree:
    """Close cycles at once, and hang each edge from the edge nearest to it in time."""
    edges, order, parents = shape.edges, [root], []
    branches: list[Branch] = []
    while len(order) < len(edges):
        bound = {node for edge in order for node in edges[edge]}
        options = []
        for child in set(range(len(edges))) - set(order):
            is_closed = bound.issuperset(edges[child])
            for depth, parent in enumerate(order):
                if depth and branches[depth - 1].kind != BranchKind.OPEN:
                    continue  # an edge that closes a cycle is a leaf
                shared = set(edges[child]) & set(edges[parent])
                closed = BranchKind.PARALLEL if len(shared) == 2 else BranchKind.CLOSING
                kind = closed if is_closed else BranchKind.OPEN
                for node in shared:
                    ends = edges[parent].index(node), edges[child].index(node)
                    is_wrong_end = is_closed and ends[1] != closing_end
                    rank = (-kind, is_wrong_end, abs(child - parent), child)
                    options.append((rank, depth, Branch(kind, *ends, child > parent)))
        (*_, child), depth, branch = min(options)
        order.append(child)
        parents.append(depth)
        branches.append(branch)
    return Tree(tuple(order), tuple(parents), tuple(branches))


def _edges_to_draw(tree: Tree) -> int:
    """All, or all before the last node if it has several edges, which are then counted."""
    last_open = max(
        (d for d, b in enumerate(tree.branches, 1) if b.kind == BranchKind.OPEN), default=0
    )
    counted = tree.order[last_open:]
    spans_delta = {0, len(tree.order) - 1} <= set(counted)  # then δ would couple them
    return last_open if last_open and len(counted) > 1 and not spans_delta else len(tree.order)


def weighing_work(n_edges: int, pattern: Pattern) -> int:
    return costs.WEIGHING_WORK * n_edges * len(pattern.shape) * (2 - pattern.motif.directed)


class TreeSampler:
    """Draws whose mean is the block's count and that never exceed `bound`."""

    def __init__(self, block: Block, pattern: Pattern, tree: Tree) -> None:
        self.tree, self._block, shape = tree, block, Problem.of(block, pattern).shape
        self._lists, constraints = block.lists(shape.directed, complete=True), block.constraints
        self.n_drawn = _edges_to_draw(tree)
        is_judged = constraints.gap_of or constraints.terms or constraints.spans  # as a whole
        if self.n_drawn < len(shape) and (
            is_judged or is_crowded(self._lists, block.reach, costs.MOST_JOINED // 2)
        ):
            self.n_drawn = len(shape)
        order = (*tree.order[: self.n_drawn], *sorted(tree.order[self.n_drawn :]))
        self._steps, self._layout, self._rules = steps_in_order(
            shape, order, self.n_drawn, constraints
        )
        self._ranks, self._entries = block.ranks(), int(self._lists.start[-1])
        self._whole_lists = np.repeat(self._lists.start, 2)[1:-1] if is_judged else None
        self._sums = buffers.empty((len(shape), max(2 * block.size, self._entries) + 1), np.int64)
        self._is_weighted = np.isin(range(len(shape)), (0, *tree.parents))
        self.bound = _ROUNDING
        for depth in reversed(range(len(shape))):
            if self._is_weighted[depth]:
                self.bound /= self._weigh(depth, block, shape)
        self.bound *= int(self._sums[0, 2 * block.size])

    def _weigh(self, depth: int, block: Block, shape: Shape) -> float:
        """Fill a depth's sums from those of its children; return the factor that scaled them."""
        edge, constraints = self.tree.order[depth], block.constraints
        product = buffers.empty(2 * block.size, float)
        product.fill(1)
        if block.filtered and constraints.layer_of:
            product *= block.filtered.fits[: len(product)] >> constraints.layer_of[edge] & 1
        elif shape.directed or (len(shape.nodes) == 2 and depth == 0):
            product[1::2] = 0
        if edge == 0:
            product[2 * block.owned :] = 0
        repeats, histogram = (
            np.zeros(block.n_nodes, np.int64),
            buffers.zeros(block.size + 1, np.int64),
        )
        space = repeats, histogram, self._sums[depth]
        for child, branch in enumerate(self.tree.branches, start=1):
            if self.tree.parents[child - 1] == depth:
                checkpoint()
                sums = (
                    self._sums[child] if self._is_weighted[child] else np.arange(self._entries + 1)
                )
                node = shape.edges[edge][branch.parent_end]
                one, two = (
                    constraints.kind_of_list(shape, e, node) for e in (edge, self.tree.order[child])
                )
                weight_kernel.weigh_branch(
                    branch, (one, two), self._ranks, self._lists, sums, *space, product
                )
        scale = 2.0 ** min(MAX_TOTAL_BITS - math.frexp(product.sum())[1], 0)
        if depth:  # its parent reads only one kind of list
            end, by_entry = (
                self.tree.branches[depth - 1].child_end,
                buffers.zeros(self._entries, float),
            )
            kind = constraints.kind_of_list(shape, edge, shape.edges[edge][end])
            weight_kernel.along_lists(product, self._lists, kind, end, by_entry)
            product = by_entry
        weight_kernel.sum_weights(product, scale, self._sums[depth])
        return scale

    def draw(self, uniforms: Array) -> tuple[Array, int, Array]:
        """A value for each column of `n_drawn` numbers in [0, 1).

        Also returns the work, and the total weight that the last draw chose from at each depth.
        """
        size, (drawn, counted) = uniforms.shape[1], np.split(self._steps, [self.n_drawn - 1])
        values, totals = np.empty(size), np.zeros(self.n_drawn, np.int64)
        alive, *spare = buffers.empty((6, size), np.int64)
        rows = buffers.zeros((size, self._layout.width), np.int32)
        batch = (draw_kernel.Draws(alive, rows, *spare), buffers.empty((2, size), np.int64))
        index, weights = (self._ranks, self._lists), (self._sums, self._is_weighted)
        sought, left = draw_kernel.draw(
            drawn, self._layout, *index, *weights, uniforms, *batch, totals, values
        )
        work = costs.SEEK_WORK * (sought + left * len(counted))
        if len(counted):
            space = draw_kernel.JoinSpace(
                ranges=np.empty((len(counted), 2, size), np.int64),
                seen=np.zeros(self._block.n_nodes, np.int32),
                ways_to=np.zeros(self._block.n_nodes),
                entries=np.empty((2, len(self._ranks.tick) + 1), np.int32),
                ways=np.empty((2, len(self._ranks.tick) + 1)),
            )
            work += int(
                costs.READ_WORK * draw_kernel.join(counted, left, *index, *batch, space, values)
            )
        if self._whole_lists is not None:
            passed, cost = self._judged(rows[alive[:left]])
            values, work = values * (np.bincount(passed, minlength=size) > 0), work + cost
        return values, work, totals

    def _judged(self, rows: Array) -> tuple[Array, int]:
        """The numbers of the draws that meet the conditions, and the work."""
        state, width = np.zeros(1, STATE), self._layout.width
        state["long"] = self._lists.long
        plan = self._rules[None], np.array([width])
        arguments = *plan, state, rows.reshape(-1), self._whole_lists, self._ranks, self._lists
        refine, passed, work = prepare_refining(self._block, *arguments), [rows[:0, ROOT]], 0
        for first in range(0, len(rows), BATCH):
            request = first * width << SIZE_BITS | min(BATCH, len(rows) - first)
            cost, kept = divmod(refine(request), 1 << SIZE_BITS)
            passed, work = [*passed, rows[first : first + kept, ROOT]], work + cost
        return np.concatenate(passed), work

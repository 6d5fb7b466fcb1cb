"""The routes that count sequences on the time lines of a pair, or of a node.

A gap's limit is met by counting all sequences, and subtracting those that exceed it.
"""

import math

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.blocks.gaps import excesses, is_delta_loose
from presto._engine.blocks.lists import busiest_list
from presto._engine.blocks.neighbours import neighbours_of
from presto._engine.constraints import Constraints
from presto._engine.formulas import sequence_kernel
from presto._engine.remainders import from_remainders, reduced
from presto._engine.route import LAYERS_AND_GAPS, Cost, Problem, Route, ensure_fits
from presto._engine.shape import Shape
from presto._engine.walk.builder import Goal, Style
from presto._engine.walk.plan import make_plan
from presto._engine.walk.tasks import walk_trial
from presto._runtime import buffers
from presto._runtime.parallel.tasks import Outcome, checkpoint, mapped
from presto._runtime.types import Array


class SequenceRoute(Route):
    name, method = "sequence", "sums of products along each pair's time line"
    supports = LAYERS_AND_GAPS

    @staticmethod
    def is_linear(constraints: Constraints) -> bool:
        return not constraints.gap_of

    @staticmethod
    def applies(shape: Shape, edge: int | None, block: Block | None) -> bool:
        return len(shape) > 1 and len(shape.nodes) == 2 and edge in (None, 0)

    def cost(self) -> Cost:
        return _sequences_cost(*self.problem[:2])

    def count(self) -> Outcome:
        block, shape, progress, edge = self.problem
        total, ways = count_sequences(block, shape, by_pair=True)
        if edge is None:
            return Outcome(total, progress)
        ensure_fits(total)
        per_half, firsts = np.zeros(2 * block.size, np.int64), np.flatnonzero(ways)
        halves = block.lists(shape.directed, complete=True).halves[firsts]
        per_half[halves if shape.directed else halves & ~1] = ways[firsts]
        return Outcome(per_half, progress)


class StarRoute(Route):
    name, method = "star", "sequences at each node, less those in which leaves coincide"
    supports = LAYERS_AND_GAPS

    @staticmethod
    def applies(shape: Shape, edge: int | None, block: Block | None) -> bool:
        return edge is None and shape.is_simple_star and len(shape) <= costs.MOST_STAR_LEAVES

    def cost(self) -> Cost:
        block, star, *_ = self.problem
        for form in star.merged_forms():
            yield costs.LINEAR_WORK * block.size
            if len(form.nodes) > 2 and not form.is_triad:
                ends = [frozenset(edge) for edge in form.edges]
                repeated = next(i for i, pair in enumerate(ends) if ends.count(pair) > 1)
                plan = make_plan(form, Goal.COUNT, repeated, Style.LAZY, (), block.constraints)
                yield from walk_trial(block, plan)
        if block.constraints:
            yield from _sequences_cost(block, star)

    def count(self) -> Outcome:
        block, star, progress, _ = self.problem
        forms, corrections = [*star.merged_forms()], []
        for form in forms:
            times = -2 if len(form.nodes) == 2 and not star.directed else -1  # from either node
            route = self.best(Problem(block, form, progress / len(forms)))
            corrections.append(mapped(times.__mul__, route.count))
        return Outcome(count_sequences(block, star, by_pair=False)[0], 0, corrections)


def _sequences_cost(block: Block, star: Shape) -> Cost:
    yield costs.LINEAR_WORK * block.size
    for _ in () if is_delta_loose(block, len(star)) else excesses(block, range(len(star) - 1)):
        yield len(star) ** 2 / 4 * block.size


def count_sequences(block: Block, star: Shape, *, by_pair: bool) -> tuple[int, Array]:
    """Their number, and modulo 2^64 those that begin with each entry of the centres' lists."""
    lists = block.lists(star.directed, complete=True)
    centre = star.centre or 0
    length = len(star)
    kinds = np.array([block.constraints.kind_of_list(star, edge, centre) for edge in range(length)])
    if by_pair:
        pairs = neighbours_of(lists)
        lines = buffers.empty(
            (int(np.diff(pairs.first)[kinds[0] :: lists.width].sum()) + 1, length, 2), np.int32
        )
        lines = lines[: sequence_kernel.lines_on_pairs(lists, pairs, kinds, kinds.copy(), lines)]
        if not star.directed:  # both nodes of a pair have the same sequences
            lines = lines[block.ends[lists.halves[lines[:, 0, 0]]] < lists.others[lines[:, 0, 0]]]
    else:
        which = np.arange(block.n_nodes)[:, None] * lists.width + kinds
        lines = np.stack([lists.start[which], lists.start[which + 1]], axis=2)
        lines = lines[(lines[..., 0] < lines[..., 1]).all(axis=1)]
    longest, is_loose = int(np.diff(lines).max(initial=0)) + 1, is_delta_loose(block, length)
    rows = longest * (1 if is_loose else length)
    tables = buffers.empty((2, rows), np.int64), buffers.empty(rows, np.int64)
    ways = buffers.zeros(len(lists.halves), np.int64)
    space = sequence_kernel.Factors(*tables, buffers.empty(longest, np.int64), ways)
    ranks = block.ranks()

    def per_entry(modulus: int) -> Array:
        if is_loose:
            gap_of = np.array([*map(block.constraints.gap_after, range(length - 1))])
            sequence_kernel.count_within(lists, lines, ranks, gap_of, modulus, space)
            return ways.copy()
        total = np.zeros_like(ways)
        for exceeded in excesses(block, range(length - 1)):
            checkpoint()
            gaps = np.array([exceeded.get(edge, -1) for edge in range(length - 1)])
            sequence_kernel.count_beyond(lists, lines, ranks, gaps, modulus, space)
            total = reduced(total - ways if len(exceeded) % 2 else total + ways, modulus)
        return total

    most = sum(busiest_list(lists, kind, block.reach)[0] for kind in set(kinds.tolist()))
    wrapped, bound = per_entry(0), 2 * block.owned * math.comb(most, length - 1)
    return from_remainders(lambda m: (per_entry(m) if m else wrapped).sum(), bound), wrapped

"""The routes that go back along each embedding's time lines, which lets them judge more conditions.

A gap's limit is met by counting all sequences, and subtracting those that exceed it.
"""

import functools
from collections.abc import Callable
from functools import partial

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.blocks.gaps import excesses, is_delta_loose
from presto._engine.constraints import NO_GAP, Constraints
from presto._engine.pairs.embedder import Embedder, can_embed
from presto._engine.pairs.embedding_kernel import Embedding
from presto._engine.pairs.pair_route import FORECAST, PairRoute
from presto._engine.pairs.sequence_kernel import Factors, count_sequences
from presto._engine.route import LAYERS_AND_GAPS, Cost, Problem, Route
from presto._engine.shape import Shape
from presto._engine.walk.builder import Goal, Style
from presto._engine.walk.plan import make_plan
from presto._engine.walk.tasks import walk_trial
from presto._runtime import buffers
from presto._runtime.parallel.tasks import Outcome, mapped
from presto._runtime.types import Array


class SequenceRoute(PairRoute):
    name, method = "sequence", "sums of products along the time lines of each embedding"
    supports = LAYERS_AND_GAPS | {"spans"}

    @staticmethod
    def is_linear(constraints: Constraints) -> bool:
        return not constraints.gap_of and not constraints.spans

    @staticmethod
    def applies(shape: Shape, edge: int | None, block: Block | None) -> bool:
        """With more than two nodes, only where `PairRoute` cannot."""
        is_needed = block is not None and not SequenceRoute.is_linear(block.constraints)
        fits = len(shape) > 1 and edge in (None, 0) and (not block or can_embed(block.constraints))
        return fits and (len(shape.nodes) == 2 or is_needed)

    def cost(self) -> Cost:
        block, shape, *_ = self.problem
        yield costs.LINEAR_WORK * block.size
        for _ in () if self._is_loose else excesses(block, range(len(shape) - 1)):
            yield block.size  # to find that set
        if not self.is_linear(block.constraints):
            yield from self._work() if len(shape.nodes) == 2 else super().cost()

    @functools.cached_property
    def _is_loose(self) -> bool:
        block, shape, *_ = self.problem
        return not block.constraints.spans and is_delta_loose(block, len(shape))

    @functools.cached_property
    def _exceeded(self) -> Array:
        """A row for each set of gaps that may exceed their limits, or none if δ binds nothing."""
        gaps = range(len(self.problem.shape) - 1)
        sets = () if self._is_loose else excesses(self.problem.block, gaps)
        rows = [[each.get(edge, NO_GAP) for edge in gaps] for each in sets]
        return np.array(rows, np.int64).reshape(-1, len(gaps))

    def _kernel(self, form: Shape, task: Embedding, modulus: int) -> Callable[[int], int]:
        embedder = self._embedder
        rows = (embedder.longest + 1) * (modulus != FORECAST)
        of_edge, of_first = (buffers.empty((n, rows * len(form)), np.int64) for n in (2, 1))
        space = Factors(self._exceeded, of_edge, of_first[0], buffers.empty(rows, np.int64))
        return partial(count_sequences, *embedder.graph, task, embedder.lines(form), space, modulus)


class StarRoute(SequenceRoute):
    """With all leaves free. Any route may count the forms in which they coincide."""

    name, method = "star", "sequences at each node, less those in which leaves coincide"
    supports = LAYERS_AND_GAPS

    def __init__(self, problem: Problem, best: Callable[[Problem], Route]) -> None:
        super().__init__(problem, best)
        self._embedder = Embedder(problem.block, problem.shape, most=len(problem.shape.nodes))

    @staticmethod
    def is_linear(constraints: Constraints) -> bool:
        return False

    @staticmethod
    def applies(shape: Shape, edge: int | None, block: Block | None) -> bool:
        return edge is None and shape.is_simple_star and len(shape) <= costs.MOST_STAR_LEAVES

    def _forms(self) -> dict[Shape, int]:
        return {self.problem.shape: 1}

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
            yield from self._work()

    def count(self) -> Outcome:
        block, star, progress, _ = self.problem
        forms, corrections = [*star.merged_forms()], []
        for form in forms:
            times = -2 if len(form.nodes) == 2 and not star.directed else -1  # from either node
            route = self.best(Problem(block, form, progress / len(forms)))
            corrections.append(mapped(times.__mul__, route.count))
        return Outcome(
            self._count_part(star, self._embedder.roots(star), 1, 0).value, 0, corrections
        )

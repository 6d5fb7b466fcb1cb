"""The route whose cost is a few rows of neighbours for each edge, however long δ is."""

from __future__ import annotations

import functools
import math
from functools import partial

import numpy as np

from presto._engine.blocks.block import Block, in_reverse
from presto._engine.route import Cost, LastEdgeRoute, Problem, Route
from presto._engine.shape import Shape
from presto._engine.sliding.static_graph import static_graph
from presto._engine.sliding.table_pass import TablePass
from presto._engine.sliding.table_plan import LastTables, plan_for
from presto._engine.walk.walker import exact_sum
from presto._runtime.parallel.tasks import Outcome, mapped


class TableRoute(LastEdgeRoute):
    """A pass counts all instances, so a second one takes back those that the block does not own."""

    name, method = "table", "sliding tables of partial matches"

    @staticmethod
    def applies(shape: Shape, edge: int | None, block: Block | None) -> bool:
        if len(shape.nodes) < 3 or edge not in (None, len(shape) - 1):
            return False
        plan = plan_for(shape, (0,) * len(shape), block is None or _expires(block))
        return plan is not None and (edge is None or not (plan.back or plan.left))

    def _work(self) -> Cost:
        for _, each in self._passes:
            yield each.work() if each.fits() else math.inf
        for _, route in self._others(0):
            yield from route.cost()

    def _others(self, progress: float) -> list[tuple[int, Route]]:
        """For the merged forms that no table suits, each with its factor."""
        block, shape, *_ = self.problem
        left = self._plan(block).left
        twice = {
            form: len(form.nodes) == 2 and not shape.directed for form in left
        }  # either way round
        return [
            (times << twice[form], self.best(Problem(block, form, progress / len(left))))
            for form, times in left.items()
        ]

    def _plan(self, block: Block) -> LastTables:
        layers = block.constraints.layer_of or (0,) * len(self.problem.shape)
        plan = plan_for(self.problem.shape, layers, _expires(self.problem.block))
        assert plan is not None, "it applies"
        return plan

    def count(self) -> Outcome:
        others = self._others(self.problem.progress / 2)
        tasks, own = [], self.problem.progress / (1 + bool(others))
        for sign, each in self._passes:
            progress = own / len(self._passes) / len(parts := each.parts())
            tasks += [partial(self._count_part, sign, each, part, progress) for part in parts]
        self._n_parts = len(tasks)
        rest = [mapped(times.__mul__, route.count) for times, route in others]
        return Outcome(0, 0, [*rest, *tasks[::-1]])  # the last is taken first

    def _count_part(
        self, sign: int, each: TablePass, part: tuple[int, int], progress: float
    ) -> Outcome:
        counts = each.run(*part, self.charge)
        total = exact_sum(counts)
        if self.problem.edge is None:
            return Outcome(sign * total, progress)
        self._tally(sign * total)
        per_half = np.zeros(2 * self.problem.block.size, np.int64)
        per_half[len(per_half) - len(counts) :] = sign * counts
        return Outcome(per_half, progress)

    @functools.cached_property
    def _passes(self) -> list[tuple[int, TablePass]]:
        """Each with its sign."""
        whole, directed, passes = self.problem.block, self.problem.shape.directed, []
        blocks = {1: whole}
        if whole.owned < whole.size:
            blocks[-1] = whole.subset(np.arange(whole.size) >= whole.owned)
        for sign, block in blocks.items():
            plan = self._plan(block)
            graph = static_graph(block)
            if plan.forth:
                passes.append((sign, TablePass(block, graph, directed, plan.forth)))
            if plan.back:
                graph = graph._replace(pair_of=in_reverse(graph.pair_of))
                passes.append((sign, TablePass(block.mirrored(), graph, directed, plan.back)))
        return passes


def _expires(block: Block) -> bool:
    return block.size > 0 and bool(block.reach[0] < block.size)

"""The route whose cost follows a motif's embeddings among the pairs, and not its instances."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.pairs.embedder import Embedder, trial_roots
from presto._engine.pairs.embedding_kernel import Embedding, advance
from presto._engine.remainders import from_remainders
from presto._engine.route import Cost, LastEdgeRoute, Problem, Route
from presto._engine.shape import Shape
from presto._runtime.parallel.tasks import Outcome, Task, checkpoint
from presto._runtime.types import Array

FORECAST = -1  # as a modulus


class PairRoute(LastEdgeRoute):
    name, method = "pair", "prefix sums for each embedding among the pairs"

    def __init__(self, problem: Problem, best: Callable[[Problem], Route]) -> None:
        super().__init__(problem, best)
        block, shape, _, edge = problem
        kept = () if edge in (None, 0, len(shape) - 1) else shape.edges[edge or 0]
        self._embedder, self._forecasts = Embedder(block, shape, kept), dict[Shape, float]()

    @staticmethod
    def applies(shape: Shape, edge: int | None, block: Block | None) -> bool:
        return len(shape.nodes) > 2 and edge != 0

    def _forms(self) -> dict[Shape, int]:
        return self._embedder.forms

    def _kernel(self, form: Shape, task: Embedding, modulus: int) -> Callable[[int], int]:
        """It goes on for about the work that it is given, and returns the work done."""
        return partial(advance, *self._embedder.graph, task, modulus)

    def _work(self) -> Cost:
        for form in self._forms():
            (sample, stride), total = trial_roots(self._embedder.roots(form)), 0
            task = self._embedder.task(form, sample, has_sums=False)
            for work in self._slices(form, task, FORECAST, costs.TRIAL_SLICE):
                total += work * stride
                yield costs.PAIR_PACE * work * stride
            parts = min(total / costs.PAIR_PART_WORK + 1, costs.MOST_PAIR_PARTS)
            if task.bound[0] * stride >= 2**64 * parts:
                yield costs.PAIR_PACE * costs.MODULAR_PASSES * total
            self._forecasts[form] = total

    def count(self) -> Outcome:
        work = {form: self._forecasts.get(form, 0) + 1 for form in self._forms()}
        tasks: list[Task] = []
        for form, times in self._forms().items():
            n_parts = min(math.ceil(work[form] / costs.PAIR_PART_WORK), costs.MOST_PAIR_PARTS)
            progress = self.problem.progress * work[form] / sum(work.values()) / n_parts
            for roots in np.array_split(self._embedder.roots(form), n_parts):
                tasks.append(partial(self._count_part, form, roots, times, progress))
        self._n_parts = len(tasks)
        return Outcome(0, 0, tasks)

    def _count_part(self, form: Shape, roots: Array, times: int, progress: float) -> Outcome:
        (block, shape, _, edge), halves = self.problem, self._embedder.graph[0].halves

        @functools.cache
        def finished(modulus: int) -> Embedding:
            task = self._embedder.task(form, roots, has_sums=True)
            if edge is not None and not modulus:
                task = task._replace(per_entry=np.zeros(len(halves), np.int64), credited=edge)
            for work in self._slices(form, task, modulus, costs.SLICE):
                checkpoint(work)
                self.charge(costs.PAIR_PACE * work)
            return task._replace(sums=task.sums[:0].copy())

        task = finished(0)
        total = from_remainders(lambda m: finished(m).state[0]["total"], int(1.01 * task.bound[0]))
        if edge is None:
            return Outcome(times * total, progress)
        self._tally(times * total)
        entries, per_half = np.flatnonzero(task.per_entry), np.zeros(2 * block.size, np.int64)
        at_source = halves[entries] ^ self._embedder.steps(form).read_at[edge]
        at_source &= ~1 if len(shape.nodes) == 2 and not shape.directed else -1
        np.add.at(per_half, at_source, times * task.per_entry[entries])
        return Outcome(per_half, progress)

    def _slices(self, form: Shape, task: Embedding, modulus: int, least: int) -> Iterator[int]:
        kernel, spent = self._kernel(form, task, modulus), 0
        while task.state[0]["root"] < len(task.roots):
            work = kernel(min(max(least, spent // 4), costs.SLICE))
            spent += work
            yield work

"""The route whose cost follows a motif's embeddings among the pairs, and not its instances.

A leaf is left free to be any node, so its edge's time line is a whole list. The forms in which it
coincides with another node are subtracted.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.pairs.embedder import Embedder, kinds_of, steps_for, trial_roots
from presto._engine.pairs.embedding_kernel import Embedding, advance
from presto._engine.remainders import from_remainders
from presto._engine.route import Cost, LastEdgeRoute, Problem, Route
from presto._engine.shape import Shape, signed_forms
from presto._runtime.parallel.tasks import Outcome, Task, checkpoint
from presto._runtime.types import Array

_FORECAST = -1


class PairRoute(LastEdgeRoute):
    name, method = "pair", "prefix sums for each embedding among the pairs"

    def __init__(self, problem: Problem, best: Callable[[Problem], Route]) -> None:
        super().__init__(problem, best)
        block, shape, _, edge = problem
        self._pinned = None if edge in (None, len(shape) - 1) else edge
        self._kinds = kinds_of(block, shape)
        self._known_roots: dict[Shape, Array] = {}
        self._forecasts: dict[Shape, float] = {}

    @staticmethod
    def applies(shape: Shape, edge: int | None, block: Block | None) -> bool:
        return len(shape.nodes) > 2 and edge != 0

    def _work(self) -> Cost:
        for form in signed_forms(self.problem.shape, _embedded, self._pinned):
            (sample, stride), total = trial_roots(self._roots(form)), 0
            task = self._embedder.task(self._steps(form)[0], sample, is_forecast=True)
            for work in self._slices(task, _FORECAST, costs.TRIAL_SLICE):
                total += work * stride
                yield costs.PAIR_PACE * work * stride
            if task.bound[0] * stride >= 2**64 * min(
                total / costs.PAIR_PART_WORK + 1, costs.MOST_PAIR_PARTS
            ):
                yield costs.PAIR_PACE * costs.MODULAR_PASSES * total
            self._forecasts[form] = total

    def count(self) -> Outcome:
        forms = signed_forms(self.problem.shape, _embedded, self._pinned)
        work = {form: self._forecasts.get(form, 0) + 1 for form in forms}
        tasks: list[Task] = []
        for form, times in forms.items():
            n_parts = min(math.ceil(work[form] / costs.PAIR_PART_WORK), costs.MOST_PAIR_PARTS)
            progress = self.problem.progress * work[form] / sum(work.values()) / n_parts
            for roots in np.array_split(self._roots(form), n_parts):
                tasks.append(partial(self._count_part, form, roots, times, progress))
        self._n_parts = len(tasks)
        return Outcome(0, 0, tasks)

    def _count_part(self, form: Shape, roots: Array, times: int, progress: float) -> Outcome:
        (steps, read_at), halves = self._steps(form), self._embedder.lists.halves

        @functools.cache
        def finished(modulus: int) -> Embedding:
            task = self._embedder.task(steps, roots, is_forecast=False)
            if self.problem.edge is not None and not modulus:
                per_entry, credited = np.zeros(len(halves), np.int64), self._pinned or task.credited
                task = task._replace(per_entry=per_entry, credited=credited)
            for work in self._slices(task, modulus, costs.SLICE):
                checkpoint(work)
                self.charge(costs.PAIR_PACE * work)
            return task._replace(sums=task.sums[:0].copy())

        task = finished(0)
        total = from_remainders(lambda m: finished(m).state[0]["total"], int(1.01 * task.bound[0]))
        if self.problem.edge is None:
            return Outcome(times * total, progress)
        self._tally(times * total)
        entries = np.flatnonzero(task.per_entry)
        per_half = np.zeros(2 * self.problem.block.size, np.int64)
        at_source = halves[entries] ^ read_at[task.credited]
        np.add.at(per_half, at_source, times * task.per_entry[entries])
        return Outcome(per_half, progress)

    @functools.cached_property
    def _embedder(self) -> Embedder:
        return Embedder(self.problem.block, self.problem.shape.directed)

    def _steps(self, form: Shape) -> tuple[Array, tuple[int, ...]]:
        return steps_for(form, _free_leaves(form, self._pinned), self._kinds)

    def _roots(self, form: Shape) -> Array:
        if form not in self._known_roots:
            self._known_roots[form] = self._embedder.roots(self._steps(form)[0])
        return self._known_roots[form]

    def _slices(self, task: Embedding, modulus: int, least: int) -> Iterator[int]:
        graph, spent = (self._embedder.lists, self._embedder.pairs, self._embedder.ranks), 0
        while task.state[0]["root"] < len(task.roots):
            work = advance(*graph, task, modulus, min(max(least, spent // 4), costs.SLICE))
            spent += work
            yield work


def _free_leaves(shape: Shape, pinned: int | None) -> tuple[int, ...]:
    """Both ends of the `pinned` edge stay."""
    degrees = Counter(itertools.chain(*shape.edges))
    kept = () if pinned is None else shape.edges[pinned]
    leaves = [node for node, degree in degrees.items() if degree == 1 and node not in kept]
    return tuple(leaves) if len(degrees) <= costs.MOST_MERGED_NODES else ()


def _embedded(shape: Shape, pinned: int | None) -> list[set[int]]:
    return [set(shape.nodes) - set(_free_leaves(shape, pinned))]

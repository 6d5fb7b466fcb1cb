"""The route whose cost follows a motif's embeddings among the pairs, and not its instances."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from presto._engine.attempt import Attempt
from presto._engine.blocks.block import Block
from presto._engine.pairs.embedder import Embedder, kinds_of, trial_roots
from presto._engine.pairs.embedding_kernel import Embedding, advance
from presto._engine.pairs.free_leaves import Shape, free_leaves, signed_forms, steps_for
from presto._engine.pairs.last_edge_route import LastEdgeRoute
from presto._engine.remainders import from_remainders
from presto._engine.route import Cost, Problem, Route
from presto._engine.walk import walker
from presto._model.motifs.motif import Motif
from presto._runtime.parallel.tasks import Outcome, Task, checkpoint
from presto._runtime.types import Array

PART_WORK = 1 << 23  # at least, for a task
_MOST_PARTS = 32  # of one form
_TRIAL_SLICE = 1 << 14
_FORECAST = -1
_PACE = 0.65  # a step takes this share of the time of a walk's
_MODULAR = 4  # times the work, for the further passes that a count beyond 2^64 needs


class PairRoute(LastEdgeRoute):
    def __init__(self, problem: Problem, best: Callable[[Problem], Route]) -> None:
        super().__init__(problem, best)
        block, motif, _, edge = problem
        self._pinned = None if edge in (None, 0, len(motif) - 1) else edge
        self._kinds = kinds_of(block, motif)[:: -1 if self._is_mirrored else 1]
        self._known_roots: dict[Shape, Array] = {}
        self._forecasts: dict[Shape, float] = {}
        self._attempt: Attempt | None = None

    @staticmethod
    def applies(motif: Motif, edge: int | None, block: Block | None) -> bool:
        return len(motif.nodes) > 2

    def _work(self) -> Cost:
        for form in signed_forms(self._shape, self._pinned):
            (sample, stride), total = trial_roots(self._roots(form)), 0
            task = self._embedder.task(self._steps(form)[0], sample, is_forecast=True)
            for work in self._slices(task, _FORECAST, _TRIAL_SLICE):
                total += work * stride
                yield _PACE * work * stride
            if task.bound[0] * stride >= 2**64 * min(total / PART_WORK + 1, _MOST_PARTS):
                yield _PACE * _MODULAR * total
            self._forecasts[form] = total

    def count(self) -> Outcome:
        forms = signed_forms(self._shape, self._pinned)
        work = {form: self._forecasts.get(form, 0) + 1 for form in forms}
        tasks: list[Task] = []
        for form, times in forms.items():
            n_parts = min(math.ceil(work[form] / PART_WORK), _MOST_PARTS)
            progress = self.problem.progress * work[form] / sum(work.values()) / n_parts
            for roots in np.array_split(self._roots(form), n_parts):
                tasks.append(partial(self._count_part, form, roots, times, progress))
        self._n_parts = len(tasks)
        return Outcome(0, 0, tasks)

    def count_or_fall_back(self, other_cost: Cost, other: Task) -> Outcome:
        self._attempt = Attempt(other_cost, other)
        return self._attempt.run(self.count)

    def _count_part(self, form: Shape, roots: Array, times: int, progress: float) -> Outcome:
        (steps, read_at), halves = self._steps(form), self._embedder.lists.halves

        @functools.cache
        def finished(modulus: int) -> Embedding:
            task = self._embedder.task(steps, roots, is_forecast=False)
            if self.problem.edge is not None and not modulus:
                per_entry, credited = np.zeros(len(halves), np.int64), self._pinned or task.credited
                task = task._replace(per_entry=per_entry, credited=credited)
            for work in self._slices(task, modulus, walker.SLICE):
                checkpoint(work)
                if self._attempt:
                    self._attempt.charge(_PACE * work)
            return task._replace(sums=task.sums[:0].copy())

        task = finished(0)
        total = from_remainders(lambda m: finished(m).state[0]["total"], int(1.01 * task.bound[0]))
        if self.problem.edge is None:
            return Outcome(times * total, progress)
        self._tally(times * total)
        entries, per_half = np.flatnonzero(task.per_entry), np.zeros(2 * self._block.size, np.int64)
        at_source = halves[entries] ^ read_at[task.credited]
        np.add.at(per_half, at_source, times * task.per_entry[entries])
        return Outcome(self._restored(per_half), progress)

    @functools.cached_property
    def _embedder(self) -> Embedder:
        return Embedder(self._block, self.problem.motif.directed)

    def _steps(self, form: Shape) -> tuple[Array, tuple[int, ...]]:
        return steps_for(form, free_leaves(form, self._pinned), self._kinds)

    def _roots(self, form: Shape) -> Array:
        if form not in self._known_roots:
            self._known_roots[form] = self._embedder.roots(self._steps(form)[0])
        return self._known_roots[form]

    def _slices(self, task: Embedding, modulus: int, least: int) -> Iterator[int]:
        graph, spent = (self._embedder.lists, self._embedder.pairs, self._embedder.ranks), 0
        while task.state[0]["root"] < len(task.roots):
            work = advance(*graph, task, modulus, min(max(least, spent // 4), walker.SLICE))
            spent += work
            yield work

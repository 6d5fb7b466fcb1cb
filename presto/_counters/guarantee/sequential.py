"""Draw trees in batches until the confidence sequence is narrow enough."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from presto._counters.guarantee.confidence import ConfidenceSequence, Moments
from presto._engine import (
    MAX_BLOCK_EDGES,
    Block,
    Pattern,
    TreeSampler,
    build_block,
    candidate_trees,
    costs,
    weighing_work,
)
from presto._model.edges import Edges
from presto._model.time_range import whole_range
from presto._runtime.memory import has_room
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import Outcome, checkpoint

_INDEX_BYTES, _WEIGHT_BYTES = 160, 32  # per edge; the weights also per motif edge
_CHUNK = 1 << 12
_MAX_BATCH = 1 << 20


def has_room_for(size: int, pattern: Pattern) -> bool:
    """Whether the index and the weights of this many edges fit in memory."""
    per_edge = _INDEX_BYTES + _WEIGHT_BYTES * len(pattern.shape)
    if not pattern.is_bare:  # an edge may have entries in every layer, both ways round
        size *= len(pattern.layers) * (2 - pattern.motif.directed)
    return size <= MAX_BLOCK_EDGES and has_room(size * per_edge)


def setup_work(size: int, pattern: Pattern, trees: int = 1) -> float:
    return costs.DRAW_INDEX_WORK * size + trees * weighing_work(size, pattern)


def least_drawing(eps: float, eta: float) -> float:
    """The work of the draws, if their values hardly vary."""
    return costs.LEAST_DRAW_WORK * max(_CHUNK, math.log(2 / eta) / eps / eps)


def draw_many(sampler: TreeSampler, rng: np.random.Generator, size: int) -> tuple[Moments, int]:
    """Independent draws on this thread, and their work."""
    moments, spent = Moments(), 0
    while left := min(size - moments.n, _MAX_BATCH):
        chunks = math.ceil(left / _CHUNK)
        for chunk, part in enumerate(rng.multinomial(left, np.full(chunks, 1 / chunks)).tolist()):
            checkpoint()
            more, work = _draw_chunk(sampler, rng, part, chunk, chunks)
            moments, spent = moments.plus(more), spent + work
    return moments, spent


def _draw_chunk(
    sampler: TreeSampler, rng: np.random.Generator, size: int, chunk: int, chunks: int
) -> tuple[Moments, int]:
    """The draws of a batch whose first numbers lie in one of its equal parts of [0, 1).

    Only a batch's sums matter, so its draws may be taken in the order of their first edges. A
    chunk then stays within a short time, whose lists fit the processor's cache.
    """
    uniforms = rng.random((sampler.n_drawn, size))
    uniforms[0] = (chunk + np.sort(uniforms[0])) / chunks
    values, work, _ = sampler.draw(uniforms)
    values /= sampler.bound
    return Moments(size, float(values.sum()), float((values**2).sum())), work


class SequentialSampling:
    """Draws in batches, with their confidence sequence and the work spent."""

    def __init__(
        self,
        network: Edges,
        pattern: Pattern,
        eps: float,
        eta: float,
        seed: int,
        executor: Executor,
    ) -> None:
        self.sequence, self.work = ConfidenceSequence(eps, eta), 0.0
        self._network = network
        self._pattern = pattern
        self._eps = eps
        self._seed = seed
        self._executor = executor
        self._trees = list(candidate_trees(pattern.shape))
        self._tree_work = weighing_work(len(network), pattern)
        self._eta = eta
        self._block: Block | None = None
        self._sampler: TreeSampler | None = None
        self._batches = 0
        self._work_per_draw = 0.0

    @property
    def is_done(self) -> bool:
        return self.sequence.eps <= self._eps

    @property
    def setup_work(self) -> float:
        return 0 if self._sampler else setup_work(len(self._network), self._pattern)

    def work_left(self) -> float:
        """A hopeful forecast."""
        if self.sequence.seen.n == 0:
            return self.setup_work + least_drawing(self._eps, self._eta)
        drawing = self._work_per_draw * self._batch_size(math.inf)
        return min(drawing, costs.TREE_SEARCH_FROM * self._search_work) if self._trees else drawing

    def step(self, allowed: float) -> None:
        if self._sampler is None:
            self._try_trees(1)
        elif (
            self.sequence.seen.n
            and self._trees
            and self.work_left() >= costs.TREE_SEARCH_FROM * self._search_work
        ):
            self._try_trees(len(self._trees))
        else:
            self._draw(self._sampler)
            self.sequence.horizon = max(allowed / self._work_per_draw / 2, 1)

    @property
    def _search_work(self) -> float:
        return len(self._trees) * self._tree_work

    def _batch_size(self, most: float) -> int:
        seen = self.sequence.seen.n
        needed = self.sequence.draws_needed() if seen else 0
        return int(min(max(needed, seen / 50, _CHUNK), most, 1e30))

    def _try_trees(self, how_many: int) -> None:
        if self._block is None:
            edges = whole_range(self._network)
            self._block = self._executor.call(partial(build_block, edges, self._pattern))
            self.work += costs.DRAW_INDEX_WORK * len(self._network)
        for _ in range(how_many):
            sampler = self._executor.call(
                partial(TreeSampler, self._block, self._pattern, self._trees.pop(0))
            )
            self.work += self._tree_work
            if self._sampler is None or sampler.bound < 0.8 * self._sampler.bound:
                self._sampler = sampler
                self.sequence.use_bound(sampler.bound)

    def _draw(self, sampler: TreeSampler) -> None:
        """Add a batch, whole or not at all."""
        most = min(3 * self.sequence.seen.n, _MAX_BATCH, self.sequence.horizon / 4)
        chunks = math.ceil(self._batch_size(max(most, _CHUNK)) / _CHUNK)
        rng = np.random.default_rng([self._seed, self._batches])
        sizes = rng.multinomial(chunks * _CHUNK, np.full(chunks, 1 / chunks)).tolist()

        def task(chunk: int, rng: np.random.Generator) -> Outcome:
            moments, work = _draw_chunk(sampler, rng, sizes[chunk], chunk, chunks)
            return Outcome((chunk, moments, work), work)

        tasks = (partial(task, *chunk) for chunk in enumerate(rng.spawn(chunks)))
        self._executor.done, self._executor.total = self.work, self.work + self.work_left()
        batch, spent = Moments(), 0
        for _, moments, work in sorted(self._executor.run(tasks)):
            batch, spent = batch.plus(moments), spent + work
        self.sequence.add(batch)
        self._batches += 1
        self.work += spent
        self._work_per_draw = spent / batch.n

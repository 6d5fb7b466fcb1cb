"""Prepare and forecast `subtotal_embeddings` for a run of windows."""

import math

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.pairs.embedder import Embedder, kinds_of, steps_for, trial_roots
from presto._engine.pairs.pair_route import PairRoute
from presto._engine.pairs.subtotal_kernel import PLACE, Subtotalling, subtotal_embeddings
from presto._engine.route import Cost
from presto._engine.shape import Shape
from presto._engine.walk.kernel.steps import SATURATED, STATE, Output
from presto._runtime import buffers
from presto._runtime.jit.calls import Call
from presto._runtime.parallel.tasks import checkpoint
from presto._runtime.types import Array


class PairSubtotals:
    """No leaf is free: that would spare no subtotal, and weights would have to cancel."""

    def __init__(self, block: Block, shape: Shape) -> None:
        self._embedder = Embedder(block, shape.directed)
        self._steps = steps_for(shape, (), kinds_of(block, shape))[0]
        self._roots = self._embedder.roots(self._steps)
        self.root_numbers = np.arange(len(self._roots), dtype=np.uint32)

    @staticmethod
    def applies(block: Block, shape: Shape) -> bool:
        return len(shape) > 2 and len(shape.nodes) > 2 and PairRoute.takes(block.constraints)

    def cost(self) -> Cost:
        if self._embedder.longest ** (len(self._steps) - 2) >= SATURATED:  # sums might wrap
            yield math.inf
        (sample, stride), state = trial_roots(self.root_numbers), np.zeros(1, STATE)
        none, no_ticks = np.empty(0, np.int64), np.empty(0, np.int32)
        state["roots"] = len(sample)
        call = self.prepared(sample, state, Output(none, no_ticks, no_ticks, none, 0))
        while state[0]["done"] < len(sample):
            work = call(costs.SLICE)
            checkpoint()
            yield costs.PAIR_SUBTOTAL_PACE * work * stride

    def prepared(self, numbers: Array, state: Array, out: Output) -> Call:
        """To take the roots with these numbers, as the `state` of a walk says."""
        embedder = self._embedder
        task = embedder.task(self._steps, self._roots, is_forecast=out.room == 0)
        task.state["end_root"] = 0
        task = task._replace(factors=buffers.empty(embedder.longest * len(self._steps), np.int64))
        graph = embedder.lists, embedder.pairs, embedder.ranks
        job = Subtotalling(*graph, task, np.zeros(1, PLACE), numbers, state, out)
        return subtotal_embeddings.prepared(job)

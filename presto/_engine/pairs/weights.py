"""Prepare and forecast `weigh_embeddings` for a run of windows."""

import functools
import math

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.pairs.embedder import Embedder, trial_roots
from presto._engine.pairs.pair_route import PairRoute
from presto._engine.pairs.weight_kernel import (
    BY_LAST,
    Forms,
    PairWeighing,
    in_two_floats,
    weigh_embeddings,
)
from presto._engine.route import Cost, Weigher
from presto._engine.sums import Chances, Placing
from presto._engine.walk.kernel.steps import STATE
from presto._runtime import buffers
from presto._runtime.jit.calls import Call
from presto._runtime.jit.quads import QUAD
from presto._runtime.parallel.tasks import checkpoint
from presto._runtime.types import Array


class PairWeights(Weigher):
    """If the embedder leaves leaves free, the weights of the merged forms are subtracted."""

    route = PairRoute

    def __init__(self, block: Block, embedder: Embedder) -> None:
        self._block, self._embedder = block, embedder

    @functools.cached_property
    def _roots(self) -> Array:
        each = map(self._embedder.roots, self._embedder.forms)
        return np.vstack([np.insert(roots, 2, form, axis=1) for form, roots in enumerate(each)])

    @property
    def root_numbers(self) -> Array:
        return np.arange(len(self._roots), dtype=np.uint32)

    def cost(self) -> Cost:
        embedder, size = self._embedder, self._block.size
        yield costs.PAIR_SETUP_WORK * size * len(embedder.forms)
        subtracts = len(embedder.forms) > 1 or self._block.constraints.gap_of
        if subtracts and embedder.longest ** (len(embedder.shape) - 2) >= 2**50:  # floats round
            yield math.inf
        state, none = np.zeros(1, STATE), np.empty(0, np.int32)
        placing = Placing(Chances(0.0, *np.empty((2, 0), np.int64)), none, none)
        for form in range(len(embedder.forms)):
            sample, stride = trial_roots(self.root_numbers[self._roots[:, 2] == form])
            state["roots"], state["begun"], state["done"] = len(sample), 0, 0
            call = self.prepared(sample, state, placing, 0, np.empty((0, 2)))
            while state[0]["done"] < len(sample):
                work = call(costs.TRIAL_SLICE)
                checkpoint()
                yield costs.PAIR_WEIGHT_PACE * work * stride

    def prepared(
        self, numbers: Array, state: Array, placing: Placing, first_window: int, differences: Array
    ) -> Call:
        embedder, is_real = self._embedder, len(differences) > 0
        size, longest = self._block.size * is_real, embedder.longest * is_real + QUAD + 1
        steps = np.stack([embedder.steps(form).table for form in embedder.forms])
        absent = np.stack([embedder.lines(form).absent for form in embedder.forms])
        task = embedder.task(embedder.shape, self._roots, has_sums=False)
        task.state["end_root"] = 0
        base, early, late = placing.chances
        job = PairWeighing(
            *embedder.graph,
            task,
            embedder.lines(embedder.shape),
            Forms(steps, absent, np.array([*embedder.forms.values()], float)),
            numbers,
            state,
            placing._replace(chances=Chances(base, *np.empty((2, 0), np.int64))),
            in_two_floats(early[:size]),
            in_two_floats(late[:size]),
            first_window,
            differences,
            links=buffers.empty((len(embedder.shape), 2 * longest), np.int32),
            sums=buffers.empty((2, QUAD * longest), float),
            lanes=buffers.zeros(BY_LAST + 2 * QUAD * size, float),
        )
        return weigh_embeddings.prepared(job)

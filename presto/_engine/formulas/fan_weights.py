"""Weigh fans for the windows, by one sweep from each first edge over the δ that follows it.

A weight depends on the first and the last edge together, so no window can slide as in `fans`. Yet
the work does not grow with the power of the fan's size, as that of a walk does.
"""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.blocks.lists import Lists
from presto._engine.formulas.fans import FanRoute, side_of
from presto._engine.route import Cost, Weigher
from presto._engine.shape import Shape
from presto._engine.sums import Placing, spread
from presto._model.time_range import positions_in
from presto._runtime.jit.calls import Call, Stage, unpack
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.search import fill
from presto._runtime.jit.wrapper import inline, wide
from presto._runtime.types import Array


class FanSweep(NamedTuple):
    lists: Lists
    spans: Array  # for each root: its entry, and the first that it does not reach
    roots: Array
    state: Array  # as a walk's
    placing: Placing
    first_window: int
    differences: Array
    sets: Array  # as in `fans`, of the edges between the first and the last
    repeats: Array
    firsts: Array  # the subtotals of one root
    lasts: Array
    ways: Array


class FanWeights(Weigher):
    route = FanRoute

    def __init__(self, block: Block, fan: Shape) -> None:
        self._block, self._fan = replace(block, known_lists={}), fan

    @functools.cached_property
    def _spans(self) -> Array:
        lists, block = self._block.lists(self._fan.directed), self._block
        which = np.arange(side_of(self._fan, 0), len(lists.start) - 1, lists.width)
        bounds = np.column_stack([lists.start[which], lists.start[which + 1]]).astype(np.int64)
        entries = positions_in(bounds)
        ticks = lists.ticks[entries]
        offsets = np.repeat(
            which * (block.size + 1), np.diff(bounds)[:, 0]
        )  # to search all at once
        reached = (offsets + ticks).searchsorted(offsets + block.reach[ticks]) - np.arange(
            len(ticks)
        )
        is_root = (ticks < block.owned) & (reached >= len(self._fan))
        return np.column_stack([entries, entries + reached])[is_root]

    @property
    def root_numbers(self) -> Array:
        return np.arange(len(self._spans), dtype=np.uint32)

    def cost(self) -> Cost:
        yield costs.LINEAR_WORK * self._block.size
        if not FanRoute.applies(self._fan, None, self._block):
            yield math.inf
        sizes = np.diff(self._spans)
        fits = math.comb(int(sizes.max(initial=0)), len(self._fan) - 2) < 2**62
        yield _work(int(sizes.sum()), len(self._fan)) if fits else math.inf

    def prepared(
        self, numbers: Array, state: Array, placing: Placing, first_window: int, differences: Array
    ) -> Call:
        lists, size = self._block.lists(self._fan.directed), self._block.size
        given = lists, self._spans, numbers, state, placing, first_window, differences
        space = np.zeros(len(self._fan) - 1, np.int64), np.zeros(self._block.n_nodes, np.int64)
        firsts, lasts = np.empty((2, size), np.int32)
        return weigh_fans.prepared(
            FanSweep(*given, *space, firsts, lasts, np.empty(size, np.int64))
        )


@inline
def _work(entries: int, n_edges: int) -> int:
    return entries * (n_edges + 4) // 4


@Stage
def weigh_fans(address: int, budget: int) -> int:
    """As `walk`, but it adds to the differences itself."""
    job: FanSweep = unpack(address)
    state, work = job.state[0], wide(0)
    while work < budget and state.done < state.roots:
        first, beyond = job.spans[job.roots[state.done], 0], job.spans[job.roots[state.done], 1]
        firsts = job.firsts[: _sweep(job, first, beyond)]
        spread(firsts, job.lasts, job.ways, job.placing, job.first_window, job.differences)
        state.begun = state.done = state.done + 1
        work += _work(beyond - first, len(job.sets) + 1)
    return work


@inline
def _sweep(job: FanSweep, first: int, beyond: int) -> int:
    """Returns the number of subtotals."""
    ticks, others, repeats = raw(job.lists.ticks), raw(job.lists.others), raw(job.repeats)
    filled = wide(0)
    fill(job.sets, 0)
    for last in range(first + 1, beyond):
        leaf = wide(others[last])
        if leaf != others[first]:
            ways = _add_repeat(job.sets, repeats[leaf])
            repeats[leaf] += 1
            raw(job.firsts)[filled], raw(job.lasts)[filled] = ticks[first], ticks[last]
            raw(job.ways)[filled] = ways
            filled += ways > 0
    for last in range(first + 1, beyond):
        repeats[wide(others[last])] = 0
    return filled


@inline
def _add_repeat(sets: Array, repeats: int) -> int:
    """To a leaf that has so many. Returns the number of the largest sets without that leaf."""
    cells, without = raw(sets), wide(1)
    for k in range(1, len(sets)):
        old = cells[k]
        cells[k], without = old + without, old - repeats * without
    return without

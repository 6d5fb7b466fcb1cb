"""Approximate a block at a time, in memory that does not grow with the network.

A pass counts the light blocks and draws from the others. If the interval of the sum is too wide,
another pass draws more. Section 6 of docs/guarantee.md has the proof.
"""

from __future__ import annotations

import contextlib
import itertools
import math
import operator
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from presto._counters.guarantee import sequential
from presto._counters.guarantee.confidence import Interval, draws_per_bound, margin_of_sum
from presto._engine import (
    Block,
    Pattern,
    TreeSampler,
    block_tasks,
    build_block,
    candidate_trees,
    costs,
    count_block,
    count_pattern,
    forecast_block,
    sampled_parts,
)
from presto._model.time_range import TimeRange
from presto._motifs.query import Query
from presto._runtime.parallel.cluster import Cluster
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import Outcome, OverWorkLimit, mapped, run_within
from presto._sources.network import Network, open_cursor

PART_EDGES = 1 << 21  # parts depend on the network alone, so a cluster gives the local result

_MOST_PARTS = 4096
_MOST_TASKS = 64  # among which a block's draws are shared
_TASK_DRAWS = 1 << 16
_ALL_TREES = 1 << 30


class Pass(NamedTuple):
    seed: int
    number: int
    density: float  # draws for each unit of a block's bound
    work_per_draw: float
    trees: int  # how many to weigh
    least: float  # draws for each edge


class Sums(NamedTuple):
    """Over blocks. They are exact, so the order of adding does not matter."""

    counted: int = 0
    drawn: Fraction = Fraction()  # each block's mean draw
    variance: Fraction = Fraction()  # of that, were the means zero
    spread: Fraction = Fraction()  # the variance times the draws for each unit of the bound
    bound: Fraction = Fraction()
    draws: int = 0
    work: int = 0
    step: float = 0.0  # the most that one draw can add

    def plus(self, other: Sums) -> Sums:
        return Sums._make([*map(operator.add, self[:-1], other[:-1]), max(self.step, other.step)])


def narrowing(
    network: Network,
    query: Query,
    eps: float,
    eta: float,
    seed: int,
    executor: Executor,
    cluster: Cluster | None,
) -> Iterator[Interval | int]:
    """Ever narrower intervals, all of which hold with probability 1 − `eta`, or the exact count."""
    parts = min(len(network) // PART_EDGES + 1, _MOST_PARTS)
    per_edge = min(1 / costs.EDGES_PER_DRAW, costs.FIRST_DRAWS / eps**2 / max(len(network), 1))
    this, low, high = Pass(seed, 1, 0.0, costs.FIRST_DRAW_WORK, 1, per_edge), 0.0, math.inf
    while True:
        executor.done, executor.total = 0, len(network)
        if cluster is None:
            sums = _pass_over(network, query, this, range(parts), parts, executor)
        else:
            tasks = [(query, this, [part], parts) for part in range(parts)]
            sums = reduce(Sums.plus, cluster.map(_pass_over, tasks, len(network), executor))
        if sums.draws == 0:
            yield sums.counted
            return
        value = sums.counted + sums.drawn
        margin = Fraction(margin_of_sum(float(sums.variance), sums.step, eta / 2**this.number))
        least = math.nextafter(max(value - margin, Fraction(sums.counted)), 0)
        most = math.nextafter(min(value + margin, sums.counted + sums.bound), math.inf)
        is_consistent = least <= high and low <= most  # else a miss has happened already
        low, high = (max(low, least), min(high, most)) if is_consistent else (least, most)
        yield Interval(min(max(float(value), low), high), low, high)

        so_far = max(this.density, 1 / sums.step)
        slack, odds = float(value) * eps / (1 + eps), eta / 2 ** (this.number + 1)
        needed = draws_per_bound(float(sums.spread), slack, odds) if value else 64 * so_far
        density, trees = max(needed, 2 * so_far), _ALL_TREES
        this = Pass(seed, this.number + 1, density, sums.work / sums.draws, trees, per_edge)


def _pass_over(
    network: Network,
    query: Query,
    this: Pass,
    chosen: Sequence[int],
    parts: int,
    executor: Executor,
) -> Sums:
    cursor = open_cursor(network, executor, query)
    work = partial(_take_block, Pattern.of(query), this)
    total = Sums()

    def add(sums: Sums) -> None:
        nonlocal total
        total = total.plus(sums)

    ranges = (edges for part in chosen for edges in cursor.time_ranges(query.delta, part, parts))
    executor.run(block_tasks(ranges, query.delta, work), add)
    return total


def _take_block(pattern: Pattern, this: Pass, edges: TimeRange) -> Outcome:
    """A flexible pattern that is light is counted by whichever parts suit that best."""
    parts = sampled_parts(edges, pattern)
    if parts is None:
        return mapped(Sums, partial(count_pattern, pattern, edges))()
    if len(parts) > 1:
        with contextlib.suppress(OverWorkLimit, OverflowError):
            work = sum(sequential.setup_work(len(edges.t), part) for part in parts)
            counts = run_within(partial(count_pattern, pattern, edges), work)
            return Outcome(Sums(sum(counts)), edges.owned)
    return Outcome(
        Sums(), 0, [partial(_take_part, *part, this, edges) for part in enumerate(parts)]
    )


def _take_part(number: int, pattern: Pattern, this: Pass, edges: TimeRange) -> Outcome:
    """Count it, or leave tasks that draw from it: whichever looks cheaper."""
    block, progress = build_block(edges, pattern), edges.owned * pattern.share
    if not sequential.has_room_for(block.size, pattern):
        return Outcome(Sums(sum(run_within(partial(count_block, block, pattern)))), progress)
    draws, trees = (
        max(int(block.size * this.least), 1),
        candidate_trees(pattern.shape)[: this.trees],
    )
    setup = sequential.setup_work(block.size, pattern, len(trees))
    if (count := _count_within(block, pattern, setup + draws * this.work_per_draw)) is not None:
        return Outcome(Sums(count), progress)
    sampler = min(
        (TreeSampler(block, pattern, tree) for tree in trees), key=lambda each: each.bound
    )
    if sampler.bound == 0:
        return Outcome(Sums(), progress)
    if (wanted := math.ceil(this.density * sampler.bound)) > draws:
        draws = wanted
        if (count := _count_within(block, pattern, draws * this.work_per_draw)) is not None:
            return Outcome(Sums(count), progress)

    step, n_tasks = sampler.bound / draws, min(draws // _TASK_DRAWS + 1, _MOST_TASKS)
    # No two blocks begin at the same time.
    key = [this.seed, this.number, int(np.array(edges.t[0]).view(np.uint64))]
    key += [0, number] * (number > 0)

    def draw(task: int, rng: np.random.Generator) -> Outcome:
        size = draws * (task + 1) // n_tasks - draws * task // n_tasks
        moments, work = sequential.draw_many(sampler, rng, size)
        drawn, variance = Fraction(moments.total * step), Fraction(moments.squares * step**2)
        sums = Sums(0, drawn, variance, variance / Fraction(step), Fraction(), size, work, step)
        return Outcome(sums, progress / n_tasks)

    tasks = [partial(draw, *each) for each in enumerate(np.random.default_rng(key).spawn(n_tasks))]
    return Outcome(Sums(bound=Fraction(sampler.bound)), 0, tasks)


def _count_within(block: Block, pattern: Pattern, work: float) -> int | None:
    """The exact count, unless it looks like more than this work, or proves far more."""
    forecasts = itertools.accumulate(forecast_block(block, pattern))
    if all(forecast < work for forecast in forecasts):
        with contextlib.suppress(OverWorkLimit, OverflowError):
            return sum(run_within(partial(count_block, block, pattern), 4 * work))
    return None

"""Run a walk as tasks that threads share, or on a sample of its roots to forecast its work."""

import math
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.route import Cost
from presto._engine.walk.builder import Goal
from presto._engine.walk.kernel.steps import NOBODY
from presto._engine.walk.plan import WalkPlan
from presto._engine.walk.walker import Walker, all_roots, exact_sum, work_before_split
from presto._runtime.parallel.tasks import Outcome, Task
from presto._runtime.types import Array

# Runs a walker by exhausting the iterator, and sums up what it finds.
Collector: TypeAlias = Callable[[Walker, Iterator[None]], Any]


def walk_task(
    block: Block, plan: WalkPlan, roots: Array, collect: Collector, progress: float
) -> Task:
    return lambda: continue_walk(Walker(block, plan, roots), collect, progress)


def continue_walk(
    walker: Walker, collect: Collector, progress: float, *, is_heavy: bool = False
) -> Outcome:
    """Walk for a while, then leave the remaining roots to new tasks.

    Heavy walks thus split until all threads share them. One that `is_heavy` splits at once.
    """
    allowed = work_before_split(walker.block.size)
    quota = 0 if is_heavy else walker.work + allowed
    per_root = progress / max(len(walker.roots), 1)
    parts: list[Array] = []

    def slices() -> Iterator[None]:
        work_per_root = math.inf
        while not walker.finished:
            if walker.work >= quota and len(rest := walker.give_up_rest()):
                is_long = work_per_root * len(rest) > costs.MANY_PARTS * allowed
                parts.extend(filter(len, np.array_split(rest, costs.MANY_PARTS if is_long else 2)))
            else:
                work, done = walker.work, walker.done
                walker.advance()
                yield
                work_per_root = (walker.work - work) / max(walker.done - done, 1)

    value = collect(walker, slices())
    rest = [walk_task(walker.block, walker.plan, p, collect, per_root * len(p)) for p in parts]
    return Outcome(value, per_root * len(walker.roots), rest)


def total_count(walker: Walker, slices: Iterator[None]) -> int:
    for _ in slices:
        pass
    return exact_sum(walker.counts())


def sample_roots(roots: Array, wanted: int, usual_stride: int) -> tuple[Array, int]:
    """Some roots, evenly spread, and how many each stands for."""
    stride = max(len(roots) // wanted, min(len(roots) // 16, usual_stride))
    stride |= 1  # odd, to meet both halves of undirected edges
    return roots[stride // 2 :: stride].copy(), stride


def walk_trial(
    block: Block, plan: WalkPlan, roots: Array | None = None, given: int = NOBODY
) -> Cost:
    roots = all_roots(block, plan) if roots is None else roots
    sample, stride = sample_roots(roots, costs.TRIAL_ROOTS, costs.TRIAL_STRIDE)
    walker = Walker(block, plan, sample, given)
    while not walker.finished:
        before = walker.work
        walker.advance(max(costs.TRIAL_SLICE, walker.work // 4))
        if plan.goal is Goal.SUBTOTAL:
            walker.subtotals()
        listed = walker.rows().size if plan.goal is Goal.LIST else 0
        yield (walker.work - before + costs.LISTED_EDGE_WORK * listed) * stride

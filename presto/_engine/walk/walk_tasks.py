"""Run a walk as tasks, which split a heavy one among the threads."""

import math
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.walk.plan import Plan
from presto._engine.walk.walker import Walker, exact_sum, work_before_split
from presto._runtime.parallel.tasks import Outcome, Task
from presto._runtime.types import Array

_MANY_PARTS = 8

# Runs a walker by exhausting the iterator, and sums up what it finds.
Collector: TypeAlias = Callable[[Walker, Iterator[None]], Any]


def walk_task(block: Block, plan: Plan, roots: Array, collect: Collector, progress: float) -> Task:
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
                is_long = work_per_root * len(rest) > _MANY_PARTS * allowed
                parts.extend(filter(len, np.array_split(rest, _MANY_PARTS if is_long else 2)))
            else:
                work, done = walker.work, walker.done
                walker.advance()
                yield
                work_per_root = (walker.work - work) / max(walker.done - done, 1)

    value = collect(walker, slices())
    rest = [walk_task(walker.block, walker.plan, p, collect, per_root * len(p)) for p in parts]
    return Outcome(value, per_root * len(walker.roots), rest)


def counts_per_root(walker: Walker, slices: Iterator[None]) -> Array:
    for _ in slices:
        pass
    return walker.counts()


def total_count(walker: Walker, slices: Iterator[None]) -> int:
    return exact_sum(counts_per_root(walker, slices))

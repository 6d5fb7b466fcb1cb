"""Find the cheapest of several ways to count by trying each on a sample.

A trial yields amounts that add up to the work that it projects.
"""

import heapq
from collections.abc import Iterator, Sequence

from presto._engine.blocks.block import Block
from presto._engine.walk.kernel.steps import NOBODY
from presto._engine.walk.plan import Goal, Plan
from presto._engine.walk.walker import Walker, all_roots
from presto._runtime.types import Array

_ROOTS, _STRIDE = 192, 128
_SLICE = 1 << 14
_WORK_PER_LISTED_EDGE = 16


def walk_trial(
    block: Block, plan: Plan, roots: Array | None = None, given: int = NOBODY
) -> Iterator[float]:
    roots = all_roots(block, plan) if roots is None else roots
    stride = max(len(roots) // _ROOTS, min(len(roots) // 16, _STRIDE))
    stride |= 1  # odd, to meet both halves of undirected edges
    walker = Walker(block, plan, roots[stride // 2 :: stride].copy(), given)
    while not walker.finished:
        before = walker.work
        walker.advance(max(_SLICE, walker.work // 4))
        if plan.goal is Goal.TALLY:
            walker.tallies()
        listed = walker.rows().size if plan.goal is Goal.LIST else 0
        yield (walker.work - before + _WORK_PER_LISTED_EDGE * listed) * stride


def race(trials: Sequence[Iterator[float]]) -> Iterator[tuple[int, float]]:
    """Advance the trial that is behind, yielding its number and total, until it ends and wins."""
    spent = [(0.0, number) for number in range(len(trials))]
    while True:
        so_far, number = spent[0]
        yield number, so_far
        if (more := next(trials[number], None)) is None:
            return
        heapq.heapreplace(spent, (so_far + more, number))


def least_of(trials: Sequence[Iterator[float]], told: float = 0) -> Iterator[float]:
    """A trial for the winner of a race, less an amount that is `told` already."""
    for _, least in race(trials):
        yield max(least - told, 0)
        told = max(least, told)

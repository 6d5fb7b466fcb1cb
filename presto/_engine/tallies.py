"""Walk a block for its instances by first and last edge, in another style if that is heavy."""

import functools
from functools import partial
from typing import Any

from presto._engine.block import Block
from presto._engine.plan import Goal, Plan, Style, distinct, first_plan, make_plan
from presto._engine.trials import race, walk_trial
from presto._engine.walker import Collector, Walker, all_roots, continue_walk, walk_task
from presto._motif import Motif
from presto._threads import Outcome, Task
from presto._types import Array

HEAVY_ROOT = 256  # work


def tally_task(block: Block, motif: Motif, collect: Collector, progress: float) -> Task:
    plan = first_plan(motif, Goal.TALLY)
    return partial(_walk, block, plan, all_roots(block, plan), collect, progress)


def _walk(block: Block, plan: Plan, roots: Array, collect: Collector, progress: float) -> Outcome:
    walker = Walker(block, plan, roots)

    def next_task(*arguments: Any) -> Task:
        is_heavy = walker.work > HEAVY_ROOT * walker.done and len(_styles(plan.motif)) > 1
        return partial(_race if is_heavy else _walk, *arguments)

    return continue_walk(walker, collect, progress, next_task)


def _race(block: Block, plan: Plan, roots: Array, collect: Collector, progress: float) -> Outcome:
    plans = _styles(plan.motif)
    *_, (winner, _) = race([walk_trial(block, rival, roots) for rival in plans])
    return walk_task(block, plans[winner], roots, collect, progress)()


@functools.lru_cache(maxsize=256)
def _styles(motif: Motif) -> list[Plan]:
    """They share the first plan's root, so any of them can take over its remaining roots."""
    first, styles = first_plan(motif, Goal.TALLY), (Style.EAGER, Style.LAZY, Style.CHAINED)
    return distinct([first, *(make_plan(motif, Goal.TALLY, first.root, s) for s in styles)])

"""Count the light parts of a long time range in the loop, with no Python between blocks.

Each run gets the first plan, and at least the patience that the planner would give it. What that
does not finish is left to the routes.
"""

from typing import NamedTuple

import numpy as np

from presto._engine import planner
from presto._engine.blocks import block, split
from presto._engine.loop.driver import run_loop
from presto._engine.loop.runs import Counting, Shared, make_runs
from presto._engine.loop.weighing import Starts
from presto._engine.pattern import Pattern
from presto._engine.walk.builder import Goal
from presto._engine.walk.kernel.steps import SATURATED
from presto._engine.walk.plan import first_plan
from presto._engine.walk.walker import exact_sum
from presto._model.time_range import TimeRange
from presto._runtime.parallel.executor import Executor


class Light(NamedTuple):
    instances: int
    left: list[TimeRange]  # the instances that these own are not counted


def count_light(edges: TimeRange, pattern: Pattern, executor: Executor) -> Light:
    t, shape, constraints = edges.t, pattern.shape, pattern.constraints
    if not planner.uses_loop(edges.owned) or block.differences_overflow(t[0], t[-1]):
        return Light(0, [edges])
    groups = split.group_spans(t, np.array([[0, len(t)]]), pattern.delta)
    ends = np.cumsum(groups.owned).clip(max=edges.owned)
    sizes, none = np.diff(ends, prepend=0), np.empty(0, np.int64)
    no_windows = none, none, Starts.anywhere(0.0, t.dtype)
    runs = make_runs(edges, groups._replace(owned=sizes), *no_windows, pattern)
    totals = np.where(sizes > 0, SATURATED, 0)  # until a run is counted
    chosen = np.flatnonzero(
        (sizes > 0) & (runs.runs["edges"] * pattern.n_phases < block.NARROW_BELOW)
    )
    if len(chosen):
        plan, done = first_plan(shape, Goal.COUNT, constraints), executor.done
        goal = Counting(totals, planner.head_start(), planner.patience(shape, constraints))
        shared = Shared.of(runs, chosen, [(0, [plan])], goal, True, edges, pattern)
        run_loop(shared, chosen, sizes, executor)
        executor.done = done + sizes[totals < SATURATED].sum()
    is_left = totals == SATURATED
    changes = np.diff(is_left, prepend=False, append=False)
    bounds = np.append(0, ends)[changes].reshape(-1, 2).tolist()
    left = [edges.owning(begin, end, pattern.delta) for begin, end in bounds]
    return Light(exact_sum(totals[~is_left]), left)

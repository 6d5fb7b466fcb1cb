"""Count the light parts of a long stretch in the ``prange`` loop, with no Python between blocks.

Each run gets the first plan, and at least the patience that `routes` would give it. What that does
not finish is left to `routes`.
"""

from typing import NamedTuple

import numpy as np

from presto._engine import choice as routes
from presto._engine.blocks import block
from presto._engine.blocks import split as cuts
from presto._engine.loop.driver import sample_runs
from presto._engine.loop.weighing import Starts
from presto._engine.loop.workspace import Counting, Shared, make_runs, plan_table
from presto._engine.walk.kernel.steps import SATURATED
from presto._engine.walk.plan import first_plan
from presto._engine.walk.walker import exact_sum
from presto._model.motifs.motif import Motif
from presto._model.times import Delta
from presto._runtime.parallel.executor import Crew
from presto._runtime.types import Array
from presto._sources.cursor import Stretch


class Light(NamedTuple):
    instances: int
    left: Array  # ranges of edges; the instances that begin there are not counted


def is_worth_the_loop(n_edges: int) -> bool:
    return n_edges > cuts.BLOCK_EDGES


def count_light(
    edges: Stretch, owned: int, motif: Motif, delta: Delta, strict: bool, crew: Crew
) -> Light:
    """Of the instances that begin in the first `owned` edges."""
    if not is_worth_the_loop(owned) or block.differences_overflow(edges.t[0], edges.t[-1]):
        return Light(0, np.array([[0, owned]])[: min(owned, 1)])
    spans, first, sizes = cuts.cut_spans(edges.t, np.array([[0, len(edges.t)]]), delta)
    ends = np.cumsum(sizes).clip(max=owned)
    sizes, none = np.diff(ends, prepend=0), np.empty(0, np.int64)
    no_windows = none, none, Starts.anywhere(0.0, edges.t.dtype)
    runs = make_runs(edges, cuts.Cuts(spans, first, sizes), *no_windows, delta, strict)
    totals = np.where(sizes > 0, SATURATED, 0)  # until a run is counted
    chosen = np.flatnonzero((sizes > 0) & (runs.runs["edges"] < block.NARROW_BELOW))
    if len(chosen):
        plans, done = plan_table({0: [first_plan(motif)]}), crew.done
        goal = Counting(totals, routes.head_start(), routes.patience(motif))
        sample_runs(Shared.of(runs, chosen, *plans, goal, True), chosen, sizes, crew)
        crew.done = done + sizes[totals < SATURATED].sum()
    is_left = totals == SATURATED
    changes = np.diff(is_left, prepend=False, append=False)
    return Light(exact_sum(totals[~is_left]), np.append(0, ends)[changes].reshape(-1, 2))

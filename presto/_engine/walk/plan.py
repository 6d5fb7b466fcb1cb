"""Plans: the steps of a walk for one motif, from one root.

A plan is data, so a new motif needs no compilation. Each step says which list to read and which
earlier matches bound it.
"""

import functools
import math
from collections.abc import Iterable
from typing import NamedTuple

from presto._engine.walk.kernel.roots import RootRule
from presto._engine.walk.kernel.steps import Action, Phase, RowShape, as_table
from presto._engine.walk.planner import Goal, Match, Planner, Style
from presto._model.motifs.motif import Motif
from presto._runtime.jit.lanes import ROW_LANES
from presto._runtime.types import Array

# Alternative orders multiply along a path; this caps the paths through one plan.
_MAX_PATHS = 24
_MAX_EDGES_TO_COMPARE = 6


class Plan(NamedTuple):
    steps: Array
    motif: Motif
    goal: Goal
    root: int
    style: Style
    shape: RowShape
    depth: int
    has_semijoin: bool
    root_rule: RootRule


@functools.lru_cache(maxsize=4096)
def make_plan(
    motif: Motif, goal: Goal, root: int = 0, style: Style | None = None, hubs: tuple[int, ...] = ()
) -> Plan:
    """Plan a walk that starts from motif edge `root`. Only a count can be merged.

    The walk goes towards the motif nodes `hubs` and never on from them. One lies on the root. A
    second is given to the walker, and may be a node beyond the motif's own, merely to avoid it.
    """
    style = style or (Style.LAZY if len(motif) > 4 and goal is not Goal.LIST else Style.EAGER)
    planner = Planner(motif, goal, style, hubs)
    slots = tuple(dict.fromkeys(motif.edges[root] + hubs))
    paths = 1 if goal is Goal.LIST else _MAX_PATHS  # one path lists in the order of the roots
    planner.continue_from(Match(slots, (root,), {root: 0}), paths)
    steps = as_table(planner.steps)
    first_edge = planner.first_tick + planner.depth
    columns = first_edge + (len(motif) if goal is Goal.LIST else 0)
    shape = RowShape(
        width=math.ceil(columns / ROW_LANES) * ROW_LANES,
        first_tick=planner.first_tick,
        first_edge=first_edge if goal is Goal.LIST else 0,
        root_edge=root,
        n_edges=len(motif),
    )
    semijoin, rule = bool(steps["semijoin"].any()), _root_rule(motif, root)
    return Plan(steps, motif, goal, root, style, shape, planner.depth, semijoin, rule)


def _root_rule(motif: Motif, root: int) -> RootRule:
    if not motif.directed:
        # An undirected root fits both ways round, unless the motif is the same both ways round.
        return RootRule(0, 0, int(len(motif.nodes) > 2))
    earlier, later = (
        sum(
            1 << 2 * end + side
            for end, node in enumerate(motif.edges[root])
            for side in (0, 1)
            if any(edge[side] == node for edge in edges)
        )
        for edges in (motif.edges[:root], motif.edges[root + 1 :])
    )
    return RootRule(earlier, later, 0)


@functools.lru_cache(maxsize=1024)
def first_plan(motif: Motif, goal: Goal = Goal.COUNT) -> Plan:
    """The best guess before seeing any data: the root that leaves the fewest edges to list.

    Of several, the one that touches the most edges, since its lists rule out the most roots.
    """
    touched = [
        sum(not set(edge).isdisjoint(other) for other in motif.edges) for edge in motif.edges
    ]
    roots = range(len(motif) if len(motif) <= _MAX_EDGES_TO_COMPARE else 1)
    plans = (make_plan(motif, goal, root) for root in roots)
    return min(plans, key=lambda plan: (_pins_on_first_path(plan), -touched[plan.root]))


def distinct(plans: Iterable[Plan]) -> list[Plan]:
    """The first of each kind: styles often come to the same steps."""
    kinds: dict[tuple[int, str], Plan] = {}
    for plan in plans:
        kinds.setdefault((plan.root, str(plan.steps.tolist())), plan)
    return list(kinds.values())


def _pins_on_first_path(plan: Plan) -> int:
    pins, step = 0, plan.steps[0]
    while step.phase == Phase.EXTEND:
        pins, step = pins + (step.action != Action.EXISTS), plan.steps[step.then]
    return pins


@functools.lru_cache(maxsize=1024)
def steps_in_order(motif: Motif, order: tuple[int, ...], pinned: int) -> tuple[Array, int]:
    """A step for each edge after the first, and the first tick's column.

    Only the first `pinned` edges bound those after them.
    """
    planner = Planner(motif, Goal.LIST, Style.EAGER)
    match, steps = Match(motif.edges[order[0]], order[:1], {order[0]: 0}), []
    for edge in order[1:]:
        steps.append(planner.step(Action.PIN, edge, match))
        if len(match.levels) < pinned:
            match = planner.extended(match, edge, Action.PIN)
    return as_table(steps), planner.first_tick

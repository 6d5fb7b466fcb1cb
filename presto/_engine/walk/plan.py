"""Plans: the steps of a walk for one motif, from one root.

A plan is data, so a new motif needs no compilation. Each step says which list to read and which
earlier matches bound it.
"""

import functools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from presto._engine import costs
from presto._engine.constraints import ANY_NODE, UNCONSTRAINED, Constraints, Follows
from presto._engine.shape import Shape
from presto._engine.walk.builder import Goal, StepBuilder, Style
from presto._engine.walk.kernel.roots import LayerRule, RootRule
from presto._engine.walk.kernel.rules import RULE, Do, Rule
from presto._engine.walk.kernel.steps import Action, Part, Phase, RowLayout, Step, as_table
from presto._engine.walk.order_builder import OrderBuilder
from presto._engine.walk.refiner import Refiner, Settled
from presto._runtime.jit.lanes import ROW_LANES
from presto._runtime.types import Array


class WalkPlan(NamedTuple):
    steps: Array
    shape: Shape
    goal: Goal
    root: int
    layout: RowLayout
    depth: int
    has_semijoin: bool
    root_rule: RootRule
    constraints: Constraints
    rules: Array
    layer_rule: LayerRule | None  # in place of the root rule, if there are layers
    kinds: int  # a bit for each kind of list that it reads
    parts: frozenset[Part]

    @property
    def needs_gaps_since(self) -> bool:
        """Whether it ever looks back across a gap."""
        looks_back = (self.rules["do"] == Do.LIMIT) & (self.rules["a"] % 2 == 1)
        return self.constraints.is_direct or bool(looks_back.any() or self.steps["gap"].any())


@functools.lru_cache(maxsize=4096)
def make_plan(
    shape: Shape,
    goal: Goal,
    root: int = 0,
    style: Style | None = None,
    hubs: tuple[int, ...] = (),
    constraints: Constraints = UNCONSTRAINED,
) -> WalkPlan:
    """Plan a walk that starts from motif edge `root`.

    The walk goes towards the motif nodes `hubs` and never on from them. One lies on the root. A
    second is given to the walker, and may be a node beyond the motif's own, merely to avoid it.
    """
    style = style or (Style.LAZY if len(shape) > 4 and goal is not Goal.LIST else Style.EAGER)
    if constraints.order:
        builder: StepBuilder = OrderBuilder(shape, goal, constraints)
    else:
        builder = StepBuilder(shape, goal, style, root, hubs, constraints)
    paths = 1 if goal is Goal.LIST else costs.MOST_PATHS  # one path lists in the order of the roots
    if constraints.lengths:  # its search has no steps
        builder.steps, builder.depth = [Step(Action.SUM)], 1
    else:
        builder.continue_from(builder.rooted(), paths)
    rules = [Rule(Do.END)]
    for position, own in builder.rules.items():
        if own:
            builder.steps[position] = builder.steps[position]._replace(refine=len(rules))
            rules += [*own, Rule(Do.END)]
    steps = as_table(builder.steps)
    layout = RowLayout(
        width=row_width(builder.first_tick + builder.depth),
        first_tick=builder.first_tick,
        first_edge=builder.first_edge,
        root_edge=root,
        n_edges=len(shape),
    )
    kinds = {step.side for step in builder.steps if step.anchor} | {
        s.kind for s in constraints.spans
    }
    return WalkPlan(
        steps,
        shape,
        goal,
        root,
        layout,
        builder.depth,
        bool(steps["semijoin"].any()),
        _root_rule(shape, root, constraints),
        constraints,
        np.array(rules, RULE),
        _layer_rule(shape, root, constraints) if constraints.layer_of else None,
        sum(1 << kind for kind in kinds),
        frozenset(map(Part, filter(None, steps["part"].tolist()))),
    )


def row_width(columns: int) -> int:
    return math.ceil(columns / ROW_LANES) * ROW_LANES


def _layer_rule(shape: Shape, root: int, constraints: Constraints) -> LayerRule:
    def needs(edges: range) -> Array:
        """The nearest edge at each of the root's ends or, if only one end has any, two there."""
        found = [
            (end, constraints.layer_of[edge], shape.edges[edge].index(node))
            for edge in edges
            for end, node in enumerate(shape.edges[root])
            if node in shape.edges[edge] and not constraints.both_ways[constraints.layer_of[edge]]
        ]
        found[1:] = sorted(found[1:], key=lambda need: (need == found[0], need[0] == found[0][0]))
        return np.array((2 * found)[:2], np.int64).reshape(-1, 3)

    layer, earlier = constraints.layer_of[root], needs(range(root - 1, -1, -1))
    return LayerRule(
        layer, int(constraints.both_ways[layer]), earlier, needs(range(root + 1, len(shape)))
    )


def _root_rule(shape: Shape, root: int, constraints: Constraints) -> RootRule:
    if constraints.layer_of:
        return RootRule(0, 0, int(constraints.both_ways[constraints.layer_of[root]]))
    if not shape.directed:
        # An undirected root fits both ways round, unless the motif is the same both ways round.
        return RootRule(0, 0, int(len(shape.nodes) > 2))
    if lengths := constraints.lengths:
        if lengths.follows == Follows.AT_NO_EARLIER_TIME:  # the next edge may stand before the root
            return RootRule(0, 0, 0)
        shape = Shape(((0, 1), (1, 2), (2, 0))) if lengths.is_cycle else shape
    earlier, later = (
        sum(
            1 << 2 * end + side
            for end, node in enumerate(shape.edges[root])
            for side in (0, 1)
            if any(edge[side] == node for edge in edges)
        )
        for edges in (shape.edges[:root], shape.edges[root + 1 :])
    )
    return RootRule(earlier, later, 0)


@functools.lru_cache(maxsize=1024)
def first_plan(
    shape: Shape, goal: Goal = Goal.COUNT, constraints: Constraints = UNCONSTRAINED
) -> WalkPlan:
    """The best guess before seeing any data: the root that leaves the fewest edges to list.

    Of several, the one that touches the most edges, since its lists rule out the most roots.
    """
    if constraints.is_direct:
        is_listed = goal is Goal.NODES and not constraints.lengths
        return make_plan(shape, Goal.LIST if is_listed else goal, constraints=constraints)
    touched = [
        sum(not set(edge).isdisjoint(other) for other in shape.edges) for edge in shape.edges
    ]
    roots = range(len(shape) if len(shape) <= costs.MOST_ROOTS_COMPARED else 1)
    plans = (make_plan(shape, goal, root, constraints=constraints) for root in roots)
    # A quiet span costs a search for each row, so the fewer rows it meets the better.
    return min(plans, key=lambda p: (_pins_on_first_path(p), -_spans_at_root(p), -touched[p.root]))


def _spans_at_root(plan: WalkPlan) -> int:
    ends = {*plan.shape.edges[plan.root], ANY_NODE}
    spans = plan.constraints.spans
    return sum(plan.root in (s.first, s.last) and {s.node, s.other} <= ends for s in spans)


def distinct(plans: Iterable[WalkPlan]) -> list[WalkPlan]:
    """The first of each kind: styles often come to the same steps."""
    kinds: dict[tuple[int, str], WalkPlan] = {}
    for plan in plans:
        kinds.setdefault((plan.root, str(plan.steps.tolist())), plan)
    return list(kinds.values())


def _pins_on_first_path(plan: WalkPlan) -> int:
    pins, step = 0, plan.steps[0]
    while step.phase == Phase.EXTEND:
        pins, step = pins + (step.action != Action.EXISTS), plan.steps[step.then]
    return pins


class InOrder(NamedTuple):
    """For matches that are drawn edge by edge, in rows like the walk's."""

    steps: Array  # one for each edge after the first
    layout: RowLayout
    rules: Array  # that a whole match must pass


@functools.lru_cache(maxsize=1024)
def steps_in_order(
    shape: Shape, order: tuple[int, ...], pinned: int, constraints: Constraints
) -> InOrder:
    """Only the first `pinned` edges bound those after them. The steps meet only the layers."""
    builder = StepBuilder(shape, Goal.COUNT, Style.EAGER, order[0], (), constraints)
    judge, builder.refiner = builder.refiner, Refiner(UNCONSTRAINED, len(shape), order[0], 0, False)
    match, steps = builder.rooted(), []
    for edge in order[1:]:
        steps.append(builder.step(Action.PIN, edge, match))
        if len(match.levels) < pinned:
            match = builder.extended(match, edge, Action.PIN)
    ticks = builder.ticks(match)
    rules = [*judge.gap_tests(ticks), *judge.settle(Settled(), match.slots, ticks).rules]
    columns = builder.first_tick + pinned
    layout = row_width(columns) if rules else columns, builder.first_tick, builder.first_edge
    table = np.array([*rules, Rule(Do.END)], RULE)
    return InOrder(as_table(steps), RowLayout(*layout, order[0], len(shape)), table)


@functools.lru_cache(maxsize=1024)
def subtotal_styles(shape: Shape, constraints: Constraints) -> Sequence[WalkPlan]:
    """They share the first plan's root, so any of them can take over its remaining roots."""
    first = first_plan(shape, Goal.SUBTOTAL, constraints)
    styles = () if constraints.is_direct else (Style.EAGER, Style.LAZY, Style.CHAINED)
    return distinct(
        [first, *(make_plan(shape, Goal.SUBTOTAL, first.root, s, (), constraints) for s in styles)]
    )

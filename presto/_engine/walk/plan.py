"""Turn a motif into the steps of a walk.

A plan is data, so a new motif needs no compilation. Each step says which list to read and which
earlier matches bound it; a label or gap constraint on a motif edge would be one more field.
"""

import enum
import functools
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from presto._engine.walk.kernel import steps as kind
from presto._engine.walk.kernel.roots import RootRule
from presto._model.motifs.motif import Motif
from presto._runtime.jit.lanes import ROW_LANES
from presto._runtime.types import Array

# Alternative orders multiply along a path; this caps the paths through one plan.
_MAX_PATHS = 24
_MAX_EDGES_TO_COMPARE = 6


class Goal(enum.Enum):
    COUNT = "instances per root"
    TALLY = "instances per root and last tick"
    LIST = "every instance"


class Style(enum.Enum):
    """How to deal with pairs of nodes that have many edges."""

    EAGER = "pin an edge between two bound nodes at once"
    LAZY = "leave such edges to be counted at the end"
    MERGED = "as eager, but count the third last edge rather than pin each of its repeats"
    CHAINED = "as lazy, but tally even two such edges by a merge"


class Plan(NamedTuple):
    steps: Array
    motif: Motif
    goal: Goal
    root: int
    style: Style
    shape: kind.RowShape
    depth: int
    sifts: bool
    root_rule: RootRule


class _Step(NamedTuple):
    """One row of `steps.STEP`."""

    action: int
    edge: int = 0
    anchor: int = 0
    side: int = 0
    other: int = 0
    taken: int = 0
    after: int = 0
    after_delta: bool = False
    before: int = 0
    before_delta: bool = False
    backward: bool = False
    opens_chain: bool = False
    joins: bool = False
    spans: bool = False
    sifts: bool = False
    rivals: int = 0
    last_resort: bool = False
    tick: int = 0
    then: int = 0


@dataclass(frozen=True)
class _Match:
    """What is known at some depth of the walk."""

    slots: tuple[int, ...]  # motif nodes, in the order they were bound
    levels: tuple[int, ...]  # motif edges, in the order they were pinned or peeked at
    pinned: dict[int, int]  # edge -> level


@functools.lru_cache(maxsize=4096)
def make_plan(
    motif: Motif, goal: Goal, root: int = 0, style: Style | None = None, hubs: tuple[int, ...] = ()
) -> Plan:
    """Plan a walk that starts from motif edge `root`. Only a count can be merged.

    The walk goes towards the motif nodes `hubs` and never on from them. One lies on the root. A
    second is given to the walker, and may be a node beyond the motif's own, merely to avoid it.
    """
    style = style or (Style.LAZY if len(motif) > 4 and goal is not Goal.LIST else Style.EAGER)
    planner = _Planner(motif, goal, style, hubs)
    slots = tuple(dict.fromkeys(motif.edges[root] + hubs))
    paths = 1 if goal is Goal.LIST else _MAX_PATHS  # one path lists in the order of the roots
    planner.continue_from(_Match(slots, (root,), {root: 0}), paths)
    steps = np.array([tuple(step) for step in planner.steps], dtype=kind.STEP)
    first_edge = planner.first_tick + planner.depth
    columns = first_edge + (len(motif) if goal is Goal.LIST else 0)
    shape = kind.RowShape(
        width=math.ceil(columns / ROW_LANES) * ROW_LANES,
        first_tick=planner.first_tick,
        first_edge=first_edge if goal is Goal.LIST else 0,
        root_edge=root,
        n_edges=len(motif),
    )
    sifts, rule = bool(steps["sifts"].any()), _root_rule(motif, root)
    return Plan(steps, motif, goal, root, style, shape, planner.depth, sifts, rule)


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
    while step.action < kind.MARK:
        pins, step = pins + (step.action != kind.PEEK), plan.steps[step.then]
    return pins


@functools.lru_cache(maxsize=1024)
def steps_in_order(motif: Motif, order: tuple[int, ...], pinned: int) -> tuple[Array, int]:
    """A step for each edge after the first, and the first tick's column.

    Only the first `pinned` edges bound those after them.
    """
    planner = _Planner(motif, Goal.LIST, Style.EAGER)
    match, steps = _Match(motif.edges[order[0]], order[:1], {order[0]: 0}), []
    for edge in order[1:]:
        steps.append(tuple(planner._step(kind.PIN, edge, match)))
        if len(match.levels) < pinned:
            match = planner._with(match, edge, kind.PIN)
    return np.array(steps, dtype=kind.STEP), planner.first_tick


class _Planner:
    def __init__(self, motif: Motif, goal: Goal, style: Style, hubs: tuple[int, ...] = ()) -> None:
        self.motif, self.goal, self.style, self.hubs = motif, goal, style, hubs
        self.last = len(motif) - 1
        self.degree = Counter(node for edge in motif.edges for node in edge)
        self.steps: list[_Step] = []
        self.depth = 0
        self.first_tick = kind.NODES + max(len({*self.degree, *hubs}), kind.NEAR_NODES)

    def continue_from(self, match: _Match, paths: int) -> int:
        """Append the steps that complete `match`; return the position of the first."""
        position = len(self.steps)
        self.depth = max(self.depth, len(match.levels))
        rest = [edge for edge in range(len(self.motif)) if edge not in match.pinned]
        if self.goal is Goal.LIST and not rest:
            self.steps.append(_Step(kind.EMIT))
        elif self._can_merge(match, rest):
            self._append_merged(match, rest, paths)
        elif self.goal is not Goal.LIST and self._can_count(match, rest):
            self._append_chains(match, rest)
        else:
            action, edges = self._choices(match, rest)
            rivals = [self._step(action, edge, match) for edge in edges[:paths]]
            paths //= len(rivals)
            if self._is_pair(match, rest):
                rivals.insert(0, self._step(kind.MARK, rest[0], match))
            pendants_only = len(rest) <= 2 or self._is_pendant(match, edges[0])
            self.steps += rivals
            for offset, step in enumerate(rivals):
                if step.action == kind.MARK:
                    then = self._append_pair(match, *rest)
                else:
                    then = self.continue_from(self._with(match, step.edge, action), paths)
                self.steps[position + offset] = step._replace(
                    rivals=len(rivals) - 1 - offset,
                    last_resort=self._is_pendant(match, step.edge) and not pendants_only,
                    then=then,
                )
        return position

    def _new_nodes(self, match: _Match, edge: int) -> list[int]:
        return [node for node in self.motif.edges[edge] if node not in match.slots]

    def _is_nearly_bound(self, match: _Match, rest: list[int]) -> bool:
        """Whether at most one node is free, on one edge: then the rest cannot collide."""
        return sum(len(self._new_nodes(match, edge)) for edge in rest) <= 1

    def _can_merge(self, match: _Match, rest: list[int]) -> bool:
        """Whether the earliest of three edges binds a node, after which the others are a pair."""
        if self.style is not Style.MERGED or len(rest) != 3 or 0 in rest:
            return False
        if len(self._new_nodes(match, rest[0])) != 1:
            return False
        return self._is_pair(self._with(match, rest[0], kind.PEEK_EACH), rest[1:])

    def _append_merged(self, match: _Match, rest: list[int], paths: int) -> None:
        lead, x, y = rest
        position, bound = len(self.steps), self._with(match, lead, kind.PEEK_EACH)
        peek = self._step(kind.PEEK_EACH, lead, match)
        mark = self._step(kind.MARK, x, bound)
        triple = self._joined(self._step(kind.TRIPLE, lead, bound), bound, x, y)
        self.depth = max(self.depth, len(bound.levels) + 2)
        self.steps += [
            peek._replace(then=position + 1),
            mark._replace(rivals=1, then=position + 3),
            self._step(kind.PIN, lead, bound),  # for rows with long lists
            self._step(kind.MARK, y, bound)._replace(tick=mark.tick + 1, then=position + 4),
            triple._replace(then=position + 5),
            _Step(kind.SUM),
        ]
        then = self.continue_from(self._with(bound, lead, kind.PIN), paths)
        self.steps[position + 2] = self.steps[position + 2]._replace(then=then)

    def _append_pair(self, match: _Match, x: int, y: int) -> int:
        """Append the steps that follow the marking of x; return the position of the first."""
        position, action = len(self.steps), kind.PAIR
        if self.goal is Goal.TALLY and y == self.last:
            action = kind.TALLY_ENDS if x == 0 else kind.TALLY_PAIR
        step = self._joined(self._step(action, y, match), match, x, y)
        self.depth = max(self.depth, len(match.levels) + 1)
        self.steps += [step._replace(then=position + 1), self._ending(match)]
        return position

    def _joined(self, step: _Step, match: _Match, x: int, y: int) -> _Step:
        joins = self._lead_to_one_node(match, x, y)
        sifts = joins and bool(self._new_nodes(match, y))
        return step._replace(joins=joins, spans=(x, y) == (0, self.last), sifts=sifts)

    def _is_pair(self, match: _Match, rest: list[int]) -> bool:
        is_anchored = all(len(self._new_nodes(match, edge)) < 2 for edge in rest)
        can_tally = 0 not in rest or self.last in rest
        can_count = self.goal is Goal.COUNT or (self.goal is Goal.TALLY and can_tally)
        return can_count and len(rest) == 2 and is_anchored

    def _lead_to_one_node(self, match: _Match, *edges: int) -> bool:
        return len({self._ends(match, edge)[1] for edge in edges}) == 1

    def _ends(self, match: _Match, edge: int) -> list[int]:
        """The node whose list is read, and the other. An older list is likelier to be in cache."""
        slots = (*match.slots, *self._new_nodes(match, edge))
        return sorted(
            self.motif.edges[edge],
            key=lambda node: (node not in match.slots, node in self.hubs, slots.index(node)),
        )

    def _can_count(self, match: _Match, rest: list[int]) -> bool:
        # δ ties the two ends together, so one must be pinned. For two edges, pinning the
        # rarer beats a merge.
        has_end = 0 in match.pinned or (self.last in match.pinned and self.goal is Goal.COUNT)
        is_listed_anyway = self.goal is Goal.TALLY and rest == [self.last]
        merges_two = self.goal is Goal.TALLY and self.style is Style.CHAINED
        return (
            self._is_nearly_bound(match, rest)
            and has_end
            and (len(rest) != 2 or merges_two)
            and not is_listed_anyway
        )

    def _choices(self, match: _Match, rest: list[int]) -> tuple[int, list[int]]:
        """What to do next, and the edges to do it to, the likely best first."""
        closed = [edge for edge in rest if not self._new_nodes(match, edge)]
        frontier = [edge for edge in rest if len(self._new_nodes(match, edge)) == 1]
        frontier = [edge for edge in frontier if self._ends(match, edge)[0] not in self.hubs]
        frontier.sort(key=lambda edge: self._frontier_rank(match, edge))
        if self.goal is not Goal.LIST and self._is_nearly_bound(match, rest):
            needs_end = 0 in rest and self.last in rest
            edges = [e for e in closed + frontier if not needs_end or e in (0, self.last)]
            return kind.PIN, edges
        if self.style not in (Style.LAZY, Style.CHAINED):
            return kind.PIN, closed or frontier
        unseen = [edge for edge in closed if edge not in match.levels]
        return (kind.PEEK, unseen[:1]) if unseen else (kind.PIN, frontier)

    def _is_pendant(self, match: _Match, edge: int) -> bool:
        return any(self.degree[node] == 1 for node in self._new_nodes(match, edge))

    def _frontier_rank(self, match: _Match, edge: int) -> tuple[bool, bool]:
        is_pendant = self._is_pendant(match, edge)
        # A tally must visit the last edge anyway, so another pendant edge is the one to count.
        return is_pendant, not (is_pendant and self.goal is Goal.TALLY and edge == self.last)

    def _with(self, match: _Match, edge: int, action: int) -> _Match:
        pinned = match.pinned | {edge: len(match.levels)} if action == kind.PIN else match.pinned
        slots = (*match.slots, *self._new_nodes(match, edge))
        return replace(match, slots=slots, levels=(*match.levels, edge), pinned=pinned)

    def _append_chains(self, match: _Match, rest: list[int]) -> None:
        tallies = self.goal is Goal.TALLY
        for edge in rest:
            closing = kind.TALLY if tallies and edge == self.last else kind.COUNT
            step = self._step(kind.LINK if edge + 1 in rest else closing, edge, match)
            self.steps.append(step._replace(opens_chain=edge - 1 not in rest))
        self.steps.append(self._ending(match))

    def _ending(self, match: _Match) -> _Step:
        if self.goal is not Goal.TALLY:
            return _Step(kind.SUM)
        first, last = (self.first_tick + match.pinned.get(edge, 0) for edge in (0, self.last))
        action = kind.TALLY_PINNED if self.last in match.pinned else kind.SUM
        return _Step(action, after=first, before=last)

    def _step(self, action: int, edge: int, match: _Match) -> _Step:
        slots, pinned = match.slots, match.pinned
        anchor, other = self._ends(match, edge)
        earlier = max((e for e in pinned if e < edge), default=-1)
        later = min((e for e in pinned if e > edge), default=-1)
        after = pinned.get(earlier, -1)
        for level, peeked in enumerate(match.levels):
            if level > after and earlier < peeked < edge:
                after, earlier = level, peeked
        return _Step(
            action,
            edge,
            anchor=kind.NODES + slots.index(anchor),
            side=int(self.motif.directed and anchor == self.motif.edges[edge][1]),
            other=kind.NODES + (*slots, other).index(other),
            taken=kind.NODES + len(slots),
            after=self.first_tick + (after if earlier >= 0 else pinned[max(pinned)]),
            after_delta=earlier < 0,
            before=self.first_tick + pinned[later if later >= 0 else min(pinned)],
            before_delta=later < 0,
            backward=later < 0,
            tick=self.first_tick + len(match.levels),
        )

"""Decide, edge by edge, what a walk pins and what it counts."""

import enum
from collections import Counter
from dataclasses import dataclass, replace

from presto._engine.constraints import UNCONSTRAINED, Constraints
from presto._engine.shape import Shape
from presto._engine.walk.kernel.rules import Rule
from presto._engine.walk.kernel.steps import NEAR_NODES, NODES, Action, Link, Step
from presto._engine.walk.refiner import Refiner, Settled


class Goal(enum.Enum):
    COUNT = "instances per root"
    SUBTOTAL = "instances per first and last tick"
    LIST = "every instance"
    NODES = "instances at each node, for a direct search"


class Style(enum.Enum):
    """How to deal with pairs of nodes that have many edges."""

    EAGER = "pin an edge between two bound nodes at once"
    LAZY = "leave such edges to be counted at the end"
    CHAINED = "as lazy, but take subtotals of even two such edges by a merge"


@dataclass(frozen=True)
class Match:
    """What is known at some depth of the walk."""

    slots: tuple[int, ...]  # motif nodes, in the order they were bound
    levels: tuple[int, ...]  # motif edges, in the order they were pinned or seen to exist
    pinned: dict[int, int]  # edge -> level
    settled: Settled


class StepBuilder:
    def __init__(
        self,
        shape: Shape,
        goal: Goal,
        style: Style,
        root: int,
        hubs: tuple[int, ...] = (),
        constraints: Constraints = UNCONSTRAINED,
    ) -> None:
        self.shape, self.goal, self.style, self.hubs = shape, goal, style, hubs
        self.root, self.constraints = root, constraints
        self.last = len(shape) - 1
        self.degree = Counter(node for edge in shape.edges for node in edge)
        self.steps: list[Step] = []
        self.depth = 0
        self.rules: dict[int, list[Rule]] = {}  # by the position of the step that follows them
        after_nodes = NODES + max(len({*self.degree, *hubs}), NEAR_NODES)
        has_edges = goal is Goal.LIST or any(term.edges for term in constraints.terms)
        self.refiner = Refiner(constraints, len(shape), root, after_nodes, has_edges)
        self.first_edge, self.first_tick = after_nodes * has_edges, self.refiner.end

    def rooted(self) -> Match:
        slots = tuple(dict.fromkeys(self.shape.edges[self.root] + self.hubs))
        return self._settled(Match(slots, (self.root,), {self.root: 0}, Settled()))

    def ticks(self, match: Match) -> dict[int, int]:
        """The column of each pinned edge."""
        return {edge: self.first_tick + level for edge, level in match.pinned.items()}

    def _settled(self, match: Match) -> Match:
        if not self.constraints:
            return match
        return replace(
            match, settled=self.refiner.settle(match.settled, match.slots, self.ticks(match))
        )

    def _may_count(self, match: Match) -> bool:
        return self.refiner.awaited(match.settled, set(match.pinned)) is None

    def _gap_between(self, one: int, two: int) -> int:
        """As a step holds it."""
        return 1 + self.constraints.gap_after(one) if two == one + 1 else 0

    def continue_from(self, match: Match, paths: int) -> int:
        """Append the steps that complete `match`; return the position of the first."""
        position = len(self.steps)
        self.depth, self.rules[position] = max(self.depth, len(match.levels)), match.settled.rules
        rest = [edge for edge in range(len(self.shape)) if edge not in match.pinned]
        if self.goal is Goal.LIST and not rest:
            self.steps.append(Step(Action.EMIT))
        elif self.goal is not Goal.LIST and self._can_count(match, rest):
            self._append_chains(match, rest)
        else:
            action, edges = self._choices(match, rest)
            alternatives = [self.step(action, edge, match) for edge in edges[:paths]]
            paths //= len(alternatives)
            if self._is_pair(match, rest):
                alternatives.insert(0, self.step(Action.MARK, rest[0], match))
            pendants_only = len(rest) <= 2 or self._is_pendant(match, edges[0])
            self.steps += alternatives
            for offset, step in enumerate(alternatives):
                if step.action == Action.MARK:
                    then = self._append_pair(match, *rest)
                else:
                    then = self.continue_from(self.extended(match, step.edge, action), paths)
                self.steps[position + offset] = step._replace(
                    alternatives=len(alternatives) - 1 - offset,
                    last_resort=self._is_pendant(match, step.edge) and not pendants_only,
                    then=then,
                )
        return position

    def _new_nodes(self, match: Match, edge: int) -> list[int]:
        return [node for node in self.shape.edges[edge] if node not in match.slots]

    def _is_nearly_bound(self, match: Match, rest: list[int]) -> bool:
        """Whether at most one node is free, on one edge: then the rest cannot collide."""
        return sum(len(self._new_nodes(match, edge)) for edge in rest) <= 1

    def _append_pair(self, match: Match, x: int, y: int) -> int:
        """Append the steps that follow the marking of x; return the position of the first."""
        position, action = len(self.steps), Action.PAIR
        if self.goal is Goal.SUBTOTAL and y == self.last:
            action = Action.SUBTOTAL_ENDS if x == 0 else Action.SUBTOTAL_PAIR
        joins = self._ends(match, x)[1] == self._ends(match, y)[1]
        step = self.step(action, y, match)._replace(
            joins=joins,
            link=self._link(x, y),
            semijoin=joins and bool(self._new_nodes(match, y)),
            gap=self._gap_between(x, y),
            then=position + 1,
        )
        self.depth = max(self.depth, len(match.levels) + 1)
        self.steps += [step, self._ending(match)]
        return position

    def _link(self, x: int, y: int) -> Link:
        return Link.WITHIN_DELTA if (x, y) == (0, self.last) else Link.LATER_TICK

    def _is_pair(self, match: Match, rest: list[int]) -> bool:
        is_anchored = all(len(self._new_nodes(match, edge)) < 2 for edge in rest)
        has_both_ends = 0 not in rest or self.last in rest
        can_count = self.goal is Goal.COUNT or (self.goal is Goal.SUBTOTAL and has_both_ends)
        return can_count and len(rest) == 2 and is_anchored and self._may_count(match)

    def _ends(self, match: Match, edge: int) -> list[int]:
        """The node whose list is read, and the other. An older list is likelier to be in cache."""
        slots = (*match.slots, *self._new_nodes(match, edge))
        return sorted(
            self.shape.edges[edge],
            key=lambda node: (node not in match.slots, node in self.hubs, slots.index(node)),
        )

    def _can_count(self, match: Match, rest: list[int]) -> bool:
        # δ ties the two ends together, so one must be pinned. For two edges, pinning the
        # rarer beats a merge.
        has_end = 0 in match.pinned or (self.last in match.pinned and self.goal is Goal.COUNT)
        is_listed_anyway = self.goal is Goal.SUBTOTAL and rest == [self.last]
        merges_two = self.goal is Goal.SUBTOTAL and self.style is Style.CHAINED
        return (
            self._is_nearly_bound(match, rest)
            and has_end
            and (len(rest) != 2 or merges_two)
            and not is_listed_anyway
            and self._may_count(match)
        )

    def _choices(self, match: Match, rest: list[int]) -> tuple[Action, list[int]]:
        """What to do next, and the edges to do it to, the likely best first."""
        closed = [edge for edge in rest if not self._new_nodes(match, edge)]
        frontier = [edge for edge in rest if len(self._new_nodes(match, edge)) == 1]
        frontier = [edge for edge in frontier if self._ends(match, edge)[0] not in self.hubs]
        frontier.sort(key=lambda edge: self._frontier_rank(match, edge))
        if awaited := self.refiner.awaited(match.settled, set(match.pinned)):
            # Whatever no condition waits for is left, so that it can still be counted.
            needed, nodes = awaited
            is_lazy = self.style in (Style.LAZY, Style.CHAINED)
            closed = [edge for edge in closed if edge in needed or not is_lazy]
            helpful = [
                edge
                for edge in frontier
                if edge in needed
                or not self._is_pendant(match, edge)
                or nodes & {*self._new_nodes(match, edge)}
            ]
            if closed or helpful:
                return Action.PIN, closed or helpful
        if self.goal is not Goal.LIST and self._is_nearly_bound(match, rest):
            needs_end = 0 in rest and self.last in rest
            edges = [e for e in closed + frontier if not needs_end or e in (0, self.last)]
            return Action.PIN, edges
        if self.style not in (Style.LAZY, Style.CHAINED):
            return Action.PIN, closed or frontier
        unseen = [edge for edge in closed if edge not in match.levels]
        return (Action.EXISTS, unseen[:1]) if unseen else (Action.PIN, frontier)

    def _is_pendant(self, match: Match, edge: int) -> bool:
        return any(self.degree[node] == 1 for node in self._new_nodes(match, edge))

    def _frontier_rank(self, match: Match, edge: int) -> tuple[bool, bool]:
        is_pendant = self._is_pendant(match, edge)
        # Subtotals must visit the last edge anyway, so another pendant edge is the one to count.
        return is_pendant, not (is_pendant and self.goal is Goal.SUBTOTAL and edge == self.last)

    def extended(self, match: Match, edge: int, action: Action) -> Match:
        pinned = match.pinned | {edge: len(match.levels)} if action == Action.PIN else match.pinned
        slots = (*match.slots, *self._new_nodes(match, edge))
        return self._settled(Match(slots, (*match.levels, edge), pinned, match.settled))

    def _append_chains(self, match: Match, rest: list[int]) -> None:
        by_last = self.goal is Goal.SUBTOTAL
        for edge in rest:
            closing = Action.SUBTOTAL if by_last and edge == self.last else Action.COUNT
            step = self.step(Action.LINK if edge + 1 in rest else closing, edge, match)
            gap = self._gap_between(edge - 1, edge) if edge - 1 in rest else 0
            self.steps.append(step._replace(opens_chain=edge - 1 not in rest, gap=gap))
        self.steps.append(self._ending(match))

    def _ending(self, match: Match) -> Step:
        if self.goal is not Goal.SUBTOTAL:
            return Step(Action.SUM)
        first, last = (self.first_tick + match.pinned.get(edge, 0) for edge in (0, self.last))
        action = Action.SUBTOTAL_PINNED if self.last in match.pinned else Action.SUM
        return Step(action, after=first, before=last)

    def step(self, action: Action, edge: int, match: Match) -> Step:
        slots, pinned = match.slots, match.pinned
        anchor, other = self._ends(match, edge)
        earlier = max((e for e in pinned if e < edge), default=-1)
        later = min((e for e in pinned if e > edge), default=-1)
        after = pinned.get(earlier, -1)
        for level, seen in enumerate(match.levels):
            if level > after and earlier < seen < edge:
                after, earlier = level, seen
        step = Step(
            action,
            edge,
            anchor=NODES + slots.index(anchor),
            side=self.constraints.kind_of_list(self.shape, edge, anchor),
            other=NODES + (*slots, other).index(other),
            taken=NODES + len(slots),
            after=self.first_tick + (after if earlier >= 0 else pinned[max(pinned)]),
            after_delta=earlier < 0,
            before=self.first_tick + pinned[later if later >= 0 else min(pinned)],
            before_delta=later < 0,
            backward=later < 0,
            tick=self.first_tick + len(match.levels),
        )
        return (
            self.refiner.bounded(step, match.settled, self.ticks(match))
            if self.constraints
            else step
        )

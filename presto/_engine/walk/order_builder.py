"""The steps of a walk for a partial order. It is rooted at edge 0, which stands first."""

import itertools

from presto._engine.constraints import Constraints, Follows
from presto._engine.flexible.relations import in_turn
from presto._engine.shape import Shape
from presto._engine.walk.builder import Goal, Match, StepBuilder, Style
from presto._engine.walk.kernel.rules import Do, Rule
from presto._engine.walk.kernel.steps import Action, Link, Step

_LINKS = {
    Follows.IN_POSITION: Link.LATER_TICK,
    Follows.AT_A_LATER_TIME: Link.LATER_TIME,
    Follows.AT_NO_EARLIER_TIME: Link.NO_EARLIER_TIME,
}


class OrderBuilder(StepBuilder):
    """An edge is bounded by all pinned edges that the order relates to it."""

    def __init__(self, shape: Shape, goal: Goal, constraints: Constraints) -> None:
        # Terms judge the gaps, which only shorten the reach here.
        super().__init__(shape, goal, Style.EAGER, 0, (), constraints._replace(gap_of=()))
        self._order = {(a, b): how for a, b, how in constraints.order}
        before_last = (self._order.get((edge, self.last), 0) for edge in range(self.last))
        self._has_last = min(before_last) >= Follows.IN_POSITION

    def step(self, action: Action, edge: int, match: Match) -> Step:
        step, ticks = super().step(action, edge, match), self.ticks(match)
        floors = self._nearest([(other, edge) for other in ticks], 0)
        ceilings = self._nearest([(edge, other) for other in ticks], 1)
        step = step._replace(before=ticks[0], before_delta=not ceilings, backward=False)
        for field, bounds, narrow in (("after", floors, Do.RAISE), ("before", ceilings, Do.LOWER)):
            marks = [_mark(ticks[other], how, narrow) for other, how in bounds.items()]
            if [*bounds.values()] == [Follows.IN_POSITION]:
                step = step._replace(**{field: ticks[min(bounds)]})  # type: ignore[arg-type]
            elif bounds:
                column = self.refiner.column_of(edge, narrow, marks, match.settled)
                step = step._replace(**{field: column})  # type: ignore[arg-type]
        return step

    def _nearest(self, pairs: list[tuple[int, int]], end: int) -> dict[int, Follows]:
        """The pinned edges at this end of the related pairs, but for those that others imply."""
        order, found = self._order, dict[int, Follows]()
        for a, b in filter(order.__contains__, pairs):
            between = (p[end] for p in pairs if (a, p[end]) in order and (p[end], b) in order)
            if not any(c and in_turn(order[a, c], order[c, b]) >= order[a, b] for c in between):
                found[(a, b)[end]] = order[a, b]
        return found

    def _link(self, x: int, y: int) -> Link:
        return _LINKS[self._order[x, y]] if (x, y) in self._order else Link.NOTHING

    def _is_pair(self, match: Match, rest: list[int]) -> bool:
        return (self.goal is Goal.COUNT or self._has_last) and super()._is_pair(match, rest)

    def _can_count(self, match: Match, rest: list[int]) -> bool:
        """Unrelated edges that cannot collide are counted each by itself."""
        knows_last = self.goal is Goal.COUNT or (self._has_last and self.last not in rest)
        are_related = any(pair in self._order for pair in itertools.combinations(rest, 2))
        is_free = knows_last and len(rest) != 2 and not are_related
        return not rest or (
            is_free and self._is_nearly_bound(match, rest) and self._may_count(match)
        )

    def _append_chains(self, match: Match, rest: list[int]) -> None:
        self.steps += [self.step(Action.COUNT, e, match)._replace(opens_chain=True) for e in rest]
        self.steps.append(self._ending(match))

    def _ending(self, match: Match) -> Step:
        step = super()._ending(match)
        if self.goal is not Goal.SUBTOTAL or self._has_last:
            return step
        marks = [[Rule(Do.READ, column, 1)] for edge, column in self.ticks(match).items() if edge]
        return step._replace(before=self.refiner.column_of(1, Do.RAISE, marks, match.settled))


def _mark(column: int, how: Follows, narrow: Do) -> list[Rule]:
    """A floor's first tick, or the first beyond a ceiling. Limits 0 and 1 end and begin ties."""
    if how is Follows.IN_POSITION:
        return [Rule(Do.READ, column, narrow is Do.RAISE)]
    is_later = how is Follows.AT_A_LATER_TIME
    return [Rule(Do.READ, column), Rule(Do.LIMIT, is_later != (narrow is Do.RAISE))]

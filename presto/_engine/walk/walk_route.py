"""The walk as a route. It applies to everything."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from presto._engine.constraints import Constraints
from presto._engine.race import Race
from presto._engine.route import Cost, Problem, Route, ensure_fits
from presto._engine.shape import Shape
from presto._engine.walk.builder import Goal, Style
from presto._engine.walk.plan import WalkPlan, distinct, first_plan, make_plan
from presto._engine.walk.tasks import continue_walk, walk_trial
from presto._engine.walk.walker import Walker, exact_sum, likely_roots
from presto._runtime import buffers
from presto._runtime.parallel.tasks import Outcome
from presto._runtime.types import Array


class WalkRoute(Route):
    """Walks by the first plan, unless its cost was asked for and another plan's is lower."""

    name, method = "walk", "backtracking from each edge"
    supports = frozenset(Constraints._fields)

    def __init__(self, problem: Problem, best: Callable[[Problem], Route]) -> None:
        super().__init__(problem, best)
        block, shape, _, edge = problem
        if edge is None:
            self._first_plan = first_plan(shape, Goal.COUNT, block.constraints)
        elif edge and block.constraints.is_direct:  # any edge may be the last
            self._first_plan = first_plan(shape, Goal.SUBTOTAL, block.constraints)
        else:
            self._first_plan = make_plan(shape, Goal.COUNT, edge, constraints=block.constraints)
        self._begun: Walker | None = None
        self._race: Race | None = None

    def first_plan_cost(self) -> Cost:
        return walk_trial(self.problem.block, self._first_plan)

    def cost(self) -> Cost:
        self._race = Race(walk_trial(self.problem.block, plan) for plan in self._plans())
        return self._race.least()

    def count(self) -> Outcome:
        is_heavy = self._race is not None
        return continue_walk(
            self._walker(), self._collect, self.problem.progress, is_heavy=is_heavy
        )

    def finishes_within(self, allowed: Callable[[int], int]) -> bool:
        """Walk while the work stays within what is `allowed` for the edges passed so far."""
        walker = self._begun = self._walker()
        while not walker.finished:
            root = int(walker.roots[walker.done])
            passed = root if walker.plan.root_rule.both_ways else root // 2
            if (left := allowed(passed) - walker.work) <= 0:
                return False
            walker.advance(left)
        return not walker.is_saturated

    def _collect(self, walker: Walker, slices: Iterator[None]) -> Array | int:
        if walker.plan.goal is Goal.SUBTOTAL:
            return _per_last_edge(walker, slices)
        before = walker.work
        for _ in slices:
            self.charge(walker.work - before)
            before = walker.work
        try:
            counts = walker.counts()
        except OverflowError:
            self.charge(math.inf)  # another route may count further
            raise
        if self.problem.edge is None:
            return exact_sum(counts)
        per_half = buffers.zeros(2 * walker.block.size, np.int64)
        per_half[walker.roots] = counts
        return per_half

    def _plans(self) -> list[WalkPlan]:
        """A count per edge must be rooted at that edge."""
        block, shape, _, edge = self.problem
        has_choice = edge is None and not block.constraints.is_direct
        return _all_plans(shape, block.constraints) if has_choice else [self._first_plan]

    def _walker(self) -> Walker:
        winner = 0 if self._race is None else self._race.winner()
        if winner == 0 and self._begun is not None:
            return self._begun
        plan = self._plans()[winner] if winner else self._first_plan
        return Walker(self.problem.block, plan, likely_roots(self.problem.block, plan))


def _per_last_edge(walker: Walker, slices: Iterator[None]) -> Array:
    """For a walk whose ticks are positions."""
    per_half, total = buffers.zeros(2 * walker.block.size, np.int64), 0.0
    for _ in slices:
        _, lasts, ways = walker.subtotals()
        ensure_fits(total := total + ways.sum(dtype=float))
        np.add.at(per_half[::2], lasts, ways)
    return per_half


@functools.lru_cache(maxsize=256)
def _all_plans(shape: Shape, constraints: Constraints) -> list[WalkPlan]:
    """The first plan, then those that differ in root or style."""
    roots, styles = range(len(shape)), (Style.EAGER, Style.LAZY)
    others = (
        make_plan(shape, Goal.COUNT, root, style, (), constraints)
        for root in roots
        for style in styles
    )
    return distinct([first_plan(shape, Goal.COUNT, constraints), *others])

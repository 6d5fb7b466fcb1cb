"""The one place where a route is chosen. The figures that it goes by stand in `costs`."""

from __future__ import annotations

import functools
import itertools
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from presto._engine import costs
from presto._engine.blocks.block import NARROW_BELOW, Block
from presto._engine.constraints import Constraints
from presto._engine.formulas.fan_weights import FanWeights
from presto._engine.formulas.fans import FanRoute, is_fan
from presto._engine.formulas.tetrads import count_tetrads, is_tetrad
from presto._engine.formulas.triads import TriadRoute, count_stars, count_triangles
from presto._engine.formulas.triples import TripleRoute
from presto._engine.hubs.hub_route import HubRoute
from presto._engine.pairs.embedder import Embedder, can_embed
from presto._engine.pairs.pair_route import PairRoute
from presto._engine.pairs.sequences import SequenceRoute, StarRoute
from presto._engine.pairs.weights import PairWeights
from presto._engine.pattern import Pattern
from presto._engine.race import Attempt, Race
from presto._engine.reductions.bucket_route import BucketRoute
from presto._engine.reductions.complement_route import ComplementRoute
from presto._engine.route import Cost, Problem, Reversed, Route, Weigher
from presto._engine.shape import Shape
from presto._engine.sliding.table_route import TableRoute
from presto._engine.walk.builder import Goal
from presto._engine.walk.plan import WalkPlan, first_plan
from presto._engine.walk.tasks import walk_trial
from presto._engine.walk.walk_route import WalkRoute
from presto._runtime.memory import has_room
from presto._runtime.parallel.tasks import Outcome
from presto._runtime.types import Array

# Every route but the walk, which is always tried first. Of the linear ones, the first is taken.
ROUTES: list[type[Route]] = [
    TriadRoute,
    FanRoute,
    TripleRoute,
    SequenceRoute,
    StarRoute,
    HubRoute,
    PairRoute,
    TableRoute,
    BucketRoute,
    ComplementRoute,
]
# No routes, but they can be switched off too.
LOOP, TETRAD, DIRECT, SUM = "loop", "tetrad", "direct", "sum"

_LIGHT = "it needs little work for each edge"
_LINEAR = "a walk would be heavy, and this needs only a few passes"
CHEAPEST = "its forecast is the lowest"


class Decision(NamedTuple):
    route: Route
    reason: str
    cost: Cost
    others: Sequence[Route] = ()  # that could take over


def disabled() -> frozenset[str]:
    """The names in PRESTO_DISABLE. The walk still counts what no other route can."""
    return _names_in(os.environ.get("PRESTO_DISABLE", ""))


@functools.cache
def _names_in(text: str) -> frozenset[str]:
    names = frozenset(text.lower().replace(",", " ").split())
    known = [WalkRoute.name, *(kind.name for kind in ROUTES), TETRAD, LOOP, DIRECT, SUM]
    if unknown := names - set(known):
        raise ValueError(f"PRESTO_DISABLE names {min(unknown)!r}; it takes {', '.join(known)}")
    return names


class BestRoute(Route):
    """Walk if that is light; else take a linear route; else the one that costs least."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, BestRoute)
        self._patience = patience(problem.shape, problem.block.constraints)

    def count(self) -> Outcome:
        walk = WalkRoute(self.problem, BestRoute)
        if self.problem.block.constraints.is_direct:
            return walk.count()
        if WalkRoute.name not in disabled() and walk.finishes_within(self._allowance):
            return walk.count()
        route, reason, _, others = self._cheapest(walk)
        if reason == _LINEAR:
            return route.count()
        race = Race(other.cost() for other in others)

        def hand_over() -> Outcome:
            # The walk's forecast is too unsure to end another route, so it comes last.
            if sum(race.least()) < math.inf:
                return others[race.winner()].count()
            return WalkRoute(self.problem, BestRoute).count()

        attempt = Attempt(race.least(), hand_over)
        route.charge = attempt.charge
        return attempt.run(route.count)

    def cost(self) -> Cost:
        walk, allowed = WalkRoute(self.problem, BestRoute), self._patience * self.problem.block.size
        if (spent := self._trial(walk, allowed)) is not None:
            yield spent
            return
        yield allowed
        yield from Race(route.cost() for route in self._candidates(walk)).least(allowed)

    def forecast(self, n_edges: int) -> Decision:
        """As a count in a network of so many edges chooses, with a trial for the first walk."""
        walk, size = WalkRoute(self.problem, BestRoute), self.problem.block.size
        allowed: float = self._allowance(size)
        if uses_loop(n_edges) and size < NARROW_BELOW:
            # The even work per edge at which `add_counts` would give a run up.
            run, per_edge = costs.RUN_SHARE * costs.BLOCK_EDGES, self._patience
            allowed = (per_edge + 4 * math.sqrt(per_edge * head_start() / run)) * size
        if (spent := self._trial(walk, allowed)) is not None:
            return Decision(walk, _LIGHT, iter([spent]))
        return self._cheapest(walk, costs.MOST_FORECAST)

    def _trial(self, walk: WalkRoute, allowed: float) -> float | None:
        """The first walk's work, unless that is more than `allowed`."""
        spent = 0.0
        for more in walk.first_plan_cost():
            if (spent := spent + more) > allowed:
                return None
        return None if walk.name in disabled() else spent

    def _cheapest(self, walk: Route, most: float = math.inf) -> Decision:
        routes = self._candidates(walk)
        race = Race((route.cost() for route in routes), most)
        winner = routes[race.winner()]
        if winner.is_linear(self.problem.block.constraints):
            return Decision(winner, _LINEAR, race.least())
        reason = CHEAPEST if len(routes) > 1 else "no other route applies"
        return Decision(
            winner, reason, race.least(), [r for r in routes if r not in (winner, walk)]
        )

    def _candidates(self, walk: Route) -> list[Route]:
        """The first linear route that applies, or else all that do."""
        (block, shape, _, edge), routes = self.problem, []
        facing = {0: len(shape) - 1, len(shape) - 1: 0}.get(-1 if edge is None else edge)
        for kind in _taking(block.constraints):
            if kind.applies(shape, edge, block):
                routes.append(kind(self.problem, BestRoute))
            elif facing is not None and kind.applies(shape.reversed(), facing, block):
                routes.append(Reversed(kind, self.problem, BestRoute))
            if routes and routes[-1].is_linear(block.constraints):
                return routes[-1:]
        if walk.name in disabled() and sum(Race(r.cost() for r in routes).least()) < math.inf:
            return routes
        return [walk, *routes]

    def _allowance(self, passed: int) -> int:
        """It is earned edge by edge, so that little is wasted on a hopeless plan."""
        if self._patience == costs.PATIENCE:
            passed = min(passed, costs.MOST_PATIENT_EDGES)
        return head_start() + self._patience * passed


def head_start() -> int:
    """Work that a walk gets before it has earned any."""
    return costs.PATIENCE * costs.HEAD_START


def patience(shape: Shape, constraints: Constraints) -> int:
    """Work per edge that a walk gets: little if a linear route can take over, more otherwise."""
    return costs.PATIENCE // (4 if _has_linear_route(shape, constraints, disabled()) else 1)


@functools.lru_cache(maxsize=1024)
def _has_linear_route(shape: Shape, constraints: Constraints, _: frozenset[str]) -> bool:
    kinds = (kind for kind in _taking(constraints) if kind.is_linear(constraints))
    return any(kind.applies(shape, None, None) for kind in kinds)


def _taking(constraints: Constraints) -> list[type[Route]]:
    off = disabled()
    return [k for k in ROUTES if k.name not in off and (not constraints or k.takes(constraints))]


def count_block(
    block: Block, pattern: Pattern, progress: float = 0, edge: int | None = None
) -> Outcome:
    """A task whose values add up to the count. The arguments are those of a `Problem`."""
    return BestRoute(Problem.of(block, pattern, progress, edge)).count()


def forecast_block(block: Block, pattern: Pattern) -> Cost:
    """About the work of `count_block`."""
    return BestRoute(Problem.of(block, pattern)).cost()


def uses_loop(n_edges: int) -> bool:
    """Whether an exact count begins in the loop, which needs several blocks to gain anything."""
    return n_edges > costs.BLOCK_EDGES and not disabled() & {LOOP, WalkRoute.name}


def count_families(block: Block, shapes: Sequence[Shape]) -> dict[Shape, int]:
    """The counts of those shapes for which a counter of their whole family is worth running."""
    families: list[tuple[str, int, Callable[[Block], Any], Callable[[Shape], bool]]] = [
        (TriadRoute.name, costs.TRIADS_FROM, count_stars, lambda s: s.is_triad > s.is_triangle),
        (TriadRoute.name, costs.TRIADS_FROM, count_triangles, lambda s: s.is_triangle),
        (TETRAD, costs.TETRADS_FROM, count_tetrads, is_tetrad),
    ]
    counts: dict[Shape, int] = {}
    for name, least, counter, covers in families:
        covered = [] if name in disabled() else [*filter(covers, shapes)]
        if len(covered) >= least and (found := counter(block)) is not None:
            counts |= {shape: found[shape] for shape in covered}
    return counts


def sweeps_labels(block: Block, n_labels: int, on_edges: bool) -> bool:
    """Whether triads are split by labels in their own counters."""
    most = costs.MOST_EDGE_LABELS if on_edges else costs.MOST_NODE_LABELS
    is_small = n_labels <= most and has_room(64 * n_labels * block.size)
    return is_small and TriadRoute.name not in disabled()


def lists_labels(block: Block, pattern: Pattern, n_labels: int, size: int, n_edges: int) -> bool:
    """Whether listing the instances beats a count for each combination of `size` labels."""

    def combinations() -> Cost:
        number = float(n_labels) ** size
        yield number * (costs.COMBINATION_WORK + 8 * n_edges)
        # Each of them has a share of the edges.
        yield from (number / n_labels * more for more in forecast_block(block, pattern))

    plan = first_plan(pattern.shape, Goal.LIST, block.constraints)
    return Race([walk_trial(block, plan), combinations()]).winner() == 0


def weighers(block: Block, plan: WalkPlan, roots: Array) -> list[Weigher]:
    """Those that can stand in for a heavy walk in the loop."""
    sweeps = len(plan.shape) > 2 and is_fan(plan.shape) and FanRoute in _taking(block.constraints)
    return [*_by_pairs(block, plan, roots), *[FanWeights(block, plan.shape)] * sweeps]


def _by_pairs(block: Block, plan: WalkPlan, roots: Array) -> list[PairWeights]:
    """Embeddings, with and without free leaves."""
    if PairRoute.name in disabled() or len(plan.shape) < 2 or not can_embed(block.constraints):
        return []
    forecast = itertools.accumulate(walk_trial(block, plan, roots))
    if not any(work >= costs.PAIRS_FROM * block.size for work in forecast):
        return []
    block = replace(block, known_since=None)
    embedders = [Embedder(block, plan.shape, most=most) for most in (0, None)]
    return [PairWeights(block, each) for each in embedders[: 1 + (len(embedders[1].forms) > 1)]]


def race_subtotals(
    block: Block,
    plans: Sequence[WalkPlan],
    roots: Array,
    others: Sequence[Weigher] = (),
    most: float = math.inf,
) -> Race:
    """Of the plans for the loop, and after them of what could take the walk's place."""
    walks = [walk_trial(block, plan, roots) for plan in plans]
    return Race([*walks, *(each.cost() for each in others)], most)

"""The one place where a route is chosen."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from presto._engine.blocks.block import Block
from presto._engine.conditions.constraints import Constraints
from presto._engine.formulas.fans import FanRoute
from presto._engine.formulas.mirror import MirrorRoute
from presto._engine.formulas.stars import StarRoute
from presto._engine.formulas.tetrads import count_tetrads, is_tetrad
from presto._engine.formulas.triads import TriadRoute, count_stars, count_triangles
from presto._engine.formulas.triples import TripleRoute
from presto._engine.formulas.two_nodes import SequenceRoute, TwoNodeRoute
from presto._engine.hubs.hub_route import HubRoute
from presto._engine.pairs.pair_route import PairRoute
from presto._engine.race import Race
from presto._engine.route import Cost, Problem, Route
from presto._engine.sliding.table_route import TableRoute
from presto._engine.walk.walk_route import WalkRoute
from presto._model.motifs.motif import Motif
from presto._model.motifs.shapes import is_triangle
from presto._runtime.parallel.tasks import Outcome, mapped

# Every route but the walk, which is always tried first. Of the linear ones, the first is taken.
ROUTES: list[type[Route]] = [
    TwoNodeRoute,
    TriadRoute,
    FanRoute,
    TripleRoute,
    SequenceRoute,
    MirrorRoute,
    StarRoute,
    HubRoute,
    PairRoute,
    TableRoute,
]

# Counters of many motifs at once: what each covers, and how many of those make it worth running.
FAMILIES: list[tuple[Callable[[Block], Counter[Motif] | None], Callable[[Motif], bool], int]] = [
    (count_stars, lambda m: TriadRoute.applies(m, None, None) and not is_triangle(m), 2),
    (count_triangles, lambda m: TriadRoute.applies(m, None, None) and is_triangle(m), 2),
    (count_tetrads, is_tetrad, 48),
]

PATIENCE = 96  # work per edge that the first walk gets before any other route is considered

_HEAD_START = 1 << 11  # edges
_MOST_ROOTS = 1 << 17  # that earn patience


def count_block(
    block: Block, motif: Motif, progress: float = 0, edge: int | None = None
) -> Outcome:
    """A task whose values add up to the count. The arguments are those of a `Problem`."""
    return BestRoute(Problem(block, block.shape_of(motif), progress, edge)).count()


def forecast_block(block: Block, motif: Motif) -> Cost:
    """About the work of `count_block`."""
    return BestRoute(Problem(block, block.shape_of(motif))).cost()


def count_family(block: Block, motifs: Sequence[Motif], progress: float) -> Outcome:
    """A task whose values, which map motifs to numbers, add up to the counts. All are bare."""
    motifs = [block.shape_of(motif) for motif in motifs]
    counts: Counter[Motif] = Counter()
    rest, each = list(motifs), progress / len(motifs)
    for counter, covers, worthwhile in FAMILIES:
        covered = [motif for motif in rest if covers(motif)]
        if len(covered) >= worthwhile and (found := counter(block)) is not None:
            counts.update({motif: found[motif] for motif in covered})
            rest = [motif for motif in rest if motif not in counts]
    tasks = [
        mapped(partial(dict.fromkeys, [m]), partial(count_block, block, m, each)) for m in rest
    ]
    return Outcome(counts, each * len(counts), tasks)


class BestRoute(Route):
    """Walk if that is light; else take a linear route; else the one that costs least."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, BestRoute)

    @staticmethod
    def applies(motif: Motif, edge: int | None, block: Block | None) -> bool:
        return True

    def count(self) -> Outcome:
        walk = WalkRoute(self.problem, BestRoute)
        if walk.finishes_within(self._allowance):
            return walk.count()
        others = self._other_routes()
        if others and others[0].is_linear:
            return others[0].count()
        routes = [walk, *others]
        winner = routes[Race(route.cost() for route in routes).winner()]
        rest = [route for route in others if route is not winner]
        race = Race(route.cost() for route in rest)
        return winner.count_or_fall_back(race.least(), lambda: rest[race.winner()].count())

    def cost(self) -> Cost:
        walk = WalkRoute(self.problem, BestRoute)
        block, motif, *_ = self.problem
        allowed, spent = patience(motif, block.constraints) * block.size, 0.0
        for more in walk.first_plan_cost():
            if (spent := spent + more) > allowed:
                break
        else:
            yield spent
            return
        yield allowed
        others = self._other_routes()
        routes = others[:1] if others and others[0].is_linear else [walk, *others]
        yield from Race(route.cost() for route in routes).least(allowed)

    def _other_routes(self) -> list[Route]:
        """Those that apply, the linear ones first."""
        block, motif, _, edge = self.problem
        kinds = [kind for kind in _taking(block.constraints) if kind.applies(motif, edge, block)]
        kinds.sort(key=lambda kind: not kind.is_linear)
        return [kind(self.problem, BestRoute) for kind in kinds]

    def _allowance(self, passed: int) -> int:
        """It is earned edge by edge, so that little is wasted on a hopeless plan."""
        motif, constraints = self.problem.motif, self.problem.block.constraints
        if not _has_linear_route(motif, constraints):  # threads share a walk only after the race
            passed = min(passed, _MOST_ROOTS)
        return head_start() + patience(motif, constraints) * passed


def head_start() -> int:
    """Work that a walk gets before it has earned any."""
    return PATIENCE * _HEAD_START


def patience(motif: Motif, constraints: Constraints) -> int:
    """Work per edge that a walk gets: little if a linear route can take over, more otherwise."""
    return PATIENCE // 4 if _has_linear_route(motif, constraints) else PATIENCE


def _has_linear_route(motif: Motif, constraints: Constraints) -> bool:
    return any(kind.is_linear and kind.applies(motif, None, None) for kind in _taking(constraints))


def _taking(constraints: Constraints) -> list[type[Route]]:
    return [kind for kind in ROUTES if kind.takes(constraints)] if constraints else ROUTES

"""Tell what a count would take, from a few blocks and for a small part of its work."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.blocks.build import build_block
from presto._engine.blocks.split import split_range
from presto._engine.parts import parts_for
from presto._engine.pattern import Pattern
from presto._engine.planner import (
    CHEAPEST,
    BestRoute,
    forecast_block,
    race_subtotals,
    weighers,
)
from presto._engine.route import Problem
from presto._engine.walk.builder import Goal
from presto._engine.walk.plan import subtotal_styles
from presto._engine.walk.walk_route import WalkRoute
from presto._engine.walk.walker import all_roots
from presto._model.time_range import TimeRange
from presto._model.times import Delta


class Outlook(NamedTuple):
    """What the planner expects of one block."""

    route: str
    method: str
    reason: str
    work: float
    kept: int  # edges that pass the tests
    parts: str = ""  # how a flexible pattern is divided

    @property
    def is_cut_short(self) -> bool:
        """Then the work is only a lower bound, and the route a guess."""
        return self.work > costs.MOST_FORECAST


def sampled_blocks(edges: TimeRange, delta: Delta) -> list[TimeRange]:
    ranges = list(split_range(edges, delta))
    size = min(len(ranges), costs.FORECAST_BLOCKS)
    return [ranges[len(ranges) * (2 * n + 1) // (2 * size)] for n in range(size)]


class Forecast:
    """The work of an exact count, worked out only as far as it is asked for."""

    def __init__(self, edges: TimeRange, pattern: Pattern) -> None:
        self.floor = 0.0  # what the work is known to exceed
        sampled = sampled_blocks(edges, pattern.delta)
        self._scale = edges.owned / max(sum(each.owned for each in sampled), 1)
        self._work = float(costs.BLOCK_WORK * edges.owned)
        self._running = [forecast_block(build_block(each, pattern), pattern) for each in sampled]

    def up_to(self, enough: float) -> float:
        """The work, or some part of it that is at least `enough`."""
        while self._running and max(self._work, self.floor) < enough:
            trial = self._running.pop(0)
            if (more := next(trial, None)) is not None:
                self._work += more * self._scale
                self._running.append(trial)
        return max(self._work, self.floor)


def outlook_of_count(block: Block, pattern: Pattern, n_edges: int) -> Outlook:
    """For a block of a network of `n_edges`."""
    route, reason, cost, _ = BestRoute(Problem.of(block, pattern)).forecast(n_edges)
    work = costs.INDEX_WORK * block.size + sum(cost)
    return Outlook(route.name, route.method, reason, work, _kept(block))


def outlook_of_windows(block: Block, pattern: Pattern) -> Outlook:
    """For windows that cover all of a block."""
    plans = subtotal_styles(pattern.shape, pattern.constraints)
    others = weighers(block, plans[0], roots := all_roots(block, plans[0]))
    race = race_subtotals(block, plans, roots, others, costs.MOST_FORECAST)
    kind = WalkRoute if race.winner() < len(plans) else others[race.winner() - len(plans)].route
    reason = CHEAPEST if others else "it gives the first and last times that the weights need"
    work = costs.INDEX_WORK * block.size + sum(race.least())
    return Outlook(kind.name, kind.method, reason, work, _kept(block))


def _kept(block: Block) -> int:
    """Copies of a tied edge count once."""
    if block.filtered is None or block.filtered.pattern.n_phases == 1:
        return block.owned
    return len(np.unique(block.filtered.positions[: block.owned]))


def outlooks(
    edges: TimeRange, pattern: Pattern, n_edges: int, has_windows: bool
) -> tuple[Outlook, Outlook | None]:
    """Of a count in these edges, and of windows that cover them. The costliest part speaks."""
    block_of = functools.lru_cache(1)(functools.partial(build_block, edges))

    def of_parts(goal: Goal, look: Callable[[Block, Pattern], Outlook]) -> Outlook:
        parts = parts_for(edges, pattern, goal)
        some = parts[:: -math.ceil(len(parts) / costs.FORECAST_PARTS)]
        found = [look(block_of(part), part) for part in some]
        costliest = max(found, key=lambda each: each.work)
        if any(part.constraints.is_direct for part in parts):
            how = (
                "one search for all" if len(parts) == 1 else f"{len(parts)} searches that cover all"
            )
        else:
            how = f"a sum over {len(parts):,}" if len(parts) > 1 else ""
        kinds = "lengths" if pattern.motif._conditions.lengths else "orderings"
        work = sum(each.work for each in found) * len(parts) / len(some)
        return costliest._replace(work=work, parts=how and f"{how} {kinds}")

    exact = of_parts(Goal.COUNT, functools.partial(outlook_of_count, n_edges=n_edges))
    return exact, of_parts(Goal.SUBTOTAL, outlook_of_windows) if has_windows else None

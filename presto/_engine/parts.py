"""Choose the parts by which a flexible pattern is counted, and give each part its block."""

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Any

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.blocks.build import adapted, build_block, sharing
from presto._engine.blocks.split import block_tasks
from presto._engine.flexible.partition import Partition, too_symmetric
from presto._engine.pattern import Pattern
from presto._engine.planner import DIRECT, SUM, disabled, forecast_block
from presto._engine.race import Race
from presto._engine.route import Cost
from presto._engine.walk.builder import Goal
from presto._engine.walk.plan import first_plan
from presto._engine.walk.tasks import walk_trial
from presto._model.time_range import TimeRange
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import Outcome, Task


class _Blocks:
    """Those of one time range. Only the last few are kept, since a sum can have many parts."""

    def __init__(self, edges: TimeRange) -> None:
        self._edges, self._built = edges, dict[Hashable, tuple[Block, Pattern]]()

    def of(self, part: Pattern) -> Block:
        shared, built_for = self._built.get(sharing(part)) or (None, part)
        if shared is None or built_for.delta != part.delta:
            shared, built_for = build_block(self._edges, part), part
            self._built = dict([*self._built.items()][-costs.FEW_PARTS :])
            self._built[sharing(part)] = shared, part
        return adapted(shared, self._edges, built_for, part)


def obvious_parts(edges: TimeRange, pattern: Pattern) -> list[Pattern] | None:
    """Those that need no forecast to choose. An ordinary pattern is its own part."""
    if not pattern.flexible:
        return [pattern]
    partition, off = Partition.of(pattern, edges), disabled()
    if SUM not in off and (parts := partition.as_sum(_few_parts(pattern))) is not None:
        return parts
    needs_sum = DIRECT in off or partition.direct is None
    if needs_sum and (parts := partition.as_sum(costs.MOST_ORDERINGS)) is not None:
        return parts
    if partition.direct is None:
        raise too_symmetric(pattern.motif)
    return None if partition.n_terms < math.inf and SUM not in off else partition.direct


def _few_parts(pattern: Pattern) -> int:
    """A sum of so many is taken without a race."""
    *_, step, order, lengths = pattern.motif._conditions
    if lengths and lengths.most and not step and not order:
        is_short = lengths.most <= (costs.SHORT_CYCLES if lengths.is_cycle else costs.SHORT_PATHS)
        return (lengths.most - len(pattern.motif) + 1) * is_short
    return costs.FEW_PARTS


def parts_for(
    edges: TimeRange, pattern: Pattern, goal: Goal, built: _Blocks | None = None
) -> list[Pattern]:
    """The direct parts, unless the sum is forecast to cost less."""
    if (parts := obvious_parts(edges, pattern)) is not None:
        return parts
    partition, blocks = Partition.of(pattern, edges), built or _Blocks(edges)
    # A part is indexed for its forecast and again for its count, which takes at least as long.
    direct, indexing = partition.direct or [], 3 * costs.INDEX_WORK * len(edges.t)

    def searching() -> Cost:
        for part in direct:
            yield from walk_trial(blocks.of(part), first_plan(part.shape, goal, part.constraints))

    def adding() -> Cost:
        yield (least := partition.n_terms * (costs.PART_WORK + indexing))
        if (parts := partition.as_sum(costs.MOST_ORDERINGS)) is None:
            yield math.inf
            return
        yield sum(costs.PART_WORK + indexing * part.n_phases for part in parts) - min(
            least, len(parts) * (costs.PART_WORK + indexing)
        )
        for part in reversed(parts):  # the longest cost the most
            block = blocks.of(part)
            if goal is Goal.LIST:
                yield from walk_trial(block, first_plan(part.shape, goal, part.constraints))
            else:
                yield from forecast_block(block, part)

    is_direct = Race([searching(), adding()], costs.MOST_FORECAST).winner() == 0
    return direct if is_direct else partition.as_sum(costs.MOST_ORDERINGS) or direct


def sampled_parts(edges: TimeRange, pattern: Pattern) -> list[Pattern] | None:
    """Those that `approximate` can draw from, if there are few enough."""
    if not pattern.flexible:
        return [pattern]
    return Partition.of(pattern, edges).as_sum(costs.MOST_SAMPLED_PARTS)


def tasks_on_blocks(
    edges: TimeRange,
    patterns: Sequence[Pattern],
    work: Callable[[Block, list[Pattern]], Outcome],
    goal: Goal = Goal.COUNT,
) -> list[Task]:
    """Each task works on one block: for bare parts of one δ, or for one of the others."""
    blocks = _Blocks(edges)
    groups: dict[Hashable, dict[Hashable, list[Pattern]]] = {}
    chosen = (parts_for(edges, each, goal, blocks) for each in patterns)
    for part in itertools.chain(*chosen):
        alike = groups.setdefault(sharing(part), {})
        alike.setdefault(part.delta if part.is_bare else part, []).append(part)

    def on_shared(batches: list[list[Pattern]]) -> Outcome:
        widest = max((parts[0] for parts in batches), key=lambda part: part.delta)
        shared = blocks.of(widest)
        first, *others = (
            partial(lambda parts: work(adapted(shared, edges, widest, parts[0]), parts), parts)
            for parts in batches
        )
        value, progress, rest = first()
        return Outcome(value, progress, [*others, *rest])

    return [partial(on_shared, [*alike.values()]) for alike in groups.values()]


def run_parts(
    ranges: Iterable[TimeRange],
    patterns: Sequence[Pattern],
    work: Callable[[TimeRange, Block, list[Pattern]], Outcome],
    add: Callable[[Any], Any],
    executor: Executor,
    goal: Goal = Goal.COUNT,
) -> None:
    """Cut the ranges into blocks, and `add` each value that `work` finds there, but for None."""

    def on_range(edges: TimeRange) -> Outcome:
        return Outcome(None, 0, tasks_on_blocks(edges, patterns, partial(work, edges), goal))

    tasks = block_tasks(ranges, max(pattern.delta for pattern in patterns), on_range)
    executor.run(tasks, lambda found: None if found is None else add(found))

"""Choose the parts by which a flexible pattern is counted, and give each part its block."""

import itertools
from collections.abc import Callable, Sequence
from functools import partial

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.blocks.build import build_block, for_shorter_delta
from presto._engine.flexible.partition import Partition
from presto._engine.pattern import Pattern
from presto._engine.planner import DIRECT, SUM, disabled, forecast_block
from presto._engine.race import Race
from presto._engine.route import Cost
from presto._engine.walk.builder import Goal
from presto._engine.walk.plan import first_plan
from presto._engine.walk.tasks import walk_trial
from presto._model.time_range import TimeRange
from presto._model.times import Delta
from presto._runtime.parallel.tasks import Outcome, Task


def obvious_parts(edges: TimeRange, pattern: Pattern) -> list[Pattern] | None:
    """Those that need no forecast to choose. An ordinary pattern is its own part."""
    if not pattern.flexible:
        return [pattern]
    partition, off = Partition.of(pattern, edges), disabled()
    is_short = partition.has_plain_sum and partition.n_terms <= costs.FEW_PARTS and SUM not in off
    if (is_short or DIRECT in off or partition.direct is None) and partition.as_sum is not None:
        return partition.as_sum
    if partition.direct is None:
        raise ValueError(
            f"the motif {pattern.motif} has too many symmetries that its order or conditions "
            "break; order its alike edges, or give them alike conditions with each="
        )
    return None if partition.has_plain_sum and SUM not in off else partition.direct


def parts_for(
    edges: TimeRange, pattern: Pattern, goal: Goal, built: dict[Pattern, Block] | None = None
) -> list[Pattern]:
    """The direct parts, unless the sum is forecast to cost less. Their blocks go to `built`."""
    if (parts := obvious_parts(edges, pattern)) is not None:
        return parts
    partition, blocks = Partition.of(pattern, edges), {} if built is None else built
    direct, indexing = partition.direct or [], costs.LINEAR_WORK * len(edges.t)

    def searching() -> Cost:
        for part in direct:
            block = blocks[part] = build_block(edges, part)
            yield from walk_trial(block, first_plan(part.shape, goal, part.constraints))

    def adding() -> Cost:
        yield partition.n_terms * (costs.PART_WORK + indexing)
        bare: dict[bool, Block] = {}
        # The longest go first, since they cost the most.
        for part in reversed(partition.as_sum or []):
            block = (part.is_bare and bare.get(part.strict)) or build_block(edges, part)
            bare |= {part.strict: block} if part.is_bare else {}
            if goal is Goal.LIST:
                yield from walk_trial(block, first_plan(part.shape, goal, part.constraints))
            else:
                yield from forecast_block(block, part)

    is_direct = Race([searching(), adding()], costs.MOST_FORECAST).winner() == 0
    return direct if is_direct or partition.as_sum is None else partition.as_sum


def sampled_parts(edges: TimeRange, pattern: Pattern) -> list[Pattern] | None:
    """Those that `approximate` can draw from, if there are few enough."""
    if not pattern.flexible:
        return [pattern]
    partition = Partition.of(pattern, edges)
    return partition.as_sum if partition.n_terms <= costs.MOST_SAMPLED_PARTS else None


def tasks_on_blocks(
    edges: TimeRange,
    patterns: Sequence[Pattern],
    work: Callable[[Block, list[Pattern]], Outcome],
    goal: Goal = Goal.COUNT,
) -> list[Task]:
    """Bare parts share a block, and its lists across δ. Each of the others has its own."""
    built: dict[Pattern, Block] = {}
    parts = [*itertools.chain(*(parts_for(edges, each, goal, built) for each in patterns))]
    bare: dict[bool, dict[Delta, list[Pattern]]] = {}
    for part in parts:
        if part.is_bare:
            bare.setdefault(part.strict, {}).setdefault(part.delta, []).append(part)

    def alone(part: Pattern) -> Outcome:
        return work(built.pop(part) if part in built else build_block(edges, part), [part])

    def together(shared: Block, widest: Delta, chosen: list[Pattern]) -> Outcome:
        is_widest = chosen[0].delta == widest
        return work(shared if is_widest else for_shorter_delta(shared, edges, chosen[0]), chosen)

    tasks: list[Task] = [partial(alone, part) for part in parts if not part.is_bare]
    for by_delta in bare.values():
        shared = build_block(edges, by_delta[widest := max(by_delta)][0])
        tasks += [partial(together, shared, widest, chosen) for chosen in by_delta.values()]
    return tasks

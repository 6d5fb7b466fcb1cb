"""Counts over whole time ranges."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.blocks.build import build_block, tasks_on_blocks
from presto._engine.blocks.split import block_tasks, group_spans
from presto._engine.loop.light import count_light
from presto._engine.pattern import Pattern
from presto._engine.planner import count_block, count_families
from presto._engine.walk.builder import Goal
from presto._engine.walk.plan import make_plan
from presto._engine.walk.tasks import total_count, walk_task
from presto._engine.walk.walker import all_roots
from presto._model.time_range import TimeRange, merge_ranges
from presto._model.times import Delta, shifted, widened
from presto._motifs.motif import Motif
from presto._motifs.query import Query
from presto._runtime import checks
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.pool import start_pool
from presto._runtime.parallel.tasks import Outcome, Task, mapped
from presto._runtime.types import Array


def count_ranges(
    ranges: Iterator[TimeRange], query: Query, executor: Executor, *, in_loop: bool
) -> int:
    """The loop takes what is light, and routes the rest. Their work is the same on any threads."""
    pattern = Pattern.of(query)

    def count(edges: TimeRange) -> Outcome:
        return count_block(build_block(edges, pattern), pattern, edges.owned)

    def tasks() -> Iterator[Task]:
        for edges in ranges:
            found, left = count_light(edges, pattern, executor) if in_loop else (0, [edges])
            yield partial(Outcome, found)
            yield from block_tasks(left, pattern.delta, count)

    if in_loop:
        start_pool()
    return checks.counted(sum(executor.run(tasks())))


def count_motifs(
    ranges: Iterator[TimeRange], widest: Query, deltas: Sequence[Delta], executor: Executor
) -> list[int]:
    """By δ, then by motif. The query has the largest δ."""
    motifs, totals = dict.fromkeys(widest.motifs), Counter[tuple[Delta, Motif]]()
    patterns = [Pattern.of(widest, motif, delta) for delta in deltas for motif in motifs]

    def count(each: float, block: Block, chosen: list[Pattern]) -> Outcome:
        known = count_families(block, [pattern.shape for pattern in chosen if pattern.is_bare])
        found, tasks = {}, []
        for pattern in chosen:
            key = pattern.delta, pattern.motif
            if pattern.shape in known:
                found[key] = known[pattern.shape]
            else:
                task = partial(count_block, block, pattern, each)
                tasks.append(mapped(partial(dict.fromkeys, [key]), task))
        return Outcome(found, each * len(found), tasks)

    def work(edges: TimeRange) -> Outcome:
        share = edges.owned / len(motifs)
        return Outcome({}, 0, tasks_on_blocks(edges, patterns, partial(count, share)))

    executor.run(block_tasks(ranges, widest.delta, work), totals.update)
    return checks.counted([totals[delta, motif] for delta in deltas for motif in widest.motifs])


def count_through(edges: TimeRange, query: Query, kept: Array, executor: Executor) -> int:
    """The sum over some ascending edges of the instances that hold each."""
    t, pattern = edges.t, Pattern.of(query)
    reach = widened(t[kept], pattern.delta.limit)
    lo, hi = shifted(t[kept], -reach), shifted(t[kept], reach)
    spans = merge_ranges(t.searchsorted(lo), t.searchsorted(hi, side="right"))
    groups = group_spans(t, spans, pattern.delta, fill=0.75)

    def task(spans: Array, owned: int) -> Outcome:
        block, walks = build_block(edges._replace(owned=owned), pattern, spans), []
        inside = kept[slice(*kept.searchsorted([spans[0, 0], spans[-1, 1]]))]
        if block.filtered:
            is_kept = np.isin(block.filtered.positions, inside)
        else:
            span = spans[:, 0].searchsorted(inside, "right") - 1
            is_kept = np.zeros(block.size, bool)
            is_kept[np.cumsum(np.diff(spans))[span] - (spans[span, 1] - inside)] = True
        for position in range(len(pattern.shape)):
            plan = make_plan(pattern.shape, Goal.COUNT, position, constraints=block.constraints)
            roots = all_roots(block, plan)
            walks.append(walk_task(block, plan, roots[is_kept[roots >> 1]], total_count, owned))
        return Outcome(0, 0, walks)

    executor.total = len(pattern.shape) * np.diff(spans).sum()
    each = zip(np.split(groups.spans, groups.first[1:-1]), groups.owned.tolist(), strict=False)
    return sum(executor.run(partial(task, *group) for group in each))

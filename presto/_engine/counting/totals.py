"""Counts over whole time ranges."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.blocks.build import build_block
from presto._engine.blocks.split import block_tasks, group_spans
from presto._engine.counting.listing import list_instances
from presto._engine.loop.light import count_light
from presto._engine.parts import obvious_parts, run_parts, tasks_on_blocks
from presto._engine.pattern import Pattern
from presto._engine.planner import count_block, count_families
from presto._engine.walk.builder import Goal
from presto._engine.walk.plan import first_plan, make_plan
from presto._engine.walk.tasks import total_count, walk_task
from presto._engine.walk.walker import Walker, all_roots, likely_roots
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

    def tasks() -> Iterator[Task]:
        for edges in ranges:
            parts = (obvious_parts(edges, pattern) if in_loop else None) or [pattern]
            executor.total += (len(parts) - 1) * edges.owned
            for part in parts:
                found, left = 0, [edges]
                if in_loop and not part.flexible and not part.constraints.is_direct:
                    found, left = count_light(edges, part, executor)
                yield partial(Outcome, found)
                yield from block_tasks(left, pattern.delta, partial(count_pattern, part))

    if in_loop:
        start_pool()
    return checks.counted(sum(executor.run(tasks())))


def count_pattern(pattern: Pattern, edges: TimeRange) -> Outcome:
    """A task whose values add up to the count in one block's edges."""
    if not pattern.flexible:
        return count_block(build_block(edges, pattern), pattern, edges.owned)

    def count(block: Block, parts: list[Pattern]) -> Outcome:
        return Outcome(0, 0, [partial(count_block, block, p, p.share * edges.owned) for p in parts])

    return Outcome(0, 0, tasks_on_blocks(edges, [pattern], count))


def count_motifs(
    ranges: Iterator[TimeRange], widest: Query, deltas: Sequence[Delta], executor: Executor
) -> list[Counter[int]]:
    """By δ, then by motif: the instances of each length. The query has the largest δ."""
    motifs, totals = dict.fromkeys(widest.motifs), Counter[tuple[Delta, Motif, int]]()
    patterns = [Pattern.of(widest, motif, delta) for delta in deltas for motif in motifs]

    def by_length(part: Pattern, walker: Walker, slices: Iterator[None]) -> dict[Any, int]:
        total_count(walker, slices)
        counts = walker.totals_of_range()[0]
        return {(part.delta, part.motif, n): int(counts[n]) for n in counts.nonzero()[0].tolist()}

    def count(edges: TimeRange, block: Block, parts: list[Pattern]) -> Outcome:
        known = count_families(block, [part.shape for part in parts if part.is_bare])
        found, progress, tasks, each = Counter[Any](), 0.0, [], edges.owned / len(motifs)
        for part in parts:
            key, share = (part.delta, part.motif, len(part.shape)), each * part.share
            if part.shape in known:
                found[key], progress = found[key] + known[part.shape], progress + share
            elif part.constraints.lengths:
                plan = first_plan(part.shape, Goal.COUNT, part.constraints)
                roots = likely_roots(block, plan)
                tasks.append(walk_task(block, plan, roots, partial(by_length, part), share))
            else:
                task = partial(count_block, block, part, share)
                tasks.append(mapped(partial(dict.fromkeys, [key]), task))
        return Outcome(found, progress, tasks)

    run_parts(ranges, patterns, count, totals.update, executor)
    checks.counted([*totals.values()])
    found = {(delta, motif): Counter[int]() for delta in deltas for motif in motifs}
    for (delta, motif, length), total in (+totals).items():
        found[delta, motif][length] = total
    return [found[delta, motif] for delta in deltas for motif in widest.motifs]


def count_through(edges: TimeRange, query: Query, kept: Array, executor: Executor) -> Fraction:
    """The sum over the instances of the share of their edges that are among some ascending ones."""
    t, pattern = edges.t, Pattern.of(query)
    if pattern.flexible:
        executor.total, is_kept = len(t), np.zeros(len(t) + 1, bool)  # the last is for -1
        is_kept[kept] = True
        batches = list_instances(edges, query, costs.ROOM, executor)
        return sum((_share_kept(is_kept[rows], rows >= 0) for rows in batches), Fraction())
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
    return Fraction(sum(executor.run(partial(task, *group) for group in each)), len(pattern.shape))


def _share_kept(is_kept: Array, is_edge: Array) -> Fraction:
    kept = np.bincount(is_edge.sum(axis=1), is_kept.sum(axis=1))
    return sum((Fraction(int(kept[n]), n) for n in kept.nonzero()[0].tolist()), Fraction())

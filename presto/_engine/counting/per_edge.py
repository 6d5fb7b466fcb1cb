"""For each edge of a time range, the instances in which it plays some part."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.parts import run_parts
from presto._engine.pattern import Pattern
from presto._engine.planner import count_block
from presto._engine.route import ensure_fits, wrapping_allowed
from presto._engine.walk.builder import Goal
from presto._engine.walk.walker import exact_sum, too_many
from presto._model.time_range import TimeRange
from presto._model.times import Delta
from presto._motifs.query import Query
from presto._runtime import buffers
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import Outcome, mapped, run_within
from presto._runtime.types import Array

_Found = tuple[int, slice | Array, Array]  # a column, edges, and their counts


def count_endings(
    whole: TimeRange, widest: Query, deltas: Sequence[Delta], executor: Executor, first: int = 0
) -> Array:
    """A row for each δ and motif: the owned instances that end in each edge from `first` on."""
    patterns = [Pattern.of(widest, m, d, by_position=True) for d in deltas for m in widest.motifs]
    columns = {(each.delta, each.motif): column for column, each in enumerate(patterns)}
    table = buffers.zeros((len(patterns), len(whole.t)), np.int64)

    def located(column: int, block: Block, begin: int, per_half: Array | int) -> _Found | None:
        if isinstance(per_half, int):
            return None
        counts = per_half[::2] + per_half[1::2]
        if block.filtered is None:
            return column, slice(begin, begin + block.size), counts
        lasts = np.flatnonzero(counts)  # which no two copies of an edge are
        return column, begin + block.filtered.positions[lasts], counts[lasts]

    def count(edges: TimeRange, block: Block, chosen: list[Pattern]) -> Outcome:
        begin, share = edges.first - whole.first, edges.owned / len(widest.motifs)
        if (skipped := first - begin) > 0:
            if block.filtered:
                skipped = int(np.append(block.filtered.positions >= skipped, True).argmax())
            block = replace(block, asked_from=skipped)
        tasks = [
            mapped(
                partial(located, columns[each.delta, each.motif], block, begin),
                partial(count_part, block, each, share * each.share, len(each.shape) - 1),
            )
            for each in chosen
        ]
        return Outcome(None, 0, tasks)

    def add(found: _Found) -> None:
        column, edges, counts = found
        table[column, edges] += counts
        # Many parts could add up to a wrap that hides.
        if patterns[column].flexible or count_part is _count_against_total:
            ensure_fits(table[column, edges].max(initial=0))

    since = widest.delta.since(whole.t, first) if first < len(whole.t) else first
    asked = [whole.cut(since, whole.owned, len(whole.t))]
    count_part: Callable[[Block, Pattern, float, int], Outcome] = count_block
    try:
        run_parts(asked, patterns, count, add, executor, Goal.SUBTOTAL)
    except OverflowError:
        count_part, table[:] = _count_against_total, 0
        run_parts(asked, patterns, count, add, executor, Goal.SUBTOTAL)
    return checked_sums(table[:, first:])


def _count_against_total(block: Block, pattern: Pattern, progress: float, edge: int) -> Outcome:
    """A total may pass 2^62 while each edge's share fits.

    Routes give the shares modulo 2^64. If those add up to the exact total, none has wrapped.
    """
    block, none = replace(block, asked_from=0), np.zeros(2 * block.size, np.int64)
    with wrapping_allowed():
        per_half = sum(run_within(partial(count_block, block, pattern, 0, edge)), none)
    if exact_sum(checked_sums(per_half)) != sum(run_within(partial(count_block, block, pattern))):
        raise too_many()
    return Outcome(per_half, progress)


def checked_sums(counts: Array) -> Array:
    """Each is a sum over two or three blocks, of up to 2^62 each, so a wrapped one shows."""
    if counts.view(np.uint64).max(initial=0) > 2**62:
        raise too_many()
    return counts


def count_beginnings(whole: TimeRange, query: Query, executor: Executor) -> Array:
    """For each edge, the instances that begin in it, or in one that is tied with it."""
    counts, total = buffers.zeros(len(whole.t), np.int64), 0.0

    def located(edges: TimeRange, block: Block, per_half: Array | int) -> tuple[Array, Array]:
        halves = np.flatnonzero(per_half)
        return edges.first + block.in_range(halves // 2), np.take(per_half, halves)

    def count(edges: TimeRange, block: Block, parts: list[Pattern]) -> Outcome:
        tasks = [partial(count_block, block, part, part.share * edges.owned, 0) for part in parts]
        return Outcome(None, 0, [mapped(partial(located, edges, block), task) for task in tasks])

    def add(found: tuple[Array, Array]) -> None:
        nonlocal total
        ensure_fits(total := total + found[1].sum(dtype=float))
        np.add.at(counts, *found)

    executor.total = whole.owned
    run_parts([whole], [Pattern.of(query)], count, add, executor)
    return counts

"""For each edge of a time range, the instances in which it plays some part."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.blocks.build import build_block, tasks_on_blocks
from presto._engine.blocks.split import block_tasks
from presto._engine.pattern import Pattern
from presto._engine.planner import count_block
from presto._engine.route import ensure_fits
from presto._engine.walk.walker import too_many
from presto._model.time_range import TimeRange
from presto._model.times import Delta
from presto._motifs.query import Query
from presto._runtime import buffers
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import Outcome, mapped
from presto._runtime.types import Array

_Found = tuple[int, slice | Array, Array]  # a column, edges, and their counts
_AtRoot = tuple[int, Array, Array, Array]  # a root, edges, whether each is flipped, their counts


def count_endings(
    whole: TimeRange, widest: Query, deltas: Sequence[Delta], executor: Executor, first: int = 0
) -> Array:
    """A row for each δ and motif: the owned instances that end in each edge from `first` on."""
    patterns = [Pattern.of(widest, motif, delta) for delta in deltas for motif in widest.motifs]
    columns = {(each.delta, each.motif): column for column, each in enumerate(patterns)}
    table = buffers.zeros((len(patterns), len(whole.t)), np.int64)

    def located(column: int, block: Block, begin: int, per_half: Array | int) -> _Found | None:
        if isinstance(per_half, int):
            return None
        edges = (
            slice(begin, begin + block.size)
            if block.filtered is None
            else begin + block.filtered.positions
        )
        return column, edges, per_half[::2] + per_half[1::2]

    def count(edges: TimeRange, block: Block, chosen: list[Pattern]) -> Outcome:
        begin, share = edges.first - whole.first, edges.owned / len(widest.motifs)
        if (skipped := first - begin) > 0:
            skipped = (
                int(block.filtered.positions.searchsorted(skipped)) if block.filtered else skipped
            )
            block = replace(block, asked_from=skipped)
        tasks = [
            mapped(
                partial(located, columns[each.delta, each.motif], block, begin),
                partial(count_block, block, each, share, len(each.shape) - 1),
            )
            for each in chosen
        ]
        return Outcome(None, 0, tasks)

    def work(edges: TimeRange) -> Outcome:
        if edges.first - whole.first + len(edges.t) <= first:
            return Outcome(None)
        return Outcome(None, 0, tasks_on_blocks(edges, patterns, partial(count, edges)))

    def add(found: _Found | None) -> None:
        if found:
            table[found[0], found[1]] += found[2]

    executor.run(block_tasks([whole], widest.delta, work), add)
    return checked_sums(table[:, first:])


def checked_sums(counts: Array) -> Array:
    """Each is a sum over two or three blocks, of up to 2^62 each, so a wrapped one shows."""
    if counts.view(np.uint64).max(initial=0) > 2**62:
        raise too_many()
    return counts


def count_per_edge(
    whole: TimeRange,
    query: Query,
    roots: Sequence[int],
    add: Callable[[int, Array, Array, Array], None],
    executor: Executor,
) -> None:
    """Tell `add` how many instances have each network edge, either way round, as a root edge."""
    total, pattern = 0.0, Pattern.of(query)

    def located(root: int, block: Block, begin: int, per_half: Array | int) -> _AtRoot:
        halves = np.flatnonzero(per_half)
        return root, begin + block.in_range(halves // 2), halves % 2, np.take(per_half, halves)

    def work(edges: TimeRange) -> Outcome:
        block = build_block(edges, pattern)
        tasks = [
            mapped(
                partial(located, root, block, edges.first),
                partial(count_block, block, pattern, edges.owned, root),
            )
            for root in roots
        ]
        return Outcome(None, 0, tasks)

    def fold(value: _AtRoot | None) -> None:
        nonlocal total
        if value is not None:
            total += value[3].sum(dtype=float) * (value[0] == roots[0])
            ensure_fits(total)
            add(*value)

    executor.total = len(roots) * whole.owned
    executor.run(block_tasks([whole], query.delta, work), fold)

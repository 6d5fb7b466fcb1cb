"""For each edge of a time range, the instances that end with it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.blocks.sharing import tasks_on_blocks
from presto._engine.blocks.split import block_tasks
from presto._engine.choice import count_block
from presto._engine.walk.walker import too_many
from presto._model.motifs.motif import Motif
from presto._model.query import Query
from presto._model.time_range import TimeRange
from presto._model.times import Delta
from presto._runtime import buffers
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import Outcome, mapped
from presto._runtime.types import Array

_Found = tuple[int, slice | Array, Array]  # a column, edges, and their counts


def count_endings(
    whole: TimeRange, widest: Query, deltas: Sequence[Delta], executor: Executor, first: int = 0
) -> Array:
    """A row for each δ and motif: the owned instances that end in each edge from `first` on."""
    motifs = widest.motifs
    table = buffers.zeros((len(deltas) * len(motifs), len(whole.t)), np.int64)

    def located(column: int, block: Block, begin: int, per_half: Array | int) -> _Found | None:
        if isinstance(per_half, int):
            return None
        edges = (
            slice(begin, begin + block.size)
            if block.sifted is None
            else begin + block.sifted.positions
        )
        return column, edges, per_half[::2] + per_half[1::2]

    def count(edges: TimeRange, block: Block, chosen: list[Motif], delta: Delta) -> Outcome:
        begin, share = edges.first - whole.first, edges.owned / len(motifs)
        if (skipped := first - begin) > 0:
            skipped = int(block.sifted.positions.searchsorted(skipped)) if block.sifted else skipped
            block = replace(block, asked_from=skipped)
        tasks = [
            mapped(
                partial(
                    located, deltas.index(delta) * len(motifs) + motifs.index(motif), block, begin
                ),
                partial(count_block, block, motif, share, len(motif) - 1),
            )
            for motif in chosen
        ]
        return Outcome(None, 0, tasks)

    def work(edges: TimeRange) -> Outcome:
        if edges.first - whole.first + len(edges.t) <= first:
            return Outcome(None)
        return Outcome(None, 0, tasks_on_blocks(edges, widest, deltas, partial(count, edges)))

    def add(found: _Found | None) -> None:
        if found:
            table[found[0], found[1]] += found[2]

    executor.run(block_tasks([whole], widest.delta, work), add)
    return checked(table[:, first:])


def checked(counts: Array) -> Array:
    """Each is a sum over two or three blocks, of up to 2^62 each, so a wrapped one shows."""
    if counts.view(np.uint64).max(initial=0) > 2**62:
        raise too_many()
    return counts

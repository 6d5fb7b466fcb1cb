"""Limits on gaps, for routes that count all sequences and subtract those that exceed a limit."""

from collections.abc import Iterator, Sequence

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.constraints import NO_GAP
from presto._runtime.types import Array


def excesses(block: Block, edges: Sequence[int]) -> Iterator[dict[int, int]]:
    """Each set of the gaps after these edges that can all exceed their limits within δ.

    It maps an edge to its gap's number. A set of odd size is to be subtracted.
    """
    limited = [
        (edge, gap) for edge in edges if (gap := block.constraints.gap_after(edge)) != NO_GAP
    ]
    return _extended(block, {}, limited, block.tick[: block.owned], block.reach[: block.owned])


def _extended(
    block: Block, chosen: dict[int, int], left: list[tuple[int, int]], earliest: Array, reach: Array
) -> Iterator[dict[int, int]]:
    """A closure that called itself would keep the block until Python collects garbage."""
    yield chosen
    for at, (edge, gap) in enumerate(left, start=1):
        pushed = block.limits[2 * gap][earliest]
        if (fits := pushed < reach).any():
            yield from _extended(block, chosen | {edge: gap}, left[at:], pushed[fits], reach[fits])


def is_delta_loose(block: Block, n_edges: int) -> bool:
    """Whether every sequence that keeps the gaps, and δ from edge to edge, lies within δ."""

    def holds(firsts: slice) -> bool:
        latest = block.tick[firsts]
        for gap in map(block.constraints.gap_after, range(n_edges - 1)):
            latest = (block.reach if gap == NO_GAP else block.limits[2 * gap])[latest] - 1
        return bool(np.all(latest < block.reach[firsts]))

    return holds(slice(0, block.owned, 64)) and holds(slice(block.owned))  # a few mostly tell

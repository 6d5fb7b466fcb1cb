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

    def extended(
        chosen: dict[int, int], first: int, earliest: Array, reach: Array
    ) -> Iterator[dict[int, int]]:
        yield chosen
        for number, (edge, gap) in enumerate(limited[first:], start=first + 1):
            pushed = block.limits[2 * gap][earliest]
            if (fits := pushed < reach).any():
                yield from extended(chosen | {edge: gap}, number, pushed[fits], reach[fits])

    return extended({}, 0, block.tick[: block.owned], block.reach[: block.owned])


def is_delta_loose(block: Block, n_edges: int) -> bool:
    """Whether every sequence that keeps the gaps, and δ from edge to edge, lies within δ."""
    latest = block.tick[: block.owned]
    for gap in map(block.constraints.gap_after, range(n_edges - 1)):
        latest = (block.reach if gap == NO_GAP else block.limits[2 * gap])[latest] - 1
    return bool(np.all(latest < block.reach[: block.owned]))

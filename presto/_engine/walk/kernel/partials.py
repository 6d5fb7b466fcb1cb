"""Make the rows of a walk: partial matches from its roots, and longer ones from hits."""

from typing import Any

from presto._engine.blocks.layers import Entries
from presto._engine.blocks.lists import Lists
from presto._engine.blocks.ranks import Ranks
from presto._engine.costs import BATCH_WORK, ROOT_SPAN
from presto._engine.walk.kernel.steps import BATCH, NOBODY, NODES, ROOT, Action, RowLayout, Scratch
from presto._runtime.jit.lanes import ROW_LANES, copy_lanes, lowest_bit, raw
from presto._runtime.jit.search import bisect, gallop
from presto._runtime.jit.wrapper import inline, outline, wide
from presto._runtime.types import Array


@inline
def _slide(
    first: int,
    last: int,
    offset: int,
    ranks: Ranks,
    lists: Lists,
    entries: Entries,
    scratch: Scratch,
) -> None:
    """Move one end of the nearby ranges past the edges in [first, last)."""
    ends, cursor = raw(ranks.ends), raw(scratch.nearby)
    if len(entries.first):
        for kind in range(lists.width):
            end = wide(entries.first[kind + 1])
            begin = bisect(entries.halves, wide(entries.first[kind]), end, 2 * first)
            for entry in range(begin, gallop(entries.halves, begin, end, 2 * last)):
                cursor[2 * raw(entries.lists)[entry] + offset] += 1
        return
    for edge in range(first, last):
        cursor[4 * ends[2 * edge] + offset] += 1
        cursor[4 * ends[2 * edge + 1] + 2 * lists.sided + offset] += 1


@outline
def take_roots(
    roots: Array, shape: RowLayout, ranks: Ranks, lists: Lists, entries: Entries, scratch: Scratch
) -> int:
    """Make the next roots the rows of depth 0; return how many."""
    state, rows, ends = scratch.state[0], raw(scratch.rows), raw(ranks.ends)
    doubled = min(2 * state.stride + 1, BATCH)
    state.stride = max(state.stride // 2, 1) if state.spent > BATCH_WORK else doubled
    given, begun, first_edge = state.given, state.begun, wide(roots[state.begun] >> 1)
    size, edge, span = 0, 0, max(ROOT_SPAN, (ranks.reach[first_edge] - first_edge) // 8)
    for root in range(begun, min(begun + state.stride, state.roots)):
        half, row = wide(raw(roots)[root]), size * shape.width
        if (half >> 1) - first_edge >= span:
            break
        edge, size = half >> 1, size + 1
        rows[row + ROOT], rows[row + shape.first_tick] = root, raw(ranks.tick)[edge]
        rows[row + NODES], rows[row + NODES + 1] = ends[half], ends[half ^ 1]
        rows[row + NODES + 2], rows[row + NODES + 3] = given, NOBODY
        if shape.first_edge:
            rows[row + shape.first_edge + shape.root_edge] = edge
    gone = ranks.since[first_edge] if shape.root_edge else ranks.tick[first_edge]
    _slide(state.left, wide(gone), wide(0), ranks, lists, entries, scratch)
    _slide(state.entered, wide(ranks.reach[edge]), wide(1), ranks, lists, entries, scratch)
    state.left, state.entered, state.begun, state.spent = gone, ranks.reach[edge], begun + size, 0
    return size


@outline
def extend(step: Any, frame: Any, to: int, shape: RowLayout, lists: Lists, scratch: Scratch) -> int:
    """Turn the frame's next hits into rows from `to` on; return how many."""
    rows, hits, width = raw(scratch.rows), raw(scratch.hits), shape.width
    other, tick, edge = wide(step.other), wide(step.tick), wide(step.edge)
    hit, last_hit, size = frame.hit, frame.hits, 0
    more = wide(step.action == Action.EXISTS) - 1
    while hit < last_hit and size < BATCH:
        parent, mask = hits[hit].row, hits[hit].mask
        at = hits[hit].at + lowest_bit(mask)
        hits[hit].mask = mask = mask & (mask - 1) & more
        hit += mask == 0
        copy_lanes(rows, parent, to)
        column = ROW_LANES
        while column < width:
            copy_lanes(rows, parent + column, to + column)
            column += ROW_LANES
        rows[to + other], rows[to + tick] = raw(lists.others)[at], raw(lists.ticks)[at]
        if shape.first_edge:
            rows[to + shape.first_edge + edge] = raw(lists.halves)[at] >> 1
        to, size = to + width, size + 1
    frame.hit = hit
    return size

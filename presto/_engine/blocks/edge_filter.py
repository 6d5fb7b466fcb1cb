"""Keep the edges that pass some layer's tests, and find how far each gap reaches from them."""

from typing import NamedTuple

import numpy as np

from presto._engine.blocks.ranks import invert_reach
from presto._runtime import buffers
from presto._runtime.jit.calls import Call, invoke
from presto._runtime.jit.lanes import LANES, first_lanes, lanes_sharing, lowest_bit, raw
from presto._runtime.jit.search import gallop
from presto._runtime.jit.wrapper import inline, kernel, wide
from presto._runtime.types import Array
from presto._where.instructions import ROWS


class EdgeFilter(NamedTuple):
    """A time range, and the machine that tests its edges."""

    src: Array
    dst: Array
    t: Array
    offset: int  # of the range, among the edges that the machine reads
    evaluate: Call
    first: Array  # the machine's
    bits: Array  # its result
    phases: Array  # the bits of each one's layers


class Kept(NamedTuple):
    """The arrays have `LANES` entries to spare."""

    positions: Array  # in the time range; they ascend, except among the copies of tied edges
    bits: Array  # viewed as int32, each half's layers
    t: Array
    spans: Array

    @staticmethod
    def empty(size: int, n_spans: int, dtype: np.dtype[np.generic]) -> "Kept":
        positions, bits, t = (
            buffers.empty(size + LANES, kind) for kind in (np.int64, np.int64, dtype)
        )
        return Kept(positions, bits, t, np.empty((n_spans, 2), np.int64))


@kernel
def filter_edges(
    edge_filter: EdgeFilter, spans: Array, owned: int, kept: Kept, ends: Array
) -> tuple[int, int]:
    """Lay the edges of `spans` that fit a layer end to end. Returns their number, and the owned."""
    size = unowned = wide(0)
    for span in range(len(spans)):
        begin, end = spans[span, 0], spans[span, 1]
        for first in range(begin, end, ROWS):
            edge_filter.first[0], rows = edge_filter.offset + first, min(ROWS, end - first)
            invoke(edge_filter.evaluate, rows)
            size += _keep_fitting(edge_filter, first, rows, kept, size, ends)
        unowned, owned = begin + owned if owned > 0 else unowned, owned - (end - begin)
    if len(edge_filter.phases) > 1:
        size = _copy_ties(edge_filter.phases, kept, size, ends)
    at = wide(0)
    for span in range(len(spans)):
        kept.spans[span, 0] = at
        kept.spans[span, 1] = at = gallop(kept.positions, at, size, spans[span, 1])
    return size, gallop(kept.positions, wide(0), size, unowned)


@inline
def _copy_ties(phases: Array, kept: Kept, size: int, all_ends: Array) -> int:
    """Repeat each run of tied edges once for each phase. Returns how many edges there then are."""
    positions, bits, t, ends = raw(kept.positions), raw(kept.bits), raw(kept.t), raw(all_ends)
    total = size
    for edge in range(size):
        if (edge > 0 and t[edge - 1] == t[edge]) or (edge + 1 < size and t[edge + 1] == t[edge]):
            total += len(phases) - 1
    to, end = total, size
    while to > end:  # from the back, so that nothing is overwritten before it is read
        begin = end - 1
        while begin > 0 and t[begin - 1] == t[begin]:
            begin -= 1
        is_alone = begin + 1 == end
        for phase in range(0 if is_alone else len(phases) - 1, -1, -1):
            mask = -1 if is_alone else phases[phase]
            for edge in range(end - 1, begin - 1, -1):
                to -= 1
                positions[to], bits[to], t[to] = positions[edge], bits[edge] & mask, t[edge]
                ends[2 * to], ends[2 * to + 1] = ends[2 * edge], ends[2 * edge + 1]
        end = begin
    return total


@inline
def _keep_fitting(
    edge_filter: EdgeFilter, first: int, rows: int, kept: Kept, to: int, all_ends: Array
) -> int:
    positions, bits, times = raw(kept.positions[to:]), raw(kept.bits[to:]), raw(kept.t[to:])
    src = raw(edge_filter.src[first:])
    dst = raw(edge_filter.dst[first:])
    t = raw(edge_filter.t[first:])
    found, ends, size = raw(edge_filter.bits), raw(all_ends[2 * to :]), 0
    for row in range(rows):
        size += found[row] != 0
    if size == rows:  # loops that the compiler vectorises
        for row in range(rows):
            positions[row], bits[row] = first + row, found[row]
        for row in range(rows):
            times[row] = t[row]
        for row in range(rows):
            ends[2 * row], ends[2 * row + 1] = src[row], dst[row]
        return size
    at = 0
    for lane in range(0, rows, LANES):
        mask = lanes_sharing(found, lane, -1) & first_lanes(rows - lane)
        while mask:
            row, mask = lane + lowest_bit(mask), mask & (mask - 1)
            positions[at], bits[at], times[at] = first + row, found[row], t[row]
            ends[2 * at], ends[2 * at + 1], at = src[row], dst[row], at + 1
    return size


@kernel
def settle_limits(gap_of: Array, limits: Array, reach: Array, with_since: bool) -> None:
    """Row 2g of `limits` is each edge's reach for gap g. Fill in row 2g + 1, its `since`.

    If every gap is limited, no instance lasts longer than they do together, so `reach` shrinks.
    """
    size, is_chain = len(reach), len(gap_of) > 0
    for gap in gap_of:
        is_chain &= gap >= 0
    beyond, own = raw(limits[-1] if is_chain else reach), raw(reach)  # that row is still free
    for number in range(len(gap_of) * is_chain):
        table, edge = raw(limits[2 * gap_of[number]]), 0
        while edge < size:  # as a counted loop, this would become gathers, which are slower
            beyond[edge], edge = table[beyond[edge] - 1 if number else edge], edge + 1
    for edge in range(size * is_chain):
        own[edge] = min(own[edge], beyond[edge])
    for row in range(0, len(limits), 2):
        table = raw(limits[row])
        for edge in range(size):
            table[edge] = min(table[edge], own[edge])
        if with_since:
            invert_reach(limits[row, :size], limits[row + 1, :size])

"""A time range, small enough to stay in the processor's cache, as the routes read it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from presto._engine.blocks import lists, ranks
from presto._engine.blocks.lists import Lists
from presto._model.query import Query
from presto._model.time_range import TimeRange
from presto._model.times import Delta, just_above, shifted
from presto._runtime import buffers
from presto._runtime.jit.lanes import LANES
from presto._runtime.types import Array

LONG_LIST = 1024
NARROW_BELOW = 2**16 - 1
NODES_PER_EDGE = 0.25  # with more, most nodes are absent from a block

MAX_BLOCK_EDGES = 2**29 - LANES  # positions in the lists, copy included, are int32
_DIRECT_SLOTS = 1 << 20  # more would miss the cache
_INT64_MAX = 2**63 - 1


@dataclass(eq=False)
class Block:
    """Edges numbered from 0, with times replaced by positions.

    Edge y can follow edge x if ``tick[x] < tick[y]``, and end an instance that begins with x if
    ``tick[y] < reach[x]``. A tick is the position of the first edge that is tied with this one,
    so matching is the same integer work for every time type and tie rule.
    """

    ends: Array  # each edge's source and destination
    tick: Array
    reach: Array
    owned: int  # only the instances that begin in this many edges count
    n_nodes: int
    # Built on first use, unless they are given:
    known_since: Array | None = None
    known_lists: dict[tuple[bool, bool], Lists] = field(default_factory=dict)
    widest_reach: Array | None = None  # if the lists also serve a larger δ

    @property
    def size(self) -> int:
        return len(self.tick)

    @property
    def since(self) -> Array:
        """For each edge, the first edge that reaches it."""
        if self.known_since is None:
            since = buffers.empty(self.size, np.int32)
            ranks.invert_reach(self.reach, since)
            self.known_since = since
        return self.known_since

    def lists(self, directed: bool, *, complete: bool = False) -> Lists:
        """The adjacency lists. Complete ones know their edges and are sorted by neighbour too."""
        key = (directed, complete)
        if key not in self.known_lists:
            self.known_lists[key] = self._build_lists(directed, complete)
        return self.known_lists[key]

    def subset(self, keep: Array) -> Block:
        before = np.append(np.int32(0), np.cumsum(keep, dtype=np.int32))
        tick, reach = before[self.tick[keep]], before[self.reach[keep]]
        ends = self.ends[np.repeat(keep, 2)]
        return Block(ends, tick, reach, int(before[self.owned]), self.n_nodes)

    def _build_lists(self, directed: bool, complete: bool) -> Lists:
        is_narrow = max(self.size, self.n_nodes) < NARROW_BELOW
        built = empty_lists(self.size, self.n_nodes, is_narrow, directed, complete)
        cursors = np.empty_like(built.start)
        lists.fill_lists(self.ends, self.tick, built, cursors)
        reach = self.reach if self.widest_reach is None else self.widest_reach
        if complete or lists.is_crowded(built, reach, LONG_LIST):
            lists.sort_by_other(built, cursors)
            built = built._replace(long=LONG_LIST)
        return built


def build_block(edges: TimeRange, query: Query) -> Block:
    size, n_nodes = len(edges.t), edges.n_nodes
    check_size(size)
    ends = buffers.empty(2 * size, np.int32)
    ranks.gather_ends(edges.src, edges.dst, np.array([[0, size]]), ends)
    if is_sparse(size, n_nodes):
        n_nodes = ranks.renumber(ends, n_nodes, *numbering_tables(size, n_nodes))
    return Block(ends, *_tick_and_reach(edges.t, query), edges.owned, n_nodes)


def for_smaller_delta(block: Block, edges: TimeRange, query: Query) -> Block:
    """The block that was built from `edges`, for another query. The two share their lists."""
    tick, reach = _tick_and_reach(edges.t, query)
    return replace(block, tick=tick, reach=reach, known_since=None, widest_reach=block.reach)


def _tick_and_reach(t: Array, query: Query) -> tuple[Array, Array]:
    tick, reach = buffers.empty(len(t), np.int32), buffers.empty(len(t), np.int32)
    unknown = reach
    if len(t) and differences_overflow(t[0], t[-1]):
        reach[:], unknown = t.searchsorted(shifted(t, query.delta.limit), side="right"), reach[:0]
    spans, gap = np.array([[0, len(t)]]), least_excess(query.delta)
    ranks.rank_times(t, spans, gap, query.strict, tick, unknown)
    return tick, reach


def check_size(size: int) -> None:
    if size > MAX_BLOCK_EDGES:
        raise ValueError(
            f"{size:,} edges lie too close in time for this delta; the limit is "
            f"{MAX_BLOCK_EDGES:,}. Use a smaller delta"
        )


def differences_overflow(first: Any, last: Any) -> bool:
    return first.dtype.kind != "f" and int(last) - int(first) >= _INT64_MAX


def least_excess(delta: Delta) -> Any:
    """The least difference of two times that exceeds δ."""
    gap = just_above(delta.limit.item())
    return gap if isinstance(gap, float) else min(gap, _INT64_MAX)


def is_sparse(size: Any, n_nodes: int) -> Any:
    """Whether to renumber, which keeps the cost in step with a block however large the network."""
    return NODES_PER_EDGE * size < n_nodes


def numbering_tables(size: int, n_nodes: int, uses: int = 1) -> tuple[Array, Array]:
    """Space for `ranks.renumber`. A slot for each node is faster, if it has enough `uses`."""
    slots = 1 << (3 * size).bit_length()
    if n_nodes <= max(slots, min(slots * uses, _DIRECT_SLOTS)):
        slots = n_nodes
    return np.full(slots, -1, np.int32), buffers.empty(2 * size, np.int32)


def empty_lists(size: int, n_nodes: int, is_narrow: bool, directed: bool, complete: bool) -> Lists:
    """Narrow entries are scanned twice as fast."""
    entries, entry = 2 * size, np.uint16 if is_narrow else np.int32
    return Lists(
        start=buffers.empty(2 * n_nodes + 1, np.int32),
        ticks=buffers.empty(2 * entries + LANES, entry),
        others=buffers.empty(2 * entries + LANES, entry),
        halves=buffers.empty(2 * entries if complete else 0, np.int32),
        next_other=buffers.empty(entries, np.int32),
        by_other=entries,
        long=lists.NEVER,
        sided=int(directed),
    )

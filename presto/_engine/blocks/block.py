"""A stretch of a network, small enough to stay in the processor's cache, with its index."""

import copy
from typing import Any

import numpy as np

from presto._engine.blocks import lists
from presto._engine.blocks import ranks as blocks
from presto._engine.blocks.lists import Lists
from presto._engine.blocks.split import Cut
from presto._model.times import Delta, just_above, shifted
from presto._runtime.jit.lanes import LANES
from presto._runtime.types import Array
from presto._sources.cursor import Stretch

LONG_LIST = 1024
NARROW_BELOW = 2**16 - 1
NODES_PER_EDGE = 0.25  # with more, most nodes are absent from a block

MAX_BLOCK_EDGES = 2**29 - LANES  # positions in the lists, copy included, are int32
_DIRECT_SLOTS = 1 << 20  # more would miss the cache
_INT64_MAX = 2**63 - 1


class Block:
    """Edges numbered from 0, with times replaced by positions.

    Edge y can follow edge x if ``tick[x] < tick[y]``, and end an instance that begins with x if
    ``tick[y] < reach[x]``. A tick is the position of the first edge that is tied with this one,
    so matching is the same integer work for every time type and tie rule.
    """

    def __init__(self, edges: Stretch, cut: Cut, delta: Delta, strict: bool) -> None:
        self.spans, self.owned = cut
        self.size = size = int((self.spans[:, 1] - self.spans[:, 0]).sum())
        check_size(size)
        self._t, self._strict = edges.t, strict
        self._rank_times(delta)
        self._widest_reach = self.reach

        self.ends = np.empty(2 * size, np.int32)
        blocks.gather_ends(edges.src, edges.dst, self.spans, self.ends)
        self.n_nodes = edges.n_nodes
        if is_sparse(size, edges.n_nodes):
            table, names = numbering_tables(size, edges.n_nodes)
            self.n_nodes = blocks.renumber(self.ends, edges.n_nodes, table, names)

        self._lists: dict[tuple[bool, bool], Lists] = {}

    @staticmethod
    def whole(edges: Stretch, delta: Delta, strict: bool) -> "Block":
        """One block that owns all these edges."""
        size = len(edges.t)
        return Block(edges, Cut(np.array([[0, size]]), size), delta, strict)

    def _rank_times(self, delta: Delta) -> None:
        self.tick, self.reach = np.empty(self.size, np.int32), np.empty(self.size, np.int32)
        t, spans, gap, reach = self._t, self.spans, least_excess(delta), self.reach
        if self.size and differences_overflow(t[spans[0, 0]], t[spans[-1, 1] - 1]):
            reach[:], reach = _reach_without_differences(t, spans, delta), reach[:0]
        blocks.rank_times(t, spans, gap, self._strict, self.tick, reach)
        self._delta = delta
        self._since: Array | None = None

    def within(self, delta: Delta) -> "Block":
        """The block for a δ no larger than its own. The two share their lists."""
        if delta == self._delta:
            return self
        narrower = copy.copy(self)
        narrower._rank_times(delta)
        return narrower

    def subset(self, keep: Array) -> "Block":
        """Some of the edges, for the same δ only."""
        part, before = copy.copy(self), np.append(np.int32(0), np.cumsum(keep, dtype=np.int32))
        part.size, part.owned = int(before[-1]), int(before[self.owned])
        part.ends = self.ends[np.repeat(keep, 2)]
        part.tick, part.reach = before[self.tick[keep]], before[self.reach[keep]]
        part._widest_reach, part._since, part._lists = part.reach, None, {}
        return part

    @property
    def first_time(self) -> Any:
        return self._t[self.spans[0, 0]]

    @property
    def since(self) -> Array:
        """For each edge, the first edge that reaches it."""
        if self._since is None:
            since = np.empty(self.size, np.int32)
            blocks.invert_reach(self.reach, since)
            self._since = since
        return self._since

    def lists(self, directed: bool, *, complete: bool = False) -> Lists:
        """The adjacency lists. Complete ones know their edges and are sorted by neighbour too."""
        key = (directed, complete)
        if key not in self._lists:
            self._lists[key] = self._build_lists(directed, complete)
        return self._lists[key]

    def _build_lists(self, directed: bool, complete: bool) -> Lists:
        is_narrow = max(self.size, self.n_nodes) < NARROW_BELOW
        built = empty_lists(self.size, self.n_nodes, is_narrow, directed, complete)
        cursor = np.empty_like(built.start)
        lists.fill_lists(self.ends, self.tick, built, cursor)
        if complete or lists.is_crowded(built, self._widest_reach, LONG_LIST):
            lists.sort_by_other(built, cursor)
            built = built._replace(long=LONG_LIST)
        return built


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
    """Space for `blocks.renumber`. A slot for each node is faster, if it has enough `uses`."""
    slots = 1 << (3 * size).bit_length()
    if n_nodes <= max(slots, min(slots * uses, _DIRECT_SLOTS)):
        slots = n_nodes
    return np.full(slots, -1, np.int32), np.empty(2 * size, np.int32)


def empty_lists(size: int, n_nodes: int, is_narrow: bool, directed: bool, complete: bool) -> Lists:
    """Narrow entries are scanned twice as fast."""
    entries, entry = 2 * size, np.uint16 if is_narrow else np.int32
    return Lists(
        start=np.empty(2 * n_nodes + 1, np.int32),
        ticks=np.empty(2 * entries + LANES, entry),
        others=np.empty(2 * entries + LANES, entry),
        halves=np.empty(2 * entries if complete else 0, np.int32),
        run_end=np.empty(entries, np.int32),
        by_other=entries,
        long=lists.NEVER,
        sided=int(directed),
    )


def _reach_without_differences(t: Array, spans: Array, delta: Delta) -> Array:
    """For integer times so far apart that their differences overflow."""
    reaches, base = [], 0
    for begin, end in spans:
        times = t[begin:end]
        reaches.append(base + times.searchsorted(shifted(times, delta.limit), side="right"))
        base += end - begin
    return np.concatenate(reaches)

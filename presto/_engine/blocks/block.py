"""A time range, small enough to stay in the processor's cache, as the routes read it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from presto._engine import costs
from presto._engine.blocks import lists, ranks
from presto._engine.blocks.layers import (
    ALL_KINDS,
    NO_ENTRIES,
    Entries,
    all_kinds,
    entries_per_edge,
    fill_layers,
)
from presto._engine.blocks.lists import Lists
from presto._engine.blocks.ranks import NO_LIMITS, Ranks
from presto._engine.constraints import UNCONSTRAINED, Constraints
from presto._engine.pattern import Pattern
from presto._model.edges import Edges
from presto._runtime import buffers
from presto._runtime.jit import interpreter
from presto._runtime.jit.lanes import LANES
from presto._runtime.types import Array
from presto._where.instructions import Assembly
from presto._where.machine import Judge
from presto._where.programs import start_judge

T = TypeVar("T")

NARROW_BELOW = 2**16 - 1

MAX_BLOCK_EDGES = 2**29 - LANES  # positions in the lists, copy included, are int32
_INT64_MAX = 2**63 - 1


class KnownLists(NamedTuple):
    lists: Lists
    entries: Entries = NO_ENTRIES
    kinds: int = ALL_KINDS


class Filtered(NamedTuple):
    """What a block has if it was made for one motif's conditions, of the edges that can fit."""

    pattern: Pattern
    constraints: Constraints  # the pattern's, unless time is reversed
    fits: Array  # for each half, a bit for each layer in which it can lie on a source; then spare
    limits: Array  # as in `Ranks`
    positions: Array  # of the edges, in the time range
    offset: int  # of that, among the edges that the programs read
    names: Array  # each node's number there; empty if it is the same
    programs: Assembly
    whole: Edges | None = None  # those edges

    def judge(self) -> Judge:
        """Of the pattern's terms, for one thread."""
        if not self.pattern.terms:
            return Judge()
        numbering = {"positions": self.positions, "offset": self.offset, "names": self.names}
        return start_judge(self.programs, **numbering)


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
    known_lists: dict[tuple[bool, bool], KnownLists] = field(default_factory=dict)
    widest_reach: Array | None = None  # if the lists also serve a larger δ
    filtered: Filtered | None = None
    asked_from: int = 0  # of counts per last edge, those of earlier edges need not be right
    _derived: dict[Any, Any] = field(default_factory=dict, init=False)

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

    @property
    def constraints(self) -> Constraints:
        return self.filtered.constraints if self.filtered else UNCONSTRAINED

    @property
    def limits(self) -> Array:
        return self.filtered.limits if self.filtered else NO_LIMITS

    def ranks(self, with_since: bool = True) -> Ranks:
        since = self.since if with_since else np.empty(0, np.int32)
        return Ranks(self.ends, self.tick, self.reach, since, self.owned, self.limits)

    def in_range(self, edges: Array) -> Array:
        """The positions of some edges in the time range that the block was built from."""
        return self.filtered.positions[edges] if self.filtered else edges

    def lists(self, directed: bool, *, complete: bool = False) -> Lists:
        """The adjacency lists. Complete ones know their edges and are sorted by neighbour too."""
        return self.lists_and_entries(directed, complete, ALL_KINDS)[0]

    def lists_and_entries(
        self, directed: bool, complete: bool, kinds: int
    ) -> tuple[Lists, Entries]:
        """In layers, the first lists to be built need have only the `kinds` that are read."""
        known = self.known_lists.get((directed, complete))
        if known is None or kinds & ~known.kinds:
            kinds = ALL_KINDS if complete or known or not self.constraints.layer_of else kinds
            known = self.known_lists[directed, complete] = self._build_lists(
                directed, complete, kinds
            )
        return known[:2]

    def remembered(self, derive: Callable[[Lists], T], lists: Lists) -> T:
        """What several routes would each derive from the same lists."""
        key = derive, id(lists.start)
        if key not in self._derived:
            self._derived[key] = derive(lists), lists
        return self._derived[key][0]

    def under(self, constraints: Constraints) -> Block:
        """With other constraints, which must have the same layers, since the lists are shared."""
        assert self.filtered is not None
        return replace(self, filtered=self.filtered._replace(constraints=constraints))

    def subset(self, keep: Array) -> Block:
        before = np.append(np.int32(0), np.cumsum(keep, dtype=np.int32))
        tick, reach, halves = before[self.tick[keep]], before[self.reach[keep]], np.repeat(keep, 2)
        smaller = Block(self.ends[halves], tick, reach, int(before[self.owned]), self.n_nodes)
        if old := self.filtered:
            limits = (
                np.ascontiguousarray(before[old.limits[:, keep]]) if len(old.limits) else NO_LIMITS
            )
            fits = np.append(old.fits[: 2 * self.size][halves], np.zeros(LANES, np.int32))
            smaller.filtered = old._replace(fits=fits, limits=limits, positions=old.positions[keep])
        return smaller

    def mirrored(self) -> Block:
        """With time reversed, for the motif in reverse. It owns all its instances."""
        size, old = np.int32(self.size), self.filtered
        tick = size - self.tick.searchsorted(self.tick, side="right").astype(np.int32)[::-1]
        mirror = Block(
            in_reverse(self.ends), tick, size - self.since[::-1], self.size, self.n_nodes
        )
        if old:
            fits = np.append(in_reverse(old.fits[: 2 * size]), np.zeros(LANES, np.int32))
            limits = np.ascontiguousarray(size - old.limits[np.arange(len(old.limits)) ^ 1, ::-1])
            layer_of, gap_of = old.constraints.layer_of[::-1], old.constraints.gap_of[::-1]
            constraints = old.constraints._replace(layer_of=layer_of, gap_of=gap_of)
            mirror.filtered = old._replace(
                constraints=constraints,
                fits=fits,
                limits=limits,
                positions=old.positions[::-1].copy(),
            )
        return mirror

    def _build_lists(self, directed: bool, complete: bool, kinds: int) -> KnownLists:
        is_narrow, constraints = max(self.size, self.n_nodes) < NARROW_BELOW, self.constraints
        n_entries, entries = self.size * entries_per_edge(constraints, kinds), NO_ENTRIES
        check_size(max(n_entries // 2, self.n_nodes * constraints.width // 4))
        built = empty_lists(n_entries, self.n_nodes, is_narrow, directed, complete, constraints)
        cursors = np.empty_like(built.start)
        if self.filtered and constraints.layer_of:
            entries = Entries.empty(n_entries, constraints.width)
            read = kinds & all_kinds(constraints)
            longest = fill_layers(
                self.ends, self.tick, self.filtered.fits, read, entries, built, cursors
            )
        else:
            longest = lists.fill_lists(self.ends, self.tick, built, cursors)
        reach = self.reach if self.widest_reach is None else self.widest_reach
        if complete or (
            longest > costs.LONG_LIST and lists.is_crowded(built, reach, costs.LONG_LIST)
        ):
            if kinds != ALL_KINDS:  # a list's copy is made from the lists that face it
                return self._build_lists(directed, complete, ALL_KINDS)
            lists.sort_by_other(built, cursors)
            built = built._replace(long=costs.LONG_LIST)
        return KnownLists(built, entries, kinds)


def in_reverse(per_half: Array) -> Array:
    """The edges from last to first, each with its halves as they were."""
    return per_half.reshape(-1, 2)[::-1].ravel()


def check_size(size: int) -> None:
    """Every index passes here before a kernel sees it."""
    interpreter.expect(size)
    if size > MAX_BLOCK_EDGES:
        raise ValueError(
            f"{size:,} edges lie too close in time for this delta; the limit is "
            f"{MAX_BLOCK_EDGES:,}. Use a smaller delta"
        )


def differences_overflow(first: Any, last: Any) -> bool:
    return first.dtype.kind != "f" and int(last) - int(first) >= _INT64_MAX


def is_sparse(size: Any, n_nodes: int) -> Any:
    """Whether to renumber, which keeps the cost in step with a block however large the network."""
    return costs.NODES_PER_EDGE * size < n_nodes


def numbering_tables(size: int, n_nodes: int, uses: int = 1) -> tuple[Array, Array]:
    """Space for `ranks.renumber`. A slot for each node is faster, if it has enough `uses`."""
    slots = 1 << (3 * size).bit_length()
    if n_nodes <= max(slots, min(slots * uses, costs.DIRECT_SLOTS)):
        slots = n_nodes
    return np.full(slots, -1, np.int32), buffers.empty(2 * size, np.int32)


def empty_lists(
    entries: int,
    n_nodes: int,
    is_narrow: bool,
    directed: bool,
    complete: bool,
    constraints: Constraints,
) -> Lists:
    """Narrow entries are scanned twice as fast."""
    entry, knows_edges = np.uint16 if is_narrow else np.int32, complete or bool(constraints.terms)
    return Lists(
        start=buffers.empty(constraints.width * n_nodes + 1, np.int32),
        ticks=buffers.empty(2 * entries + LANES, entry),
        others=buffers.empty(2 * entries + LANES, entry),
        halves=buffers.empty(2 * entries * knows_edges, np.int32),
        next_other=buffers.empty(entries, np.int32),
        by_other=entries,
        long=lists.NEVER,
        sided=sum(each << layer for layer, each in enumerate(constraints.sided or [directed])),
        width=constraints.width,
    )

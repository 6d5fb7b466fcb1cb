"""The edges of a stream's last δ with their lists, in arrays of a fixed size.

Bare motifs are walked in it. For the others it finds the edges near the new ones, which the caller
then counts on as on any network. Once the arrays are full, the caller makes a new index of the
edges that still matter, so the cost for each edge does not depend on how many those are.
"""

import contextlib
from collections.abc import Iterator, Sequence

import numpy as np

from presto._engine import costs
from presto._engine.blocks import block
from presto._engine.blocks.block import Block, KnownLists
from presto._engine.blocks.layers import Entries
from presto._engine.constraints import Constraints
from presto._engine.growing.growth_kernel import (
    ANY,
    BOTH,
    GROWTH,
    IN,
    LIMB_BITS,
    OUT,
    REACHING,
    ROW_BITS,
    START,
    Arena,
    Growing,
    Searching,
    Walking,
    grow,
)
from presto._engine.pattern import Pattern
from presto._engine.shape import Shape
from presto._engine.walk.builder import Goal
from presto._engine.walk.kernel.backtrack import walk
from presto._engine.walk.kernel.steps import BATCH
from presto._engine.walk.plan import WalkPlan, make_plan
from presto._engine.walk.walker import make_walk, prepare_parts
from presto._model.times import Delta
from presto._motifs.motif import Motif
from presto._motifs.query import Query
from presto._runtime.memory import ensure_room
from presto._runtime.types import Array

AT_A_TIME = 1 << 12  # edges; less than 2^ROW_BITS

_ROOM_PER_ENTRY = 6  # a list's moves take at most this much for each entry that it is given
_BYTES_PER_EDGE = 200


class GrowingIndex:
    """Columns go by δ, and then by motif."""

    def __init__(
        self, query: Query, deltas: Sequence[Delta], dtype: np.dtype[np.generic], capacity: int
    ) -> None:
        ensure_room(_BYTES_PER_EDGE * capacity, "the edges within delta", "use a smaller delta")
        motifs, n_nodes, self.capacity = query.motifs, 2 * capacity, capacity
        walked = [number for number, motif in enumerate(motifs) if query.is_bare(motif)]
        self.searched = [motif for motif in motifs if not query.is_bare(motif)]
        width = BOTH + any(not motifs[number].directed for number in walked)
        entries = _ROOM_PER_ENTRY * 2 * (width - 1) * capacity
        block.check_size(entries // 4)
        is_narrow = n_nodes < block.NARROW_BELOW
        lists = block.empty_lists(entries // 2, 0, is_narrow, True, False, Constraints())._replace(
            width=width
        )

        self.t, self.ends = np.empty(capacity, dtype), np.empty(2 * capacity, np.int32)
        tick, since = np.empty(capacity, np.int32), np.empty((len(deltas), capacity), np.int32)
        nearby, room = np.zeros(2 * width * n_nodes, np.int32), np.zeros(width * n_nodes, np.int32)
        edges = np.empty(entries * bool(self.searched), np.int32)
        arena = Arena(nearby, room, lists.ticks, lists.others, edges, width)

        # A block in name only. Its entries are none, so the walk leaves `nearby` as it is.
        none = Entries(np.zeros(width + 1, np.int32), edges[:0], edges[:0])
        known = dict.fromkeys([(True, False), (False, False)], KnownLists(lists, none))
        plans = [_plan(Pattern.of(query, motifs[number]).shape) for number in walked]
        plans = plans or [_plan(Shape(((0, 1),)))]
        roots = np.empty(BATCH, np.uint32)
        edges_so_far = Block(self.ends, tick, tick, capacity, n_nodes, tick, known)
        shared = make_walk(edges_so_far, plans, roots, 1)
        scratch = shared.scratch._replace(nearby=nearby)
        scratch.state[0]["nodes"] = 0
        self._walks = []
        for row in since:
            ranks, calls = shared.ranks._replace(since=row), shared.calls.copy()
            task = shared._replace(scratch=scratch, ranks=ranks, calls=calls)
            self._walks.append(walk.prepared(task))
            prepare_parts(self._walks[-1], plans)
        n_columns = len(deltas) * len(motifs)
        self.sums = np.zeros((3, n_columns), np.int64)
        self._out = np.zeros((AT_A_TIME, n_columns), np.int64)
        walking = Walking(
            np.array([each.address for each in self._walks]),
            scratch.state,
            scratch.frames,
            roots,
            shared.out.counts,
            np.add.outer(np.arange(len(deltas)) * len(motifs), np.array(walked, np.int64)),
            np.array([plan.root_rule.both_ways for plan in plans[: len(walked)]], np.int64),
            self.sums,
            self._out,
        )
        steps = np.array([row for m in self.searched for row in _searches(m, query.ties)], REACHING)
        size = capacity * bool(self.searched)
        self._searching = Searching(
            steps,
            np.zeros(2 * size, np.int64),
            np.empty(2 * size, np.int32),
            np.zeros(size, bool),
            np.empty(size, np.int64),
        )
        growth = np.zeros(1, GROWTH)
        self._growth = growth[0]
        growth["head_start"] = costs.STREAM_HEAD_START
        growth["patience"] = costs.STREAM_PATIENCE
        t = self.t.view(query.delta.limit.dtype)
        ranking = (
            tick,
            since,
            np.array([d.limit for d in deltas]),
            deltas.index(query.delta),
            query.ties == "strict",
        )
        self._grow = grow.prepared(
            Growing(growth, t, self.ends, *ranking, arena, self._searching, walking)
        )

    def take_in(self, n_edges: int) -> None:
        """The next edges of `t` and `ends`, without counting."""
        for first in range(0, n_edges, AT_A_TIME):
            self._grow(min(AT_A_TIME, n_edges - first))

    def count(self, n_edges: int) -> Array | None:
        """Take in the next edges and give their counts, or None if walking proves too heavy."""
        if n_edges <= AT_A_TIME:
            return None if self._grow(n_edges << ROW_BITS | n_edges) else self._out[:n_edges].copy()
        counts = np.empty((n_edges, self._out.shape[1]), np.int64)
        for first in range(0, n_edges, AT_A_TIME):
            size = min(AT_A_TIME, n_edges - first)
            if self._grow(n_edges << ROW_BITS | size):
                self.take_in(n_edges - first - size)
                return None
            counts[first : first + size] = self._out[:size]
        return counts

    @contextlib.contextmanager
    def peeking(self) -> Iterator[None]:
        """Edges that are counted meanwhile enter no list, and are forgotten afterwards."""
        edges, sums, self._growth["is_peeking"] = self._growth["edges"], self.sums.copy(), 1
        try:
            yield
        finally:
            self._growth["edges"], self.sums[:], self._growth["is_peeking"] = edges, sums, 0

    def edges_near(self) -> Array:
        """Those that the searched motifs could have in instances that end in the new edges."""
        found = np.sort(self._searching.found[: self._growth["found"]])
        self._searching.is_found[found], self._growth["found"] = False, 0
        return found


def totals_of(sums: Array) -> list[int]:
    return [
        low + (middle << LIMB_BITS) + (high << 2 * LIMB_BITS)
        for low, middle, high in sums.T.tolist()
    ]


def _plan(shape: Shape) -> WalkPlan:
    plan = make_plan(shape, Goal.COUNT, len(shape) - 1)
    steps = plan.steps.copy()
    steps["side"] += 0 if shape.directed else BOTH
    return plan._replace(steps=steps)


def _searches(motif: Motif, ties: str) -> Iterator[tuple[int, int, int, int]]:
    """Rows of `REACHING`, from each edge that can be an instance's last."""
    order, lengths = motif._conditions.order, motif._conditions.lengths
    if lengths:  # all that leads to the new edges, with one role for every node
        is_chain = motif.directed and not order and ties != "any"
        yield 0, 0, False, START
        yield 0, 0, 1 << IN | (not is_chain) << OUT, False
        return
    followed = {a for a, _ in order.pairs} if order else set(range(len(motif) - 1))
    lasts = (e for n, e in enumerate(motif.edges) if ties == "any" or n not in followed)
    for last in dict.fromkeys(lasts):
        yield from _outward(motif, last)


def _outward(motif: Motif, last: tuple[int, int]) -> Iterator[tuple[int, int, int, int]]:
    """The motif's edges, each once it touches a node that is reached."""

    def along(src: int, dst: int, is_directed: bool) -> tuple[int, int, int, int]:
        start, end, side = (src, dst, OUT) if src in reached else (dst, src, IN)
        return start, end, 1 << side if is_directed else 1 << OUT | 1 << IN, end in reached

    left, reached = [*motif.edges], set(last)
    left.remove(last)
    yield *last, not motif.directed, START
    while left:
        edge = max(reversed(left), key=lambda ends: len(reached.intersection(ends)))
        yield along(*edge, motif.directed)
        left.remove(edge)
        reached.update(edge)
    yield from (along(*absent) for absent in motif._conditions.without)
    for node in reached if motif.consecutive else ():
        yield node, ANY, 1 << OUT | 1 << IN, False

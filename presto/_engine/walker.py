"""Drive the walk kernel over a block."""

import math
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from presto._engine.block import Block
from presto._engine.plan import Goal, Plan, Style
from presto._kernels import steps, walk
from presto._kernels.lanes import LANES, ROW_LANES
from presto._kernels.lists import Lists
from presto._threads import Outcome, Task, checkpoint
from presto._types import Array

SLICE = 1 << 22  # work between two looks at the clock and at Ctrl-C: some 20 ms
SHARE_AFTER = 16  # work per edge of the block, after which a walk is split
ROOM = 1 << 18  # entries put out at a time; with fewer, threads queue for the GIL

_MANY_PARTS = 8
_WORK_PER_TALLY = 2  # to weigh it


def all_roots(block: Block, plan: Plan) -> Array:
    """The half-edges from which a plan finds each of the block's instances once."""
    edges = block.owned if plan.root == 0 else block.size
    # An undirected root fits both ways round, unless the motif is the same both ways round.
    both_ways = not plan.motif.directed and len(plan.motif.nodes) > 2
    return np.arange(0, 2 * edges, 1 if both_ways else 2, dtype=np.uint32)


class Walker:
    """One walk from ascending `roots`, run a slice at a time. `given` is the plan's second hub."""

    def __init__(self, block: Block, plan: Plan, roots: Array, given: int = steps.NOBODY) -> None:
        self.block, self.plan, self.roots = block, plan, roots
        self.work = 0
        since = block.since if plan.root else np.empty(0, np.int32)
        self._ranks = steps.Ranks(block.ends, block.tick, block.reach, since, block.owned)
        self._lists = block.lists(plan.motif.directed, complete=plan.goal is Goal.LIST)
        self._scratch = _scratch(block, plan, self._lists)
        self._state = self._scratch.state[0]
        self._state["given"] = given
        # One partial match may yield as many entries as a list is long.
        spare = block.size + steps.BATCH * len(plan.motif)
        entries = 0 if plan.goal is Goal.COUNT else ROOM + spare
        self._out = steps.Output(
            counts=np.zeros(len(roots) if plan.goal is Goal.COUNT else 0, np.int64),
            firsts=np.empty(entries, np.int32),
            lasts=np.empty(entries, np.int32),
            ways=np.empty(entries, np.int64),
            room=ROOM,
        )

    @property
    def done(self) -> int:
        """How many roots are finished."""
        return int(self._state["done"])

    @property
    def finished(self) -> bool:
        return self.done == len(self.roots)

    @property
    def is_saturated(self) -> bool:
        return bool(self._out.counts.max(initial=0) >= steps.SATURATED)

    def advance(self, budget: int | None = None) -> None:
        budget = min(budget or SLICE, SLICE)
        plan, ranks, lists = self.plan, self._ranks, self._lists
        work = walk.walk(
            plan.steps, plan.shape, self.roots, ranks, lists, self._scratch, self._out, budget
        )
        self.work += work
        checkpoint(work)

    def shed(self) -> Array:
        """Give up the roots that are not yet begun, and return them."""
        self.roots, rest = np.split(self.roots, [self._state["begun"]])
        return rest

    def counts(self) -> Array:
        """The number of instances from each finished root."""
        return _checked(self._out.counts[: self.done])

    def tallies(self) -> tuple[Array, Array, Array]:
        """Drain first ticks, last ticks and numbers of instances. The arrays are reused."""
        out, filled, self._state["filled"] = self._out, self._state["filled"], 0
        self.work += _WORK_PER_TALLY * int(filled)
        return out.firsts[:filled], out.lasts[:filled], _checked(out.ways[:filled])

    def rows(self) -> Array:
        """Drain the listed instances: one row of edges each."""
        filled, self._state["filled"] = self._state["filled"], 0
        return self._out.firsts[:filled].reshape(-1, len(self.plan.motif)).copy()


def _scratch(block: Block, plan: Plan, lists: Lists) -> steps.Scratch:
    window = np.empty(2 * len(lists.start), np.int32)
    window[::2] = window[1::2] = lists.start
    rows = np.empty(plan.depth * steps.BATCH * plan.shape.width + ROW_LANES, np.int32)
    to_cache_line = -rows.ctypes.data % (4 * ROW_LANES) // 4
    return steps.Scratch(
        state=np.zeros(1, steps.STATE),
        frames=np.zeros(plan.depth, steps.FRAME),
        window=window,
        rows=rows[to_cache_line:],
        choices=np.empty((plan.depth, steps.BATCH), np.int32),
        picks=np.empty((plan.depth, steps.BATCH), np.int32),
        hits=np.empty((plan.depth, 3 * (steps.HIT_ROOM + block.size // LANES + 3)), np.int64),
        settled=np.empty(steps.BATCH, np.int32),
        ways=np.empty(steps.BATCH, np.int64),
        visits=np.zeros(block.n_nodes * (plan.style is Style.MERGED), np.int64),
        stamps=np.zeros(block.n_nodes * plan.sifts, np.int64),
        chain_ticks=np.empty(2 * block.size + 2, np.int32),
        chain_ways=np.empty(2 * block.size + 2, np.int64),
    )


def _checked(counts: Array) -> Array:
    if len(counts) and counts.max() >= steps.SATURATED:
        raise OverflowError(
            "a single edge takes part in more than 2^62 instances of this motif, "
            "which cannot be counted exactly; use a smaller delta"
        )
    return counts


def exact_sum(counts: Array) -> int:
    """The sum of non-negative int64 values, which may itself pass 2^63."""
    if len(counts) == 0 or int(counts.max()) * len(counts) < 2**63:
        return int(counts.sum())
    return (int((counts >> 32).sum()) << 32) + int((counts & 0xFFFFFFFF).sum())


# Runs a walker by exhausting the iterator, and sums up what it finds.
Collector: TypeAlias = Callable[[Walker, Iterator[None]], Any]


def walk_task(block: Block, plan: Plan, roots: Array, collect: Collector, progress: float) -> Task:
    return lambda: continue_walk(Walker(block, plan, roots), collect, progress)


def continue_walk(
    walker: Walker,
    collect: Collector,
    progress: float,
    task: Callable[..., Task] = walk_task,
    *,
    is_heavy: bool = False,
) -> Outcome:
    """Walk for a while, then leave the remaining roots to new tasks, which `task` makes.

    Heavy stretches thus split until all threads share them. One that `is_heavy` splits at once.
    """
    allowed = max(SLICE, SHARE_AFTER * walker.block.size)
    quota = 0 if is_heavy else walker.work + allowed
    share = progress / max(len(walker.roots), 1)
    parts: list[Array] = []

    def slices() -> Iterator[None]:
        work_per_root = math.inf
        while not walker.finished:
            if walker.work >= quota and len(rest := walker.shed()):
                is_long = work_per_root * len(rest) > _MANY_PARTS * allowed
                parts.extend(filter(len, np.array_split(rest, _MANY_PARTS if is_long else 2)))
            else:
                work, done = walker.work, walker.done
                walker.advance()
                yield
                work_per_root = (walker.work - work) / max(walker.done - done, 1)

    value = collect(walker, slices())
    rest = [task(walker.block, walker.plan, p, collect, share * len(p)) for p in parts]
    return Outcome(value, share * len(walker.roots), rest)


def counts_per_root(walker: Walker, slices: Iterator[None]) -> Array:
    for _ in slices:
        pass
    return walker.counts()


def total_count(walker: Walker, slices: Iterator[None]) -> int:
    return exact_sum(counts_per_root(walker, slices))

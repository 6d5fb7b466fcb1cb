"""Drive the walk kernel over a block."""

import functools
import operator
from collections.abc import Iterable, Sequence
from typing import Any, cast

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.costs import SUBTOTAL_WORK
from presto._engine.walk.builder import Goal
from presto._engine.walk.kernel import backtrack as walk
from presto._engine.walk.kernel import completions, steps
from presto._engine.walk.kernel.refine import Refining, refine
from presto._engine.walk.kernel.roots import choose_layer_roots, choose_roots
from presto._engine.walk.plan import WalkPlan
from presto._engine.walk.ranges.data import Search
from presto._engine.walk.ranges.setup import as_rows, prepare_search
from presto._runtime import buffers
from presto._runtime.jit.calls import Call, address_of
from presto._runtime.jit.lanes import LANES, ROW_LANES
from presto._runtime.parallel.tasks import checkpoint
from presto._runtime.types import Array


def all_roots(block: Block, plan: WalkPlan) -> Array:
    """The half-edges from which a plan finds each of the block's instances once."""
    edges = block.owned if plan.root == 0 else block.size
    stride = 1 if plan.root_rule.both_ways else 2
    roots = np.arange(_first_root(block, plan), 2 * edges, stride, dtype=np.uint32)
    if block.filtered and plan.layer_rule:
        return roots[block.filtered.fits[roots] >> plan.layer_rule.layer & 1 > 0]
    return roots


def likely_roots(block: Block, plan: WalkPlan) -> Array:
    """`all_roots`, less those whose nodes lack an edge that the motif needs."""
    roots = buffers.empty(2 * block.size, np.uint32)
    nearest = buffers.empty(2 * block.n_nodes + 1, np.int32)
    edges = block.owned if plan.root == 0 else block.size
    if block.filtered and (rule := plan.layer_rule):
        edges_in_layers = block.ends, block.filtered.fits, block.reach, edges
        roots = roots[: choose_layer_roots(*edges_in_layers, rule, nearest, roots)]
    else:
        roots = roots[
            : choose_roots(block.ends, block.reach, edges, plan.root_rule, nearest, roots)
        ]
    first = _first_root(block, plan)
    return roots[roots.searchsorted(np.uint32(first)) :] if first else roots


def _first_root(block: Block, plan: WalkPlan) -> int:
    return 0 if plan.constraints.is_direct else 2 * block.asked_from


def work_before_split(n_edges: int) -> int:
    return max(costs.SLICE, costs.SPLIT_AFTER * n_edges)


class Walker:
    """One walk from ascending `roots`, run a slice at a time. `given` is the plan's second hub."""

    def __init__(
        self, block: Block, plan: WalkPlan, roots: Array, given: int = steps.NOBODY
    ) -> None:
        self.block, self.plan, self.roots = block, plan, roots
        self.work = 0
        task = make_walk(block, [plan], roots, costs.ROOM)
        self._walk, self._out = prepare_walk(task, block, [plan]), task.out
        prepare_parts(self._walk, [plan])
        self._state = task.scratch.state[0]
        self._state["given"] = given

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
        work = self._walk(min(budget or costs.SLICE, costs.SLICE))
        self.work += work
        checkpoint(work)

    def give_up_rest(self) -> Array:
        """Give up the roots that are not yet begun, and return them."""
        self.roots, rest = np.split(self.roots, [self._state["begun"]])
        self._state["roots"] = len(self.roots)
        return rest

    def counts(self) -> Array:
        """The number of instances from each finished root."""
        return _checked(self._out.counts[: self.done])

    def totals_of_range(self) -> tuple[Array, Array]:
        """The instances of each length, and if that is the goal, at each node."""
        search = cast(Search, self._walk.arguments)
        return _checked(search.by_length), _checked(search.by_node)

    def subtotals(self) -> tuple[Array, Array, Array]:
        """Drain first ticks, last ticks and numbers of instances. The arrays are reused."""
        out, filled, self._state["filled"] = self._out, self._state["filled"], 0
        self.work += SUBTOTAL_WORK * int(filled)
        return out.firsts[:filled], out.lasts[:filled], _checked(out.ways[:filled])

    def rows(self) -> Array:
        """Drain the listed instances: one row of edges each, which -1 fills up in a range."""
        filled, self._state["filled"] = self._state["filled"], 0
        if self.plan.constraints.lengths:
            return as_rows(self._out.firsts[:filled])
        return self._out.firsts[:filled].reshape(-1, len(self.plan.shape)).copy()


def make_walk(block: Block, plans: Sequence[WalkPlan], roots: Array, room: int) -> steps.Walk:
    """A walk by the first of `plans`, with space for any. They share a goal and directedness."""
    goal, directed = plans[0].goal, plans[0].shape.directed
    lists, entries = block.lists_and_entries(directed, goal is Goal.LIST, kinds_read(plans))
    ranks, scratch = block.ranks(any(plan.root for plan in plans)), _scratch(block, plans)
    state = scratch.state[0]
    state["roots"], state["given"] = len(roots), steps.NOBODY
    state["owned"], state["nodes"], state["long"] = block.owned, block.n_nodes, lists.long
    # One partial match may yield as many entries as a list is long.
    spare = block.size + steps.BATCH * max(len(plan.shape) for plan in plans)
    size = 0 if goal is Goal.COUNT else room + spare
    out = steps.Output(
        counts=buffers.zeros(len(roots) if goal is Goal.COUNT else 0, np.int64),
        firsts=buffers.empty(size, np.int32),
        lasts=buffers.empty(size, np.int32),
        ways=buffers.empty(size, np.int64),
        room=room,
    )
    shapes = np.array([plan.layout for plan in plans], np.int64)
    table, addresses = _padded([plan.steps for plan in plans]), np.zeros(len(steps.Part), np.int64)
    return steps.Walk(table, shapes, roots, ranks, lists, scratch, out, entries, addresses)


def prepare_walk(task: steps.Walk, block: Block, plans: Sequence[WalkPlan]) -> Call:
    """Each of the plans also needs `prepare_parts` before it is followed."""
    if plans[0].constraints.lengths:
        return prepare_search(task, block, plans[0].goal)
    call, scratch = walk.walk.prepared(task), task.scratch
    if any(len(plan.rules) > 1 for plan in plans):
        rules = _padded([plan.rules for plan in plans]), task.shapes[:, 0].copy()
        space = scratch.state, scratch.rows, scratch.nearby
        call.kept.append(prepare_refining(block, *rules, *space, task.ranks, task.lists))
        task.calls[steps.Part.REFINE] = call.kept[-1].address
    return call


def prepare_parts(call: Call, plans: Iterable[WalkPlan]) -> None:
    """The further stages that a walk calls under these plans."""
    for part in {part for plan in plans for part in plan.parts if not call.arguments.calls[part]}:
        call.arguments.calls[part] = call.beside(completions.STAGES[part]).address


def kinds_read(plans: Sequence[WalkPlan]) -> int:
    return functools.reduce(operator.or_, (plan.kinds for plan in plans))


def prepare_refining(block: Block, *arguments: Any) -> Call:
    """The arguments begin a `Refining`."""
    assert block.filtered is not None
    marks = np.empty(steps.BATCH, np.int64)
    return refine.prepared(Refining._make([*arguments, marks, block.filtered.judge()]))


def _padded(tables: Sequence[Array]) -> Array:
    """Copied as bytes, since NumPy would go through the records field by field."""
    size, content = max(table.nbytes for table in tables), bytearray()
    for table in tables:
        content += table.tobytes().ljust(size, b"\0")
    return np.frombuffer(content, tables[0].dtype).reshape(len(tables), -1)


def _scratch(block: Block, plans: Sequence[WalkPlan]) -> steps.Scratch:
    depth, width = max(plan.depth for plan in plans), max(plan.layout.width for plan in plans)
    rows = buffers.empty(depth * steps.BATCH * width + ROW_LANES, np.int32)
    to_cache_line = -address_of(rows) % (4 * ROW_LANES) // 4
    return steps.Scratch(
        state=np.zeros(1, steps.STATE),
        frames=np.zeros(depth, steps.FRAME),
        nearby=buffers.empty(2 * block.constraints.width * block.n_nodes, np.int32),
        rows=rows[to_cache_line:],
        choices=np.empty((depth, steps.BATCH), np.int32),
        picks=np.empty((depth, steps.BATCH), np.int32),
        hits=buffers.empty((depth, steps.HIT_ROOM + block.size // LANES + 3), steps.HIT),
        settled=np.empty(steps.BATCH, np.int32),
        ways=np.empty(steps.BATCH, np.int64),
        stamps=np.zeros(block.n_nodes * any(plan.has_semijoin for plan in plans), np.int64),
        chain_ticks=buffers.empty(2 * block.size + 2, np.int32),
        chain_ways=buffers.empty(2 * block.size + 2, np.int64),
    )


def too_many() -> OverflowError:
    return OverflowError(
        "a single edge takes part in more than 2^62 instances of this shape, "
        "which 64 bits cannot count exactly; use a smaller delta"
    )


def _checked(counts: Array) -> Array:
    if len(counts) and counts.max() >= steps.SATURATED:
        raise too_many()
    return counts


def exact_sum(counts: Array) -> int:
    """The sum of int64 values, which may itself pass 2^63."""
    if len(counts) == 0 or max(int(counts.max()), -int(counts.min())) * len(counts) < 2**63:
        return int(counts.sum())
    return (int((counts >> 32).sum()) << 32) + int((counts & 0xFFFFFFFF).sum())

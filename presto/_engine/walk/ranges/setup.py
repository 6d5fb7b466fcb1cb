"""Give a search for a range its arrays, and read what it lists."""

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.constraints import Follows
from presto._engine.walk.builder import Goal
from presto._engine.walk.kernel.steps import Walk
from presto._engine.walk.ranges import data
from presto._engine.walk.ranges.search import search
from presto._runtime import buffers
from presto._runtime.jit.calls import Call
from presto._runtime.types import Array
from presto._where.instructions import ROWS
from presto._where.time_lines import candidates_among


def prepare_search(walk: Walk, block: Block, goal: Goal) -> Call:
    """With the roots, lists, state and output of a walk."""
    assert block.filtered is not None
    pattern, constraints, *_, positions, offset, _, _, whole = block.filtered
    rule = constraints.lengths
    assert rule is not None
    size, n_nodes = block.size + 1, block.n_nodes
    may_tie = rule.follows == Follows.AT_NO_EARLIER_TIME
    flags = candidates_among(whole)[offset + positions] if whole and rule.has_candidates else []
    depth = min(rule.most, size, n_nodes) + 2
    unions = data.Unions(
        np.empty(data.TOGETHER, np.int64),
        np.zeros(n_nodes * rule.is_cycle, data.MASKS),
        *buffers.empty((2, size), np.int64),
    )
    task = data.Search(
        rule=rule,
        directed=pattern.shape.directed,
        is_bundled=not (may_tie or rule.tests_step or rule.has_candidates or goal is Goal.LIST),
        is_listing=goal is Goal.LIST,
        asked_from=0 if may_tie else block.asked_from,
        is_candidate=np.array(flags, bool),
        roots=walk.roots,
        state=walk.scratch.state,
        ends=walk.ranks.ends,
        reach=walk.ranks.reach,
        limits=walk.ranks.limits,
        start=walk.lists.start,
        ticks=walk.lists.ticks,
        others=walk.lists.others,
        judge=block.filtered.judge(),
        unions=unions,
        progress=np.zeros(1, data.PROGRESS),
        nodes=np.zeros(n_nodes, data.NODE),
        lines=buffers.empty(2 * size, data.LINE),
        entries=buffers.empty(2 * size, data.ENTRY),
        held=buffers.empty(2 * size, data.HELD),
        frames=buffers.empty(depth, data.FRAME),
        undo=buffers.empty(2 * size, data.UNDO),
        found=buffers.empty(size + ROWS, np.int32),
        sums=buffers.zeros(size * (goal is Goal.SUBTOTAL), np.int64),
        touched=buffers.empty(size, np.int32),
        out=walk.out,
        by_length=np.zeros(depth, np.int64),
        by_node=np.zeros(n_nodes * (goal is Goal.NODES), np.int64),
    )
    return search.prepared(task)


def as_rows(listed: Array) -> Array:
    """The search lists edge after edge, with each instance's first as its complement."""
    is_first = listed < 0
    instance = np.cumsum(is_first) - 1
    step = np.arange(len(listed)) - np.flatnonzero(is_first)[instance]
    rows = np.full((np.count_nonzero(is_first), step.max(initial=0) + 1), -1, listed.dtype)
    rows[instance, step] = np.where(is_first, ~listed, listed)
    return rows

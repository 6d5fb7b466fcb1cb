"""Slide a window of δ over a block, and apply a list of updates as each edge comes and goes.

All tables share one array of cells, whose sums wrap. An update adds a row of one table to a row of
another. The edge fixes two of the motif's nodes, and the row runs over at most one more.
"""

from typing import Any, NamedTuple

from presto._engine.blocks.ranks import Ranks
from presto._engine.costs import UPDATE_WORK, WHOLE_ROW_SPEED
from presto._engine.sliding.static_graph import OTHER, WEDGE_FROM, Graph, list_shared
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.records import integers
from presto._runtime.jit.search import bisect
from presto._runtime.jit.wrapper import inline, kernel, outline, wide
from presto._runtime.types import Array

# What a row runs over: the neighbours of either end of the edge or of both, all nodes, or nothing.
NEAR_SOURCE, NEAR_TARGET, NEAR_BOTH, EVERY, NOTHING = range(5)
# Which node must be one of this part's: either end of the edge, that of the row, or none.
AT_SOURCE, AT_TARGET, IN_ROW, UNDIVIDED = range(4)
# What is known of an edge. From `NODE` on, there is one of each for its source and its target.
ZERO, HALF = range(2)
NODE, ROW, PAIR, WEDGE_ROW, WEDGE_COLUMN, N_KNOWN = range(2, 14, 2)

# The cells of a row are at ``offset + known[base] + columns[column]``.
UPDATE = integers(
    "layer over divided factor", "to_offset to_base to_column", "from_offset from_base from_column"
)
STATE = integers("arrived expired lo hi stage half")


class Sweep(NamedTuple):
    updates: Array
    stages: Array  # where each begins among the updates. Tied edges pass a stage together.
    n_arriving: int  # stages; the others are for edges that expire
    layers: Array  # for each half, a bit for each layer in which it can lie on a source
    lowest: int  # this part's nodes
    beyond: int
    cells: Array
    known: Array
    state: Array


@kernel
def slide(ranks: Ranks, graph: Graph, task: Sweep, budget: int) -> int:
    """Go on for about `budget` entries of rows, and return their number."""
    state, stages, tick, work = task.state[0], raw(task.stages), raw(ranks.tick), 0
    size, n_stages, described = len(ranks.tick), len(task.stages) - 1, -1
    while work < budget:
        if state.half == 2 * state.hi:
            state.stage += 1
            if state.stage in (task.n_arriving, n_stages):
                if state.stage == task.n_arriving:
                    state.arrived = state.hi
                else:
                    state.expired = state.hi
                if state.arrived == size:
                    break
                expires = raw(ranks.reach)[state.expired] <= state.arrived
                state.lo = state.hi = state.expired if expires else state.arrived
                state.stage = task.n_arriving * expires
                while state.hi < size and tick[state.hi] == state.lo:
                    state.hi += 1
            state.half = 2 * state.lo
        half = state.half
        state.half, layers, work = half + 1, raw(task.layers)[half], work + 1
        for number in range(stages[state.stage], stages[state.stage + 1] * (layers != 0)):
            update = raw(task.updates)[number]
            if layers >> update.layer & 1:
                if described != half:
                    described = _describe(ranks.ends, graph, task.known, half)
                work += _apply(graph, task, update) + UPDATE_WORK
    return work


@inline
def _n_nodes(graph: Graph) -> int:
    return len(graph.first) - 1


@inline
def _describe(ends: Array, graph: Graph, known: Array, half: int) -> int:
    facts, columns, length = raw(known), raw(graph.columns), graph.columns.shape[1]
    facts[HALF] = half
    for end in range(2):
        node, pair = wide(raw(ends)[half ^ end]), wide(raw(graph.pair_of)[half ^ end])
        facts[NODE + end], facts[ROW + end], facts[PAIR + end] = node, node * _n_nodes(graph), pair
        facts[WEDGE_ROW + end] = columns[WEDGE_FROM * length + pair]
        facts[WEDGE_COLUMN + end] = pair - raw(graph.first)[node]
    return half


@inline
def _apply(graph: Graph, task: Sweep, update: Any) -> int:
    known, cells, shared, work = raw(task.known), raw(task.cells), raw(graph.shared), 0
    if update.divided < IN_ROW and not task.lowest <= known[NODE + update.divided] < task.beyond:
        return 0
    to = update.to_offset + known[update.to_base]
    source = update.from_offset + known[update.from_base]
    if update.over == NOTHING:
        cells[to] += update.factor * cells[source]
        return 0
    if update.over == EVERY:
        size = _n_nodes(graph)
        lo, hi = (task.lowest, task.beyond) if update.divided == IN_ROW else (0, size)
        return _add_whole_row(task.cells, update, to, source, lo, hi, size)
    if update.over == NEAR_BOTH:
        if shared[2 * known[PAIR] + 1] == 0:
            work = list_shared(graph, known[PAIR], known[NODE], known[NODE + 1])
        lo = wide(shared[2 * known[PAIR]])
        size = shared[2 * known[PAIR] + 1] - lo
    else:
        lo = wide(raw(graph.first)[known[NODE + update.over]])
        size = raw(graph.first)[known[NODE + update.over] + 1] - lo
    columns, length = raw(graph.columns), graph.columns.shape[1]
    if update.divided == IN_ROW:
        hi = lo + size
        hi = bisect(graph.columns, lo, hi, task.beyond) if task.beyond < _n_nodes(graph) else hi
        lo = bisect(graph.columns, lo, hi, task.lowest) if task.lowest else lo
        size = hi - lo
    to_at, from_at = update.to_column * length + lo, update.from_column * length + lo
    if update.factor > 0:  # it is 1 or -1, and a product would take twice as long
        for entry in range(size):
            cells[to + columns[to_at + entry]] += cells[source + columns[from_at + entry]]
    else:
        for entry in range(size):
            cells[to + columns[to_at + entry]] -= cells[source + columns[from_at + entry]]
    return work + size


@outline
def _add_whole_row(
    table: Array, update: Any, to: int, source: int, lo: int, hi: int, size: int
) -> int:
    cells, factor = raw(table), update.factor
    if update.to_column == update.from_column == OTHER:  # which the compiler vectorises
        for node in range(lo, hi):
            cells[to + node] += cells[source + node] if factor > 0 else -cells[source + node]
        return (hi - lo) // WHOLE_ROW_SPEED
    to_stride = 1 if update.to_column == OTHER else size
    from_stride = 1 if update.from_column == OTHER else size
    for node in range(lo, hi):
        cells[to + to_stride * node] += factor * cells[source + from_stride * node]
    return hi - lo

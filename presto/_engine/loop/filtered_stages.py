"""The stages that index a run and begin its walk, for one motif with conditions."""

from typing import NamedTuple

from presto._engine.blocks.edge_filter import EdgeFilter, Kept, filter_edges, settle_limits
from presto._engine.blocks.layers import fill_layers
from presto._engine.blocks.lists import fill_lists, is_crowded, sort_by_other
from presto._engine.blocks.ranks import invert_reach, rank_times, renumber
from presto._engine.costs import INDEX_WORK
from presto._engine.loop.stages import (
    Beginning,
    Indexing,
    is_skipped,
    lists_of_run,
    note_indexed,
    reset_walk,
)
from presto._engine.loop.weighing import fill_chances, place_windows
from presto._engine.walk.kernel.roots import LayerRule, choose_layer_roots
from presto._runtime.jit.calls import Stage, unpack
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.search import count_before, fill, gallop
from presto._runtime.jit.wrapper import outline, wide
from presto._runtime.types import Array


class Filtering(NamedTuple):
    indexing: Indexing
    edge_filter: EdgeFilter
    kept: Kept
    fits: Array  # a view of its bits
    gaps: Array  # the least difference that exceeds each
    gap_of: Array
    needs_since: bool  # of the gaps
    is_within_delta: bool  # if the gaps are, together
    kinds: int  # of list, that the plans read
    all_kinds: int  # 0 unless there are layers
    most_direct: int  # a network with more nodes has them renumbered
    windows: Array  # space for where the run's begin and end among the edges that are kept


class LayerBeginning(NamedTuple):
    beginning: Beginning
    fits: Array
    rule: LayerRule


@Stage
def index_filtered_run(address: int, number: int) -> int:
    """As `index_run`, of the edges that the conditions may need."""
    task: Filtering = unpack(address)
    work, kept = task.indexing, task.kept
    edges, index, run, ranks = work.runs, work.indexed, work.runs.runs[number], work.indexed.ranks
    if is_skipped(work.space[0]):
        return 0
    spans = edges.spans[run.first_span : run.end_span]
    size, owned = filter_edges(task.edge_filter, spans, run.owned, kept, ranks.ends)
    ends = ranks.ends[: 2 * size]
    tick = ranks.tick[:size]
    reach = ranks.reach[:size]
    t = kept.t[:size]
    nodes = edges.n_nodes
    if nodes > task.most_direct:
        nodes = renumber(ends, nodes, work.table, work.names)
    if nodes > work.most_nodes:
        return 0

    spans = kept.spans[: len(spans)]
    rank_times(
        t, spans, edges.gap, edges.strict, tick, reach[:0] if task.is_within_delta else reach
    )
    if task.is_within_delta:
        fill(reach, size)
    if len(edges.lo):
        first, positions = run.first_window, kept.positions[:size]
        lo, hi = task.windows[0, : run.windows], task.windows[1, : run.windows]
        _among_kept(edges.lo[first:], positions, lo)
        _among_kept(edges.hi[first:], positions, hi)
        place_windows(lo, hi, spans, index.placing.begun, index.placing.ended, reach)
        for edge in range(size):
            raw(index.placing.begun)[edge] += first
            raw(index.placing.ended)[edge] += first
        fill_chances(t, spans, edges.starts, index.placing.chances)
    for gap in range(len(task.gaps)):
        excess = task.gaps[gap]
        count_before(t, t, excess - excess, excess, wide(0), wide(0), ranks.limits[2 * gap])
    settle_limits(task.gap_of, ranks.limits, reach, task.needs_since)
    if len(ranks.since):
        invert_reach(reach, ranks.since[:size])

    (lists, cursors), is_long = lists_of_run(work, nodes), False
    for kinds in (task.kinds, task.all_kinds):  # a sorted copy is made from the lists that face it
        if task.all_kinds:
            longest = fill_layers(ends, tick, task.fits, kinds, index.entries, lists, cursors)
        else:
            longest = fill_lists(ends, tick, lists, cursors)
        is_long = is_long or (longest > lists.long and is_crowded(lists, reach, lists.long))
        if not is_long or kinds == task.all_kinds:
            break
    if is_long:
        sort_by_other(lists, cursors)
    note_indexed(work, number, size, owned, nodes, is_long)
    return run.edges + INDEX_WORK * size


@outline
def _among_kept(bounds: Array, positions: Array, out: Array) -> None:
    passed = wide(0)
    for at in range(len(out)):
        out[at] = passed = gallop(positions, passed, len(positions), bounds[at])


@Stage
def begin_walk_in_layers(address: int, _: int) -> int:
    task: LayerBeginning = unpack(address)
    work = task.beginning
    facts, space, state = work.facts[0], work.space[0], work.state[0]
    motif, size = work.motifs[space.motif], facts.edges
    state.roots = choose_layer_roots(
        work.ends[: 2 * size],
        task.fits,
        work.reach[:size],
        size if motif.root else facts.owned,
        task.rule,
        work.nearest[: 2 * facts.nodes + 1],
        work.roots,
    )
    reset_walk(facts, space, state, motif)
    return 0

"""What `sample_windows` does to a run of windows, apart from walking: index, begin and weigh.

A workspace's arrays are long enough for any of its runs, and each run uses their beginnings.
"""

from typing import Any, NamedTuple

from presto._engine.blocks.layers import Entries
from presto._engine.blocks.lists import NEVER, Lists, fill_lists, is_crowded, sort_by_other
from presto._engine.blocks.ranks import Ranks, gather_ends, invert_reach, rank_times, renumber
from presto._engine.costs import INDEX_WORK, MOST_SKIPS, SUBTOTAL_WORK
from presto._engine.loop.weighing import (
    Starts,
    fill_chances,
    move_differences,
    place_windows,
)
from presto._engine.sums import Placing, spread
from presto._engine.walk.kernel.chains import add
from presto._engine.walk.kernel.roots import RootRule, choose_roots
from presto._engine.walk.kernel.steps import SATURATED, Output
from presto._runtime.jit.atomics import exchange
from presto._runtime.jit.calls import Stage, unpack
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.records import integers
from presto._runtime.jit.wrapper import inline, wide
from presto._runtime.types import Array

RUN = integers("first_span end_span edges owned first_window windows renumbers")
FACTS = integers("run edges owned nodes long first_window windows")  # of the run that is indexed
MOTIF = integers("plan root earlier later both_ways total")


class Runs(NamedTuple):
    """Edges in time order, the windows [lo, hi) among them, and the runs that these form."""

    src: Array
    dst: Array
    t: Array
    n_nodes: int
    lo: Array
    hi: Array
    starts: Starts
    spans: Array
    runs: Array
    gap: float  # the least difference that exceeds δ
    strict: bool


class Index(NamedTuple):
    facts: Array
    ranks: Ranks
    lists: Lists
    placing: Placing
    entries: Entries


class Indexing(NamedTuple):
    runs: Runs
    indexed: Index
    space: Array
    motifs: int
    most_nodes: int
    table: Array  # for `renumber`
    names: Array
    cursors: Array


class Beginning(NamedTuple):
    facts: Array
    ends: Array
    reach: Array
    space: Array
    state: Array
    motifs: Array
    nearest: Array
    roots: Array


class Weighing(NamedTuple):
    facts: Array
    placing: Placing
    space: Array
    state: Array
    motifs: Array
    out: Output
    differences: Array  # for this run's windows
    totals: Array  # the same for each motif and all windows
    first_window: int  # where the windows of `Runs` begin among those
    lock: Array


class Adding(NamedTuple):
    facts: Array
    space: Array
    state: Array
    frames: Array
    roots: Array
    counts: Array  # per root
    totals: Array  # per run
    head_start: int  # work
    patience: int  # work per edge


@Stage
def index_run(address: int, number: int) -> int:
    """As `Block` does. Returns the work, or 0 if the run is skipped or its lists too narrow."""
    work: Indexing = unpack(address)
    edges, index, run = work.runs, work.indexed, work.runs.runs[number]
    spans, size, ranks = edges.spans[run.first_span : run.end_span], run.edges, work.indexed.ranks
    ends, tick, reach = ranks.ends[: 2 * size], ranks.tick[:size], ranks.reach[:size]
    if is_skipped(work.space[0]):
        return 0
    gather_ends(edges.src, edges.dst, spans, ends)
    nodes = (
        renumber(ends, edges.n_nodes, work.table, work.names) if run.renumbers else edges.n_nodes
    )
    if nodes > work.most_nodes:
        return 0

    rank_times(edges.t, spans, edges.gap, edges.strict, tick, reach)
    if len(edges.lo):
        place_windows(edges.lo, edges.hi, spans, index.placing.begun, index.placing.ended, reach)
        fill_chances(edges.t, spans, edges.starts, index.placing.chances)
    if len(ranks.since):
        invert_reach(reach, ranks.since[:size])

    lists, cursors = lists_of_run(work, nodes)
    longest = fill_lists(ends, tick, lists, cursors)
    is_long = longest > lists.long and is_crowded(lists, reach, lists.long)
    if is_long:
        sort_by_other(lists, cursors)
    note_indexed(work, number, size, run.owned, nodes, is_long)
    return INDEX_WORK * size


@inline
def is_skipped(space: Any) -> bool:
    """Either way, the workspace has nothing to walk from here on."""
    space.motif, space.last_motif, space.is_walking = 0, -1, 0
    space.skips, skips = max(space.skips - 1, 0), space.skips
    return skips > 0


@inline
def lists_of_run(work: Indexing, nodes: int) -> tuple[Lists, Array]:
    start, ticks, others, halves, next_other, by_other, long, sided, width = work.indexed.lists
    start, cursors = start[: width * nodes + 1], work.cursors[: width * nodes + 1]
    return Lists(start, ticks, others, halves, next_other, by_other, long, sided, width), cursors


@inline
def note_indexed(
    work: Indexing, number: int, size: int, owned: int, nodes: int, is_long: bool
) -> None:
    run, facts = work.runs.runs[number], work.indexed.facts[0]
    facts.run, facts.edges, facts.owned, facts.nodes = number, size, owned, nodes
    facts.first_window, facts.windows = run.first_window, run.windows
    facts.long = work.indexed.lists.long if is_long else NEVER
    work.space[0].last_motif = work.motifs - 1


@Stage
def begin_walk(address: int, _: int) -> int:
    """Set the walk to the next motif."""
    work: Beginning = unpack(address)
    facts, space, state = work.facts[0], work.space[0], work.state[0]
    motif, size = work.motifs[space.motif], facts.edges
    state.roots = choose_roots(
        work.ends[: 2 * size],
        work.reach[:size],
        size if motif.root else facts.owned,
        RootRule(motif.earlier, motif.later, motif.both_ways),
        work.nearest[: 2 * facts.nodes],
        work.roots,
    )
    reset_walk(facts, space, state, motif)
    return 0


@inline
def reset_walk(facts: Any, space: Any, state: Any, motif: Any) -> None:
    state.begun = state.done = state.entered = state.left = state.stride = state.spent = 0
    state.owned, state.nodes, state.long = facts.owned, facts.nodes, facts.long
    state.next_plan, space.is_walking, space.work = motif.plan, 1, 0
    space.walk, space.pause_at = space.usual_walk, space.first_pause


@Stage
def weigh(address: int, _: int) -> int:
    """Drain the walk's subtotals. Once it is finished, add the sums to the totals."""
    work: Weighing = unpack(address)
    out, space, state = work.out, work.space[0], work.state[0]
    facts, filled, most = work.facts[0], state.filled, wide(0)
    for entry in range(filled):
        most = max(most, raw(out.ways)[entry])
    space.overflowed |= most >= SATURATED
    firsts, offset = out.firsts[:filled], facts.first_window
    spread(firsts, out.lasts, out.ways, work.placing, offset, work.differences)
    state.filled = 0
    if state.done == state.roots:
        totals = work.totals[work.motifs[space.motif].total]
        while exchange(work.lock, 0, 1):
            pass
        move_differences(work.differences[: facts.windows + 1], work.first_window + offset, totals)
        exchange(work.lock, 0, 0)
        space.motif, space.is_walking = space.motif + 1, 0
    return SUBTOTAL_WORK * filled + 1


@Stage
def add_counts(address: int, _: int) -> int:
    """In place of `weigh`, for an exact count. A run that proves heavy keeps its total unset."""
    work: Adding = unpack(address)
    space, state, counts = work.space[0], work.state[0], raw(work.counts)
    is_finished = state.done == state.roots
    if not is_finished:
        passed = wide(work.roots[state.done]) >> 1
        # The further a walk has come, the more it would waste to give up.
        earned = passed + 4 * passed * passed // work.facts[0].edges
        if space.work <= work.head_start + work.patience * earned:
            return 1
    total = wide(0)
    for root in range(state.begun):
        total, counts[root] = add(total, counts[root]), 0
    if is_finished:
        work.totals[work.facts[0].run], space.backoff = total, 0
    else:
        for depth in range(len(work.frames)):
            work.frames[depth].hit = work.frames[depth].hits = 0
        # The next runs are likely to be heavy too, so ever more of them are not even tried.
        state.depth, space.backoff = 0, min(2 * space.backoff + 3, MOST_SKIPS)
        space.skips = space.backoff
    space.motif, space.is_walking = space.motif + 1, 0
    return 1

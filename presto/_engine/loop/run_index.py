"""The arrays in which a thread indexes one run after another, and the call that fills them."""

from __future__ import annotations

import numpy as np

from presto._engine import costs
from presto._engine.blocks import block
from presto._engine.blocks.block import Filtered
from presto._engine.blocks.build import make_filter
from presto._engine.blocks.edge_filter import Kept
from presto._engine.blocks.layers import NO_ENTRIES, Entries, all_kinds, entries_per_edge
from presto._engine.blocks.ranks import Ranks
from presto._engine.loop import stages
from presto._engine.loop.filtered_stages import Filtering, index_filtered_run
from presto._engine.loop.runs import Shared, keeps_numbers
from presto._engine.loop.stages import Index
from presto._engine.sums import Chances, Placing
from presto._engine.walk import walker
from presto._model.times import least_excess
from presto._runtime import buffers
from presto._runtime.jit.calls import Call
from presto._runtime.types import Array


def empty_index(shared: Shared) -> Index:
    edges, directed = shared.edges, shared.plans[0].shape.directed
    since = buffers.empty(edges if any(plan.root for plan in shared.plans) else 0, np.int32)
    tick, reach, begun, ended = buffers.empty((4, edges), np.int32)
    constraints = shared.plans[0].constraints
    per_edge = entries_per_edge(constraints)
    block.check_size(edges * per_edge // 2)
    lists = block.empty_lists(
        edges * per_edge, shared.nodes, shared.is_narrow, directed, False, constraints
    )
    limits = buffers.empty((2 * len(shared.pattern.gaps), edges), np.int32)
    chances = Chances(shared.runs.starts.length, *buffers.empty((2, edges), shared.runs.t.dtype))
    return Index(
        np.zeros(1, stages.FACTS),
        Ranks(buffers.empty(2 * edges, np.int32), tick, reach, since, edges, limits),
        lists._replace(long=costs.LONG_LIST),
        Placing(chances, begun, ended),
        Entries.empty(edges * per_edge, constraints.width) if constraints.layer_of else NO_ENTRIES,
    )


def prepare_indexing(
    shared: Shared, index: Index, space: Array, cursors: Array
) -> tuple[Call, Filtered | None]:
    runs = shared.runs
    table, names = block.numbering_tables(shared.edges, runs.n_nodes, len(runs.runs))
    indexing = stages.Indexing(
        runs, index, space, len(shared.motifs), shared.nodes, table, names, cursors
    )
    if (pattern := shared.pattern).is_bare:
        return stages.index_run.prepared(indexing), None
    edges, constraints = shared.source, pattern.constraints
    n_spans = runs.runs["end_span"] - runs.runs["first_span"]
    is_direct = keeps_numbers(shared.edges, runs.n_nodes, pattern)
    edge_filter, programs = make_filter(edges, pattern)
    kept = Kept.empty(shared.edges, int(n_spans.max()), runs.t.dtype)
    fits = kept.bits.view(np.int32)
    places = (kept.positions, edges.first, names[: len(names) * (not is_direct)])
    limits = index.ranks.limits
    filtered = Filtered(pattern, constraints, fits, limits, *places, programs)
    excesses = np.array([*map(least_excess, pattern.gaps)], runs.t.dtype)
    kinds, gap_of = all_kinds(constraints), np.array(constraints.gap_of, np.int64)
    needs_since = any(plan.needs_gaps_since for plan in shared.plans)
    timing = excesses, gap_of, needs_since, pattern.gaps_imply_delta
    lists = kinds & walker.kinds_read(shared.plans), kinds, runs.n_nodes * is_direct
    windows = np.empty((2, shared.windows), np.int64)
    filtering = Filtering(indexing, edge_filter, kept, fits, *timing, *lists, windows)
    return index_filtered_run.prepared(filtering), filtered

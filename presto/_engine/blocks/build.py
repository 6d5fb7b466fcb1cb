"""Index a time range as a block."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from presto._engine.blocks import block, ranks
from presto._engine.blocks.block import Block, Filtered
from presto._engine.blocks.edge_filter import EdgeFilter, Kept, filter_edges, settle_limits
from presto._engine.blocks.ranks import NO_LIMITS
from presto._engine.pattern import Pattern
from presto._model.time_range import TimeRange, positions_in
from presto._model.times import Delta, least_excess, shifted
from presto._runtime import buffers
from presto._runtime.types import Array
from presto._where.instructions import RESULT, Assembly
from presto._where.programs import start_machine


def build_block(edges: TimeRange, pattern: Pattern, spans: Array | None = None) -> Block:
    """Of all the edges, or of `spans` laid end to end. Edges that fit no layer are left out."""
    spans = np.array([[0, len(edges.t)]]) if spans is None else spans
    size, owned, n_nodes, t = _size_of(spans), edges.owned, edges.n_nodes, edges.t
    block.check_size(size := size * pattern.n_phases)
    ends = buffers.empty(2 * size, np.int32)
    if pattern.is_bare:
        ranks.gather_ends(edges.src, edges.dst, spans, ends)
    else:
        edge_filter, programs = make_filter(edges, pattern)
        kept = Kept.empty(size, len(spans), t.dtype)
        size, owned = map(int, filter_edges(edge_filter, spans, owned, kept, ends))
        ends, t, spans = ends[: 2 * size], kept.t[:size], np.array([[0, size]])
        t.flags.writeable = False  # as a network's times are, so that one compilation serves both
    names = ends[:0]
    if block.is_sparse(size, n_nodes):
        table, names = block.numbering_tables(size, n_nodes)
        n_nodes = ranks.renumber(ends, n_nodes, table, names)
    built = Block(ends, *_tick_and_reach(t, spans, pattern.delta, pattern.strict), owned, n_nodes)
    if pattern.is_bare:
        return built

    limits = buffers.empty((2 * len(pattern.gaps), size), np.int32) if pattern.gaps else NO_LIMITS
    for number, gap in enumerate(pattern.gaps):
        limits[2 * number] = _tick_and_reach(t, spans, gap, pattern.strict)[1]
    if pattern.gaps:
        settle_limits(np.array(pattern.constraints.gap_of, np.int64), limits, built.reach, True)
    fits, places = kept.bits.view(np.int32), (kept.positions[:size], edges.first, names)
    built.filtered = Filtered(
        pattern, pattern.constraints, fits, limits, *places, programs, edges.whole
    )
    return built


def make_filter(edges: TimeRange, pattern: Pattern) -> tuple[EdgeFilter, Assembly]:
    assert edges.whole is not None, "a cursor for conditions gives their attributes"
    call = start_machine(programs := pattern.programs(edges.whole))
    reading = edges.first, call, call.arguments.first, call.arguments.integers[RESULT]
    phases = np.zeros(pattern.n_phases, np.int64)
    for number, layer in enumerate(pattern.layers):
        phases[layer.phase] |= (1 + 2**32) << number
    return EdgeFilter(edges.src, edges.dst, edges.t, *reading, phases), programs


def sharing(pattern: Pattern) -> Hashable:
    """Patterns for which this is the same can share one block's lists."""
    if pattern.is_bare:
        return pattern.strict
    _, sided, both_ways, gap_of, terms, *_ = pattern.constraints
    index = pattern.layers, sided, both_ways, bool(terms)
    return pattern.strict, pattern.delta, pattern.gaps, gap_of, index


def adapted(shared: Block, edges: TimeRange, built_for: Pattern, pattern: Pattern) -> Block:
    """A block for another pattern that can share it. If that is bare, its δ may be shorter."""
    if (old := shared.filtered) and edges.whole is not None and pattern != built_for:
        programs = pattern.programs(edges.whole)
        own = old._replace(pattern=pattern, constraints=pattern.constraints, programs=programs)
        return replace(shared, filtered=own)
    if pattern.delta == built_for.delta:
        return shared
    spans = np.array([[0, len(edges.t)]])
    tick, reach = _tick_and_reach(edges.t, spans, pattern.delta, pattern.strict)
    return replace(shared, tick=tick, reach=reach, known_since=None, widest_reach=shared.reach)


def _tick_and_reach(t: Array, spans: Array, delta: Delta, strict: bool) -> tuple[Array, Array]:
    tick, reach = buffers.empty((2, _size_of(spans)), np.int32)
    unknown = reach
    if len(t) and block.differences_overflow(t[0], t[-1]):
        times, unknown = t[positions_in(spans)], reach[:0]
        reach[:] = times.searchsorted(shifted(times, delta.limit), side="right")
    ranks.rank_times(t, spans, least_excess(delta), strict, tick, unknown)
    return tick, reach


def _size_of(spans: Array) -> int:
    return sum(end - begin for begin, end in spans.tolist())

"""Weigh the instances of each embedding for the windows, in the walk's place in the loop.

A weight depends on an instance's first and last edge together. So four first edges at a time go
through the time lines, by prefix sums of quads, and meet each last edge that they reach.
"""

from typing import NamedTuple

import numpy as np

from presto._engine.blocks.lists import Lists
from presto._engine.blocks.neighbours import Neighbours
from presto._engine.blocks.ranks import Ranks
from presto._engine.costs import LINKS_PER_WORK, QUADS_PER_WORK, STEP_WORK
from presto._engine.pairs.embedding_kernel import Embedding, find_embedding, moved_to
from presto._engine.pairs.lines import TrimmedLines, reach_of, trim
from presto._engine.sums import Placing, accumulate, two_sum
from presto._runtime.jit.calls import Stage, unpack
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.quads import QUAD, product_error, put_quad, quad_at, quad_of, where_below
from presto._runtime.jit.search import bisect
from presto._runtime.jit.wrapper import inline, outline, wide
from presto._runtime.types import Array

# Where quads lie in `lanes`: for the present first edges, then two sums for each tick as a last.
_HIGH, _LOW, _REACH, _TOTAL, _ERROR, BY_LAST = range(0, 6 * QUAD, QUAD)


class Forms(NamedTuple):
    steps: Array  # a row for each
    absent: Array
    factors: Array


class PairWeighing(NamedTuple):
    lists: Lists
    pairs: Neighbours
    ranks: Ranks
    task: Embedding  # each root has its form as a third column
    lines: TrimmedLines
    forms: Forms
    roots: Array  # numbers of the task's roots
    state: Array  # as a walk's
    placing: Placing
    # Each tick's early and late chance as two floats, whose differences are exact:
    early: Array
    late: Array
    first_window: int
    differences: Array  # empty if the work is only to be forecast
    links: Array  # for each line and entry, the range of the line before that can precede it
    sums: Array  # two rows of quads, which take turns
    lanes: Array


@Stage
def weigh_embeddings(address: int, budget: int) -> int:
    """As `walk`, but it adds to the differences itself."""
    job: PairWeighing = unpack(address)
    own, state, firsts, work = job.task.state[0], job.state[0], job.lines.parts[0], 0
    while work < budget and state.done < state.roots:
        form = job.task.roots[own.end_root - 1, 2]
        lines = TrimmedLines(job.lines.parts, job.lines.gap_of, job.forms.absent[form])
        if firsts.at < firsts.hi:
            work += _weigh_quad(job, lines, job.forms.factors[form])
        elif own.root < own.end_root:
            task = _with_steps(job.task, job.forms.steps[form])
            limit, spent = find_embedding(job.lists, job.pairs, job.ranks, task, budget - work)
            size = trim(job.lists, job.ranks, task, lines, limit) if limit else 0
            work, firsts.at = work + spent + size // LINKS_PER_WORK, firsts.hi
            if size:
                work += _link(job) if len(job.differences) else _forecast(job)
        else:
            state.done = state.begun
            if state.begun < state.roots:
                own.root, own.end_root = job.roots[state.begun], job.roots[state.begun] + 1
                state.begun += 1
            elif len(job.differences):
                _add_lasts(job)
    return work


@inline
def _with_steps(task: Embedding, steps: Array) -> Embedding:
    _, roots, state, frames, lines, image, marks, sums, factors, bound, per_entry, credited = task
    return Embedding(
        steps, roots, state, frames, lines, image, marks, sums, factors, bound, per_entry, credited
    )


@outline
def _forecast(job: PairWeighing) -> int:
    """As if all first edges were like the middle one."""
    parts, ticks, size = job.lines.parts, job.lists.ticks, 0
    tick = wide(ticks[parts[0].lo + parts[0].hi >> 1])
    for line in range(1, len(parts)):
        lo = bisect(ticks, parts[line].lo, parts[line].hi, tick + 1)
        size += bisect(ticks, lo, parts[line].hi, wide(job.ranks.reach[tick])) - lo
    return ((parts[0].hi - parts[0].lo - 1) // QUAD + 1) * (size // QUADS_PER_WORK + 2 * STEP_WORK)


@outline
def _link(job: PairWeighing) -> int:
    parts, ticks = raw(job.lines.parts), raw(job.lists.ticks)
    parts[0].at = parts[0].lo
    for line in range(1, len(job.lines.parts)):
        part, links, gap = parts[line], raw(job.links[line]), job.lines.gap_of[line - 1]
        part.at, lo, hi, end = part.lo, parts[line - 1].lo, parts[line - 1].lo, parts[line - 1].hi
        for at in range(part.hi - part.lo):
            tick = wide(ticks[part.lo + at])
            hi = moved_to(job.lists.ticks, hi, end, tick)
            while gap >= 0 and lo < hi and job.ranks.limits[2 * gap, ticks[lo]] <= tick:
                lo += 1
            links[2 * at], links[2 * at + 1] = lo, hi
    return 0


@outline
def _weigh_quad(job: PairWeighing, lines: TrimmedLines, factor: float) -> int:
    """The instances that begin with the next four first edges. Returns the work."""
    parts, ticks, lanes, n = (
        raw(lines.parts),
        raw(job.lists.ticks),
        raw(job.lanes),
        len(lines.parts),
    )
    first, n_firsts = parts[0].at, min(parts[0].hi - parts[0].at, QUAD)
    sums, late, reach, size = raw(job.sums[0]), raw(job.late), wide(0), 0
    parts[0].at = first + n_firsts
    for lane in range(QUAD):
        tick = wide(ticks[first + min(lane, n_firsts - 1)])
        lanes[_HIGH + lane], lanes[_LOW + lane] = job.early[2 * tick], job.early[2 * tick + 1]
        lanes[_REACH + lane] = reach = reach_of(job.lists, job.ranks, lines, tick)
        for row in range(QUAD + 1):
            sums[QUAD * row + lane] = factor * (lane < row)

    # The rows of `sums` stand for the entries from `lo` to `hi` of the line before.
    high, low, reaches = quad_at(lanes, _HIGH), quad_at(lanes, _LOW), quad_at(lanes, _REACH)
    lo, hi, base = first, first + n_firsts, quad_of(job.placing.chances.base)
    total = error = quad_of(0)
    for line in range(1, n):
        part, links, following = parts[line], raw(job.links[line]), raw(job.sums[line & 1])
        begin, at, end, running = part.lo, part.at, part.hi, quad_of(0)
        while at < end and links[2 * (at - begin) + 1] <= lo:
            at += 1
        part.at = start = at
        put_quad(following, 0, running)
        while at < end and ticks[at] < reach and links[2 * (at - begin)] < hi:
            upper, lower = min(links[2 * (at - begin) + 1], hi), max(links[2 * (at - begin)], lo)
            ways = quad_at(sums, QUAD * (upper - lo)) - quad_at(sums, QUAD * (lower - lo))
            tick, at = wide(ticks[at]), at + 1
            if line < n - 1:
                running = running + ways
                put_quad(following, QUAD * (at - start), running)
                continue
            apart = (quad_of(late[2 * tick]) - high) + (quad_of(late[2 * tick + 1]) - low)
            weights = where_below(quad_of(tick), reaches, quad_of(1) / (base - apart))
            value, rest, cell = ways * weights, product_error(ways, weights), BY_LAST + 8 * tick
            total, lost = two_sum(total, value)
            error = error + (lost + rest)
            by_last, lost = two_sum(quad_at(lanes, cell), value)
            put_quad(lanes, cell, by_last)
            put_quad(lanes, cell + QUAD, quad_at(lanes, cell + QUAD) + (lost + rest))
        sums, lo, hi, size = following, start, at, size + at - start

    put_quad(lanes, _TOTAL, total)
    put_quad(lanes, _ERROR, error)
    for lane in range(n_firsts):
        row = raw(job.placing.begun)[ticks[first + lane]] - job.first_window
        accumulate(raw(job.differences), row, -lanes[_TOTAL + lane], -lanes[_ERROR + lane])
    return size // QUADS_PER_WORK + 2 * STEP_WORK


@outline
def _add_lasts(job: PairWeighing) -> None:
    for tick in range(len(job.ranks.tick)):
        row = job.placing.ended[tick] - job.first_window
        for cell in range(BY_LAST + 8 * tick, BY_LAST + 8 * tick + QUAD):
            accumulate(raw(job.differences), row, job.lanes[cell], job.lanes[cell + QUAD])


def in_two_floats(values: Array) -> Array:
    """Interleaved. For integers, the high and the low half."""
    low = values & 0xFFFFFFFF if values.dtype.kind == "i" else np.zeros_like(values)
    return np.column_stack([values - low, low]).astype(float).ravel()

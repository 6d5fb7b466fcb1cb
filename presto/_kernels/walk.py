"""Backtracking over a plan: pin some motif edges one by one, and count the rest.

The walk goes depth first, but a batch of partial matches at a time. Each step is then a tight
loop with few branches, and reading the plan costs next to nothing.

All state lives in arrays, and the walk returns after a given amount of work. So Python can
interrupt it, race it against another plan or drain its output, and then resume it.
"""

from typing import Any

from presto._kernels.chains import add, count_chains
from presto._kernels.jit import inline, kernel, outline, spliced, wide
from presto._kernels.lanes import ROW_LANES, copy_lanes, lowest_bit, raw
from presto._kernels.lists import Lists
from presto._kernels.pairs import (
    count_pairs,
    count_triples,
    make_join,
    mark_rows,
    tally_ends,
    tally_pairs,
)
from presto._kernels.rivals import choose_rivals, pick_all, pick_chosen
from presto._kernels.scan import count_batch, find_hits, make_probe
from presto._kernels.steps import (
    BATCH,
    COUNT,
    EMIT,
    LINK,
    MARK,
    NOBODY,
    NODES,
    PAIR,
    PEEK,
    PEEK_EACH,
    ROOT,
    SUM,
    TALLY_ENDS,
    TALLY_PAIR,
    TALLY_PINNED,
    Output,
    Ranks,
    RowShape,
    Scratch,
)
from presto._types import Array

_ROOT_SPAN = 192  # the roots of a batch share their windows, so they must lie close
_BATCH_WORK = 1 << 19  # heavier batches of roots are halved, so that threads can share them


@inline
def _slide(
    first: int, last: int, offset: int, ranks: Ranks, lists: Lists, scratch: Scratch
) -> None:
    """Move one end of the windows past the edges in [first, last)."""
    ends, cursor = raw(ranks.ends), raw(scratch.window)
    for edge in range(first, last):
        cursor[4 * ends[2 * edge] + offset] += 1
        cursor[4 * ends[2 * edge + 1] + 2 * lists.sided + offset] += 1


@outline
def _take_roots(roots: Array, shape: RowShape, ranks: Ranks, lists: Lists, scratch: Scratch) -> int:
    """Make the next roots the rows of depth 0; return how many."""
    state, rows, ends = scratch.state[0], raw(scratch.rows), raw(ranks.ends)
    doubled = min(2 * state.stride + 1, BATCH)
    state.stride = max(state.stride // 2, 1) if state.spent > _BATCH_WORK else doubled
    given, begun, first_edge = state.given, state.begun, wide(roots[state.begun] >> 1)
    size, edge, span = 0, 0, max(_ROOT_SPAN, (ranks.reach[first_edge] - first_edge) // 8)
    for root in range(begun, min(begun + state.stride, len(roots))):
        half, row = wide(raw(roots)[root]), size * shape.width
        if (half >> 1) - first_edge >= span:
            break
        edge, size = half >> 1, size + 1
        rows[row + ROOT], rows[row + shape.first_tick] = root, raw(ranks.tick)[edge]
        rows[row + NODES], rows[row + NODES + 1] = ends[half], ends[half ^ 1]
        rows[row + NODES + 2], rows[row + NODES + 3] = given, NOBODY
        if shape.first_edge:
            rows[row + shape.first_edge + shape.root_edge] = edge
    gone = ranks.since[first_edge] if len(ranks.since) else ranks.tick[first_edge]
    _slide(state.left, wide(gone), wide(0), ranks, lists, scratch)
    _slide(state.entered, wide(ranks.reach[edge]), wide(1), ranks, lists, scratch)
    state.left, state.entered, state.begun, state.spent = gone, ranks.reach[edge], begun + size, 0
    return size


@outline
def _extend(step: Any, frame: Any, to: int, shape: RowShape, lists: Lists, scratch: Scratch) -> int:
    """Turn the frame's next hits into rows from `to` on; return how many."""
    rows, found, width = raw(scratch.rows), raw(scratch.hits), shape.width
    other, tick, edge = wide(step.other), wide(step.tick), wide(step.edge)
    hit, last_hit, size, is_once = frame.hit, frame.hits, 0, step.action == PEEK_EACH
    more = wide(step.action == PEEK) - 1
    while hit < last_hit and size < BATCH:
        parent, mask = found[hit], found[hit + 2]
        at = found[hit + 1] + lowest_bit(mask)
        found[hit + 2] = mask = mask & (mask - 1) & more
        hit += 3 * (mask == 0)
        copy_lanes(rows, parent, to)
        column = ROW_LANES
        while column < width:
            copy_lanes(rows, parent + column, to + column)
            column += ROW_LANES
        rows[to + other], rows[to + tick] = raw(lists.others)[at], raw(lists.ticks)[at]
        if shape.first_edge:
            rows[to + shape.first_edge + edge] = raw(lists.halves)[at] >> 1
        is_new = True
        if is_once:
            visits, visit = raw(scratch.visits), frame.serial + parent
            is_new, visits[rows[to + other]] = visits[rows[to + other]] != visit, visit
        to, size = to + width * is_new, size + is_new
    frame.hit = hit
    return size


@outline
def _tally_hits(frame: Any, first_tick: int, lists: Lists, scratch: Scratch, out: Output) -> int:
    """Put out hits of the motif's last edge that complete a match; return how many."""
    state, rows, found = scratch.state[0], raw(scratch.rows), raw(scratch.hits)
    hit, last_hit, filled = frame.hit, frame.hits, state.filled
    while hit < last_hit and filled < out.room:
        mask = found[hit + 2]
        raw(out.firsts)[filled], raw(out.ways)[filled] = rows[found[hit] + first_tick], 1
        raw(out.lasts)[filled] = raw(lists.ticks)[found[hit + 1] + lowest_bit(mask)]
        found[hit + 2] = mask = mask & (mask - 1)
        hit, filled = hit + 3 * (mask == 0), filled + 1
    size, frame.hit, state.filled = filled - state.filled, hit, filled
    return size


@spliced
def _finish(
    steps: Array,
    depth: int,
    shape: RowShape,
    ranks: Ranks,
    lists: Lists,
    scratch: Scratch,
    out: Output,
) -> int:
    """Count and put out the completions of a frame's next rows; return the work."""
    state, frame, rows = scratch.state[0], scratch.frames[depth], raw(scratch.rows)
    step, end, ways = steps[frame.step], frame.step, scratch.ways
    while steps[end].action < SUM:
        end += 1
    picks = scratch.picks[depth, frame.pick : frame.picks]
    work = size = len(picks)
    first_tick = wide(steps[end].after)
    if step.action < LINK:
        join, picks = make_join(step, frame, ranks, lists, scratch), scratch.settled
        if step.action == TALLY_PAIR:
            size, work = 0, tally_pairs(join, frame, first_tick, state, out)
        elif step.action == TALLY_ENDS:
            size, work = 0, tally_ends(join, frame, state, out)
        elif step.action == PAIR:
            size, work = count_pairs(join, frame, raw(picks), raw(ways))
        else:
            size, work = count_triples(join, frame, raw(picks), raw(ways))
    elif end == frame.step:
        ways[:size] = 1
    elif end == frame.step + 1 and step.action == COUNT:
        work = count_batch(make_probe(step, ranks, lists, scratch), lists, picks, ways)
    else:
        size = 0
        while size < len(picks) and work < _BATCH_WORK and state.filled < out.room:
            row = wide(picks[size])
            ways[size], cost = count_chains(
                steps, frame.step, row, first_tick, ranks, lists, scratch, out
            )
            size, work = size + 1, work + cost
    frame.pick += size * (step.action >= LINK)

    filled, last_tick = state.filled, wide(steps[end].before)
    if steps[end].action == TALLY_PINNED:
        for number in range(size):
            row = picks[number]
            raw(out.firsts)[filled] = rows[row + first_tick]
            raw(out.lasts)[filled], raw(out.ways)[filled] = rows[row + last_tick], ways[number]
            filled += ways[number] > 0
    elif steps[end].action == EMIT:
        for number in range(size):
            for edge in range(shape.n_edges):
                raw(out.firsts)[filled] = rows[picks[number] + shape.first_edge + edge]
                filled += 1
    elif len(out.counts):
        counts = raw(out.counts)
        for number in range(size):
            root = rows[picks[number] + ROOT]
            counts[root] = add(counts[root], ways[number])
    state.filled = filled
    return work


@inline
def _ends_tally(step: Any, following: Any) -> bool:
    return following.action == TALLY_PINNED and following.before == step.tick


@kernel
def walk(
    steps: Array,
    shape: RowShape,
    roots: Array,
    ranks: Ranks,
    lists: Lists,
    scratch: Scratch,
    out: Output,
    budget: int,
) -> int:
    """Match from each of the ascending half-edges `roots`, until `budget` or room runs out.

    Returns the work done, in units of a few nanoseconds.
    """
    state, frames, width = scratch.state[0], scratch.frames, shape.width
    hits, work = raw(scratch.hits), 0
    while work < budget and state.filled < out.room and state.done < len(roots):
        depth = state.depth - 1
        frame = frames[max(depth, 0)]
        step = steps[frame.step]
        has_hits, has_picks = frame.hit < frame.hits, frame.pick < frame.picks
        new_rows, cost = 0, 4
        if depth < 0:
            new_rows = _take_roots(roots, shape, ranks, lists, scratch)
            cost += 2 * new_rows
        elif has_hits and step.action == MARK:
            picks = raw(scratch.picks[depth + 1])
            new_rows = mark_rows(frame, wide(step.tick), raw(scratch.rows), hits, picks)
        elif (has_hits and step.action >= PAIR) or (has_picks and step.action >= LINK):
            cost += _finish(steps, depth, shape, ranks, lists, scratch, out)
        elif has_hits and _ends_tally(step, steps[step.then]):
            cost += _tally_hits(frame, wide(steps[step.then].after), lists, scratch, out)
        elif has_hits:
            new_rows = _extend(step, frame, (depth + 1) * BATCH * width, shape, lists, scratch)
            cost += new_rows
        elif has_picks:
            probe, picks = make_probe(step, ranks, lists, scratch), raw(scratch.picks[depth])
            first = depth * scratch.hits.shape[1]
            cost += find_hits(probe, step.action == PEEK, lists, frame, picks, hits, first)
        elif frame.step < frame.last_step:
            frame.step += 1
            picks, choices = raw(scratch.picks[depth]), raw(scratch.choices[depth])
            pick_chosen(frame, depth * BATCH * width, width, choices, picks)
        else:
            state.depth = depth
            if depth == 0:
                state.done = state.begun

        if new_rows:
            then = wide(step.then) if depth >= 0 else 0
            is_marked = depth >= 0 and step.action == MARK
            depth += 1
            state.depth, state.batches, frame = depth + 1, state.batches + 1, frames[depth]
            frame.serial = state.batches * len(scratch.rows)
            frame.rows, frame.picks, frame.pick = new_rows, new_rows, 0
            frame.first_step = frame.last_step = frame.step = then
            picks, choices = raw(scratch.picks[depth]), raw(scratch.choices[depth])
            if not is_marked:
                pick_all(frame, depth * BATCH * width, width, picks)
            # A pair needs its rivals only for long lists.
            if steps[then].rivals and (steps[then].action != MARK or lists.long < len(ranks.tick)):
                frame.last_step = then + steps[then].rivals
                cost += choose_rivals(steps, depth, ranks, lists, scratch)
                pick_chosen(frame, depth * BATCH * width, width, choices, picks)
        state.spent += cost
        work += cost
    return work

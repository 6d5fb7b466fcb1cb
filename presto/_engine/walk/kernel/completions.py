"""End a path through a plan: count what completes each row, and put it out."""

from typing import Any

from presto._engine.blocks.lists import Lists
from presto._engine.blocks.ranks import Ranks
from presto._engine.costs import BATCH_WORK
from presto._engine.walk.kernel.candidates import count_batch, make_probe
from presto._engine.walk.kernel.chains import add, count_chains
from presto._engine.walk.kernel.pairs import count_pairs, make_join, subtotal_ends, subtotal_pairs
from presto._engine.walk.kernel.rules import SIZE_BITS
from presto._engine.walk.kernel.steps import (
    ROOT,
    Action,
    Output,
    Part,
    Phase,
    RowLayout,
    Scratch,
    Walk,
    current,
)
from presto._runtime.jit.calls import Stage, invoke, unpack
from presto._runtime.jit.lanes import lowest_bit, raw
from presto._runtime.jit.wrapper import inline, outline, wide
from presto._runtime.types import Array


@outline
def subtotal_hits(frame: Any, first_tick: int, lists: Lists, scratch: Scratch, out: Output) -> int:
    """Put out hits of the motif's last edge that complete a match; return how many."""
    state, rows, hits = scratch.state[0], raw(scratch.rows), raw(scratch.hits)
    hit, last_hit, filled = frame.hit, frame.hits, state.filled
    while hit < last_hit and filled < out.room:
        mask = hits[hit].mask
        raw(out.firsts)[filled], raw(out.ways)[filled] = rows[hits[hit].row + first_tick], 1
        raw(out.lasts)[filled] = raw(lists.ticks)[hits[hit].at + lowest_bit(mask)]
        hits[hit].mask = mask = mask & (mask - 1)
        hit, filled = hit + (mask == 0), filled + 1
    size, frame.hit, state.filled = filled - state.filled, hit, filled
    return size


@inline
def finish(
    task: Walk, steps: Array, depth: int, shape: RowLayout, ranks: Ranks, lists: Lists
) -> int:
    """Count and put out the completions of a frame's next rows; return the work."""
    scratch, out = task.scratch, task.out
    state, frame, rows = scratch.state[0], scratch.frames[depth], raw(scratch.rows)
    step, end, ways = steps[frame.step], _end_of(steps, frame.step), raw(scratch.ways)
    picks = scratch.picks[depth, frame.pick : frame.picks]
    work = size = len(picks)
    if step.part:
        answer = invoke(task.calls[step.part], depth)
        size, work = answer & (1 << SIZE_BITS) - 1, answer >> SIZE_BITS
    elif end == frame.step:
        for number in range(size):
            ways[number] = 1
    else:
        work = count_batch(make_probe(step, ranks, lists, scratch), lists, picks, scratch.ways)
    if step.phase == Phase.JOIN:
        picks = scratch.settled
    else:
        frame.pick += size

    first_tick = wide(steps[end].after)
    filled, last_tick = state.filled, wide(steps[end].before)
    if steps[end].action == Action.SUBTOTAL_PINNED:
        for number in range(size):
            row = picks[number]
            raw(out.firsts)[filled] = rows[row + first_tick]
            raw(out.lasts)[filled], raw(out.ways)[filled] = rows[row + last_tick], ways[number]
            filled += ways[number] > 0
    elif steps[end].action == Action.EMIT:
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
def _end_of(steps: Array, at: int) -> int:
    while steps[at].phase != Phase.END:
        at += 1
    return at


# These stages fill in the ways of a frame's next rows. They return the work, and in the low bits
# how many rows that was.


@Stage
def chains(address: int, depth: int) -> int:
    task: Walk = unpack(address)
    (_, ranks, lists), scratch, out = current(task), task.scratch, task.out
    state, frame = scratch.state[0], scratch.frames[depth]
    steps, picks = task.steps[state.plan], scratch.picks[depth, frame.pick : frame.picks]
    size, work, first_tick = 0, len(picks), wide(steps[_end_of(steps, frame.step)].after)
    while size < len(picks) and work < BATCH_WORK and state.filled < out.room:
        scratch.ways[size], cost = count_chains(
            steps, frame.step, wide(picks[size]), first_tick, ranks, lists, scratch, out
        )
        size, work = size + 1, work + cost
    return work << SIZE_BITS | size


@Stage
def pairs(address: int, depth: int) -> int:
    task: Walk = unpack(address)
    (_, ranks, lists), scratch = current(task), task.scratch
    steps, frame = task.steps[scratch.state[0].plan], scratch.frames[depth]
    join = make_join(steps[frame.step], frame, ranks, lists, scratch)
    size, work = count_pairs(join, frame, raw(scratch.settled), raw(scratch.ways))
    return work << SIZE_BITS | size


@Stage
def subtotals(address: int, depth: int) -> int:
    """It puts the ways out itself, and so leaves no rows."""
    task: Walk = unpack(address)
    (_, ranks, lists), scratch, state = current(task), task.scratch, task.scratch.state[0]
    steps, frame = task.steps[state.plan], scratch.frames[depth]
    join = make_join(steps[frame.step], frame, ranks, lists, scratch)
    if steps[frame.step].action == Action.SUBTOTAL_ENDS:
        return subtotal_ends(join, frame, state, task.out) << SIZE_BITS
    first_tick = wide(steps[_end_of(steps, frame.step)].after)
    return subtotal_pairs(join, frame, first_tick, state, task.out) << SIZE_BITS


STAGES = {Part.CHAINS: chains, Part.PAIRS: pairs, Part.SUBTOTALS: subtotals}

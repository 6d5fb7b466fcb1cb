"""End a path through a plan: count what completes each row, and put it out."""

from typing import Any

from presto._engine.blocks.lists import Lists
from presto._engine.blocks.ranks import Ranks
from presto._engine.costs import BATCH_WORK
from presto._engine.walk.kernel.candidates import count_batch, make_probe
from presto._engine.walk.kernel.chains import add, count_chains
from presto._engine.walk.kernel.pairs import (
    count_pairs,
    count_triples,
    make_join,
    subtotal_ends,
    subtotal_pairs,
)
from presto._engine.walk.kernel.steps import ROOT, Action, Output, Phase, RowLayout, Scratch
from presto._runtime.jit.lanes import lowest_bit, raw
from presto._runtime.jit.wrapper import outline, spliced, wide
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


@spliced
def finish(
    steps: Array,
    depth: int,
    shape: RowLayout,
    ranks: Ranks,
    lists: Lists,
    scratch: Scratch,
    out: Output,
) -> int:
    """Count and put out the completions of a frame's next rows; return the work."""
    state, frame, rows = scratch.state[0], scratch.frames[depth], raw(scratch.rows)
    step, end, ways = steps[frame.step], frame.step, scratch.ways
    while steps[end].phase != Phase.END:
        end += 1
    picks = scratch.picks[depth, frame.pick : frame.picks]
    work = size = len(picks)
    first_tick = wide(steps[end].after)
    if step.phase == Phase.JOIN:
        join, picks = make_join(step, frame, ranks, lists, scratch), scratch.settled
        if step.action == Action.SUBTOTAL_PAIR:
            size, work = 0, subtotal_pairs(join, frame, first_tick, state, out)
        elif step.action == Action.SUBTOTAL_ENDS:
            size, work = 0, subtotal_ends(join, frame, state, out)
        elif step.action == Action.PAIR:
            size, work = count_pairs(join, frame, raw(picks), raw(ways))
        else:
            size, work = count_triples(join, wide(step.lead_gap), frame, raw(picks), raw(ways))
    elif end == frame.step:
        ways[:size] = 1
    elif end == frame.step + 1 and step.action == Action.COUNT:
        work = count_batch(make_probe(step, ranks, lists, scratch), lists, picks, ways)
    else:
        size = 0
        while size < len(picks) and work < BATCH_WORK and state.filled < out.room:
            row = wide(picks[size])
            ways[size], cost = count_chains(
                steps, frame.step, row, first_tick, ranks, lists, scratch, out
            )
            size, work = size + 1, work + cost
    frame.pick += size * (step.phase != Phase.JOIN)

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

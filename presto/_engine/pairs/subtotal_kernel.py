"""Put out, for each embedding, the sequences between each first edge and each last.

It takes the walk's place in the loop over the samples. A window's weight depends on both of those
edges, so the cost is that of the pairs of them: far less than the walk's, if the lines are long.
"""

from typing import NamedTuple

from presto._engine.blocks.lists import Lists
from presto._engine.blocks.neighbours import Neighbours
from presto._engine.blocks.ranks import Ranks
from presto._engine.costs import STEP_WORK, SUBTOTAL_WORK
from presto._engine.pairs.embedding_kernel import (
    Embedding,
    find_embedding,
    moved_to,
    possible_lasts,
    update_sums,
)
from presto._engine.walk.kernel.steps import Output
from presto._runtime.jit.calls import Stage, unpack
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.records import integers
from presto._runtime.jit.wrapper import inline, wide
from presto._runtime.types import Array

# Entries of the last line, and for the next of them: of the first line, and of the last but one.
PLACE = integers("last end_last first end_first before")


class Subtotalling(NamedTuple):
    lists: Lists
    pairs: Neighbours
    ranks: Ranks
    task: Embedding
    place: Array
    roots: Array  # numbers of the task's roots
    state: Array  # as a walk's
    out: Output  # without room, the work is only forecast


@Stage
def subtotal_embeddings(address: int, budget: int) -> int:
    """As `walk`."""
    job: Subtotalling = unpack(address)
    ticks, task, own, place = job.lists.ticks, job.task, job.task.state[0], job.place[0]
    state, work, is_forecast = job.state[0], 0, job.out.room == 0
    while work < budget and state.done < state.roots and state.filled <= job.out.room:
        if place.last < place.end_last:
            work += _put_out(job) + STEP_WORK
        elif own.root < own.end_root:
            limit, spent = find_embedding(job.lists, job.pairs, job.ranks, task, budget - work)
            place.last, place.end_last = possible_lasts(ticks, task, limit) if limit else (0, 0)
            work += spent
            if place.last < place.end_last:
                first, before = task.lines[0], task.lines[len(task.lines) - 2]
                place.first, place.end_first, place.before = first.lo, first.lo, before.lo
                work += update_sums(ticks, task, -wide(is_forecast))
                work += (first.hi - first.lo) * len(task.lines)
                if not is_forecast:
                    _fill_factors(ticks, task)
        else:
            state.done = state.begun
            if state.begun < state.roots:
                own.root, own.end_root = job.roots[state.begun], job.roots[state.begun] + 1
                state.begun += 1
    return work


@inline
def _fill_factors(ticks: Array, task: Embedding) -> None:
    """For each entry of the first line, a row of g for the sequences that follow it."""
    lines, sums, g, n = raw(task.lines), raw(task.sums), raw(task.factors), len(task.lines) - 1
    for number in range(1, n):
        lines[number].since = lines[number].lo
    for entry in range(lines[0].lo, lines[0].hi):
        own = (entry - lines[0].lo) * (n + 1)
        g[own + 1] = 1
        for number in range(1, n):
            line = lines[number]
            line.since = moved_to(ticks, line.since, line.hi, wide(raw(ticks)[entry]) + 1)
            row, factor = line.table + (line.since - line.lo) * (number + 1), 0
            for k in range(1, number + 1):
                factor -= sums[row + k] * g[own + k]
            g[own + number + 1] = factor


@inline
def _put_out(job: Subtotalling) -> int:
    """The subtotals of the next last edge. Returns the work."""
    ticks, task, out, place = job.lists.ticks, job.task, job.out, job.place[0]
    lines, sums, g, n = raw(task.lines), raw(task.sums), raw(task.factors), len(task.lines) - 1
    tick, begin, before = wide(raw(ticks)[place.last]), lines[0].lo, lines[n - 1]
    place.last += 1
    place.before = moved_to(ticks, place.before, before.hi, tick)
    place.end_first = moved_to(ticks, place.end_first, lines[0].hi, tick)
    place.first = moved_to(ticks, place.first, lines[0].hi, wide(raw(job.ranks.since)[tick]))
    if out.room == 0:
        return (place.end_first - place.first) * (1 + SUBTOTAL_WORK) // 2
    row, filled = before.table + (place.before - before.lo) * n, job.state[0].filled
    for entry in range(place.first, place.end_first):
        own = (entry - begin) * (n + 1)
        ways = g[own + n]
        for k in range(1, n):
            ways += sums[row + k] * g[own + k]
        if ways == 0:  # and later first edges leave even less time
            break
        raw(out.firsts)[filled], raw(out.lasts)[filled] = raw(ticks)[entry], tick
        raw(out.ways)[filled], filled = ways, filled + 1
    work, job.state[0].filled = filled - job.state[0].filled, filled
    return work

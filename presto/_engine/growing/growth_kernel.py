"""Add edges to adjacency lists that have room to grow, and walk back from each of them.

A list that is full moves to the end of the arena, with twice the room that it needs. The walk reads
these lists as it reads a block's: `nearby` has the range of each.
"""

from typing import Any, NamedTuple

from presto._engine.costs import STREAM_SLICE, STREAM_TOGETHER
from presto._engine.walk.kernel.chains import add
from presto._engine.walk.kernel.steps import BATCH, SATURATED
from presto._runtime.jit.calls import Stage, invoke, unpack
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.records import integers
from presto._runtime.jit.wrapper import inline, outline, wide
from presto._runtime.types import Array

OUT, IN, BOTH = range(3)  # a node's lists
ROW_BITS = 13  # a request has the rows of the whole update, and then in these bits those to add now
LIMB_BITS = 32

GROWTH = integers("edges left used serial found head_start patience is_peeking")
# One motif edge of a search outward from the last. A row with `START` begins each motif's.
START = ANY = -1
REACHING = integers("start_role end_role lists is_closed")


class Arena(NamedTuple):
    nearby: Array
    room: Array  # where each list must end
    ticks: Array
    others: Array
    edges: Array  # empty unless there are searches
    width: int


class Searching(NamedTuple):
    """For motifs that are not walked here: find the edges that their instances could have."""

    steps: Array
    roles: Array  # per node: a serial number, and then a bit for each role that it could play
    nodes: Array
    is_found: Array  # per edge
    found: Array


class Walking(NamedTuple):
    calls: Array  # a walk for each δ. They share the rest.
    state: Array
    frames: Array
    roots: Array
    counts: Array
    columns: Array  # for each δ and plan
    both_ways: Array  # for each plan
    sums: Array  # of each column, in three limbs
    out: Array


class Growing(NamedTuple):
    growth: Array
    t: Array  # integers as uint64, whose differences are exact
    ends: Array
    tick: Array
    since: Array  # a row for each δ
    limits: Array
    widest: int
    strict: bool
    arena: Arena
    searching: Searching
    walking: Walking


@Stage
def grow(address: int, request: int) -> int:
    """Take in the next edges of `t` and `ends`. With no rows in the update, they are not counted.

    Returns whether the walks were given up. The edges are taken in all the same.
    """
    task: Growing = unpack(address)
    growth, walking, ends = task.growth[0], task.walking, raw(task.ends)
    rows, begin = request >> ROW_BITS, growth.edges
    end = begin + (request & (1 << ROW_BITS) - 1)
    # Beyond this, it is less work to index the last δ anew and let the routes count.
    share = (begin - growth.left + rows) * (end - begin) // max(rows, 1)
    allowed = min(growth.head_start + growth.patience * share * walking.columns.size, STREAM_SLICE)
    for first in range(begin, end, STREAM_TOGETHER):
        last = min(first + STREAM_TOGETHER, end)
        _rank(task, first, last)
        if not growth.is_peeking:
            for edge in range(growth.left, task.since[task.widest, first]):
                _forget(task.arena, wide(ends[2 * edge]), wide(ends[2 * edge + 1]))
            growth.left = task.since[task.widest, first]
            _enter(task, first, last)
        growth.edges = last
        if rows and allowed >= 0:
            allowed = _walk(walking, first, last, first - begin, allowed)
            _search(task, first, last)
    return allowed < 0


@inline
def _rank(task: Growing, first: int, last: int) -> None:
    t, tick = raw(task.t), raw(task.tick)
    for edge in range(first, last):
        tick[edge] = tick[edge - 1] if task.strict and edge and t[edge] == t[edge - 1] else edge
    for row in range(len(task.limits)):
        since = raw(task.since[row])
        passed = wide(since[first - 1]) if first else 0
        for edge in range(first, last):
            while t[edge] - t[passed] > task.limits[row]:
                passed += 1
            since[edge] = passed


@inline
def _forget(arena: Arena, src: int, dst: int) -> None:
    nearby, src, dst = raw(arena.nearby), arena.width * src, arena.width * dst
    nearby[2 * (src + OUT)] += 1
    nearby[2 * (dst + IN)] += 1
    if arena.width > BOTH:
        nearby[2 * (src + BOTH)] += 1
        nearby[2 * (dst + BOTH)] += 1


@outline
def _enter(task: Growing, first: int, last: int) -> None:
    arena, growth, ends = task.arena, task.growth[0], raw(task.ends)
    nearby, ticks, others = raw(arena.nearby), raw(arena.ticks), raw(arena.others)
    edges, has_edges = raw(arena.edges), len(arena.edges) > 0
    for half in range(2 * first, 2 * last):
        which = arena.width * wide(ends[half]) + (half & 1)
        for _ in range(arena.width - 1):
            lo, hi = wide(nearby[2 * which]), wide(nearby[2 * which + 1])
            if hi == raw(arena.room)[which]:
                to = growth.used
                growth.used = raw(arena.room)[which] = to + 2 * (hi - lo) + 2
                nearby[2 * which] = to
                while lo < hi:
                    ticks[to], others[to] = ticks[lo], others[lo]
                    if has_edges:
                        edges[to] = edges[lo]
                    lo, to = lo + 1, to + 1
                hi = to
            ticks[hi], others[hi] = raw(task.tick)[half >> 1], ends[half ^ 1]
            if has_edges:
                edges[hi] = half >> 1
            nearby[2 * which + 1], which = hi + 1, arena.width * wide(ends[half]) + BOTH


@inline
def _walk(task: Walking, first: int, last: int, row: int, allowed: int) -> int:
    """Returns the work that is still allowed, or -1 if the walks did not finish."""
    state, counts = task.state[0], raw(task.counts)
    for plan in range(len(task.both_ways)):
        shift = task.both_ways[plan]
        for root in range(last - first << shift):
            task.roots[root] = 2 * first + (2 * root >> shift)
        for delta in range(len(task.calls)):
            column = task.columns[delta, plan]
            state.next_plan, state.roots, state.stride = plan, last - first << shift, BATCH
            state.begun = state.done = state.spent = state.depth = 0
            allowed = max(allowed - invoke(task.calls[delta], allowed), 0)
            most = wide(0) if state.done == state.roots else SATURATED
            for edge in range(last - first):
                found = add(counts[edge << shift], counts[2 * edge + 1] if shift else 0)
                task.out[row + edge, column], most = found, max(most, found)
                task.sums[0, column] += found & (1 << LIMB_BITS) - 1
                task.sums[1, column] += found >> LIMB_BITS
            task.sums[2, column] += task.sums[1, column] >> LIMB_BITS
            task.sums[1, column] = (task.sums[1, column] & (1 << LIMB_BITS) - 1) + (
                task.sums[0, column] >> LIMB_BITS
            )
            task.sums[0, column] &= (1 << LIMB_BITS) - 1
            for root in range(state.roots):
                counts[root] = 0
            if most == SATURATED:
                for depth in range(len(task.frames)):
                    task.frames[depth].hit = task.frames[depth].hits = 0
                return -1
    return allowed


@outline
def _search(task: Growing, first: int, last: int) -> None:
    arena, search, growth, size = task.arena, task.searching, task.growth[0], 0
    for row in range(len(search.steps)):
        step = search.steps[row]
        if step.is_closed == START:  # with the new edges, as the motif's last
            growth.serial, size = growth.serial + 1, 0
            for half in range(2 * first, 2 * last):
                _note(search, growth, half >> 1)
                roles = 1 << (step.end_role if half & 1 else step.start_role)
                roles |= (1 << step.start_role | 1 << step.end_role) * step.lists
                size = _cast(search, growth.serial, wide(task.ends[half]), roles, size)
            continue
        known, number = size, 0
        while number < (size if step.start_role == step.end_role else known):
            node, number = search.nodes[number], number + 1
            for side in range(2 * (search.roles[node] >> step.start_role & 1)):
                which = arena.width * node + side
                for at in range(
                    arena.nearby[2 * which], arena.nearby[2 * which + 1] * (step.lists >> side & 1)
                ):
                    other = wide(arena.others[at])
                    if step.end_role != ANY and step.is_closed:
                        held = search.roles[other]
                        if held >> 32 != growth.serial or not held >> step.end_role & 1:
                            continue
                    elif step.end_role != ANY:
                        size = _cast(search, growth.serial, other, 1 << step.end_role, size)
                    _note(search, growth, wide(arena.edges[at]))


@inline
def _cast(search: Searching, serial: int, node: int, roles: int, size: int) -> int:
    if search.roles[node] >> 32 != serial:
        search.roles[node], search.nodes[size], size = serial << 32, node, size + 1
    search.roles[node] |= roles
    return size


@inline
def _note(search: Searching, growth: Any, edge: int) -> None:
    if not search.is_found[edge]:
        search.is_found[edge], search.found[growth.found] = True, edge
        growth.found += 1

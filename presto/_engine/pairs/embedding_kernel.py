"""Backtrack over pairs instead of edges, and count each embedding's sequences from prefix sums.

Let F[j][k](T) count the sequences on the time lines k to j that end before T. Those on the lines 0
to j that lie in [s, T) then number the sum over k of (F[j][k](T) - F[j][k](s)) g[k], where g[0] is
1 and g[j + 1] is minus the sum over k of F[j][k](s) g[k]. F knows nothing of δ or of later lines,
so embeddings that begin alike share it. Sums wrap, or are taken modulo a number.
"""

from typing import NamedTuple

from presto._engine.blocks.lists import Lists
from presto._engine.blocks.neighbours import Neighbours
from presto._engine.blocks.ranks import Ranks
from presto._engine.costs import STEP_WORK
from presto._engine.remainders import modulo
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.records import integers
from presto._runtime.jit.search import bisect, gallop
from presto._runtime.jit.wrapper import inline, kernel, outline, wide
from presto._runtime.types import Array

# How a step finds a motif edge's time line, in a list of `node`. Nodes are numbered as they come.
EXTEND, CLOSE, FREE = range(3)  # to each new neighbour; to the node `other`; the whole list
# A step `meets` the next if that closes at its new node. It then skips the nodes that cannot.
STEP = integers("edge how node other kind meets")
# A step's pairs, and the bounds that the lines so far set on the first edge and on the last.
FRAME = integers("at end latest_first earliest_last marked")
LINE = integers("lo hi first last table since")  # entries, ticks, and two places in other arrays
STATE = integers("root end_root depth tabled total")


class Embedding(NamedTuple):
    steps: Array
    roots: Array  # a node, and the pair that the first step to extend must take
    state: Array
    frames: Array  # one before the first step, and one for each
    lines: Array  # for each motif edge
    image: Array
    marks: Array  # for each step that meets, and node: its pair in the list of the next step
    sums: Array  # F: for each line, a row for each of its prefixes
    factors: Array  # g
    bound: Array  # one float, which is at least the total
    per_entry: Array  # may be empty
    credited: int  # the motif edge whose entries get the counts


@kernel
def advance(
    lists: Lists, pairs: Neighbours, ranks: Ranks, task: Embedding, modulus: int, budget: int
) -> int:
    """Go on for about `budget` work, and return the work. A negative modulus only forecasts it."""
    state, work = task.state[0], 0
    while work < budget and state.root < state.end_root:
        limit, spent = find_embedding(lists, pairs, ranks, task, budget - work)
        lo, hi = possible_lasts(lists.ticks, task, limit) if limit else (0, 0)
        work += spent
        if lo < hi:
            work += _count(lists.ticks, ranks.since, task, lo, hi, modulus)
    return work


@inline
def find_embedding(
    lists: Lists, pairs: Neighbours, ranks: Ranks, task: Embedding, budget: int
) -> tuple[int, int]:
    """The tick below which its last edge lies, or 0 if budget or roots ran out; and the work."""
    steps, frames, lines, image = raw(task.steps), raw(task.frames), raw(task.lines), task.image
    state, ticks, work, n_steps = task.state[0], raw(lists.ticks), 0, len(task.steps)
    depth = state.depth
    while work < budget and state.root < state.end_root:
        if depth == 0:
            image[0], depth = task.roots[state.root, 0], 1
            _begin(lists, pairs, task, 0)
        step, frame, work = steps[depth - 1], frames[depth], work + STEP_WORK
        if step.meets:
            work += _skip(lists, pairs, task, depth)
        if frame.at == frame.end:
            depth -= 1
            state.root += depth == 0
            continue
        at = frame.at
        frame.at = at + 1
        begins = raw(lists.start) if step.how == FREE else raw(pairs.begin)
        lo, hi = wide(begins[at]), wide(begins[at + 1])
        if step.edge == 0:
            hi = bisect(lists.ticks, lo, hi, ranks.owned)
        if lo == hi:
            continue
        first, last, fits = wide(ticks[lo]), wide(ticks[hi - 1]), True
        if step.how == EXTEND:
            image[step.other] = raw(pairs.other)[at]
            for node in range(step.other):
                fits &= image[node] != image[step.other]
        for earlier in range(depth - 1):
            edge = steps[earlier].edge
            fits &= lines[edge].first < last if edge < step.edge else first < lines[edge].last
        frame.latest_first = min(frames[depth - 1].latest_first, last)
        frame.earliest_last = max(frames[depth - 1].earliest_last, first)
        limit = wide(raw(ranks.reach)[frame.latest_first])
        if not fits or frame.earliest_last >= limit:
            continue
        line = lines[step.edge]
        if line.lo != lo or line.hi != hi:
            line.lo, line.hi, line.first, line.last = lo, hi, first, last
            state.tabled = min(state.tabled, step.edge)
        if depth < n_steps:
            if not step.meets:
                _begin(lists, pairs, task, depth)
            depth += 1
        else:
            state.depth = depth
            return limit, work + 2 * STEP_WORK * (n_steps - 1)
    state.depth = depth
    return 0, work


@inline
def _begin(lists: Lists, pairs: Neighbours, task: Embedding, number: int) -> None:
    step, frame = raw(task.steps)[number], raw(task.frames)[number + 1]
    which = lists.width * raw(task.image)[step.node] + step.kind
    at, end = wide(raw(pairs.first)[which]), wide(raw(pairs.first)[which + 1])
    if step.how == FREE:
        at, end = which, which + 1
    elif step.how == CLOSE:
        other = raw(task.image)[step.other]
        at = bisect(pairs.other, at, end, other)
        end = at + (at < end and raw(pairs.other)[at] == other)
    elif step.other == 1:
        at = task.roots[task.state[0].root, 1]
        end = at + 1
    frame.at, frame.end = at, end


@inline
def _skip(lists: Lists, pairs: Neighbours, task: Embedding, depth: int) -> int:
    """Move on to a node at which the next step can close, and begin that step. Returns the work."""
    frame = raw(task.frames)[depth]
    following = raw(task.frames)[depth + 1]
    step = raw(task.steps)[depth]
    which, marks = lists.width * raw(task.image)[step.node] + step.kind, raw(task.marks[depth - 1])
    lo = wide(raw(pairs.first)[which])
    hi = wide(raw(pairs.first)[which + 1])
    other = raw(pairs.other)
    at, end, passed = frame.at, frame.end, -frame.at
    if frame.marked != which and at < end:  # older marks lie outside this list's pairs
        frame.marked, passed = which, passed + hi - lo
        for pair in range(lo, hi):
            marks[other[pair]] = pair
    while at < end and not (marks[other[at]] >= lo) & (marks[other[at]] < hi):
        at += 1
    if at < end:
        following.at, following.end = marks[other[at]], marks[other[at]] + 1
    frame.at = at
    return (passed + at) // 3


@inline
def possible_lasts(ticks: Array, task: Embedding, limit: int) -> tuple[int, int]:
    """The entries of the last line, below `limit`, that some sequence can end with."""
    lines, n = raw(task.lines), len(task.lines) - 1
    tick = lines[0].first
    for number in range(1, n + 1):
        lo = bisect(ticks, lines[number].lo, lines[number].hi, tick + 1)
        if lo == lines[number].hi:
            return lo, lo
        tick = wide(raw(ticks)[lo])
    return lo, bisect(ticks, lo, lines[n].hi, limit)


@inline
def update_sums(ticks: Array, task: Embedding, modulus: int) -> int:
    """Bring F up to date for all lines but the last. Returns the work."""
    lines, state, n, work = raw(task.lines), task.state[0], len(task.lines) - 1, 0
    for number in range(state.tabled, n):
        work += (lines[number].hi - lines[number].lo) * (number + 1) // 2
        if modulus >= 0:
            _tabulate(ticks, task, number, modulus)
    state.tabled = n
    return work


@outline
def _count(ticks: Array, since: Array, task: Embedding, lo: int, hi: int, modulus: int) -> int:
    """The sequences of this embedding that end with these entries. Returns the work."""
    lines, state, n = raw(task.lines), task.state[0], len(task.lines) - 1
    work = update_sums(ticks, task, modulus)
    most = float(hi - lo)
    for number in range(n):
        most *= lines[number].hi - lines[number].lo
    task.bound[0] += most
    if modulus >= 0:
        total = _sum_over_last(ticks, since, task, lo, hi, modulus)
        state.total = modulo(state.total + total, modulus)
        if len(task.per_entry) and task.credited < n:
            task.per_entry[lines[task.credited].lo] += total
    return work + (hi - lo) * (n + 1) // 2


@inline
def moved_to(ticks: Array, at: int, hi: int, limit: int) -> int:
    return gallop(ticks, at + 1, hi, limit) if at < hi and raw(ticks)[at] < limit else at


@inline
def _tabulate(ticks: Array, task: Embedding, number: int, modulus: int) -> None:
    line = raw(task.lines)[number]
    before = raw(task.lines)[max(number - 1, 0)]
    sums = raw(task.sums)
    row, lo, at, hi, table = line.table, before.lo, before.lo, before.hi, before.table
    for k in range(number + 1):
        sums[row + k] = 0
    for entry in range(line.lo, line.hi):
        at = moved_to(ticks, at, hi, wide(raw(ticks)[entry]))
        source, following = table + (at - lo) * number, row + number + 1
        for k in range(number):
            sums[following + k] = modulo(sums[row + k] + sums[source + k], modulus)
        sums[following + number], row = sums[row + number] + 1, following


@inline
def _sum_over_last(
    ticks: Array, since: Array, task: Embedding, lo: int, hi: int, modulus: int
) -> int:
    lines, sums, g, n = raw(task.lines), raw(task.sums), raw(task.factors), len(task.lines) - 1
    for number in range(n):
        lines[number].since, g[number + 1] = lines[number].lo, 0
    begin, end, table = lines[n - 1].lo, lines[n - 1].hi, lines[n - 1].table
    at, next_change, ways, total, g[0] = begin, 0, 0, 0, 1
    is_credited = len(task.per_entry) > 0 and task.credited == n
    for entry in range(lo, hi):
        tick = wide(raw(ticks)[entry])
        start, moved = wide(raw(since)[tick]), moved_to(ticks, at, end, tick)
        # g counts sequences below `start` of which the edge on line 0 is the latest.
        is_stale = start > next_change
        if is_stale:
            for number in range(n):
                line = lines[number]
                line.since = moved_to(ticks, line.since, line.hi, start)
                row, factor = line.table + (line.since - line.lo) * (number + 1), 0
                for k in range(number + 1):
                    factor = modulo(factor - sums[row + k] * g[k], modulus)
                g[number + 1] = factor
            if lines[0].since == lines[0].hi:
                break
            next_change = wide(raw(ticks)[lines[0].since])
        if is_stale or moved != at:
            at, ways = moved, g[n]
            for k in range(n):
                ways = modulo(ways + sums[table + (at - begin) * n + k] * g[k], modulus)
        total = modulo(total + ways, modulus)
        if is_credited:
            raw(task.per_entry)[entry] += ways
    return total

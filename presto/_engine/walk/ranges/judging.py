"""Judge the terms of a range, and whether another matching of an instance comes first."""

from presto._engine.pattern import FIRST_TERM
from presto._engine.walk.ranges.data import Search, follows
from presto._runtime.jit.calls import invoke
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.search import bisect
from presto._runtime.jit.wrapper import inline, outline, wide
from presto._runtime.types import Array
from presto._where.instructions import EDGES, NODES, RESULT, ROWS, SIZE_BITS
from presto._where.machine import Judge

OF_FIRST, OF_LAST, OF_STEP = range(FIRST_TERM, FIRST_TERM + 3)  # programs
_MOST_TRIED = 32  # next edges; a root with more is kept


@inline
def _give(judge: Judge, row: int, one: int, two: int, start: int, end: int) -> None:
    registers, positions, has_names = raw(judge.registers), raw(judge.positions), len(judge.names)
    registers[EDGES * ROWS + row] = positions[one] + judge.offset
    registers[(EDGES + 1) * ROWS + row] = positions[two] + judge.offset
    registers[NODES * ROWS + row] = raw(judge.names)[start] if has_names else start
    registers[(NODES + 1) * ROWS + row] = raw(judge.names)[end] if has_names else end


@outline
def holds(judge: Judge, program: int, one: int, two: int, start: int, end: int) -> bool:
    _give(judge, wide(0), one, two, start, end)
    invoke(judge.evaluate, program << SIZE_BITS | 1)
    return judge.registers[RESULT, 0] != 0


@outline
def judge_entries(
    judge: Judge, program: int, edge: int, start: int, entries: Array, begin: int, end: int
) -> int:
    """Note whether each may be the last of an instance that begins with `edge`, or follow it."""
    results, work = raw(judge.registers[RESULT]), wide(0)
    for first in range(begin, end, ROWS):
        size = min(ROWS, end - first)
        for row in range(size):
            entry = entries[first + row]
            _give(judge, row, edge, wide(entry.at), start, wide(entry.node))
        work += 12 + size + invoke(judge.evaluate, program << SIZE_BITS | size)
        for row in range(size):
            if program == OF_STEP:
                entries[first + row].passes = results[row] != 0
            else:
                entries[first + row].may_end &= results[row] != 0
    return work


@outline
def prune_batch(task: Search) -> int:
    """Strike the roots that fail by themselves, or have no next edge. Returns the work.

    The machine takes many rows in about the time of one, so this spares a call for each root.
    """
    progress, judge, batch, ticks = task.progress[0], task.judge, task.unions.batch, raw(task.ticks)
    work, results = wide(0), raw(judge.registers)
    if task.rule.tests_first:
        for root in range(progress.roots):
            edge, start = batch[root] >> 1, wide(task.ends[batch[root]])
            _give(judge, root, edge, edge, start, start)
        work += invoke(judge.evaluate, OF_FIRST << SIZE_BITS | progress.roots)
        for root in range(progress.roots):
            progress.live &= ~(wide(results[RESULT * ROWS + root] == 0) << root)
    if not task.rule.tests_step:
        return work
    kept = size = wide(0)
    for root in range(progress.roots):
        if progress.live >> root & 1:
            edge, which = batch[root] >> 1, 2 * task.ends[batch[root] ^ 1]
            end, last = wide(task.start[which + 1]), size + _MOST_TRIED
            at = bisect(task.ticks, wide(task.start[which]), end, follows(task, edge))
            while size < last and at < end and ticks[at] < task.reach[edge]:
                _give(judge, size, edge, wide(ticks[at]), wide(0), wide(0))
                task.found[size], size, at = root, size + 1, at + 1
            kept |= wide(size == last) << root
        if size + _MOST_TRIED > ROWS or (size and root + 1 == progress.roots):
            work += 2 * size + invoke(judge.evaluate, OF_STEP << SIZE_BITS | size)
            for row in range(size):
                kept |= wide(results[RESULT * ROWS + row] != 0) << task.found[row]
            size = wide(0)
    progress.live &= kept
    return work


@outline
def has_earlier_matching(task: Search, length: int, last_node: int) -> bool:
    """With tied edges, a cycle may also begin elsewhere, and an undirected instance run backwards.

    The edges are those held, one for each step. The matching with the earliest root counts.
    """
    root = task.roots[task.state[0].done]
    for first in range(0 if task.rule.is_cycle else length - 1, length):
        edge = wide(task.held[first].at)
        for back in range(not task.rule.is_cycle, 2 - task.directed):
            start = _node(task, first + back, length, last_node)
            if 2 * edge + (task.ends[2 * edge] != start) < root and _fits(
                task, first, 1 - 2 * back, length, start
            ):
                return True
    return False


@inline
def _node(task: Search, step: int, length: int, last_node: int) -> int:
    """The one before this many edges."""
    if step == 0:
        return wide(task.progress[0].start)
    return last_node if step == length else wide(task.frames[step - 1].node)


@inline
def _fits(task: Search, first: int, way: int, length: int, start: int) -> bool:
    rule, judge, end = task.rule, task.judge, wide(task.progress[0].start)
    root = edge = wide(task.held[first].at)
    for step in range(1, length):
        previous, edge = edge, wide(task.held[(first + way * step + length) % length].at)
        if edge < follows(task, previous):
            return False
        if rule.tests_step and not holds(judge, wide(OF_STEP), previous, edge, start, end):
            return False
    if rule.tests_first and not holds(judge, wide(OF_FIRST), root, edge, start, end):
        return False
    return not rule.tests_last or holds(judge, wide(OF_LAST), root, edge, start, end)

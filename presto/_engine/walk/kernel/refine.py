"""Apply a plan's rules to a batch of new rows: drop those that fail, and bound the later edges."""

from typing import Any, NamedTuple

from presto._engine.blocks.lists import Lists, pair_range
from presto._engine.blocks.ranks import Ranks
from presto._engine.walk.kernel.rules import ROW_BITS, SIZE_BITS, Do
from presto._runtime.jit.calls import Stage, invoke, unpack
from presto._runtime.jit.lanes import (
    LANES,
    ROW_LANES,
    bit_count,
    copy_lanes,
    first_lanes,
    lanes_below,
    lanes_equal,
    lowest_bit,
    raw,
)
from presto._runtime.jit.search import bisect
from presto._runtime.jit.wrapper import outline, wide
from presto._runtime.types import Array
from presto._where import instructions
from presto._where.machine import Judge

_NEVER = 2**31 - 1


class Refining(NamedTuple):
    rules: Array  # a row for each plan
    widths: Array  # of each plan's rows
    state: Array
    rows: Array
    nearby: Array
    ranks: Ranks
    lists: Lists
    marks: Array
    judge: Judge


@Stage
def refine(address: int, request: int) -> int:
    """See `refine_request`. The rows that are left move to the front."""
    task: Refining = unpack(address)
    state, rows, marks = task.state[0], raw(task.rows), raw(task.marks)
    size, first = request & (1 << SIZE_BITS) - 1, request >> SIZE_BITS & (1 << ROW_BITS) - 1
    rules, width, judge = task.rules[state.plan], task.widths[state.plan], task.judge
    at, work = request >> SIZE_BITS + ROW_BITS, 0
    while size and rules[at].do != Do.END:
        rule, at, work = rules[at], at + 1, work + size // 6
        column = first + rule.a
        if rule.do == Do.GIVE_EDGE:
            out, positions = raw(judge.registers[rule.b]), raw(judge.positions)
            for i in range(size):
                out[i] = positions[rows[column + i * width]] + judge.offset
        elif rule.do == Do.GIVE_NODE:
            out, names = raw(judge.registers[rule.b]), raw(judge.names)
            for i in range(size):
                node = rows[column + i * width]
                out[i] = names[node] if len(judge.names) else node
        elif rule.do == Do.KEEP_IF_TRUE:
            work += invoke(judge.evaluate, rule.a << instructions.SIZE_BITS | size)
            size = _keep(rows, first, width, size, raw(judge.registers[instructions.RESULT]))
        elif rule.do == Do.KEEP_IF_BELOW:
            for i in range(size):
                marks[i] = rows[column + i * width] < marks[i]
            size = _keep(rows, first, width, size, marks)
        elif rule.do == Do.QUIET_UNTIL or rule.do == Do.QUIET_FROM:
            work += _find_quiet(rule, task, first, width, size, state.long)
        else:
            _move_marks(rule, task.ranks, rows, column, width, size, marks)
    return work << SIZE_BITS | size


@outline
def _keep(rows: Array, first: int, width: int, size: int, flags: Array) -> int:
    kept = wide(0)
    for i in range(size):
        column = first
        while column < first + width:
            copy_lanes(rows, column + i * width, column + kept * width)
            column += ROW_LANES
        kept += flags[i]
    return kept


@outline
def _move_marks(
    rule: Any, ranks: Ranks, rows: Array, column: int, width: int, size: int, marks: Array
) -> None:
    shift, i = rule.b, 0  # as counted loops, these would become gathers, which are slower
    if rule.do == Do.READ:
        while i < size:
            marks[i], i = rows[column + i * width] + shift, i + 1
    elif rule.do == Do.STORE:
        while i < size:
            rows[column + i * width], i = marks[i] + shift, i + 1
    elif rule.do == Do.LOWER:
        while i < size:
            rows[column + i * width], i = min(rows[column + i * width], marks[i] + shift), i + 1
    elif rule.do == Do.RAISE:
        while i < size:
            rows[column + i * width], i = max(rows[column + i * width], marks[i] + shift), i + 1
    else:
        table = raw(ranks.reach if rule.do == Do.REACH else ranks.since)
        table = raw(ranks.limits[rule.a]) if rule.do == Do.LIMIT else table
        while i < size:
            marks[i], i = table[marks[i] - shift], i + 1


@outline
def _find_quiet(rule: Any, task: Refining, first: int, width: int, size: int, long: int) -> int:
    rows, marks, nearby, lists = raw(task.rows), raw(task.marks), raw(task.nearby), task.lists
    ticks = raw(lists.ticks)
    others = raw(lists.others)
    is_later = rule.do == Do.QUIET_UNTIL
    work = 0
    anchor, column, kind, allowed, any_other = rule.a, rule.b, rule.c, rule.d, -wide(rule.b == 0)
    for i in range(size):
        row, tick = first + i * width, marks[i] + is_later
        which, other = lists.width * wide(rows[row + anchor]) + kind, wide(rows[row + column])
        lo, hi = wide(nearby[2 * which]), wide(nearby[2 * which + 1])
        if hi - lo > (long if column else 2 * LANES):
            if column:
                lo, hi = pair_range(lists, which, other, wide(-1), wide(_NEVER))
            at = bisect(lists.ticks, lo, hi, tick) + (allowed if is_later else -1 - allowed)
            found, work = wide(ticks[at]) if lo <= at < hi else -1, work + 6
        else:
            found, skipped = -1, allowed
            while lo < hi:  # from the near end
                at = lo if is_later else max(lo, hi - LANES)
                mask = (lanes_below(ticks, at, tick) ^ -wide(is_later)) & first_lanes(hi - at)
                mask, work = mask & (lanes_equal(others, at, other) | any_other), work + 1
                if bit_count(mask) > skipped:
                    for _ in range(skipped if is_later else bit_count(mask) - 1 - skipped):
                        mask &= mask - 1
                    found = wide(ticks[at + lowest_bit(mask)])
                    break
                skipped -= bit_count(mask)
                lo, hi = (lo + LANES, hi) if is_later else (lo, at)
        marks[i] = (found + 1 if found >= 0 else _NEVER) if is_later else max(found, 0)
    return work + size

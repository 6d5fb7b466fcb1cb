"""Go through the rows in time order: answer each from the lines, and then add it to them."""

from typing import Any

import numpy as np

from presto._engine.measures.bags import NAN, Of, plus, statistic
from presto._engine.measures.data import NONE, Line, Measuring, Slots
from presto._engine.measures.lines import enter, find_pair
from presto._engine.measures.searching import search_past
from presto._engine.measures.sliding import slide
from presto._engine.walk.kernel.steps import SATURATED
from presto._runtime.jit.calls import Stage, unpack
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.wrapper import inline, wide

MOST_WHOLE = 2.0**100  # sums of whole values are exact well beyond this


@Stage
def measure(address: int, budget: int) -> int:
    """Until the work passes `budget`, or a search needs more room. Returns the work."""
    task: Measuring = unpack(address)
    state, rows, work = task.state[0], task.rows, wide(0)
    while state.done < state.slots and work < budget and state.answered < task.out.shape[1]:
        slot, listed = state.done + 1, state.listed
        _place_in_time(rows, slot)
        if slot >= state.first_asked and rows.is_candidate[slot] >= state.only_candidates:
            work += _answer(task, slot)
            if state.needs_room:
                state.listed = listed
                break
            state.answered += 1
        if not rows.is_candidate[slot]:
            state.pairs = enter(task.lines, rows.ends, slot, state.pairs)
        state.done, work = slot, work + 4
    return work


@inline
def _place_in_time(rows: Slots, slot: int) -> None:
    t, time = raw(rows.integers), rows.values[0, 2 * slot]
    if rows.is_float:
        time.hi, time.lo, is_tied = (
            rows.floats[slot],
            0.0,
            rows.floats[slot] == rows.floats[slot - 1],
        )
    else:
        whole, is_tied = wide(t[slot]), t[slot] == t[slot - 1]
        time.hi, time.lo = plus(
            np.float64(whole >> 32 << 32), 0.0, np.float64(whole & 0xFFFFFFFF), 0.0
        )
    rows.tick[slot] = rows.tick[slot - 1] if is_tied and slot > 1 else slot
    for delta in range(len(rows.since)):
        since = min(rows.since[delta], slot)
        while since > 1 and _is_within(rows, delta, since - 1, slot):  # after a later candidate
            since -= 1
        while not _is_within(rows, delta, since, slot):
            since += 1
        rows.since[delta] = since


@inline
def _is_within(rows: Slots, delta: int, earlier: int, later: int) -> bool:
    if rows.is_float:
        return rows.floats[later] - rows.floats[earlier] <= rows.limits[delta]
    return rows.integers[later] - rows.integers[earlier] <= rows.integer_limits[delta]


@inline
def _answer(task: Measuring, slot: int) -> int:
    state, rows, ends, work = task.state[0], task.rows, raw(task.rows.ends), wide(0)
    end, time = 2 * (wide(rows.tick[slot]) if rows.strict else slot), rows.values[0, 2 * slot]
    slid, line = wide(NONE), wide(0)  # columns that read the same bag stand together
    for number in range(len(task.columns)):
        column = raw(task.columns)[number]
        first, now = 2 * rows.since[column.delta], time.hi if column.is_age else NAN
        if column.slider == NONE:
            work += search_past(task, column, slot, first, end)
            if state.needs_room:
                break
            hi, lo = _of_best_group(task, column, now, time.lo)
        else:
            slider = raw(task.sliders)[column.slider]
            if slid != 2 * column.slider + column.end:
                slid, line = 2 * column.slider + column.end, wide(ends[2 * slot + column.end])
                if slider.line >= Line.PAIR:
                    line = find_pair(task.lines, line, wide(ends[2 * slot + 1 - column.end]))
                work += slide(task, slider, line, first, end)
            hi, lo = _of_line(
                task, column, slider, raw(task.bags)[slider.bags + line], now, time.lo
            )
        _put_out(task, column, hi, lo)
    return work + len(task.columns)


@inline
def _of_line(
    task: Measuring, column: Any, slider: Any, bag: Any, now_hi: float, now_lo: float
) -> tuple[float, float]:
    if slider.groups != NONE:
        hi, lo = statistic(task.forest, bag, wide(Of.MAX), False, NAN, 0.0)
        if hi != hi:
            return 0.0 if column.of <= Of.SUM else NAN, 0.0
        return (
            plus(hi, lo, now_hi, now_lo)
            if column.is_age and column.of <= Of.MEDIAN and column.of > Of.SUM
            else (hi, lo)
        )
    if column.of == Of.SIZE:
        return np.float64(bag.held), 0.0
    if column.is_latest:
        latest = task.rows.values[0, bag.added & -2]
        return plus(now_hi, now_lo, -latest.hi, -latest.lo) if bag.held else (NAN, 0.0)
    return statistic(task.forest, bag, column.of, column.is_whole != 0, now_hi, now_lo)


@inline
def _of_best_group(
    task: Measuring, column: Any, now_hi: float, now_lo: float
) -> tuple[float, float]:
    best_hi, best_lo, scratch = NAN, 0.0, task.scratch
    for group in range(task.state[0].groups):
        bag, is_whole = scratch.bags[group], column.is_whole != 0
        task.state[0].overflowed |= bag.held >= SATURATED
        hi, lo = statistic(scratch.forest, bag, column.of, is_whole, now_hi, now_lo)
        if best_hi != best_hi or hi > best_hi or (hi == best_hi and lo > best_lo):
            best_hi, best_lo = hi, lo
    return (0.0, 0.0) if task.state[0].groups == 0 and column.of <= Of.SUM else (best_hi, best_lo)


@inline
def _put_out(task: Measuring, column: Any, hi: float, lo: float) -> None:
    """A sum gives its nearest float, and below that its last 64 bits."""
    state = task.state[0]
    if column.of <= Of.DISTINCT:
        task.out[column.row, state.answered] = wide(hi) + wide(lo)
        return
    task.out_floats[column.row, state.answered] = hi / column.divisor
    if column.of == Of.SUM and column.is_whole:
        state.overflowed |= abs(hi) >= (2.0**63 if column.is_integer else MOST_WHOLE)
        rest = hi - np.floor(hi / 2.0**64 + 0.5) * 2.0**64
        upper = np.floor(rest / 2.0**32)
        bits = (wide(upper) << 32) + wide(rest - upper * 2.0**32) + wide(lo)
        task.out[column.row + 1, state.answered] = bits

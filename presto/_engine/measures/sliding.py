"""Measures of one edge. A line's bag moves only when it is asked, and either way in time.

So a row costs a few changes to a bag however busy its node is, and a candidate needs no undoing.
"""

from typing import Any

from presto._engine.measures.bags import NAN, Keeps, Of, change, statistic
from presto._engine.measures.data import NONE, Line, Measuring, Once
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.wrapper import inline, outline, wide


@outline
def slide(task: Measuring, slider: Any, line: int, first: int, end: int) -> int:
    """Make a line's bag hold the halves in [first, end). Returns the work."""
    bag, links = raw(task.bags)[slider.bags + line], raw(task.lines.links[slider.line])
    earliest = wide(raw(task.lines.heads[slider.line])[line].later)
    gone, added, work = wide(bag.gone), wide(bag.added), wide(1)  # it holds those after `gone`
    while True:
        leaving = wide(links[gone].later) if gone else earliest
        coming = wide(links[added].later) if added else earliest
        if added >= end:
            half, sign, added = added, -wide(added > gone), wide(links[added].earlier)
            gone = min(gone, added)
        elif gone >= first:
            half, sign, gone = gone, wide(1), wide(links[gone].earlier)
        elif 0 < leaving < first:
            half, sign, gone = leaving, -wide(leaving <= added), leaving
            added = max(added, gone)
        elif 0 < coming < end:
            half, sign, added = coming, wide(1), coming
        else:
            break
        if sign and (slider.layer == NONE or task.rows.fits[slider.layer, half ^ slider.turn]):
            _offer(task, slider, bag, line, half, sign)
        work += 2 + 24 * (slider.keeps > 0)
    bag.gone, bag.added = gone, added
    return work


@inline
def _offer(task: Measuring, slider: Any, bag: Any, line: int, half: int, sign: int) -> None:
    is_new, pair = True, wide(0)
    if slider.once == Once.FAR_NODE or slider.groups != NONE:
        pair = wide(raw(task.lines.pair_of)[half if slider.line == Line.AROUND else half & -2])
    if slider.groups != NONE:
        group = raw(task.bags)[slider.groups + pair]
        _rank_group(task, slider, bag, group, wide(-1))
    else:
        group = bag
    group.edges += sign
    if slider.once == Once.FAR_NODE and slider.groups == NONE:
        seen = raw(task.seen)
        seen[slider.seen + pair] += sign
        is_new = seen[slider.seen + pair] == (sign > 0)
    elif slider.once != Once.EDGE:
        is_new = group.edges == (sign > 0)
    if is_new and slider.value == NONE:
        group.held += sign
    elif is_new:
        at = half & -2 if slider.once == Once.EDGE else half ^ slider.side
        value = raw(task.rows.values[slider.value])[at]
        change(task.forest, group, slider.keeps, value.hi, value.lo, sign)
    if slider.groups != NONE:
        _rank_group(task, slider, bag, group, wide(1))


@outline
def _rank_group(task: Measuring, slider: Any, bag: Any, group: Any, sign: int) -> None:
    """With groups, a line's bag holds their results. Ages are taken as if the time were 0."""
    if group.edges:
        hi, lo = float(group.held), 0.0
        if slider.of != Of.SIZE:
            now = 0.0 if slider.is_age else NAN
            hi, lo = statistic(task.forest, group, slider.of, slider.is_whole != 0, now, 0.0)
        change(task.forest, bag, wide(Keeps.ORDER), hi, lo, sign)

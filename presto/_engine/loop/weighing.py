"""Share weighted instances among the windows that hold them.

With the windows in order, an instance lies in a contiguous run of them. Its weight is added where
the run begins and subtracted where it ends, and one prefix sum gives every window's total. Each
sum is kept with its rounding error, so a quiet window loses no digits to a burst before it.
"""

from typing import Any, NamedTuple

import numpy as np

from presto._model.times import shifted
from presto._runtime.jit.lanes import product_error, raw
from presto._runtime.jit.search import count_before, gallop, passed_by
from presto._runtime.jit.wrapper import inline, kernel, outline, wide
from presto._runtime.types import Array

SUM, ERROR, INSTANCES = range(3)  # columns of `differences`

_NAN = np.float64("nan")


class Chances(NamedTuple):
    """The starts that catch an instance measure ``base - (late[last] - early[first])``."""

    base: float
    early: Array
    late: Array


class Starts(NamedTuple):
    """Where windows may start: anywhere if they have a `length`, else at one of the `times`.

    A start is no later than t if ``start - t < tiny``. Its window ends before t if
    ``start + shift - t < gap``, which is the very arithmetic that fills windows.
    """

    length: float
    times: Array
    tiny: float
    shift: float
    gap: float

    @staticmethod
    def anywhere(length: float, dtype: np.dtype[Any]) -> "Starts":
        times, zero = np.empty(0, dtype), dtype.type(0).item()
        times.flags.writeable = False  # as a network's are, so that one compilation serves both
        return Starts(length, times, zero, zero, zero)


@outline
def place_windows(
    lo: Array, hi: Array, spans: Array, begun: Array, ended: Array, reach: Array
) -> None:
    """Count the windows that have begun and ended by each edge, and stop its reach at their end."""
    base = opened = closed = wide(0)
    for span in range(len(spans)):
        edge, stop = spans[span, 0], spans[span, 1]
        shift = base - edge
        while edge < stop:
            opened = gallop(lo, opened, len(lo), edge + 1)
            closed = gallop(hi, closed, len(hi), edge + 1)
            until = min(stop, lo[opened] if opened < len(lo) else stop, hi[closed])
            limit = min(hi[opened - 1], stop) + shift
            for at in range(edge + shift, until + shift):
                raw(begun)[at], raw(ended)[at] = opened, closed
                raw(reach)[at] = min(raw(reach)[at], limit)
            edge = until
        base = stop + shift


@outline
def fill_chances(t: Array, spans: Array, starts: Starts, chances: Chances) -> None:
    """For the edges of `spans`, laid end to end."""
    base = by_now = too_early = wide(0)
    for span in range(len(spans)):
        times = t[spans[span, 0] : spans[span, 1]]
        early, late, zero = chances.early[base:], chances.late[base:], starts.gap - starts.gap
        if starts.length:
            for at in range(len(times)):
                raw(early)[at] = raw(late)[at] = raw(times)[at]
        else:
            shift, gap = starts.shift, starts.gap
            by_now = count_before(starts.times, times, zero, starts.tiny, by_now, wide(0), early)
            too_early = count_before(starts.times, times, shift, gap, too_early, wide(0), late)
        base += len(times)


@inline
def _two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum, and what the rounding lost."""
    total = a + b
    arrived = total - a
    return total, (a - (total - arrived)) + (b - arrived)


@inline
def _accumulate(cells: Array, at: int, value: float, error: float, instances: float) -> None:
    cells[at + SUM], lost = _two_sum(cells[at + SUM], value)
    cells[at + ERROR] += lost + error
    cells[at + INSTANCES] += instances


@inline
def spread(
    firsts: Array,
    lasts: Array,
    ways: Array,
    chances: Chances,
    begun: Array,
    ended: Array,
    offset: int,
    differences: Array,
) -> None:
    """Add subtotals to `differences`, whose row 0 stands for window `offset`."""
    cells, entry = raw(differences), 0
    while entry < len(firsts):
        opens, closes = raw(ended)[lasts[entry]], raw(begun)[firsts[entry]]
        total, error, begin = 0.0, 0.0, entry
        while entry < len(firsts):  # neighbours mostly lie in the same windows
            first, last = raw(firsts)[entry], raw(lasts)[entry]
            if (raw(ended)[last] ^ opens) | (raw(begun)[first] ^ closes):
                break
            caught = chances.base - np.float64(raw(chances.late)[last] - raw(chances.early)[first])
            # With the product exact, it does not matter how a plan groups the instances.
            instances, weight = np.float64(raw(ways)[entry]), 1 / caught
            weight = weight if caught > 0 else _NAN  # so that a fault cannot hide in a sum
            total, lost = _two_sum(total, instances * weight)
            error, entry = error + (lost + product_error(instances, weight)), entry + 1
        _accumulate(cells, 3 * (opens - offset), total, error, float(entry - begin))
        _accumulate(cells, 3 * (closes - offset), -total, -error, float(begin - entry))


@inline
def move_differences(part: Array, offset: int, differences: Array) -> None:
    """Add `part` to the rows from `offset` on, and clear it."""
    for row in range(len(part)):
        at = 3 * (offset + row)
        _accumulate(raw(differences), at, part[row, SUM], part[row, ERROR], part[row, INSTANCES])
        part[row, SUM] = part[row, ERROR] = part[row, INSTANCES] = 0.0


@kernel
def prefix_sums(differences: Array, totals: Array) -> None:
    """The prefix sums, exactly 0 where no instance is left. Overwrites the first row."""
    cells = raw(differences)
    for row in range(len(totals)):
        if row:
            _accumulate(
                cells,
                0,
                differences[row, SUM],
                differences[row, ERROR],
                differences[row, INSTANCES],
            )
        if cells[INSTANCES] == 0:
            cells[SUM] = cells[ERROR] = 0.0
        totals[row] = cells[SUM] + cells[ERROR]


def chances_at(t: Array, starts: Starts) -> Chances:
    """For any ascending times, which need not be a network's."""
    if starts.length:
        return Chances(starts.length, t, t)
    if t.dtype.kind != "f" and len(starts.times) and _overflows(t, starts.times):
        too_early = starts.times.searchsorted(shifted(t, starts.gap))
    else:
        too_early = np.empty(len(t), np.int64)
        _count_ended(t, starts, too_early)
    return Chances(0.0, starts.times.searchsorted(t, side="right"), too_early)


def _overflows(one: Array, two: Array) -> bool:
    """Whether differences between these ascending integers may not fit 64 bits."""
    return max(int(one[-1]) - int(two[0]), int(two[-1]) - int(one[0])) > 2**63 - 1


@kernel
def _count_ended(t: Array, starts: Starts, counts: Array) -> None:
    """For ascending times, however few, how many windows end before each."""
    times, passed = raw(starts.times), wide(0)
    for at in range(len(t)):
        passed = passed_by(times, passed, len(starts.times), t[at], starts.shift, starts.gap)
        counts[at] = passed

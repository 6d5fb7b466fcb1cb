"""Share weighted instances among the windows that hold them, as `sums` describes."""

from typing import Any, NamedTuple

import numpy as np

from presto._engine.sums import ERROR, SUM, Chances, accumulate
from presto._model.times import shifted
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.search import count_before, gallop, passed_by
from presto._runtime.jit.wrapper import inline, kernel, outline, wide
from presto._runtime.types import Array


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
def move_differences(part: Array, offset: int, differences: Array) -> None:
    """Add `part` to the rows from `offset` on, and clear it."""
    cells = raw(part)
    for row in range(len(part)):
        accumulate(raw(differences), offset + row, cells[2 * row + SUM], cells[2 * row + ERROR])
        cells[2 * row + SUM] = cells[2 * row + ERROR] = 0.0


@kernel
def prefix_sums(differences: Array, least: float, totals: Array) -> None:
    """Exactly 0 where no instance is left, as none weighs under `least`. Overwrites row 0."""
    cells, noise = raw(differences), least / 2
    for row in range(len(totals)):
        if row:
            accumulate(cells, 0, cells[2 * row + SUM], cells[2 * row + ERROR])
        noise = max(noise, 1e-24 * cells[SUM])
        if abs(cells[SUM] + cells[ERROR]) < noise:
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

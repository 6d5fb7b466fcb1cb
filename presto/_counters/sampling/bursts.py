"""Notice a burst that the windows missed, which no statistic of the samples can.

A sketch shows where edges, or those of one node or pair, crowd most. Where few windows lie there,
further windows measure what the samples should have shown. They inform the warning alone.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from presto._counters.sampling.burst_kernel import KINDS, SLOTS, cut_cells
from presto._counters.sampling.schemes import Scheme
from presto._engine import Pattern
from presto._model.times import Delta, least_excess
from presto._motifs.query import Query
from presto._runtime.types import Array
from presto._sources.cursor import Sketch

_ENOUGH_WINDOWS = 3  # that hold a burst, for the samples to speak for it
_UNUSUAL = 2  # times the mean cell
UNMATCHED = 1.4  # times any cell that a window held
_LEAST_ENTRIES = 4  # of the sketch; fewer may meet by chance
_MOST_BURSTS = 3  # of each kind
_SLIGHT = 0.2  # of what the interval has to spare
_PROBES = 128  # windows for each burst; they overlap, so they cost little more than one


class Bursts(NamedTuple):
    """Disjoint ranges of the numbers from which starts are drawn, in ascending order."""

    lo: Array
    hi: Array
    time: Array
    stands_for: Array  # how many times its own count, with the like bursts that are left out
    is_held: Array  # by a window, whose sample then tells how much the burst may count


class _Cells(NamedTuple):
    """Intervals of at most δ, with times counted from the first."""

    time: Array  # of the first edge, as the network has it
    scores: Array  # a row for all edges, and one for each kind of key
    t: Array  # columns for the first and last entry
    positions: Array


def cut_into_cells(sketch: Sketch, delta: Delta) -> _Cells:
    step = sketch.stride if sketch.positions is None else 1
    slots = np.zeros(KINDS * SLOTS, np.int64)
    rows = np.empty((len(sketch.t) // step + 1, 1 + KINDS), np.int64)
    rows = rows[: cut_cells(*sketch[:3], step, least_excess(delta), slots, rows)]
    entries = np.empty((len(rows), 2), np.int64)
    entries[:, 0] = rows[:, 0]
    entries[:-1, 1] = rows[1:, 0] - step
    entries[-1, 1] = len(sketch.t) - 1
    time = sketch.t[entries]
    t = (time - time[0, 0]).astype(np.float64)
    positions = entries if sketch.positions is None else sketch.positions[entries]
    scores = rows.T.astype(np.float64, order="C")
    scores[0] = (positions[:, 1] - positions[:, 0]) / sketch.stride + 1
    if sketch.positions is not None:  # a row group that was never read shows its mean density
        fraction = float(delta.exact) / np.diff(t[:, 0]).clip(float(delta.exact))
        scores[0, :-1] = np.maximum(
            scores[0, :-1], fraction * np.diff(positions[:, 0]) / sketch.stride
        )
    return _Cells(time[:, 0], scores, t, positions.astype(np.float64))


def thinly_sampled(sketch: Sketch, query: Query, scheme: Scheme, uniforms: Array) -> Bursts | None:
    """The bursts that few of these ascending draws hold, and that the samples cannot speak for."""
    time, scores, t, positions = cut_into_cells(sketch, query.delta)
    delta, length = float(scheme.delta), float(scheme.length)

    def draws_at(starts: Array) -> Array:
        return scheme.uniforms_at(starts, time[0].item(), t.ravel(), positions.ravel()).clip(0, 1)

    is_busy = scores >= np.maximum(_UNUSUAL * scores.mean(axis=1), _LEAST_ENTRIES)[:, None]
    busy = np.flatnonzero(is_busy.any(axis=0))
    if len(busy) == 0:
        return None
    scores, (begin, end) = (scores * is_busy)[:, busy], t[busy].T
    # The windows that hold at least a cell's first half.
    held = np.diff(
        uniforms.searchsorted(draws_at(np.array([(begin + end) / 2 - length, begin]))).T
    )[:, 0]
    is_unmatched = scores > UNMATCHED * (scores * (held > 0)).max(axis=1, keepdims=True)
    # One busy node is all that a star needs, so even a burst with its like may count far more.
    has_star = any(Pattern.of(query, motif).shape.centre is not None for motif in query.motifs)
    stands_for = np.zeros(len(busy))
    for kind, score in enumerate(scores):
        if is_unmatched[kind].any() or (has_star and kind):
            top = np.argsort(-score, kind="stable")[:_MOST_BURSTS]
            thin = top[(held[top] < _ENOUGH_WINDOWS) & (score[top] > 0) & (has_star and kind > 0)]
            stands_for[thin] = stands_for[thin].clip(1)
            if len(top := top[is_unmatched[kind, top]]):
                fraction = (score[is_unmatched[kind]] ** 2).sum() / (score[top] ** 2).sum()
                stands_for[top] = stands_for[top].clip(fraction)
    if not stands_for.any():
        return None

    # A burst may go on beyond the sketch's entries, or into the next cell.
    chosen = busy[stands_for > 0]
    lo, hi = draws_at(t[chosen].T + np.array([[-length - delta / 2], [delta / 2]]))
    lo[1:] = np.maximum(lo[1:], hi[:-1])
    return Bursts(lo, hi, time[chosen], stands_for[stands_for > 0], held[stands_for > 0] > 0)


def unexplained(bursts: Bursts, uniforms: Array, samples: Array, spare: Array) -> Bursts | None:
    """All but the bursts that windows show to be slight, beside what each motif has to `spare`."""
    heaviest = _per_burst(np.maximum, bursts, uniforms, samples)
    at_most = heaviest * (bursts.hi - bursts.lo) * bursts.stands_for
    kept = ~bursts.is_held | (at_most > _SLIGHT * spare[:, None]).any(axis=0)
    return Bursts(*(field[kept] for field in bursts)) if kept.any() else None


def shortfalls(
    bursts: Bursts, uniforms: Array, samples: Array, sample: Callable[[Array], Array]
) -> Array:
    """For each motif and burst, the instances that the samples' mean lacks.

    `samples` belong to the ascending `uniforms`, and `sample` gives the like for others.
    """
    lo, widths = bursts.lo, bursts.hi - bursts.lo
    probes = lo[:, None] + widths[:, None] * (np.arange(_PROBES) + 0.5) / _PROBES
    due = sample(probes.ravel()).reshape(len(samples), len(lo), _PROBES).mean(axis=2) * widths
    given = _per_burst(np.add, bursts, uniforms, samples) / len(uniforms)
    return (due - given) * bursts.stands_for


def _per_burst(fold: np.ufunc, bursts: Bursts, uniforms: Array, samples: Array) -> Array:
    """For each motif and burst, the samples drawn there, folded into one number."""
    ranges = map(slice, uniforms.searchsorted(bursts.lo), uniforms.searchsorted(bursts.hi))
    return np.transpose([fold.reduce(samples[:, within], axis=1, initial=0) for within in ranges])

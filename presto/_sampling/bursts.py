"""Notice a burst that the windows missed, which no statistic of the samples can.

A sketch shows where edges, or those of one node or pair, crowd most. Where few windows lie there,
further windows measure what the samples should have shown. They inform the warning alone.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from presto._kernels.bursts import KINDS, SLOTS, cut_cells
from presto._network import Sketch
from presto._sampling.schemes import Scheme
from presto._types import Array

ENOUGH_WINDOWS = 5  # that hold a burst, for the samples to speak for it

_UNUSUAL = 2  # times what the median edge sees
_LEAST_ENTRIES = 4  # of the sketch; fewer may meet by chance
_MOST_BURSTS = 3  # of each kind
_PROBES = 128  # windows for each burst; they overlap, so they cost little more than one


class Bursts(NamedTuple):
    """Disjoint ranges of the numbers from which starts are drawn, in ascending order."""

    lo: Array
    hi: Array
    entry: Array  # of the sketch
    stands_for: Array  # how many times its own count, with the like bursts that are left out


def thinly_sampled(sketch: Sketch, scheme: Scheme, uniforms: Array) -> Bursts:
    """The densest stretches that few of these ascending draws hold."""
    delta, length = float(scheme.delta), float(scheme.length)
    t = (sketch.t - sketch.t[0]).astype(np.float64)
    slots, cells = np.zeros(KINDS * SLOTS, np.int64), np.empty((len(t), 1 + KINDS), np.int64)
    first, *repeats = cells[: cut_cells(t, sketch.src, sketch.dst, delta, slots, cells)].T.copy()
    last, after = np.append(first[1:], len(t)) - 1, np.append(first[1:], len(t) - 1)
    spacing = sketch.positions[after] - sketch.positions[first]
    # A cell within a row group that was never read has only the group's mean density.
    edges = np.maximum(
        sketch.positions[last] - sketch.positions[first],
        spacing * delta / np.maximum(t[after] - t[first], delta),
    )

    def draws_at(times: Array) -> Array:
        return scheme.uniforms_at(times, t, sketch).clip(0, 1)

    found: dict[int, float] = {}
    typical = first.searchsorted(np.linspace(0, len(t) - 1, 101), side="right") - 1
    for score in (edges / sketch.stride, *repeats):
        busy = np.flatnonzero(score >= max(_UNUSUAL * np.sort(score[typical])[50], _LEAST_ENTRIES))
        busy = busy[np.argsort(-score[busy], kind="stable")]
        begin, end = t[first[busy]], t[last[busy]]
        held = uniforms.searchsorted(draws_at(begin)) - uniforms.searchsorted(
            draws_at(end - length)
        )
        thin = np.flatnonzero(held < ENOUGH_WINDOWS)[: min(len(uniforms) // 200 + 1, _MOST_BURSTS)]
        # If bursts are many and far beyond any that was held, the first few stand for them all.
        beyond = score[busy][score[busy] > _UNUSUAL * score[busy][held > 0].max(initial=0)] ** 2.0
        for rank in thin.tolist():
            share = beyond.sum() / beyond[: len(thin)].sum() if rank < len(beyond) else 1
            found[busy[rank]] = max(found.get(busy[rank], 1), share)

    chosen = np.array(sorted(found), np.int64)
    lo = draws_at(t[np.maximum(first[chosen] - 1, 0)].clip(t[first[chosen]] - delta) - length)
    hi = draws_at(t[after[chosen]].clip(max=t[last[chosen]] + delta))
    lo[1:] = np.maximum(lo[1:], hi[:-1])
    return Bursts(lo, hi, first[chosen], np.array([found[cell] for cell in chosen]))


def shortfalls(
    bursts: Bursts, uniforms: Array, samples: Array, sample: Callable[[Array], Array]
) -> Array:
    """For each motif and burst, the instances that the samples' mean lacks.

    `samples` belong to the ascending `uniforms`, and `sample` gives the like for others.
    """
    lo, hi, widths = bursts.lo, bursts.hi, bursts.hi - bursts.lo
    probes = lo[:, None] + widths[:, None] * (np.arange(_PROBES) + 0.5) / _PROBES
    due = sample(probes.ravel()).reshape(len(samples), len(lo), _PROBES).mean(axis=2) * widths
    ranges = map(slice, uniforms.searchsorted(lo), uniforms.searchsorted(hi))
    given = np.transpose([samples[:, within].sum(axis=1) for within in ranges]) / len(uniforms)
    return (due - given) * bursts.stands_for

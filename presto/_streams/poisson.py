"""PRESTO-A without a known end: windows whose starts are a Poisson process.

Time is cut into cells of a window's length. A cell's starts follow from the seed and its number
alone, so they do not depend on how the edges arrive, and a quiet time costs nothing.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from presto._engine import Starts, Windows, weighted_counts
from presto._model.edges import Edges
from presto._model.time_range import merge_ranges, positions_in, whole_range
from presto._motifs.query import Query
from presto._runtime.parallel.executor import Executor
from presto._runtime.types import Array

_MOST_CELLS = 2**36  # beyond, floats would place the windows too coarsely


class PoissonStarts(NamedTuple):
    origin: Any  # the first time
    length: float  # cδ
    per_cell: float  # λcδ
    seed: int

    def cells(self, t: Array) -> tuple[Array, Array]:
        """Those that hold some of these ascending times, and how many each holds."""
        span = t[-1].item() - self.origin
        if span / self.length > _MOST_CELLS or (
            t.dtype.kind == "i" and span + self.length >= 2**62
        ):
            raise ValueError("the stream has run for too many times delta to be cut into windows")
        first, last = (
            math.floor((end.item() - self.origin) / self.length) for end in (t[0], t[-1])
        )
        if last - first < len(t):
            cells = np.arange(first - 1, last + 2)
        else:
            near = np.floor((t - self.origin) / self.length).astype(np.int64)
            cells = np.unique([near - 1, near, near + 1])
        sizes = np.diff(t.searchsorted(self._time(cells * self.length, np.ceil)), append=len(t))
        return cells[sizes > 0], sizes[sizes > 0]

    def windows(self, cells: Array) -> tuple[Array, Array]:
        """The earliest and latest time, both ascending, of each window that meets these cells."""
        cells = np.union1d(cells - 1, cells)
        terms = np.cumprod(np.append(math.exp(-self.per_cell), self.per_cell / np.arange(1, 128)))
        sizes = np.cumsum(terms).searchsorted(self._uniform(cells, 0), side="right")
        cells = np.repeat(cells, sizes)
        number = np.arange(1, len(cells) + 1) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        starts = np.sort((cells + self._uniform(cells, number)) * self.length)
        return self._time(starts, np.ceil), self._time(starts + self.length, np.floor)

    def _time(self, offsets: Array, rounded: np.ufunc) -> Array:
        if isinstance(self.origin, float):
            return self.origin + offsets
        most = 2**63 - 1 - max(self.origin, 0)
        return self.origin + rounded(offsets).astype(np.int64).clip(
            -1 if self.origin > -(2**63) else 0, most
        )

    def _uniform(self, cells: Array, number: Array | int) -> Array:
        """By the SplitMix64 generator, whose n-th number needs none of those before it."""
        key = np.random.SeedSequence(self.seed).generate_state(1, np.uint64)
        mixed = key + (cells * 256 + number).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            mixed = (mixed ^ mixed >> np.uint64(shift)) * np.uint64(factor)
        return ((mixed ^ mixed >> np.uint64(31)) >> np.uint64(11)) * 2.0**-53


def inside(t: Array, lo: Array, hi: Array) -> Array:
    """The positions of those ascending times that lie in some window."""
    return positions_in(merge_ranges(t.searchsorted(lo), t.searchsorted(hi, side="right")))


class WindowSums(NamedTuple):
    """Over windows, of their X. They are exact, so the order of adding does not matter."""

    total: Fraction = Fraction()
    squares: Fraction = Fraction()
    cubes: Fraction = Fraction()
    filled: int = 0  # windows with an instance
    heaviest: float = 0.0
    most_edges: int = 0

    def plus(self, samples: Array, sizes: Array) -> WindowSums:
        samples = samples[samples > 0]
        sums = (old + _exact_sum(samples**power) for power, old in enumerate(self[:3], start=1))
        most = (
            max(self.heaviest, samples.max(initial=0)),
            max(self.most_edges, sizes.max(initial=0)),
        )
        return WindowSums._make([*sums, self.filled + len(samples), float(most[0]), int(most[1])])


def _exact_sum(values: Array) -> Fraction:
    """Each pass of `fsum` finds what the ones before have rounded away."""
    terms, total = values.tolist(), Fraction()
    while part := math.fsum(terms):
        total += Fraction(part)
        terms.append(-part)
    return total


def samples_of(
    edges: Edges, query: Query, starts: PoissonStarts, lo: Array, hi: Array
) -> tuple[Array, Array]:
    """Each window's X, and its number of edges."""
    first, beyond = edges.t.searchsorted(lo), edges.t.searchsorted(hi, side="right")
    if len(lo) == 0:
        return np.empty(0), first
    anywhere = Starts.anywhere(starts.length, edges.t.dtype)
    windows = Windows(whole_range(edges), first, beyond, merge_ranges(first, beyond), anywhere)
    with Executor(None, False) as executor:
        executor.expect(len(edges))
        [sums] = weighted_counts(iter([windows]), len(lo), query, executor)
    return sums * (starts.length / starts.per_cell), beyond - first

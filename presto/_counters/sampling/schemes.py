"""Where windows start, and how likely an instance is to be caught: PRESTO-A and PRESTO-E."""

import abc
import bisect
import math
from fractions import Fraction
from typing import Any

import numpy as np

from presto._engine import Starts
from presto._model.times import as_fraction, just_above, shifted, widened
from presto._motifs.query import Query
from presto._runtime import checks
from presto._runtime.types import Array
from presto._sources.cursor import Cursor

_INT64 = np.iinfo(np.int64)


class Scheme(abc.ABC):
    """A distribution of window starts over a network.

    `measure` is the paper's Δ. It is 0 if the network cannot hold an instance.
    """

    draws_positions: bool
    measure: float

    def __init__(self, cursor: Cursor, query: Query, c: float) -> None:
        self.dtype, self.is_float = cursor.dtype, cursor.dtype.kind == "f"
        self.delta = query.delta.finite
        self.length = as_fraction(c) * self.delta
        if self.length > 1e300:
            raise ValueError("c times delta is too large")
        self.width: Any = min(math.floor(self.length), _INT64.max)
        if self.is_float:
            self.width = max(c * float(self.delta), math.nextafter(self.delta, math.inf))
            self.length = Fraction(self.width)
        self.measure = 0
        if len(cursor) >= len(query.motif):
            first, last = cursor.times_at(np.array([0, len(cursor) - 1])).tolist()
            if not self.is_float and last - first > _INT64.max:
                raise ValueError("to be sampled, integer times must span less than 2^63")
            self._fit(cursor, len(query.motif))

    @abc.abstractmethod
    def _fit(self, cursor: Cursor, n_edges: int) -> None: ...

    @abc.abstractmethod
    def draw(self, uniforms: Array) -> Array:
        """Starts, or their positions among the edges, from numbers in [0, 1)."""

    @abc.abstractmethod
    def uniforms_at(self, starts: Array, origin: Any, t: Array, positions: Array) -> Array:
        """About the inverse of `draw`. Starts and some edges' times `t` count from `origin`."""

    @abc.abstractmethod
    def starts(self, cursor: Cursor, lo: Array, hi: Array) -> Starts:
        """At least the starts that can catch an instance within these ranges."""

    @property
    @abc.abstractmethod
    def max_weight(self) -> float:
        """The paper's R."""

    def bounds(self, starts: Array) -> tuple[Array, Array]:
        """The earliest and latest time, in the network's own type, that each window holds."""
        if starts.dtype != object and (self.is_float or starts.dtype == np.int64):
            starts = starts.astype(self.dtype, copy=False)
            return starts, shifted(starts, self.width)
        if starts.dtype != object and np.abs(starts).max(initial=0) + self.width < 2**62:
            whole = np.floor(starts)
            lo, rest = whole.astype(np.int64), starts - whole
            return lo + (rest > 0), lo + self.width + (rest >= float(1 - self.length % 1))
        exact = [Fraction(start) for start in starts.tolist()]
        lo = np.array([self._round(start, 1) for start in exact], self.dtype)
        return lo, np.array([self._round(start + self.length, -1) for start in exact], self.dtype)

    def _round(self, time: Fraction, direction: int) -> float:
        if not self.is_float:
            return min(max(direction * math.ceil(direction * time), _INT64.min), _INT64.max)
        nearest = float(time)
        is_short = direction * (time - Fraction(nearest)) > 0
        return math.nextafter(nearest, direction * math.inf) if is_short else nearest


class AllWindows(Scheme):
    """PRESTO-A: a start is uniform on the interval from which a window can catch an instance."""

    draws_positions = False

    def _fit(self, cursor: Cursor, n_edges: int) -> None:
        # The paper stops one edge sooner, and so misses instances made of the last edges.
        ends = (
            cursor.times_at(np.array([at])).item() for at in (n_edges - 1, len(cursor) - n_edges)
        )
        earliest_last, self.latest = map(Fraction, ends)
        self.earliest = earliest_last - self.length
        self.measure = max(float(self.latest - self.earliest), 0)

    def draw(self, uniforms: Array) -> Array:
        spacing = math.ulp(max(abs(self.earliest), abs(self.latest)))
        if spacing <= 1e-6 * (self.length - self.delta):
            return np.minimum(float(self.earliest) + uniforms * self.measure, float(self.latest))
        # Floats of this size are too coarse for these windows, and would bias the estimate.
        offsets = (uniforms * self.measure).tolist()
        return np.array([self.earliest + Fraction(offset) for offset in offsets], object)

    def uniforms_at(self, starts: Array, origin: Any, t: Array, positions: Array) -> Array:
        return (starts + float(Fraction(origin) - self.earliest)) / self.measure

    def starts(self, cursor: Cursor, lo: Array, hi: Array) -> Starts:
        return Starts.anywhere(float(self.length), self.dtype)

    @property
    def max_weight(self) -> float:
        return self.measure / float(self.length - self.delta)


class EdgeWindows(Scheme):
    """PRESTO-E: a start is the time of an edge, up to the first whose window holds the end."""

    draws_positions = True

    def _fit(self, cursor: Cursor, n_edges: int) -> None:
        end = cursor.times_at(np.array([len(cursor) - 1]))
        t, offset = cursor.locate(shifted(end, -widened(end, self.width))[0])
        covers = bisect.bisect_left(t, end.item(), key=lambda time: time.item() + self.width)
        self.last_start = t[covers]
        self.measure = offset + int(t.searchsorted(self.last_start, side="right"))

    def draw(self, uniforms: Array) -> Array:
        return np.minimum((uniforms * self.measure).astype(np.int64), self.measure - 1)

    def uniforms_at(self, starts: Array, origin: Any, t: Array, positions: Array) -> Array:
        return np.interp(starts, t, positions) / self.measure

    def starts(self, cursor: Cursor, lo: Array, hi: Array) -> Starts:
        times = cursor.times(shifted(lo, -widened(lo, self.width)), hi)
        times = times[: times.searchsorted(self.last_start, side="right")]
        times.flags.writeable, zero = False, self.dtype.type(0).item()
        shift, gap = (self.width, zero) if self.is_float else (zero, -self.width)
        return Starts(0.0, times, just_above(zero), shift, gap)

    @property
    def max_weight(self) -> float:
        return self.measure


def make_scheme(cursor: Cursor, query: Query, method: str, c: float) -> Scheme:
    kind = AllWindows if checks.one_of("method", method, ("A", "E")) == "A" else EdgeWindows
    return kind(cursor, query, checks.number("c", c, above=1))

"""Fetch time ranges of a network, whether it is in memory or on disk."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from presto._model.edges import Edges
from presto._model.time_range import TimeRange, whole_range
from presto._model.times import Clock, Delta
from presto._runtime.types import Array

SKETCH_EDGES = 1 << 16


class Sketch(NamedTuple):
    """Every `stride`-th edge of the network, as far as those are known without further reading."""

    t: Array
    src: Array
    dst: Array
    positions: Array | None  # of these edges, unless they are the whole network
    stride: int


def sketch_stride(n_edges: int) -> int:
    """Small networks get a smaller sketch, lest it cost as much as their windows."""
    return max(n_edges // SKETCH_EDGES, min(8 * n_edges // SKETCH_EDGES, 3)) + 1


def join_sketches(sketches: Sequence[Sketch]) -> Sketch:
    if sketches[0].positions is None:
        return sketches[0]
    *columns, positions = (np.concatenate(parts) for parts in list(zip(*sketches, strict=True))[:4])
    positions, kept = np.unique(positions, return_index=True)
    t, src, dst = (column[kept] for column in columns)
    t.flags.writeable = src.flags.writeable = dst.flags.writeable = False  # as a network's are
    return Sketch(t, src, dst, positions, sketches[0].stride)


class Cursor(Protocol):
    """One pass through a network. Apart from `times_at`, calls must move forward in time."""

    clock: Clock
    dtype: np.dtype[Any]
    is_on_disk: bool

    def __len__(self) -> int: ...

    def times_at(self, positions: Array) -> Array:
        """The times at ascending positions."""

    def locate(self, time: Any) -> tuple[Array, int]:
        """All the times from some point before `time` on, and the position of the first."""

    def batches(self, keys: Array, are_positions: bool, width: Any) -> Iterator[slice]:
        """Split ascending window starts into batches whose edges fit in memory."""

    def times(self, lo: Array, hi: Array) -> Array:
        """At least the times within the ascending closed ranges."""

    def edges(self, lo: Array, hi: Array) -> TimeRange:
        """At least the edges within the ascending closed ranges."""

    def in_network(self, spans: Array) -> Array:
        """Non-empty ranges of the latest `edges`, as positions in the whole network."""

    def sketch(self) -> Sketch: ...

    def release_before(self, time: Any) -> None:
        """Declare that nothing earlier will be asked for. `edges` does so by itself."""

    def time_ranges(self, delta: Delta, part: int = 0, parts: int = 1) -> Iterator[TimeRange]:
        """Ranges that between them own each instance once, in one of several parts of the time."""


class MemoryCursor:
    is_on_disk = False

    def __init__(self, edges: Edges) -> None:
        self.clock, self.dtype = edges._clock, edges.t.dtype
        self._whole = whole_range(edges)

    def __len__(self) -> int:
        return len(self._whole.t)

    def times_at(self, positions: Array) -> Array:
        return self._whole.t[positions]

    def locate(self, time: Any) -> tuple[Array, int]:
        return self._whole.t, 0

    def batches(self, keys: Array, are_positions: bool, width: Any) -> Iterator[slice]:
        yield slice(0, len(keys))

    def times(self, lo: Array, hi: Array) -> Array:
        return self._whole.t

    def edges(self, lo: Array, hi: Array) -> TimeRange:
        return self._whole

    def in_network(self, spans: Array) -> Array:
        return spans

    def sketch(self) -> Sketch:
        src, dst, t, *_ = self._whole
        return Sketch(t, src, dst, None, sketch_stride(len(t)))

    def release_before(self, time: Any) -> None:
        pass

    def time_ranges(self, delta: Delta, part: int = 0, parts: int = 1) -> Iterator[TimeRange]:
        t = self._whole.t
        begin, end = (
            int(t.searchsorted(t[at])) if at < len(t) else at
            for at in (len(t) * part // parts, len(t) * (part + 1) // parts)
        )
        if begin < end:
            yield self._whole.owning(begin, end, delta)

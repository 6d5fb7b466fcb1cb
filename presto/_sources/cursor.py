"""How the counters fetch edges, whether the network is in memory or on disk."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from presto._model.edges import Edges
from presto._model.times import Clock, Delta
from presto._runtime.types import Array

SKETCH_EDGES = 1 << 16


class Stretch(NamedTuple):
    """Edges in time order, on nodes numbered below `n_nodes`."""

    src: Array
    dst: Array
    t: Array
    n_nodes: int

    def with_overlap(self, begin: int, end: int, delta: Delta) -> "Stretch":
        """These edges, and those of the δ that follows."""
        rows = slice(begin, delta.reach(self.t, end - 1))
        return Stretch(self.src[rows], self.dst[rows], self.t[rows], self.n_nodes)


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


class Reader(Protocol):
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

    def edges(self, lo: Array, hi: Array) -> Stretch:
        """At least the edges within the ascending closed ranges."""

    def in_network(self, spans: Array) -> Array:
        """Non-empty ranges of the latest `edges`, as positions in the whole network."""

    def sketch(self) -> Sketch: ...

    def release_before(self, time: Any) -> None:
        """Declare that nothing earlier will be asked for. `edges` does so by itself."""

    def slices(self, delta: Delta, part: int, parts: int) -> Iterator[tuple[Stretch, int]]:
        """Cover a share of the network: stretches, and how many edges each owns.

        A stretch runs on for δ after its own edges, and ties are never split.
        """


class MemoryReader:
    is_on_disk = False

    def __init__(self, edges: Edges) -> None:
        self.clock, self.dtype = edges._clock, edges.t.dtype
        self.whole = Stretch(edges.src, edges.dst, edges.t, len(edges.nodes))

    def __len__(self) -> int:
        return len(self.whole.t)

    def times_at(self, positions: Array) -> Array:
        return self.whole.t[positions]

    def locate(self, time: Any) -> tuple[Array, int]:
        return self.whole.t, 0

    def batches(self, keys: Array, are_positions: bool, width: Any) -> Iterator[slice]:
        yield slice(0, len(keys))

    def times(self, lo: Array, hi: Array) -> Array:
        return self.whole.t

    def edges(self, lo: Array, hi: Array) -> Stretch:
        return self.whole

    def in_network(self, spans: Array) -> Array:
        return spans

    def sketch(self) -> Sketch:
        src, dst, t, _ = self.whole
        return Sketch(t, src, dst, None, sketch_stride(len(t)))

    def release_before(self, time: Any) -> None:
        pass

    def slices(self, delta: Delta, part: int, parts: int) -> Iterator[tuple[Stretch, int]]:
        t = self.whole.t
        begin, end = (
            int(t.searchsorted(t[at])) if at < len(t) else at
            for at in (len(t) * part // parts, len(t) * (part + 1) // parts)
        )
        if begin < end:
            yield self.whole.with_overlap(begin, end, delta), end - begin

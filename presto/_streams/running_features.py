"""The features of edges that arrive in time order, from the edges of the last δ alone."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from presto._engine import GrowingIndex, count_endings, exact_sum, totals_of
from presto._model.attributes import Attributes
from presto._model.edges import Edges
from presto._model.time_range import whole_range
from presto._model.times import Delta
from presto._motifs.query import Query
from presto._runtime.parallel.executor import Executor
from presto._runtime.types import Array
from presto._sources.columns import values
from presto._streams.rows import Rows, Timing, joined_columns

SPARE_EDGES = 1 << 14  # at least, in a new index


class _Numbers(dict[Any, int]):
    """Gives each new id the next number."""

    def __init__(self, ids: list[Any]) -> None:
        self._ids = ids

    def __missing__(self, node: Any) -> int:
        self[node] = number = len(self._ids)
        self._ids.append(node)
        return number

    def of_all(self, ids: Array) -> Array:
        import pandas as pd

        codes, found = pd.factorize(ids)
        distinct, first = found.tolist(), len(self._ids)
        new = [*itertools.filterfalse(self.__contains__, distinct)] if self else distinct
        self.update(zip(new, itertools.count(first)))
        self._ids += new
        if len(new) == len(distinct):
            return first + codes
        return np.fromiter(map(self.__getitem__, distinct), np.int32, len(distinct))[codes]


class RunningFeatures:
    """It begins with the `recent` edges, which were counted already, and their `totals`.

    If an update is broken off, `reset` to an earlier `mark` undoes it. Edges are only ever written
    beyond those that a mark covers, and all else can be made again from them.
    """

    _ids: list[Any]  # by number
    _columns: tuple[tuple[int, Attributes], ...]  # in parts, each with its first edge

    def __init__(
        self,
        query: Query,
        deltas: Sequence[Delta],
        timing: Timing,
        bipartite: bool,
        as_edges: Callable[[Rows], Edges],
        recent: Rows,
        totals: Sequence[int],
    ) -> None:
        self.timing, self._query, self._deltas = timing, query, deltas
        self._bipartite, self._as_edges = bipartite, as_edges
        self._start(recent, list(totals), 0)

    @property
    def totals(self) -> list[int]:
        return [a + b for a, b in zip(self._totals, totals_of(self._index.sums), strict=True)]

    def mark(self) -> tuple[Any, ...]:
        return (
            self._index,
            self._size,
            self._ids,
            self._columns,
            self._totals,
            self._index.sums.copy(),
        )

    def reset(self, mark: tuple[Any, ...]) -> None:
        self._capacity = 0  # so that the next update makes a new index
        self._index, self._size, self._ids, self._columns, self._totals, sums = mark
        self._index.sums[:] = sums

    def recent(self) -> Rows:
        """The edges that a later one could still join in an instance."""
        t = self._index.t[: self._size]
        return self._rows(
            np.arange(self._query.delta.since(t, len(t) - 1) if len(t) else 0, len(t))
        )

    def add(self, src: Any, dst: Any, t: Any, attributes: Attributes, sums_before: Array) -> Array:
        """A row of counts for each edge. None may be earlier than one that was added before."""
        if self._size + len(t) > self._capacity:
            self._start(self.recent(), self.totals, len(t))
            sums_before = self._index.sums.copy()
        first, index = self._size, self._index
        self._append(src, dst, t, attributes)
        counts = index.count(len(t))
        if counts is None or index.searched:
            counts = self._by_routes(first, counts, sums_before)
        if len(t) > SPARE_EDGES and 8 * len(self.recent().t) < self._capacity:
            self._start(self.recent(), self.totals, 0)  # a large batch must not keep its memory
        return counts

    def _start(self, recent: Rows, totals: list[int], coming: int) -> None:
        capacity = 2 * len(recent.t) + coming + SPARE_EDGES
        index = GrowingIndex(self._query, self._deltas, self.timing.dtype, capacity)
        self._index, self._size, self._totals, self._capacity = index, 0, totals, capacity
        self._ids, self._columns = [], ()
        sources = _Numbers(self._ids)
        self._numbers = sources, _Numbers(self._ids) if self._bipartite else sources
        self._append(*recent[:3], recent.attributes)
        index.take_in(len(recent.t))

    def _append(self, src: Any, dst: Any, t: Any, attributes: Attributes) -> None:
        first, ends, (of_src, of_dst) = self._size, self._index.ends, self._numbers
        self._size = end = first + len(t)
        if type(src) is np.ndarray:
            if of_src is of_dst and src.dtype == dst.dtype:
                ends[2 * first : 2 * end] = of_src.of_all(np.column_stack([src, dst]).ravel())
            else:
                ends[2 * first : 2 * end : 2] = of_src.of_all(src)
                ends[2 * first + 1 : 2 * end : 2] = of_dst.of_all(dst)
            self._index.t[first:end] = t
        elif end == first + 1:
            ends[2 * first], ends[2 * first + 1] = of_src[src[0]], of_dst[dst[0]]
            self._index.t[first] = t[0]
        else:
            ends[2 * first : 2 * end : 2] = [*map(of_src.__getitem__, src)]
            ends[2 * first + 1 : 2 * end : 2] = [*map(of_dst.__getitem__, dst)]
            self._index.t[first:end] = t
        if attributes and len(t):
            parts = [*self._columns, (first, attributes)]
            # Parts of like size are joined, so there are few, and each value is copied seldom.
            while len(parts) > 1 and parts[-1][0] - parts[-2][0] <= 2 * (end - parts[-1][0]):
                parts[-2:] = [(parts[-2][0], joined_columns([parts[-2][1], parts[-1][1]]))]
            self._columns = tuple(parts)

    def _rows(self, edges: Array) -> Rows:
        import pandas as pd

        ends, nodes = pd.factorize(self._index.ends.reshape(-1, 2)[edges].ravel())
        ids = values.objects([*map(self._ids.__getitem__, nodes.tolist())])
        if pd.api.types.infer_dtype(ids, skipna=False) == "integer":
            with contextlib.suppress(OverflowError):
                ids = ids.astype(np.int64)
        src, dst = ids[ends.reshape(-1, 2).T]
        cuts = [*edges.searchsorted([first for first, _ in self._columns]), len(edges)]
        parts = [
            {name: column.take(edges[begin:end] - first) for name, column in part.items()}
            for (first, part), begin, end in zip(self._columns, cuts, cuts[1:], strict=False)
        ]
        return Rows(src, dst, self._index.t[edges], edges, joined_columns(parts) if parts else {})

    def _by_routes(self, first: int, counts: Array | None, sums_before: Array) -> Array:
        """Count the motifs with conditions near the new edges, or all in the last δ."""
        index, motifs, n_new = self._index, self._query.motifs, self._size - first
        edges, chosen = index.edges_near(), index.searched
        if counts is None:
            index.sums[:], chosen = sums_before, list(motifs)
            edges = np.arange(self._query.delta.since(index.t[: self._size], first), self._size)
            counts = np.zeros((n_new, index.sums.shape[1]), np.int64)
        network = self._as_edges(self._rows(edges))
        with Executor(None if len(edges) > SPARE_EDGES else 1, False) as executor:
            executor.expect(len(edges))
            asked = self._query.of(*chosen), self._deltas, executor, len(edges) - n_new
            found = count_endings(whole_range(network), *asked)
        columns = [
            n * len(motifs) + motifs.index(m) for n in range(len(self._deltas)) for m in chosen
        ]
        counts[:, columns], totals = found.T, list(self._totals)
        for column, own in zip(columns, found, strict=True):
            totals[column] += exact_sum(own)
        self._totals = totals
        return counts

"""The features of edges that arrive in time order, from the edges of the last δ alone."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from presto._analyses.cells import Cells
from presto._engine import (
    GrowingIndex,
    MeasureIndex,
    count_endings,
    exact_sum,
    measure_rows,
    totals_of,
)
from presto._model.attributes import Attributes
from presto._model.edges import Edges
from presto._model.time_range import whole_range
from presto._runtime.parallel.executor import Executor
from presto._runtime.types import Array
from presto._sources.columns import values
from presto._streams.batches import BatchReader, Schema
from presto._streams.rows import Rows, joined_columns
from presto._where.terms import CANDIDATE

SPARE_EDGES = 1 << 14  # at least, in a new index
_ANSWERS = 256  # rows that the measures put out at a time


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
    _measures: MeasureIndex | None
    _columns: tuple[tuple[int, Attributes], ...]  # in parts, each with its first edge

    _plain: list[tuple[int, Mapping[str, Sequence[Any]]]]  # later parts, which are still lists

    def __init__(
        self, cells: Cells, reader: BatchReader, schema: Schema, recent: Rows, totals: Sequence[int]
    ) -> None:
        self.timing, self._types, self._cells = schema.timing, schema.types, cells
        self._query, self._deltas = cells.query, cells.deltas
        self._bipartite, self._as_edges = reader.bipartite, partial(reader.as_edges, schema)
        self._start(recent, list(totals), 0)

    @property
    def totals(self) -> list[int]:
        return [a + b for a, b in zip(self._totals, totals_of(self._index.sums), strict=True)]

    def mark(self) -> tuple[Any, ...]:
        columns = self._columns, self._plain, len(self._plain)
        return self._index, self._size, self._ids, columns, self._totals, self._index.sums.copy()

    def reset(self, mark: tuple[Any, ...]) -> None:
        self._capacity = 0  # so that the next update makes a new index
        self._restore(mark)

    def _restore(self, mark: tuple[Any, ...]) -> None:
        self._index, self._size, self._ids, columns, self._totals, sums = mark
        self._columns, self._plain, n_plain = columns
        self._index.sums[:], self._plain[n_plain:] = sums, []

    def recent(self) -> Rows:
        """The edges that a later one could still join in an instance."""
        t = self._index.t[: self._size]
        return self._rows(
            np.arange(self._query.delta.since(t, len(t) - 1) if len(t) else 0, len(t))
        )

    def add(self, src: Any, dst: Any, t: Any, attributes: Attributes, sums_before: Array) -> Array:
        """The cells of each edge. None may be earlier than one that was added before."""
        if self._size + len(t) > self._capacity:
            self._start(self.recent(), self.totals, len(t))
            sums_before = self._index.sums.copy()
        first = self._size
        self._append(src, dst, t, attributes)
        cells = self._answer(first, attributes, sums_before, False)
        if len(t) > SPARE_EDGES and 8 * len(self.recent().t) < self._capacity:
            self._start(self.recent(), self.totals, 0)  # a large batch must not keep its memory
        return cells

    def peek(self, rows: Rows) -> Array:
        """The cells of candidates, of which none is earlier than an edge."""
        if self._size + len(rows.t) > self._capacity:
            self._start(self.recent(), self.totals, len(rows.t))
        mark, first, n_ids, capacity = self.mark(), self._size, len(self._ids), self._capacity
        try:
            self._capacity = 0  # unless it ends well
            with self._index.peeking():
                self._append(*rows[:3], rows.attributes)
                cells = self._answer(first, rows.attributes, mark[-1], True)
        finally:
            self._restore(mark)
        for numbers, node in itertools.product(self._numbers, self._ids[n_ids:]):
            if numbers.get(node, 0) >= n_ids:
                del numbers[node]
        del self._ids[n_ids:]
        if self._measures:
            self._measures.state["done"], self._measures.is_candidate[first:][: len(rows.t)] = (
                first,
                False,
            )
        self._capacity = capacity
        return cells

    def _answer(self, first: int, attributes: Attributes, sums_before: Array, peeks: bool) -> Array:
        index, plan = self._index, self._cells.plan
        if not self._query.motifs:
            return self._measured(first, attributes, peeks)
        counts = index.count(self._size - first)
        if counts is None or index.searched:
            counts = self._by_routes(first, counts, sums_before, peeks)
        return (
            np.concatenate([counts, self._measured(first, attributes, peeks)], 1)
            if plan
            else counts
        )

    def _measured(self, first: int, attributes: Attributes, peeks: bool) -> Array:
        index, plan, end = self._measures, self._cells.plan, self._size
        assert plan is not None
        if index is None:  # its terms read whole columns, so it takes the last δ as a network
            edges = np.arange(self._query.delta.since(self._index.t[:end], first), end)
            network = whole_range(self._network(edges, end - first if peeks else 0))
            with Executor(1, False) as executor:
                return measure_rows(network, plan, executor, len(edges) - (end - first)).T
        self._copy_rows(index, first, attributes)
        if peeks:
            index.is_candidate[first:end] = True
        parts = [index.advance(end).copy()]
        while parts[-1].shape[1] == index.out.shape[1]:  # it was full
            parts.append(index.advance(end).copy())
        return (np.hstack(parts) if parts[1:] else parts[0]).T

    def _copy_rows(self, index: MeasureIndex, first: int, attributes: Attributes) -> None:
        end, halves = self._size, slice(2 * first, 2 * self._size)
        index.t[first:end], index.ends[halves] = self._index.t[first:end], self._index.ends[halves]
        if not index.take_columns(attributes, first, end):
            index.read_attributes(
                self._network(np.arange(first, end), 0), slice(0, end - first), first
            )

    def _start(self, recent: Rows, totals: list[int], coming: int) -> None:
        capacity, plan = 2 * len(recent.t) + coming + SPARE_EDGES, self._cells.plan
        index = GrowingIndex(self._query, self._deltas, self.timing.dtype, capacity)
        self._index, self._size, self._totals, self._capacity = index, 0, totals, capacity
        self._ids, self._columns, self._plain, self._measures = [], (), [], None
        sources = _Numbers(self._ids)
        self._numbers = sources, _Numbers(self._ids) if self._bipartite else sources
        self._append(*recent[:3], recent.attributes)
        index.take_in(len(recent.t) * bool(self._query.motifs))
        if plan and not plan.terms:
            sizes = capacity, 2 * capacity, _ANSWERS
            self._measures = MeasureIndex(plan, self.timing.dtype, *sizes)
            self._measures.state["first_asked"] = self._size + 1
            if self._size:
                self._copy_rows(self._measures, 0, self._columns[0][1] if self._columns else {})
                self._measures.advance(self._size)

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
        if attributes and type(t) is not np.ndarray:
            self._plain.append((first, attributes))
        elif attributes and len(t):
            self._store_plain(first)
            self._store(first, end, attributes)

    def _store(self, first: int, end: int, attributes: Attributes) -> None:
        parts = [*self._columns, (first, attributes)]
        # Parts of like size are joined, so there are few, and each value is copied seldom.
        while len(parts) > 1 and parts[-1][0] - parts[-2][0] <= 2 * (end - parts[-1][0]):
            parts[-2:] = [(parts[-2][0], joined_columns([parts[-2][1], parts[-1][1]]))]
        self._columns = tuple(parts)

    def _store_plain(self, end: int) -> None:
        if plain := self._plain:
            columns = {
                name: pa.array([v for _, part in plain for v in part[name]], kind, from_pandas=True)
                for name, kind in self._types.items()
            }
            self._store(plain[0][0], end, columns)
            self._plain = []

    def _network(self, edges: Array, n_candidates: int) -> Edges:
        """Of these edges, of which the last may be candidates."""
        rows = self._rows(edges)
        flags = {CANDIDATE: pa.array(np.arange(len(edges)) >= len(edges) - n_candidates)}
        return self._as_edges(
            rows._replace(attributes={**rows.attributes, **flags}) if n_candidates else rows
        )

    def _rows(self, edges: Array) -> Rows:
        import pandas as pd

        self._store_plain(self._size)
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

    def _by_routes(
        self, first: int, counts: Array | None, sums_before: Array, peeks: bool
    ) -> Array:
        """Count the motifs with conditions near the new edges, or all in the last δ."""
        index, motifs, n_new = self._index, self._query.motifs, self._size - first
        edges, chosen = index.edges_near(), index.searched
        if counts is None:
            index.sums[:], chosen = sums_before, list(motifs)
            edges = np.arange(self._query.delta.since(index.t[: self._size], first), self._size)
            counts = np.zeros((n_new, index.sums.shape[1]), np.int64)
        network, query = self._network(edges, n_new * peeks), self._query.of(*chosen)
        with Executor(None if len(edges) > SPARE_EDGES else 1, False) as executor:
            executor.expect(len(edges))
            asked = replace(query, has_candidates=peeks), self._deltas, executor, len(edges) - n_new
            found = count_endings(whole_range(network), *asked)
        columns = [
            n * len(motifs) + motifs.index(m) for n in range(len(self._deltas)) for m in chosen
        ]
        counts[:, columns], totals = found.T, list(self._totals)
        for column, own in zip(columns, found, strict=True):
            totals[column] += exact_sum(own)
        self._totals = totals
        return counts

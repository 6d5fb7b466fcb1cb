"""A census whose counts are split by the values of an attribute."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from presto._engine import Labelling, Tally, count_by_labels, merged, split_range
from presto._model.attributes import Wanted, as_pandas, as_stored
from presto._model.edges import Edges
from presto._model.times import Delta, Duration
from presto._motifs.motif import Motif
from presto._motifs.query import Query
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import Task, mapped
from presto._runtime.types import Array
from presto._sources.attributes.kinds import as_attribute
from presto._sources.network import Network, names_of, open_cursor
from presto._where.terms import MAX_EDGES, NODE

if TYPE_CHECKING:
    import pandas as pd

_MOST_TALLIES = 64  # that wait to be merged


def either_kind(by: Any) -> Wanted:
    """What to load, before it is known whose attribute this is."""
    if not isinstance(by, str | None):
        raise TypeError(f"by must be the name of one attribute, got {by!r}")
    return Wanted() if by is None else Wanted(frozenset([by]), frozenset([by]))


def split_census(
    network: Network,
    widest: Query,
    by: str,
    rows: dict[str, tuple[Motif, int]],
    deltas: dict[Delta, Duration],
    executor: Executor,
) -> pd.DataFrame:
    if (longest := max(length for _, length in rows.values())) > MAX_EDGES:
        raise ValueError(
            f"by splits motifs of up to {MAX_EDGES} edges, but a range reaches {longest}"
        )
    on_edges, widest = _is_of_edges(network, by), widest.with_members(rows.values(), Motif._member)
    motifs = dict(zip(rows, widest.motifs, strict=True))
    names = {motif: _column_names(motif, on_edges) for motif in motifs.values()}
    widest = replace(widest, by=Wanted(**{"edge" if on_edges else "node": frozenset([by])}))
    values, found = _Values(by, on_edges), defaultdict[tuple[Delta, Motif], list[Tally]](list)

    def tasks() -> Iterator[Task]:
        for whole in open_cursor(network, executor, widest).time_ranges(widest.delta):
            assert whole.whole is not None
            labelling = values.labelling(whole.whole)
            for edges in split_range(whole, widest.delta):
                for delta in deltas:
                    task = partial(count_by_labels, edges, replace(widest, delta=delta), labelling)
                    yield mapped(partial(lambda delta, tallies: (delta, tallies), delta), task)

    def add(value: tuple[Delta, dict[Motif, list[Tally]]]) -> None:
        for motif, tallies in value[1].items():
            held = found[value[0], motif]
            held += tallies
            if len(held) > _MOST_TALLIES and sum(len(t.counts) for t in held) > 2 * len(
                held[0].counts
            ):
                held[:] = [merged(held)]

    executor.run(tasks(), add)
    distinct, ranks = values.in_order()
    parts = []
    for (delta, written), (label, motif) in (
        (d, m) for d in deltas.items() for m in motifs.items()
    ):
        none = Tally(np.empty((0, len(names[motif])), np.int64), np.empty(0, np.int64))
        tallies = [Tally(ranks[labels], counts) for labels, counts in [none, *found[delta, motif]]]
        if _is_unordered_pair(motif, on_edges):
            tallies = [Tally(np.sort(labels), counts) for labels, counts in tallies]
        labels, counts = merged(tallies)
        parts.append(
            (label, written, names[motif], Tally(labels[counts != 0], counts[counts != 0]))
        )
    return _table(parts, distinct)


class _Values:
    """Numbers for the attribute's values, which hold across all time ranges. Missing is 0."""

    def __init__(self, name: str, on_edges: bool) -> None:
        self._name, self._on_edges = name, on_edges
        self._known: pa.Array | None = None

    def labelling(self, edges: Edges) -> Labelling:
        column = (edges._edge_attr if self._on_edges else edges._node_attr)[self._name]
        if pa.types.is_floating(column.type):
            column = as_stored(pc.add(column, pa.scalar(0, column.type)))  # -0.0 is 0.0
        if pa.types.is_null(column.type):
            return Labelling.of(edges, np.zeros(len(column), np.int32), self._on_edges)
        encoded = column.dictionary_encode()
        known = encoded.dictionary[:0] if self._known is None else self._known
        both = as_stored(
            as_attribute([pa.chunked_array([p]) for p in (known, encoded.dictionary)], self._name)
        )
        self._known = pc.unique(both)
        numbers = pc.add(pc.index_in(both[len(known) :], self._known), pa.scalar(1, pa.int32()))
        codes = numbers.take(encoded.indices).fill_null(0).to_numpy()
        return Labelling.of(edges, codes, self._on_edges)

    def in_order(self) -> tuple[pa.Array, Array]:
        """The values, with missing last; and each number's position among them."""
        if self._known is None:
            return pa.nulls(1), np.zeros(1, np.int64)
        values = pa.concat_arrays([pa.nulls(1, self._known.type), self._known])
        order = pc.array_sort_indices(values).to_numpy()
        return values.take(order), np.argsort(order)


def _is_of_edges(network: Network, by: str) -> bool:
    edge, node, not_loaded = names_of(network)
    if by in edge and by in node:
        raise ValueError(f"both edges and nodes have an attribute {by!r}; load one of them alone")
    if by not in edge and by not in node:
        cure = f"; load the source with edge_attr=[{by!r}]" if by in not_loaded else ""
        raise ValueError(
            f"by={by!r} is no attribute; the edges have {', '.join(edge) or 'none'}, and the nodes "
            f"{', '.join(node) or 'none'}"
            + (cure or (f"; the source also has {', '.join(not_loaded)}" if not_loaded else ""))
        )
    return by in edge


def _column_names(motif: Motif, on_edges: bool) -> list[str]:
    if on_edges:
        return [f"e{number + 1}" for number in range(len(motif))]
    if clash := {"motif", "delta", "count"}.intersection(motif.nodes):
        raise ValueError(f"the motif's node {min(clash)!r} has the name of a column; rename it")
    return [*motif.nodes]


def _is_unordered_pair(motif: Motif, on_edges: bool) -> bool:
    where = motif._conditions.where
    is_pair = len(motif.nodes) == 2 and not motif.directed and not on_edges
    return is_pair and not (where and where.numbers(NODE))


def _table(parts: list[tuple[str, Duration, list[str], Tally]], values: pa.Array) -> pd.DataFrame:
    """A motif that lacks an edge or a role has missing values there."""
    import pandas as pd

    labels, written, names, tallies = zip(*parts, strict=True)
    part = np.repeat(range(len(parts)), [len(tally.counts) for tally in tallies])
    table = pd.DataFrame({"motif": labels, "delta": written}).iloc[part].reset_index(drop=True)
    for name in dict.fromkeys(name for own in names for name in own):
        column = [
            t.labels[:, own.index(name)] if name in own else np.full(len(t.counts), len(values) - 1)
            for own, t in zip(names, tallies, strict=True)
        ]
        table[name] = as_pandas(values.take(np.concatenate(column)))
    counts = np.concatenate([tally.counts for tally in tallies])
    table["count"] = counts.astype(np.int64) if max(counts, default=0) < 2**63 else counts
    return table

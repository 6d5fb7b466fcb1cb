"""A temporal network in memory."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from presto._model.display import Described, describe_dropped, describe_span
from presto._model.layout import Note, write_edges
from presto._model.times import Clock
from presto._runtime.types import Array


@dataclass(frozen=True)
class Origin:
    """How a network relates to the rows that it was read from."""

    columns: tuple[str, str, str] | None = None
    dropped: Mapping[str, int] = field(default_factory=dict)
    rows: Array | None = None  # each edge's row, if sorting moved any ...
    skipped: Array | None = None  # ... else just the rows left out
    is_undirected: bool = False  # so which end of an edge is its source means nothing

    def row_numbers(self, positions: Array) -> Array:
        if self.rows is not None:
            return np.asarray(self.rows[positions], np.int64)
        if self.skipped is None:
            return positions.astype(np.int64)
        kept_before = self.skipped - np.arange(len(self.skipped))
        return positions + kept_before.searchsorted(positions, side="right")


class Edges(Described):
    """Edges sorted by time, with ties in their original order. Made by `presto.load`.

    Attributes
    ----------
    src, dst
        Read-only int32 positions in `nodes`.
    t
        Read-only int64 or float64 times. Dates count `time_unit` from 1970.
    nodes
        Your node ids, so that ``edges.nodes[edges.src]`` are the sources as you named them.
    time_unit
        The unit of `t`, or None if it is unknown.
    dropped
        How many rows were left out, by reason.
    """

    def __init__(
        self,
        src: Array,
        dst: Array,
        t: Array,
        nodes: Array,
        *,
        clock: Clock,
        origin: Origin,
        n_sources: int | None = None,
    ) -> None:
        if not (src.dtype == dst.dtype == np.int32 and len(src) == len(dst) == len(t)):
            raise TypeError("make an Edges with presto.load((src, dst, t))")
        self._arrays = tuple(map(read_only, (src, dst, t, nodes)))
        self._clock, self._origin = clock, origin
        self._n_sources = n_sources  # in a bipartite network, the nodes of the first side

    @property
    def src(self) -> Array:
        return self._arrays[0]

    @property
    def dst(self) -> Array:
        return self._arrays[1]

    @property
    def t(self) -> Array:
        return self._arrays[2]

    @property
    def nodes(self) -> Array:
        return self._arrays[3]

    @property
    def time_unit(self) -> str | None:
        return self._clock.unit

    @property
    def dropped(self) -> dict[str, int]:
        return dict(self._origin.dropped)

    def to_parquet(self, path: str | os.PathLike[str]) -> None:
        """Write the edges, with their ids, times and unit, to a file that `load` reads.

        An existing file is replaced only once the new one is complete.
        """
        note = Note(self.time_unit, self._n_sources is not None, False, self._origin.is_undirected)
        write_edges(path, self._arrays, self._clock, note)

    def __len__(self) -> int:
        return len(self.t)

    def __getstate__(self) -> dict[str, Any]:
        """Plain values alone, so that a pickle names no private class."""
        origin = vars(self._origin).copy()
        if origin["rows"] is not None:
            origin["rows"] = np.asarray(origin["rows"])  # it may be mapped from a file
        return vars(self) | {"_clock": tuple(self._clock), "_origin": origin}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._arrays = tuple(map(read_only, state["_arrays"]))
        self._clock = Clock(*state["_clock"])
        if isinstance(state["_origin"], dict):  # the first release stored the object itself
            self._origin = Origin(**state["_origin"])

    def _facts(self) -> dict[str, str]:
        facts = {"edges": f"{len(self):,}", "nodes": f"{len(self.nodes):,}"}
        if self._n_sources is not None:
            targets = len(self.nodes) - self._n_sources
            facts["nodes"] += f" ({self._n_sources:,} sources, {targets:,} destinations)"
        if self._origin.columns:
            facts["columns"] = "src={}, dst={}, t={}".format(*self._origin.columns)
        if len(self):
            facts["span"] = describe_span(self.t[[0, -1]], self._clock)
            same = self.t[1:] == self.t[:-1]
            tied = 2 * np.count_nonzero(same) - np.count_nonzero(same[1:] & same[:-1])
            facts["ties"] = f"{tied / len(self):.1%} of edges share a timestamp"
        return facts | {"dropped": describe_dropped(self.dropped)}


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array.view()  # a view of a read-only array cannot be made writeable again

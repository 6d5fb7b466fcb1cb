"""A temporal network in memory."""

from __future__ import annotations

import bisect
import numbers
import os
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from presto._model import attributes
from presto._model.attributes import Attributes
from presto._model.display import Described, describe_attributes, describe_dropped, describe_span
from presto._model.layout import Note, write_edges
from presto._model.times import Clock, read_moment
from presto._runtime.public import Public
from presto._runtime.types import Array

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")

# Why rows are dropped. A comment is counted if it could be a row, but has no number as one.
EMPTY, SELF_LOOP = "empty endpoint or time", "self-loop"
TOTAL, COMMENT = "last row with a total", "comment that could be a row"

_MOST_REMEMBERED = 512
_MANY_TIES = 0.1  # of the edges
_ADVICE_ON_TIES = (
    "; by default those cannot follow each other. Pass ties='input' if the rows are in their true "
    "order, or ties='any' for dates without a clock"
)
_ATTRIBUTES = ("_edge_attr", "_node_attr")


@dataclass(frozen=True)
class Origin:
    """How a network relates to the rows that it was read from."""

    columns: tuple[str, str, str] | None = None
    dropped: Mapping[str, int] = field(default_factory=dict)
    rows: Array | None = None  # each edge's row, if sorting moved any ...
    skipped: Array | None = None  # ... else just the rows left out
    is_undirected: bool = False  # so which end of an edge is its source means nothing
    other_columns: tuple[str, ...] = ()  # that were not loaded
    first: int | None = None  # among the edges that were loaded, if these are a part of them
    # Given ids and how many are sources, their attributes: the table may hold nodes without edges.
    look_up: Callable[[Array, int | None], Attributes] | None = None

    def row_numbers(self, positions: Array) -> Array:
        positions = positions + (self.first or 0)
        if self.rows is not None:
            return np.asarray(self.rows[positions], np.int64)
        if self.skipped is None:
            return positions.astype(np.int64)
        kept_before = self.skipped - np.arange(len(self.skipped))
        return positions + kept_before.searchsorted(positions, side="right")


class Edges(Described, metaclass=Public):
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
    edge_attr, node_attr
        New DataFrames of the attributes, with a row for each of `t` and each of `nodes`.

    See Also
    --------
    load : Returns one.
    Scan : Edges that stay on disk.

    Examples
    --------
    >>> import presto
    >>> edges = presto.load([("ann", "bob", 30), ("bob", "bob", 10)])
    >>> len(edges), edges.nodes[edges.dst].tolist()
    (1, ['bob'])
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
        edge_attr: Attributes | None = None,
        node_attr: Attributes | None = None,
    ) -> None:
        if not (src.dtype == dst.dtype == np.int32 and len(src) == len(dst) == len(t)):
            raise TypeError("make an Edges with presto.load((src, dst, t))")
        self._arrays = tuple(map(read_only, (src, dst, t, nodes)))
        self._clock, self._origin = clock, origin
        self._n_sources = n_sources  # in a bipartite network, the nodes of the first side
        self._edge_attr, self._node_attr = edge_attr or {}, node_attr or {}
        self._derived: dict[Any, Any] = {}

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

    @property
    def edge_attr(self) -> pd.DataFrame:
        import pandas as pd

        return attributes.as_frame(self._edge_attr, pd.RangeIndex(len(self)))

    @property
    def node_attr(self) -> pd.DataFrame:
        return attributes.as_frame(self._node_attr, self._node_index())

    def to_pandas(self) -> pd.DataFrame:
        """The edges as a table.

        Returns
        -------
        pandas.DataFrame
            The columns src, dst and t, in your ids and times, and then the edges' attributes.
        """
        frame = self.edge_attr
        frame.insert(0, "t", self._clock.show(self.t.copy()))
        frame.insert(0, "dst", self.nodes[self.dst])
        frame.insert(0, "src", self.nodes[self.src])
        return frame

    def between(self, start: Any = None, end: Any = None) -> Edges:
        """The edges with `start` <= t < `end`, without a copy. `nodes` stays as it is.

        Parameters
        ----------
        start, end
            Each a number in the timestamps' unit, a date, or None for no bound.

        Returns
        -------
        Edges
            That part of the network.

        Examples
        --------
        >>> import presto
        >>> presto.load([(0, 1, 10), (1, 2, 20), (2, 0, 30)]).between(10, 30).t.tolist()
        [10, 20]
        """
        first = 0 if start is None else self._first_from("start", start)
        part = slice(first, max(first, len(self) if end is None else self._first_from("end", end)))
        return self._changed(
            src=self.src[part],
            dst=self.dst[part],
            t=self.t[part],
            origin=replace(self._origin, dropped={}, first=(self._origin.first or 0) + first),
            edge_attr={name: values[part] for name, values in self._edge_attr.items()},
        )

    def to_parquet(self, path: str | os.PathLike[str]) -> None:
        """Write the edges, with their ids, times, unit and attributes, for `load` or `scan`.

        Parameters
        ----------
        path
            The file. One that exists is replaced only once the new one is complete.
        """
        note = Note(self.time_unit, self._n_sources is not None, False, self._origin.is_undirected)
        write_edges(path, self._arrays, self._clock, note, self._edge_attr, self._node_attr)

    def _first_from(self, name: str, time: Any) -> int:
        if isinstance(time, bool) or time != time:
            raise ValueError(f"{name} must be a number or a date, got {time!r}")
        if not isinstance(time, numbers.Number):
            time = read_moment(time, self._clock)
        time = time.item() if isinstance(time, np.generic) else time
        if self.t.dtype.kind == "f" and isinstance(time, Fraction):
            time = float(time)
        return bisect.bisect_left(self.t, time, key=lambda each: each.item())

    def _changed(self, **changes: Any) -> Edges:
        """A copy that shares all but these arguments of the constructor."""
        same: dict[str, Any] = dict(zip(("src", "dst", "t", "nodes"), self._arrays, strict=True))
        for name in ("clock", "origin", "n_sources", "edge_attr", "node_attr"):
            same[name] = getattr(self, f"_{name}")
        return Edges(**same | changes)

    def _remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        """What conditions work out about these edges is kept for the next call."""
        if (found := self._derived.get(key)) is None:
            if len(self._derived) >= _MOST_REMEMBERED:
                self._derived.clear()
            found = self._derived[key] = (compute(),)
        return found[0]

    def _node_index(self) -> pd.Index:
        """By id or, in a bipartite network, by side and id."""
        import pandas as pd

        index = pd.Index(self.nodes, name="node", tupleize_cols=False)
        if self._n_sources is None:
            return index
        sides = np.where(np.arange(len(index)) < self._n_sources, "src", "dst")
        return pd.MultiIndex.from_arrays([sides, index], names=["side", "node"])

    def __len__(self) -> int:
        return len(self.t)

    def __getstate__(self) -> dict[str, Any]:
        """Plain values alone, so that a pickle names no private class."""
        origin = {name: value for name, value in vars(self._origin).items() if name != "look_up"}
        if origin["rows"] is not None:
            origin["rows"] = np.asarray(origin["rows"])  # it may be mapped from a file
        state: dict[str, Any] = {"_origin": origin}
        state |= {"_arrays": self._arrays, "_n_sources": self._n_sources}
        for name in _ATTRIBUTES:
            state[name] = attributes.to_bytes(held) if (held := getattr(self, name)) else None
        return state | {"_clock": tuple(self._clock)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _derived={})
        vars(self).update({name: attributes.from_bytes(state.get(name)) for name in _ATTRIBUTES})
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
        facts |= describe_attributes(self._edge_attr, self._node_attr)
        if len(self):
            facts["span"] = describe_span(self.t[[0, -1]], self._clock)
            same = self.t[1:] == self.t[:-1]
            tied = 2 * np.count_nonzero(same) - np.count_nonzero(same[1:] & same[:-1])
            facts["ties"] = f"{tied / len(self):.1%} of edges share a timestamp"
            facts["ties"] += _ADVICE_ON_TIES * bool(tied > _MANY_TIES * len(self))
        return facts | {"dropped": describe_dropped(self.dropped)}


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array.view()  # a view of a read-only array cannot be made writeable again

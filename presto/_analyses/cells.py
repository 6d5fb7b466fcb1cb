"""The columns of a table of features, and how their cells are held until they are given out."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pyarrow as pa

from presto._analyses.census import choose_motifs, is_one
from presto._engine import MeasurePlan, count_endings, measure_rows
from presto._model.edges import Edges
from presto._model.time_range import TimeRange
from presto._model.times import Delta, Duration
from presto._motifs.measure import Measure
from presto._motifs.motif import Motif, MotifLike
from presto._motifs.query import Query
from presto._runtime.parallel.executor import Executor
from presto._runtime.types import Array

if TYPE_CHECKING:
    import pandas as pd

Asked: TypeAlias = "MotifLike | Measure"
Features: TypeAlias = "Asked | Iterable[Asked] | Mapping[str, Asked] | None"

USUAL_MOTIFS = (
    *("fan-in2", "fan-in3", "fan-out2", "fan-out3", "ping-pong3", "path2", "path3"),
    *("cycle2", "cycle3", "cycle4", "cycle5", "cycle6", "scatter-gather"),
)
_EXACT = Context(prec=80)


def choose_features(given: Any) -> dict[str, Motif | Measure]:
    """By label. A measure may have two, since one's own can be among the usual ones."""
    labels: dict[Motif | Measure, str] = {}
    chosen, is_named = {}, isinstance(given, Mapping)
    for label, each in choose_motifs(given, USUAL_MOTIFS, Measure).items():
        first = labels.setdefault(each, label)
        if is_named and first != label and isinstance(each, Motif):
            raise ValueError(f"{first!r} and {label!r} name the same motif; give it once")
        chosen[label if is_named else first] = each
    return chosen


def column_names(labels: Iterable[str], deltas: Iterable[Duration], given: Any) -> list[str]:
    """`given` is the user's δ: one, or a list."""
    return [label if is_one(given) else f"{label}@{delta}" for delta in deltas for label in labels]


class Cells:
    """A row's cells are 64 bits each: the motifs' counts, and then the output of the measures."""

    query: Query
    deltas: Sequence[Delta]

    def __init__(self, chosen: Mapping[str, Motif | Measure], names: Sequence[str]) -> None:
        """Until `bind` is called, it can only give out rows that are no edges."""
        self.names, self._asked = names, [*chosen.values()] * (len(names) // len(chosen))
        self.plan: MeasurePlan | None = None
        self.counted = [
            n for n, each in zip(names, self._asked, strict=True) if isinstance(each, Motif)
        ]
        blank, counts, nearest, exact = [0.0] * len(self.counted), itertools.count(), [], []
        for each in self._asked:
            function = each._aggregate.function if isinstance(each, Measure) else None
            nearest.append(len(blank) if function else next(counts))
            exact.append(nearest[-1] if function in (None, "count", "distinct") else -1)
            if function:
                blank += {"count": [0.0], "distinct": [0.0], "sum": [0.0, 0.0]}.get(
                    function, [math.nan]
                )
        self.blank = np.array(blank).view(np.int64)  # of a row that is no edge
        self._nearest, self._exact = np.array(nearest), np.array(exact)
        self._is_counted, self._are_integers = self._exact >= 0, min(exact) >= 0
        self._decimals: dict[int, int] = {}

    def bind(self, query: Query, deltas: Sequence[Delta], example: Edges) -> Cells:
        """`example` has the types of the times and attributes."""
        self.query, self.deltas = query, deltas
        if query.measures:
            self.plan = MeasurePlan(query, deltas, example)
            measures = [(n, m) for n, m in enumerate(self._asked) if isinstance(m, Measure)]
            for (column, each), scale in zip(measures, itertools.cycle(self.plan.scales)):
                if each._aggregate.function == "sum" and scale.is_integer:
                    self._exact[column] = self._nearest[column] + 1
                elif each._aggregate.function == "sum" and scale.decimals is not None:
                    self._decimals[column] = scale.decimals
            self._are_integers = bool(self._exact.min() >= 0)
        return self

    def array(self, cells: Array) -> Array:
        """With a row for each row. It holds floats unless all columns are integers."""
        if len(self.counted) == len(self.names):
            return cells
        if self._are_integers:
            return cells.take(self._exact, axis=1)
        cells = cells.take(self._nearest, axis=1)
        return np.where(self._is_counted, cells, cells.view(float))

    def frame(self, cells: Array, index: pd.Index) -> pd.DataFrame:
        import pandas as pd

        if len(self.counted) == len(self.names):
            return pd.DataFrame(cells, index, self._labels.view(), copy=False)
        by_cell, is_integer = cells.T, self._exact >= 0
        integers, floats = by_cell[self._exact[is_integer]], by_cell[self._nearest[~is_integer]]
        parts = [
            pd.DataFrame(p.T, index, copy=False) for p in (integers, floats.view(float)) if len(p)
        ]
        frame = parts[0]
        if len(parts) > 1:
            order = np.argsort(np.argsort(~is_integer, kind="stable"))
            frame = pd.concat(parts, axis=1, ignore_index=True).take(order, axis=1)
        for column, digits in self._decimals.items():
            nearest, bits = by_cell[self._nearest[column] :][:2]
            sums = zip(nearest.view(float).tolist(), bits.tolist(), strict=True)
            frame.isetitem(column, np.array([_decimal(*each, digits) for each in sums], object))
        frame.columns = self._labels.view()
        return frame

    def arrow_types(self) -> dict[str, pa.DataType]:
        """Where the values alone would not tell."""
        return {self.names[c]: pa.decimal128(38, digits) for c, digits in self._decimals.items()}

    def of_candidates(self, edges: TimeRange, positions: Array, executor: Executor) -> Array:
        """For the query's candidates, which stand at these positions."""
        parts = []
        if self.query.motifs:
            first = int(positions.min(initial=len(edges.t)))
            counts = count_endings(edges, self.query, self.deltas, executor, first)
            parts.append(counts[:, positions - first])
        if self.plan:
            parts.append(measure_rows(edges, self.plan, executor))
        return np.vstack(parts).T

    @functools.cached_property
    def _labels(self) -> pd.Index:
        import pandas as pd

        return pd.Index(self.names)


def _decimal(nearest: float, last_bits: int, digits: int) -> Decimal:
    about = round(Fraction(nearest) * Fraction(10) ** digits)
    whole = about + (last_bits - about + 2**63) % 2**64 - 2**63
    return Decimal(whole).scaleb(-digits, _EXACT)

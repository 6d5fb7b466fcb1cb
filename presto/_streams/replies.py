"""Give a counter's answers back in the form in which the rows came."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from presto._analyses.cells import Cells
from presto._runtime.types import Array
from presto._streams.batches import is_one_row


class Owed(NamedTuple):
    """The rows that have not been given back, in the order in which they came."""

    number: Array  # in the stream
    counts: Array
    index: Any  # a pandas index, or None if the rows came as arrays

    def joined(self, later: Owed) -> Owed:
        if len(self.number) == 0 or len(later.number) == 0:
            return self if len(self.number) else later
        if (self.index is None) != (later.index is None):
            raise ValueError(
                "while rows are held back, give all batches as frames or all as arrays"
            )
        number, counts = (np.concatenate(p) for p in zip(self[:2], later[:2], strict=True))
        return Owed(number, counts, None if self.index is None else self.index.append(later.index))

    def settled(self, number: Array, counts: Array, waiting: Array) -> tuple[Owed, Owed]:
        """The rows to give back now, and the rest. An array has no index, so it keeps the order."""
        table, is_answered = self.counts.copy(), np.ones(len(self.number), bool)
        table[self.number.searchsorted(number)] = counts
        is_answered[self.number.searchsorted(waiting)] = False
        is_due = np.logical_and.accumulate(is_answered) if self.index is None else is_answered
        due, rest = (
            Owed(self.number[rows], table[rows], None if self.index is None else self.index[rows])
            for rows in (is_due, ~is_due)
        )
        return due, rest

    def plain(self) -> tuple[Any, ...]:
        """For a pickle, which must outlast this version of pandas."""
        index = self.index
        return self.number, self.counts, None if index is None else (index.tolist(), [*index.names])

    @staticmethod
    def of_plain(number: Array, counts: Array, stored: Any) -> Owed:
        if stored is None:
            return Owed(number, counts, None)
        import pandas as pd

        labels, names = stored
        if len(names) > 1:
            return Owed(number, counts, pd.MultiIndex.from_tuples(labels, names=names))
        return Owed(number, counts, pd.Index(labels, name=names[0], tupleize_cols=False))

    def reply(self, cells: Cells) -> Any:
        if self.index is None:
            return cells.array(self.counts)
        return cells.frame(self.counts, self.index)


def owed_for(batch: Any, first: int, size: int, blank: Array) -> Owed:
    """A frame without an index of its own, or a file, has the rows' numbers in the stream."""
    index = None
    if not isinstance(batch, np.ndarray | list | tuple | Mapping) and not is_one_row(batch):
        import pandas as pd

        index = (
            batch.index if isinstance(batch, pd.DataFrame) else pd.RangeIndex(first, first + size)
        )
    return Owed(np.arange(first, first + size), np.tile(blank, (size, 1)), index)

"""Edges of a stream, with their own ids rather than numbers, so that batches can be joined."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from presto._model import attributes
from presto._model.attributes import Attributes, as_stored
from presto._runtime.types import Array
from presto._sources.attributes.kinds import as_attribute, cast


class Rows(NamedTuple):
    """Attributes of nodes are columns for each end, as in our Parquet layout."""

    src: Array
    dst: Array
    t: Array
    number: Array  # of each one's row in the stream
    attributes: Attributes

    def take(self, positions: Array) -> Rows:
        columns = {name: column.take(positions) for name, column in self.attributes.items()}
        src, dst, t, number = (column[positions] for column in self[:4])
        return Rows(src, dst, t, number, columns)

    def in_types(self, types: Mapping[str, pa.DataType]) -> Rows:
        """A column that they lack has missing values."""
        columns = {n: self.attributes.get(n, pa.nulls(len(self.t), k)) for n, k in types.items()}
        return self._replace(attributes={n: cast(c, types[n], n) for n, c in columns.items()})

    def plain(self) -> tuple[Any, ...]:
        """For a pickle."""
        return *self[:4], attributes.to_bytes(self.attributes) if self.attributes else None

    @staticmethod
    def of_plain(stored: Sequence[Any]) -> Rows:
        src, dst, t, number, columns = stored
        return Rows(src, dst, t, number, attributes.from_bytes(columns))


def joined_rows(parts: Sequence[Rows]) -> Rows:
    parts = [part for part in parts if len(part.t)] or parts[-1:]
    if len(parts) == 1:
        return parts[0]
    src, dst, t, number = (_joined([part[field] for part in parts]) for field in range(4))
    return Rows(src, dst, t, number, joined_columns([part.attributes for part in parts]))


def joined_columns(parts: Sequence[Attributes]) -> Attributes:
    def joined(name: str) -> pa.Array:
        columns = [pa.chunked_array([part[name]]) for part in parts]
        if any(column.type == pa.large_string() for column in columns):  # earlier ones were digits
            columns = [column.cast(pa.large_string()) for column in columns]
        return as_stored(as_attribute(columns, name))

    return {name: joined(name) for name in parts[0]}


def _joined(arrays: Sequence[Any]) -> Array:
    is_alike = len({array.dtype for array in arrays}) == 1
    return np.concatenate(arrays if is_alike else [array.astype(object) for array in arrays])

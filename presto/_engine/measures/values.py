"""The attributes that measures aggregate, each value as two floats."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from presto._engine.measures.kernel import MOST_WHOLE
from presto._model.attributes import as_stored
from presto._model.edges import Edges
from presto._model.times import SECONDS
from presto._motifs.measure import Aggregate
from presto._runtime.types import Array
from presto._where.operands import described_text
from presto._where.terms import EDGE


class Source(NamedTuple):
    kind: str
    name: str


TIME = Source(EDGE, "t")


class Scale(NamedTuple):
    """How stored values relate to the user's."""

    is_whole: bool = True
    divisor: float = 1.0
    decimals: int | None = None  # their digits after the point, if they are decimals

    @property
    def is_integer(self) -> bool:
        return self.is_whole and self.divisor == 1 and self.decimals is None


def source_of(aggregate: Aggregate) -> Source | None:
    """None if edges or nodes are merely counted."""
    if aggregate.kind is None or aggregate.name is None:
        return None
    return TIME if aggregate.is_age else Source(aggregate.kind, aggregate.name)


def scale_of(aggregate: Aggregate, edges: Edges) -> Scale:
    """Dates and durations come out in seconds."""
    source = source_of(aggregate)
    if source is None or aggregate.function == "distinct":
        return Scale()
    if source == TIME:
        is_date, is_whole = edges._clock.is_date, edges.t.dtype.kind == "i"
        divisor = float(1 / SECONDS[str(edges.time_unit)]) if is_date else 1.0
        return Scale(is_whole and divisor >= 1, divisor)
    kind = _column(edges, source).type
    if pa.types.is_decimal(kind):
        return Scale(True, 10.0**kind.scale, kind.scale)
    if pa.types.is_temporal(kind):
        return Scale(True, float(1 / SECONDS[kind.unit]))
    if _is_text(kind):
        assert aggregate.attribute is not None
        place, text = aggregate.attribute.place, described_text(_column(edges, source))
        raise place.error(
            f"{place} is {text}, which has no {aggregate.function}; write distinct({place}), "
            f"or count the edges with where=\"{place} == '…'\""
        )
    return Scale(not pa.types.is_floating(kind))


def read_values(
    edges: Edges, source: Source, rows: slice, codes: dict[Any, int], out: Array
) -> None:
    """Fill in a value for each half of these edges. `codes` numbers text, from call to call."""
    column = _column(edges, source)
    if source.kind == EDGE:
        out["hi"][::2], out["lo"][::2] = as_floats(column[rows], codes)
    else:
        ends = np.column_stack([edges.src[rows], edges.dst[rows]]).ravel()
        out["hi"], out["lo"] = as_floats(column.take(ends), codes)


def as_floats(column: pa.Array, codes: dict[Any, int]) -> tuple[Any, Any]:
    kind = column.type
    if _is_text(kind):
        words = as_stored(column).dictionary_encode()
        numbers = [codes.setdefault(word, len(codes)) for word in words.dictionary.to_pylist()]
        column = pa.array(numbers, pa.float64()).take(words.indices)
    if pa.types.is_null(kind) or pa.types.is_floating(column.type):
        return column.cast(pa.float64()).to_numpy(zero_copy_only=False), 0.0
    if pa.types.is_decimal(kind):
        words = np.frombuffer(column.buffers()[1], np.int64).reshape(-1, kind.byte_width // 8)
        words = words[column.offset :][: len(column)]
        hi, lo = _of_words(words[:, 1], words[:, 0].view(np.uint64))
        is_known = np.asarray(column.is_valid())
        if (
            is_known & ((abs(hi) >= MOST_WHOLE) | (words[:, 2:] != words[:, 1:2] >> 63).any(axis=1))
        ).any():
            raise OverflowError("a measure takes decimals of up to 30 digits; cast them to floats")
    else:
        column = column.cast(pa.int8()) if pa.types.is_boolean(kind) else column
        column = column.view(pa.int64()) if pa.types.is_temporal(kind) else column
        whole = column.fill_null(0).to_numpy()
        hi, lo = whole.astype(float), np.zeros(len(whole))
        if abs(hi).max(initial=0) >= 2**53:
            hi, lo = _of_words(-(whole < 0).astype(np.int64), whole.astype(np.uint64))
    return np.where(np.asarray(column.is_valid()), hi, np.nan) if column.null_count else hi, lo


def _of_words(upper: Array, lower: Array) -> tuple[Array, Array]:
    """The nearest float to a number of 128 bits, and what is left."""
    large = upper * 2.0**64 + (lower >> np.uint64(48)) * 2.0**48
    small = (lower & np.uint64(2**48 - 1)).astype(float)
    hi = large + small
    return hi, (large - hi) + small


def _column(edges: Edges, source: Source) -> pa.Array:
    if source.kind == EDGE:
        return edges._edge_attr[source.name]
    if source.name != "id":
        return edges._node_attr[source.name]
    is_numeric = edges.nodes.dtype.kind in "iuf"
    return pa.array(
        edges.nodes if is_numeric else [*map(repr, edges.nodes)],
        None if is_numeric else pa.large_string(),
    )


def _is_text(kind: pa.DataType) -> bool:
    return bool(
        pa.types.is_dictionary(kind) or pa.types.is_large_string(kind) or pa.types.is_string(kind)
    )

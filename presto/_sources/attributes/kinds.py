"""Bring a column of a typed source into one of the types that attributes have."""

import datetime
import decimal
import numbers
import uuid
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from presto._model.attributes import encode_text, with_nans
from presto._model.times import common_zone
from presto._runtime.types import Array
from presto._sources.columns import values
from presto._sources.columns.timestamps import times_of_objects
from presto._sources.table import Column

_TIMES = (datetime.date, datetime.timedelta, np.datetime64)
_KEPT = (
    pa.types.is_integer,
    pa.types.is_floating,
    pa.types.is_boolean,
    pa.types.is_timestamp,
    pa.types.is_duration,
    pa.types.is_null,
)


def as_attribute(parts: Sequence[Column], name: str) -> pa.Array:
    """Parts of a column, end to end, in memory of their own."""
    parts = [plain(part, name) for part in parts]
    kind = common_type([part.type for part in parts], name)
    if pa.types.is_large_string(kind):
        encoded = [
            encode_text(cast(part, kind, name) if _is_null(part) else part) for part in parts
        ]
        wide = pa.dictionary(pa.int32(), kind)
        joined = pa.chunked_array([each.cast(wide) for each in encoded])
        return encoded[0] if len(encoded) == 1 else encode_text(joined)
    chunks = [chunk for part in parts for chunk in cast(part, kind, name).chunks]
    return with_nans(pa.concat_arrays([pa.array([], kind), *chunks]))


def plain(column: Column, name: str) -> Column:
    """A chunked array of such a type. Text may be encoded or not."""
    if isinstance(column, np.ndarray):
        column = _from_numpy(column, name)
    kind = column.type
    if pa.types.is_dictionary(kind) and _is_text(kind.value_type):
        wide = pa.large_string()
        chunks = [
            pa.DictionaryArray.from_arrays(c.indices.cast(pa.int32()), c.dictionary.cast(wide))
            for c in column.chunks
        ]
        return pa.chunked_array(chunks, pa.dictionary(pa.int32(), wide))
    if pa.types.is_dictionary(kind):
        return plain(column.cast(kind.value_type), name)
    if _is_text(kind):
        return column.cast(pa.large_string())
    if pa.types.is_float16(kind):
        return column.cast(pa.float32())
    if pa.types.is_date(kind):
        return column.cast(pa.timestamp("s"))
    if pa.types.is_time(kind):  # counted from midnight
        return column.cast(pa.time64("ns")).cast(pa.int64()).cast(pa.duration("ns"))
    if pa.types.is_decimal(kind):
        return column.cast(decimal_type(kind.precision - kind.scale, kind.scale, name))
    if isinstance(kind, pa.UuidType):
        return plain(values.objects(column.to_pylist()), name)
    if not any(is_kept(kind) for is_kept in _KEPT):
        raise _unusable(name, str(kind))
    return column


def common_type(kinds: Sequence[pa.DataType], name: str) -> pa.DataType:
    """Of the plain parts of a column. Text is not encoded in it."""
    kinds = [pa.large_string() if pa.types.is_dictionary(kind) else kind for kind in kinds]
    if zones := [kind.tz for kind in kinds if getattr(kind, "tz", None)]:
        zone = common_zone(zones)
        kinds = [pa.timestamp(k.unit, zone) if getattr(k, "tz", None) else k for k in kinds]
    try:
        schemas = [pa.schema({name: kind}) for kind in (pa.null(), *kinds)]
        return pa.unify_schemas(schemas, promote_options="permissive").field(0).type
    except pa.ArrowException:
        listed = " and ".join(dict.fromkeys(map(str, kinds)))
        raise ValueError(
            f"the attribute {name!r} differs in type between parts: {listed}"
        ) from None


def cast(column: Column, kind: pa.DataType, name: str) -> Column:
    try:
        return column.cast(kind)
    except pa.ArrowException as error:
        raise ValueError(f"the values of the attribute {name!r} fit no one type: {error}") from None


def decimal_type(whole_digits: int, scale: int, name: str) -> pa.DataType:
    scale = max(scale, 0)
    if (digits := max(whole_digits, 1) + scale) > 76:
        raise ValueError(f"the attribute {name!r} has numbers of {digits} digits; the limit is 76")
    return (pa.decimal128 if digits <= 38 else pa.decimal256)(digits, scale)


def _is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view())


def _is_null(column: Column) -> bool:
    return bool(pa.types.is_null(column.type))


def _from_numpy(array: Array, name: str) -> Column:
    if array.dtype.kind in "OUT":
        return pa.chunked_array([_from_objects(array.astype(object), name)])
    if array.dtype == np.float32:
        return pa.chunked_array([pa.array(array)])
    if array.dtype.kind not in "iufbMm":
        raise _unusable(name, str(array.dtype))
    return values.typed(array)


def _from_objects(array: Array, name: str) -> pa.Array:
    import pandas as pd

    missing = pd.isna(array)
    kinds = set(map(type, array[~missing]))
    if kinds == {uuid.UUID}:
        return pa.array(array.astype(str), pa.large_string(), mask=missing)
    if kinds and all(issubclass(kind, _TIMES) for kind in kinds):
        try:  # Arrow would drop pandas' nanoseconds, and mix dates with and without a zone
            return plain(times_of_objects(array), name).combine_chunks()
        except (ValueError, TypeError) as error:
            raise ValueError(f"the attribute {name!r}: {error}") from None
    exact = [k is decimal.Decimal or issubclass(k, numbers.Integral) for k in kinds - {bool}]
    try:
        if decimal.Decimal not in kinds:
            return pa.array(array, mask=missing)
    except (pa.ArrowException, OverflowError, TypeError, ValueError):
        pass
    if bool in kinds or not all(exact):
        raise _unusable(name, " and ".join(sorted(kind.__name__ for kind in kinds)))
    listed = [
        v if isinstance(v, decimal.Decimal) else decimal.Decimal(int(v)) for v in array[~missing]
    ]
    if not all(value.is_finite() for value in listed):
        raise ValueError(f"the attribute {name!r} has an infinite decimal; make it a float")
    scale = max(-int(value.as_tuple().exponent) for value in listed)
    kind = decimal_type(max(value.adjusted() + 1 for value in listed), scale, name)
    return pa.array(listed, kind).take(pa.array(np.cumsum(~missing) - 1, mask=missing))


def _unusable(name: str, found: str) -> TypeError:
    return TypeError(
        f"the attribute {name!r} holds {found}, but its values must all be numbers, booleans, "
        "dates or text; convert it, or list the attributes without it"
    )

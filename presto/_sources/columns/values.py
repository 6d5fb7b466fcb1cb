"""Bring a column into one of the few forms that ids and times are read from."""

import contextlib
import decimal
import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from presto._runtime.types import Array
from presto._sources.table import Column


def typed(column: Column) -> Column:
    """The column in Arrow's plainest type that loses nothing, or else as Python objects."""
    if isinstance(column, np.ndarray):
        if column.dtype == object:
            return _from_objects(column)
        if column.dtype.kind in "UT":
            return _from_objects(column.astype(object))
        return _from_numpy(column)
    kind = column.type
    if pa.types.is_dictionary(kind):
        values = typed(pa.chunked_array([], kind.value_type)).type
        chunks = [chunk.dictionary.cast(values).take(chunk.indices) for chunk in column.chunks]
        return pa.chunked_array(chunks, values)
    if pa.types.is_string_view(kind):
        return column.cast(pa.large_string())
    if pa.types.is_null(kind):
        return column.cast(pa.int64())
    if pa.types.is_decimal(kind):
        listed = column.to_pylist()
        exact = listed if kind.scale else [v if v is None else int(v) for v in listed]
        return _from_objects(objects(exact))
    return column


def _from_numpy(array: Array) -> Column:
    if array.dtype.kind in "Mm" and np.datetime_data(array.dtype) not in _ARROW_UNITS:
        coarse = array.astype(f"{array.dtype.kind}8[s]")
        is_exact = np.array_equal(coarse.astype(array.dtype), array, equal_nan=True)
        array = coarse if is_exact else array.astype(f"{array.dtype.kind}8[ns]")
    if array.dtype.kind == "f":
        array = array.astype(np.float64, copy=False)
    if array.dtype.kind not in "iufbMmS":
        raise TypeError(f"cannot use a column of type {array.dtype}")
    array = array.astype(array.dtype.newbyteorder("="), copy=False)
    if array.dtype.kind in "iuf":  # pa.array would import pandas
        array = np.ascontiguousarray(array)
        kind = pa.from_numpy_dtype(array.dtype)
        return pa.chunked_array(
            [pa.Array.from_buffers(kind, len(array), [None, pa.py_buffer(array)])]
        )
    return pa.chunked_array([pa.array(array)])


_ARROW_UNITS = [(unit, 1) for unit in ("s", "ms", "us", "ns")]


def _from_objects(values: Array) -> Column:
    kinds = set(map(type, values))
    if kinds <= {int}:
        try:
            return _from_numpy(values.astype(np.int64))
        except OverflowError:
            pass
    import pandas as pd

    missing = pd.isna(values)
    present = values[~missing]
    kinds = set(map(type, present))
    if all(kind is not bool and issubclass(kind, numbers.Integral) for kind in kinds):
        has_nan = any(isinstance(value, float) for value in values[missing])
        for dtype in () if has_nan else (np.int64, np.uint64):
            try:
                whole = np.array([int(value) for value in np.where(missing, 0, values)], dtype)
            except OverflowError:
                continue
            return pa.chunked_array([pa.array(whole, mask=missing)])
    elif all(issubclass(kind, str) for kind in kinds):
        return pa.chunked_array([pa.array(values, pa.large_string(), mask=missing)])
    return values


def objects(values: Any) -> Array:
    """A one-dimensional object array, even if the values are tuples."""
    return np.fromiter(values, object, len(values))


def survives_as_float(value: decimal.Decimal) -> bool:
    """Whether the nearest float prints as this number, and so stands for no other."""
    return decimal.Decimal(repr(float(value))) == value


def is_integer(column: Column) -> bool:
    return not isinstance(column, np.ndarray) and pa.types.is_integer(column.type)


def is_text(column: Column) -> bool:
    return not isinstance(column, np.ndarray) and column.type in (pa.string(), pa.large_string())


def trimmed(text: Column) -> Column:
    """Text without surrounding spaces, and null where nothing is left."""
    text = pc.utf8_trim_whitespace(text)
    return pc.if_else(pc.equal(text, ""), None, text)


def nulls(column: Column) -> Array | None:
    return column.is_null().to_numpy(zero_copy_only=False) if column.null_count else None


def views(column: Column) -> list[Array]:
    """The chunks of a numeric column as NumPy arrays, without copying. Nulls read as 0."""
    if column.null_count:
        column = column.fill_null(0)
    letter = (
        "f" if pa.types.is_floating(column.type) else "ui"[pa.types.is_signed_integer(column.type)]
    )
    dtype = np.dtype(f"{letter}{column.type.bit_width // 8}")
    return [
        np.frombuffer(chunk.buffers()[1], dtype, len(chunk), chunk.offset * dtype.itemsize)
        for chunk in column.chunks
        if len(chunk)
    ] or [np.empty(0, dtype)]


def all_match(text: Column, pattern: str) -> bool:
    return pc.all(pc.match_substring_regex(text, f"^(?:{pattern})$")).as_py() is not False


def group_marks(fits: Callable[[str], bool], first: str = "[0-9]") -> list[str]:
    """What could group the digits of numbers that may have decimal commas, if their pattern `fits`.

    Each number is 0 or begins with `first`. One without groups fits a mark that it lacks.
    """
    patterns = {"_": f"[-+]?(?:0|{first}[0-9]*)(?:,[0-9]+)?(?:[eE][-+]?[0-9]{{1,3}})?"}
    for mark, point in ((",", r"\."), (r"\.", ","), ("[ '’\u00a0\u202f]", "[.,]")):
        patterns[mark] = f"[-+]?(?:0|{first}[0-9]{{0,2}}(?:{mark}[0-9]{{3}})*)(?:{point}[0-9]+)?"
    return [mark for mark, pattern in patterns.items() if fits(pattern)]


def ungrouped(mark: str, text: Column) -> Column:
    """Such numbers, as Arrow reads them."""
    return pc.replace_substring(pc.replace_substring_regex(text, rf"^\+|{mark}", ""), ",", ".")


def first_true(flags: Column) -> int:
    return pc.index(flags.fill_null(False), True).as_py()


def concatenate(parts: Sequence[Column], label: str) -> Column:
    parts = [typed(part) for part in parts]
    if any(isinstance(part, np.ndarray) for part in parts):
        listed = [part if isinstance(part, np.ndarray) else part.to_pylist() for part in parts]
        return objects([value for part in listed for value in part])
    if len({part.type for part in parts}) > 1 and all(pa.types.is_timestamp(p.type) for p in parts):
        with contextlib.suppress(pa.ArrowInvalid):
            parts = _in_microseconds_if_need_be(parts)
    try:
        tables = [pa.table([part], ["values"]) for part in parts]
        return pa.concat_tables(tables, promote_options="permissive")[0]
    except pa.ArrowException as error:
        raise ValueError(f"the files of {label} differ in type: {error}") from None


def _in_microseconds_if_need_be(parts: Sequence[Column]) -> Sequence[Column]:
    """Nanoseconds reach only from 1678 to 2262."""
    try:
        for part in parts:
            part.cast(pa.timestamp("ns", part.type.tz))
    except pa.ArrowInvalid:
        return [part.cast(pa.timestamp("us", part.type.tz)) for part in parts]
    return parts


def mostly(fits: Callable[[str], bool], text: Column) -> bool:
    """Whether most of the first values fit."""
    head = text.drop_null()[:25].to_pylist()
    return 2 * sum(map(fits, head)) > len(head)


def in_coarsest_unit(column: Column, kind: Callable[[str], pa.DataType]) -> Column:
    """Timestamps or durations, in the coarsest unit that loses nothing."""
    for unit in ("s", "ms", "us"):
        with contextlib.suppress(pa.ArrowInvalid):
            return column.cast(kind(unit))
    return column.cast(kind("ns"))

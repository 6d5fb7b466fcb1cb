"""Read a time column as exact int64 or as float64."""

import datetime
import decimal
import numbers
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from presto._model.times import SECONDS, UNKNOWN_ZONE, Clock, common_zone, read_moment
from presto._runtime import buffers
from presto._runtime.types import Array
from presto._sources.columns import dates, special_times, values
from presto._sources.columns.fields import is_time_of_day, looks_like_date
from presto._sources.table import BadRow, Column

_DATE_UNITS = ("s", "ms", "us", "ns")
_FLOAT = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|(?i:[-+]?(?:nan|inf|infinity))"


class Times(NamedTuple):
    t: Array  # a new array
    clock: Clock
    missing: Array | None


def read_times(column: Column, time_unit: str | None, time_format: str | None) -> Times:
    column, clock = values.typed(column), Clock(time_unit)
    is_spreadsheet = time_format is not None and time_format.casefold() == special_times.SPREADSHEET
    time_format = None if is_spreadsheet else time_format
    if not is_spreadsheet and special_times.needs_integers(column):
        column, clock = special_times.from_decimals(column, time_unit)
    if isinstance(column, np.ndarray):
        column = times_of_objects(column)
    if pa.types.is_time(column.type) or (time_format and pa.types.is_integer(column.type)):
        column = column.cast(pa.string())
    if values.is_text(column):
        column = _parse(values.trimmed(column), time_format)
    elif time_format is not None and pa.types.is_floating(column.type):
        raise ValueError(
            "time_format is for dates written as text, but the times are floats; if they are a "
            "spreadsheet's days, pass time_format='excel'"
        )
    if is_spreadsheet and not pa.types.is_temporal(column.type):
        column = special_times.from_spreadsheet_days(column)

    if pa.types.is_date(column.type):
        column = column.cast(pa.timestamp("s"))
    if pa.types.is_timestamp(column.type) or pa.types.is_duration(column.type):
        column, clock = _count_ticks(column, time_unit)
    missing = values.nulls(column)
    if pa.types.is_integer(column.type):
        if column.type == pa.uint64() and (pc.max(column).as_py() or 0) >= 2**63:
            row = int(np.concatenate(values.views(column)).argmax())
            raise BadRow(row, f"the time {column[row]} does not fit a signed 64-bit integer")
        t = buffers.joined(values.views(column), np.int64)
    elif pa.types.is_floating(column.type):
        t = buffers.joined(values.views(column), np.float64)
        if not np.isfinite(t).all():
            row = int(np.isfinite(t).argmin())
            what = "NaN" if np.isnan(t[row]) else "infinite"
            raise BadRow(row, f"the time is {what}; times must be finite, so drop or fix such rows")
    else:
        raise TypeError(f"times must be numbers or dates, not {column.type}")
    return Times(t, clock, missing)


def _parse(text: Column, time_format: str | None) -> Column:
    if time_format is not None or values.mostly(looks_like_date, text):
        return dates.parse(text, time_format)
    if values.mostly(is_time_of_day, text):
        return special_times.from_times_of_day(text)
    return _parse_numbers(text)


def _count_ticks(column: Column, time_unit: str | None) -> tuple[Column, Clock]:
    is_date, unit = pa.types.is_timestamp(column.type), column.type.unit
    zone = column.type.tz if is_date else None
    column = column.cast(pa.int64())
    if time_unit not in (None, unit):
        if is_date and time_unit not in _DATE_UNITS:
            raise ValueError(f"dates are counted in {', '.join(_DATE_UNITS)}, not {time_unit!r}")
        ratio = SECONDS[unit] / SECONDS[str(time_unit)]
        scaled = pc.divide(pc.multiply_checked(column, ratio.numerator), ratio.denominator)
        if ratio < 1:
            row = values.first_true(pc.not_equal(pc.multiply(scaled, ratio.denominator), column))
            if row >= 0:
                raise BadRow(row, f"time_unit={time_unit!r} would round this time; leave it out")
        column, unit = scaled, time_unit
    return column, Clock(unit, is_date, zone)


def times_of_objects(column: Array) -> Column:
    import pandas as pd

    is_float = np.array([isinstance(value, float) for value in column], bool)
    missing = pd.isna(column)
    present = column[~missing]
    if _all_are(present, numbers.Real | decimal.Decimal):
        missing &= ~is_float  # NaN among numbers is an error, not a gap
        for row in np.flatnonzero(~is_float & ~missing):
            if isinstance(column[row], numbers.Integral) and abs(int(column[row])) > 2**53:
                raise BadRow(row, _too_large(column[row]))
        floats = np.where(missing, 0, column).astype(np.float64)
        return pa.chunked_array([pa.array(floats, mask=missing)])
    if _all_are(present, datetime.date | np.datetime64):
        examples = {id(getattr(value, "tzinfo", None)): value for value in present}.values()
        zones = set(map(_zone_of, examples))
        if None in zones and len(zones) > 1:
            raise ValueError("some dates have a time zone and some have none; give all or none")
        stamps = pa.array(pd.to_datetime(column, utc=None not in zones))
        return pa.chunked_array([stamps.cast(pa.timestamp(stamps.type.unit, common_zone(zones)))])
    if _all_are(present, datetime.timedelta | np.timedelta64):
        return pa.chunked_array([pa.array(pd.to_timedelta(column))])
    if _all_are(present, datetime.time):
        return pa.chunked_array([pa.array(column, mask=missing)])
    kinds = ", ".join(sorted({type(value).__name__ for value in present}))
    raise TypeError(f"times must be all numbers or all dates, but the column holds {kinds}")


def _zone_of(date: Any) -> str | None:
    """A mere offset is no zone, since other rows may have another."""
    if (zone := getattr(date, "tzinfo", None)) is None:
        return None
    if (offset := zone.utcoffset(None)) is not None:
        return UNKNOWN_ZONE if offset else "UTC"
    try:
        return str(pa.scalar(datetime.datetime(2000, 1, 1, tzinfo=zone)).type.tz)
    except (pa.ArrowException, TypeError, ValueError):
        return UNKNOWN_ZONE


def _all_are(column: Array, kind: Any) -> bool:
    return all(issubclass(found, kind) and found is not bool for found in set(map(type, column)))


def _too_large(value: Any) -> str:
    return f"the time {value} fits neither a column of 64-bit integers nor, exactly, one of floats"


def _parse_numbers(text: Column) -> Column:
    text = pc.replace_substring(text, "−", "-")
    if not values.all_match(text, _FLOAT):
        text = _standard_notation(text)
    else:
        _refuse_grouping_points(text)
    is_whole = pc.match_substring_regex(text, r"^[-+]?[0-9]+(\.0*)?$")
    if pc.all(is_whole).as_py() is not False:
        try:
            whole = pc.replace_substring_regex(text, r"^\+|\.0*$", "").cast(pa.int64())
        except pa.ArrowInvalid:
            pass
        else:
            # 5.0 was written as a float and stays one, unless a float would round it.
            has_point = pc.any(pc.match_substring(text, ".")).as_py()
            if not has_point or pc.max(pc.abs(whole)).as_py() > 2**53:
                return whole
    floats = text.cast(pa.float64())
    row = values.first_true(pc.and_(is_whole, pc.greater_equal(pc.abs(floats), 2.0**53)))
    if row >= 0:
        raise BadRow(row, _too_large(text[row]))
    return floats


def _refuse_grouping_points(text: Column) -> None:
    """18 beside 52.289, and never one or two decimals, is how thousands are grouped in Europe."""
    if values.all_match(text, r"-?[0-9]{1,3}|-?[1-9][0-9]{0,2}\.[0-9]{3}"):
        has_point = pc.match_substring(text, ".")
        if 5 <= (pc.sum(has_point).as_py() or 0) < len(text) - text.null_count:
            raise _ambiguous_mark(text, ".")


def _ambiguous_mark(text: Column, mark: str) -> BadRow:
    row = values.first_true(pc.match_substring(text, mark))
    problem = f"the '{mark}' in the time '{text[row]}' could mark decimals or thousands"
    return BadRow(row, f"{problem}; save the times as whole numbers, without grouping")


def _standard_notation(text: Column) -> Column:
    """Numbers with decimal commas or grouped digits, rewritten plainly."""
    readings = [
        values.ungrouped(m, text) for m in values.group_marks(partial(values.all_match, text))
    ]
    if readings and all(reading.equals(readings[0]) for reading in readings):
        return readings[0]
    if readings:
        raise _ambiguous_mark(text, ",")
    row = values.first_true(pc.invert(pc.match_substring_regex(text, f"^(?:{_FLOAT}|[-0-9,]+)$")))
    if row < 0:
        row = values.first_true(pc.invert(pc.match_substring_regex(text, f"^(?:{_FLOAT})$")))
    raise BadRow(
        row,
        f"cannot read '{str(text[row])[:60]}' as a time; fix the row, name another column with "
        "t=, or describe dates with time_format=",
    )


def as_times(name: str, given: Any, clock: Clock) -> Array:
    """int64, float64 or, where neither is exact, fractions."""
    times = np.asarray(given, object if isinstance(given, list | tuple) else None)
    flat = times.ravel()
    kinds = set(map(type, flat)) if times.dtype == object else {times.dtype.type}
    if kinds and all(issubclass(kind, datetime.date | np.datetime64) for kind in kinds):
        if not clock.is_date:
            raise TypeError(f"{name} holds dates, but the timestamps are numbers")
        parsed = read_times(flat, clock.unit, None)
        if parsed.missing is not None:
            raise ValueError(f"{name} must not hold NaT")
        if parsed.clock.zone is None and clock.zone not in (None, "UTC"):
            local = [int(read_moment(date, clock)) for date in flat]
            return np.array(local, np.int64).reshape(times.shape)
        return parsed.t.reshape(times.shape)
    if not all(kind is not bool and issubclass(kind, numbers.Real) for kind in kinds):
        raise TypeError(f"{name} must hold numbers or dates")
    floats = times.astype(np.float64)
    if not np.isfinite(floats).all():
        raise ValueError(f"{name} must be finite, not NaN or infinite")
    largest = np.abs(floats).max(initial=0)
    if all(issubclass(kind, numbers.Integral) for kind in kinds) and largest < 2.0**63:
        return times.astype(np.int64)
    if times.dtype.kind == "f" or (largest < 2.0**53 and Fraction not in kinds):
        return floats
    exact = [Fraction(v.item() if isinstance(v, np.generic) else v) for v in flat]
    return np.array(exact, object).reshape(times.shape)

"""Times that are neither plain numbers nor dates: decimals, times of day, spreadsheet days."""

import contextlib
import decimal
import math
from fractions import Fraction

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from presto._model.times import SECONDS, Clock
from presto._runtime.types import Array
from presto._sources.columns import values
from presto._sources.columns.fields import TIME_OF_DAY
from presto._sources.table import BadRow, Column

SPREADSHEET = "excel"  # as a time_format

_UNIX_EPOCH_DAY = 25_569  # spreadsheets count from the end of 1899
_PARTS = (
    r"(?i)^(?:(?P<d>-?\d+) days?,? \+?)?"
    r"(?P<h>\d+):(?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,](?P<f>\d+))?)? ?(?P<half>[ap]?)m?$"
)


def needs_integers(column: Column) -> bool:
    """Whether it holds decimals that floats would round."""
    return isinstance(column, np.ndarray) and any(
        isinstance(value, decimal.Decimal)
        and value.is_finite()
        and not values.survives_as_float(value)
        for value in column
    )


def from_decimals(column: Array, time_unit: str | None) -> tuple[Column, Clock]:
    """Exact integers, in a finer unit if they need one."""
    import pandas as pd

    exact = [None if pd.isna(value) else Fraction(value) for value in column]
    common = math.lcm(*{value.denominator for value in exact if value is not None})
    factors: dict[str | None, Fraction] = {time_unit: Fraction(1)}
    if time_unit is not None:
        finer = [unit for unit in ("s", "ms", "us", "ns") if SECONDS[unit] < SECONDS[time_unit]]
        factors |= {unit: SECONDS[time_unit] / SECONDS[unit] for unit in finer}
    for unit, factor in factors.items():
        if factor % common == 0:
            with contextlib.suppress(OverflowError):
                whole = pa.array([v if v is None else int(v * factor) for v in exact], pa.int64())
                return pa.chunked_array([whole]), Clock(unit, is_refined=unit != time_unit)
    row = next(row for row in range(len(column)) if needs_integers(column[row : row + 1]))
    cure = "round the times" if time_unit else "pass time_unit=, so that it is kept in a finer unit"
    raise BadRow(row, f"the time {column[row]} has more digits than a float holds; {cure}")


def from_times_of_day(text: Column) -> Column:
    """Durations since midnight, to which whole days may be added."""
    row = values.first_true(pc.invert(pc.match_substring_regex(text, f"^{TIME_OF_DAY}$")))
    if row >= 0:
        raise BadRow(row, f"cannot read '{str(text[row])[:60]}' as a time of day, like the others")
    parts = pc.extract_regex(text, _PARTS)

    def number(name: str, digits: int = 2) -> Column:
        pad = pc.utf8_rpad if name == "f" else pc.utf8_lpad
        padded = pad(pc.struct_field(parts, name), digits, "0")
        return pc.utf8_slice_codeunits(padded, 0, digits).cast(pa.int64())

    hours, half = number("h"), pc.utf8_lower(pc.struct_field(parts, "half"))
    from_noon = pc.if_else(pc.equal(hours, 12), 0, hours)
    by_half = pc.add(from_noon, pc.if_else(pc.equal(half, "p"), 12, 0))
    total = pc.if_else(pc.equal(half, ""), hours, by_half)
    days = pc.struct_field(parts, "d")
    total = pc.add(
        total, pc.multiply(pc.if_else(pc.equal(days, ""), "0", days).cast(pa.int64()), 24)
    )
    for factor, part in ((60, number("m")), (60, number("s")), (10**9, number("f", 9))):
        total = pc.add(pc.multiply(total, factor), part)
    return values.in_coarsest_unit(total.cast(pa.duration("ns")), pa.duration)


def from_spreadsheet_days(days: Column) -> Column:
    """To the millisecond, which is all that a spreadsheet keeps."""
    days = days.cast(pa.float64(), safe=False)
    is_valid = pc.and_(pc.greater_equal(days, 0), pc.less(days, 2_958_466))  # the year 10000
    if (row := values.first_true(pc.invert(is_valid))) >= 0:
        raise BadRow(row, f"the time {days[row]} is not a day that a spreadsheet can hold")
    # Spreadsheets count a 29 February 1900 that never was.
    days = pc.if_else(pc.less(days, 60), pc.add(days, 1), days)
    milliseconds = pc.round(pc.multiply(pc.subtract(days, _UNIX_EPOCH_DAY), 86_400_000))
    return values.in_coarsest_unit(
        milliseconds.cast(pa.int64()).cast(pa.timestamp("ms")), pa.timestamp
    )

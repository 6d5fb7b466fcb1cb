"""Tell what a column of a text file holds. One type holds for the whole column."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from presto._runtime.notices import warn
from presto._sources.attributes.kinds import as_attribute, decimal_type
from presto._sources.columns import dates, values
from presto._sources.columns.fields import DAYS, MISSING_WORD, TIME_OF_DAY, looks_like_date
from presto._sources.columns.special_times import from_times_of_day
from presto._sources.table import Column

# 007 is a code, not a number.
_PLAIN = r"[-+]?(?:(?:0|[1-9][0-9]*)(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_TOO_LONG_FOR_FLOATS = r"^-?(?:[0-9]{16,}$|[0.]*(?:[0-9]\.?){17}[0-9.]*[1-9]0*$)"

_Batches = Callable[[], Iterable[Column]]
_Reader = Callable[[Column], Column]


def attribute_of_text(parts: list[Column], name: str) -> pa.Array:
    if all(map(values.is_integer, parts)):  # the reader met nothing but digits
        return as_attribute(parts, name)
    encoded = as_attribute([part.cast(pa.large_string()) for part in parts], name)
    distinct = pa.chunked_array([encoded.dictionary])
    return as_attribute([text_reader(lambda: [distinct], name)(distinct)], name).take(
        encoded.indices
    )


def text_reader(batches: _Batches, name: str) -> _Reader:
    """What converts each of these batches of text. It may go through them several times."""

    def filled() -> Iterator[Column]:
        return (_without_gaps(batch).drop_null() for batch in batches())

    if not any(map(len, filled())):
        is_empty = all(values.trimmed(batch).null_count == len(batch) for batch in batches())
        return _all_missing if is_empty or _only_nan(batches) else values.trimmed
    if all(values.all_match(batch, "(?i:true|false)") for batch in filled()):
        return lambda text: pc.equal(pc.utf8_lower(_without_gaps(text)), "true")
    if all(values.all_match(batch, f"{DAYS}{TIME_OF_DAY}") for batch in filled()):
        return lambda text: from_times_of_day(_without_gaps(text))
    try:
        return _number_reader(filled, name) or _date_reader(filled) or values.trimmed
    except ValueError as problem:
        cause = str(problem).partition("; ")[0]
        warn(f"the attribute {name!r} is kept as text, since {cause}")
        return values.trimmed


def _all_missing(text: Column) -> Column:
    return pa.chunked_array([pa.nulls(len(text))])


def _only_nan(batches: _Batches) -> bool:
    """Other words for a gap, such as NA, could be the one value of a column of text."""
    return all(values.all_match(values.trimmed(batch), "(?i:nan|null)") for batch in batches())


def _without_gaps(text: Column) -> Column:
    text = pc.replace_substring(values.trimmed(text), "−", "-")
    return pc.if_else(pc.match_substring_regex(text, f"^{MISSING_WORD}$"), None, text)


def _number_reader(filled: _Batches, name: str) -> _Reader | None:
    def fits(pattern: str) -> bool:
        return all(values.all_match(batch, pattern) for batch in filled())

    groups = ["_"] if fits(f"{_PLAIN}|(?i:[-+]?inf(inity)?)") else values.group_marks(fits, "[1-9]")
    if not groups:
        return None
    standard, *others = (partial(values.ungrouped, group) for group in groups)
    for batch in filled() if others else ():
        for other in others:
            if (row := values.first_true(pc.not_equal(standard(batch), other(batch)))) >= 0:
                raise ValueError(f"the mark in '{batch[row]}' could part decimals or thousands")
    kind = _number_type(lambda: map(standard, filled()), name)
    return lambda text: standard(_without_gaps(text)).cast(kind)


def _number_type(batches: _Batches, name: str) -> pa.DataType:
    """Integers or floats, or decimals where neither would keep the digits."""
    if all(values.all_match(batch, "-?[0-9]+") for batch in batches()):
        try:
            for batch in batches():
                batch.cast(pa.int64())
            return pa.int64()
        except pa.ArrowInvalid:
            pass
    elif not all(values.all_match(batch, "[-0-9.]+") for batch in batches()) or not any(
        pc.any(pc.match_substring_regex(batch, _TOO_LONG_FOR_FLOATS)).as_py() for batch in batches()
    ):
        return pa.float64()

    def longest(without: str) -> int:
        parts = (pc.replace_substring_regex(batch, without, "") for batch in batches())
        return max(pc.max(pc.utf8_length(part)).as_py() or 0 for part in parts)

    return decimal_type(longest(r"^-|\..*"), longest(r"^[^.]*\.?"), name)


def _date_reader(filled: _Batches) -> _Reader | None:
    if not values.mostly(looks_like_date, next(filter(len, filled()))):
        return None
    layout = dates.find_format(filled())
    if len({dates.parse(batch, layout).type.tz is None for batch in filled() if len(batch)}) > 1:
        raise ValueError("some dates have a time zone and some have none")

    def read(text: Column) -> Column:
        text = _without_gaps(text)
        return dates.parse(text, layout) if text.null_count < len(text) else _all_missing(text)

    return read

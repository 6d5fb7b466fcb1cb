"""Dates written as text. One way to write the day holds for a whole column.

The time of day needs no format: seconds, fractions and zones may come and go from row to row.
"""

import contextlib
import datetime
import re
import warnings
from collections.abc import Iterable
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from presto._model.times import UNKNOWN_ZONE
from presto._runtime.notices import Unclear, warn
from presto._sources.columns import values
from presto._sources.columns.special_times import from_times_of_day
from presto._sources.table import BadRow, Column

ISO, MIXED = "ISO8601", "mixed"
# Minutes ahead of UTC. Names that several countries use, such as CST, IST and BST, are left out.
ZONES = {
    name: round(60 * hours)
    for hours, names in {
        -10: "HST", -9: "AKST", -8: "PST AKDT", -7: "MST PDT", -6: "MDT", -5: "EST CDT", -4: "EDT",
        0: "UTC GMT WET", 1: "CET WEST", 2: "CEST EET SAST", 3: "EEST MSK", 8: "AWST HKT SGT",
        9: "JST KST", 9.5: "ACST", 10: "AEST", 10.5: "ACDT", 11: "AEDT", 12: "NZST", 13: "NZDT",
    }.items()
    for name in names.split()
}  # fmt: skip

_PARTS = (
    r"^(?P<day>.*?)(?:[ ,Tt:]+(?P<clock>\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AaPp][Mm]\b)?) *"
    r"(?P<name>[A-Za-z]{1,5})? ?(?P<offset>[-+]\d\d?(?::?\d\d)?)?(?P<year> \d{4})?)?$"
)
_ZONED = r"(?i)[T :]\d\d[0-9:.,]* *(?:[AP]M *)?(Z|UTC|GMT|[-+][0-9:]+)( \d{4})?$"
_AWAY_FROM_UTC = r"[T :]\d\d[0-9:.,]*[ A-Za-z]*[-+][0:]*[1-9][0-9:]*( \d{4})?$"
_DAY_AND_MONTH = r"^(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.]\d"
_NO_TIME_OF_DAY = r"(?i)^(2[4-9]|[3-9]\d)|:[6-9]|^(1[3-9]|2\d):.*M"
_IN_ORDER = {True: f"{MIXED}, day first", False: f"{MIXED}, month first"}
_NUMERIC_DATES = [
    mark.join(parts)
    for mark in "/.-"
    for year in ("%Y", "%y")
    for parts in (("%d", "%m", year), ("%m", "%d", year), (year, "%m", "%d"))
]
_WORDED_DATES = [
    weekday + layout.replace("%b", month).replace("%Y", year)
    for weekday in ("", "%a, ", "%a ", "%A, ")
    for layout in ("%d %b %Y", "%d-%b-%Y", "%d/%b/%Y", "%d%b%Y", "%b %d, %Y", "%b %d %Y")
    for month in ("%b", "%B")
    for year in ("%Y", "%y")
]


def parse(text: Column, time_format: str | None) -> Column:
    """Timestamps in the coarsest unit that holds them."""
    if time_format in (None, MIXED):
        time_format = find_format([text], time_format)
    assert time_format is not None
    if time_format == ISO and (parsed := _cast_iso(text)) is not None:
        is_away = parsed.type.tz and _has(text[:100], _AWAY_FROM_UTC, text)
        return parsed.cast(pa.timestamp(parsed.type.unit, UNKNOWN_ZONE)) if is_away else parsed
    distinct = pc.unique(text).drop_null()
    positions = pc.index_in(text, distinct)
    try:
        stamps, zone = _by_format(distinct, time_format) or _by_parts(distinct, time_format)
    except BadRow as bad:
        raise BadRow(pc.index(positions, bad.row).as_py(), bad.problem) from None
    parsed = pa.chunked_array([stamps]).take(positions)
    return values.in_coarsest_unit(parsed, lambda unit: pa.timestamp(unit, zone))


def find_format(batches: Iterable[Column], given: str | None = None) -> str:
    """The one format that fits every day in the batches, or what `MIXED` means for them."""
    if given is not None:
        return _order_of_mixed(batches) if given == MIXED else given
    spans: dict[str, list[Any]] = {}  # per format that still fits: the earliest and latest dates
    differs, first, offset = False, "", 0
    for text in batches:
        if not spans and text.null_count < len(text):
            row = values.first_true(text.is_valid())
            if re.match(r"\d{4}-\d\d-\d\d|\d{8}T", first := text[row].as_py()):
                return ISO
            day = _split(pa.array([first]))["day"][0].as_py() or ""
            layouts = _WORDED_DATES if re.search("[A-Za-z]", day) else _NUMERIC_DATES
            if not (spans := {layout: [] for layout in layouts if _reads(day, layout)}):
                problem = f"cannot read the date '{first[:60]}'; describe it with time_format="
                raise BadRow(offset + row, problem)
        if len(distinct := pc.unique(text).drop_null()):
            of_distinct = _split(distinct)["day"]
            days = pc.unique(of_distinct)
            readings = {layout: _to_datetime(days, layout) for layout in spans}
            fitting = {layout: dates for layout, dates in readings.items() if not dates.hasnans}
            if not fitting:
                best = min(readings, key=lambda layout: readings[layout].isna().sum())
                at = pc.index_in(of_distinct, days).to_numpy() == readings[best].isna().argmax()
                misfit = distinct[int(at.argmax())]
                raise BadRow(offset + pc.index(text, misfit).as_py(), _misfit(misfit, best))
            spans = {f: [*spans[f], dates.min(), dates.max()] for f, dates in fitting.items()}
            usual = [dates for layout, dates in fitting.items() if not layout.startswith("%y")]
            differs |= any(not dates.equals(usual[0]) for dates in usual)
        offset += len(text)
    return _choose(spans, differs, first)


def has_day_or_month_first(text: Column) -> bool:
    return values.is_text(text) and values.mostly(lambda v: bool(re.match(_DAY_AND_MONTH, v)), text)


def settles_order(text: Column) -> bool:
    """Whether these dates leave later ones no doubt about which number is the day."""
    day, month = _first_two_numbers(text)
    return bool(pc.any(pc.not_equal(day, month)).as_py())


def _first_two_numbers(text: Column) -> tuple[Column, Column]:
    found = pc.extract_regex(text, _DAY_AND_MONTH)
    first, second = (pc.struct_field(found, at).cast(pa.int8()) for at in (0, 1))
    return first, second


def _order_of_mixed(batches: Iterable[Column]) -> str:
    most, differ = [0, 0], False
    for text in batches:
        numbers = _first_two_numbers(text)
        most = [max(old, pc.max(new).as_py() or 0) for old, new in zip(most, numbers, strict=True)]
        differ |= settles_order(text)
    if min(most) > 12:
        raise ValueError("some dates have the day first and some the month; give them one order")
    if differ and max(most) <= 12:
        warn(
            "day and month cannot be told apart, and the month is taken to come first; pass a "
            "format such as time_format='%d/%m/%Y' if it does not"
        )
    return _IN_ORDER[most[0] > 12]


def _by_format(distinct: pa.Array, layout: str) -> tuple[pa.Array, str | None] | None:
    """The dates and their zone, if every one fits the format to the letter."""
    if not len(distinct):
        return pa.array([], pa.timestamp("s")), None
    if (
        _to_datetime(distinct[:1], layout).hasnans
        or (dates := _to_datetime(distinct, layout)).hasnans
    ):
        return None
    is_zoned = re.search("%[zZ]|UTC|GMT", layout) is not None
    if "%" not in layout:
        is_zoned = _all_or_none(pc.match_substring_regex(distinct, _ZONED))
    is_away = _has(distinct[:100], f"{_AWAY_FROM_UTC}|[A-Z][SD]T$", distinct)
    return pa.array(dates), (UNKNOWN_ZONE if is_away else "UTC") if is_zoned else None


def _by_parts(distinct: pa.Array, layout: str) -> tuple[pa.Array, str | None]:
    """The days by the format's beginning, and the times of day as they come."""
    parts = _split(distinct)
    day_layout = "%Y-%m-%d" if layout == ISO else re.sub(r"[ ,T:]*%[HI](?:(?! %Y).)*", "", layout)
    days = pc.unique(parts["day"])
    dates = pa.array(_to_datetime(days, day_layout)).take(pc.index_in(parts["day"], days))
    is_late = pc.match_substring_regex(parts["clock"], _NO_TIME_OF_DAY)
    if (row := values.first_true(pc.or_kleene(dates.is_null(), is_late))) >= 0:
        raise BadRow(row, _misfit(distinct[row], layout))
    zones = pc.binary_join_element_wise(pc.utf8_upper(parts["name"]), parts["offset"], " ")
    known = pc.unique(zones)
    ahead = pa.array([*map(_minutes_ahead, known.to_pylist())], pa.int64()).take(
        pc.index_in(zones, known)
    )
    if (row := values.first_true(ahead.is_null())) >= 0:
        raise BadRow(
            row,
            f"the time zone '{parts['name'][row]}' in '{distinct[row]}' is unknown, or has several "
            "meanings; replace it with its offset, such as -06:00",
        )
    clocks = pc.if_else(pc.equal(parts["clock"], ""), "0:00", parts["clock"])
    since_midnight = from_times_of_day(pa.chunked_array([clocks])).combine_chunks()
    moved = pc.subtract(
        dates.cast(pa.timestamp("s")), pc.multiply(ahead, 60).cast(pa.duration("s"))
    )
    zone = UNKNOWN_ZONE if pc.any(pc.not_equal(ahead, 0)).as_py() else "UTC"
    return pc.add_checked(moved, since_midnight), zone if _all_or_none(
        pc.not_equal(zones, " ")
    ) else None


def _split(text: pa.Array) -> dict[str, pa.Array]:
    found = pc.extract_regex(text.cast(pa.string()), _PARTS)
    parts = {field.name: pc.struct_field(found, field.name) for field in found.type}
    return parts | {"day": pc.binary_join_element_wise(parts["day"], parts["year"], "")}


def _minutes_ahead(zone: str) -> int | None:
    name, offset = zone.split(" ")
    if not offset:
        return 0 if name in ("", "Z") else ZONES.get(name)
    digits = offset[1:].replace(":", "")
    minutes = 60 * int(digits) if len(digits) < 3 else 60 * int(digits[:-2]) + int(digits[-2:])
    return (-minutes if offset[0] == "-" else minutes) if name in ("", "UTC", "GMT") else None


def _all_or_none(has_zone: pa.Array) -> bool:
    if min(rows := [values.first_true(has_zone), values.first_true(pc.invert(has_zone))]) >= 0:
        raise BadRow(max(rows), "some dates have a time zone and some have none; give all or none")
    return rows[0] >= 0


def _has(head: Column, pattern: str, text: Column) -> bool:
    """The first rows mostly tell, which spares a pass over all."""
    return any(pc.any(pc.match_substring_regex(each, pattern)).as_py() for each in (head, text))


def _choose(spans: dict[str, list[Any]], differs: bool, example: str) -> str:
    # Nearly every dd/mm/yy also reads as yy/mm/dd, but then scattered over decades.
    length = {layout: max(ends) - min(ends) for layout, ends in spans.items()}
    usual = [layout for layout in spans if not layout.startswith("%y")]
    odd = [f for f in spans if f not in usual and all(length[f] < length[g] for g in usual)]
    fitting = (usual if differs else usual[:1]) + odd
    if len(fitting) > 1:
        options = " or ".join(f"time_format={layout!r}" for layout in fitting)
        raise Unclear(
            f"day and month cannot be told apart in dates like '{example}'; pass {options}"
        )
    return fitting[0] if fitting else ISO


def _reads(text: str, layout: str) -> bool:
    try:
        datetime.datetime.strptime(text, layout)
    except ValueError:
        return False
    return True


def _cast_iso(text: Column) -> Column | None:
    for zone in (None, "UTC"):
        for unit in ("s", "ms", "us", "ns"):
            with contextlib.suppress(pa.ArrowInvalid):
                text[:100].cast(pa.timestamp(unit, zone))  # a failing cast reads all its input
                parsed = text.cast(pa.timestamp(unit, zone))
                with contextlib.suppress(pa.ArrowInvalid):
                    return parsed.cast(pa.timestamp("s", zone))
                return parsed
    return None


def _to_datetime(distinct: Any, layout: str) -> Any:
    import pandas as pd

    # pandas would read the words "now" and "today" off the machine's clock.
    text = pc.if_else(pc.match_substring_regex(distinct, "[0-9]"), distinct, None)
    if (
        layout == _IN_ORDER[True]
    ):  # pandas' own option would also turn dates that begin with the year
        text = pc.replace_substring_regex(text, r"^(\d\d?)([-/.])(\d\d?)([-/.]\d)", r"\3\2\1\4")
    if layout in _IN_ORDER.values():  # or pandas would turn those that fit only the other way
        layout, month = MIXED, _first_two_numbers(text)[0].fill_null(1)
        text = pc.if_else(pc.greater(month, 12), None, text)
    with warnings.catch_warnings(action="error", category=FutureWarning):  # of unknown zones
        try:
            return pd.to_datetime(text.to_numpy(False), format=layout, utc=True, errors="coerce")
        except FutureWarning:
            return pd.to_datetime([None] * len(text), utc=True)


def _misfit(value: Any, layout: str) -> str:
    return (
        f"the date '{str(value)[:60]}' does not fit the column's format, {layout!r}; fix the row "
        "or pass time_format="
    )


def refuse_packed(sample: list[str], name: str) -> None:
    """Numbers like 20240131 are dates to a reader, but a day apart from 20240201 only as dates."""
    layout = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}.get(
        len(sample[0]) if sample else 0
    )
    is_packed = layout is not None and all(
        len(value) == len(sample[0]) and value[:2] in ("19", "20") and _reads(value, layout)
        for value in sample
    )
    if is_packed:
        raise ValueError(
            f"the times in column {name}, such as {sample[0]}, look like dates without "
            f"separators; pass time_format={layout!r}, or time_unit= if they are plain numbers"
        )

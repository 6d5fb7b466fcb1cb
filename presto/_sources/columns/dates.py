"""Dates written as text. One format holds for a whole column."""

import contextlib
import datetime
import re
from collections.abc import Iterable
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from presto._sources.columns import values
from presto._sources.table import BadRow, Column

ISO = "ISO8601"

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    r"\d{4}([-/.])\d\d?\1\d\d?(?![\d.])|\d\d?([-/.])\d\d?\2(?:\d{4}|\d\d)(?![\d.])|\d{8}T\d"
    rf"|(?:[a-z]{{3,9}},? )?(?:\d\d?\.?[- /]?{_MONTH}[- /,]*\d\d|{_MONTH}\.? +\d\d?\b)",
    re.IGNORECASE,
)
_TIME_OF_DAY = re.compile(
    r"(?<!\d)\d\d?:\d\d(?P<seconds>:\d\d)?(?:(?P<point>[.,])\d+)?(?:(?P<gap>\s*)(?P<half>[AP]M))?"
    r"(?:(?P<space>\s*)(?:(?P<offset>Z|[-+]\d\d:?\d\d)|(?P<utc>UTC|GMT)))?",
    re.IGNORECASE,
)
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


def looks_like_date(text: str) -> bool:
    return _DATE.match(text) is not None


def parse(text: Column, time_format: str | None) -> Column:
    """Timestamps in the coarsest unit that holds them."""
    time_format = time_format or find_format([text])
    if time_format == ISO and (parsed := _cast_iso(text)) is not None:
        return parsed
    distinct = pc.unique(text).drop_null()
    stamps = pa.array(_to_datetime(distinct, time_format))
    parsed = pa.chunked_array([stamps]).take(pc.index_in(text, distinct))
    row = values.first_true(pc.and_(parsed.is_null(), text.is_valid()))
    if row >= 0:
        raise BadRow(row, _misfit(text[row], time_format))
    if time_format == ISO:
        has_zone = pc.match_substring_regex(text, r"[T ][0-9:.,]+ ?(Z|UTC|[-+][0-9:]+)$")
        row = max(values.first_true(has_zone), values.first_true(pc.invert(has_zone)))
        is_zoned = pc.any(has_zone).as_py()
        if is_zoned and not pc.all(has_zone).as_py():
            raise BadRow(row, "some dates have a time zone and some have none; give all or none")
    else:
        is_zoned = re.search("%[zZ]|UTC|GMT", time_format) is not None
    zone = "UTC" if is_zoned else None
    return values.in_coarsest_unit(parsed, lambda unit: pa.timestamp(unit, zone))


def find_format(batches: Iterable[Column]) -> str:
    """The one format that fits every date in the batches."""
    spans: dict[str, list[Any]] = {}  # per format that still fits: the earliest and latest dates
    differs, first, offset = False, "", 0
    for text in batches:
        distinct = pc.unique(text).drop_null()
        if len(distinct) and not spans:
            first = distinct[0].as_py()
            if re.match(r"\d{4}-\d\d-\d\d|\d{8}T", first) and not re.search(
                "(?i)[AP]M|UTC|GMT", first
            ):
                return ISO
            spans = {layout: [] for layout in _candidates(first)}
            if not spans:
                row = offset + values.first_true(text.is_valid())
                raise BadRow(row, f"cannot read the date '{first}'; describe it with time_format=")
        if len(distinct):
            readings = {layout: _to_datetime(distinct, layout) for layout in spans}
            fitting = {layout: dates for layout, dates in readings.items() if not dates.hasnans}
            if not fitting:
                best = min(readings, key=lambda layout: readings[layout].isna().sum())
                misfit = distinct[int(readings[best].isna().argmax())]
                raise BadRow(offset + pc.index(text, misfit).as_py(), _misfit(misfit, best))
            spans = {f: [*spans[f], dates.min(), dates.max()] for f, dates in fitting.items()}
            usual = [dates for layout, dates in fitting.items() if not layout.startswith("%y")]
            differs |= any(not dates.equals(usual[0]) for dates in usual)
        offset += len(text)
    return _choose(spans, differs, first)


def _choose(spans: dict[str, list[Any]], differs: bool, example: str) -> str:
    # Nearly every dd/mm/yy also reads as yy/mm/dd, but then scattered over decades.
    length = {layout: max(ends) - min(ends) for layout, ends in spans.items()}
    usual = [layout for layout in spans if not layout.startswith("%y")]
    odd = [f for f in spans if f not in usual and all(length[f] < length[g] for g in usual)]
    fitting = (usual if differs else usual[:1]) + odd
    if len(fitting) > 1:
        options = " or ".join(f"time_format={layout!r}" for layout in fitting)
        raise ValueError(
            f"day and month cannot be told apart in dates like '{example}'; pass {options}"
        )
    return fitting[0] if fitting else ISO


def _candidates(example: str) -> list[str]:
    """Formats that read this one date."""
    date, rest = example, ""
    if clock := _TIME_OF_DAY.search(example):
        date = example[: clock.start()].rstrip(" ,T:")
        rest = example[len(date) : clock.start()] + _clock_format(clock)
        if example[clock.end() :].strip().isdigit():  # Tue Apr 15 14:56:01 2004
            return [f"%a %b %d{rest} %Y"]
    layouts = _WORDED_DATES if re.search("[A-Za-z]", date) else _NUMERIC_DATES
    return [layout + rest for layout in layouts if _reads(date, layout)]


def _clock_format(clock: re.Match[str]) -> str:
    layout = "%I:%M" if clock["half"] else "%H:%M"
    layout += ":%S" if clock["seconds"] else ""
    layout += f"{clock['point']}%f" if clock["point"] else ""
    layout += f"{clock['gap']}%p" if clock["half"] else ""
    if clock["offset"] or clock["utc"]:
        layout += clock["space"] + (clock["utc"] or "%z")
    return layout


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
    return pd.to_datetime(text.to_numpy(False), format=layout, utc=True, errors="coerce")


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

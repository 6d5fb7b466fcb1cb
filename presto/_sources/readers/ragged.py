"""Rows with more or fewer fields than the others, where that cannot move the columns in use."""

import csv
import io
from collections.abc import Iterable, Sequence

from presto._runtime.notices import warn
from presto._sources.columns.fields import is_number, looks_like_time
from presto._sources.readers.dialect import SPACES, Dialect, split_lines


def read_ragged(
    text: str, dialect: Dialect, positions: Sequence[int], label: str
) -> list[list[str]] | None:
    """The columns at these positions, or None if some row is malformed."""
    needed = max(positions) + 1
    columns: list[list[str]] = [[] for _ in positions]
    has_free_text = dialect.width > needed
    # A stray separator within a field would put a word where a number or a time must be.
    last = [row[needed - 1] for row in dialect.rows if row[needed - 1]]
    is_checked = 2 * sum(map(looks_like_time, last)) > len(last)
    too_wide = None
    try:
        for fields in _records(text, dialect.separator):
            if len(fields) < needed:
                return None
            if len(fields) > dialect.width:
                # 10,5 may be a time with a decimal comma.
                if not has_free_text and (is_number(fields[needed].strip()) or not is_checked):
                    return None
                if is_checked and not looks_like_time(fields[needed - 1].strip() or "0"):
                    return None
                too_wide = too_wide or fields
            for column, position in zip(columns, positions, strict=True):
                column.append(fields[position])
    except csv.Error:
        return None
    if too_wide and not is_checked and dialect.separator != SPACES:
        warn(
            f"{label}: rows such as {dialect.separator.join(too_wide)[:60]!r} have more than "
            f"{dialect.width} fields; the rest is taken to be free text"
        )
    return columns


def _records(text: str, separator: str) -> Iterable[list[str]]:
    if separator == SPACES:
        return (record.fields for record in split_lines(text.split("\n"), SPACES))
    return filter(None, csv.reader(io.StringIO(text), delimiter=separator, strict=True))

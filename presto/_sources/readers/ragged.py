"""Rows with more or fewer fields than the others, where that cannot move the columns in use."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

from presto._runtime.notices import warn
from presto._sources.columns.fields import is_number, looks_like_time
from presto._sources.readers.dialect import SPACES, Dialect, split_lines
from presto._sources.table import BadRow


def read_ragged(
    text: str, dialect: Dialect, positions: Sequence[int], label: str
) -> list[list[str]]:
    """The columns at these positions. A `BadRow` gives the line of `text`, from 0."""
    needed, width = max(positions) + 1, dialect.width
    # A separator too many or too few would then put a word where a number or a time must be.
    last = [row[needed - 1] for row in dialect.rows if row[needed - 1]]
    is_checked = 2 * sum(map(looks_like_time, last)) > len(last)
    times = sorted((row[positions[2]] for row in dialect.rows), key=len) or [""]

    def is_sound(fields: list[str]) -> bool:
        if len(fields) < needed or _is_unlike(fields[positions[2]].strip(), times[len(times) // 2]):
            return False
        if is_checked and not looks_like_time(fields[needed - 1].strip() or "0"):
            return False
        # Where the other rows have no free text, 10,5 may be a time with a decimal comma.
        return width > needed or (is_checked and not is_number(fields[needed].strip()))

    columns: list[list[str]] = [[] for _ in positions]
    example = None
    for line, fields in _records(text, dialect.separator):
        if len(fields) != width:
            if not is_sound(fields):
                raise BadRow(line, f"expected {width} fields, found {len(fields)}")
            example = example or dialect.separator.join(fields)[:60]
        for column, position in zip(columns, positions, strict=True):
            column.append(fields[position])
    if example and not is_checked and dialect.separator != SPACES:
        warn(
            f"{label}: rows such as {example!r} do not have {width} fields; they are taken to "
            "end early, or in free text"
        )
    return columns


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator == SPACES:
        yield from split_lines(text.split("\n"), SPACES)
        return
    reader, line = csv.reader(io.StringIO(text), delimiter=separator, strict=True), 0
    for fields in reader:
        if fields:
            yield line, fields
        line = reader.line_num


def _is_unlike(value: str, usual: str) -> bool:
    """Long numbers, such as Unix times, keep their number of digits."""
    digits, usual_digits = (len(re.split("[.,]", each)[0]) for each in (value, usual))
    return bool(value) and is_number(usual) and usual_digits > 6 and abs(digits - usual_digits) > 1

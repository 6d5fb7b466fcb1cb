"""Work out from its first lines how a text file is laid out."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from presto._sources.columns.dates import ZONES
from presto._sources.columns.fields import (
    is_missing_word,
    is_number,
    looks_like_date,
    looks_like_time,
)
from presto._sources.columns.guess import is_counter
from presto._sources.columns.headings import role_of
from presto._sources.table import FEW_ROWS, MAX_COLUMNS, SAMPLE_ROWS

SPACES = " "  # any run of spaces and tabs

_LONG_FIELD = 256  # characters
_SEPARATORS = ("\t", ";", "|", ",", SPACES, ":")
_CLOCK = re.compile(r'([\s,;|"]|\dT)\d\d?:\d\d\b')  # whose colons separate nothing
# Between spaces, a date and its time of day are still one field.
SPACED_FIELD = re.compile(
    r'"(?:[^"\n]|"")*"(?!\S)'
    r"|\d+[-/.]\d+[-/.]\d+ \d\d?:\d\d\S*(?: [AaPp][Mm](?!\S))?"
    rf"(?: (?:{'|'.join(ZONES)}|[-+]\d\d:?\d\d)(?!\S))?"
    r"|[^ \t\n]+"
)


class Dialect(NamedTuple):
    separator: str
    width: int
    names: list[str] | None
    skip: int  # lines before the first row
    rows: list[list[str]]
    konect: str | None  # the kind that a KONECT file declares
    doubtful: list[tuple[int, str]]  # lines that are skipped but might be rows, by number
    remarks: Sequence[str] = ()  # the comments among the lines that are skipped


class _Line(NamedTuple):
    number: int
    fields: list[str]


def sniff(head: str, comments: str | None) -> Dialect:
    lines = head.split("\n", 4 * SAMPLE_ROWS)[:-1]
    marks = tuple("#%" if comments is None else comments)
    is_comment = list(_comments_among(lines, marks))
    body = ["" if comment else line for line, comment in zip(lines, is_comment, strict=True)]
    if comments is None and sum(map(bool, body)) <= 1:  # perhaps every source is a #hashtag
        body = [
            line if re.match(r"[#%]\w.*\d", line) else kept
            for line, kept in zip(lines, body, strict=True)
        ]
    separator = _choose_separator(body)
    records = list(split_lines(_first(body, 25, 1 << 20), separator))[: SAMPLE_ROWS + 1]
    width = _usual_width(records)
    if width > MAX_COLUMNS:
        return Dialect(separator, width, None, 0, [], None, [])
    fitting = [record for record in records if len(record.fields) == width]
    konect = re.match(r"%\s*(sym|asym|bip)\s", head)

    timed = _time_like_columns(fitting)
    start = next((r.number for r in fitting if _is_row(r.fields, timed)), len(lines))
    above = [record for record in records if record.number < start]
    usual = [record.fields for record in fitting if record.number >= start]
    while above and (
        _has_odd_ids(above[-1].fields, width, timed) or _is_odd_row(above[-1].fields, usual, timed)
    ):
        start = above.pop().number
    rows = [record.fields for record in records if record.number >= start]
    names, doubtful = None, []
    clear = [n for n, record in enumerate(above) if _known_roles(record.fields) >= 2]
    header = clear[-1] if clear and len(above[clear[-1]].fields) == width else len(above) - 1
    if usual and rows[0] is usual[0] and _is_numbering(usual, separator):
        names = rows[0] if rows[0][0] == "" else None
        doubtful = [] if names else [_Line(start, rows[0])]
        start, rows = start + 1, rows[1:]
    elif above and (names := _as_header(above[header], width, usual, lines, start)):
        doubtful = above[header + 1 :]
        start, width = above[-1].number + 1, len(names)
    elif stray := [record for record in above if _is_broken_row(record.fields, usual)]:
        start = stray[0].number  # reading will say what is wrong with it
    elif not rows and fitting:
        start, rows = fitting[0].number, [record.fields for record in fitting]
    elif above and len(above[-1].fields) > 1 and separator != SPACES:
        is_numeric = all(is_number(value) for row in usual for value in row[:2])
        doubtful = [] if is_numeric or not all(above[-1].fields[:2]) else above[-1:]
    rows = [(row + [""] * width)[:width] for row in rows if len(row) >= min(width, 3)]
    remarks = list(itertools.compress(lines[:start], is_comment))
    if names is None:
        names = _header_in_comments(remarks, separator, width)
    skipped = [(record.number + 1, lines[record.number]) for record in doubtful]
    return Dialect(separator, width, names, start, rows, konect and konect[1], skipped, remarks)


def _comments_among(lines: list[str], marks: tuple[str, ...]) -> Iterator[bool]:
    """A line within a quoted field is none."""
    is_quoted = False
    for line in lines:
        yield (is_comment := not is_quoted and line.lstrip().startswith(marks))
        if not is_comment and line.count('"') % 2:
            is_quoted = not is_quoted and re.search(r'(^|[\s,;|:])"', line) is not None


def split_lines(lines: list[str], separator: str) -> Iterator[_Line]:
    """The records that hold anything, with the 0-based line on which each begins."""
    if separator == SPACES:
        for number, line in enumerate(lines):
            found = itertools.islice(SPACED_FIELD.finditer(line), MAX_COLUMNS + 1)
            if fields := [field[0].strip('"') for field in found]:
                yield _Line(number, fields)
        return
    short = (_shortened(line, separator) if len(line) > _LONG_FIELD else line for line in lines)
    reader, number = csv.reader(short, delimiter=separator, skipinitialspace=True), 0
    try:
        for fields in reader:
            if any(fields := [field.strip() for field in fields]):
                yield _Line(number, fields)
            number = reader.line_num
    except csv.Error:
        return


def _first(lines: list[str], least: int, characters: int) -> list[str]:
    """Of very long lines, a few must do."""
    filled = itertools.accumulate(map(bool, lines))
    sizes = zip(filled, itertools.accumulate(map(len, lines)), strict=True)
    return lines[: sum(number <= least or size <= characters for number, size in sizes)]


def _shortened(line: str, separator: str) -> str:
    """Long fields say nothing about the layout, and csv refuses them."""
    pieces = line.split('"', 2 * MAX_COLUMNS + 4)[: 2 * MAX_COLUMNS + 3]
    for at, piece in enumerate(pieces):
        is_quoted = at % 2 and pieces[at - 1][-1:] in ("", separator)
        fields = (
            [piece] if is_quoted else piece.split(separator, MAX_COLUMNS + 1)[: MAX_COLUMNS + 1]
        )
        pieces[at] = separator.join(field[:_LONG_FIELD] for field in fields)
    return '"'.join(pieces)


def _usual_width(records: list[_Line]) -> int:
    """The commonest number of fields in records that could be edges. A header breaks a tie."""
    widths = [len(record.fields) for record in records]
    could_be = [
        len(r.fields) for r in records if len(r.fields) > 2 and any(map(looks_like_time, r.fields))
    ]
    if 4 * len(could_be) < len(widths) and len(widths) > 20:
        could_be = []
    votes = Counter(2 * (could_be or widths[::-1] or [3]))
    votes.update({len(r.fields) for r in records[:5] if _known_roles(r.fields) == 3} & set(votes))
    return votes.most_common(1)[0][0]


def _choose_separator(lines: list[str]) -> str:
    lines = _first([line for line in lines if line.strip()][:200], 2, 1 << 18)
    if lines and (declared := re.fullmatch("sep=(.)", lines[0].strip("\n"))):
        return declared[1]
    scores = {}
    has_clock = 2 * sum(bool(_CLOCK.search(line, 0, 1 << 16)) for line in lines) >= len(lines)
    for separator in _SEPARATORS[:-1] if has_clock else _SEPARATORS:
        records = list(split_lines(lines, separator))
        width = _usual_width(records)
        fitting = [record.fields for record in records if len(record.fields) == width]
        timed = sum(any(map(looks_like_time, fields)) for fields in fitting)
        is_usual = 2 * len(fitting) > len(records)
        has_header = any(
            _known_roles(r.fields) == 3 and len(r.fields) == width for r in records[:1]
        )
        scores[separator] = (
            has_header,
            width > 2 and timed > 0,
            is_usual and width > 1,
            min(width, 3),
        )
    best = max(scores, key=scores.__getitem__)
    if best == "," and scores[SPACES] == scores[best] and _commas_are_decimal(lines):
        return SPACES
    if best == SPACES:
        return next((each for each in _SEPARATORS[:4] if _is_real(each, lines)), SPACES)
    return best


def _commas_are_decimal(lines: list[str]) -> bool:
    words = [word for line in lines[1:] or lines for word in line.split() if "," in word]
    has_date = any(looks_like_date(f.strip()) for line in lines for f in line.split(",")[1:])
    return bool(words) and not has_date and all(re.fullmatch(r"-?\d+,\d+", w) for w in words)


def _is_real(separator: str, lines: list[str]) -> bool:
    """Whether it parts a time from one other field, whose spaces must then not be split."""
    records = [record.fields for record in split_lines(lines, separator)]
    pairs = [f for f in records if len(f) == 2 and any(map(looks_like_time, f))]
    if 2 * len(pairs) <= len(records) - 1 or not pairs:
        return False
    if separator == "\t":  # it may just align columns of numbers
        return not all(is_number(word) for fields in pairs for word in fields[0].split())
    return not (separator == "," and _commas_are_decimal(lines))


def _time_like_columns(records: list[_Line]) -> list[int]:
    later = [record.fields for record in records[len(records) // 2 :]][:200]
    return [
        position
        for position, column in enumerate(zip(*later, strict=True))
        if 2 * sum(map(looks_like_time, column)) >= max(sum(map(bool, column)), 1)
    ]


def _is_row(fields: list[str], timed: list[int]) -> bool:
    """Whether a record is data rather than a title or a header."""
    found = sum(looks_like_time(fields[position]) for position in timed)
    filled = sum(bool(fields[position]) for position in timed)
    return 2 * found > filled


def _has_odd_ids(fields: list[str], width: int, timed: list[int]) -> bool:
    """Whether a record is a row after all, with names where later rows have numbers."""
    if len(fields) != width or not all(fields[:3]) or sum(map(bool, map(role_of, fields))) > 1:
        return False
    is_title = all(field.istitle() or field.isalpha() for field in fields[:-1]) and re.fullmatch(
        r"(19|20)\d\d", fields[-1]
    )
    return not is_title and any(looks_like_time(fields[position]) for position in timed)


def _is_odd_row(fields: list[str], rows: list[list[str]], timed: list[int]) -> bool:
    """Whether a record is a row with too many fields, too few, or a gap where its time is."""
    if not rows or len(fields) < 2 or _known_roles(fields) > 1:
        return False
    # Ids may be numbers too, so the time is taken to be the longest.
    at = max(reversed(timed), key=lambda position: len(rows[0][position]), default=0)
    time = rows[0][at]
    if len(fields) == len(rows[0]):
        others = fields[:at] + fields[at + 1 :]
        is_gap = is_missing_word(fields[at]) or (not fields[at] and len(time) > 4)
        ids = [value for row in rows[:FEW_ROWS] for value in (row[:at] + row[at + 1 :])[:2]]
        is_heading = all(map(is_number, ids)) and not any(map(is_number, others[:2]))
        return is_gap and all(others[:2]) and not is_heading
    near = fields if len(time) > 4 else fields[at:][:1]  # a short number could be a year or a page
    return any(
        looks_like_time(field)
        and is_number(field) == is_number(time)
        and abs(len(field) - len(time)) <= 1 + len(time) // 8
        and (is_number(time) or len(fields) > 2)
        for field in near
    )


def _known_roles(fields: list[str]) -> int:
    return len({role for field in fields if (role := role_of(field))})


def _is_broken_row(fields: list[str], rows: list[list[str]]) -> bool:
    """Whether a line above the first good row begins like the rows, and so is no title."""
    ids = {value for row in rows for value in row[:2]}
    filled = [field for field in fields[:2] if field]
    return all(field in ids or looks_like_time(field) for field in filled) and (
        len(filled) == 2 or len(fields) == 1 or not fields[0]
    )


def _as_header(
    header: _Line, width: int, rows: list[list[str]], lines: list[str], start: int
) -> list[str] | None:
    known = _known_roles(fields := header.fields)
    if len(fields) == width - 1 and known >= 2:
        # R leaves the row names out of the header, and pandas leaves a space for them.
        names = [row[0] for row in rows]
        is_quoted = "".join(lines[start:][:1]).startswith('"') and len(set(names)) == len(names)
        has_gap = lines[header.number].startswith(" ") and not "".join(
            lines[start:][:1]
        ).startswith(" ")
        if is_quoted or has_gap or is_counter(names):
            return ["", *fields]
    if known < 2 and (_is_broken_row(fields, rows) or sum(map(bool, fields)) < 3):
        return None
    joined = [
        at for at, value in enumerate(rows[0] if rows else ()) if re.search(r" \d\d?:", value)
    ]
    if len(fields) == width + 1 and len(joined) == 1 and role_of(fields[joined[0] + 1]) == "t":
        return (
            fields[: joined[0] + 1] + fields[joined[0] + 2 :]
        )  # two names for a date and its time
    if known == 3 == len(fields):  # even if the rows are wider: they are then malformed
        return fields
    if known == 3:  # a last name may stand for many columns
        return (fields + [""] * width)[:width]
    return fields if len(fields) == width else None


def _is_numbering(rows: list[list[str]], separator: str) -> bool:
    """Whether the first row is the 0,1,2 that pandas writes above unnamed columns."""
    first = rows[0][1:] if rows[0][0] == "" else rows[0]
    if separator == SPACES or first != [str(position) for position in range(len(first))]:
        return False
    far_from_two = all(len(row[-1]) > 6 for row in rows[1:])
    return len(rows) > 1 and (rows[0][0] == "" or far_from_two)


def _header_in_comments(remarks: list[str], separator: str, width: int) -> list[str] | None:
    for remark in reversed(remarks):
        for record in split_lines([remark.strip().lstrip("#% \t")], separator):
            roles = [role for field in record.fields if (role := role_of(field))]
            # Prose such as "# time sorted edges" must not pass for a header.
            if len(record.fields) == width and len(set(roles)) >= 1 + (separator == SPACES):
                return record.fields
    return None


def sniff_nodes(head: str, label: str) -> Dialect:
    """Unlike an edge list, a file of nodes has no times, and needs a header."""
    lines, remark = head.split("\n", 400)[:-1], None
    for number, line in enumerate(lines):
        if re.match(r"\s*([#%]|sep=.$|$)", line) is None:
            break
        remark, lines[number] = (line.lstrip("#% ") if line.strip() else remark), ""
    for separator in ("\t", ";", "|", ",", SPACES):
        records = list(split_lines(lines, separator))
        widths = Counter(len(record.fields) for record in reversed(records))
        width, rows = max(widths.items(), key=lambda each: each[1], default=(0, 0))
        if width > 1 and 2 * rows >= len(records):
            break
    else:
        raise ValueError(f"{label} must have a column of ids, and one or more of attributes")
    fitting = [record for record in records if len(record.fields) == width]
    header = next((record for record in fitting[:5] if all(record.fields[1:])), fitting[0])
    names, skip = header.fields, header.number + 1
    if is_number(names[0]) or any(is_number(r.fields[0]) for r in records if r.number < skip):
        above = [record.fields for record in split_lines([remark or ""], separator)]
        if [len(fields) for fields in above] != [width]:
            raise ValueError(f"{label} needs a header that names the id and each attribute")
        names, skip = above[0], records[0].number
    rest = [record.fields for record in fitting if record.number >= skip]
    return Dialect(separator, width, names, skip, rest, None, [])

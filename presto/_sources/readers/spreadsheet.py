"""Tables from Excel and OpenDocument workbooks. A sheet is read as the CSV that it would give."""

import csv
import datetime
import io
import re
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from presto._runtime.memory import ensure_room
from presto._runtime.notices import import_extra, warn
from presto._runtime.parallel.tasks import checkpoint
from presto._sources.files.file import File
from presto._sources.readers.streams import TextSource
from presto._sources.readers.text import text_table
from presto._sources.table import Options, Table

_MOST_EXACT = 1e15  # a cell keeps 15 digits
_BYTES_PER_CELL, _BYTES_PER_XML_BYTE = 200, 4
_KNOWN_SHEETS = ("edges|links|edge ?list", "nodes|vertices|node ?list")


def is_old_workbook(head: bytes) -> bool:
    return head.startswith(b"\xd0\xcf\x11\xe0")


def is_workbook(members: Iterable[str]) -> bool:
    return not {"[Content_Types].xml", "content.xml"}.isdisjoint(members)


def workbook_table(file: File, members: Mapping[str, File], options: Options) -> Table:
    calamine = import_extra("python_calamine", "excel", "reading a spreadsheet")
    # The reader ends the process if it runs out of memory, so the room is judged beforehand.
    room = partial(ensure_room, what=f"reading {file.label}", cure="save it as CSV")
    parts = [each for name, each in members.items() if re.search(r"\.(xml|bin)$", name)]
    room(_BYTES_PER_XML_BYTE * sum(part.size for part in parts))
    room(_BYTES_PER_CELL * max(map(_extent, parts), default=0))
    try:
        with file.open() as stream:
            book = calamine.CalamineWorkbook.from_filelike(stream)
            sheet = book.get_sheet_by_name(_sheet_name(book, file.label, options))
    except calamine.CalamineError as error:
        raise ValueError(f"{file.label} is not a readable spreadsheet: {error}") from None
    room(_BYTES_PER_CELL * sheet.width * sheet.height)
    rows = sheet.to_python()
    if any(isinstance(cell, float) and abs(cell) >= _MOST_EXACT for row in rows for cell in row):
        warn(f"{file.label} has numbers of over 15 digits, which it has rounded; store ids as text")
    text = io.StringIO()
    text.write("\n" * (sheet.start or (0,))[0])  # so that lines are the sheet's rows
    csv.writer(text, delimiter="\t").writerows(map(_as_text, row) for row in rows)
    content = text.getvalue().encode()
    as_file = File(file.label, partial(io.BytesIO, content), len(content))
    return text_table(TextSource(as_file, "utf-8"), options.comments, options.holds_nodes)


def _extent(part: File) -> int:
    """The cells of the rectangle that an Excel sheet spans. The empty ones take memory too."""
    columns, last = set(), 0
    with part.decompressed() as stream:
        while data := stream.read(1 << 22):
            checkpoint()
            data += stream.readline(64)
            columns.update(re.findall(rb'c r="([A-Z]{1,3})\d', data))
            last = max([last, *map(int, re.findall(rb'row r="(\d{1,9})"', data))])
    numbers = (sum((letter - 64) * 26**n for n, letter in enumerate(c[::-1])) for c in columns)
    return last * max(numbers, default=0)


def _sheet_name(book: Any, label: str, options: Options) -> str:
    names: list[str] = book.sheet_names
    listed, wanted = ", ".join(map(repr, names)), options.sheet
    if wanted is not None:
        if isinstance(wanted, bool) or not isinstance(wanted, str | int):
            raise TypeError(f"sheet must be a name or a position, got {wanted!r}")
        found = [n for n in names if n.strip().casefold() == str(wanted).strip().casefold()]
        found = names[wanted:][:1] if isinstance(wanted, int) and wanted >= 0 else found
        if not found:
            raise ValueError(f"{label} has no sheet {wanted!r}; its sheets are {listed}")
        return found[0]
    known = [n for n in names if re.fullmatch(_KNOWN_SHEETS[options.holds_nodes], n.casefold())]
    if len(known) == 1 or len(names) == 1:
        return [*known, *names][0]
    widths = {name: book.get_sheet_by_name(name).width for name in names}
    wide = [name for name in names if widths[name] >= 3 - options.holds_nodes]
    if len(wide) > 1:
        cure = f"sheet={wide[0]!r}"
        if options.holds_nodes:
            cure = f"node_attr=pandas.read_excel(path, {wide[0]!r}, engine='calamine')"
        raise ValueError(f"{label} has several sheets ({listed}); choose one, as in {cure}")
    return max(names, key=widths.__getitem__)


def _as_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.timedelta):
        return f"{cell.days} days {cell % datetime.timedelta(1)}"
    return cell.isoformat(" ") if isinstance(cell, datetime.datetime) else str(cell)

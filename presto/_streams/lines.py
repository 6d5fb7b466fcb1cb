"""Tables from lines of text as they arrive, all in the layout that the first ones had."""

import codecs
import io
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from presto._sources.columns.fields import looks_like_time
from presto._sources.files.file import File
from presto._sources.readers.dialect import Dialect, sniff
from presto._sources.readers.json_records import is_json, lines_table
from presto._sources.readers.streams import MAX_LINE_BYTES, TextSource
from presto._sources.readers.text import table_in_dialect
from presto._sources.table import Table

_READ_BYTES = 1 << 18
_MOST_HEADINGS = 200  # lines


def lines_as_they_come(stream: Any, label: str, encoding: str | None) -> Iterator[list[str]]:
    """Each list has the whole lines that have come, without waiting for more."""
    try:
        decoder = codecs.getincrementaldecoder(encoding or "utf-8-sig")()
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    text, rest, data = io.IncrementalNewlineDecoder(decoder, translate=True), "", True
    while data:
        data = stream.read1(_READ_BYTES)
        try:
            *lines, rest = (rest + text.decode(data, final=not data)).split("\n")
        except UnicodeDecodeError as error:
            raise ValueError(
                f"{label} is not text in {error.encoding}; unpack it, or pass encoding="
            ) from None
        if len(rest) > MAX_LINE_BYTES:
            raise ValueError(f"{label} has a line of over {MAX_LINE_BYTES >> 20} MiB")
        if lines := lines + [rest] * bool(rest and not data):
            yield lines


class LineTables:
    """Delimited text or JSON Lines, in the layout of the lines that `begin` was last given."""

    def __init__(self, label: str, comments: str | None) -> None:
        self._label, self._comments = label, comments
        self._layout: Dialect | TextSource | None = None  # for JSON, the first record

    def begin(self, head: list[str]) -> int | None:
        """How many of the stream's first lines are headings, or None if they all are."""
        marks = tuple("#%" if self._comments is None else self._comments)
        body = [line for line in head if line.strip() and not line.lstrip().startswith(marks)]
        if body and is_json(body[0].lstrip()):
            self._layout = self._source(body[:1], head.index(body[0]))
            return 0
        fields = (field for line in body for field in re.split(r'[,;|\s"]', line))
        if len(body) < _MOST_HEADINGS and not any(map(looks_like_time, fields)):
            return None
        dialect = sniff("\n".join(head) + "\n", self._comments)
        table_in_dialect(self._source([], 0), dialect, self._comments)  # which warns, once
        self._layout = dialect._replace(skip=0, doubtful=[], remarks=())
        return dialect.skip if any(map(str.strip, head[dialect.skip :])) else None

    def table(self, lines: list[str], before: int) -> Table:
        source = self._source(lines, before)
        if isinstance(self._layout, Dialect):
            return table_in_dialect(source, self._layout, self._comments)
        return lines_table(source, self._layout)

    def _source(self, lines: list[str], before: int) -> TextSource:
        data = "".join(f"{line}\n" for line in lines).encode()
        return TextSource(File(self._label, partial(io.BytesIO, data), len(data)), "utf-8", before)

"""Tables from delimited text. Arrow parses; this module tidies what Arrow cannot take."""

import contextlib
import csv
import functools
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.csv

from presto._model.edges import COMMENT, TOTAL
from presto._runtime.jit.wrapper import kernel
from presto._runtime.notices import warn
from presto._runtime.parallel.tasks import checkpoint
from presto._runtime.types import Array
from presto._sources.columns.fields import is_total, looks_like_time
from presto._sources.readers.dialect import (
    SPACED_FIELD,
    SPACES,
    Dialect,
    sniff,
    sniff_nodes,
    split_lines,
)
from presto._sources.readers.ragged import read_ragged
from presto._sources.readers.streams import MAX_LINE_BYTES, TextSource
from presto._sources.table import MAX_COLUMNS, BadRow, Column, Table

_HEAD_BYTES = 1 << 18
_HEAD_LINES = 200
_STAND_IN = '"\ufeff"'.encode()  # for a quoted field; decoding has removed that character


def text_table(source: TextSource, comments: str | None, holds_nodes: bool = False) -> Table:
    chunks, size, n_rows = [], 0, 0
    for chunk in source.chunks(_HEAD_BYTES):
        chunks.append(chunk)
        size += len(chunk)
        n_rows += 0 if chunk.isspace() else len(re.findall(rb"\n[^#%\n]", b"\n" + chunk))
        if size > MAX_LINE_BYTES or n_rows > _HEAD_LINES:
            break
    head = b"".join(chunks)
    source.refuse_binary(head)
    if holds_nodes and not head.strip():
        raise ValueError(f"{source.label} is empty")
    if holds_nodes:
        dialect, comments = sniff_nodes(head.decode(), source.label), ""
    else:
        dialect = sniff(head.decode(), comments)
    table = table_in_dialect(source, dialect, comments, holds_nodes, is_whole=not holds_nodes)
    # On the low side, since later lines may be longer or the file compressed.
    table.expected_rows = source.file.size * head.count(b"\n") * 2 // max(3 * len(head), 1)
    return table


def table_in_dialect(
    source: TextSource,
    dialect: Dialect,
    comments: str | None,
    holds_nodes: bool = False,
    is_whole: bool = False,
) -> Table:
    """Only a whole list of edges can end in a total."""
    if dialect.width > MAX_COLUMNS:
        raise ValueError(f"{source.label} has over {MAX_COLUMNS:,} columns, which is the limit")
    for number, line in dialect.doubtful:
        warn(f"{source.label}, line {number}: {line[:60]!r} is taken for a heading, and skipped")
    reader = _Reader(source, dialect, comments, holds_nodes, is_whole)
    table = Table(
        source.label,
        dialect.width,
        dialect.names,
        sample=lambda size: dialect.rows[:size],
        batches=reader.batches,
        locate=reader.locate,
        is_text=True,
        left_out=reader.left_out,
        bipartite=dialect.konect == "bip",
        is_undirected=dialect.konect == "sym",
    )
    if dialect.konect and dialect.names is None:  # its columns are src, dst, weight, time
        table.names = ["src", "dst", "weight", "t", *[""] * dialect.width][: dialect.width]
    return table


class _Reader:
    def __init__(
        self,
        source: TextSource,
        dialect: Dialect,
        comments: str | None,
        holds_nodes: bool,
        is_whole: bool,
    ) -> None:
        self.may_be_ragged, self.is_whole = not holds_nodes, is_whole
        self.left_out: Counter[str] = Counter()
        self.source, self.dialect, self.comments = source, dialect, comments
        self.separator = dialect.separator.encode()
        self.names = [str(position) for position in range(dialect.width)]
        self.rows_per_chunk: list[int] = []
        self.positions: Sequence[int] = ()
        self._marks = [mark.encode() for mark in ("#%" if comments is None else comments)]
        separators = b" \t" if dialect.separator == SPACES else self.separator
        starts = rb"(?<![^\n%s])%s" % (re.escape(separators), b" *+" * (separators != b" \t"))
        self._quoted = starts + rb'"(?:[^"]++|"")++"'
        marks = b"|".join(map(re.escape, self._marks))
        self._comment = marks and re.compile(
            rb"(?m)%s|^ *(?P<comment>(?:%s).*)" % (self._quoted, marks)
        )

    def batches(self, positions: Sequence[int]) -> Iterator[list[Column]]:
        self.positions, self.rows_per_chunk = positions, []
        wanted = [self.names[position] for position in positions]
        self.left_out.clear()
        self._count_comments("\n".join(self.dialect.remarks).encode())
        for number, (chunk, following) in enumerate(
            itertools.pairwise(itertools.chain(self._chunks(), [b""]))
        ):
            checkpoint()
            chunk = self._without_total(chunk) if self.is_whole and not following else chunk
            table = self._parse_integers(chunk, wanted) or self._parse_text(chunk, number, wanted)
            self.rows_per_chunk.append(len(table))
            yield table.columns
        if not self.rows_per_chunk:
            yield [pa.chunked_array([], pa.int64())] * len(positions)

    def locate(self, row: int) -> str:
        number = int(np.searchsorted(np.cumsum(self.rows_per_chunk), row, side="right"))
        chunk = next(itertools.islice(self._chunks(), number, None))
        lines = self._tidy(chunk, number).decode().split("\n")
        records = split_lines(lines, self.dialect.separator)
        record = next(
            itertools.islice(records, row - sum(self.rows_per_chunk[:number]), None), None
        )
        return self._line(number, record.number) if record else f"row {row} (counting from 0)"

    def _line(self, chunk_number: int, line_in_chunk: int) -> str:
        earlier = sum(c.count(b"\n") for c in itertools.islice(self._chunks(), chunk_number))
        return f"line {self.source.lines_before + self.dialect.skip + earlier + line_in_chunk + 1}"

    def _chunks(self) -> Iterator[bytes]:
        skip, held = self.dialect.skip, b""
        for chunk in self.source.chunks():
            if skip:
                *skipped, chunk = chunk.split(b"\n", skip)
                skip -= len(skipped)
            chunk, held = held + chunk, b""
            if b'"' in chunk and len(chunk) < MAX_LINE_BYTES and chunk.count(b'"') % 2:
                held = chunk  # probably cut inside a quoted field
            elif chunk:
                yield chunk
        if held:
            yield held

    def _parse_integers(self, chunk: bytes, wanted: list[str]) -> pa.Table | None:
        if not is_plain(np.frombuffer(chunk, np.uint8), self.separator[0]):
            return None
        try:
            return self._read_csv(chunk, wanted, pa.int64())
        except pa.ArrowInvalid:
            return None

    def _parse_text(self, chunk: bytes, number: int, wanted: list[str]) -> pa.Table:
        self._count_comments(chunk)
        chunk = b"" if chunk.isspace() else self._tidy(chunk, number)
        if (table := self._parse_integers(chunk, wanted)) is not None:
            return table
        if not chunk.strip():
            return pa.table({name: pa.array([], pa.int64()) for name in wanted})
        try:
            table = self._read_csv(chunk, wanted, pa.string())
        except pa.ArrowInvalid as error:
            with contextlib.suppress(csv.Error):
                if self.may_be_ragged and len(wanted) >= 3:  # it is judged by the time
                    return self._parse_ragged(chunk, number, wanted)
            self._refuse_malformed(chunk, number)
            raise ValueError(f"{self.source.label}: {str(error)[:200]}") from None
        if b'"' in chunk and len(table) < len(re.findall(rb"[^\n]\n", chunk)):
            self._refuse_malformed(chunk, number)  # an open quote swallows the rows below it
        elif chunk.count(b'"') % 2:
            self._refuse_malformed(chunk, number)
        return table

    def _parse_ragged(self, chunk: bytes, number: int, wanted: list[str]) -> pa.Table:
        try:
            columns = read_ragged(chunk.decode(), self.dialect, self.positions, self.source.label)
        except BadRow as bad:
            raise self._error(chunk, number, bad.row, bad.problem) from None
        return pa.table([pa.array(column, pa.string()) for column in columns], wanted)

    def _read_csv(self, chunk: bytes, wanted: list[str], kind: pa.DataType) -> pa.Table:
        def read(block_size: int) -> pa.Table:
            return pyarrow.csv.read_csv(
                pa.BufferReader(chunk),
                pyarrow.csv.ReadOptions(column_names=self.names, block_size=block_size),
                pyarrow.csv.ParseOptions(
                    delimiter=self.dialect.separator, newlines_in_values=b'"' in chunk
                ),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(wanted, kind), include_columns=wanted, null_values=[]
                ),
            )

        try:
            return read(1 << 20)
        except pa.ArrowInvalid:
            return read(len(chunk) + 1)  # a line may be longer than a block

    def _tidy(self, chunk: bytes, number: int) -> bytes:
        """Empty the comments and blank rows and even out spaces, keeping the lines in place."""
        if self._comment and any(mark in chunk for mark in self._marks):
            chunk = self._comment.sub(lambda match: self._uncomment(match, number), chunk)
        tidied = self._evened(chunk)
        if tidied == chunk or b'"' not in chunk:
            return tidied
        parts = re.split(b"(%s)" % self._quoted, chunk)
        outside = self._evened(_STAND_IN.join(parts[::2])).split(_STAND_IN)
        pairs = zip(outside, [*map(bytes.lstrip, parts[1::2]), b""], strict=True)
        return b"".join(itertools.chain.from_iterable(pairs))

    def _evened(self, chunk: bytes) -> bytes:
        separator = re.escape(self.separator)
        if self.dialect.separator == SPACES:
            chunk = _single_spaced(chunk)
        elif b' "' in chunk:
            chunk = re.sub(rb'(%s) +"' % separator, rb'\1"', chunk)
        blank = rb'\n(?:[ \t%s]|"")++(?=\n)' % separator
        return re.sub(blank, b"\n", b"\n" + chunk)[1:]

    def _uncomment(self, match: re.Match[bytes], chunk_number: int) -> bytes:
        if match["comment"] is None:
            return match[0]
        text = match["comment"].decode()
        could_be_id = re.match(r"[#%]\w", text) and (not self._has_numeric_ids or _is_error(text))
        if could_be_id and self._could_be_row(text):
            line = self._line(chunk_number, match.string.count(b"\n", 0, match.start()))
            raise ValueError(
                f"{self.source.label}, {line}: {text[:60]!r} could be a comment or an edge; pass "
                f"comments='' if ids begin with {text[0]}, or comments={text[0]!r} if not"
            )
        return b""

    def _count_comments(self, chunk: bytes) -> None:
        """Those that could be rows."""
        if self._comment and any(mark in chunk for mark in self._marks):
            texts = (text.decode() for text in self._comment.findall(chunk) if text)
            self.left_out.update(COMMENT for text in texts if self._could_be_row(text))

    @functools.cached_property
    def _has_numeric_ids(self) -> bool:
        return all(looks_like_time(row[0]) for row in self.dialect.rows)

    def _could_be_row(self, text: str) -> bool:
        if self.comments is not None:
            return False
        fields = next((line.fields for line in split_lines([text], self.dialect.separator)), [])
        if len(fields) != self.dialect.width or len(self.positions) < 3:
            return False
        # Between spaces, any remark of as many words would pass for a row.
        is_remark = self._has_numeric_ids or not fields[0].strip("#%")
        is_prose = self.dialect.separator == SPACES and is_remark
        time = fields[self.positions[2]].lstrip("#% ")
        return _is_error(fields[0]) or (looks_like_time(time) and not is_prose)

    def _without_total(self, chunk: bytes) -> bytes:
        end = len(chunk.rstrip(b' \t\n"' + self.separator))
        begin = chunk.rfind(b"\n", 0, end) + 1
        if chunk.count(b'"', 0, begin) % 2:  # the line is part of a quoted field
            return chunk
        last = chunk[begin:].decode().split("\n")[:1]
        fields = next((line.fields for line in split_lines(last, self.dialect.separator)), [])
        labels = (fields[at] for at in {0, *self.positions[:3]} if at < len(fields))
        if (word := next(filter(is_total, labels), None)) is None:
            return chunk
        gap = rb"\s" if self.dialect.separator == SPACES else re.escape(self.separator)
        is_id = re.compile(
            rb'(?m)(?:^|%s) *"?%s"? *(?=%s|$)' % (gap, re.escape(word.encode()), gap)
        )
        if sum(len(is_id.findall(each)) for each in self._chunks()) > fields.count(word):
            return chunk
        self.left_out[TOTAL] += 1
        return chunk[:begin]

    def _refuse_malformed(self, chunk: bytes, number: int) -> None:
        # csv refuses long fields, and only the quotes and separators matter here.
        skeleton = re.sub(rb'[^"\n%s]+' % re.escape(self.separator), b"x", chunk).decode()
        reader = csv.reader(io.StringIO(skeleton), delimiter=self.dialect.separator, strict=True)
        line, problem = 0, None
        try:
            for fields in reader:
                if fields and len(fields) != self.dialect.width:
                    problem = f"expected {self.dialect.width} fields, found {len(fields)}"
                    break
                line = reader.line_num
        except csv.Error:
            problem = "a quote is not closed where it should be"
        if problem:
            raise self._error(chunk, number, line, problem)

    def _error(self, chunk: bytes, number: int, line: int, problem: str) -> ValueError:
        text = chunk.split(b"\n", line + 1)[line][:80].decode(errors="replace")
        return ValueError(f"{self.source.label}, {self._line(number, line)}: {problem}: {text!r}")


def _is_error(text: str) -> bool:
    """Whether it begins with a spreadsheet's error value."""
    return re.match(r"#N/A\b|#[A-Z/0]+[!?]", text) is not None


def _single_spaced(chunk: bytes) -> bytes:
    if b'"' in chunk or re.search(rb"\d \d\d?:\d\d", chunk):
        lines = (SPACED_FIELD.findall(line) for line in chunk.decode().split("\n"))
        return "\n".join(
            " ".join(f'"{f}"' if " " in f and f[0] != '"' else f for f in fields)
            for fields in lines
        ).encode()
    chunk = chunk.replace(b"\t", b" ")
    while b"  " in chunk:
        chunk = chunk.replace(b"  ", b" ")
    return chunk.replace(b"\n ", b"\n").replace(b" \n", b"\n").lstrip(b" ")


@kernel
def is_plain(text: Array, separator: int) -> bool:
    """Whether lines hold only digits and single separators, and no number has a leading zero.

    Such text can be parsed as integers straight away without merging two ids.
    """
    if len(text) < 2 or text[0] == separator or (text[0] == 48 and text[1] >= 48):
        return False
    flaws = np.uint8(0)
    before, here, after = text[:-2], text[1:-1], text[2:]
    for i in range(len(here)):
        is_digit = (here[i] >= 48) & (here[i] <= 57)
        begins = (before[i] == separator) | (before[i] == 10)
        ends = (after[i] == separator) | (after[i] == 10)
        fits = (
            (is_digit & ((here[i] != 48) | ends | (not begins)))
            | (here[i] == 10)
            | ((here[i] == separator) & (not begins) & (not ends))
        )
        flaws |= np.uint8(not fits)
    return bool(flaws == 0 and 48 <= text[0] <= 57)

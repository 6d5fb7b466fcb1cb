"""From the bytes of a file to chunks of whole lines in UTF-8."""

import codecs
import contextlib
import re
from collections.abc import Iterator

import numpy as np

from presto._runtime.memory import ensure_room
from presto._runtime.notices import warn
from presto._runtime.parallel.tasks import checkpoint
from presto._sources.files.file import File

CHUNK_BYTES = 1 << 24
MAX_LINE_BYTES = 1 << 26
MAX_BLANK_BYTES = 1 << 26

_BLANK = b" \t\r\n\0,;"
_QUOTED = re.compile(rb'(?<![^\s,;|:])("(?:[^"]++|"")*+")(?![^\s,;|:])')
_LONGEST_QUOTED = 1 << 20  # beyond, an open quote is taken for a stray one
_BYTES_PER_PARSED_BYTE = 12
_SAVE_AS_LINES = "save the edges as CSV, JSON Lines or Parquet, which are read bit by bit"

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class TextSource:
    """A file that can be read again and again, whatever its compression and encoding."""

    def __init__(self, file: File, encoding: str | None, lines_before: int = 0) -> None:
        self.label, self.file, self.encoding = file.label, file, encoding
        self.lines_before = lines_before  # if the file is a part of a stream
        if encoding is not None:
            try:
                self.encoding = codecs.lookup(encoding).name
            except LookupError:
                raise ValueError(f"unknown encoding {encoding!r}") from None

    def start(self) -> str:
        """The first characters, to tell the format by. Only ASCII is sure to be right."""
        head = self.file.head()
        text = head.decode(_wide_encoding(head) or "utf-8", errors="replace")
        return text.lstrip("\ufeff \t\r\n")

    def read(self) -> bytes:
        """All of it, however long its lines. Parsing it takes many times its size."""
        parts, size = [], 0
        for data in self.decoded():
            parts.append(data)
            size += len(data)
            ensure_room(_BYTES_PER_PARSED_BYTE * size, f"reading {self.label}", _SAVE_AS_LINES)
        return b"".join(parts)

    def chunks(self, size: int | None = None) -> Iterator[bytes]:
        """Chunks that end with a line feed, the only line ending left outside quotes."""
        carried, length, quotes = [b""], 0, 0
        for data in self.decoded(size):
            # A last carriage return may be half of a pair.
            end = max(data.rfind(b"\n"), data.rfind(b"\r", 0, len(data) - 1)) + 1
            if end and length < _LONGEST_QUOTED and (quotes + _quotes_in(data, end)) % 2:
                end = 0  # probably within a quoted field
            if end:
                yield _with_line_feeds(b"".join([*carried, data[:end]]))
                carried, length, quotes = [], 0, 0
            quotes += data.count(b'"', end)
            carried.append(data[end:])
            if (length := length + len(data) - end) > MAX_LINE_BYTES:
                raise ValueError(f"{self.label} has a line of over {MAX_LINE_BYTES >> 20} MiB")
        if rest := b"".join(carried).rstrip(b"\r\x1a"):
            yield _with_line_feeds(rest + b"\n")

    def decoded(self, size: int | None = None) -> Iterator[bytes]:
        """Pieces of the file in UTF-8."""
        decoder, is_first, saw_utf8 = None, True, False
        for data in self._raw(size or CHUNK_BYTES):
            if is_first:
                self.encoding = self.encoding or _wide_encoding(data)
                data, is_first = data.removeprefix(codecs.BOM_UTF8), False
            if decoder is None and self.encoding is None and data.isascii():
                yield data
                continue
            decoder = decoder or codecs.getincrementaldecoder(self.encoding or "utf-8")()
            try:
                text = decoder.decode(data)
                saw_utf8 = True
            except UnicodeDecodeError as error:
                if self.encoding is not None or saw_utf8 or _is_mostly_utf8(data):
                    raise ValueError(
                        f"{self.label} is not {error.encoding} throughout, near "
                        f"{error.object[max(0, error.start - 20) : error.end + 20]!r}; "
                        "pass encoding="
                    ) from None
                self.encoding = self._guess_code_page(data)
                decoder = codecs.getincrementaldecoder(self.encoding)()
                text = decoder.decode(data)
            yield text.replace("\ufeff", "").encode()
        if decoder is not None and decoder.getstate()[0]:
            raise ValueError(f"{self.label} ends in the middle of a character; pass encoding=")

    def refuse_binary(self, data: bytes) -> None:
        if b"\0" in data:
            raise ValueError(
                f"{self.label} is not a text file, nor in another format that presto reads"
            )

    def _guess_code_page(self, data: bytes) -> str:
        import charset_normalizer

        self.refuse_binary(data)
        words = re.findall(rb"[A-Za-z ]*[\x80-\xff][\x40-\xff ]*", data)[:2000]
        sample = b" ".join(words)
        # Accents stand among plain letters; other scripts come in runs of their own.
        is_western = len(re.findall(rb"[\x80-\xff]{3}", sample)) < len(words) / 2
        best = None if is_western else charset_normalizer.from_bytes(sample).best()
        guesses = [best.encoding] if best and not best.encoding.startswith("utf") else []
        for name in [*guesses, "cp1252", "latin-1"]:
            with contextlib.suppress(UnicodeDecodeError):
                codecs.getincrementaldecoder(name)().decode(data)
                break
        warn(f"{self.label} is not UTF-8 and is read as {name}; pass encoding= if ids look wrong")
        return name

    def _raw(self, size: int) -> Iterator[bytes]:
        blank = filled = 0
        with self.file.decompressed() as stream:
            while data := stream.read(size):
                checkpoint()
                # A small compressed file can hold gigabytes of nothing.
                probes = data[::4099]
                found = len(data) * len(probes.translate(None, _BLANK)) // len(probes)
                blank, filled = blank + len(data) - found, filled + found
                if blank > MAX_BLANK_BYTES + 50 * filled:
                    raise ValueError(
                        f"{self.label} has over {MAX_BLANK_BYTES >> 20} MiB of blank lines"
                    )
                yield data


def _quotes_in(data: bytes, end: int) -> int:
    return data.count(b'"', 0, end) if b'"' in data else 0  # searching is faster than counting


def _with_line_feeds(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    parts = [text]
    if b'"' in text:
        codes = np.frombuffer(text, np.uint8)
        quotes_before = np.flatnonzero(codes == 34).searchsorted(np.flatnonzero(codes == 13))
        parts = _QUOTED.split(text) if (quotes_before % 2).any() else parts
    parts[::2] = [part.replace(b"\r\n", b"\n").replace(b"\r", b"\n") for part in parts[::2]]
    return b"".join(parts)


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    flaws = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - flaws > 2 * flaws


def _wide_encoding(head: bytes) -> str | None:
    for mark, name in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return name
    even, odd = head[:400:2], head[1:400:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.4 * len(zeros) and others.count(0) < 0.05 * len(others):
            return name
    return None

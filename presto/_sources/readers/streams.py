"""From the bytes of a file to chunks of whole lines in UTF-8."""

import bz2
import codecs
import contextlib
import gzip
import io
import itertools
import lzma
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any, TypeAlias

import pyarrow as pa

from presto._runtime.notices import warn

Opener: TypeAlias = Callable[[], IO[bytes]]

CHUNK_BYTES = 1 << 24
MAX_LINE_BYTES = 1 << 26

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


class TextSource:
    """A file that can be read again and again, whatever its compression and encoding."""

    def __init__(self, label: str, opener: Opener, encoding: str | None) -> None:
        self.label, self._opener, self._encoding = label, opener, encoding
        if encoding is not None:
            try:
                self._encoding = codecs.lookup(encoding).name
            except LookupError:
                raise ValueError(f"unknown encoding {encoding!r}") from None

    def stored_bytes(self) -> int:
        with self._opener() as file:
            return file.seek(0, os.SEEK_END)

    def chunks(self, size: int | None = None) -> Iterator[bytes]:
        """Chunks that end with a line feed, the only line ending left in them."""
        carried = b""
        for data in self._decoded(size or CHUNK_BYTES):
            data = carried + data
            if b"\r" in data:
                held = b"\r" if data.endswith(b"\r") else b""  # it may be half of a pair
                data = data.removesuffix(held).replace(b"\r\n", b"\n").replace(b"\r", b"\n") + held
            end = data.rfind(b"\n") + 1
            carried = data[end:]
            if len(carried) > MAX_LINE_BYTES:
                raise ValueError(f"{self.label} has a line of over {MAX_LINE_BYTES >> 20} MiB")
            if end:
                yield data[:end]
        if carried := carried.rstrip(b"\r\x1a"):
            yield carried + b"\n"

    def _decoded(self, size: int) -> Iterator[bytes]:
        decoder, is_first, saw_utf8 = None, True, False
        for data in self._raw(size):
            if is_first:
                self._encoding = self._encoding or _wide_encoding(data)
                data, is_first = data.removeprefix(codecs.BOM_UTF8), False
            if decoder is None and self._encoding is None and data.isascii():
                yield data
                continue
            decoder = decoder or codecs.getincrementaldecoder(self._encoding or "utf-8")()
            try:
                text = decoder.decode(data)
                saw_utf8 = True
            except UnicodeDecodeError as error:
                if self._encoding is not None or saw_utf8 or _is_mostly_utf8(data):
                    raise ValueError(
                        f"{self.label} is not {error.encoding} throughout, near "
                        f"{error.object[max(0, error.start - 20) : error.end + 20]!r}; "
                        "pass encoding="
                    ) from None
                self._encoding = self._guess_code_page(data)
                decoder = codecs.getincrementaldecoder(self._encoding)()
                text = decoder.decode(data)
            yield text.replace("\ufeff", "").encode()
        if decoder is not None and decoder.getstate()[0]:
            raise ValueError(f"{self.label} ends in the middle of a character; pass encoding=")

    def _guess_code_page(self, data: bytes) -> str:
        import charset_normalizer

        if b"\0" in data:
            raise ValueError(f"{self.label} is not a text or Parquet file")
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
        with self._opener() as file:
            try:
                with _decompressed(file, self.label) as stream:
                    while data := stream.read(size):
                        yield data
            except _DAMAGE as error:
                raise ValueError(f"{self.label} is damaged or cut short: {error}") from None


def _decompressed(file: IO[bytes], label: str) -> Any:
    magic = file.read(10)
    file.seek(0)
    if magic.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=file)
    if magic.startswith(b"BZh") and magic[4:] in (b"1AY&SY", b"\x17rE8P\x90"):
        return bz2.BZ2File(file)
    if magic.startswith(b"\xfd7zXZ\x00"):
        return lzma.LZMAFile(file)
    if magic.startswith(b"\x28\xb5\x2f\xfd"):
        return pa.CompressedInputStream(file, "zstd")
    if magic.startswith(b"PK\x03\x04"):
        return _only_member(zipfile.ZipFile(file), label)
    return file


def _only_member(archive: zipfile.ZipFile, label: str) -> IO[bytes]:
    names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
    if "[Content_Types].xml" in names or "content.xml" in names:
        raise ValueError(f"{label} is a spreadsheet or document; save the edges as CSV")
    if len(names) != 1:
        raise ValueError(f"{label} holds {len(names)} files ({', '.join(names[:5])}); unpack one")
    if archive.getinfo(names[0]).flag_bits & 1:
        raise ValueError(f"{label} is encrypted; unpack it first")
    return archive.open(names[0])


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


def reopenable(file: IO[Any]) -> Opener:
    """Read a stream once, such as standard input, so that it can be opened many times."""

    def read() -> bytes:
        data = file.read(CHUNK_BYTES)
        return data.encode() if isinstance(data, str) else data

    first, second = read(), read()
    if not second:
        return lambda: io.BytesIO(first)
    folder = tempfile.TemporaryDirectory()  # removed with the function that refers to it
    with open(os.path.join(folder.name, "stream"), "wb") as copy:
        copy.writelines(itertools.chain([first, second], iter(read, b"")))
    return lambda: open(os.path.join(folder.name, "stream"), "rb")

"""A file as the readers get it, whether it is local, remote, compressed or in an archive."""

from __future__ import annotations

import bz2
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
from typing import IO, Any, NamedTuple, TypeAlias

import pyarrow as pa

from presto._runtime.parallel.tasks import checkpoint

Opener: TypeAlias = Callable[[], IO[bytes]]

_COPY_BYTES = 1 << 24
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_ZSTD = re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18")  # a frame, or one to skip


class File(NamedTuple):
    label: str  # for messages
    open: Opener
    size: int
    path: str | None = None  # if it is local, since Arrow reads a path faster

    @contextlib.contextmanager
    def decompressed(self) -> Iterator[IO[bytes]]:
        with self.open() as file:
            try:
                with _decompressed(file) as stream:
                    yield stream
            except _DAMAGE as error:
                raise ValueError(f"{self.label} is damaged or cut short: {error}") from None

    def head(self) -> bytes:
        """The first bytes, once decompressed."""
        with self.decompressed() as stream:
            return stream.read(512)

    def seekable(self) -> File:
        """The file itself or, if it is compressed, a temporary copy that is not."""
        with self.open() as file:
            if _decompressed(file) is file:
                return self
        with self.decompressed() as stream:
            return of_opener(self.label, reopenable(stream))


def of_opener(label: str, opener: Opener) -> File:
    with opener() as file:
        return File(label, opener, file.seek(0, os.SEEK_END))


def _decompressed(file: IO[bytes]) -> Any:
    magic = file.read(10)
    file.seek(0)
    if magic.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=file)
    if magic.startswith(b"BZh") and magic[4:] in (b"1AY&SY", b"\x17rE8P\x90"):
        return bz2.BZ2File(file)
    if magic.startswith(b"\xfd7zXZ\x00"):
        return lzma.LZMAFile(file)
    return pa.CompressedInputStream(file, "zstd") if _ZSTD.match(magic) else file


def reopenable(file: IO[Any]) -> Opener:
    """Read a stream once, such as standard input, so that it can be opened many times."""

    def read() -> bytes:
        checkpoint()
        data = file.read(_COPY_BYTES)
        return data.encode() if isinstance(data, str) else data

    first, second = read(), read()
    if not second:
        return lambda: io.BytesIO(first)
    folder = tempfile.TemporaryDirectory()  # removed with the function that refers to it
    with open(os.path.join(folder.name, "stream"), "wb") as copy:
        copy.writelines(itertools.chain([first, second], iter(read, b"")))
    return lambda: open(os.path.join(folder.name, "stream"), "rb")

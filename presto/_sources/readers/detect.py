"""Pick the reader for a source, by what it is and by its first bytes."""

import errno
import os
from pathlib import Path
from typing import Any

from presto._sources.readers import parquet
from presto._sources.readers.frames import table_in_memory
from presto._sources.readers.streams import Opener, TextSource, reopenable
from presto._sources.readers.text import text_table
from presto._sources.table import Table


def open_table(source: Any, encoding: str | None, comments: str | None) -> Table:
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        label = str(source)
        if path.is_dir():
            files = [str(file) for file in path.rglob("*") if file.is_file()]
            return parquet.parquet_table(label, parquet.parts_in_order(str(path), files))
        if not path.exists():
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), label)
        if path.is_file():
            return _file_table(label, lambda: path.open("rb"), str(path), encoding, comments)
        with path.open("rb") as pipe:
            return _file_table(label, reopenable(pipe), None, encoding, comments)
    if hasattr(source, "read") and not hasattr(source, "__arrow_c_stream__"):
        label = str(getattr(source, "name", "the stream"))
        return _file_table(label, reopenable(source), None, encoding, comments)
    if (encoding, comments) != (None, None):
        raise ValueError("encoding and comments apply to text files only")
    return table_in_memory(source)


def _file_table(
    label: str, opener: Opener, path: str | None, encoding: str | None, comments: str | None
) -> Table:
    with opener() as file:
        is_parquet = parquet.is_parquet(file)
    if is_parquet:
        return parquet.parquet_table(label, [path or opener()])
    return text_table(TextSource(label, opener, encoding), comments)

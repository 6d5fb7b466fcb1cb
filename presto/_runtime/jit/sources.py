"""Find the source files on which a function's machine code may depend."""

import functools
import hashlib
import re
from pathlib import Path
from typing import Any

# Constants are compiled in too, and only the import lines tell where they come from.
_IMPORT = re.compile(rb"^ *from presto([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_PACKAGE = Path(__file__).parents[2]


def source_digest(function: Any) -> bytes:
    """A hash that changes with any of these files."""
    return b"".join(sorted(_read(path)[0] for path in source_files(function)))


def source_files(function: Any) -> set[Path]:
    """The function's own file, and those of presto that it imports, however indirectly."""
    found, waiting = set(), {Path(function.__code__.co_filename)}
    while waiting:
        found |= waiting
        waiting = {imported for path in waiting for imported in _read(path)[1]} - found
    return found


@functools.cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    """A file's hash, and the files that it imports."""
    text = path.read_bytes() if path.is_file() else b""
    imported = []
    for module, names in _IMPORT.findall(text):
        stem = _PACKAGE.joinpath(*module.decode().split("."))
        inner = [stem / name for name in re.findall(r"\w+", names.decode())]
        for each in inner if stem.is_dir() else [stem]:
            file = each.with_suffix(".py")
            imported.append(file if file.is_file() else stem / "__init__.py")
    return hashlib.sha256(text).digest(), imported

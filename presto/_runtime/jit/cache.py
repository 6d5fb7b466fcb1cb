"""Name a kernel's files in Numba's cache, and clear out those that are stale or damaged."""

import contextlib
import hashlib
import re
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.registry import cpu_target

from presto._runtime.jit.sources import source_digest

# As Numba writes them: module.function_sources_variant-line.python.nbi, or .number.nbc.
_OURS = re.compile(
    r"(\w+)\.[\w.<>]+?_([0-9a-f]{12})(?:_[0-9a-f]{12})?-\d+\.py\w+\.(?:\d+\.)?nb[ic]"
)


def cache_name(function: Any, variant: Any) -> str:
    """A name of its own for each state of the sources, each variant and each processor.

    Numba numbers a function's files as it meets signatures and processors, so racing processes
    can swap them, on machines that share a home folder too. It also overlooks edits to helpers
    in other files.
    """
    code = repr((variant, processor())).encode()
    return f"{function.__qualname__}_{_short(source_digest(function))}_{_short(code)}"


def processor() -> Hashable:
    """What Numba compiles for: the kind of machine, its model and its instructions."""
    return tuple(cpu_target.target_context.codegen().magic_tuple())


def clear_stale(function: Any) -> None:
    """Remove what was compiled from earlier states of this function's module."""
    source = Path(function.__code__.co_filename)
    current = _short(source_digest(function))
    for path in _files(function):
        if ours := _OURS.fullmatch(path.name):
            is_stale = ours[1] == source.stem and ours[2] != current
            if is_stale or not source.with_stem(ours[1]).exists():
                _remove(path)


def clear_damaged(function: Any) -> None:
    """Remove the files of a function that has its `cache_name`."""
    for path in _files(function):
        if f".{function.__qualname__}-" in path.name:
            _remove(path)


def _files(function: Any) -> list[Path]:
    try:
        return list(Path(FunctionCache(function).cache_path).glob("*.nb[ic]"))
    except (RuntimeError, OSError):  # nowhere to keep a cache
        return []


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):  # another process may be at it too
        path.unlink()


def _short(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]

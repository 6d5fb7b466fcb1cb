"""A clock that leaves out the time spent on compiling, as time limits do."""

import contextlib
import time
from collections.abc import Iterator

_paused: tuple[float, float | None] = (0.0, None)  # seconds so far, and the start of this pause


@contextlib.contextmanager
def paused() -> Iterator[None]:
    global _paused
    before, began = _paused[0], time.monotonic()
    _paused = (before, began)
    try:
        yield
    finally:
        _paused = (before + time.monotonic() - began, None)


def clock() -> float:
    """Seconds on a clock that stands still while a kernel compiles."""
    seconds, began = _paused
    return (time.monotonic() if began is None else began) - seconds


def compile_seconds() -> float:
    """How long this process has compiled for so far."""
    return time.monotonic() - clock()

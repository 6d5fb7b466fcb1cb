"""Refuse work that would exhaust memory."""

import contextlib
from pathlib import Path

_ALWAYS_FITS = 1 << 26


class TooLarge(MemoryError, ValueError):
    """The request cannot fit in memory."""


def available() -> int:
    """Bytes that this process can still take, within its container and its own limit."""
    import psutil

    room = [psutil.virtual_memory().available]
    with contextlib.suppress(OSError, ValueError, KeyError):  # no container, or no limit
        group = Path("/sys/fs/cgroup")
        used = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
        room.append(int((group / "memory.max").read_text()) - int(used["anon"]))
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            room.append(limit - process.memory_info().vms)
    return max(min(room), 0)


def has_room(needed: float) -> bool:
    return needed <= _ALWAYS_FITS or needed <= available()


def ensure_room(needed: float, what: str, cure: str) -> None:
    if not has_room(needed):
        raise TooLarge(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, but "
            f"{available() / 1e9:,.1f} GB are free; {cure}"
        )

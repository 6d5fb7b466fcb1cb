"""Refuse work that would exhaust memory."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

OWN_GROUPS, GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")

_ALWAYS_FITS = 1 << 26


class TooLarge(MemoryError, ValueError):
    """The request cannot fit in memory."""


def available() -> int:
    """Bytes that this process can still take, within its container and its own limit."""
    import psutil

    room = [psutil.virtual_memory().available]
    room += _room_in_control_groups()
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            room.append(limit - process.memory_info().vms)
    return max(min(room), 0)


def _room_in_control_groups() -> Iterator[int]:
    """Under Slurm or Docker, the limit may be on this process's group or on any above it."""
    try:
        memberships = [line.split(":", 2) for line in OWN_GROUPS.read_text().splitlines()]
    except OSError:
        return
    for _, controllers, path in memberships:
        if controllers == "":
            mount, limit, used = GROUPS, "memory.max", "anon"
        elif "memory" in controllers.split(","):  # version 1
            mount, limit, used = GROUPS / controllers, "memory.limit_in_bytes", "total_rss"
        else:
            continue
        parts = Path(path).parts[1:]
        for depth in range(len(parts) + 1):  # a container sees its own group at the mount
            group = mount.joinpath(*parts[:depth])
            with contextlib.suppress(OSError, ValueError, KeyError):  # no such group, or no limit
                stat = dict(
                    line.split() for line in (group / "memory.stat").read_text().splitlines()
                )
                yield int((group / limit).read_text()) - int(stat[used])


def has_room(needed: float) -> bool:
    return needed <= _ALWAYS_FITS or needed <= available()


def ensure_room(needed: float, what: str, cure: str) -> None:
    if not has_room(needed):
        raise TooLarge(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, but "
            f"{available() / 1e9:,.1f} GB are free; {cure}"
        )

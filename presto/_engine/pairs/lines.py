"""The parts of an embedding's time lines that a sequence can use, and those of `without`."""

from typing import NamedTuple

from presto._engine.blocks.lists import Lists, pair_range
from presto._engine.blocks.ranks import Ranks
from presto._engine.pairs.embedding_kernel import Embedding
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.records import integers
from presto._runtime.jit.search import bisect
from presto._runtime.jit.wrapper import inline, wide
from presto._runtime.types import Array

PART = integers("lo hi at")  # entries of the lists, and a place among them for the caller's use
ABSENT = integers("node other kind allowed lo hi")  # a `QuietSpan` on an embedding's nodes


class TrimmedLines(NamedTuple):
    parts: Array  # for each motif edge
    gap_of: Array  # for each but the last
    absent: Array


@inline
def trim(lists: Lists, ranks: Ranks, task: Embedding, lines: TrimmedLines, limit: int) -> int:
    """Fill in the lines, given the tick that the last edge lies below. Returns their entries."""
    ticks, whole, parts, n = raw(lists.ticks), raw(task.lines), raw(lines.parts), len(task.lines)
    latest, tick = task.frames[n].earliest_last, limit
    for line in range(n - 1, -1, -1):
        parts[line].hi = hi = bisect(lists.ticks, whole[line].lo, whole[line].hi, tick)
        if hi == whole[line].lo:
            return 0
        tick = wide(ticks[hi - 1])
    size, tick = 0, wide(raw(ranks.since)[latest])
    for line in range(n):
        parts[line].lo = lo = bisect(lists.ticks, whole[line].lo, parts[line].hi, tick)
        if lo == parts[line].hi:
            return 0
        size, tick = size + parts[line].hi - lo, wide(ticks[lo]) + 1
    for number in range(len(lines.absent)):
        absent = lines.absent[number]
        which = lists.width * task.image[absent.node] + absent.kind
        after = wide(ticks[parts[0].lo])
        absent.lo, absent.hi = pair_range(lists, which, task.image[absent.other], after, limit)
    return size


@inline
def reach_of(lists: Lists, ranks: Ranks, lines: TrimmedLines, first: int) -> int:
    """The tick below which an instance must end, if it begins at this one."""
    reach = wide(raw(ranks.reach)[first])
    for number in range(len(lines.absent)):
        absent = raw(lines.absent)[number]
        at = bisect(lists.ticks, absent.lo, absent.hi, first + 1) + absent.allowed
        if at < absent.hi:
            reach = min(reach, raw(lists.ticks)[at] + 1)
    return reach

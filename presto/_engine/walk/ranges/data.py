"""The data of a search for a range. Edges are known by their positions in the block.

A **line** is the edges from one node to one neighbour that are of use to the present root. The
search goes from node to node along lines, and carries for each edge of the last one the number of
ways to reach it. That is a path bundle (Kumar and Calders, 2018).
"""

from typing import NamedTuple

from presto._engine.constraints import Follows, RangeRule
from presto._engine.walk.kernel.steps import Output
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.records import integers, record
from presto._runtime.jit.wrapper import inline, wide
from presto._runtime.types import Array
from presto._where.machine import Judge

NEVER = 2**31 - 1
TOGETHER = 63  # roots, which have a bit each


def _small(names: str) -> list[tuple[str, str]]:
    return [(name, "i4") for name in names.split()]


# `closes` is its closing time: to leave it at this position or later leads to no instance.
NODE = record([("serial", "i8"), *_small("closes line first_line end_line")])
LINE = record(_small("node begin end last"))
# `follows` is the first position that may come after it. `passes` is about the step to it.
ENTRY = record([*_small("at follows node"), ("may_end", "?"), ("passes", "?")])
HELD = record([("ways", "i8"), *_small("at follows"), ("may_end", "?")])
UNDO = record(_small("node closes"))
FRAME = integers(
    "node line end_line held end_held earliest",
    "useful",  # the latest position at which leaving the node led to an instance, or could
    "closes undo",  # the node's closing time and the number of changes to undo, on arriving
    "latest",  # the greatest position so far
)
MASKS = integers("reached returns starts seconds")  # a bit for each root
PROGRESS = integers(
    "serial lines entries undo touched",  # of the present root
    "bit start",  # its bit, or 0 if the unions are not marked; and its source
    "roots root live spent scan_work",  # of the batch
)


class Unions(NamedTuple):
    batch: Array  # of roots
    at_nodes: Array
    reached: Array  # for each edge, the roots that lead to it
    masks: Array  # the same, of those to which it also leads back


class Search(NamedTuple):
    rule: RangeRule
    directed: bool
    is_bundled: bool  # else each edge is a line of its own
    is_listing: bool
    asked_from: int
    is_candidate: Array  # empty unless there are some
    roots: Array
    state: Array  # the walk's
    ends: Array
    reach: Array
    limits: Array
    start: Array  # of the lists
    ticks: Array
    others: Array
    judge: Judge
    unions: Unions
    progress: Array
    nodes: Array
    lines: Array
    entries: Array
    held: Array  # the edges of each line on the path
    frames: Array
    undo: Array
    found: Array
    sums: Array  # for subtotals: by last edge, and which of those are in use
    touched: Array
    out: Output
    by_length: Array
    by_node: Array


@inline
def follows(task: Search, edge: int) -> int:
    """The first position that may come after an edge. Limits 0 and 1 end and begin its ties."""
    if task.rule.follows == Follows.IN_POSITION:
        return edge + 1
    is_tied = task.rule.follows == Follows.AT_NO_EARLIER_TIME
    return wide(raw(task.limits)[task.limits.shape[1] * is_tied + edge])

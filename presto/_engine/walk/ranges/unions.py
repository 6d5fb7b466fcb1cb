"""Mark the cycle unions of a batch of roots (Blanuša, Atasu and Ienne, 2022), a bit for each.

A root's union is the edges that lie on some walk in time from its destination back to its source,
within δ. It holds every cycle from that root, whatever else is asked of those. One pass forward and
one backward mark the unions of all roots at once.
"""

from presto._engine.constraints import Follows
from presto._engine.walk.ranges.data import Search, follows
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.wrapper import inline, outline, wide


@outline
def mark_unions(task: Search) -> None:
    progress, batch, nodes = task.progress[0], task.unions.batch, raw(task.unions.at_nodes)
    ends, size = raw(task.ends), progress.roots
    first, end = follows(task, batch[0] >> 1), wide(task.reach[batch[size - 1] >> 1])
    for root in range(size):
        nodes[ends[batch[root]]].starts |= 1 << root
        nodes[ends[batch[root] ^ 1]].seconds |= 1 << root
    at, live = first, wide(0)
    for root in range(size):
        nodes[ends[batch[root] ^ 1]].reached |= 1 << root
        stop = follows(task, batch[root + 1] >> 1) if root + 1 < size else end
        _spread_forward(task, at, stop)
        at = stop
    for root in range(size - 1, -1, -1):
        nodes[ends[batch[root]]].returns |= 1 << root
        stop = wide(task.reach[batch[root - 1] >> 1]) if root else first
        live, at = live | _spread_backward(task, stop, at), stop
    for root in range(size):
        start, second = nodes[ends[batch[root]]], nodes[ends[batch[root] ^ 1]]
        start.starts = second.seconds = second.reached = 0
    progress.live, progress.scan_work = progress.live & live, 0


@inline
def _spread_forward(task: Search, begin: int, end: int) -> None:
    """It also clears the way back. Where related edges may tie, each time is gone over anew."""
    ends, nodes, reached = raw(task.ends), raw(task.unions.at_nodes), raw(task.unions.reached)
    may_tie = task.rule.follows == Follows.AT_NO_EARLIER_TIME
    while begin < end:
        stop, new = wide(raw(task.limits)[begin]) if may_tie else end, wide(0)
        for edge in range(begin, stop):
            src, dst = nodes[ends[2 * edge]], nodes[ends[2 * edge + 1]]
            roots = src.reached & ~src.starts
            if not task.directed:
                roots |= dst.reached & ~dst.starts
                new, src.reached = new | roots & ~src.reached, src.reached | roots
            new, dst.reached = new | roots & ~dst.reached, dst.reached | roots
            reached[edge], src.returns, dst.returns = roots, 0, 0
        if not (may_tie and new and stop - begin > 1):
            begin = stop


@inline
def _spread_backward(task: Search, begin: int, end: int) -> int:
    """It also clears the way forward. Returns the roots whose unions are not empty."""
    ends, nodes, reached = raw(task.ends), raw(task.unions.at_nodes), raw(task.unions.reached)
    may_tie, live = task.rule.follows == Follows.AT_NO_EARLIER_TIME, wide(0)
    while begin < end:
        stop, new = follows(task, end - 1) if may_tie else begin, wide(0)
        for edge in range(end - 1, stop - 1, -1):
            src, dst = nodes[ends[2 * edge]], nodes[ends[2 * edge + 1]]
            roots = reached[edge] & dst.returns
            if not task.directed:
                roots |= reached[edge] & src.returns
                more, live = roots & ~dst.seconds, live | roots & dst.seconds
                new, dst.returns = new | more & ~dst.returns, dst.returns | more
            more, live = roots & ~src.seconds, live | roots & src.seconds
            new, src.returns = new | more & ~src.returns, src.returns | more
            raw(task.unions.masks)[edge], src.reached, dst.reached = roots, 0, 0
        if not (may_tie and new and end - stop > 1):
            end = stop
    return live

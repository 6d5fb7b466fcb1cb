"""Backtrack from each root, along lines to nodes that the path has not been to.

Like the walk, it keeps its state in arrays and returns after a given amount of work.
docs/architecture.md has the proof that closing times lose no cycle.
"""

from typing import Any

from presto._engine.constraints import NO_GAP, Follows
from presto._engine.costs import RANGE_PACE, STRIDE, UNION_WORK
from presto._engine.walk.kernel.chains import add
from presto._engine.walk.kernel.steps import SATURATED
from presto._engine.walk.ranges.data import NEVER, TOGETHER, Search, follows
from presto._engine.walk.ranges.judging import (
    OF_LAST,
    OF_STEP,
    has_earlier_matching,
    judge_entries,
    prune_batch,
)
from presto._engine.walk.ranges.unions import mark_unions
from presto._runtime.jit.calls import Stage, unpack
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.search import bisect
from presto._runtime.jit.wrapper import inline, outline, wide


@Stage
def search(address: int, budget: int) -> int:
    """Returns the work done."""
    task: Search = unpack(address)
    state, progress, out, work = task.state[0], task.progress[0], task.out, wide(0)
    while work < budget and state.filled < out.room and state.done < state.roots:
        cost = wide(1)
        is_new = state.depth == 0 and _begins_batch(task)
        # Unions cost a pass over δ, so with a long one they wait until the search costs as much.
        if 0 < progress.scan_work <= progress.spent:
            cost += progress.scan_work
            mark_unions(task)
        if is_new:
            cost += prune_batch(task)
        progress.bit = (1 << progress.root) * (task.rule.is_cycle and progress.scan_work == 0)
        if state.depth or _begin(task):
            cost += _descend(task, min(budget - work, STRIDE))
        if state.depth == 0:
            for number in range(progress.touched):
                last = task.touched[number]
                out.firsts[state.filled], out.lasts[state.filled] = task.held[0].at, last
                out.ways[state.filled], task.sums[last] = task.sums[last], 0
                state.filled += 1
            progress.touched, state.done = 0, state.begun
        work, progress.spent = work + RANGE_PACE * cost, progress.spent + cost
    return work


@inline
def _begins_batch(task: Search) -> bool:
    """Find the next root in it. Python may have taken some away, or begun on another block."""
    state, progress, batch = task.state[0], task.progress[0], raw(task.unions.batch)
    half = wide(task.roots[state.begun])
    while progress.root < progress.roots and batch[progress.root] < half:
        progress.root += 1
    if state.begun and progress.root < progress.roots and batch[progress.root] == half:
        return False
    first, size = half >> 1, wide(0)
    beyond = max(task.reach[first], first + UNION_WORK * TOGETHER // 2)
    while size < min(TOGETHER, state.roots - state.begun):
        batch[size] = task.roots[state.begun + size]
        if batch[size] >> 1 >= beyond:
            break
        size += 1
    scanned = task.reach[batch[size - 1] >> 1] - first
    progress.roots, progress.root, progress.live = size, 0, -1
    progress.scan_work = (scanned // 2 + 1) * task.rule.is_cycle
    progress.spent = progress.scan_work * (scanned <= UNION_WORK * size)
    return True


@inline
def _begin(task: Search) -> bool:
    """Hold the next root, unless no instance can begin with it."""
    state, progress = task.state[0], task.progress[0]
    half, state.begun = wide(task.roots[state.begun]), state.begun + 1
    edge, start = half >> 1, wide(task.ends[half])
    if not progress.live >> progress.root & 1:
        return False
    progress.serial, progress.start = progress.serial + 1, start
    progress.lines = progress.entries = progress.undo = 0
    root = task.held[0]
    root.ways, root.at, root.follows = 1, edge, follows(task, edge)
    _meet(task, start).closes = NEVER * task.rule.is_cycle
    _meet(task, wide(task.ends[half ^ 1]))
    frame = task.frames[0]
    frame.node, frame.held, frame.end_held = task.ends[half ^ 1], 0, 1
    frame.latest, frame.line, state.depth = edge, -1, 1
    return True


@inline
def _meet(task: Search, number: int) -> Any:
    """A node, cleared of what earlier roots have noted."""
    node, serial = raw(task.nodes)[number], task.progress[0].serial
    if node.serial != serial:
        node.serial, node.closes, node.line, node.first_line = serial, NEVER, -1, -1
    return node


@outline
def _descend(task: Search, budget: int) -> int:
    """`depth` is the number of edges on the path. Returns the work."""
    state, progress, rule = task.state[0], task.progress[0], task.rule
    nodes, lines, frames = raw(task.nodes), raw(task.lines), raw(task.frames)
    depth, start, work = state.depth, progress.start, wide(0)
    while depth and work < budget and state.filled < task.out.room:
        frame = frames[depth - 1]
        if frame.line < 0:
            work += _arrive(task, frame)
        at, end, earliest = frame.line, frame.end_line, frame.earliest
        while at < end and (lines[at].last < earliest) | (nodes[lines[at].node].closes <= earliest):
            at += 1
        work, frame.line = work + 3 + (at - frame.line) // 2, at + 1
        if at == end:
            depth -= 1
            if depth:
                _leave(task, frame, frames[depth - 1])
            continue
        line = lines[at]
        is_last = line.node == start or depth + 1 == rule.most
        if rule.is_cycle and is_last and line.node != start:
            frame.useful = NEVER  # a longer cycle may lie this way, so nothing is closed
            continue
        if rule.has_candidates and not _keeps_candidate_last(task, frame, line, is_last):
            frame.useful = NEVER
            continue
        top = _extend(task, frame, line)
        work += (line.end - line.begin + frame.end_held - frame.held) // 2
        if top > frame.end_held and (is_last or not rule.is_cycle):
            _put_out(task, frame, top, depth + 1, wide(line.node))
        if top > frame.end_held and not is_last:
            child, depth = frames[depth], depth + 1
            child.node, child.held, child.end_held, child.line = line.node, frame.end_held, top, -1
            child.latest = max(frame.latest, raw(task.held)[frame.end_held].at)
    state.depth = depth
    return work


@inline
def _keeps_candidate_last(task: Search, frame: Any, line: Any, is_last: bool) -> bool:
    """Of the edges so far and a line's one, only the latest may be a candidate."""
    earlier, latest = min(frame.latest, wide(line.last)), max(frame.latest, wide(line.last))
    return not task.is_candidate[earlier] and (task.is_candidate[latest] or not is_last)


@inline
def _arrive(task: Search, frame: Any) -> int:
    node, first, work = raw(task.nodes)[frame.node], raw(task.held)[frame.held], wide(0)
    if node.first_line < 0:
        work = _gather(task, wide(frame.node))
    frame.line, frame.end_line, frame.earliest = node.first_line, node.end_line, first.follows
    frame.useful, frame.closes, frame.undo = -1, node.closes, task.progress[0].undo
    node.closes = 0
    if task.rule.tests_step:
        lines = raw(task.lines)
        while frame.line < frame.end_line and lines[frame.line].last < frame.earliest:
            frame.line += 1
        if frame.line < frame.end_line:
            begin, end = wide(lines[frame.line].begin), wide(lines[frame.end_line - 1].end)
            work += judge_entries(
                task.judge, wide(OF_STEP), wide(first.at), wide(0), raw(task.entries), begin, end
            )
    return work


@outline
def _gather(task: Search, number: int) -> int:
    """Sort a node's edges after the root into lines. Returns the work."""
    progress, root, found = task.progress[0], task.held[0], raw(task.found)
    lines, entries, masks = raw(task.lines), raw(task.entries), raw(task.unions.masks)
    ticks, others, end = raw(task.ticks), raw(task.others), wide(task.start[2 * number + 1])
    at = begin = bisect(task.ticks, wide(task.start[2 * number]), end, wide(root.follows))
    reach, bit, size = task.reach[root.at], progress.bit, wide(0)
    while at < end and ticks[at] < reach:
        found[size], size, at = at, size + (masks[ticks[at]] & bit == bit), at + 1
    first_line = n_lines = progress.lines
    for each in range(size):
        other = _meet(task, wide(others[found[each]]))
        if other.line < first_line or not task.is_bundled:
            other.line, lines[n_lines].node, lines[n_lines].end = n_lines, others[found[each]], 0
            n_lines += 1
        lines[other.line].end += 1
    first = to = progress.entries
    for each in range(first_line, n_lines):
        line = lines[each]
        line.begin, line.end, to = to, to, to + line.end
    for each in range(size):
        edge, node = wide(ticks[found[each]]), others[found[each]]
        line = lines[raw(task.nodes)[node].line if task.is_bundled else first_line + each]
        entry, line.end, line.last = entries[line.end], line.end + 1, edge
        entry.at, entry.follows, entry.node = edge, follows(task, edge), node
        entry.may_end, entry.passes = edge >= task.asked_from, True
    own = raw(task.nodes)[number]
    own.first_line, own.end_line, progress.lines, progress.entries = (
        first_line,
        n_lines,
        n_lines,
        to,
    )
    work = 8 + (at - begin) // 4 + 2 * size
    if task.rule.tests_last:
        start = wide(progress.start)
        work += judge_entries(task.judge, wide(OF_LAST), wide(root.at), start, entries, first, to)
    return work


@inline
def _extend(task: Search, frame: Any, line: Any) -> int:
    """Hold those edges of a line that the frame's lead to. Returns where they end."""
    held, masks, limits = raw(task.held), raw(task.unions.masks), raw(task.limits)
    closes, bit = raw(task.nodes)[line.node].closes, task.progress[0].bit
    gaps, has_gap = 2 * task.rule.gap * task.limits.shape[1], task.rule.gap != NO_GAP
    passed = left = frame.held
    to = end = frame.end_held
    ways = wide(0)
    for number in range(line.begin, line.end):
        entry = raw(task.entries)[number]
        if entry.follows >= closes:
            break
        while passed < end and held[passed].follows <= entry.at:
            ways, passed = add(ways, held[passed].ways), passed + 1
        while has_gap and left < passed and limits[gaps + held[left].at] <= entry.at:
            ways, left = ways - held[left].ways * (ways < SATURATED), left + 1
        new = held[to]
        new.ways, new.at, new.follows, new.may_end = ways, entry.at, entry.follows, entry.may_end
        to += (ways > 0) & entry.passes & (masks[entry.at] & bit == bit)
    return to


@inline
def _put_out(task: Search, frame: Any, top: int, length: int, last_node: int) -> None:
    """The instances that end in the edges just held."""
    state, progress, rule, total = task.state[0], task.progress[0], task.rule, wide(0)
    has_rivals = rule.follows == Follows.AT_NO_EARLIER_TIME and (rule.is_cycle or not task.directed)
    for number in range(frame.end_held, top):
        edge = raw(task.held)[number]
        if not edge.may_end:
            continue
        frame.useful = max(frame.useful, edge.at)
        if rule.has_candidates and not task.is_candidate[max(frame.latest, edge.at)]:
            continue
        if length < rule.least or (has_rivals and has_earlier_matching(task, length, last_node)):
            continue
        total = add(total, edge.ways)
        if len(task.sums):
            last, sums = max(frame.latest, edge.at), raw(task.sums)
            raw(task.touched)[progress.touched] = last
            progress.touched, sums[last] = (
                progress.touched + (sums[last] == 0),
                add(sums[last], edge.ways),
            )
    raw(task.by_length)[length] = add(raw(task.by_length)[length], total)
    if len(task.out.counts):
        raw(task.out.counts)[state.done] = add(raw(task.out.counts)[state.done], total)
    elif total and task.is_listing:
        for step in range(length):
            task.out.firsts[state.filled + step] = task.held[step].at ^ -wide(step == 0)
        state.filled += length
    elif len(task.by_node):
        for step in range(length + (not rule.is_cycle)):
            node = last_node if step == length - 1 else wide(task.frames[step].node)
            node = progress.start if step == length else node
            task.by_node[node] = add(task.by_node[node], total)


@inline
def _leave(task: Search, frame: Any, parent: Any) -> None:
    """Free a node. In a cycle, its closing time is now known for as long as the parent stays."""
    progress, nodes, undo = task.progress[0], raw(task.nodes), raw(task.undo)
    node = nodes[frame.node]
    node.closes = frame.closes
    # Under these conditions, the way out of a node depends on the very edge that led to it.
    if not task.rule.is_cycle or task.rule.tests_step or task.rule.gap != NO_GAP:
        return
    if frame.useful >= 0:
        while progress.undo > frame.undo:  # these may have been closed on account of this node
            progress.undo -= 1
            nodes[undo[progress.undo].node].closes = undo[progress.undo].closes
        held, number = raw(task.held), frame.end_held - 1
        while held[number].follows > frame.useful:
            number -= 1
        parent.useful = max(parent.useful, NEVER if frame.useful == NEVER else held[number].at)
    closes = max(frame.earliest, frame.useful + 1)
    if closes < node.closes and progress.undo < len(task.undo):
        undo[progress.undo].node, undo[progress.undo].closes = frame.node, node.closes
        node.closes, progress.undo = closes, progress.undo + 1

"""Measures of several edges: backtrack from the row's ends over pairs, and then over their edges.

Repeats on a pair thus cost little. Where only the existence of an instance matters and no term is
to be judged, each edge takes the latest half that fits, and nothing is tried twice.
"""

from typing import Any

from presto._engine.constraints import Follows
from presto._engine.measures.bags import change
from presto._engine.measures.data import NONE, Line, Measuring, Once
from presto._engine.measures.lines import find_pair
from presto._engine.walk.kernel.chains import add, multiply
from presto._runtime.jit.calls import invoke
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.wrapper import inline, outline, wide
from presto._where.instructions import EDGES, NODES, RESULT, SIZE_BITS

_PAIR, _EITHER = int(Line.PAIR), int(Line.EITHER)
_TAKEN = 1 << 30  # sets a group's number apart from a part of its key


@outline
def search_past(task: Measuring, column: Any, slot: int, first: int, end: int) -> int:
    """Fill a bag for each group with the instances among the halves in [first, end)."""
    state, scratch, lines = task.state[0], task.scratch, task.lines
    state.serial, state.found, state.groups = state.serial + 1, 0, 0
    scratch.forest.pool[0].used = scratch.forest.pool[0].free = 0
    search = task.searches[column.search + _has_fewer_at_dst(task, column, slot, first)]
    nodes, pairs, steps = (
        raw(scratch.nodes),
        raw(scratch.pairs),
        raw(task.steps[search.first_step :]),
    )
    kind = _PAIR if search.is_directed else _EITHER
    heads, links = raw(lines.heads[kind]), raw(lines.links[kind])
    for side, role in enumerate((search.src, search.dst)):
        if role != NONE:
            nodes[role] = task.rows.ends[2 * slot + side]
    depth, is_fresh, work = wide(0), True, wide(4)
    while depth >= 0 and not state.needs_room:
        step, pair, work = steps[depth], wide(0), work + 2
        node = nodes[step.known]
        if not step.is_closed:
            pair = wide(raw(lines.pair_links[step.neighbours])[pairs[depth]].earlier)
            pair = wide(lines.latest_pair[step.neighbours, node]) if is_fresh else pair
        elif is_fresh and step.neighbours == Line.IN:
            pair = find_pair(lines, nodes[step.other], node)
        elif is_fresh:
            pair = find_pair(lines, node, nodes[step.other])
        top, is_fresh = wide(heads[pair].earlier), False
        if top < first:  # and so is every pair after it
            depth -= 1
            continue
        pairs[depth], other = pair, lines.pairs[pair].src ^ lines.pairs[pair].dst ^ node
        while top >= end:
            top, work = wide(links[top].earlier), work + 1
        is_free = True
        if not step.is_closed:
            for earlier in range(depth + 1):
                is_free &= nodes[steps[earlier].known] != other
                is_free &= earlier == depth or nodes[steps[earlier].other] != other
            is_free &= search.src == NONE or nodes[search.src] != other
            is_free &= search.dst == NONE or nodes[search.dst] != other
        if top < first or not is_free:
            continue
        nodes[step.other], scratch.tops[step.edge], scratch.turns[step.edge] = other, top, step.turn
        if depth + 1 < search.n_edges:
            depth, is_fresh = depth + 1, True
            continue
        is_found, more = _pick_edges(task, column, search, slot, first)
        depth, work = search.resume if is_found else depth, work + more
    return work


@inline
def _has_fewer_at_dst(task: Measuring, column: Any, slot: int, first: int) -> int:
    """Both ends' pairs are gone through in step, until those of one run out."""
    lines, one = task.lines, task.searches[column.search]
    if column.searches == 1:
        return wide(0)
    kinds = (
        task.steps[one.first_step].neighbours,
        task.steps[one.first_step + one.n_edges].neighbours,
    )
    heads = raw(lines.heads[_PAIR if one.is_directed else _EITHER])
    a = wide(lines.latest_pair[kinds[0], task.rows.ends[2 * slot]])
    b = wide(lines.latest_pair[kinds[1], task.rows.ends[2 * slot + 1]])
    while min(heads[a].earlier, heads[b].earlier) >= first:
        a, b = (
            wide(lines.pair_links[kinds[0], a].earlier),
            wide(lines.pair_links[kinds[1], b].earlier),
        )
    return wide(heads[a].earlier >= first)


@outline
def _pick_edges(
    task: Measuring, column: Any, search: Any, slot: int, first: int
) -> tuple[bool, int]:
    """With all nodes in place. Returns whether there is an instance, and the work."""
    scratch, steps = task.scratch, raw(task.steps[search.first_step :])
    halves, links = (
        raw(scratch.halves),
        raw(task.lines.links[_PAIR if search.is_directed else _EITHER]),
    )
    depth, work, factor, ways, is_fresh = wide(0), wide(4), wide(1), wide(0), True
    while depth < search.n_edges and steps[depth].is_free:  # nothing ties it to the others
        half, size = wide(scratch.tops[steps[depth].picked]), wide(0)
        while half >= first:
            size, half = size + _fits(task, search, steps[depth], half), wide(links[half].earlier)
        depth, work, factor = depth + 1, work + size, multiply(factor, size)
    least, takes_edges = depth, search.edge != NONE and search.once == Once.EDGE
    while depth >= least and factor:
        if depth == search.n_edges:
            ways, depth, is_fresh = ways + 1, depth - 1, False
            if len(scratch.listed):
                _list(task, search, slot)
            elif search.edge != NONE:
                _take(task, column, search, wide(1))
                depth = wide(takes_edges) - 1  # such an edge is picked first
            continue
        step = steps[depth]
        half = wide(scratch.tops[step.picked] if is_fresh else links[halves[step.picked]].earlier)
        while half >= first and not _fits(task, search, step, half):
            half, work = wide(links[half].earlier), work + 2
        is_fresh, work = half >= first, work + 2
        depth = depth + 1 if is_fresh else depth - 1
        if search.is_greedy and not is_fresh:
            depth = min(depth, wide(takes_edges) - 1)
    if search.edge == NONE and ways and factor:
        _take(task, column, search, multiply(ways, factor))
    return ways > 0, work


@inline
def _fits(task: Measuring, search: Any, step: Any, half: int) -> bool:
    """It is taken for the step's edge either way."""
    scratch, tick, halves = task.scratch, raw(task.rows.tick), raw(task.scratch.halves)
    halves[step.picked] = half
    if step.layer != NONE and not task.rows.fits[step.layer, half ^ scratch.turns[step.picked]]:
        return False
    for number in range(step.first_relation, step.end_relation):
        relation = raw(task.relations)[number]
        one, two = halves[relation.earlier] >> 1, halves[relation.later] >> 1
        if relation.how == 0 or relation.how == Follows.IN_POSITION:
            if one == two or (one > two and relation.how != 0):
                return False
        elif tick[one] + (relation.how == Follows.AT_A_LATER_TIME) > tick[two]:
            return False
    return step.program == NONE or _holds(task, search, step.program)


@outline
def _holds(task: Measuring, search: Any, program: int) -> bool:
    scratch = task.scratch
    for edge in range(search.n_edges):
        scratch.judge.registers[EDGES + edge, 0] = (
            (scratch.halves[edge] >> 1) - 1 + scratch.judge.offset
        )
    for role in range(search.n_edges + 1):
        node = scratch.nodes[role]
        scratch.judge.registers[NODES + role, 0] = (
            scratch.judge.names[node] if len(scratch.judge.names) else node
        )
    invoke(scratch.judge.evaluate, program << SIZE_BITS | 1)
    return scratch.judge.registers[RESULT, 0] != 0


@outline
def _take(task: Measuring, column: Any, search: Any, ways: int) -> None:
    """Put the present instance's value in its group's bag, unless that has it."""
    state, scratch, key = task.state[0], task.scratch, wide(0)
    if 2 * (state.found + search.n_edges + 3) > len(scratch.found):
        state.needs_room = 1
        return
    for role in range(search.n_edges + 1):
        if search.groups >> role & 1:
            key = _look_up(task, key, scratch.nodes[role], state.found + 1)
    group = _look_up(task, key, wide(-1), state.groups)
    bag = scratch.bags[group]
    if group == state.groups:
        bag.hi, bag.lo, bag.held, bag.distinct, bag.root, state.groups = (
            0.0,
            0.0,
            0,
            0,
            0,
            group + 1,
        )
    if search.edge == NONE:
        bag.held = add(bag.held, ways)
        return
    half = scratch.halves[search.edge] ^ scratch.turns[search.edge] ^ search.side
    half, before = half & -2 if search.once == Once.EDGE else half, state.found
    _look_up(
        task,
        _TAKEN + group,
        half if search.once == Once.EDGE else wide(task.rows.ends[half]),
        wide(0),
    )
    if state.found > before and column.value == NONE:
        bag.held += 1
    elif state.found > before:
        value = task.rows.values[column.value, half]
        change(scratch.forest, bag, column.keeps, value.hi, value.lo, wide(1))


@inline
def _look_up(task: Measuring, one: int, two: int, new: int) -> int:
    """The number of two integers. It is `new` if this search has not met them."""
    state, found, wrap = task.state[0], raw(task.scratch.found), len(task.scratch.found) - 1
    key = (one << 32) + two + 1
    at = key * 0x3C79AC492BA7B653 >> 33 & wrap
    while found[at].serial == state.serial and found[at].key != key:
        at = at + 1 & wrap
    if found[at].serial != state.serial:
        found[at].key, found[at].serial, found[at].number = key, state.serial, new
        state.found += 1
    return found[at].number


@outline
def _list(task: Measuring, search: Any, slot: int) -> None:
    state, listed = task.state[0], task.scratch.listed
    if state.listed + search.n_edges >= len(listed):
        state.needs_room = 1
        return
    listed[state.listed] = slot
    for edge in range(search.n_edges):
        listed[state.listed + 1 + edge] = task.scratch.halves[edge] >> 1
    state.listed += 1 + search.n_edges

"""Add an edge to its lines."""

from presto._engine.measures.data import Line, Lines
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.wrapper import inline, outline, wide
from presto._runtime.types import Array

NEIGHBOURS = len(Line)  # the bit of the first kind
NEEDS_PAIRS = 1 << 2 * NEIGHBOURS
_AROUND, _PAIR, _EITHER = int(Line.AROUND), int(Line.PAIR), int(Line.EITHER)


@inline
def _place_of(lines: Lines, src: int, dst: int) -> int:
    table, pairs, wrap = raw(lines.table), raw(lines.pairs), len(lines.table) - 1
    at = (src * 0x2545F4914F6CDD1D + dst) * 0x3C79AC492BA7B653 >> 32 & wrap
    while table[at] and (pairs[table[at]].src != src) | (pairs[table[at]].dst != dst):
        at = at + 1 & wrap
    return at


@inline
def find_pair(lines: Lines, src: int, dst: int) -> int:
    return wide(raw(lines.table)[_place_of(lines, src, dst)])


@outline
def enter(lines: Lines, ends: Array, slot: int, n_pairs: int) -> int:
    """Returns how many pairs there then are."""
    for half in range(2 * slot, 2 * slot + 2):
        node, other, side = wide(ends[half]), wide(ends[half ^ 1]), half & 1
        _append(lines, side, node, half)
        _append(lines, wide(_AROUND), node, half)
        if lines.kinds & NEEDS_PAIRS and (side == 0 or lines.kinds >> _EITHER & 1):
            at = _place_of(lines, node, other)
            if lines.table[at] == 0:
                lines.table[at] = n_pairs = n_pairs + 1
                lines.pairs[n_pairs].src, lines.pairs[n_pairs].dst = node, other
            raw(lines.pair_of)[half] = pair = wide(lines.table[at])
            if side == 0:
                _append(lines, wide(_PAIR), pair, half)
            _append(lines, wide(_EITHER), pair, half)
            _bring_forward(lines, wide(_AROUND), node, pair)
        _bring_forward(lines, side, node, wide(raw(lines.pair_of)[2 * slot]))
    return n_pairs


@inline
def _append(lines: Lines, kind: int, line: int, half: int) -> None:
    if lines.kinds >> kind & 1:
        links, head = raw(lines.links[kind]), raw(lines.heads[kind])[line]
        links[half].earlier, links[head.earlier].later = head.earlier, half
        head.earlier, head.later = half, head.later or half


@inline
def _bring_forward(lines: Lines, kind: int, node: int, pair: int) -> None:
    latest = raw(lines.latest_pair[kind])
    if lines.kinds >> NEIGHBOURS + kind & 1 and latest[node] != pair:
        links = raw(lines.pair_links[kind])
        earlier, later = links[pair].earlier, links[pair].later
        links[earlier].later, links[later].earlier = later, earlier  # a new pair changes only 0
        links[pair].earlier, links[pair].later = latest[node], 0
        links[latest[node]].later, latest[node] = pair, pair

"""Leave out the roots that can begin no match, for far less than the walk would spend on them."""

from typing import NamedTuple

from presto._runtime.jit.lanes import LANES, first_lanes, lanes_sharing, lowest_bit, raw
from presto._runtime.jit.search import fill
from presto._runtime.jit.wrapper import inline, kernel, wide
from presto._runtime.types import Array

_Need = tuple[int, int, int]


class RootRule(NamedTuple):
    """The lists that must have an edge within δ before a root, and after it.

    The four bits stand for edges that leave its source, enter it, leave its destination, enter it.
    """

    earlier: int
    later: int
    both_ways: int  # 1 if both halves of an edge are roots


class LayerRule(NamedTuple):
    """The same in layers, where a root must fit its own."""

    layer: int
    both_ways: int
    # Two edges that it needs before it and two after, or none. Each is given by the root's end, a
    # layer, and that edge's end there.
    earlier: Array
    later: Array


@inline
def _largest(values: Array, u: int, v: int, lists: int) -> int:
    """Among those of lists u, u + 1, v and v + 1 whose bits are set."""
    at_source = max(values[u] & -(lists & 1), values[u + 1] & -(lists >> 1 & 1))
    return max(at_source, max(values[v] & -(lists >> 2 & 1), values[v + 1] & -(lists >> 3)))


@kernel
def choose_roots(
    ends: Array, reach: Array, edges: int, rule: RootRule, nearest: Array, out: Array
) -> int:
    """Put out the halves of the first `edges` edges that meet the rule; return how many.

    `nearest` has a slot for each list, and `out` one for each half.
    """
    nodes, near, roots, size = raw(ends), raw(nearest), raw(out), len(reach)
    if rule.earlier | rule.later == 0:
        for at in range(edges << rule.both_ways):
            roots[at] = 2 * at >> rule.both_ways
        return edges << rule.both_ways

    for which in range(len(nearest)):
        near[which] = size
    for edge in range(size - 1, -1, -1):
        u, v = 2 * wide(nodes[2 * edge]), 2 * wide(nodes[2 * edge + 1])
        roots[edge] = _largest(near, u, v, rule.later) < raw(reach)[edge]
        near[u] = near[v + 1] = edge

    kept = 0
    if rule.earlier == 0:
        for edge in range(edges):
            fits, roots[kept] = roots[edge], 2 * edge
            kept += wide(fits)
        return kept
    for which in range(len(nearest)):
        near[which] = size  # from here on, how far short of the end a list's last edge reaches
    for edge in range(edges):
        u, v = 2 * wide(nodes[2 * edge]), 2 * wide(nodes[2 * edge + 1])
        fits, roots[kept] = roots[edge], 2 * edge
        kept += wide(fits) & (size - _largest(near, u, v, rule.earlier) > edge)
        near[u] = near[v + 1] = size - raw(reach)[edge]
    return kept


@kernel
def choose_layer_roots(
    ends: Array, fits: Array, reach: Array, edges: int, rule: LayerRule, nearest: Array, out: Array
) -> int:
    """As `choose_roots`, in layers. `nearest` has two slots for each node, and a spare."""
    nodes, bits, near, roots, size = raw(ends), raw(fits), raw(nearest), raw(out), len(reach)
    kept, layer, spare = 0, rule.layer, len(nearest) - 1
    if rule.both_ways:
        for lane in range(0, 2 * edges, LANES):
            mask = lanes_sharing(bits, lane, 1 << layer) & first_lanes(2 * edges - lane)
            while mask:
                roots[kept], kept, mask = lane + lowest_bit(mask), kept + 1, mask & (mask - 1)
        return kept
    for edge in range(size):
        roots[edge] = bits[2 * edge] >> layer & 1
    if len(rule.later):
        fill(nearest, size)
        one, two = _needs(rule.later)
        for edge in range(size - 1, -1, -1):
            first, second = _slots(nodes, bits, edge, one, two, spare)
            latest = max(near[2 * nodes[2 * edge + one[0]]], near[2 * nodes[2 * edge + two[0]] + 1])
            roots[edge] &= latest < raw(reach)[edge]
            near[first] = near[second] = edge
    if len(rule.earlier):
        fill(nearest, 0)
        one, two = _needs(rule.earlier)
        for edge in range(edges):
            first, second = _slots(nodes, bits, edge, one, two, spare)
            least = min(near[2 * nodes[2 * edge + one[0]]], near[2 * nodes[2 * edge + two[0]] + 1])
            beyond = raw(reach)[edge]
            roots[edge] &= least > edge
            near[first] = near[second] = beyond
    whole = edges - edges % LANES
    for lane in range(0, whole, LANES):
        mask = lanes_sharing(roots, lane, 1)
        while mask:
            roots[kept], kept, mask = 2 * (lane + lowest_bit(mask)), kept + 1, mask & (mask - 1)
    for edge in range(whole, edges):
        fit, roots[kept] = roots[edge], 2 * edge
        kept += wide(fit)
    return kept


@inline
def _needs(table: Array) -> tuple[_Need, _Need]:
    return (table[0, 0], table[0, 1], table[0, 2]), (table[1, 0], table[1, 1], table[1, 2])


@inline
def _slots(
    nodes: Array, bits: Array, edge: int, one: _Need, two: _Need, spare: int
) -> tuple[int, int]:
    """Where this edge is noted, as each of the two that a root needs."""
    first, second = 2 * nodes[2 * edge + one[2]], 2 * nodes[2 * edge + two[2]] + 1
    first = min(first + spare * (~bits[2 * edge] >> one[1] & 1), spare)
    return first, min(second + spare * (~bits[2 * edge] >> two[1] & 1), spare)

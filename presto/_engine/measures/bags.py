"""Bags of values that come and go, with statistics that depend on the present ones alone.

A value is two floats, whose sum holds any 64-bit integer. Whole values have an exact running sum.
For all else a bag keeps a treap with a node for each distinct value. Its shape follows from the
values, and each node's moments from its children's. So nothing is ever subtracted, and the same
values give the same bits in whatever order they came.
"""

import enum
from typing import Any, NamedTuple

import numpy as np

from presto._engine.sums import two_sum
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.quads import product_error
from presto._runtime.jit.records import integers, record
from presto._runtime.jit.wrapper import inline, outline, wide
from presto._runtime.types import Array

NAN: float = np.float64("nan")
DEPTH = 512  # of a treap; beyond all chance


class Of(enum.IntEnum):
    SIZE = 0
    DISTINCT = enum.auto()
    SUM = enum.auto()
    MEAN = enum.auto()
    MIN = enum.auto()
    MAX = enum.auto()
    MEDIAN = enum.auto()
    STD = enum.auto()
    VAR = enum.auto()
    SKEW = enum.auto()
    KURT = enum.auto()


class Keeps(enum.IntEnum):
    """What a bag must keep up, as bits. All but the first need the treap."""

    RUNNING_SUM = 0
    ORDER = 1
    SUM = 2
    VARIANCE = 4
    SHAPE = 8


_SUM = int(Keeps.SUM)


def _fields(kind: str, names: str) -> list[tuple[str, str]]:
    return [(name, kind) for name in names.split()]


# `edges` counts what was offered, and `held` the values. The last two are a sliding bag's.
BAG = record(
    [*_fields("f8", "hi lo"), ("held", "i8"), *_fields("i4", "distinct root edges gone added")]
)
# `centre` is the mean of the subtree, less the node's own value. Node 0 stands for none.
TREAP = record(
    [
        *_fields("f8", "hi lo"),
        *_fields("i4", "left right copies held"),
        ("priority", "i8"),
        *_fields("f8", "sum_hi sum_lo centre m2 m3 m4"),
    ]
)
POOL = integers("used free")


class Forest(NamedTuple):
    nodes: Array
    pool: Array
    path: Array
    floats: Array  # the next is a view of these
    bits: Array

    @staticmethod
    def empty(size: int) -> "Forest":
        floats, path = np.zeros(2), np.empty(DEPTH, np.int32)
        return Forest(
            np.zeros(size + 2, TREAP), np.zeros(1, POOL), path, floats, floats.view(np.int64)
        )


@inline
def plus(hi: float, lo: float, more_hi: float, more_lo: float) -> tuple[float, float]:
    total, error = two_sum(hi, more_hi)
    return two_sum(total, error + (lo + more_lo)) if error == error else (total, 0.0)


@inline
def times(hi: float, lo: float, factor: float) -> tuple[float, float]:
    return hi * factor, product_error(hi, factor) + lo * factor if hi - hi == 0 else 0.0


@inline
def change(forest: Forest, bag: Any, keeps: int, hi: float, lo: float, sign: int) -> None:
    """Put a value in, or take it out. NaN is missing."""
    if hi == hi:
        bag.held += sign
        bag.hi, bag.lo = plus(bag.hi, bag.lo, sign * hi, sign * lo)
        if keeps:
            _change_treap(forest, bag, keeps, hi + 0.0, lo + 0.0, sign)


@outline
def _change_treap(forest: Forest, bag: Any, keeps: int, hi: float, lo: float, sign: int) -> None:
    nodes, path, pool = raw(forest.nodes), raw(forest.path), forest.pool[0]
    at, depth, is_left = wide(bag.root), wide(0), False
    while at and (nodes[at].hi != hi) | (nodes[at].lo != lo):
        is_left = (hi < nodes[at].hi) | (hi == nodes[at].hi) & (lo < nodes[at].lo)
        path[depth], depth = at, depth + 1
        at = wide(nodes[at].left if is_left else nodes[at].right)
    if at == 0:
        at, bag.distinct = pool.free or pool.used + 1, bag.distinct + 1
        node, forest.floats[0], forest.floats[1] = nodes[at], hi, lo
        pool.free, pool.used = node.left if pool.free else 0, max(pool.used, at)
        node.hi, node.lo, node.left, node.right, node.copies = hi, lo, 0, 0, 1
        node.priority = _mixed(_mixed(forest.bits[1]) ^ forest.bits[0])
        while depth and nodes[path[depth - 1]].priority < node.priority:  # it rises
            depth -= 1
            parent = nodes[path[depth]]
            if is_left:
                parent.left, node.right = node.right, path[depth]
            else:
                parent.right, node.left = node.left, path[depth]
            _refresh(nodes, parent, keeps)
            is_left = depth > 0 and nodes[path[depth - 1]].left == path[depth]
        _attach(nodes, bag, path, depth, is_left, at)
        path[depth], depth = at, depth + 1
    elif nodes[at].copies + sign:
        nodes[at].copies += sign
        path[depth], depth = at, depth + 1
    else:
        left, right = wide(nodes[at].left), wide(nodes[at].right)
        nodes[at].left, pool.free, bag.distinct = pool.free, at, bag.distinct - 1
        while left and right:  # its subtrees are zipped together
            is_right = nodes[right].priority > nodes[left].priority
            at = right if is_right else left
            _attach(nodes, bag, path, depth, is_left, at)
            path[depth], depth, is_left = at, depth + 1, is_right
            left, right = (
                (left, wide(nodes[at].left)) if is_right else (wide(nodes[at].right), right)
            )
        _attach(nodes, bag, path, depth, is_left, left | right)
    while depth:
        depth -= 1
        _refresh(nodes, nodes[path[depth]], keeps)


@inline
def _mixed(bits: int) -> int:
    bits = (bits ^ bits >> 31) * 0x2545F4914F6CDD1D
    return (bits ^ bits >> 29) * 0x3C79AC492BA7B653


@inline
def _attach(nodes: Array, bag: Any, path: Array, depth: int, is_left: bool, at: int) -> None:
    if depth == 0:
        bag.root = at
    elif is_left:
        nodes[path[depth - 1]].left = at
    else:
        nodes[path[depth - 1]].right = at


@inline
def _refresh(nodes: Array, node: Any, keeps: int) -> None:
    node.held = nodes[node.left].held + node.copies + nodes[node.right].held
    if keeps & _SUM:
        _refresh_sum(node, nodes[node.left], nodes[node.right])
    if keeps >= Keeps.VARIANCE:
        _refresh_moments(node, nodes[node.left], nodes[node.right], keeps)


@outline
def _refresh_sum(node: Any, left: Any, right: Any) -> None:
    own_hi, own_lo = times(node.hi, node.lo, np.float64(node.copies))
    hi, lo = plus(left.sum_hi, left.sum_lo, right.sum_hi, right.sum_lo)
    node.sum_hi, node.sum_lo = plus(hi, lo, own_hi, own_lo)


@outline
def _refresh_moments(node: Any, left: Any, right: Any, keeps: int) -> None:
    copies = np.float64(node.copies)
    n, m = np.float64(left.held), np.float64(right.held)
    a = (left.hi - node.hi) + (left.lo - node.lo) + left.centre if left.held else 0.0
    b = (right.hi - node.hi) + (right.lo - node.lo) + right.centre if right.held else 0.0
    node.centre = (n * a + m * b) / node.held + (node.hi - node.hi)  # NaN for an infinite value
    a, b, c = a - node.centre, b - node.centre, -node.centre
    of_a, of_b, of_c = n * a * a, m * b * b, copies * c * c
    node.m2 = left.m2 + right.m2 + (of_a + of_b + of_c)
    if keeps >= Keeps.SHAPE:
        node.m3 = (
            left.m3 + right.m3 + a * (3 * left.m2 + of_a) + b * (3 * right.m2 + of_b) + c * of_c
        )
        node.m4 = left.m4 + a * (4 * left.m3 + a * (6 * left.m2 + of_a)) + c * c * of_c
        node.m4 += right.m4 + b * (4 * right.m3 + b * (6 * right.m2 + of_b))


@inline
def _ranked(nodes: Array, at: int, rank: int) -> Any:
    while True:
        node = nodes[at]
        before = nodes[node.left].held
        if before <= rank < before + node.copies:
            return node
        is_left = rank < before
        at, rank = (
            wide(node.left if is_left else node.right),
            rank - (before + node.copies) * (not is_left),
        )


@outline
def statistic(
    forest: Forest, bag: Any, of: int, is_whole: bool, now_hi: float, now_lo: float
) -> tuple[float, float]:
    """Of the values or, unless `now_hi` is NaN, of how far each lies before that time."""
    nodes, size, n = raw(forest.nodes), bag.held, np.float64(bag.held)
    root, is_age = nodes[bag.root], now_hi == now_hi
    if of <= Of.DISTINCT:
        return (n, np.float64(size - wide(n))) if of == Of.SIZE else (np.float64(bag.distinct), 0.0)
    if size <= (0 if of <= Of.MEDIAN else max(of - Of.VAR, 0) + 1):
        return 0.0 if of == Of.SUM else NAN, 0.0
    if of <= Of.MEAN:
        hi, lo = (bag.hi, bag.lo) if is_whole else (root.sum_hi, root.sum_lo)
        if is_age:
            now_hi, now_lo = times(now_hi, now_lo, n)
            hi, lo = plus(now_hi, now_lo, -hi, -lo)
        return (hi, lo) if of == Of.SUM else (hi / n, 0.0)
    if of <= Of.MEDIAN:
        rank = size // 2 if of == Of.MEDIAN else (size - 1) * ((of == Of.MAX) != is_age)
        node = _ranked(nodes, wide(bag.root), rank)
        hi, lo = node.hi, node.lo
        if of == Of.MEDIAN and size % 2 == 0:
            node = _ranked(nodes, wide(bag.root), rank - 1)
            hi, lo = plus(hi / 2, lo / 2, node.hi / 2, node.lo / 2)
        return plus(now_hi, now_lo, -hi, -lo) if is_age else (hi, lo)
    if of <= Of.VAR:
        return root.m2 / (n - 1) if of == Of.VAR else np.sqrt(root.m2 / (n - 1)), 0.0
    if not root.m2 > 0:
        return NAN, 0.0
    if of == Of.SKEW:
        skew = n * np.sqrt(n - 1) / (n - 2) * (root.m3 / root.m2 / np.sqrt(root.m2))
        return 0.0 - skew if is_age else skew, 0.0
    excess = n * (n + 1) * (root.m4 / root.m2 / root.m2) - 3 * (n - 1)
    return (n - 1) * excess / ((n - 2) * (n - 3)), 0.0

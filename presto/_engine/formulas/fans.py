"""The route for fans: edges that all leave one node, or all enter it, with a leaf each."""

import math

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.blocks.lists import Lists, busiest_list
from presto._engine.constraints import UNCONSTRAINED
from presto._engine.remainders import from_remainders, modulo
from presto._engine.route import LinearRoute, ensure_fits
from presto._engine.shape import Shape
from presto._runtime.jit.search import fill
from presto._runtime.jit.wrapper import inline, kernel, wide
from presto._runtime.parallel.tasks import Outcome
from presto._runtime.types import Array


class FanRoute(LinearRoute):
    name, method = "fan", "sets of distinct neighbours in a sliding window"

    @staticmethod
    def applies(shape: Shape, edge: int | None, block: Block | None) -> bool:
        if edge not in (None, 0) or block is None or not is_fan(shape):
            return False
        _, has_ties = busiest_list(block.lists(shape.directed), side_of(shape, 0), block.reach)
        return not has_ties

    def count(self) -> Outcome:
        block, fan, progress, edge = self.problem
        side, lists = side_of(fan, 0), block.lists(fan.directed, complete=edge is not None)
        space = np.empty(len(fan), np.int64), np.empty(block.n_nodes, np.int64)
        ways = np.zeros(0 if edge is None else lists.start[-1], np.int64)

        def count_modulo(modulus: int) -> int:
            kept = ways[:0] if modulus else ways
            return _count_sets(lists, side, block.reach, block.owned, modulus, *space, kept)

        most, _ = busiest_list(lists, side, block.reach)
        total = from_remainders(count_modulo, 2 * block.owned * math.comb(most, len(fan) - 1))
        if edge is None:
            return Outcome(total, progress)
        ensure_fits(total)
        per_half, firsts = np.zeros(2 * block.size, np.int64), np.flatnonzero(ways)
        per_half[lists.halves[firsts] ^ (fan.edges[0][0] != (fan.centre or 0))] = ways[firsts]
        return Outcome(per_half, progress)


def is_fan(shape: Shape) -> bool:
    return shape.is_simple_star and len({side_of(shape, edge) for edge in range(len(shape))}) == 1


def side_of(fan: Shape, edge: int) -> int:
    return UNCONSTRAINED.kind_of_list(fan, edge, fan.centre or 0)


@inline
def _change_factor(sets: Array, old: int, new: int, modulus: int) -> None:
    """Swap the factor 1 + old·x of a truncated polynomial for 1 + new·x."""
    for k in range(1, len(sets)):
        sets[k] = modulo(sets[k] - old * sets[k - 1], modulus)
    for k in range(len(sets) - 1, 0, -1):
        sets[k] = modulo(sets[k] + new * sets[k - 1], modulus)


@kernel
def _count_sets(
    lists: Lists,
    side: int,
    reach: Array,
    owned: int,
    modulus: int,
    sets: Array,
    repeats: Array,
    ways: Array,
) -> int:
    """Sets of ``len(sets)`` entries of a list, within δ, to distinct neighbours. Needs no ties.

    ``sets[k]`` counts the k-sets in the window: the coefficient of x^k in the product over the
    neighbours of 1 + repeats·x. Unless it is empty, `ways` gets those that begin with each entry.
    """
    total = 0
    fill(sets, 0)
    fill(repeats, 0)
    sets[0] = 1
    for which in range(side, len(lists.start) - 1, 2):
        beyond, hi = wide(lists.start[which]), lists.start[which + 1]
        for first in range(beyond, hi):
            while beyond < hi and lists.ticks[beyond] < reach[lists.ticks[first]]:
                other = lists.others[beyond]
                _change_factor(sets, repeats[other], repeats[other] + 1, modulus)
                repeats[other] += 1
                beyond += 1
            other = lists.others[first]
            _change_factor(sets, repeats[other], 0, modulus)
            if lists.ticks[first] < owned:
                total = modulo(total + sets[-1], modulus)
                if len(ways):
                    ways[first] = sets[-1]
            repeats[other] -= 1
            _change_factor(sets, 0, repeats[other], modulus)
    return total

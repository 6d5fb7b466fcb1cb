"""Count the ways to put independent matches in a motif's order, without trying them.

One or two pieces of the motif come as lists of matches. Each other edge comes as a line: the
ticks of its candidates. The ways to fill the gap between two listed edges from lines are a short
sum of products, a function of the one tick times a function of the other. So they become weights
of the listed matches, and two lists meet as rectangles and weighted points.
"""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.hubs.rectangles import Matches, Rectangles
from presto._engine.remainders import from_remainders, reduced
from presto._runtime.parallel.tasks import checkpoint
from presto._runtime.types import Array

_Terms = Iterator[tuple[Array, Array]]  # tables by tick, for the edges before and after a gap


def interleave(
    block: Block, pieces: Sequence[Matches], lines: dict[int, Array]
) -> tuple[int, Array]:
    """Count the block's sequences that take a match from each piece and a tick from each line.

    Also returns how many of them, modulo 2^64, take each match of the first piece.
    """
    sizes = [len(next(iter(piece.values()))) for piece in pieces]
    bound = math.prod(sizes) * math.prod(map(len, lines.values()))
    if bound == 0:
        return 0, np.zeros(sizes[0], np.int64)
    rectangles = Rectangles(block, *pieces) if len(pieces) == 2 else None

    def per_match(modulus: int) -> Array:
        total = np.zeros(sizes[0], np.int64)
        for weights in _weightings(_Gaps(block, lines, modulus), pieces, sizes):
            checkpoint()
            ways = weights[0]
            if rectangles:
                ways = ways * reduced(rectangles.sums(weights[1]), modulus)
            total = reduced(total + ways, modulus)
        return total

    wrapped = per_match(0)
    return from_remainders(lambda m: (per_match(m) if m else wrapped).sum(), bound), wrapped


def _weightings(
    gaps: "_Gaps", pieces: Sequence[Matches], sizes: list[int]
) -> Iterator[list[Array]]:
    """Weights for each piece's matches. Their products add up to the ways to fill all gaps."""
    piece_of = {edge: number for number, piece in enumerate(pieces) for edge in piece}
    ticks, order = {edge: pieces[n][edge] for edge, n in piece_of.items()}, sorted(piece_of)
    alone = [np.ones(size, np.int64) for size in sizes]
    if 0 in ticks:
        alone[piece_of[0]] *= ticks[0] < gaps.block.owned
    shared = []
    for left, right in zip(order, [*order[1:], order[0]], strict=True):
        terms = ((one[ticks[left]], two[ticks[right]]) for one, two in gaps.terms(left, right))
        if piece_of[left] == piece_of[right]:
            alone[piece_of[left]] = gaps.times(alone[piece_of[left]], gaps.dot(terms))
        else:
            shared.append([term[::-1] if piece_of[left] else term for term in terms])
    for chosen in itertools.product(*shared):
        weights = alone
        for term in chosen:
            weights = list(map(gaps.times, weights, term))
        yield weights


class _Gaps:
    """Tables have an entry for each tick of the block; running totals have one more."""

    def __init__(self, block: Block, lines: dict[int, Array], modulus: int) -> None:
        self.block, self.modulus = block, modulus
        self._tied = {e: np.bincount(line, minlength=block.size) for e, line in lines.items()}

    def terms(self, left: int, right: int) -> _Terms:
        """For the edges between two listed ones or, from the last to the first, around them."""
        if left < right:
            return ((opens[1:], closes) for opens, closes in self._word(range(left + 1, right)))
        trailing = self._word(sorted(edge for edge in self._tied if edge > left))
        if right == 0:
            return ((opens[1:], closes[self.block.reach]) for opens, closes in trailing)
        return self._around(self._word(range(1, right)), trailing)

    def _around(
        self, leading: list[tuple[Array, Array]], trailing: list[tuple[Array, Array]]
    ) -> _Terms:
        """Sum over the first edge, which lies before the first listed one and reaches the last."""
        block, times = self.block, self.times
        owned = self._tied[0] * (np.arange(block.size) < block.owned)
        for (begins, arrives), (leaves, ends) in itertools.product(leading, trailing):
            firsts = self._running(times(times(owned, begins[1:]), ends[block.reach]))
            yield leaves[1:], times(arrives, firsts)
            yield times(-leaves[1:], firsts[block.since]), arrives

    def _word(self, edges: Sequence[int]) -> list[tuple[Array, Array]]:
        """Pairs whose ``opens[lo] * closes[hi]`` add up to the ways to place edges in [lo, hi).

        The ways before hi are those before lo, continued by those in the range. So `closes` is
        the last column of the matrix of ways before a tick, and `opens` the first row of its
        inverse.
        """
        one = np.broadcast_to(np.int64(1), self.block.size + 1)
        opens, before = [one], [one]  # before[i]: the ways to place edges[i:j] before a tick
        for edge in edges:
            checkpoint()
            before = [self._running(self.times(ways[:-1], self._tied[edge])) for ways in before]
            opens.append(-self.dot(zip(opens, before, strict=True)))
            before.append(one)
        return list(zip(opens, before, strict=True))

    def times(self, one: Array, two: Array) -> Array:
        return reduced(one * two, self.modulus)

    def dot(self, pairs: Iterable[tuple[Array, Array]]) -> Array:
        return reduced(functools.reduce(np.add, itertools.starmap(self.times, pairs)), self.modulus)

    def _running(self, values: Array) -> Array:
        return reduced(np.concatenate([[0], np.cumsum(values)]), self.modulus)

"""Count the sequences on the time line of a node, or of a pair, whose directions spell a word.

The sliding window subtracts, so counts cannot saturate; they are taken modulo 2^64, and modulo
further numbers if they could be larger. An entry's side is the low bit of its half-edge.
"""

import math
from functools import partial

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.blocks.lists import Lists, busiest_list, line_end
from presto._engine.remainders import from_remainders, modulo
from presto._model.motifs.motif import Motif
from presto._model.motifs.shapes import centre_of
from presto._runtime.jit.wrapper import inline, kernel
from presto._runtime.types import Array


def sides(star: Motif) -> list[int]:
    """The motif's word: 1 for each edge that enters the centre, else 0."""
    centre = centre_of(star)
    return [int(star.directed and dst == centre) for _, dst in star.edges]


def count_words(block: Block, star: Motif, *, by_pair: bool) -> int:
    bound = most_sequences(block, block.lists(directed=False, complete=True), 0, len(star))
    return from_remainders(partial(_count, block, star, by_pair, np.empty(0, np.int64)), bound)


def words_per_first_half(block: Block, motif: Motif) -> Array:
    """On each pair, the sequences that begin with each half-edge, modulo 2^64."""
    per_half = np.zeros(2 * block.size, np.int64)
    _count(block, motif, True, per_half, 0)
    return per_half


def most_sequences(block: Block, lists: Lists, side: int, n_edges: int) -> int:
    """A bound on the sequences within δ in these lists."""
    most, _ = busiest_list(lists, side, block.reach)
    return 2 * block.owned * math.comb(most, n_edges - 1)


def _count(block: Block, star: Motif, by_pair: bool, per_half: Array, modulus: int) -> int:
    lists = block.lists(directed=False, complete=True)
    word, sided = np.array(sides(star)), int(star.directed)
    parts = np.empty((len(star) + 1, len(star) + 1), np.int64)
    return _sweep(lists, by_pair, word, sided, block.reach, block.owned, modulus, parts, per_half)


@inline
def _tie_group(lists: Lists, at: int, hi: int, sided: int) -> tuple[int, int, int]:
    """Where the entries tied with this one end, and how many of them leave and enter."""
    begin, entering = at, 0
    while at < hi and lists.ticks[at] == lists.ticks[begin]:
        entering += lists.halves[at] & sided
        at += 1
    return at, at - begin - entering, entering


@kernel
def _sweep(
    lists: Lists,
    by_pair: bool,
    word: Array,
    sided: int,
    reach: Array,
    owned: int,
    modulus: int,
    parts: Array,
    per_half: Array,
) -> int:
    """Sequences within δ on a time line whose sides spell `word`.

    ``parts[i, j]`` counts ``word[i:j]`` among the window's entries after its first tick.
    Unless it is empty, `per_half` gets the sequences that begin with each leaving half-edge.
    """
    size, total = len(word), 0
    offset = lists.by_other if by_pair else 0
    parts[:] = 0
    for i in range(size + 1):
        parts[i, i] = 1
    for which in range(0, len(lists.start) - 1, 2):
        first, stop = lists.start[which] + offset, lists.start[which + 1] + offset
        while first < stop:
            hi = line_end(lists, first, stop) if by_pair else stop
            if hi - first < size:
                first = hi
            beyond = first
            while first < hi:
                tick, was_inside, group = lists.ticks[first], first < beyond, first
                first, leaving, entering = _tie_group(lists, first, hi, sided)
                beyond = max(beyond, first)
                if was_inside:
                    for i in range(size - 1, 0, -1):
                        tied = entering if word[i] else leaving
                        for j in range(i + 1, size + 1):
                            parts[i, j] = modulo(parts[i, j] - tied * parts[i + 1, j], modulus)
                openers = entering if word[0] else leaving
                while beyond < hi and lists.ticks[beyond] < reach[tick]:
                    beyond, leaving, entering = _tie_group(lists, beyond, hi, sided)
                    for j in range(size, 1, -1):
                        tied = entering if word[j - 1] else leaving
                        for i in range(1, j):
                            parts[i, j] = modulo(parts[i, j] + tied * parts[i, j - 1], modulus)
                if tick < owned:
                    total = modulo(total + openers * parts[1, size], modulus)
                    for at in range(group, first if len(per_half) else group):
                        per_half[lists.halves[at]] = parts[1, size] * (~lists.halves[at] & 1)
    return total

"""Exact counts, in time linear in the edges, for motifs whose edges all meet at one node."""

import functools
import math
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.blocks.lists import Lists
from presto._engine.formulas import words as sweeps
from presto._engine.remainders import from_remainders
from presto._model.motifs.motif import Motif, centre_of
from presto._runtime.types import Array

MAX_MERGED_LEAVES = 6  # 202 ways to merge them


def is_simple_star(motif: Motif) -> bool:
    """Whether each edge joins one centre to a leaf of its own."""
    return len(motif.nodes) == len(motif) + 1 > 2 and centre_of(motif) is not None


def count_on_pairs(block: Block, motif: Motif) -> int:
    """The count of a motif with two nodes."""
    found = _count_words(block, motif, by_pair=True)
    return found if motif.directed else found // 2  # both nodes spell the same word


def count_per_first_half(block: Block, motif: Motif) -> Array:
    """For a motif with two nodes, the instances that begin with each half-edge, modulo 2^64."""
    per_half = np.zeros(2 * block.size, np.int64)
    _word_counter(block, motif, True, per_half)(0)
    return per_half


def count_with_free_leaves(block: Block, star: Motif) -> int:
    """The count of a simple star, plus those of its `merged_forms`."""
    return _count_words(block, star, by_pair=False)


@functools.lru_cache(maxsize=64)
def merged_forms(star: Motif) -> Counter[Motif]:
    """The motifs that a simple star becomes if leaves coincide, and how often each is counted."""
    forms: Counter[Motif] = Counter()
    for leaves in _partitions(len(star)):
        edges = [
            (leaf, -1) if side else (-1, leaf)
            for leaf, side in zip(leaves, _sides(star), strict=True)
        ]
        form = Motif(edges, directed=star.directed)
        forms[form] += 2 if len(form.nodes) == 2 and not star.directed else 1
    del forms[star]
    return forms


def is_untied_fan(block: Block, star: Motif) -> bool:
    """Whether a simple star's edges all point one way, and no such edges of a node tie."""
    side, *other_sides = set(_sides(star))
    return not other_sides and not sweeps.survey(block.lists(star.directed), side, block.reach)[1]


def count_fan(block: Block, star: Motif) -> int:
    """The count of an untied fan."""
    side, lists = _sides(star)[0], block.lists(star.directed)
    sets, repeats = np.empty(len(star), np.int64), np.empty(block.n_nodes, np.int64)
    return from_remainders(
        lambda modulus: sweeps.count_fans(
            lists, side, block.reach, block.owned, modulus, sets, repeats
        ),
        _upper_bound(block, lists, side, len(star)),
    )


def _sides(star: Motif) -> list[int]:
    centre = centre_of(star)
    return [int(star.directed and dst == centre) for _, dst in star.edges]


def _partitions(size: int, head: tuple[int, ...] = (0,)) -> Iterator[tuple[int, ...]]:
    if len(head) == size:
        yield head
    else:
        for part in range(max(head) + 2):
            yield from _partitions(size, (*head, part))


def _count_words(block: Block, star: Motif, *, by_pair: bool) -> int:
    bound = _upper_bound(block, block.lists(directed=False, complete=True), 0, len(star))
    return from_remainders(_word_counter(block, star, by_pair, np.empty(0, np.int64)), bound)


def _word_counter(
    block: Block, star: Motif, by_pair: bool, per_half: Array
) -> Callable[[int], int]:
    lists = block.lists(directed=False, complete=True)
    word, sided = np.array(_sides(star)), int(star.directed)
    parts = np.empty((len(star) + 1, len(star) + 1), np.int64)
    return lambda modulus: sweeps.count_words(
        lists, by_pair, word, sided, block.reach, block.owned, modulus, parts, per_half
    )


def _upper_bound(block: Block, lists: Lists, side: int, n_edges: int) -> int:
    most, _ = sweeps.survey(lists, side, block.reach)
    return 2 * block.owned * math.comb(most, n_edges - 1)

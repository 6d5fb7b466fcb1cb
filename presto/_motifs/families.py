"""Enumerate the edge sequences of a family of motifs."""

import itertools
from collections.abc import Collection, Iterator
from typing import TypeVar

from presto._motifs.spec import Pairs

T = TypeVar("T")

MAX_FAMILY = 50_000


def sequences(head: Pairs, n_edges: int, max_nodes: int, directed: bool) -> Iterator[Pairs]:
    """All ways to go on from `head`, with nodes numbered as they appear. Some are disconnected."""
    if len(head) == n_edges:
        yield head
        return
    used = max(map(max, head)) + 1
    pairs = itertools.permutations if directed else itertools.combinations
    for pair in (*pairs(range(used + 1), 2), (used, used + 1)):
        if max(pair) < max_nodes:
            yield from sequences((*head, pair), n_edges, max_nodes, directed)


def orders(edges: list[T], pairs: Collection[tuple[T, T]] = ()) -> Iterator[tuple[T, ...]]:
    """The distinct ones in which the first of each pair comes before the second."""
    if not edges:
        yield ()
    for first in dict.fromkeys(edges):
        if not any(later == first and earlier in edges for earlier, later in pairs):
            rest = edges.copy()
            rest.remove(first)
            yield from ((first, *order) for order in orders(rest, pairs))


def within_limit(family: Iterator[T]) -> list[T]:
    listed = list(itertools.islice(family, MAX_FAMILY + 1))
    if len(listed) > MAX_FAMILY:
        raise ValueError(f"this family has over {MAX_FAMILY:,} edge sequences, which is the limit")
    return listed

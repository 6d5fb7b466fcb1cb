"""What is known, or required, of the order of an instance's edges."""

import itertools
from collections import Counter
from collections.abc import Iterator
from typing import TypeAlias

from presto._engine.constraints import Follows

# How the second edge of each pair follows the first. All that the others imply is included.
Relations: TypeAlias = dict[tuple[int, int], Follows]


def in_turn(*steps: Follows) -> Follows:
    """How the end of a chain of edges follows its beginning."""
    return Follows.AT_A_LATER_TIME if Follows.AT_A_LATER_TIME in steps else min(steps)


def with_relation(known: Relations, one: int, two: int, how: Follows) -> Relations | None:
    """None if no edges could meet them all."""
    if known.get((one, two), 0) >= how:
        return known
    before = [(one, how), *((a, in_turn(k, how)) for (a, b), k in known.items() if b == one)]
    after = [(two, how), *((b, k) for (a, b), k in known.items() if a == two)]
    more = dict(known)
    for (a, first), (b, second) in itertools.product(before, after):
        if a != b:
            more[a, b] = max(in_turn(first, second), more.get((a, b), Follows.AT_NO_EARLIER_TIME))
        elif in_turn(first, second) >= Follows.IN_POSITION:
            return None
    return more


def tally(relations: Relations) -> tuple[Counter[int], Counter[int]]:
    """For each edge, how many must stand before it, and how many after."""
    placed = [pair for pair, how in relations.items() if how >= Follows.IN_POSITION]
    return Counter(b for _, b in placed), Counter(a for a, _ in placed)


def sequences(
    relations: Relations, edges: tuple[int, ...], least: Follows
) -> Iterator[tuple[int, ...]]:
    """The linear extensions of those relations that are at least so strong."""
    if not edges:
        yield ()
    for first in edges:
        if all(relations.get((other, first), 0) < least for other in edges):
            rest = tuple(edge for edge in edges if edge != first)
            yield from ((first, *each) for each in sequences(relations, rest, least))

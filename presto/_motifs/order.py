"""The order in which a motif's edges must come, where that is not the one written."""

import itertools
import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from presto._motifs.spec import MAX_LENGTH
from presto._where.terms import Place

_WAYS = "write 'given', 'flow', 'any', or pairs such as 'e1<e3 e2<e4'"


@dataclass(frozen=True)
class Order:
    pairs: frozenset[tuple[int, int]]  # an edge and one that follows it, also through others
    text: str = field(compare=False)

    def nearest(self) -> list[tuple[int, int]]:
        """The pairs from which all others follow."""
        implied = {(a, d) for a, b in self.pairs for c, d in self.pairs if b == c}
        return sorted(self.pairs - implied)

    def as_pairs(self) -> str:
        return " ".join(f"e{a + 1}<e{b + 1}" for a, b in self.nearest()) or "any"


def read_order(
    given: Any, edges: Sequence[tuple[Hashable, Hashable]], directed: bool
) -> Order | None:
    """None if it comes to the order written."""
    if not isinstance(given, str):
        raise TypeError(f"order must be text, not {type(given).__name__}; {_WAYS}")
    if len(given) > MAX_LENGTH:
        raise ValueError(f"order has {len(given):,} characters; the limit is {MAX_LENGTH:,}")
    text, written = " ".join(given.split()), set(itertools.combinations(range(len(edges)), 2))
    stated = {
        "given": written,
        "flow": {(a, b) for a, b in written if edges[a][1] == edges[b][0]},
        "any": set(),
    }.get(text)
    pairs: set[tuple[int, int]] = set()
    places = _stated(text, len(edges)) if stated is None else dict.fromkeys(stated, Place()).items()
    for (a, b), place in places:
        if a == b or (b, a) in pairs:
            raise place.error("this closes a circle, so no edge could come first")
        before = {a, *(x for x, y in pairs if y == a)}
        pairs |= set(itertools.product(before, {b, *(y for x, y in pairs if x == b)}))
    if pairs == written:
        return None
    order = Order(frozenset(pairs), text)
    # An undirected motif forgets which way round its edges were written.
    return order if directed else Order(order.pairs, order.as_pairs())


def _stated(text: str, n_edges: int) -> Iterator[tuple[tuple[int, int], Place]]:
    chains = list(re.finditer(r"[^\s,;<>]*(?: ?[<>] ?[^\s,;<>]*)+|[^\s,;]+", text))
    if not chains:
        raise Place(text, 0, 1, "order").error(f"it is empty; {_WAYS}")
    numbers = {f"e{number + 1}": number for number in range(n_edges)}
    for chain in chains:
        whole = Place(text, chain.start(), chain.end(), "order")
        if not re.fullmatch(r"\w+( ?[<>] ?\w+)+", chain[0]):
            hint = "; to let related edges share a time, pass ties='any'" * ("=" in chain[0])
            raise whole.error(f"cannot read this; {_WAYS}{hint}")
        names = list(re.compile(r"\w+").finditer(text, *chain.span()))
        for name in (each for each in names if each[0] not in numbers):
            raise whole._replace(begin=name.start(), end=name.end()).error(
                f"the motif has no {name[0]}; its edges are {', '.join(numbers)}"
            )
        for one, two in itertools.pairwise(names):
            a, b = numbers[one[0]], numbers[two[0]]
            place = whole._replace(begin=one.start(), end=two.end())
            yield (a, b) if "<" in str(place) else (b, a), place

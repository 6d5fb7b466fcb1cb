"""The two ways to divide a flexible pattern, whose parts add up to the same count.

A **sum** has an ordinary pattern for each ordering and length, which every route can count. A
**direct** part is one search for many of those.
"""

import contextlib
import functools
import itertools
import math
from collections.abc import Iterable

from presto._engine import costs
from presto._engine.constraints import (
    NO_GAP,
    Constraints,
    Follows,
    Layer,
    RangeRule,
    tests_of_each,
)
from presto._engine.flexible.orders import Orders, no_time, relations_of
from presto._engine.flexible.symmetry import TooSymmetric, swapped_nodes
from presto._engine.pattern import Pattern
from presto._engine.shape import Shape
from presto._model.time_range import TimeRange
from presto._motifs.lengths import Lengths
from presto._motifs.motif import Motif
from presto._where.terms import EDGE, MAX_EDGES, NODE, all_of

_UNLIMITED = 2**31 - 1
FOLLOWS = {
    "strict": Follows.AT_A_LATER_TIME,
    "input": Follows.IN_POSITION,
    "any": Follows.AT_NO_EARLIER_TIME,
}


class Partition:
    def __init__(self, pattern: Pattern, how: Follows) -> None:
        assert pattern.flexible is not None
        self._pattern, self._how, self._gaps = pattern, how, pattern.flexible.gaps
        self._lengths, self._members = pattern.motif._conditions.lengths, dict[int, Orders]()
        self._least = len(pattern.motif)
        self._by_position = pattern.flexible.by_position and how is FOLLOWS["any"]
        self._sums: dict[int, list[Pattern] | None] = {}
        self._most = (self._lengths.most or _UNLIMITED) if self._lengths else self._least

    @staticmethod
    def of(pattern: Pattern, edges: TimeRange) -> "Partition":
        """Without ties, all rules for them come to the simplest."""
        assert pattern.flexible is not None
        whole = edges.whole
        assert whole is not None
        has_ties = whole._remembered("has ties", lambda: (whole.t[1:] == whole.t[:-1]).any())
        how = FOLLOWS[pattern.flexible.ties if has_ties else "input"]
        return _remembered(pattern, how, whole.t.dtype.kind)

    @functools.cached_property
    def n_terms(self) -> float:
        """About those of the sum, without planning it. It is infinite if there are too many."""
        if self._most > MAX_EDGES:
            return math.inf
        found = (s for each in self._all_members() for s in each.sequences(self._by_position))
        size = sum(1 for _ in itertools.islice(found, costs.MOST_ORDERINGS + 1))
        return size if size <= costs.MOST_ORDERINGS else math.inf

    def as_sum(self, most: int) -> list[Pattern] | None:
        """None if it has more parts."""
        if most not in self._sums:
            parts = None
            with contextlib.suppress(TooSymmetric):
                if self.n_terms <= most:
                    found = (p for m in self._all_members() for p in m.orderings(self._by_position))
                    parts = _shared(itertools.islice(found, most + 1))
            self._sums[most] = parts if parts is not None and len(parts) <= most else None
        return self._sums[most]

    @functools.cached_property
    def direct(self) -> list[Pattern] | None:
        with contextlib.suppress(TooSymmetric):
            lengths, motif = self._lengths, self._pattern.motif
            if lengths is None or motif._conditions.order:
                return _shared(part for each in self._all_members() for part in _direct(each))
            # One edge needs no search. Nor do two on an undirected pair, which match both ways.
            least = max(self._least, 2 + (lengths.is_cycle and not motif.directed))
            parts = [*_direct(self._member(self._least))] if self._least < least else []
            return _shared(parts + [self._range(lengths, least)] * (least <= self._most))
        return None

    def _all_members(self) -> list[Orders]:
        return [self._member(length) for length in range(self._least, self._most + 1)]

    def _member(self, length: int) -> Orders:
        if length not in self._members:
            motif, gaps = self._pattern.motif, self._gaps
            if self._lengths:
                motif, gaps = motif._member(length), gaps[:1] * (length - 1)
            self._members[length] = Orders(self._pattern, motif, self._how, gaps)
        return self._members[length]

    def _range(self, lengths: Lengths, least: int) -> Pattern:
        (motif, _, delta, *_), conditions = self._pattern, self._pattern.motif._conditions
        where, each, step = (
            term.conjuncts() if term else []
            for term in (conditions.where, conditions.each, conditions.step)
        )
        of_last = [term for term in where if 1 in term.numbers(EDGE) | term.numbers(NODE)]
        terms = [term for term in where if term not in of_last], of_last, step
        given = [*filter(None, self._gaps[:1])]
        gaps = (*[no_time(delta)] * (self._how is not Follows.IN_POSITION), *given)
        rule = RangeRule(
            lengths.is_cycle,
            least,
            self._most,
            int(self._how),
            len(gaps) - 1 if given else NO_GAP,
            bool(terms[0]),
            bool(of_last),
            bool(step),
            has_candidates=bool(self._pattern.flexible and self._pattern.flexible.has_candidates),
        )
        layer = Layer(frozenset(tests_of_each(each, motif.directed)), not motif.directed)
        shape, constraints = Shape(((0, 1), (1, 2)), motif.directed), Constraints(lengths=rule)
        programs = tuple(map(all_of, terms)) * any(terms)
        return Pattern(motif, shape, delta, False, constraints, (layer,), programs, gaps)


def too_symmetric(motif: Motif) -> ValueError:
    return ValueError(
        f"the motif {motif} has too many symmetries that its order or conditions break; order its "
        "alike edges, or give them alike conditions with each="
    )


def merged_roles(motif: Motif) -> list[tuple[int, ...]]:
    """A fixed motif's nodes, in groups whose roles no instance tells apart."""
    if not motif._conditions.order:
        return [(node,) for node in range(len(motif.nodes))]
    shape = Shape(motif.edges, motif.directed)
    return swapped_nodes(shape, relations_of(motif, Follows.IN_POSITION))


@functools.lru_cache(maxsize=256)
def _remembered(pattern: Pattern, how: Follows, kind_of_times: str) -> Partition:
    """A δ for integers equals one for floats, so the kind of times is part of the key."""
    return Partition(pattern, how)


def _direct(orders: Orders) -> Iterable[Pattern]:
    return orders.orderings(True) if orders.is_ordinary else orders.direct()


def _shared(parts: Iterable[Pattern]) -> list[Pattern]:
    listed = list(parts)
    return [part._replace(share=1 / len(listed)) for part in listed]

"""Order, gaps and quiet spans as terms, for a part whose edges stand in no known order."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction

from presto._engine.constraints import Follows, Quiet
from presto._engine.flexible.relations import Relations, in_turn
from presto._engine.shape import Shape
from presto._model.times import Delta
from presto._motifs.motif import Motif
from presto._where.terms import (
    EDGES_BETWEEN,
    NUMBER,
    POSITION,
    Term,
    all_of,
    fails,
    is_candidate,
    of_edge,
    of_node,
)


def follows(known: Relations, one: int, two: int, how: Follows) -> list[Term] | None:
    """What is left to test for edge `two` to follow `one` so, or None if it cannot."""
    if known.get((one, two), 0) >= how:
        return []
    if (two, one) in known and in_turn(how, known[two, one]) >= Follows.IN_POSITION:
        return None
    name = POSITION if how is Follows.IN_POSITION else "t"
    sign = "<=" if how is Follows.AT_NO_EARLIER_TIME else "<"
    return [Term(sign, (of_edge(one, name), of_edge(two, name)))]


def distinct_edges(shape: Shape, known: Relations) -> Iterator[Term]:
    """Only edges on one pair could be matched to the same row."""
    for one, two in itertools.combinations(range(len(shape)), 2):
        is_placed = max(known.get((one, two), 0), known.get((two, one), 0)) >= Follows.IN_POSITION
        if shape.edges[one] == shape.edges[two] and not is_placed:
            yield Term("!=", (of_edge(one, POSITION), of_edge(two, POSITION)))


def in_order(needed: Relations, known: Relations, images: Sequence[int]) -> list[Term] | None:
    """The same for all that is `needed`, with edge ``images[i]`` in the part of edge i."""
    found = []
    for (a, b), how in needed.items():
        if (tests := follows(known, images[a], images[b], how)) is None:
            return None
        found += tests
    return found


def gaps(
    motif: Motif, limits: Sequence[Delta | None], known: Relations, first: int | None
) -> list[Term]:
    """`first` is the edge that stands first, if that is known."""
    if not motif._conditions.order:  # edges out of position are tied, so the gaps are those written
        return [_within(n, n + 1, gap) for n, gap in enumerate(limits) if gap]
    edges, found = set(range(len(motif))), []
    for edge, gap in itertools.product(edges - {first}, filter(None, limits[:1])):
        before = {
            other: follows(known, other, edge, Follows.IN_POSITION) for other in edges - {edge}
        }
        ways = [
            all_of([*t, _within(other, edge, gap)]) for other, t in before.items() if t is not None
        ]
        if first is None:
            ways.append(all_of(fails(all_of(t or ())) for t in before.values()))
        found.append(Term("or", tuple(ways)))
    return found


def _within(one: int, two: int, gap: Delta) -> Term:
    limit = Term(NUMBER, (), Fraction(gap.limit.item()))
    return Term("<=", (Term("-", (of_edge(two), of_edge(one))), limit))


def last_is_candidate(known: Relations, edges: Sequence[int]) -> list[Term]:
    """And no other edge is."""
    followed = {a for (a, _), how in known.items() if how >= Follows.IN_POSITION}
    lasts = [edge for edge in edges if edge not in followed]
    found = [is_candidate(edge, False) for edge in followed]
    if len(lasts) == 1:
        return [*found, is_candidate(lasts[0])]
    latest = Term("max", tuple(of_edge(edge, POSITION) for edge in lasts))
    return found + [
        Term("==", (is_candidate(edge), Term("==", (of_edge(edge, POSITION), latest))))
        for edge in lasts
    ]


def absent_edges(shape: Shape, quiet: Quiet, by_time: bool) -> Iterator[Term]:
    for src, dst, is_directed in quiet.without:
        pairs = [(src, dst)] if is_directed else [(src, dst), (dst, src)]
        own = [edge for edge, ends in enumerate(shape.edges) if ends in pairs]
        yield _only_between(range(len(shape)), own, pairs, by_time)


def consecutive_edges(shape: Shape, quiet: Quiet, by_time: bool) -> Iterator[Term]:
    for node in shape.nodes if quiet.consecutive else ():
        if len(own := [edge for edge, ends in enumerate(shape.edges) if node in ends]) > 1:
            yield _only_between(own, own, [(node,)], by_time)


def _only_between(
    edges: Sequence[int], own: Sequence[int], lines: Sequence[tuple[int, ...]], by_time: bool
) -> Term:
    """Between the first and last of some edges, these nodes or pairs have none but `own`."""

    def ends(name: str) -> list[Term]:
        return [Term(end, tuple(of_edge(edge, name) for edge in edges)) for end in ("min", "max")]

    name = "t" if by_time else POSITION
    first, last = ends(name)
    inner = [
        all_of([Term("<", (first, of_edge(edge, name))), Term("<", (of_edge(edge, name), last))])
        for edge in own
    ]
    found = [Term(EDGES_BETWEEN, (*ends(POSITION), *map(of_node, line)), by_time) for line in lines]
    return Term("==", (_total(found), _total([Term(NUMBER, (), Fraction()), *inner])))


def _total(terms: Sequence[Term]) -> Term:
    return functools.reduce(lambda one, two: Term("+", (one, two)), terms)

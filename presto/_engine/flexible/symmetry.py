"""The symmetries of a shape, by which one set of edges matches it in several ways.

Those that keep the order and the conditions are **broken**: further relations let one of the
matchings pass, as Grochow and Kellis (2007) do for static motifs. Any other is a **rival**, which
may or may not fit too. An instance counts by its matching that comes first by position.
No symmetry moves a shape's negative nodes.
"""

import contextlib
import itertools
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from presto._engine import costs
from presto._engine.constraints import Follows
from presto._engine.flexible.relations import Relations, tally, with_relation
from presto._engine.flexible.terms import follows, in_order
from presto._engine.shape import Shape
from presto._where.terms import EDGE, NODE, Term, all_of, fails

_COMMUTING = ("and", "or", "==", "!=", "+", "*", "min", "max")


class TooSymmetric(Exception):
    """There are too many symmetries to go through."""


class Symmetry(NamedTuple):
    edges: dict[int, int]
    nodes: dict[int, int]

    @property
    def first_moved(self) -> int | None:
        return min((edge for edge, image in self.edges.items() if edge != image), default=None)


def broken(shape: Shape, relations: Relations, terms: Sequence[Term]) -> Relations:
    """More relations, such that every instance still has a matching that meets them."""
    # Two edges that may tie and can swap roles may as well stand in the order of their rows.
    for one, two in [p for p, how in relations.items() if how is Follows.AT_NO_EARLIER_TIME]:
        swap = {edge: edge for edge in range(len(shape))} | {one: two, two: one}
        if _keeping(shape, {}, terms, swap):
            relations = with_relation(relations, one, two, Follows.IN_POSITION) or relations
    found = relations
    for edge, symmetry in _generators(shape, relations, terms):
        found = with_relation(found, edge, symmetry.edges[edge], Follows.IN_POSITION) or found
    return found


def swapped_nodes(shape: Shape, relations: Relations) -> list[tuple[int, ...]]:
    """The groups of nodes whose roles a symmetry of the shape and its order exchanges."""
    groups = {node: {node} for node in shape.nodes}
    moves = [move for _, each in _generators(shape, relations, ()) for move in each.nodes.items()]
    for one, two in moves + [(0, 1)] * (len(groups) == 2 and not shape.directed):
        groups |= dict.fromkeys(both := groups[one] | groups[two], both)
    return sorted({tuple(sorted(group)) for group in groups.values()})


def comes_first(
    shape: Shape, needed: Relations, known: Relations, own: Sequence[Term]
) -> list[Term] | None:
    """That no rival both fits and comes before. None if one always does."""
    found = []
    # On one undirected pair, this matching may hold in its other orientation alone.
    held = own if shape.directed or len(shape.nodes) > 2 or min(shape.nodes) < 0 else ()
    for rival in _rivals(shape, needed, known):
        images, first = [rival.edges[edge] for edge in range(len(shape))], rival.first_moved or 0
        ordered = in_order(needed, known, images)
        before = follows(known, images[first], first, Follows.IN_POSITION)
        if ordered is not None and before is not None:
            asked = [moved for term in own if (moved := term.moved(*rival)) not in held]
            if not (tests := [*before, *ordered, *asked]):
                return None
            found.append(fails(all_of(tests)))
    return found


def _rivals(shape: Shape, needed: Relations, known: Relations) -> list[Symmetry]:
    """Those by which edges that are `known` to stand so could meet `needed`, and come first.

    In such a matching, the edge now matched to ``edges[i]`` plays the part of edge i.
    """
    (need_before, need_after), (before, after) = tally(needed), tally(known)

    def extended(state: Relations, so_far: Symmetry, edge: int) -> Relations | None:
        image = so_far.edges[edge]
        if max(need_before[edge] + after[image], need_after[edge] + before[image]) >= len(shape):
            return None
        for (a, b), how in needed.items():
            if edge in (a, b) and {a, b} <= so_far.edges.keys():
                if (more := with_relation(state, so_far.edges[a], so_far.edges[b], how)) is None:
                    return None
                state = more
        return state

    found = (
        each
        for each, state in _symmetries(shape, [], {}, known, extended)
        if (first := each.first_moved) is not None
        and with_relation(state, each.edges[first], first, Follows.IN_POSITION) is not None
    )
    if len(listed := list(itertools.islice(found, costs.MOST_RIVALS + 1))) > costs.MOST_RIVALS:
        raise TooSymmetric
    return listed


def _generators(
    shape: Shape, relations: Relations, terms: Sequence[Term]
) -> Iterator[tuple[int, Symmetry]]:
    """For each edge, a symmetry to each edge that it can go to while the earlier ones stay."""
    for edge, image in itertools.combinations(range(len(shape)), 2):
        given = {earlier: earlier for earlier in range(edge)} | {edge: image}
        if found := _keeping(shape, relations, terms, given):
            yield edge, found


def _keeping(
    shape: Shape, relations: Relations, terms: Sequence[Term], given: Mapping[int, int]
) -> Symmetry | None:
    """One that keeps the relations and terms. If it is overlooked, it merely becomes a rival."""
    forms, (before, after) = {_form(term) for term in terms}, tally(relations)
    needs = [(term, term.numbers(EDGE), term.numbers(NODE)) for term in terms]

    def extended(state: Relations, so_far: Symmetry, edge: int) -> Relations | None:
        image, get = so_far.edges[edge], relations.get
        keeps = (before[edge], after[edge]) == (before[image], after[image]) and all(
            (get((edge, a)), get((a, edge))) == (get((image, b)), get((b, image)))
            for a, b in so_far.edges.items()
        )
        judged = (
            t for t, es, ns in needs if es <= so_far.edges.keys() and ns <= so_far.nodes.keys()
        )
        return state if keeps and all(_form(t.moved(*so_far)) in forms for t in judged) else None

    # What a term names goes first, so that a mismatch shows early.
    named = [
        number
        for number, ends in enumerate(shape.edges)
        if any(number in edges or nodes & {*ends} for _, edges, nodes in needs)
    ]
    with contextlib.suppress(TooSymmetric):
        for found, _ in _symmetries(shape, [*given, *named], given, {}, extended):
            return found
    return None


def _symmetries(
    shape: Shape,
    first: Sequence[int],
    given: Mapping[int, int],
    state: Relations,
    extended: Callable[[Relations, Symmetry, int], Relations | None],
) -> Iterator[tuple[Symmetry, Relations]]:
    """Backtrack over the edges, the `first` ones first, for as long as `extended` allows."""
    order, tries = [*dict.fromkeys(first)], itertools.count()
    while left := [edge for edge in range(len(shape)) if edge not in order]:
        reached = {node for edge in order for node in shape.edges[edge]}
        order.append(max(left, key=lambda edge: len(reached & {*shape.edges[edge]})))
    ends = Counter((node, end * shape.directed) for e in shape.edges for end, node in enumerate(e))
    degrees = {node: (ends[node, 0], ends[node, 1], min(node, 0)) for node in shape.nodes}

    def search(so_far: Symmetry, state: Relations) -> Iterator[tuple[Symmetry, Relations]]:
        if len(so_far.edges) == len(shape):
            yield so_far, state
            return
        edge = order[len(so_far.edges)]
        images = {given[edge]} if edge in given else set(range(len(shape)))
        turns = (1,) if shape.directed else (1, -1)
        for image, turn in itertools.product(sorted(images - {*so_far.edges.values()}), turns):
            nodes = dict(so_far.nodes)
            moves = zip(shape.edges[edge], shape.edges[image][::turn], strict=True)
            fits = all(nodes.setdefault(a, b) == b and degrees[a] == degrees[b] for a, b in moves)
            if fits and len({*nodes.values()}) == len(nodes):
                if next(tries) > costs.MOST_SYMMETRY_STEPS:
                    raise TooSymmetric
                longer = Symmetry(so_far.edges | {edge: image}, nodes)
                if (after := extended(state, longer, edge)) is not None:
                    yield from search(longer, after)

    return search(Symmetry({}, {}), state)


def _form(term: Term) -> Hashable:
    """The same for terms that differ only in the order of operands, where that does not matter."""
    parts = [*map(_form, term.arguments)]
    if term.operation in _COMMUTING:
        return term.operation, frozenset(Counter(parts).items())
    return term.operation, term.value, tuple(parts)

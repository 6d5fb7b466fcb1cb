"""Sort a motif's conditions by what it takes to judge them. Nothing here depends on the data.

A **test** concerns one edge and its two nodes. Motif edges with the same tests share a **layer**:
the network edges that pass, in lists of their own. Whatever else `where` says is a **term**, which
is judged once its edges are pinned. `without` and `consecutive` become **quiet spans**.
"""

from __future__ import annotations

import enum
import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from presto._engine.shape import Shape
from presto._motifs.conditions import Absent
from presto._motifs.motif import Motif
from presto._where.terms import (
    EDGE,
    IS_SOURCE,
    MAX_EDGES,
    NODE,
    Term,
    all_of,
    fails,
    is_candidate,
    of_edge,
    of_node,
)

ANY_NODE = NO_GAP = -1

_IS_AS_WRITTEN = Term(IS_SOURCE, (of_node(0), of_edge(0)))


class Layer(NamedTuple):
    """Its tests call the edge 0, and its source and destination the nodes 0 and 1."""

    tests: frozenset[Term]
    both_ways: bool  # whether a network edge may also match from its destination to its source
    phase: int = 0  # of tied edges, those in a lower phase come first; see `flexible/chains.py`

    @property
    def is_sided(self) -> bool:
        """Whether it matters at which end of a motif edge a list is read."""
        return not self.both_ways or self.tests != {_swapped(test) for test in self.tests}


class Needs(NamedTuple):
    """What must be matched before a term can be judged."""

    edges: frozenset[int]
    nodes: frozenset[int]


class QuietSpan(NamedTuple):
    """Strictly between two motif edges, a node's list may have only so many entries."""

    first: int
    last: int
    node: int
    other: int  # only the entries that lead to this node count, unless it is ANY_NODE
    kind: int  # of list
    allowed: int  # the instance's own edges
    is_needed: bool  # else it follows from others, and only helps to prune


class Follows(enum.IntEnum):
    """How one edge must follow another. Each implies those before it."""

    AT_NO_EARLIER_TIME = 1
    IN_POSITION = 2  # by time, and then by row
    AT_A_LATER_TIME = 3


class RangeRule(NamedTuple):
    """A range of cycles or paths, as its search reads it."""

    is_cycle: bool
    least: int
    most: int
    follows: int  # each edge the one before
    gap: int  # its number, or NO_GAP
    # Whether there are these terms, which are the pattern's three:
    tests_first: bool
    tests_last: bool
    tests_step: bool
    has_candidates: bool


class Constraints(NamedTuple):
    """What a plan or a route must meet, beside the motif's shape."""

    layer_of: tuple[int, ...] = ()  # for each motif edge; none if one plain index serves all
    sided: tuple[bool, ...] = ()  # for each layer
    both_ways: tuple[bool, ...] = ()
    gap_of: tuple[int, ...] = ()  # for each edge but the last: its row of limits, or NO_GAP
    terms: tuple[Needs, ...] = ()
    spans: tuple[QuietSpan, ...] = ()
    # With either of these, ticks are positions, and gap 0 is a gap of no time if times matter.
    order: tuple[tuple[int, int, Follows], ...] = ()  # in place of the shape's; edge 0 is the first
    lengths: RangeRule | None = None  # in place of the shape

    def __bool__(self) -> bool:
        return any(self)

    @property
    def is_direct(self) -> bool:
        """Whether one search covers several orderings or lengths. Only the walk can do that."""
        return bool(self.order or self.lengths)

    @property
    def width(self) -> int:
        """The lists of each node."""
        return 2 * max(len(self.sided), 1)

    def kind_of_list(self, shape: Shape, edge: int, node: int) -> int:
        """Which of its lists has the candidates for an edge of the motif at one of its nodes."""
        end = shape.edges[edge].index(node)
        if not self.layer_of:
            return end * shape.directed
        layer = self.layer_of[edge]
        return 2 * layer + end * self.sided[layer]

    def in_layers(self, shape: Shape) -> Constraints:
        """With one layer if there are none. They then go with the shape made directed."""
        if self.layer_of:
            return self
        ways = (not shape.directed,)
        return self._replace(layer_of=(0,) * len(shape), sided=(shape.directed,), both_ways=ways)

    @property
    def has_only_absent_edges(self) -> bool:
        """Whether all its spans are on pairs, and reach from the first edge to the last."""
        return all(s.other != ANY_NODE and s.last >= len(self.layer_of) - 1 for s in self.spans)

    def gap_after(self, edge: int) -> int:
        return self.gap_of[edge] if 0 <= edge < len(self.gap_of) else NO_GAP

    def of_piece(self, edges: Sequence[int]) -> Constraints:
        """For some of the edges as a motif of their own: their layers, and the gaps among them."""
        gaps = (self.gap_after(a) if b == a + 1 else NO_GAP for a, b in itertools.pairwise(edges))
        layers = tuple(self.layer_of[edge] for edge in edges if self.layer_of)
        return self._replace(layer_of=layers).with_gaps(tuple(gaps))

    def with_gaps(self, gap_of: tuple[int, ...]) -> Constraints:
        return self._replace(gap_of=gap_of if any(gap != NO_GAP for gap in gap_of) else ())


UNCONSTRAINED = Constraints()


class Division(NamedTuple):
    shape: Shape  # directed if there are layers, since those stand for both directions
    constraints: Constraints
    layers: tuple[Layer, ...]
    terms: tuple[Term, ...]


class Quiet(NamedTuple):
    without: tuple[Absent, ...] = ()
    consecutive: bool = False
    skips_candidates: bool = False

    def __bool__(self) -> bool:
        return bool(self.without or self.consecutive)


def only_last_is_candidate(sequence: Sequence[int]) -> tuple[Term, ...]:
    return tuple(is_candidate(edge, edge == sequence[-1]) for edge in sequence)


def conjuncts_of(motif: Motif) -> tuple[tuple[Term, ...], tuple[Term, ...]]:
    """From `where` and `step`, without gaps; and from `each`, which every matching meets alike."""
    conditions, gaps = motif._conditions, motif._conditions.gaps_in_where()
    where, each, step = (
        term.conjuncts() if term else []
        for term in (conditions.where, conditions.each, conditions.step)
    )
    steps = [term.moved([n, n + 1], []) for n in range(len(motif) - 1) for term in step]
    tests = tests_of_each(each, motif.directed)
    return (
        (*(term for term in where if term not in gaps), *steps),
        tuple(test.moved([n], ends) for n, ends in enumerate(motif.edges) for test in tests),
    )


def tests_of_each(conjuncts: list[Term], directed: bool) -> list[Term]:
    """`src` and `dst` are the row's own, whichever way round an undirected edge is matched."""
    tests = []
    for term in conjuncts:
        if directed or not term.numbers(NODE):
            tests.append(term)
        else:
            as_written = Term("or", (fails(_IS_AS_WRITTEN), term))
            tests += [as_written, _swapped(as_written)]
    return tests


@functools.lru_cache(maxsize=4096)
def divide(
    shape: Shape, given: tuple[Term, ...], quiet: Quiet, phases: tuple[int, ...]
) -> Division:
    """All but the gaps, which depend on δ."""
    conjuncts, both_ways = [*dict.fromkeys(given)], not shape.directed
    is_one_pair = both_ways and len(shape.nodes) == 2
    tests, terms = tests_and_terms(shape, conjuncts)
    spans = list(_quiet_spans(shape, quiet))
    has_layers = len({*tests, *(layer.tests for layer, _ in spans)}) > 1 or any(phases)
    if is_turned := is_one_pair and (has_layers or any(t.numbers(NODE) for t in conjuncts)):
        tests, terms = tests_and_terms(shape, [*conjuncts, *_one_orientation(conjuncts)])

    own = [Layer(each, both_ways, phases[n] if phases else 0) for n, each in enumerate(tests)]
    layers = list(dict.fromkeys([*own, *(layer for layer, _ in spans)]))
    needs = tuple(Needs(term.numbers(EDGE), term.numbers(NODE)) for term in terms)
    placed = tuple(span._replace(kind=2 * layers.index(layer)) for layer, span in spans)
    constraints = Constraints(terms=needs, spans=placed)
    if len(layers) > 1 or (both_ways and layers[0].is_sided) or is_turned:
        shape = Shape(shape.edges)
        constraints = constraints._replace(
            layer_of=tuple(map(layers.index, own)),
            sided=tuple(layer.is_sided for layer in layers),
            both_ways=tuple(layer.both_ways for layer in layers),
        )
    return Division(shape, constraints, tuple(layers), tuple(terms))


def tests_and_terms(
    shape: Shape, conjuncts: list[Term]
) -> tuple[list[frozenset[Term]], list[Term]]:
    """A test of nodes goes to every edge that has them, which keeps the layers small."""
    tests: list[set[Term]] = [set() for _ in shape.edges]
    terms = []
    for term in conjuncts:
        edges, nodes = term.numbers(EDGE), term.numbers(NODE)
        takers = [n for n, ends in enumerate(shape.edges) if edges <= {n} and nodes <= set(ends)]
        for edge in takers:
            tests[edge].add(
                term.moved({edge: 0}, dict(zip(shape.edges[edge], (0, 1), strict=True)))
            )
        if not takers:
            terms.append(term)
    return [frozenset(each) for each in tests], terms


def _one_orientation(conjuncts: list[Term]) -> list[Term]:
    """On two nodes both orientations may fit. The second then counts only if the first does not."""
    of_nodes = [_swapped(term) for term in conjuncts if term.numbers(NODE)]
    return [Term("or", (_IS_AS_WRITTEN, fails(all_of(of_nodes)))) if of_nodes else _IS_AS_WRITTEN]


def _swapped(term: Term) -> Term:
    return term.moved(range(MAX_EDGES), (1, 0))


def _quiet_spans(shape: Shape, quiet: Quiet) -> Iterator[tuple[Layer, QuietSpan]]:
    edges, last = shape.edges, len(shape) - 1
    tests = frozenset([is_candidate(0, False)] * quiet.skips_candidates)
    for src, dst, is_directed in quiet.without if last else ():
        own = sum(
            edge == (src, dst) or (edge == (dst, src) and not is_directed) for edge in edges[1:-1]
        )
        yield Layer(tests, not is_directed), QuietSpan(0, last, src, dst, 0, own, True)
    for node in range(len(shape.nodes) * quiet.consecutive):
        at_node = [n for n, ends in enumerate(edges) if node in ends]
        every = Layer(tests, True)
        if len(at_node) > 1:
            yield (
                every,
                QuietSpan(at_node[0], at_node[-1], node, ANY_NODE, 0, len(at_node) - 2, True),
            )
        for first, second in itertools.pairwise(at_node if len(at_node) > 2 else []):
            yield every, QuietSpan(first, second, node, ANY_NODE, 0, 0, False)

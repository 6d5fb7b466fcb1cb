"""The parts of a pattern of one length whose edges can stand in several orders."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from presto._engine.constraints import Follows, Quiet, conjuncts_of, only_last_is_candidate
from presto._engine.flexible import terms
from presto._engine.flexible.chains import Chain
from presto._engine.flexible.relations import Relations, sequences, with_relation
from presto._engine.flexible.symmetry import broken, comes_first
from presto._engine.pattern import Pattern
from presto._engine.shape import Shape
from presto._model.times import Delta
from presto._motifs.motif import Motif
from presto._where.terms import Term


def relations_of(motif: Motif, how: Follows) -> Relations:
    order = motif._conditions.order
    return dict.fromkeys(
        order.pairs if order else itertools.combinations(range(len(motif)), 2), how
    )


def no_time(delta: Delta) -> Delta:
    """As a gap, it tells where each edge's ties begin and end."""
    return Delta(Fraction(), type(delta.limit)(0))


class Orders:
    """`motif` is that of the pattern, or one length of its range. Related edges follow `how`."""

    def __init__(
        self, whole: Pattern, motif: Motif, how: Follows, gaps: Sequence[Delta | None]
    ) -> None:
        self._whole, self._gaps, self._motif = whole, gaps, motif
        self._shape, self._edges = Shape(motif.edges, motif.directed), tuple(range(len(motif)))
        self._has_candidates = bool(whole.flexible and whole.flexible.has_candidates)
        self._quiet = Quiet(motif._conditions.without, motif.consecutive, self._has_candidates)
        self._by_time = how is not Follows.IN_POSITION
        self._asked, self._each = conjuncts_of(motif)
        self._absent = tuple(terms.absent_edges(self._shape, self._quiet, self._by_time))
        self._needed = broken(self._shape, relations_of(motif, how), self._asked + self._absent)
        self._no_time, self._tests_for = no_time(whole.delta), functools.cache(self._left_to_test)

    @property
    def is_ordinary(self) -> bool:
        """Whether its edges have one order, with one rule for ties."""
        kinds = set(self._needed.values())
        if len(self._needed) < math.comb(len(self._edges), 2):
            return False
        is_placed = kinds <= {Follows.IN_POSITION} and not (self._by_time and self._quiet)
        return is_placed or kinds == {Follows.AT_A_LATER_TIME}

    def sequences(self, by_position: bool) -> Iterator[tuple[int, ...]]:
        """With `by_position`, edges that may tie stand in the order of their rows."""
        least = Follows.IN_POSITION if by_position else Follows.AT_NO_EARLIER_TIME
        return sequences(self._needed, self._edges, least)

    def orderings(self, by_position: bool) -> Iterator[Pattern]:
        """A part for each sequence, or several if it matters which of its edges are tied."""
        for sequence in self.sequences(by_position):
            for chain, tests in Chain.of(sequence, self._needed, by_position).cases(
                self._tests_for
            ):
                marks = only_last_is_candidate(sequence) * self._has_candidates
                quiet = self._quiet if chain.is_strict or not self._by_time else Quiet()
                given = itertools.zip_longest(
                    range(len(chain.steps)), self._gaps[: len(chain.steps)]
                )
                gaps = [self._no_time if step in chain.tied else gap for step, gap in given]
                part = self._part(sequence, [*tests, *marks], quiet, gaps, chain.phases)
                yield part._replace(strict=chain.is_strict)

    def _left_to_test(self, chain: Chain) -> list[Term] | None:
        ordered = terms.in_order(self._needed, known := chain.known, self._edges)
        if ordered is None or (first := self._comes_first(known)) is None:
            return None
        return [*first, *ordered, *terms.distinct_edges(self._shape, known)]

    def direct(self) -> Iterator[Pattern]:
        """A part for each edge that can stand first."""
        n_before = [sum(b == edge for _, b in self._needed) for edge in self._edges]
        for first in self._edges:
            rest = sorted(set(self._edges) - {first}, key=lambda edge: (n_before[edge], edge))
            known: Relations | None = self._needed
            for edge in rest:
                if known is not None:
                    known = with_relation(known, first, edge, Follows.IN_POSITION)
            if known is None or (tests := self._comes_first(known)) is None:
                continue
            tests += [
                *terms.distinct_edges(self._shape, known),
                *terms.gaps(self._motif, self._gaps, known, first),
            ]
            tests += terms.last_is_candidate(known, self._edges) if self._has_candidates else []
            at, how = {edge: n for n, edge in enumerate([first, *rest])}, Follows.IN_POSITION
            order = {(0, at[edge]): how for edge in rest}
            order |= {
                (at[a], at[b]): k for (a, b), k in self._needed.items() if a != first or k > how
            }
            needs_times = any(kind is not how for kind in order.values())
            part = self._part([*at], tests, Quiet(), self._gaps, (), (self._no_time,) * needs_times)
            listed = tuple((a, b, kind) for (a, b), kind in sorted(order.items()))
            if part.is_bare:
                part = part.under((), (), Quiet())
            yield part._replace(constraints=part.constraints._replace(order=listed))

    def _comes_first(self, known: Relations) -> list[Term] | None:
        return comes_first(self._shape, self._needed, known, self._asked + self._absent)

    def _part(
        self,
        sequence: Sequence[int],
        tests: list[Term],
        quiet: Quiet,
        gaps: Sequence[Delta | None],
        phases: tuple[int, ...],
        first_gaps: tuple[Delta, ...] = (),
    ) -> Pattern:
        """With its edges numbered in this sequence. What `quiet` leaves out becomes terms."""
        renumbered = Shape(tuple(self._shape.edges[e] for e in sequence), self._shape.directed)
        shape, old = renumbered.canonical()
        edges = {edge: number for number, edge in enumerate(sequence)}
        nodes = {node: old.index(node) for node in self._shape.nodes}
        if not quiet:
            tests += [
                *self._absent,
                *terms.consecutive_edges(self._shape, self._quiet, self._by_time),
            ]
        conjuncts = tuple(term.moved(edges, nodes) for term in (*self._asked, *self._each, *tests))
        without = tuple(e._replace(src=nodes[e.src], dst=nodes[e.dst]) for e in quiet.without)
        part = Pattern(self._whole.motif, shape, self._whole.delta, False, gaps=first_gaps)
        if conjuncts or quiet or any(gaps) or phases:
            part = part.under(conjuncts, gaps, quiet._replace(without=without), phases)
        return part._replace(
            edge_of=tuple(sequence), node_of=tuple(sorted(nodes, key=nodes.__getitem__))
        )

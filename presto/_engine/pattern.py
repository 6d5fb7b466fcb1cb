"""A question as the engine matches it. Nothing below this sees a `Motif`'s names or conditions."""

from __future__ import annotations

import functools
import operator
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from presto._engine.constraints import (
    NO_GAP,
    UNCONSTRAINED,
    Constraints,
    Layer,
    Quiet,
    conjuncts_of,
    divide,
    only_last_is_candidate,
)
from presto._engine.shape import Shape
from presto._model.edges import Edges
from presto._model.times import Delta
from presto._motifs.motif import Motif
from presto._motifs.query import Query
from presto._runtime.types import Array
from presto._where.dataflow import FALSE, TRUE, Flow, constant
from presto._where.instructions import IN_A_ROW, Assembly, given
from presto._where.meaning import Meaning
from presto._where.operands import Operands
from presto._where.programs import flow_of
from presto._where.terms import Term

# The first program gives each edge a bit for each layer that it fits, and from bit 32 on the same
# for the edge turned round. The terms follow.
FIRST_TERM = 1


class Flexible(NamedTuple):
    """What it takes to divide a flexible pattern into parts."""

    ties: str
    gaps: tuple[Delta | None, ...]
    has_candidates: bool
    by_position: bool  # whether a part's first and last edge must be the instance's, even in a tie


class Pattern(NamedTuple):
    """Whatever is asked beyond the shape and δ is a field of `constraints`.

    A route lists the fields that it supports, so a new one reaches the walk alone.
    """

    motif: Motif  # that it was compiled from
    shape: Shape
    delta: Delta
    strict: bool  # whether tied edges share a tick
    constraints: Constraints = UNCONSTRAINED
    layers: tuple[Layer, ...] = ()  # none if the motif has no conditions
    terms: tuple[Term, ...] = ()
    gaps: tuple[Delta, ...] = ()  # the distinct ones that are shorter than δ
    # If its order or length varies, nothing runs it but its parts, which `flexible/` makes.
    flexible: Flexible | None = None
    # Of such a part: the motif's edge and node for each of its own, and its share of the progress.
    edge_of: tuple[int, ...] = ()
    node_of: tuple[int, ...] = ()
    share: float = 1

    @staticmethod
    def of(
        query: Query,
        motif: Motif | None = None,
        delta: Delta | None = None,
        *,
        by_position: bool = False,
    ) -> Pattern:
        """By default, of the query's only motif and its δ."""
        motif, delta = motif or query.motif, delta or query.delta
        bare = Pattern(motif, Shape(motif.edges, motif.directed), delta, query.ties == "strict")
        if query.is_bare(motif):
            return bare
        gaps = tuple(g if g and g.limit < delta.limit else None for g in query.gaps.get(motif, ()))
        if query.is_flexible(motif):
            by_position |= query.has_candidates  # which must be an instance's last edge
            flexible = Flexible(query.ties, gaps, query.has_candidates, by_position)
            return bare._replace(flexible=flexible)
        quiet = Quiet(motif._conditions.without, motif.consecutive, query.has_candidates)
        marks = only_last_is_candidate(range(len(motif))) * query.has_candidates
        return bare.under(sum(conjuncts_of(motif), marks), gaps[: len(motif) - 1], quiet)

    def under(
        self,
        conjuncts: tuple[Term, ...],
        given: Sequence[Delta | None],
        quiet: Quiet,
        phases: tuple[int, ...] = (),
    ) -> Pattern:
        """A bare pattern, with these conditions and gaps, and perhaps a phase for each edge."""
        shape, constraints, layers, terms = divide(self.shape, conjuncts, quiet, phases)
        gaps = tuple(dict.fromkeys([*self.gaps, *filter(None, given)]))
        constraints = constraints.with_gaps(tuple(gaps.index(g) if g else NO_GAP for g in given))
        return self._replace(
            shape=shape, constraints=constraints, layers=layers, terms=terms, gaps=gaps
        )

    def in_motif_order(self, rows: Array) -> Array:
        """Listed instances, with a column for each of the motif's edges."""
        return rows[:, np.argsort(self.edge_of)] if self.edge_of else rows

    @property
    def is_bare(self) -> bool:
        """Whether it has no conditions, so that it can share a block with others."""
        return not self.layers and not self.flexible

    @property
    def n_phases(self) -> int:
        """A block has so many copies of each edge that is tied with another."""
        return 1 + max((layer.phase for layer in self.layers), default=0)

    @property
    def gaps_imply_delta(self) -> bool:
        """Whether every sequence that keeps the gaps is within δ, however floats round."""
        gap_of = self.constraints.gap_of
        if not gap_of or NO_GAP in gap_of:
            return False
        total = sum(self.gaps[gap].limit.item() for gap in gap_of)
        total *= 1 + 1e-12 if isinstance(total, float) else 1
        return bool(total <= self.delta.limit.item())

    def programs(self, edges: Edges) -> Assembly:
        """The conditions, bound to the columns of these edges."""

        def assemble() -> Assembly:
            operands = Operands(edges)
            terms = (flow_of(term, operands) for term in self.terms)
            return Assembly([_layer_bits(self.layers, operands), *terms])

        return edges._remembered(("programs", self.layers, self.terms), assemble)


def _layer_bits(layers: Sequence[Layer], operands: Operands) -> Flow:
    edge, bits = given(IN_A_ROW), FALSE
    ends = [operands.source(edge, end) for end in (0, 1)]
    for turned, nodes in enumerate((ends, ends[::-1])):
        meaning = Meaning(operands, lambda _: edge, nodes.__getitem__)
        for number, (tests, both_ways, _) in enumerate(layers):
            if both_ways or not turned:
                fits = functools.reduce(operator.and_, map(meaning.is_true, tests), TRUE)
                bits += fits * constant(1 << 32 * turned + number)
    return bits

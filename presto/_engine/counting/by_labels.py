"""Split counts by the labels of their instances' edges, or of their nodes.

Triads with few labels have counters of their own. Any other motif is either listed, or counted once
for each combination of labels, whichever is forecast to be less work.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from presto._engine.blocks.block import Block
from presto._engine.blocks.build import build_block
from presto._engine.counting.listing import roles_in
from presto._engine.formulas.labelled_triads import count_labelled
from presto._engine.parts import tasks_on_blocks
from presto._engine.pattern import Pattern
from presto._engine.planner import count_block, lists_labels, sweeps_labels
from presto._engine.walk.builder import Goal
from presto._engine.walk.plan import first_plan
from presto._engine.walk.tasks import walk_task
from presto._engine.walk.walker import Walker, likely_roots
from presto._model.edges import Edges
from presto._model.time_range import TimeRange
from presto._motifs.query import Query
from presto._runtime.memory import ensure_room
from presto._runtime.parallel.tasks import Outcome, Task, mapped
from presto._runtime.types import Array
from presto._where.terms import EDGE, NODE, NUMBER, Term

_LABEL = "\0label"  # no attribute of the user's
_MOST_WAITING = 1 << 20  # rows


class Labelling(NamedTuple):
    """Labels for the whole of the edges that a time range is cut from."""

    edges: Edges  # with the labels as one more attribute
    codes: Array
    on_edges: bool

    @staticmethod
    def of(edges: Edges, codes: Array, on_edges: bool) -> Labelling:
        kind = "edge_attr" if on_edges else "node_attr"
        labelled = edges._changed(**{kind: {**getattr(edges, f"_{kind}"), _LABEL: pa.array(codes)}})
        return Labelling(labelled, codes, on_edges)


class Tally(NamedTuple):
    """A row of labels for each count."""

    labels: Array
    counts: Array


def merged(tallies: list[Tally]) -> Tally:
    """With each combination once, in order."""
    labels, counts = map(np.concatenate, zip(*tallies, strict=True))
    if counts.dtype != object and counts.sum(dtype=float) > 2**62:
        counts = counts.astype(object)
    if len(counts) == 0:
        return Tally(labels, counts)
    ensure_room(4 * labels.nbytes, f"{len(counts):,} combinations", "split by fewer values")
    base = int(labels.max()) + 1
    if (size := base ** labels.shape[1]) < 2**63:
        keys = np.ravel_multi_index(tuple(labels.T), (base,) * labels.shape[1])
        if size <= len(keys) and counts.dtype != object:
            sums = np.zeros(size, np.int64)
            np.add.at(sums, keys, counts)
            return _from_table(sums.reshape((base,) * labels.shape[1]), np.arange(base))
        order = np.argsort(keys)
    else:
        order = np.lexsort(labels.T[::-1])
    labels = labels[order]
    firsts = np.flatnonzero(np.append(True, (labels[1:] != labels[:-1]).any(axis=1)))
    return Tally(labels[firsts], np.add.reduceat(counts[order], firsts))


def count_by_labels(edges: TimeRange, query: Query, labelling: Labelling) -> Outcome:
    """A task whose values, which map motifs to lists of tallies, add up to the counts."""
    patterns = [Pattern.of(query, motif) for motif in dict.fromkeys(query.motifs)]
    edges, on_edges = edges._replace(whole=labelling.edges), labelling.on_edges
    each, own = edges.owned / len(patterns), _own_labels(edges, labelling)
    present = np.unique(own)

    def split(block: Block, chosen: list[Pattern]) -> Outcome:
        triads = {p.shape: p.motif for p in chosen if query.is_bare(p.motif) and p.shape.is_triad}
        found = {}
        if triads and sweeps_labels(block, len(present), on_edges):
            codes = present.searchsorted(own)
            if not on_edges:  # the block may number its nodes in another way
                of_halves, codes = codes, np.zeros(block.n_nodes, np.int32)
                codes[block.ends] = of_halves
            tables = count_labelled(block, [*triads], codes, len(present), on_edges)
            found = {triads[shape]: [_from_table(t, present)] for shape, t in tables.items()}
        tasks = [
            mapped(
                partial(dict.fromkeys, [pattern.motif]),
                _Split(
                    block, edges, query, pattern, labelling, present, each * pattern.share
                ).count,
            )
            for pattern in chosen
            if pattern.motif not in found
        ]
        return Outcome(found, each * len(found), tasks)

    return Outcome({}, 0, tasks_on_blocks(edges, patterns, split, Goal.LIST))


def _own_labels(edges: TimeRange, labelling: Labelling) -> Array:
    """Of each edge, or of each half's node."""
    if labelling.on_edges:
        return labelling.codes[edges.first :][: len(edges.t)]
    return labelling.codes[np.column_stack([edges.src, edges.dst]).ravel()]


def _from_table(counts: Array, labels: Array) -> Tally:
    return Tally(labels[np.argwhere(counts)], counts[counts != 0])


class _Split:
    def __init__(
        self,
        block: Block,
        edges: TimeRange,
        query: Query,
        pattern: Pattern,
        labelling: Labelling,
        present: Array,
        progress: float,
    ) -> None:
        self._block, self._edges, self._query = block, edges, query
        self._pattern, self._motif = pattern, pattern.motif
        self._labelling, self._present, self._progress = labelling, present, progress
        self._size = len(self._motif if labelling.on_edges else self._motif.nodes)
        # Such a pair has no order, so its labels ascend.
        self._is_pair = not labelling.on_edges and self._size == 2 and not self._motif.directed

    def count(self) -> Outcome:
        block, where = self._block, self._motif._conditions.where
        plan = first_plan(self._pattern.shape, Goal.LIST, block.constraints)
        # Where several matchings may fit, only a listing tells which one counts.
        must_list = self._pattern.edge_of or (self._is_pair and where and where.numbers(NODE))
        sizes = len(self._present), self._size, len(self._edges.t)
        if must_list or lists_labels(block, self._pattern, *sizes):
            return walk_task(block, plan, likely_roots(block, plan), self._tally, self._progress)()
        every = itertools.product(self._present.tolist(), repeat=self._size)
        chosen = [each for each in every if not self._is_pair or each[0] <= each[1]]
        return Outcome(
            [], 0, [self._combination(each, self._progress / len(chosen)) for each in chosen]
        )

    def _tally(self, walker: Walker, slices: Iterator[None]) -> list[Tally]:
        (whole, codes, on_edges), tallies, waiting = self._labelling, [], 0
        for _ in slices:
            rows = self._pattern.in_motif_order(walker.rows())
            positions = self._block.in_range(rows) + self._edges.first
            if not on_edges:
                roles = roles_in(self._motif, whole, positions.T)
                positions = np.column_stack([roles[role] for role in range(self._size)])
            tallies.append(merged([Tally(codes[positions], np.ones(len(positions), np.int64))]))
            if (waiting := waiting + len(tallies[-1].counts)) > _MOST_WAITING + len(
                tallies[0].counts
            ):
                tallies, waiting = [merged(tallies)], 0
        return tallies

    def _combination(self, labels: tuple[int, ...], progress: float) -> Task:
        def count() -> Outcome:
            kind, conditions = EDGE if self._labelling.on_edges else NODE, self._motif._conditions
            tests = [
                Term("==", (Term(kind, (), (number, _LABEL)), Term(NUMBER, (), Fraction(label))))
                for number, label in enumerate(labels)
            ]
            where = Term("and", (*filter(None, [conditions.where]), *tests))
            motif = self._motif._with(conditions._replace(where=where))
            gaps = {motif: self._query.gaps.get(self._motif, ())}
            pattern = Pattern.of(replace(self._query, gaps=gaps), motif)
            return count_block(build_block(self._edges, pattern), pattern, progress)

        return mapped(
            lambda n: [
                Tally(np.array([labels]), np.array([n], np.int64 if abs(n) < 2**62 else object))
            ],
            count,
        )

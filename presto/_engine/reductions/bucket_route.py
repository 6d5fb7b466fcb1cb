"""The route for terms that tie two edges: it turns them into tests, one bucket of values at a time.

One edge, the **pivot**, is sorted into buckets by what the terms read of it. For each bucket, an
edge in the other part meets the terms surely, possibly or never. The sure ones make a problem in
layers, which any route can count. The possible ones keep their terms, but are few.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block, Filtered
from presto._engine.route import LAYERS_AND_GAPS, Cost, Problem, Route, ensure_fits, widened
from presto._engine.shape import Shape
from presto._runtime.jit.lanes import LANES
from presto._runtime.parallel.tasks import Outcome, checkpoint, mapped
from presto._runtime.types import Array
from presto._where.buckets import has_huge_floats, in_monotone_parts, ranks_of, verdicts
from presto._where.programs import holds
from presto._where.terms import EDGE, IS_SOURCE, NODE, Term, all_of


class _Split(NamedTuple):
    pivot: int
    other: int
    terms: list[Term]  # that these two edges settle
    joined: Term
    buckets: list[Array]  # of the pivot's halves, in ascending order
    are_single: list[bool]  # whether a bucket has one value


class BucketRoute(Route):
    name, method = "bucket", "a count for each bucket of the values that a condition compares"
    supports = LAYERS_AND_GAPS | {"terms", "spans"}

    @staticmethod
    def applies(shape: Shape, edge: int | None, block: Block | None) -> bool:
        return block is not None and bool(block.constraints.terms)

    def cost(self) -> Cost:
        """The middle bucket stands for all."""
        yield costs.LEAST_BUCKETS * costs.BUCKET_WORK * self.problem.block.size
        if (split := self._split) is None:
            yield math.inf
            return
        size = len(split.buckets)
        yield max(size - costs.LEAST_BUCKETS, 0) * costs.BUCKET_WORK * self.problem.block.size
        for problem, _ in self._problems(split, size // 2, 0) if size else ():
            yield from (size * work for work in self.best(problem).cost())

    def count(self) -> Outcome:
        split, total = self._split, 0.0
        assert split is not None, "its cost is infinite otherwise"
        progress = self.problem.progress / max(len(split.buckets), 1)

        def checked(is_kept: Array, found: Array | int) -> Array | int:
            nonlocal total
            if not isinstance(found, int):
                ensure_fits(total := total + found.sum(dtype=float))
            return widened(is_kept, found)

        def count(number: int) -> Outcome:
            parts = [*self._problems(split, number, progress / 2)]
            tasks = [mapped(partial(checked, kept), self.best(each).count) for each, kept in parts]
            return Outcome(0, progress * (1 - len(parts) / 2), tasks)

        return Outcome(0, 0, [partial(count, number) for number in range(len(split.buckets))])

    @property
    def _filtered(self) -> Filtered:
        assert self.problem.block.filtered is not None
        return self.problem.block.filtered

    @functools.cached_property
    def _split(self) -> _Split | None:
        """Of the ways that settle the most terms, the one with the fewest buckets."""
        found = map(self._split_by, itertools.permutations(range(len(self.problem.shape)), 2))
        return min(filter(None, found), key=lambda s: (-len(s.terms), len(s.buckets)), default=None)

    def _split_by(self, edges: tuple[int, ...]) -> _Split | None:
        (pivot, other), ends, whole = edges, self.problem.shape.edges, self._filtered.whole
        terms = [
            term
            for term in self._filtered.pattern.terms
            if term.numbers(EDGE) <= {pivot, other}
            and term.numbers(NODE) <= {*ends[pivot], *ends[other]}
            and not any(term.leaves(IS_SOURCE))
        ]
        if not terms or whole is None:
            return None
        joined, halves = all_of(terms), np.flatnonzero(self._fitting(pivot))
        positions, nodes = self._matched(pivot, halves)
        read = {leaf: positions for leaf in joined.leaves(EDGE) if leaf.value[0] == pivot}
        read |= {n: nodes[n.value[0]] for n in joined.leaves(NODE) if n.value[0] not in ends[other]}
        keys = sorts = np.zeros(len(halves), np.int64)
        for leaf, at in read.items():
            if (ranked := ranks_of(leaf, whole, at)) is None:
                return None
            sorts, size = ranked[1], len(halves) + 1
            keys = np.unique((4 * keys + sorts) * size + ranked[0], return_inverse=True)[1]
            checkpoint(costs.LINEAR_WORK * size)
        order = np.argsort(keys)
        keys, cuts = keys[order], np.unique(keys[order], return_index=True)[1]
        if len(cuts) > costs.BUCKETS:
            parts = in_monotone_parts(joined, *read) if len(read) == 1 else None
            if parts is not None and not has_huge_floats(joined, whole):
                # However common the least value is, there is a cut, so that each bucket is smaller.
                marks = keys[len(keys) * np.arange(1, costs.BUCKETS) // costs.BUCKETS]
                changes = np.flatnonzero(np.diff(sorts[order], prepend=-1))
                joined, cuts = parts, np.union1d(keys.searchsorted(marks.clip(min=1)), changes)
            elif len(cuts) > costs.MOST_BUCKETS:
                return None
        are_single = [keys[a] == keys[b - 1] for a, b in itertools.pairwise([*cuts, len(keys)])]
        return _Split(pivot, other, terms, joined, np.split(halves[order], cuts)[1:], are_single)

    def _problems(
        self, split: _Split, number: int, progress: float
    ) -> Iterator[tuple[Problem, Array]]:
        """For one bucket. Each comes with the edges that its block keeps."""
        bucket, halves = split.buckets[number], np.flatnonzero(self._fitting(split.other))
        positions, nodes = self._matched(split.other, halves)

        def with_pivot(half: Array, term: Term) -> Array:
            assert self._filtered.whole is not None
            position, own = self._matched(split.pivot, np.broadcast_to(half, 1))
            at = {split.pivot: np.broadcast_to(position, len(halves)), split.other: positions}
            players = {n: np.broadcast_to(node, len(halves)) for n, node in own.items()} | nodes
            checkpoint(len(halves))
            named = {n: players[n] for n in term.numbers(NODE)}
            return holds(term, self._filtered.whole, at, named)

        if split.are_single[number]:
            surely = possibly = with_pivot(bucket[0], all_of(split.terms))
        else:
            at_ends = [partial(with_pivot, bucket[end]) for end in (0, -1)]
            surely, possibly = verdicts(split.joined, at_ends)
        shape, edge = Shape(self.problem.shape.edges), self.problem.edge
        for is_chosen, settled in ((surely, split.terms), (possibly & ~surely, [])):
            if is_chosen.any():
                chosen = {split.pivot: bucket, split.other: halves[is_chosen]}
                block, is_kept = self._narrowed(chosen, settled)
                yield Problem(block, shape, progress, edge), is_kept

    def _fitting(self, edge: int) -> Array:
        """The halves that can lie on a motif edge's source."""
        block, shape, *_ = self.problem
        layer = block.constraints.in_layers(shape).layer_of[edge]
        fits = self._filtered.fits[: 2 * block.size] >> layer & 1 > 0
        if edge == 0 and len(shape.nodes) == 2 and not shape.directed:  # or it matches both ways
            fits[1::2] = False
        return fits

    def _matched(self, edge: int, halves: Array) -> tuple[Array, dict[int, Array]]:
        """As the terms number them: the edges of these halves, and who plays each end."""
        *_, positions, offset, names, _, _ = self._filtered
        ends = (self.problem.block.ends[halves ^ end] for end in (0, 1))
        nodes = zip(self.problem.shape.edges[edge], ends, strict=True)
        return positions[halves >> 1] + offset, {n: names[e] if len(names) else e for n, e in nodes}

    def _narrowed(self, chosen: dict[int, Array], settled: list[Term]) -> tuple[Block, Array]:
        """With a new layer for each edge that has `chosen` halves, and no settled terms."""
        (block, shape, *_), filtered = self.problem, self._filtered
        old = block.constraints.in_layers(shape)
        if len(shape.nodes) == 2 and not shape.directed and 0 not in chosen:
            chosen = chosen | {0: np.flatnonzero(self._fitting(0))}
        own = [~edge if edge in chosen else layer for edge, layer in enumerate(old.layer_of)]
        layers = [*dict.fromkeys([*own, *(span.kind // 2 for span in old.spans)])]
        fits = np.zeros(2 * block.size + LANES, np.int32)
        for number, layer in enumerate(layers):
            if layer < 0:
                fits[chosen[~layer]] |= 1 << number
            else:
                fits[:-LANES] |= (filtered.fits[: 2 * block.size] >> layer & 1) << number
        left = [n for n, term in enumerate(filtered.pattern.terms) if term not in settled]
        constraints = old._replace(
            layer_of=tuple(map(layers.index, own)),
            sided=tuple(layer < 0 or old.sided[layer] for layer in layers),
            both_ways=tuple(old.both_ways[old.layer_of[~n] if n < 0 else n] for n in layers),
            terms=tuple(old.terms[n] for n in left),
            spans=tuple(s._replace(kind=2 * layers.index(s.kind // 2)) for s in old.spans),
        )
        assert filtered.whole is not None
        pattern = filtered.pattern._replace(terms=tuple(filtered.pattern.terms[n] for n in left))
        programs = pattern.programs(filtered.whole)
        filtered = filtered._replace(
            pattern=pattern, constraints=constraints, fits=fits, programs=programs
        )
        is_kept = fits[:-LANES].view(np.int64) != 0
        return replace(block, filtered=filtered).subset(is_kept), is_kept

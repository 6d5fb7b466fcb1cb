"""The route for `without` between nodes that the motif does not join: subtract what it rules out.

Such an instance has a first edge on the absent pair after its own first edge. With that edge it is
an instance of a larger shape, which has one more circuit and so is far rarer. There is such a shape
for each place in time that the new edge can take.
"""

import functools
import math

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.constraints import QuietSpan
from presto._engine.route import LAYERS, Cost, Problem, Route
from presto._engine.shape import Shape
from presto._runtime.jit.lanes import LANES
from presto._runtime.parallel.tasks import Outcome, mapped
from presto._runtime.types import Array

_MOST_LAYERS = 31  # the bits of a half, apart from the sign


class ComplementRoute(Route):
    name, method = "complement", "all instances, less those that an absent edge rules out"
    supports = LAYERS | {"spans"}

    @staticmethod
    def applies(shape: Shape, edge: int | None, block: Block | None) -> bool:
        return bool(block and block.constraints.spans and block.constraints.has_only_absent_edges)

    def cost(self) -> Cost:
        block, shape, *_ = self.problem
        if _open_span(shape, block) is None or len(block.constraints.sided) + 2 > _MOST_LAYERS:
            yield math.inf
            return
        yield costs.PATIENCE * block.size * len(shape)  # each problem begins with a walk
        yield from self.best(self._without_span(0)).cost()
        for place in range(1, len(shape)):
            yield from self.best(self._ruled_out(place, 0)).cost()

    def count(self) -> Outcome:
        share = self.problem.progress / len(self.problem.shape)

        def subtracted(found: Array | int) -> Array | int:
            return -found if isinstance(found, int) else -found[np.repeat(self._copied[1], 2)]

        larger = (self._ruled_out(place, share) for place in range(1, len(self.problem.shape)))
        rest = [mapped(subtracted, self.best(problem).count) for problem in larger]
        return Outcome(0, 0, [self.best(self._without_span(share)).count, *rest])

    @property
    def _span(self) -> QuietSpan:
        span = _open_span(self.problem.shape, self.problem.block)
        assert span is not None, "its cost is infinite otherwise"
        return span

    def _without_span(self, progress: float) -> Problem:
        block = self.problem.block
        spans = tuple(span for span in block.constraints.spans if span != self._span)
        block = block.under(block.constraints._replace(spans=spans))
        return self.problem._replace(block=block, progress=progress)

    def _ruled_out(self, place: int, progress: float) -> Problem:
        """The instances for which the new edge comes just before this one of theirs."""
        (_, shape, _, edge), span, block = self.problem, self._span, self._copied[0]
        edges = (*shape.edges[:place], (span.node, span.other), *shape.edges[place:])
        larger, old = Shape(edges).merged({}), block.constraints
        new = dict(zip(sum(edges, ()), sum(larger.edges, ()), strict=True))
        spans = tuple(
            s._replace(
                last=place if s == span else len(shape), node=new[s.node], other=new[s.other]
            )
            for s in old.spans
        )
        layer = len(old.sided) - 1 - (place == len(shape) - 1)
        layer_of = (*old.layer_of[:place], layer, *old.layer_of[place:])
        block = block.under(old._replace(layer_of=layer_of, spans=spans))
        return Problem(block, larger, progress, None if edge is None else edge + (edge >= place))

    @functools.cached_property
    def _copied(self) -> tuple[Block, Array]:
        """The block with two more layers for the new edge, and which of its edges are no copies.

        The new edge may tie with a middle edge. So the last layer has copies that come just before
        their time, and the other layer serves before the last edge.
        """
        (block, shape, *_), layer = self.problem, self._span.kind // 2
        old, filtered = block.constraints.in_layers(shape), block.filtered
        assert filtered is not None
        fits = filtered.fits[: 2 * block.size].reshape(-1, 2)
        own = (fits >> layer & 1) * _is_first_of_tie(block, layer, old.both_ways[layer])[:, None]
        copies = np.flatnonzero(own.any(axis=1) * (len(shape) > 2))
        keys = np.append(2 * block.tick[copies], 2 * block.tick + 1)
        order = np.argsort(keys, kind="stable")
        keys, source = keys[order], np.append(copies, np.arange(block.size))[order]
        fits = np.vstack([own[copies] << len(old.sided) + 1, fits | own << len(old.sided)])[order]
        tick = keys.searchsorted(keys).astype(np.int32)
        reach = keys.searchsorted(2 * block.reach[source]).astype(np.int32)
        ends, owned = block.ends.reshape(-1, 2)[source].ravel(), keys.searchsorted(2 * block.owned)
        sided, both_ways = (
            (*each, each[layer], each[layer]) for each in (old.sided, old.both_ways)
        )
        filtered = filtered._replace(
            constraints=old._replace(sided=sided, both_ways=both_ways),
            fits=np.append(fits, np.zeros(LANES, np.int32)),
            positions=filtered.positions[source],
        )
        return Block(ends, tick, reach, int(owned), block.n_nodes, filtered=filtered), keys % 2 > 0


def _open_span(shape: Shape, block: Block) -> QuietSpan | None:
    joined = {*map(frozenset, shape.edges)}
    return next((s for s in block.constraints.spans if {s.node, s.other} not in joined), None)


def _is_first_of_tie(block: Block, layer: int, both_ways: bool) -> Array:
    """For each edge of a layer, whether none before it has the same pair and tick."""
    assert block.filtered is not None
    ends, is_first = block.ends.reshape(-1, 2), np.ones(block.size, bool)
    is_tied = np.bincount(block.tick)[block.tick] > 1
    tied = np.flatnonzero(is_tied & (block.filtered.fits[: 2 * block.size : 2] >> layer & 1 > 0))
    keys = np.column_stack([np.sort(ends[tied]) if both_ways else ends[tied], block.tick[tied]])
    order = np.lexsort(keys.T)
    is_first[tied[order[1:]]] = np.diff(keys[order], axis=0).any(axis=1)
    return is_first

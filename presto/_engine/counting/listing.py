"""List instances by their edges, and recover their nodes from those."""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.blocks.split import split_range
from presto._engine.parts import tasks_on_blocks
from presto._engine.pattern import Pattern
from presto._engine.shape import follow_edges
from presto._engine.walk.builder import Goal
from presto._engine.walk.plan import make_plan
from presto._engine.walk.walker import Walker, all_roots
from presto._model.edges import Edges
from presto._model.time_range import TimeRange
from presto._motifs.motif import Motif
from presto._motifs.query import Query
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import Outcome, run_within
from presto._runtime.types import Array
from presto._where.programs import holds
from presto._where.terms import NODE


def roles_in(motif: Motif, edges: Edges, positions: Array) -> dict[int, Array]:
    """Who plays each role in some instances, which have a row for each of the motif's edges."""
    nodes = _by_shape(motif, edges.src[positions], edges.dst[positions])
    where = motif._conditions.where
    if motif.directed or len(nodes) > 2 or where is None or not where.numbers(NODE):
        return nodes
    is_first = holds(where, edges, dict(enumerate(positions)), nodes)  # or else the other way
    return {role: np.where(is_first, nodes[role], nodes[1 - role]) for role in (0, 1)}


def _by_shape(motif: Motif, src: Array, dst: Array) -> dict[int, Array]:
    """Without directions, start from a node that two edges share."""
    first = set(motif.edges[0])
    nodes = {0: src[0]}
    for edge, pair in enumerate(motif.edges):
        if not motif.directed and len(shared := first.intersection(pair)) == 1:
            nodes = {
                shared.pop(): np.where(
                    (src[0] == src[edge]) | (src[0] == dst[edge]), src[0], dst[0]
                )
            }
            break
    return follow_edges(motif.edges, src, dst, nodes)


def list_instances(
    whole: TimeRange, query: Query, size: int, executor: Executor
) -> Iterator[Array]:
    """The positions of the instances' edges, `size` instances at a time.

    They come in the order of their first edges. In a range, -1 fills up the rows of short ones.
    """
    pattern, waiting, n_waiting = Pattern.of(query, by_position=True), [], 0
    for edges in split_range(whole, query.delta):
        listings = executor.call(partial(_listings, edges, pattern))
        while listings:
            behind = min(listings, key=lambda each: each.reached)
            executor.call(behind.advance)
            reached = min(each.reached for each in listings)
            executor.done = edges.first + min(reached, edges.owned)
            firsts, found = zip(*(each.take_until(reached) for each in listings), strict=True)
            order = np.argsort(np.concatenate(firsts), kind="stable") if found[1:] else slice(None)
            waiting.append(_stacked(found)[order])
            listings = [each for each in listings if not each.is_spent]
            if (n_waiting := n_waiting + len(waiting[-1])) >= size:
                *full, rest = np.split(_stacked(waiting), range(size, n_waiting + 1, size))
                waiting, n_waiting = [rest], len(rest)
                yield from full
    if n_waiting:
        yield _stacked(waiting)


class _Listing:
    """One part's instances. Those still to be found begin at `reached` or later."""

    def __init__(self, edges: TimeRange, block: Block, part: Pattern) -> None:
        plan = make_plan(part.shape, Goal.LIST, constraints=part.constraints)
        self._walker = Walker(block, plan, all_roots(block, plan))
        self._block, self._part, self._offset = block, part, edges.first
        self._firsts, self._rows = np.empty(0, np.int64), np.empty((0, 1), np.int64)
        self.reached: float = 0

    @property
    def is_spent(self) -> bool:
        return self.reached == math.inf and len(self._firsts) == 0

    def advance(self) -> None:
        walker, block = self._walker, self._block
        walker.advance()
        rows = walker.rows()
        positions = block.in_range(rows).astype(np.int64)
        self._firsts = np.append(self._firsts, positions[:, 0])
        found = self._part.in_motif_order(np.where(rows < 0, -1, positions + self._offset))
        self._rows = _stacked([self._rows, found])
        self.reached = math.inf
        if not walker.finished:
            root = block.in_range(walker.roots[walker.done : walker.done + 1] >> 1)
            self.reached = int(max(root[0], self._firsts.max(initial=0)))

    def take_until(self, first: float) -> tuple[Array, Array]:
        size = np.count_nonzero(self._firsts <= first)
        firsts, self._firsts = np.split(self._firsts, [size])
        rows, self._rows = np.split(self._rows, [size])
        return firsts, rows


def _listings(edges: TimeRange, pattern: Pattern) -> list[_Listing]:
    def begin(block: Block, parts: list[Pattern]) -> Outcome:
        return Outcome([_Listing(edges, block, part) for part in parts])

    tasks = tasks_on_blocks(edges, [pattern], begin, Goal.LIST)
    return [*itertools.chain(*run_within(lambda: Outcome([], 0, tasks)))]


def _stacked(parts: Sequence[Array]) -> Array:
    parts = [part for part in parts if len(part)] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    rows = np.full((sum(map(len, parts)), max(part.shape[1] for part in parts)), -1)
    for part, end in zip(parts, itertools.accumulate(map(len, parts)), strict=True):
        rows[end - len(part) : end, : part.shape[1]] = part
    return rows

"""For each node, the instances in which it plays each role."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.counting.listing import roles_in
from presto._engine.flexible.partition import merged_roles
from presto._engine.parts import run_parts
from presto._engine.pattern import Pattern
from presto._engine.planner import count_block
from presto._engine.route import ensure_fits
from presto._engine.shape import Shape
from presto._engine.walk.builder import Goal
from presto._engine.walk.plan import first_plan
from presto._engine.walk.tasks import walk_task
from presto._engine.walk.walker import Walker, likely_roots
from presto._model.time_range import TimeRange
from presto._motifs.motif import Motif
from presto._motifs.query import Query
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import Outcome, Task, mapped
from presto._runtime.types import Array

_Found = list[tuple[Motif, int, Array, Array]]  # a motif's role, some nodes, and their counts


def count_per_node(
    whole: TimeRange, query: Query, executor: Executor
) -> dict[Motif, dict[tuple[int, ...], Array]]:
    """For each group of roles that a symmetry swaps. A range has one group, which is empty."""
    patterns = [Pattern.of(query, motif) for motif in dict.fromkeys(query.motifs)]
    totals = {
        motif: {
            group: np.zeros(whole.n_nodes, np.int64)
            for group in ([()] if motif._conditions.lengths else merged_roles(motif))
        }
        for motif in query.motifs
    }
    sums = dict[tuple[Motif, tuple[int, ...]], float]()

    def count(edges: TimeRange, block: Block, parts: list[Pattern]) -> Outcome:
        each = edges.owned / len(patterns)
        tasks = [task for p in parts for task in _tasks(edges, block, p, each * p.share)]
        return Outcome([], 0, tasks)

    def add(found: _Found) -> None:
        for motif, role, nodes, counts in found:
            [group] = [each for each in totals[motif] if role in each or not each]
            sums[motif, group] = sums.get((motif, group), 0) + counts.sum(dtype=float)
            ensure_fits(sums[motif, group])
            np.add.at(totals[motif][group], nodes, counts)

    executor.total = whole.owned
    run_parts([whole], patterns, count, add, executor, Goal.NODES)
    return totals


def _tasks(edges: TimeRange, block: Block, part: Pattern, progress: float) -> list[Task]:
    def at_ends(roles: list[tuple[int, int]], per_half: Array | int) -> _Found:
        halves = np.flatnonzero(per_half)
        at, counts = block.in_range(halves // 2), np.take(per_half, halves)
        ends = edges.src[at], edges.dst[at]
        return [
            (part.motif, role, np.where(halves % 2, ends[1 - end], ends[end]), counts)
            for end, role in roles
        ]

    def of_range(walker: Walker, slices: Iterator[None]) -> _Found:
        for _ in slices:
            pass
        counts = walker.totals_of_range()[1]
        nodes, names = counts.nonzero()[0], block.filtered.names if block.filtered else counts[:0]
        return [(part.motif, 0, names[nodes] if len(names) else nodes, counts[nodes])]

    def of_listed(walker: Walker, slices: Iterator[None]) -> _Found:
        assert edges.whole is not None
        motif = (
            part.motif._member(len(part.shape)) if part.motif._conditions.lengths else part.motif
        )
        counts = np.zeros((len(motif.nodes), edges.n_nodes), np.int64)
        for _ in slices:
            positions = part.in_motif_order(block.in_range(walker.rows())) + edges.first
            for role, nodes in roles_in(motif, edges.whole, positions.T).items():
                np.add.at(counts[role], nodes, 1)
        return [
            (part.motif, role, row.nonzero()[0], row[row > 0]) for role, row in enumerate(counts)
        ]

    if part.constraints.is_direct:
        plan = first_plan(part.shape, Goal.NODES, part.constraints)
        collect = of_range if part.constraints.lengths else of_listed
        return [walk_task(block, plan, likely_roots(block, plan), collect, progress)]
    covering = _covering_edges(part.shape)
    return [
        mapped(
            partial(at_ends, [(end, part.node_of[n] if part.node_of else n) for end, n in ends]),
            partial(count_block, block, part, progress / len(covering), edge),
        )
        for edge, ends in covering.items()
    ]


def _covering_edges(shape: Shape) -> dict[int, list[tuple[int, int]]]:
    """A few edges that touch every node, each with the ends and nodes that it answers for."""
    found, left = {}, set(shape.nodes)
    while left:
        edge = max(shape.edges, key=lambda pair: len(left.intersection(pair)))
        found[shape.edges.index(edge)] = [(end, n) for end, n in enumerate(edge) if n in left]
        left -= set(edge)
    return found

"""What a loop is given: its runs, its plans, and where its results go."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from presto._engine.blocks import block
from presto._engine.blocks.split import SpanGroups
from presto._engine.loop import stages
from presto._engine.loop.stages import Runs
from presto._engine.loop.weighing import Starts
from presto._engine.pattern import Pattern
from presto._engine.walk.plan import WalkPlan
from presto._model.time_range import TimeRange
from presto._model.times import least_excess
from presto._runtime.jit import interpreter
from presto._runtime.types import Array


class Estimating(NamedTuple):
    """Where weighted instances go. See `stages.Weighing`."""

    totals: Array
    first_window: int
    lock: Array


class Counting(NamedTuple):
    """Where each run's count goes, and the work that it may take. See `stages.Adding`."""

    totals: Array
    head_start: int
    patience: int


class Shared(NamedTuple):
    """What all workspaces of a loop have in common."""

    runs: Runs
    plans: list[WalkPlan]
    motifs: Array  # `stages.MOTIF`
    goal: Estimating | Counting
    edges: int  # the most that a run has
    nodes: int
    windows: int
    is_narrow: bool
    source: TimeRange
    pattern: Pattern  # the only one, unless it is bare

    @staticmethod
    def of(
        runs: Runs,
        chosen: Array,
        styles: Sequence[tuple[int, Sequence[WalkPlan]]],
        goal: Estimating | Counting,
        is_narrow: bool,
        source: TimeRange,
        pattern: Pattern,
    ) -> Shared:
        """`styles` has each part's row in the totals, and its plans."""
        plans: list[WalkPlan] = []
        guide = []
        for total, own in styles:
            guide.append((len(plans), own[0].root, *own[0].root_rule, total))
            plans += own
        table, motifs = runs.runs[chosen], np.array(guide, stages.MOTIF)
        edges, windows = int(table["edges"].max()) * pattern.n_phases, int(table["windows"].max())
        renumbers = bool(table["renumbers"].all())
        if not pattern.is_bare:
            renumbers = not keeps_numbers(edges, runs.n_nodes, pattern)
        nodes = min(2 * edges, runs.n_nodes) if renumbers else runs.n_nodes
        nodes = min(nodes, block.NARROW_BELOW - 1) if is_narrow else nodes
        return Shared(runs, plans, motifs, goal, edges, nodes, windows, is_narrow, source, pattern)


def keeps_numbers(size: int, n_nodes: int, pattern: Pattern) -> bool:
    """Whether the nodes are so few that their layers cost less than numbering them anew."""
    return not block.is_sparse(size, n_nodes * pattern.constraints.width // 8)


def make_runs(
    edges: TimeRange, groups: SpanGroups, lo: Array, hi: Array, starts: Starts, pattern: Pattern
) -> Runs:
    """A run for each group, with those of the windows [lo, hi) that reach into it."""
    spans, first, owned = groups
    interpreter.expect(len(edges.t), lo)
    runs = np.empty(len(owned), stages.RUN)
    runs["first_span"], runs["end_span"], runs["owned"] = first[:-1], first[1:], owned
    runs["edges"] = np.diff(np.append(0, np.cumsum(spans[:, 1] - spans[:, 0]))[first])
    runs["first_window"] = hi.searchsorted(spans[first[:-1], 0], side="right")
    runs["windows"] = lo.searchsorted(spans[first[1:] - 1, 1]) - runs["first_window"]
    runs["renumbers"] = block.is_sparse(runs["edges"], edges.n_nodes)
    gap = least_excess(pattern.delta)
    return Runs(*edges[:4], lo, hi, starts, spans, runs, gap, pattern.strict)

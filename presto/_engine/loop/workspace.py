"""The arrays in which a thread indexes, walks and weighs one run of windows after another."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from presto._engine.blocks import block
from presto._engine.blocks.block import Block
from presto._engine.blocks.ranks import Ranks
from presto._engine.blocks.split import SpanGroups
from presto._engine.loop import stages
from presto._engine.loop.stages import Index, Runs
from presto._engine.loop.weighing import Chances, Starts
from presto._engine.race import Race
from presto._engine.walk import walker
from presto._engine.walk.kernel.backtrack import walk
from presto._engine.walk.plan import Plan, distinct, first_plan, make_plan
from presto._engine.walk.planner import Goal, Style
from presto._engine.walk.trial import walk_trial
from presto._model.motifs.motif import Motif
from presto._model.query import Query
from presto._model.time_range import TimeRange
from presto._runtime import buffers
from presto._runtime.types import Array

HEAVY_ROOT = 256  # work

_ROOM = 1 << 11  # subtotals between two weighings: few enough to stay in the cache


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
    plans: list[Plan]
    motifs: Array  # `stages.MOTIF`
    goal: Estimating | Counting
    edges: int  # the most that a run has
    nodes: int
    windows: int
    is_narrow: bool

    @staticmethod
    def of(
        runs: Runs,
        chosen: Array,
        plans: list[Plan],
        motifs: Array,
        goal: Estimating | Counting,
        is_narrow: bool,
    ) -> Shared:
        table = runs.runs[chosen]
        edges, windows = int(table["edges"].max()), int(table["windows"].max())
        nodes = min(2 * edges, runs.n_nodes) if table["renumbers"].all() else runs.n_nodes
        nodes = min(nodes, block.NARROW_BELOW - 1) if is_narrow else nodes
        return Shared(runs, plans, motifs, goal, edges, nodes, windows, is_narrow)


def make_runs(
    edges: TimeRange, groups: SpanGroups, lo: Array, hi: Array, starts: Starts, query: Query
) -> Runs:
    """A run for each group, with those of the windows [lo, hi) that reach into it."""
    spans, first, owned = groups
    runs = np.empty(len(owned), stages.RUN)
    runs["first_span"], runs["end_span"], runs["owned"] = first[:-1], first[1:], owned
    runs["edges"] = np.diff(np.append(0, np.cumsum(spans[:, 1] - spans[:, 0]))[first])
    runs["first_window"] = hi.searchsorted(spans[first[:-1], 0], side="right")
    runs["windows"] = lo.searchsorted(spans[first[1:] - 1, 1]) - runs["first_window"]
    runs["renumbers"] = block.is_sparse(runs["edges"], edges.n_nodes)
    gap = block.least_excess(query.delta)
    return Runs(*edges[:4], lo, hi, starts, spans, runs, gap, query.strict)


def plan_table(styles: dict[int, Sequence[Plan]]) -> tuple[list[Plan], Array]:
    """The plans of motifs that are keyed by their row in the totals, end to end, and a guide."""
    plans: list[Plan] = []
    guide = []
    for total, own in styles.items():
        guide.append((len(plans), own[0].root, *own[0].root_rule, total))
        plans += own
    return plans, np.array(guide, stages.MOTIF)


@functools.lru_cache(maxsize=1024)
def subtotal_styles(motif: Motif) -> Sequence[Plan]:
    """They share the first plan's root, so any of them can take over its remaining roots."""
    first, styles = first_plan(motif, Goal.SUBTOTAL), (Style.EAGER, Style.LAZY, Style.CHAINED)
    return distinct([first, *(make_plan(motif, Goal.SUBTOTAL, first.root, s) for s in styles)])


class Workspace:
    """Fills in `space`, a one-element array. Given an `index`, it only helps to walk that."""

    def __init__(self, shared: Shared, space: Array, index: Index | None = None) -> None:
        self._shared, self._space = shared, space[0]
        self._index = index or _empty_index(shared)
        edges, nodes = shared.edges, shared.nodes
        self._roots = buffers.empty(2 * edges, np.uint32)
        largest = self._block(edges, edges, nodes, self._index.lists.long)
        task = walker.make_walk(largest, shared.plans, self._roots, min(walker.ROOM, _ROOM))
        self._state, cursors = task.scratch.state[0], buffers.empty(2 * nodes + 1, np.int32)
        facts, ranks, _, chances, begun, ended = self._index
        common = space, task.scratch.state, shared.motifs
        beginning = stages.Beginning(facts, ranks.ends, ranks.reach, *common, cursors, self._roots)
        self._calls = {"walk": walk.prepared(task), "begin": stages.begin_walk.prepared(beginning)}
        if isinstance(goal := shared.goal, Counting):
            walked = task.scratch.state, task.scratch.frames, self._roots, task.out.counts
            adding = stages.Adding(facts, space, *walked, *goal)
            self._calls["weigh"] = stages.add_counts.prepared(adding)
        else:
            differences = np.zeros((shared.windows + 1, 3))
            weighing = stages.Weighing(
                facts, chances, begun, ended, *common, task.out, differences, *goal
            )
            self._calls["weigh"] = stages.weigh.prepared(weighing)
        if index is None:
            tables = block.numbering_tables(edges, shared.runs.n_nodes, len(shared.runs.runs))
            motifs = len(shared.motifs)
            self._calls["index"] = stages.index_run.prepared(
                stages.Indexing(shared.runs, self._index, space, motifs, nodes, *tables, cursors)
            )
        for stage, call in self._calls.items():
            self._space[stage] = call.address
        self._walk, self._seen, self._race_at, self.work_left = (-1, -1), (0, 0), 0, 0.0

    def review(self, run: int) -> None:
        """After a slice that left a run under way, forecast its work and see to its plan."""
        space, state = self._space, self._state
        if self._walk != (run, space["motif"]):
            self._walk, self._seen = (run, int(space["motif"])), (0, 0)
            size = int(self._index.facts[0]["edges"])
            self._race_at = walker.work_before_split(size) // 2
        work, done = int(space["work"]), int(state["done"])
        per_root = (work - self._seen[0]) / max(done - self._seen[1], 1)
        self._seen = (work, done) if space["is_walking"] else (0, 0)
        unbegun = len(self._unbegun())
        later_motifs = int(space["last_motif"] - space["motif"])
        self.work_left = per_root * unbegun * (unbegun > 1) + later_motifs * walker.SLICE
        if unbegun and work >= self._race_at and per_root > HEAVY_ROOT:
            self._race_at = 8 * work
            self._race_styles()

    def _block(self, size: int, owned: int, nodes: int, long: int) -> Block:
        """The start of this workspace's arrays, as a walker takes it."""
        ends, tick, reach, since, _ = self._index.ranks
        lists = {(bool(self._index.lists.sided), False): self._index.lists._replace(long=long)}
        return Block(ends[: 2 * size], tick[:size], reach[:size], owned, nodes, since[:size], lists)

    def _unbegun(self) -> Array:
        return self._roots[self._state["begun"] : self._state["roots"] * self._space["is_walking"]]

    def _race_styles(self) -> None:
        first = int(self._shared.motifs[self._space["motif"]]["plan"])
        plans = subtotal_styles(self._shared.plans[first].motif)
        if len(plans) > 1:
            _, size, owned, nodes, long, *_ = self._index.facts[0].tolist()
            indexed = self._block(size, owned, nodes, long)
            race = Race(walk_trial(indexed, plan, self._unbegun()) for plan in plans)
            self._state["next_plan"] = first + race.winner()

    def split(self, space: Array) -> Workspace:
        """Hand half of what is left to a new workspace. This one must index nothing more."""
        other, mine, theirs = Workspace(self._shared, space, self._index), self._space, space[0]
        if mine["last_motif"] > mine["motif"]:
            theirs["last_motif"] = mine["last_motif"]
            mine["last_motif"] = (mine["motif"] + mine["last_motif"]) // 2
            theirs["motif"] = mine["last_motif"] + 1
        else:
            # Every other root, since the work of neighbours is alike.
            rest = self._unbegun().copy()
            kept, given = rest[1::2], rest[::2]
            self._unbegun()[: len(kept)], other._roots[: len(given)] = kept, given
            self._state["roots"] -= len(given)
            other._state["roots"] = len(given)
            for field in ("next_plan", "owned", "nodes", "long"):
                other._state[field] = self._state[field]
            theirs["motif"] = theirs["last_motif"] = mine["motif"]
            theirs["is_walking"] = 1
            other._walk, other._race_at = self._walk, self._race_at
        later_motifs = max(theirs["last_motif"] - theirs["motif"], 0)
        self.work_left = other.work_left = self.work_left / 2 * (other._can_split(later_motifs))
        return other

    def _can_split(self, later_motifs: int) -> bool:
        return later_motifs > 0 or len(self._unbegun()) > 2


def _empty_index(shared: Shared) -> Index:
    edges, directed = shared.edges, shared.plans[0].motif.directed
    since = buffers.empty(edges if any(plan.root for plan in shared.plans) else 0, np.int32)
    tick, reach, begun, ended = buffers.empty((4, edges), np.int32)
    lists = block.empty_lists(edges, shared.nodes, shared.is_narrow, directed, complete=False)
    return Index(
        np.zeros(1, stages.FACTS),
        Ranks(buffers.empty(2 * edges, np.int32), tick, reach, since, edges),
        lists._replace(long=block.LONG_LIST),
        Chances(shared.runs.starts.length, *buffers.empty((2, edges), shared.runs.t.dtype)),
        begun,
        ended,
    )

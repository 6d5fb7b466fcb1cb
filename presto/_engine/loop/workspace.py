"""A thread's walk through one run of windows after another, which Python steers between slices."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from presto._engine import costs, planner
from presto._engine.blocks.block import Block, Filtered, KnownLists
from presto._engine.loop import stages
from presto._engine.loop.filtered_stages import LayerBeginning, begin_walk_in_layers
from presto._engine.loop.run_index import empty_index, prepare_indexing
from presto._engine.loop.runs import Counting, Shared
from presto._engine.loop.stages import Index
from presto._engine.route import Weigher
from presto._engine.walk import walker
from presto._engine.walk.plan import WalkPlan, subtotal_styles
from presto._runtime import buffers
from presto._runtime.jit.calls import Call
from presto._runtime.types import Array


class Workspace:
    """Fills in `space`, a one-element array. If it helps another, it walks that index."""

    def __init__(self, shared: Shared, space: Array, helped: Workspace | None = None) -> None:
        self._shared, self._space = shared, space[0]
        edges, nodes = shared.edges, shared.nodes
        self._index: Index = helped._index if helped else empty_index(shared)
        cursors = buffers.empty(self._index.lists.width * nodes + 1, np.int32)
        self._indexer: tuple[Call, Filtered | None] = (
            helped._indexer if helped else prepare_indexing(shared, self._index, space, cursors)
        )
        self._filtered = self._indexer[1]
        self._calls = {} if helped else {"index": self._indexer[0]}
        self._roots = buffers.empty(2 * edges, np.uint32)
        largest = self._block(edges, edges, nodes, self._index.lists.long)
        room = min(costs.ROOM, costs.SUBTOTAL_ROOM)
        task = walker.make_walk(largest, shared.plans, self._roots, room)
        self._calls["walk"] = walker.prepare_walk(task, largest, shared.plans)
        walker.prepare_parts(self._calls["walk"], (shared.plans[n] for n in shared.motifs["plan"]))
        self._task, self._state = task, task.scratch.state[0]
        facts, ranks, _, placing, _ = self._index
        common = space, task.scratch.state, shared.motifs
        beginning = stages.Beginning(facts, ranks.ends, ranks.reach, *common, cursors, self._roots)
        if self._filtered and (rule := shared.plans[0].layer_rule):
            in_layers = LayerBeginning(beginning, self._filtered.fits, rule)
            self._calls["begin"] = begin_walk_in_layers.prepared(in_layers)
        else:
            self._calls["begin"] = stages.begin_walk.prepared(beginning)
        if isinstance(goal := shared.goal, Counting):
            walked = task.scratch.state, task.scratch.frames, self._roots, task.out.counts
            adding = stages.Adding(facts, space, *walked, *goal)
            self._calls["weigh"] = stages.add_counts.prepared(adding)
        else:
            differences = self._differences = np.zeros((shared.windows + 1, 2))
            weighing = stages.Weighing(facts, placing, *common, task.out, differences, *goal)
            self._calls["weigh"] = stages.weigh.prepared(weighing)
        for stage, call in self._calls.items():
            self._space[stage] = call.address
        self._space["usual_walk"] = self._space["walk"]
        self._may_restart, self._weighed_roots = False, self._roots
        self._weigher: Weigher | None = None  # if it has taken this walk's place
        self._walk, self._seen, self._race_at, self.work_left = (-1, -1), (0, 0), 0, 0.0

    def review(self, run: int) -> None:
        """After a slice that left a run under way, forecast its work and see to its plan."""
        space, state = self._space, self._state
        if self._walk != (run, space["motif"]):
            self._walk, self._seen = (run, int(space["motif"])), (0, 0)
            size = int(self._index.facts[0]["edges"])
            self._race_at = walker.work_before_split(size) // 2
            self._may_restart, self._weigher = True, None
        work, done = int(space["work"]), int(state["done"])
        per_root = (work - self._seen[0]) / max(done - self._seen[1], 1)
        self._seen = (work, done) if space["is_walking"] else (0, 0)
        unbegun = len(self._unbegun())
        later_motifs = int(space["last_motif"] - space["motif"])
        self.work_left = per_root * unbegun * (unbegun > 1) + later_motifs * costs.SLICE
        if self._may_restart and per_root * unbegun > costs.SPLIT_FROM:
            self._may_restart = False
            self._race_weighers()
        if not self._weigher and unbegun and work >= self._race_at and per_root > costs.HEAVY_ROOT:
            self._race_at = 8 * work
            self._race_styles()

    def _block(self, size: int, owned: int, nodes: int, long: int) -> Block:
        """The start of this workspace's arrays, as a walker takes it."""
        ends, tick, reach, since, *_ = self._index.ranks
        known = KnownLists(self._index.lists._replace(long=long), self._index.entries)
        lists = {(self._shared.plans[0].shape.directed, False): known}
        ranks = ends[: 2 * size], tick[:size], reach[:size]
        return Block(*ranks, owned, nodes, since[:size], lists, filtered=self._filtered)

    def _unbegun(self) -> Array:
        is_walk = self._space["walk"] == self._space["usual_walk"]
        roots = self._roots if is_walk else self._weighed_roots
        return roots[self._state["begun"] : self._state["roots"] * self._space["is_walking"]]

    def _indexed(self) -> Block:
        _, size, owned, nodes, long, *_ = self._index.facts[0].tolist()
        return self._block(size, owned, nodes, long)

    def _styles(self) -> tuple[int, Sequence[WalkPlan]]:
        """The present motif's plans, and where they begin among all."""
        first = int(self._shared.motifs[self._space["motif"]]["plan"])
        plan = self._shared.plans[first]
        return first, subtotal_styles(plan.shape, plan.constraints)

    def _follow(self, plan: int) -> None:
        walker.prepare_parts(self._calls["walk"], [self._shared.plans[plan]])
        self._state["next_plan"] = plan

    def _race_styles(self) -> None:
        first, plans = self._styles()
        if len(plans) > 1:
            race = planner.race_subtotals(self._indexed(), plans, self._unbegun())
            self._follow(first + race.winner())

    def _race_weighers(self) -> None:
        """Begin the motif anew by a `Weigher`, if that costs less than walking on."""
        (first, plans), indexed = self._styles(), self._indexed()
        self._space["pause_at"] = self._space["first_pause"] = 0
        if not (others := planner.weighers(indexed, plans[0], self._unbegun())):
            return
        winner = planner.race_subtotals(indexed, plans, self._unbegun(), others).winner()
        if winner < len(plans):
            self._follow(first + winner)
            self._race_at *= 8
            return
        # The next run is likely to go the same way, so it is not left to walk for a whole slice.
        self._space["first_pause"] = costs.STRIDE
        state, frames = self._state, self._task.scratch.frames
        state["begun"] = state["done"] = state["depth"] = frames["hit"] = frames["hits"] = 0
        self._differences[:], self._seen, self.work_left = 0, (int(self._space["work"]), 0), 0.0
        weigher = others[winner - len(plans)]
        self._take_weigher(weigher, weigher.root_numbers)

    def _take_weigher(self, weigher: Weigher, roots: Array) -> None:
        self._weigher, self._weighed_roots, self._state["roots"] = weigher, roots, len(roots)
        windows = self._index.placing, int(self._index.facts[0]["first_window"]), self._differences
        self._calls["weigher"] = weigher.prepared(roots, self._task.scratch.state, *windows)
        self._space["walk"] = self._calls["weigher"].address

    @property
    def is_worth_splitting(self) -> bool:
        return self.work_left > costs.SPLIT_FROM

    def split(self, space: Array) -> Workspace:
        """Hand half of what is left to a new workspace. This one must index nothing more."""
        other, mine, theirs = Workspace(self._shared, space, self), self._space, space[0]
        if mine["last_motif"] > mine["motif"]:
            theirs["last_motif"] = mine["last_motif"]
            mine["last_motif"] = (mine["motif"] + mine["last_motif"]) // 2
            theirs["motif"] = mine["last_motif"] + 1
        else:
            # Every other root, since the work of neighbours is alike.
            rest = self._unbegun().copy()
            kept, given = rest[1::2], rest[::2]
            self._unbegun()[: len(kept)] = kept
            self._state["roots"] -= len(given)
            if self._weigher:
                other._take_weigher(self._weigher, given.copy())
            else:
                other._roots[: len(given)], other._state["roots"] = given, len(given)
            other._follow(int(self._state["next_plan"]))
            for field in ("owned", "nodes", "long"):
                other._state[field] = self._state[field]
            theirs["motif"] = theirs["last_motif"] = mine["motif"]
            theirs["is_walking"] = 1
            other._walk, other._race_at, self._may_restart = self._walk, self._race_at, False
        later_motifs = max(theirs["last_motif"] - theirs["motif"], 0)
        self.work_left = other.work_left = self.work_left / 2 * (other._can_split(later_motifs))
        return other

    def _can_split(self, later_motifs: int) -> bool:
        return later_motifs > 0 or len(self._unbegun()) > 2

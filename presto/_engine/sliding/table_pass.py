"""One pass over a block: lay out a plan's tables, forecast the work, and run the kernel."""

import functools
import itertools
from collections.abc import Callable

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.sliding import table_kernel as codes
from presto._engine.sliding.static_graph import OTHER, Graph, with_room
from presto._engine.sliding.table_kernel import Sweep, slide
from presto._engine.sliding.table_plan import Layout, RunTable, tables_behind
from presto._runtime.memory import ensure_room, has_room
from presto._runtime.parallel.tasks import checkpoint
from presto._runtime.types import Array


class TablePass:
    """The cells begin with the result and a single 1."""

    def __init__(
        self, block: Block, graph: Graph, directed: bool, results: dict[RunTable, int]
    ) -> None:
        self._block, self._graph, self._results = block, graph, results
        self._tables = tables_behind(list(results))
        if block.filtered and block.constraints.layer_of:
            self._layers = block.filtered.fits[: 2 * block.size]
        else:
            self._layers = np.tile(np.array([1, not directed], np.int32), block.size)
        degrees = np.diff(self._graph.first).astype(np.int64)
        sizes = {
            Layout.NODES: block.n_nodes,
            Layout.PAIRS: int(degrees.sum()),
            Layout.WEDGES: int(degrees @ degrees),
            Layout.SQUARE: block.n_nodes**2,
        }
        self._offsets: dict[RunTable | None, int] = {
            None: 2 * block.size,
            **dict.fromkeys(results, 0),
        }
        self._n_cells = 2 * block.size + 1
        for table in self._tables[len(results) :]:
            self._offsets[table], self._n_cells = self._n_cells, self._n_cells + sizes[table.layout]

    def fits(self) -> bool:
        """Whether the tables fit in memory, and each result in 64 bits."""
        # Going back from the last edge, each edge is one of those at a known node.
        most = int(np.bincount(self._block.ends).max(initial=0)) ** (self._tables[0].length - 1)
        most *= sum(map(abs, self._results.values()))
        return most < 2**63 and self._n_cells <= costs.MOST_CELLS and has_room(8 * self._n_cells)

    def work(self) -> float:
        return (
            sum(self._forecast)
            / costs.ENTRIES_PER_WORK
            * (1.5 if self._n_cells > costs.CACHED_CELLS else 1)
        )

    def parts(self) -> list[tuple[int, int]]:
        """Ranges of nodes, about equally busy, for as many threads as the divided rows can use."""
        divided, repeated = self._forecast
        worth = int(divided / max(costs.TABLE_PART_ENTRIES, costs.REPEATED_SHARE * repeated))
        n_parts = min(1 << max(worth.bit_length() - 1, 0), costs.MOST_TABLE_PARTS)
        ends, n_nodes = self._block.ends, self._block.n_nodes
        busy = np.bincount(ends, minlength=n_nodes).cumsum()
        cuts = busy.searchsorted(len(ends) * np.arange(1, n_parts) / n_parts).tolist()
        return list(itertools.pairwise([0, *cuts, n_nodes]))

    @functools.cached_property
    def _forecast(self) -> tuple[float, float]:
        """The entries that parts divide, and those that each of them has."""
        block = self._block
        stride = len(block.ends) // costs.FORECAST_HALVES | 1  # odd, to meet both halves
        halves, degrees = np.arange(0, len(block.ends), stride), np.diff(self._graph.first)
        own, other = degrees[block.ends[halves]], degrees[block.ends[halves ^ 1]]
        rows = own, other, np.minimum(own, other) // 3, block.n_nodes // costs.WHOLE_ROW_SPEED, 0
        expiring = block.reach.searchsorted(block.size) / max(block.size, 1)

        @functools.cache
        def entries(layer: int, over: int) -> float:
            fits = self._layers[halves] >> layer & 1
            return stride * float((fits * (rows[over] + costs.UPDATE_WORK)).sum())

        divided, length = 0.0, self._tables[0].length
        repeated = self._n_cells / 2 + block.size * length * costs.UPDATE_WORK
        for table in self._tables:
            for update, share in ((table.arrival, 1), (table.expiry, expiring)):
                if update is None:
                    continue
                if update.divided == codes.UNDIVIDED:
                    repeated += share * entries(update.layer, update.over)
                else:
                    divided += share * entries(update.layer, update.over)
                if update.divided == codes.IN_ROW:  # each part seeks its own range in the row
                    repeated += share * entries(update.layer, codes.NOTHING)
        if any(table.arrival.over == codes.NEAR_BOTH for table in self._tables):
            fewer = np.minimum(np.repeat(degrees, degrees), degrees[self._graph.columns[OTHER]])
            once, each_time = fewer.sum(), stride * np.minimum(own, other).sum()
            repeated += (
                costs.LISTING_WORK * float(once if once < 3 * costs.MOST_SHARED else each_time) / 2
            )
        return divided, repeated

    def run(self, lowest: int, beyond: int, charge: Callable[[float], None]) -> Array:
        """For each half, the signed sum over the forms of the matches that end with it."""
        task, ranks = self._sweep(lowest, beyond), self._block.ranks(with_since=False)
        graph = with_room(self._graph)
        while task.state[0]["arrived"] < self._block.size:
            work = slide(ranks, graph, task, costs.ENTRIES_PER_WORK * costs.SLICE)
            checkpoint(work // costs.ENTRIES_PER_WORK)
            charge(work // costs.ENTRIES_PER_WORK)
        return task.cells[: 2 * self._block.size]

    def _sweep(self, lowest: int, beyond: int) -> Sweep:
        """Longer runs first as edges arrive, and last as they expire, so that ties never meet."""
        length, offsets = self._tables[0].length, self._offsets
        rows = []
        for table in self._tables:
            arriving = table.arrival, length - table.length, self._results.get(table, 1)
            for update, stage, factor in (arriving, (table.expiry, length + table.length - 1, -1)):
                if update:
                    places = offsets[table], *update.to, offsets[update.source], *update.origin
                    rows.append((stage, update.layer, update.over, update.divided, factor, *places))
        rows.sort()
        stages = np.searchsorted([row[0] for row in rows], np.arange(2 * length))
        ensure_room(8 * self._n_cells, "a table", "use fewer threads")  # others may have one too
        # Not from `buffers`: NumPy asks for huge pages, which rows read across a table need.
        cells, state = np.zeros(self._n_cells, np.int64), np.zeros(1, codes.STATE)
        cells[offsets[None]], state["stage"] = 1, length - 1
        updates = np.array([row[1:] for row in rows], codes.UPDATE)
        known = np.zeros(codes.N_KNOWN, np.int64)
        return Sweep(updates, stages, length, self._layers, lowest, beyond, cells, known, state)

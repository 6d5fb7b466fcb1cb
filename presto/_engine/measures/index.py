"""The arrays of the measures' kernel, for a fixed number of rows, and the calls that fill them."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from presto._engine import costs
from presto._engine.blocks import block, ranks
from presto._engine.measures import data
from presto._engine.measures.bags import BAG, Forest
from presto._engine.measures.data import NONE, Line, Once
from presto._engine.measures.kernel import measure
from presto._engine.measures.lines import NEEDS_PAIRS
from presto._engine.measures.plan import MeasurePlan
from presto._engine.measures.values import as_floats, read_values
from presto._model.edges import Edges
from presto._model.time_range import TimeRange
from presto._runtime import buffers
from presto._runtime.memory import ensure_room
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import Outcome, Task, checkpoint
from presto._runtime.types import Array
from presto._where.instructions import Assembly
from presto._where.machine import Judge
from presto._where.operands import Operands
from presto._where.programs import flow_of, holds, start_judge
from presto._where.terms import CANDIDATE, EDGE, MAX_EDGES, all_of
from presto._where.time_lines import candidates_among

_FIRST_ROOM = 1 << 10
_NO_NAMES = np.empty(0, np.int32)
_SLOTS, _ANSWERED = map((data.STATE.names or ()).index, ("slots", "answered"))


class MeasureIndex:
    """Write the next rows into `t` and `ends`, give their attributes, and then `advance`."""

    def __init__(
        self, plan: MeasurePlan, dtype: np.dtype[Any], capacity: int, n_nodes: int, n_answers: int
    ) -> None:
        block.check_size(capacity)
        slots, sliders = capacity + 1, plan.sliders.copy()
        per_half = 2 * bool(plan.kinds >> Line.EITHER & 1) or 1
        n_pairs = per_half * slots if plan.kinds & NEEDS_PAIRS else 1
        n_bags = n_seen = n_treaps = 0
        for slider in sliders:
            slider["bags"], slider["seen"] = n_bags, n_seen
            n_bags += n_pairs if slider["line"] >= Line.PAIR else n_nodes
            n_seen += n_pairs * (slider["once"] == Once.FAR_NODE)
            n_treaps += slots * 2 * (bool(slider["keeps"]) + (slider["groups"] != NONE))
            if slider["groups"] != NONE:
                slider["groups"], n_bags = n_bags, n_bags + n_pairs
        needed = 12 * n_bags + 10 * n_treaps + slots * (100 + 32 * len(plan.sources))
        ensure_room(needed, "the measures within delta", "use a smaller delta, or fewer measures")
        # Memory that stays zero is never touched, and so costs nothing.
        t, limits = buffers.zeros(slots, np.int64), np.array([d.limit for d in plan.deltas])
        rows = data.Slots(
            t.view(float),
            t.view(np.uint64),
            dtype.kind == "f",
            plan.query.ties == "strict",
            limits.view(float),
            limits.view(np.uint64),
            buffers.empty(2 * slots, np.int32),
            np.zeros(slots, bool),
            buffers.zeros(slots, np.int32),
            np.ones(len(limits), np.int64),
            buffers.empty((len(plan.layers), 2 * slots), bool),
            buffers.zeros((len(plan.sources), 2 * slots), data.VALUE),
        )
        lines = data.Lines(
            int(plan.kinds),
            np.zeros((len(Line), 2 * slots), data.LINK),
            np.zeros((len(Line), max(n_nodes, n_pairs)), data.LINK),
            np.zeros(2 * slots, np.int32),
            np.zeros(n_pairs, data.PAIR),
            buffers.zeros(1 << (3 * n_pairs // 2).bit_length(), np.int32),
            np.zeros((Line.PAIR, n_nodes), np.int32),
            np.zeros((Line.PAIR, n_pairs), data.LINK),
        )
        self._plan, self._codes = plan, [dict[Any, int]() for _ in plan.sources]
        self.t, self.ends, self.is_candidate = (
            t.view(dtype)[1:],
            rows.ends[2:],
            rows.is_candidate[1:],
        )
        self._values, self._fits = rows.values[:, 2:], rows.fits[:, 2:]
        read = [*zip(plan.sources, self._values, self._codes, strict=True)][1:]
        are_own = not plan.layers and all(source.kind == EDGE for source in plan.sources)
        self._of_edges = [(s.name, v["hi"], v["lo"], c) for s, v, c in read] if are_own else None
        # Rows that lie a power of two apart would all fall in one set of the cache.
        self.out = buffers.zeros((plan.n_rows, n_answers + 8), np.int64)
        self._task = data.Measuring(
            np.zeros(1, data.STATE),
            rows,
            lines,
            plan.columns,
            sliders,
            np.zeros(n_bags, BAG),
            np.zeros(n_seen, np.int32),
            Forest.empty(n_treaps),
            plan.searches,
            plan.steps,
            plan.relations,
            _scratch(_FIRST_ROOM, plan.is_listing),
            self.out,
            self.out.view(float),
        )
        self.state, self._call = self._task.state[0], measure.prepared(self._task)
        self._words = self._task.state.view(np.int64)  # far quicker than the named fields

    def take_columns(self, columns: Mapping[str, Any], first: int, end: int) -> bool:
        """The rows' attributes, as lists of numbers or from Arrow; unless it needs `Edges`."""
        for name, hi, lo, codes in self._of_edges or ():
            halves, column = slice(2 * first, 2 * end, 2), columns[name]
            if type(column) is not list:
                hi[halves], lo[halves] = as_floats(column, codes)
            elif len(column) == 1:  # slices would cost more than the row's measures
                hi[2 * first], lo[2 * first] = column[0], 0.0
            else:
                hi[halves], lo[halves] = column, 0.0
        return self._of_edges is not None

    def read_attributes(self, edges: Edges, rows: slice, first: int) -> None:
        """Those of some edges, which are the rows from `first` on."""
        positions = np.arange(rows.start, rows.stop)
        halves = slice(2 * first, 2 * (first + len(positions)))
        for number, source in enumerate(self._plan.sources[1:], start=1):
            read_values(edges, source, rows, self._codes[number], self._values[number, halves])
        for fits, (tests, both_ways, _) in zip(self._fits, self._plan.layers, strict=True):
            for turn in range(1 + both_ways):
                nodes = dict(enumerate((edges.src[rows], edges.dst[rows])[:: 1 - 2 * turn]))
                fits[halves][turn::2] = holds(all_of(tests), edges, {0: positions}, nodes)

    def judge_by(self, edges: Edges, offset: int, names: Array) -> None:
        """Terms read these edges, among which the rows begin at `offset`."""
        self._programs = Assembly([flow_of(term, Operands(edges)) for term in self._plan.terms])
        self._use(judge=start_judge(self._programs, offset=offset, names=names))

    def advance(self, n_rows: int) -> Array:
        """Go on until so many rows are done, or `out` is full. Returns what is new in that."""
        state = self._words
        state[_SLOTS], state[_ANSWERED] = n_rows, 0
        while True:
            work = self._call(costs.SLICE)
            done, _, answered, *_, needs_room, overflowed = state.tolist()
            if overflowed:
                raise OverflowError(
                    "a measure's count or sum is too large to be exact; use a smaller delta"
                )
            if needs_room:
                old, self.state["needs_room"] = self._task.scratch, 0
                ensure_room(600 * len(old.found), "the instances of one row", "use a smaller delta")
                new = _scratch(4 * len(old.found), self._plan.is_listing)
                new.listed[: len(old.listed)] = old.listed
                self._use(found=new.found, bags=new.bags, forest=new.forest, listed=new.listed)
            elif done == n_rows or answered == self.out.shape[1]:
                return self.out[:, :answered]
            checkpoint(work)

    def listed(self) -> Array:
        """For each instance, the row in whose past it lies, and then its edges."""
        found = self._task.scratch.listed[: self.state["listed"]]
        return found.reshape(-1, 1 + len(self._plan.query.measures[0].motif)) - 1

    def _use(self, **scratch: Any) -> None:
        self._task = self._task._replace(scratch=self._task.scratch._replace(**scratch))
        self._call = measure.prepared(self._task)


def _scratch(room: int, is_listing: bool) -> data.SearchSpace:
    nodes, pairs, tops, turns, halves = np.zeros((5, MAX_EDGES + 1), np.int64)
    found, bags, forest = np.zeros(room, data.FOUND), np.zeros(room, BAG), Forest.empty(room // 2)
    listed = np.zeros(4 * room * is_listing, np.int64)
    return data.SearchSpace(nodes, pairs, tops, turns, halves, found, bags, forest, listed, Judge())


def measure_rows(whole: TimeRange, plan: MeasurePlan, executor: Executor, first: int = 0) -> Array:
    """The plan's output for the rows from `first` on, or for the candidates among them.

    If the plan lists, it is the instances instead, as positions in this time range.
    """
    assert whole.whole is not None
    source, delta, t = whole.whole, max(plan.deltas), whole.t
    has_candidates = CANDIDATE in source._edge_attr
    is_candidate = candidates_among(source)[whole.first :][: len(t)]
    asked = np.flatnonzero(is_candidate) if has_candidates else np.arange(len(t))
    asked = asked[asked.searchsorted(first) :]
    table, listed = buffers.empty((plan.n_rows, len(asked)), np.int64), {}

    def work(begin: int, end: int) -> Outcome:
        part = whole.cut(since := delta.since(t, asked[begin]), since, asked[end - 1] + 1)
        size, n_nodes, names = len(part.t), part.n_nodes, _NO_NAMES
        ends = buffers.empty(2 * size, np.int32)
        ends[::2], ends[1::2] = part.src, part.dst
        if block.is_sparse(size, n_nodes):
            numbers, names = block.numbering_tables(size, n_nodes)
            n_nodes = ranks.renumber(ends, n_nodes, numbers, names)
        index = MeasureIndex(plan, t.dtype, size, n_nodes, end - begin)
        index.t[:], index.ends[:], index.is_candidate[:] = part.t, ends, is_candidate[since:][:size]
        index.state["first_asked"] = asked[begin] - since + 1
        index.state["only_candidates"] = has_candidates
        index.read_attributes(source, slice(part.first, part.first + size), 0)
        if plan.terms:
            index.judge_by(source, part.first, names)
        table[:, begin:end] = index.advance(size)
        if plan.is_listing:
            listed[begin] = index.listed() + since
        return Outcome(None, size * (end - begin) / max(end - begin + asked[begin] - since, 1))

    def tasks() -> Iterator[Task]:
        begin = 0
        while begin < len(asked):
            # The δ before a part is entered anew, so it must stay a small share.
            past = asked[begin] - delta.since(t, asked[begin])
            end = int(asked.searchsorted(asked[begin] + max(costs.MEASURED_ROWS, 4 * past)))
            yield partial(work, begin, end)
            begin = end

    executor.run(tasks())
    if plan.is_listing:
        none = np.empty((0, 1 + len(plan.query.measures[0].motif)), np.int64)
        return np.concatenate([none, *map(listed.__getitem__, sorted(listed))])
    return table

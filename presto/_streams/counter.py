"""`stream.Counter`: the features of each row as it arrives."""

from __future__ import annotations

import bisect
import heapq
import math
from collections.abc import Iterable, Mapping
from operator import eq
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from presto._analyses.candidates import applying
from presto._analyses.cells import Cells, Features, choose_features, column_names
from presto._analyses.census import as_integers, choose_deltas, is_one, listed_deltas
from presto._model.times import Duration
from presto._motifs.query import refuse_swap
from presto._runtime import checks
from presto._runtime.public import Public
from presto._runtime.types import Array, Ties
from presto._sources.attributes.selection import EdgeAttr
from presto._sources.columns.choose import Choice, TimeChoice
from presto._sources.network import delta_for, make_query
from presto._streams import common
from presto._streams.batches import Batch, Schema
from presto._streams.peeking import read_candidates, score_among
from presto._streams.plain_rows import PlainReader, plain_columns
from presto._streams.replies import Owed, owed_for
from presto._streams.rows import Rows, joined_rows
from presto._streams.running_features import RunningFeatures

if TYPE_CHECKING:
    import pandas as pd

_NONE = np.empty(0, np.int64)
_NO_ROWS = Rows(_NONE, _NONE, _NONE, _NONE, {})
_CURE = "pass lateness= to wait for such rows, or late='drop' to leave them out"
_FORGOTTEN = "its past is forgotten, so score it with presto.features(..., at=)"


class Counter(metaclass=Public):
    """Gives what `presto.features` gives, however the rows are split into batches.

    It keeps only the edges and nodes of the last δ, and can be pickled between two updates. An
    update that fails, or is interrupted, leaves it as it was. Use it from one thread at a time.

    Parameters
    ----------
    delta, motifs, ties
        As for `presto.features`.
    lateness
        Rows are held back until one has come that is this much later, so that they may arrive
        out of order by as much.
    late
        What becomes of a row that is older than one already answered: an error, or with
        ``"drop"`` a row that completes nothing and has no past.
    src, dst, t, edge_attr, node_attr, time_unit, time_format, bipartite, encoding, comments
        As for `presto.load`. The columns that the motifs name are read without `edge_attr`.

    Attributes
    ----------
    counts
        A Series: the sum of each motif's column over the rows answered so far.
    dropped
        How many rows were late.

    See Also
    --------
    presto.features : The same for a whole table.
    Estimator : A total, from a part of the stream.

    Examples
    --------
    >>> import presto
    >>> counter = presto.stream.Counter(10, ["path2", "cycle3"])
    >>> counter.update([("ann", "bob", 1), ("bob", "cy", 2)]).tolist()
    [[0, 0], [1, 0]]
    >>> counter.update([("cy", "ann", 4)]).tolist()
    [[1, 1]]
    >>> counter.counts.to_dict()
    {'path2': 2, 'cycle3': 1}
    """

    _answered: Any  # the latest time that was
    _plain_reader: PlainReader | None

    def __init__(
        self,
        delta: Duration | Iterable[Duration],
        motifs: Features = None,
        *,
        lateness: Duration = 0,
        late: Literal["raise", "drop"] = "raise",
        ties: Ties = "strict",
        src: Choice = None,
        dst: Choice = None,
        t: TimeChoice = None,
        edge_attr: EdgeAttr = None,
        node_attr: Any = None,
        time_unit: str | None = None,
        time_format: str | None = None,
        bipartite: bool = False,
        encoding: str | None = None,
        comments: str | None = None,
    ) -> None:
        refuse_swap(motifs, delta, motif_comes_first=False)
        self._motifs, self._ties = choose_features(motifs), checks.tie_rule(ties)
        self._delta: Any = delta if is_one(delta) else listed_deltas(delta)
        self._lateness = None if common.is_zero(lateness) else lateness
        self._drops = checks.one_of("late", late, ("raise", "drop")) == "drop"
        self._reader = common.make_reader([*self._motifs.values()], locals())
        self._begin()

    def update(self, batch: Any) -> Any:
        """Take in more rows, and give their features.

        Parameters
        ----------
        batch
            Anything that `presto.load` takes, or one row.

        Returns
        -------
        pandas.DataFrame or numpy.ndarray
            With `lateness`, the rows that are due, from this batch or earlier ones. A frame gets a
            frame with its index. An array keeps the order in which the rows came, and holds floats
            unless all columns are integers.

        Raises
        ------
        ValueError
            If a row is bad or late. Nothing of the batch is then taken in.
        """
        running = self._running
        if running is not None:
            columns = self._plain_reader and self._plain_reader.columns(batch)
            if columns is None and self._is_plain:
                columns = plain_columns(batch, running.timing.is_float)
            if columns is not None and (found := self._add_plain(running, *columns)) is not None:
                index = getattr(batch, "index", None) if hasattr(batch, "columns") else None
                return (
                    self._cells.array(found) if index is None else self._cells.frame(found, index)
                )
        return self._answer(batch, False)[0]

    def peek(self, candidates: Any) -> Any:
        """Score rows that might happen, without changing anything.

        Each is scored as if it alone came after all rows of its time or earlier.

        Parameters
        ----------
        candidates
            Rows, as for `update`; those without a ``dst`` are nodes. None may be older than a row
            that was answered.

        Returns
        -------
        pandas.DataFrame or numpy.ndarray
            Their features, as for `update`.

        Examples
        --------
        >>> import presto
        >>> counter = presto.stream.Counter(10, "cycle2")
        >>> _ = counter.update([("ann", "bob", 1)])
        >>> counter.peek([("bob", "ann", 5), ("bob", "ann", 12), ("cy", "ann", 5)]).tolist()
        [[1], [0], [0]]
        """
        batch, are_nodes = read_candidates(
            self._reader, self._schema, candidates, self._motifs, self._ties
        )
        running, rows, schema = self._running, batch.rows, batch.schema
        chosen = applying(self._motifs) if are_nodes else self._motifs
        cells = self._cells_for(chosen, None) if are_nodes else self._cells
        found = np.tile(cells.blank, (0, 1))
        if schema and len(rows.t):
            old = self._schema or schema
            common.check_refining(old, schema, self._has_plain_lengths)
            if self._answered is not None:
                [answered] = schema.timing.converted(np.array([self._answered]), old.timing)
                if rows.t[0] < answered:
                    raise common.too_old(rows.t[0], answered, schema.timing, _FORGOTTEN)
            if running and not (are_nodes or len(self._held.t)) and schema.is_like(old):
                found = running.peek(rows)
            else:
                past = [
                    each
                    for each in (running and running.recent(), self._held)
                    if each and len(each.t)
                ]
                past = [
                    each._replace(t=schema.timing.converted(each.t, old.timing)) for each in past
                ]
                cells = self._cells_for(chosen, schema)
                found = score_among(self._reader, schema, past, rows, cells)
        owed = owed_for(candidates, 0, batch.size, cells.blank)
        owed.counts[rows.number] = found
        return owed.reply(cells)

    def flush(self) -> Any:
        """Answer the rows that are still held back. Older rows are then late.

        Returns
        -------
        pandas.DataFrame or numpy.ndarray
            Their features, as for `update`.
        """
        return self._answer(None, True)[0]

    @property
    def counts(self) -> pd.Series:
        import pandas as pd

        totals = self._running.totals if self._running else [0] * len(self._cells.counted)
        return pd.Series(as_integers(totals), self._cells.counted, name="count")

    @property
    def dropped(self) -> int:
        return self._dropped

    def __repr__(self) -> str:
        held = f", {len(self._owed.number):,} held back" * len(self._owed.number[:1])
        return f"Counter of {len(self._cells.names)} column(s) after {self._seen:,} rows{held}"

    def __getstate__(self) -> dict[str, Any]:
        running = self._running
        return common.stored_reading(self._reader, self._schema) | {
            "question": (self._motifs, self._delta, self._ties, self._lateness, self._drops),
            "progress": (self._seen, self._dropped, self._answered, running and running.totals),
            "recent": running and running.recent().plain(),
            "held": self._held.plain(),
            "owed": self._owed.plain(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        common.check_version(state)
        self._motifs, self._delta, self._ties, self._lateness, self._drops = state["question"]
        self._ties = common.restored_ties(self._ties)
        self._reader, schema = common.restored_reading(state, [*self._motifs.values()])
        self._begin()
        self._seen, self._dropped, self._answered, totals = state["progress"]
        self._held, self._owed = Rows.of_plain(state["held"]), Owed.of_plain(*state["owed"])
        if schema is not None:
            self._start(schema, Rows.of_plain(state["recent"]), totals)

    def _begin(self) -> None:
        deltas = listed_deltas(self._delta)
        lengths = [common.check_length("delta", each) for each in deltas]
        lengths += (
            [] if self._lateness is None else [common.check_length("lateness", self._lateness)]
        )
        self._has_plain_lengths = any(lengths) or common.has_plain_gaps([*self._motifs.values()])
        self._cells, self._plain_reader = self._cells_for(self._motifs, None), None
        self._schema: Schema | None = None
        self._running: RunningFeatures | None = None
        self._is_plain = self._may_skip = False
        self._wait: Any = None  # the lateness, in the times' unit
        self._seen = self._dropped = 0
        self._answered = None
        self._held, self._owed = _NO_ROWS, owed_for([], 0, 0, self._cells.blank)

    def _cells_for(self, chosen: Mapping[str, Any], schema: Schema | None) -> Cells:
        """Work out what the lengths and conditions mean for times and attributes of this schema."""
        if schema is None:
            lengths = common.distinct_lengths(listed_deltas(self._delta))
            return Cells(chosen, column_names(chosen, lengths, self._delta))
        deltas = choose_deltas(example := self._reader.example(schema), self._delta)
        query = make_query(example, chosen.values(), max(deltas), self._ties, is_whole=False)
        cells = Cells(chosen, column_names(chosen, deltas.values(), self._delta))
        return cells.bind(query, [*deltas], example)

    def _start(self, schema: Schema, recent: Rows, totals: list[int] | None) -> None:
        reader, self._cells = self._reader, self._cells_for(self._motifs, schema)
        self._wait = self._lateness and delta_for(
            reader.example(schema), self._lateness, "lateness"
        )
        totals = totals or [0] * len(self._cells.counted)
        self._running = RunningFeatures(
            self._cells, reader, schema, recent.in_types(schema.types), totals
        )
        self._schema, self._plain_reader = schema, None
        # Whether plain numbers and words may skip the reader.
        options = (reader.options[name] for name in ("src", "dst", "t", "time_format"))
        is_numbered = not (schema.timing.clock.is_date or schema.timing.clock.is_refined)
        self._may_skip = not (self._wait or reader.reads_ids)
        self._is_plain = (
            self._may_skip and is_numbered and not schema.types and all(o is None for o in options)
        )

    def _add_plain(
        self, running: RunningFeatures, src: Any, dst: Any, t: Any, attributes: Any = None
    ) -> Array | None:
        """None if the batch needs the reader after all."""
        size, order = len(t), None
        if size > 1 or src[0] == dst[0]:
            has_loops = not self._reader.bipartite and any(map(eq, src, dst))
            if has_loops or list(t) != sorted(t):
                kept = [row for row in range(size) if not has_loops or src[row] != dst[row]]
                order = sorted(kept, key=t.__getitem__)
                src, dst, t = ([column[row] for row in order] for column in (src, dst, t))
                attributes = attributes and {
                    n: [c[row] for row in order] for n, c in attributes.items()
                }
        if t and self._answered is not None and t[0] < self._answered:
            return None
        mark, before = running.mark(), (self._seen, self._answered)
        try:
            blank = self._cells.blank
            counts = running.add(src, dst, t, attributes or {}, mark[-1]) if t else blank[None][:0]
            if order is not None:
                counts, found = np.tile(blank, (size, 1)), counts
                counts[order] = found
            self._seen, self._answered = before[0] + size, t[-1] if t else before[1]
            return counts
        except BaseException:
            running.reset(mark)
            self._seen, self._answered = before
            raise

    def _answer(self, source: Any, is_last: bool, in_turn: bool = False) -> tuple[Any, Rows]:
        """The reply, and the edges of this batch.

        Rows taken `in_turn` fare as if each came alone, or else the batch is refused.
        """
        running = self._running
        with common.undone_on_failure(self):
            batch = Batch(_NO_ROWS, 0, None) if is_last else self._reader.read(source, self._schema)
            if (
                in_turn
                and self._schema
                and batch.size > 1
                and not batch.reads_in_turn(self._schema)
            ):
                raise ValueError("these rows must come one at a time")
            if batch.schema and not batch.schema.is_like(self._schema):
                self._change_schema(batch.schema)
            rows = self._on_time(
                batch.rows._replace(number=batch.rows.number + self._seen), in_turn
            )
            if not is_last:
                owed = owed_for(source, self._seen, batch.size, self._cells.blank)
                self._plain_reader = (
                    PlainReader.of(source, batch) if self._may_skip else None
                ) or self._plain_reader
                self._owed, self._seen = self._owed.joined(owed), self._seen + batch.size
            mark = running and running.mark()
            try:
                return self._advance(rows, is_last), rows
            except BaseException:
                if running and mark:
                    running.reset(mark)
                raise

    def _advance(self, rows: Rows, is_last: bool) -> Any:
        owed = self._owed
        if len(self._held.t):
            rows = joined_rows([self._held, rows])
            rows = rows.take(np.argsort(rows.t, kind="stable"))
        due, self._held = rows, _NO_ROWS
        if self._wait and len(rows.t) and not is_last:
            cut = self._first_to_wait(rows.t)
            due, self._held = rows.take(np.arange(cut)), rows.take(np.arange(cut, len(rows.t)))
        blank = self._cells.blank
        counts = blank[None][:0]
        if self._running and self._schema and len(due.t):
            attributes = due.in_types(self._schema.types).attributes
            counts = self._running.add(*due[:3], attributes, self._running.mark()[-1])
            self._answered = due.t[-1].item()
        if owed.counts.shape[1] != len(blank):  # two δ have turned out to be the same
            owed = owed._replace(counts=np.tile(blank, (len(owed.number), 1)))
        given, self._owed = owed.settled(due.number, counts, self._held.number)
        return given.reply(self._cells)

    def _first_to_wait(self, t: Array) -> int:
        """The first row that is less than `lateness` before the latest."""
        latest, wait = t[-1].item(), self._wait_for(t)
        return bisect.bisect_left(t, True, key=lambda time: latest - time.item() < wait)

    def _on_time(self, rows: Rows, in_turn: bool) -> Rows:
        late = self._late_in_turn(rows) if in_turn else {}
        if self._answered is not None:
            late = dict.fromkeys(range(rows.t.searchsorted(self._answered)), self._answered) | late
        if late and not self._drops:
            assert self._schema is not None
            raise common.too_old(rows.t[min(late)], late[min(late)], self._schema.timing, _CURE)
        self._dropped += len(late)
        return rows.take(np.delete(np.arange(len(rows.t)), [*late])) if late else rows

    def _late_in_turn(self, rows: Rows) -> dict[int, Any]:
        """The rows that an earlier one of this batch makes late, each with the time answered."""
        if not len(self._held.t) and (np.diff(rows.number) > 0).all():
            return {}
        waiting, times, late = self._held.t.tolist(), rows.t.tolist(), {}
        latest, answered = max(waiting, default=None), self._answered
        for row in np.argsort(rows.number).tolist():
            if answered is not None and times[row] < answered:
                late[row] = answered
                continue
            heapq.heappush(waiting, times[row])
            latest = times[row] if latest is None else max(latest, times[row])
            while waiting and latest - waiting[0] >= self._wait_for(rows.t):
                answered = heapq.heappop(waiting)
        return late

    def _wait_for(self, t: Array) -> Any:
        if not self._wait:
            return 0
        return self._wait.limit.item() if t.dtype.kind == "f" else math.ceil(self._wait.exact)

    def _change_schema(self, schema: Schema) -> None:
        common.check_refining(self._schema, schema, self._has_plain_lengths)
        if self._running is None:
            self._start(schema, _NO_ROWS, None)
            return
        old, recent = self._running.timing, self._running.recent()
        if len(self._held.t):
            self._held = self._held._replace(t=schema.timing.converted(self._held.t, old))
        if self._answered is not None:
            self._answered = schema.timing.converted(np.array([self._answered]), old).item()
        self._start(
            schema, recent._replace(t=schema.timing.converted(recent.t, old)), self._running.totals
        )

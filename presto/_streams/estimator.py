"""`stream.Estimator`: a count of a stream from a share of its time."""

from __future__ import annotations

import math
import warnings
from typing import Any, Literal

import numpy as np

from presto._model.times import Duration, Timing, is_unlimited, resolve_delta
from presto._motifs.motif import MotifLike, as_motif
from presto._motifs.query import Query, refuse_swap
from presto._runtime import checks
from presto._runtime.public import Public
from presto._runtime.types import Array, Seed, Ties
from presto._sources.attributes.selection import EdgeAttr
from presto._sources.columns.choose import Choice, TimeChoice
from presto._sources.network import delta_for, make_query
from presto._streams import common
from presto._streams.batches import Schema
from presto._streams.estimate import Estimate, estimate_from
from presto._streams.poisson import PoissonStarts, WindowSums, inside, samples_of
from presto._streams.rows import Rows, joined_rows

WAITING_EDGES = 1 << 16  # in closed windows, before those are counted
_WAITING_PARTS = 256


class Estimator(metaclass=Public):
    """Estimates a motif's count in a stream, without bias at every moment.

    Windows of length cδ start at random times. Edges outside all windows are never stored or
    indexed, and a window is forgotten once it is counted. The estimator can be pickled, and an
    update that fails leaves it as it was.

    Parameters
    ----------
    motif, delta, c, seed, ties
        As for `presto.estimate`. A seed gives one result however the rows are split.
    fraction
        The share of the time that windows cover, between 0 and 1.
    late, src, dst, t, edge_attr, node_attr, time_unit, time_format, bipartite, encoding, comments
        As for `Counter`.

    Attributes
    ----------
    estimate
        A `stream.Estimate` of the count so far.
    dropped
        How many rows were late.

    See Also
    --------
    presto.estimate : The same for a network that is complete.
    Counter : Exact features for each row.

    References
    ----------
    Sarpe and Vandin (2021), PRESTO: Simple and Scalable Sampling Techniques for the Rigorous
    Approximation of Temporal Motif Counts. SIAM International Conference on Data Mining.

    Examples
    --------
    >>> import presto
    >>> estimator = presto.stream.Estimator("a>b b>c", 10, fraction=0.2, seed=1)
    >>> estimator.update([(i % 7, (i + 1) % 7, i) for i in range(20_000)])
    >>> low, high = estimator.estimate.interval()
    >>> low < 39_991 < high
    True
    """

    _timing: Timing | None
    _times: Any  # the first, the latest, and that by which closed windows are summed
    _parts: tuple[Rows, ...]  # the edges of windows that are not summed yet
    _waiting: int
    _most_waiting: int
    _estimate: Estimate | None

    def __init__(
        self,
        motif: MotifLike,
        delta: Duration,
        *,
        fraction: float,
        c: float = 1.25,
        seed: Seed = None,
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
        refuse_swap(motif, delta, motif_comes_first=True)
        if is_unlimited(delta):
            raise ValueError("windows need a finite delta; with no limit, use a Counter")
        self._motif, self._delta, self._ties = as_motif(motif), delta, checks.tie_rule(ties)
        self._per_cell = -math.log1p(-checks.number("fraction", fraction, below=1))
        self._c, self._seed = checks.number("c", c, above=1), checks.integer_seed(seed)
        self._drops = checks.one_of("late", late, ("raise", "drop")) == "drop"
        self._reader = common.make_reader([self._motif], locals())
        self._begin()

    def update(self, batch: Any) -> None:
        """Take in more rows.

        Parameters
        ----------
        batch
            As for `Counter.update`. Its rows may be out of order among themselves.
        """
        with common.undone_on_failure(self):
            rows, _, schema, _ = self._reader.read(batch, self._schema, self._in_windows)
            if schema is None:
                return
            if not schema.is_like(self._schema):
                self._start(schema)
            self._estimate = None
            if len(rows.t):
                self._parts, self._waiting = (*self._parts, rows), self._waiting + len(rows.t)
            if len(self._parts) > _WAITING_PARTS:
                self._parts = (joined_rows(self._parts),)
            if self._waiting > self._most_waiting:
                self._settle(with_open=False)

    @property
    def estimate(self) -> Estimate:
        if self._estimate is None:
            sums, (size, time) = self._settle(with_open=True), self._busiest
            shown = (
                self._timing and self._timing.clock.show(np.array([time], self._timing.dtype))[0]
            )
            self._estimate = estimate_from(
                sums, self._seed, self._per_cell, len(self._motif), (size, shown)
            )
        return self._estimate

    @property
    def dropped(self) -> int:
        return self._dropped

    def __repr__(self) -> str:
        return f"Estimator of {self._motif}, with fraction {-math.expm1(-self._per_cell):.3g}"

    def __getstate__(self) -> dict[str, Any]:
        question = (
            self._motif,
            self._delta,
            self._ties,
            self._per_cell,
            self._c,
            self._seed,
            self._drops,
        )
        return common.stored_reading(self._reader, self._schema) | {
            "question": question,
            "times": self._times,
            "progress": (self._dropped, self._cell, self._busiest, tuple(self._sums)),
            "rows": joined_rows(self._parts).plain() if self._parts else None,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        common.check_version(state)
        self._motif, self._delta, self._ties, self._per_cell, self._c, self._seed, self._drops = (
            state["question"]
        )
        self._ties = common.restored_ties(self._ties)
        self._reader, schema = common.restored_reading(state, [self._motif])
        self._begin()
        self._dropped, self._cell, self._busiest, sums = state["progress"]
        self._times, self._sums = state["times"], WindowSums(*sums)
        self._parts = (Rows.of_plain(state["rows"]),) if state["rows"] else ()
        if schema is not None:
            self._start(schema)
            self._timing, self._length = schema.timing, self._length_in(schema.timing)

    def _begin(self) -> None:
        is_plain = common.check_length("delta", self._delta)
        self._has_plain_lengths = is_plain or common.has_plain_gaps([self._motif])
        self._schema: Schema | None = None
        self._timing = self._times = self._estimate = None
        self._cell, self._busiest = (0, 0), (0, 0)  # the latest and its edges; the most, and when
        self._parts = ()
        self._waiting, self._most_waiting, self._dropped, self._length = 0, WAITING_EDGES, 0, 0.0
        self._sums = WindowSums()

    def _start(self, schema: Schema) -> None:
        example = self._reader.example(schema)
        self._query: Query = make_query(
            example, [self._motif], delta_for(example, self._delta), self._ties, is_whole=False
        )
        self._schema = schema

    def _length_in(self, timing: Timing) -> float:
        with warnings.catch_warnings(action="ignore"):  # making the query gives the same
            delta = resolve_delta(self._delta, timing.clock, timing.dtype)
        return max(self._c * float(delta.finite), math.nextafter(delta.finite, math.inf))

    @property
    def _starts(self) -> PoissonStarts:
        return PoissonStarts(self._times[0], self._length, self._per_cell, self._seed)

    def _in_windows(self, t: Array, timing: Timing) -> Array:
        """Move on to a batch's sorted times. Returns the positions of those that windows hold."""
        if timing != self._timing:
            self._change_timing(timing)
        first, latest, settled = self._times or (t[0].item(),) * 3
        if n_late := int(t.searchsorted(latest)):
            if not self._drops:
                raise common.too_old(
                    t[0], latest, timing, "pass late='drop' to leave such rows out"
                )
            self._dropped, t = self._dropped + n_late, t[n_late:]
        if len(t) == 0:
            return np.empty(0, np.int64)
        self._times = first, t[-1].item(), settled
        cells, sizes = self._starts.cells(t)
        sizes[0] += self._cell[1] * (cells[0] == self._cell[0])
        self._cell, top = (int(cells[-1]), int(sizes[-1])), int(sizes.argmax())
        if sizes[top] > self._busiest[0]:
            self._busiest = int(sizes[top]), first + type(first)(cells[top] * self._length)
        return n_late + inside(t, *self._starts.windows(cells))

    def _change_timing(self, timing: Timing) -> None:
        if (old := self._timing) is not None:
            common.check_refining(self._schema, Schema(timing, {}), self._has_plain_lengths)
            *times, when = timing.converted(
                np.array([*self._times, self._busiest[1]], old.dtype), old
            ).tolist()
            self._times, self._busiest = tuple(times), (self._busiest[0], when)
            self._parts = tuple(
                part._replace(t=timing.converted(part.t, old)) for part in self._parts
            )
        self._timing, self._length = timing, self._length_in(timing)

    def _settle(self, with_open: bool) -> WindowSums:
        """Add the windows that have closed to the sums. The result may have the open ones too."""
        if not self._parts or self._schema is None:
            return self._sums
        rows, (first, latest, settled) = joined_rows(self._parts), self._times
        lo, hi = self._starts.windows(self._starts.cells(rows.t)[0])
        new, closed = hi.searchsorted(
            [settled, latest]
        ).tolist()  # edges may still come at `latest`
        edges = self._reader.as_edges(self._schema, rows)
        counted = slice(new, None if with_open else closed)
        samples, sizes = samples_of(edges, self._query, self._starts, lo[counted], hi[counted])
        sums = self._sums.plus(samples[: closed - new], sizes[: closed - new])
        kept = inside(rows.t, lo[closed:], hi[closed:])
        vars(self).update(  # at once, lest Ctrl-C part them
            _sums=sums,
            _times=(first, latest, latest),
            _parts=(rows.take(kept),) if len(kept) else (),
            _waiting=len(kept),
            _most_waiting=WAITING_EDGES + 2 * len(kept),
        )
        return sums.plus(samples[closed - new :], sizes[closed - new :])

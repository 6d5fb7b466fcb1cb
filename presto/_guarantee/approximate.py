"""Choose between sampling and exact counting by the work that each is seen to need."""

from __future__ import annotations

import contextlib
import functools
import math
from functools import partial
from typing import Any

import numpy as np

from presto import _checks
from presto._count import count_share
from presto._edges import Edges
from presto._engine.block import MAX_BLOCK_EDGES, Block
from presto._engine.cuts import Cut
from presto._engine.forecast import Forecast
from presto._guarantee.confidence import ConfidenceSequence, Moments
from presto._guarantee.trees import Sampler, candidate_trees, weighing_work
from presto._job import Job, load_job
from presto._memory import has_room
from presto._motif import MotifLike
from presto._network import MemoryReader
from presto._notices import warn
from presto._sampling.result import rounded
from presto._threads import Crew, Outcome, OutOfTime, OutOfWork
from presto._times import Duration
from presto._types import Seed, Ties

SAMPLING_SHARE = 0.6  # of the exact count's work, which bounds what a failed attempt wastes

_SEARCH_FROM = 8  # other trees are weighed once drawing is this many times the work of that
_INDEX_WORK = 8  # per edge
_LEAST_WORK_PER_DRAW = 40
_WORK_PER_SECOND = 2e8  # nominal: a real clock would make the choice irreproducible
_HOPELESS = 4  # setting up is not begun if it needs this many times the time allowed
_INDEX_BYTES, _WEIGHT_BYTES = 160, 32  # per edge; the weights also per motif edge
_CHUNK = 1 << 12
_MAX_BATCH = 1 << 20


class Approximation(float):
    """A count that is within a factor `eps` of the truth, with probability at least 1 − `eta`.

    Attributes
    ----------
    low, high
        An interval that holds the count with that probability.
    eps, eta
        The guarantee. `eps` is 0 for an exact count, and above the one asked for only if time
        ran out.
    method
        ``"exact"`` or ``"sampling"``.
    seed
        The integer that reproduces this result.
    """

    low: float
    high: float
    eps: float
    eta: float
    method: str
    seed: int

    def __new__(
        cls, value: float, low: float, high: float, eps: float, eta: float, method: str, seed: int
    ) -> Approximation:
        self = super().__new__(cls, value)
        self.low, self.high, self.eps, self.eta = low, high, eps, eta
        self.method, self.seed = method, seed
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        fields = (self.low, self.high, self.eps, self.eta, self.method, self.seed)
        return Approximation, (float(self), *fields)

    def __repr__(self) -> str:
        if self.method == "exact":
            return f"{self.low:,} (exact)"
        within = f"within {100 * self.eps:.3g}%" if self.eps < math.inf else "no relative bound"
        return (
            f"{rounded(self)} ({within}: {rounded(self.low)} to {rounded(self.high)} "
            f"with probability {1 - self.eta:.10g})"
        )


def approximate(
    edges: Any,
    motif: MotifLike,
    delta: Duration,
    eps: float = 0.01,
    eta: float = 0.05,
    *,
    seed: Seed = None,
    time_limit: float | None = None,
    ties: Ties = "strict",
    threads: int | None = None,
    progress: bool | None = None,
) -> Approximation:
    """A count with a proved relative error, by sampling or exactly, whichever is cheaper.

    Parameters
    ----------
    edges, motif, delta, ties, threads, progress
        As for `count`.
    eps, eta
        The result is within a factor `eps` of the count with probability at least 1 − `eta`.
    seed
        An integer, a NumPy generator or None. It fixes the choice of method too.
    time_limit
        Seconds, not counting loading and compiling. When they run out, the result holds the
        interval certified so far and the `eps` that it amounts to.

    Examples
    --------
    >>> approximate([("a", "b", 1), ("b", "c", 2), ("c", "a", 4)], "a>b b>c c>a", 5)
    1 (exact)
    """
    eps, eta = _checks.number("eps", eps, below=1), _checks.number("eta", eta, below=1)
    seed = _checks.integer_seed(seed)
    with Crew(threads, progress) as crew:
        network, job = load_job(edges, motif, delta, ties, "approximate")
        crew.allow(time_limit)
        sampling = _Sampling(network, job, eps, eta, seed, crew)
        with contextlib.suppress(OutOfTime):
            exact = _cheaper_of_two(network, job, sampling, (time_limit or math.inf), crew)
            if exact is not None:
                return Approximation(exact, exact, exact, 0.0, eta, "exact", seed)
    found = sampling.sequence
    if found.low == 0:
        warn(f"time_limit={time_limit} ran out before any relative error was certified")
    return Approximation(found.estimate, found.low, found.high, found.eps, eta, "sampling", seed)


def _cheaper_of_two(
    network: Edges, job: Job, sampling: _Sampling, seconds: float, crew: Crew
) -> int | None:
    """The exact count, or None once sampling has reached its target."""
    forecast = crew.call(partial(Forecast, MemoryReader(network), job))
    allowed = seconds * _WORK_PER_SECOND
    while not sampling.is_done:
        # The forecast is itself work, so it is taken only as far as this decision needs.
        break_even = (sampling.work + sampling.work_left()) / SAMPLING_SHARE
        exact_work = crew.call(partial(forecast.up_to, min(break_even, allowed)))
        # An exact count that is cut short certifies nothing, so have something to show first.
        is_at_risk = exact_work > allowed / 20 and sampling.work < min(allowed, exact_work) / 4
        if (exact_work >= min(break_even, allowed) or is_at_risk) and sampling.fits_in_memory:
            if sampling.setup_work > _HOPELESS * allowed:
                raise OutOfTime
            sampling.step(allowed)
            if sampling.sequence.high == 0:
                return 0
            continue
        crew.done = crew.total = 0
        try:
            with crew.rationed(8 * exact_work + 1e7):
                return count_share(network, job, (0, 1), crew)
        except OutOfWork:  # the forecast missed a burst
            forecast.floor = 8 * exact_work + 1e7
        except OverflowError:
            if not sampling.fits_in_memory:
                raise
            forecast.floor = math.inf
    return None


class _Sampling:
    """Draws in batches, with their confidence sequence and the work spent."""

    def __init__(
        self, network: Edges, job: Job, eps: float, eta: float, seed: int, crew: Crew
    ) -> None:
        self.sequence, self.work = ConfidenceSequence(eps, eta), 0.0
        self._network, self._job, self._eps, self._seed, self._crew = network, job, eps, seed, crew
        self._trees = list(candidate_trees(job.motif))
        self._tree_work = weighing_work(len(network), job.motif)
        self._fewest_draws = math.log(2 / eta) / eps
        self._block: Block | None = None
        self._sampler: Sampler | None = None
        self._chunks = 0
        self._work_per_draw = 0.0

    @property
    def is_done(self) -> bool:
        return self.sequence.eps <= self._eps

    @property
    def setup_work(self) -> float:
        return 0 if self._sampler else _INDEX_WORK * len(self._network) + self._tree_work

    @functools.cached_property
    def fits_in_memory(self) -> bool:
        """Sampling indexes the whole network at once, which the exact count does not."""
        size = len(self._network)
        per_edge = _INDEX_BYTES + _WEIGHT_BYTES * len(self._job.motif)
        return size <= MAX_BLOCK_EDGES and has_room(size * per_edge)

    def work_left(self) -> float:
        """A hopeful forecast."""
        if self.sequence.seen.n == 0:
            return self.setup_work + _LEAST_WORK_PER_DRAW * max(
                _CHUNK, self._fewest_draws / self._eps
            )
        drawing = self._work_per_draw * self._batch_size(math.inf)
        return min(drawing, _SEARCH_FROM * self._search_work) if self._trees else drawing

    def step(self, allowed: float) -> None:
        if self._sampler is None:
            self._try_trees(1)
        elif (
            self.sequence.seen.n
            and self._trees
            and self.work_left() >= _SEARCH_FROM * self._search_work
        ):
            self._try_trees(len(self._trees))
        else:
            self._draw(self._sampler)
            self.sequence.horizon = max(allowed / self._work_per_draw / 2, 1)

    @property
    def _search_work(self) -> float:
        return len(self._trees) * self._tree_work

    def _batch_size(self, most: float) -> int:
        seen = self.sequence.seen.n
        needed = self.sequence.draws_needed() if seen else 0
        return int(min(max(needed, seen / 50, _CHUNK), most, 1e30))

    def _try_trees(self, how_many: int) -> None:
        if self._block is None:
            size, stretch = len(self._network), MemoryReader(self._network).whole
            cut = Cut(np.array([[0, size]]), size)
            self._block = self._crew.call(
                partial(Block, stretch, cut, self._job.delta, self._job.strict)
            )
            self.work += _INDEX_WORK * size
        for _ in range(how_many):
            sampler = self._crew.call(
                partial(Sampler, self._block, self._job.motif, self._trees.pop(0))
            )
            self.work += self._tree_work
            if self._sampler is None or sampler.bound < 0.8 * self._sampler.bound:
                self._sampler = sampler
                self.sequence.use_bound(sampler.bound)

    def _draw(self, sampler: Sampler) -> None:
        def task(chunk: int) -> Outcome:
            uniforms = np.random.default_rng([self._seed, chunk]).random((sampler.n_drawn, _CHUNK))
            values, work, _ = sampler.draw(uniforms)
            values /= sampler.bound
            return Outcome((chunk, Moments(_CHUNK, values.sum(), (values**2).sum()), work), work)

        most = min(3 * self.sequence.seen.n, _MAX_BATCH, self.sequence.horizon / 4)
        size = self._batch_size(max(most, _CHUNK))
        chunks = range(self._chunks, self._chunks + math.ceil(size / _CHUNK))
        self._crew.done, self._crew.total = self.work, self.work + self.work_left()
        batch, spent = Moments(), 0
        for _, moments, work in sorted(self._crew.run(partial(task, chunk) for chunk in chunks)):
            batch, spent = batch.plus(moments), spent + work
        self.sequence.add(Moments(batch.n, float(batch.total), float(batch.squares)))
        self._chunks, self.work, self._work_per_draw = (
            chunks.stop,
            self.work + spent,
            spent / batch.n,
        )

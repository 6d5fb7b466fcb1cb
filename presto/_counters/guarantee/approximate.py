"""Choose between sampling and exact counting by the work that each is seen to need."""

from __future__ import annotations

import contextlib
import math
from functools import partial
from typing import Any

from presto._counters.guarantee.blockwise import narrowing
from presto._counters.guarantee.confidence import Interval
from presto._counters.guarantee.sequential import SequentialSampling, has_room_for
from presto._counters.sampling.error_bars import rounded
from presto._engine import Forecast, Pattern, costs, count_ranges
from presto._model.edges import Edges
from presto._model.time_range import whole_range
from presto._model.times import Duration
from presto._motifs.motif import MotifLike
from presto._motifs.query import Query
from presto._runtime import checks
from presto._runtime.notices import warn
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import OutOfTime, OverWorkLimit
from presto._runtime.public import Public
from presto._runtime.types import Seed, Ties
from presto._sources.network import open_cluster, open_cursor, open_query


class Approximation(float, metaclass=Public):
    """A count that is within a factor `eps` of the truth, with probability at least 1 − `eta`.

    Its value is NaN if time ran out before anything was known. Floats round above 2^53, but
    `int` gives an exact count in full.

    Attributes
    ----------
    low, high
        An interval that holds the value, and the count with that probability.
    eps, eta
        The guarantee. `eps` is 0 for an exact count, and above the one asked for only if time
        ran out.
    method
        ``"exact"`` or ``"sampling"``.
    seed
        The integer that reproduces this result.

    See Also
    --------
    approximate : Returns one.

    Examples
    --------
    >>> import presto
    >>> found = presto.approximate([(0, 1, 1), (1, 2, 2)], "a>b b>c", 5)
    >>> found + 1, found.method
    (2.0, 'exact')
    """

    low: float
    high: float
    eps: float
    eta: float
    method: str
    seed: int
    _count: int | None

    def __new__(
        cls, value: float, low: float, high: float, eps: float, eta: float, method: str, seed: int
    ) -> Approximation:
        self = super().__new__(cls, value)
        self._count = int(low) if method == "exact" else None
        if self._count is not None:  # the float may have been rounded either way
            low, high = sorted((self._count, int(float(self))))
        self.low, self.high, self.eps, self.eta = low, high, eps, eta
        self.method, self.seed = method, seed
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        bounds = (self.low, self.high) if self._count is None else (self._count, self._count)
        return Approximation, (float(self), *bounds, self.eps, self.eta, self.method, self.seed)

    def __int__(self) -> int:
        return int(float(self)) if self._count is None else self._count

    def __repr__(self) -> str:
        if self.method == "exact":
            return f"{int(self):,} (exact)"
        within = f"within {100 * self.eps:.3g}%" if self.eps < math.inf else "no relative bound"
        value = "unknown" if math.isnan(self) else rounded(self)
        return (
            f"{value} ({within}: {rounded(self.low)} to {rounded(self.high)} "
            f"with probability {1 - self.eta:.10g})"
        )


_HOPELESS = 4  # setting up is not begun if it needs this many times the time allowed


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
    client: Any = None,
) -> Approximation:
    """A count with a proved relative error, by sampling or exactly, whichever is cheaper.

    Parameters
    ----------
    edges, motif, delta, ties, threads, progress, client
        As for `count`.
    eps, eta
        The result is within a factor `eps` of the count with probability at least 1 − `eta`.
    seed
        An integer, a NumPy generator or None. It fixes the choice of method too.
    time_limit
        Seconds, not counting loading and compiling. When they run out, the result holds the
        interval certified so far and the `eps` that it amounts to. Its value is NaN if nothing
        is known by then.

    Returns
    -------
    Approximation
        A float with the interval from ``low`` to ``high``.

    See Also
    --------
    count : The exact number.
    estimate : Reads only a part of the edges, but proves nothing.
    explain : Says which of the three to call.

    Notes
    -----
    Up to two million edges in memory are indexed all at once. More, a `Scan`, any network on a
    cluster, and flexible patterns are taken a block at a time, in one pass or a few. A pattern
    with over 128 orderings, or a range that passes 16 edges, is counted exactly.

    References
    ----------
    Waudby-Smith and Ramdas (2024), Estimating means of bounded random variables by betting. Journal
    of the Royal Statistical Society B.

    Examples
    --------
    >>> import presto
    >>> presto.approximate([("a", "b", 1), ("b", "c", 2), ("c", "a", 4)], "a>b b>c c>a", 5)
    1 (exact)
    """
    eps, eta = checks.number("eps", eps, below=1), checks.number("eta", eta, below=1)
    seed = checks.integer_seed(seed)
    with Executor(threads, progress) as executor:
        network, query = open_query(edges, motif, delta, ties)
        cluster = open_cluster(client, network, threads)
        executor.allow(time_limit)
        pattern = Pattern.of(query)
        found: Interval | int = Interval(0.0, 0.0, math.inf)
        is_small = len(network) <= costs.MOST_DRAWN_TOGETHER and has_room_for(len(network), pattern)
        if client is None and isinstance(network, Edges) and is_small and not pattern.flexible:
            executor.expect(len(network))
            sampling, exact = SequentialSampling(network, pattern, eps, eta, seed, executor), None
            with contextlib.suppress(OutOfTime):
                exact = _cheaper_of_two(
                    network, query, pattern, sampling, (time_limit or math.inf), executor
                )
            found = sampling.sequence.interval if exact is None else exact
        else:
            with contextlib.suppress(OutOfTime):
                for found in narrowing(network, query, eps, eta, seed, executor, cluster):
                    if isinstance(found, int) or found.eps <= eps:
                        break
    if isinstance(found, int):
        return Approximation(found, found, found, 0.0, eta, "exact", seed)
    checks.counted([found.value, found.low])
    if found.low == 0:
        warn(f"time_limit={time_limit} ran out before any relative error was certified")
    value = found.value or math.nan  # 0 would only say that no draw has met an instance yet
    return Approximation(value, found.low, found.high, found.eps, eta, "sampling", seed)


def _cheaper_of_two(
    network: Edges,
    query: Query,
    pattern: Pattern,
    sampling: SequentialSampling,
    seconds: float,
    executor: Executor,
) -> int | None:
    """The exact count, or None once sampling has reached its target."""
    forecast = executor.call(partial(Forecast, whole_range(network), pattern))
    allowed = seconds * costs.WORK_PER_SECOND
    while not sampling.is_done:
        # The forecast is itself work, so it is taken only as far as this decision needs.
        break_even = (sampling.work + sampling.work_left()) / costs.SAMPLING_SHARE
        exact_work = executor.call(partial(forecast.up_to, min(break_even, allowed)))
        # An exact count that is cut short certifies nothing, so have something to show first.
        is_at_risk = exact_work > allowed / 20 and sampling.work < min(allowed, exact_work) / 4
        if exact_work >= min(break_even, allowed) or is_at_risk:
            if sampling.setup_work > _HOPELESS * allowed:
                raise OutOfTime
            sampling.step(allowed)
            if sampling.sequence.high == 0:
                return 0
            continue
        executor.done, executor.total = 0, len(network)
        try:
            with executor.limited_to(8 * exact_work + 1e7):
                ranges = open_cursor(network, executor).time_ranges(query.delta)
                return count_ranges(ranges, query, executor, in_loop=False)
        except OverWorkLimit:  # the forecast missed a burst
            forecast.floor = 8 * exact_work + 1e7
        except OverflowError:
            forecast.floor = math.inf
    return None

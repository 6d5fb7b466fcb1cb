"""`estimate`: draw windows, in rounds if time is limited, and average them."""

import math
from typing import Any, NamedTuple

import numpy as np

from presto._counters.sampling.error_bars import Estimate, standard_error, variance_of_sum
from presto._counters.sampling.sampler import WindowSampler, unsorted
from presto._counters.sampling.schemes import make_scheme
from presto._counters.sampling.uniforms import MAX_WINDOWS, Uniforms, sorted_with_order
from presto._model.times import Duration
from presto._motifs.motif import MotifLike
from presto._runtime import checks
from presto._runtime.memory import ensure_room, has_room
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import OutOfTime
from presto._runtime.types import Array, Method, Seed, Ties
from presto._sources.network import open_cluster, open_cursor, open_query

_ROUND = 1 << 21  # bounds the working memory, and the time spent outside the threads
_BYTES_PER_WINDOW = 100
_GRACE, _GRACE_SECONDS = 0.25, 0.05  # of the time limit, and more, to finish windows once drawn


def estimate(
    edges: Any,
    motif: MotifLike,
    delta: Duration,
    s: int | None = None,
    *,
    method: Method = "E",
    c: float = 1.25,
    seed: Seed = None,
    stratified: bool = False,
    time_limit: float | None = None,
    ties: Ties = "strict",
    threads: int | None = None,
    progress: bool | None = None,
    client: Any = None,
) -> Estimate:
    """Estimate a motif's count, without bias, from `s` random time windows of length cδ.

    Parameters
    ----------
    edges, motif, ties, threads, progress, client
        As for `count`.
    delta
        As for `count`, but finite, since it sets the windows' length.
    s
        The number of windows, at most 10^8. Give `s`, `time_limit` or both.
    method
        ``"E"`` starts windows at random edges, ``"A"`` at random times.
    c
        A window's length over δ; greater than 1.
    seed
        An integer, a NumPy generator or None. A seed gives one result on any number of threads.
    stratified
        Take one start from each of `s` equally likely strata, which lowers the error.
    time_limit
        Seconds, apart from loading and compiling. The estimate then rests on the windows drawn
        first. Those under way get a quarter more and 0.05 s to finish; if they do not, the result
        warns. `TimeoutError` is raised if not even one window was finished.

    Returns
    -------
    Estimate
        A float with ``stderr``, ``interval()``, and a ``warning`` if that is not to be trusted.

    Raises
    ------
    ValueError
        If the edges, the motif or δ cannot be read, or do not fit each other.
    TimeoutError
        If not one window was finished within `time_limit`.

    See Also
    --------
    count : The exact number.
    approximate : A proved error.
    explain : Says which of the three to call.
    sample_size : The s that provably suffices, which is far more than real networks need.

    Notes
    -----
    **Choosing s.** Begin with 1,000 and ``stratified=True``. The error falls with the square root
    of `s`, so four times as many windows halve it. Raise `s` until the interval is narrow enough
    and has no warning. On the real networks tried, an error of 10% took 1,000 to 8,000 windows.

    **When to call count instead.** The cost is that of the edges that the windows cover, however
    often they cover them. The result's ``fraction`` is that share. Near 1, `count` is exact and
    costs no more. Sampling gains most where the network spans many thousands of δ, and on a `scan`.

    References
    ----------
    Sarpe and Vandin (2021), PRESTO: Simple and Scalable Sampling Techniques for the Rigorous
    Approximation of Temporal Motif Counts. SIAM International Conference on Data Mining.

    Examples
    --------
    >>> import presto
    >>> edges = [(i % 7, (i + 1) % 7, i) for i in range(2000)]
    >>> found = presto.estimate(edges, "a>b b>c", 10, s=500, seed=1)
    >>> low, high = found.interval()
    >>> low < 3991 < high
    True
    """
    if s is None and time_limit is None:
        raise ValueError("give the number of windows s, a time_limit in seconds, or both")
    s = None if s is None else checks.whole("s", s, most=MAX_WINDOWS)
    if s is not None and (time_limit is None or stratified):
        per_window = _BYTES_PER_WINDOW if time_limit is None else 24  # the strata alone
        ensure_room(per_window * s, f"s={s:,}", "use fewer windows")
    seed = checks.integer_seed(seed)
    with Executor(threads, progress) as executor:
        network, query = open_query(edges, motif, delta, ties)
        cursor = open_cursor(network, executor, query)
        executor.advise("presto.count or presto.approximate may be faster")
        scheme = executor.call(lambda: make_scheme(cursor, query, method, c))
        draws = Uniforms(seed, s, stratified, time_limit is not None)
        cluster = open_cluster(client, network, threads)
        executor.allow(time_limit)
        if scheme.measure == 0:
            return Estimate(np.zeros(s or 1), np.zeros(s or 1), 0.0, seed, method, 0.0)
        sampler, executor.total = WindowSampler(cursor, query, scheme, executor, cluster), s or 0
        rounds, abandoned = _sample_in_rounds(sampler, draws, executor)
        if not rounds:
            raise TimeoutError(
                f"not one window was finished within time_limit={time_limit} s; "
                "allow more time, or use a smaller delta"
            )
        found = Estimate(*_summary(rounds, stratified, s), seed, method, sampler.fraction)
        if abandoned:
            return found._doubted(
                f"time ran out on {abandoned:,} more windows, which are left out and may be the "
                "heaviest; allow more time"
            )
        if found.warning:
            return found
        uniforms = np.concatenate([each.uniforms for each in rounds])
        samples = np.concatenate([each.samples for each in rounds])
        if len(rounds) > 1:
            order = np.argsort(uniforms, kind="stable")
            uniforms, samples = uniforms[order], samples[order]
        return found._doubted(*sampler.missed_bursts(uniforms, samples[None], [found]))


class _Round(NamedTuple):
    """Windows in the order of their starts."""

    uniforms: Array
    starts: Array
    samples: Array
    order: Array  # of drawing


def _sample_in_rounds(
    sampler: WindowSampler, draws: Uniforms, executor: Executor
) -> tuple[list[_Round], int]:
    """The rounds that were finished, and the windows of one that was not.

    A round counts whole or not at all, lest light windows win.
    """
    rounds: list[_Round] = []
    timings: list[tuple[int, float]] = []
    is_limited = executor.deadline < math.inf
    grace = _GRACE * executor.seconds_left() + _GRACE_SECONDS
    size = draws.least if is_limited else _ROUND
    while size := min(size, draws.limit - draws.taken):
        had = executor.seconds_left()
        uniforms, order = sorted_with_order(draws.take(size))
        try:
            starts, [samples] = sampler.sample(uniforms)
        except OutOfTime:
            return rounds, size
        rounds.append(_Round(uniforms, starts, samples, order))
        if is_limited:
            timings.append((size, max(had - executor.seconds_left(), 1e-6)))
            executor.deadline += grace * (len(rounds) == 1)
            size = min(_affordable(timings, executor.seconds_left() - grace), 8 * size, _ROUND)
            has_no_room = not has_room(_BYTES_PER_WINDOW * (draws.taken + size))
            if size < max(draws.least, draws.taken / 50) or has_no_room:
                break
    return rounds, 0


def _affordable(timings: list[tuple[int, float]], seconds: float) -> int:
    """A round's size that leaves a wide margin.

    Overlap makes time grow more slowly than size, so only a round that fitted speaks for others.
    """
    planned = 0.7 * seconds
    return int(max((size * planned / took for size, took in timings if took <= planned), default=0))


def _summary(rounds: list[_Round], stratified: bool, s: int | None) -> tuple[Array, Array, float]:
    """The samples, their starts and the standard error."""
    samples = np.concatenate([unsorted(each.samples, each.order) for each in rounds])
    starts = np.concatenate([unsorted(each.starts, each.order) for each in rounds])
    if stratified and s is None:  # each round had strata of its own
        variance = sum(variance_of_sum(each.samples, True) for each in rounds)
    elif stratified and len(samples) == s:
        uniforms = np.concatenate([unsorted(each.uniforms, each.order) for each in rounds])
        order = np.argsort(uniforms, kind="stable")
        starts, samples = starts[order], samples[order]
        variance = variance_of_sum(samples, True)
    else:
        variance = variance_of_sum(samples, False)
    return samples, starts, standard_error(samples, variance)

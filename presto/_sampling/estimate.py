"""`estimate`: draw windows, in rounds if time is limited, and average them."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from presto import _checks
from presto._cluster import Cluster
from presto._job import Job, Network, open_job, open_reader
from presto._kernels.windows import sort_uniforms
from presto._motif import MotifLike
from presto._sampling.result import Estimate, variance_of_sum
from presto._sampling.schemes import Scheme, make_scheme
from presto._sampling.windows import evaluate, unsorted
from presto._threads import Crew, OutOfTime
from presto._times import Duration
from presto._types import Array, Method, Seed, Ties

MAX_WINDOWS = 10**8

_ROUND = 1 << 21  # bounds the working memory, and the time spent outside the threads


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
    edges, motif, delta, ties, threads, progress, client
        As for `count`.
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
        first; `TimeoutError` is raised if not even one was finished.

    Notes
    -----
    The cost is that of the edges that the windows cover, however often they cover them.

    Examples
    --------
    >>> edges = [(i % 7, (i + 1) % 7, i) for i in range(2000)]
    >>> found = estimate(edges, "a>b b>c", 10, s=500, seed=1)
    >>> low, high = found.interval()
    >>> low < 3991 < high
    True
    """
    if s is None and time_limit is None:
        raise ValueError("give the number of windows s, a time_limit in seconds, or both")
    s = None if s is None else _checks.whole("s", s, most=MAX_WINDOWS)
    seed = _checks.integer_seed(seed)
    with Crew(threads, progress) as crew:
        network, job = open_job(edges, motif, delta, ties)
        reader = open_reader(network, crew)
        scheme = crew.call(lambda: make_scheme(reader, job, method, c))
        crew.allow(time_limit)
        cluster = None if client is None else Cluster(client, network, threads)
        if scheme.measure == 0:
            return Estimate(np.zeros(s or 1), np.zeros(s or 1), 0.0, seed, method)

        def sample(uniforms: Array) -> tuple[Array, Array]:
            ordered, order = np.empty_like(uniforms), np.empty(len(uniforms), np.int32)
            sort_uniforms(uniforms, np.zeros(len(uniforms), np.int32), ordered, order)
            keys = scheme.draw(ordered)
            if cluster is None:
                starts, [samples] = evaluate(
                    reader, job, scheme, keys, scheme.draws_positions, crew
                )
            else:
                shares = [
                    (job, scheme, part)
                    for part in np.array_split(keys, cluster.shares)
                    if len(part)
                ]
                parts = cluster.map(_evaluate_share, shares, len(keys), crew)
                starts, samples = map(np.concatenate, zip(*parts, strict=True))
            return unsorted(starts, order), unsorted(samples, order)

        crew.total = s or 0
        rounds = list(_rounds(sample, _Draws(seed, s, stratified, time_limit is not None), crew))
    if not rounds:
        raise TimeoutError(
            f"not one window was finished within time_limit={time_limit} s; "
            "allow more time, or use a smaller delta"
        )
    return _summary(rounds, stratified, s, seed, method)


def _evaluate_share(
    network: Network, job: Job, scheme: Scheme, keys: Array, crew: Crew
) -> tuple[Array, Array]:
    reader = open_reader(network, crew)
    starts, [samples] = evaluate(reader, job, scheme, keys, scheme.draws_positions, crew)
    return starts, samples


class _Draws:
    """Numbers in [0, 1), of which every prefix taken gives an unbiased estimate."""

    def __init__(self, seed: int, s: int | None, stratified: bool, may_stop: bool) -> None:
        self._rng = np.random.default_rng(seed)
        self._stratified, self._fixed, self.taken = stratified, None, 0
        self.limit = s or MAX_WINDOWS
        self.least = 2 if stratified and s is None else 1  # such a round needs its own variance
        if stratified and s is not None:
            self._fixed = self._strata(s)
            if may_stop:  # the first strata alone would cover only the start of the network
                self._rng.shuffle(self._fixed)

    def take(self, size: int) -> Array:
        self.taken += size
        if self._fixed is not None:
            return self._fixed[self.taken - size : self.taken]
        return self._strata(size) if self._stratified else self._rng.random(size)

    def _strata(self, size: int) -> Array:
        return (np.arange(size) + self._rng.random(size)) / size


def _rounds(
    sample: Callable[[Array], tuple[Array, Array]], draws: _Draws, crew: Crew
) -> Iterator[tuple[Array, Array, Array]]:
    """Uniforms, starts and samples. A round counts whole or not at all, lest light windows win."""
    size = _ROUND if crew.deadline == math.inf else draws.least
    while size := min(size, draws.limit - draws.taken):
        had = crew.seconds_left()
        uniforms = draws.take(size)
        try:
            starts, samples = sample(uniforms)
        except OutOfTime:
            return
        yield uniforms, starts, samples
        if had < math.inf:
            left = crew.seconds_left()
            affordable = int(0.8 * size * left / max(had - left, 1e-6))
            size = min(affordable, 8 * size, _ROUND)
            if size < max(draws.least, draws.taken / 100):
                return


def _summary(
    rounds: list[tuple[Array, Array, Array]],
    stratified: bool,
    s: int | None,
    seed: int,
    method: str,
) -> Estimate:
    uniforms, starts, samples = (np.concatenate(parts) for parts in zip(*rounds, strict=True))
    if stratified and s is None:  # each round had strata of its own
        variance = sum(variance_of_sum(part, True) for _, _, part in rounds)
    elif stratified and len(samples) == s:
        order = np.argsort(uniforms, kind="stable")
        starts, samples = starts[order], samples[order]
        variance = variance_of_sum(samples, True)
    else:
        variance = variance_of_sum(samples, False)
    return Estimate(samples, starts, math.sqrt(variance) / len(samples), seed, method)

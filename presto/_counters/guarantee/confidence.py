"""Intervals from bounded draws: for one mean at all times at once, and for a sum of means.

The first is the predictable plug-in empirical Bernstein sequence of Waudby-Smith and Ramdas,
with a bound that may change between batches.
"""

import math
from typing import NamedTuple


class Moments(NamedTuple):
    """Of draws divided by their bound."""

    n: int = 0
    total: float = 0.0
    squares: float = 0.0

    def plus(self, other: "Moments") -> "Moments":
        return Moments(self.n + other.n, self.total + other.total, self.squares + other.squares)

    @property
    def mean(self) -> float:
        return self.total / max(self.n, 1)

    def squared_distance(self, centre: float) -> float:
        return max(self.squares - 2 * centre * self.total + self.n * centre**2, 0.0)


class Interval(NamedTuple):
    value: float
    low: float
    high: float

    @property
    def eps(self) -> float:
        """The largest relative error of `value`, for any mean in the interval."""
        if self.low == 0:
            return math.inf
        return max(self.value / self.low - 1, 1 - self.value / self.high)


def margin_of_sum(variance: float, step: float, eta: float) -> float:
    """How far a sum of independent terms in [0, `step`] lies from its mean, but for a chance η.

    `variance` is the sum of the terms' squares.
    """
    return min(
        step * math.log(2 * j * (j + 1) / eta) / rate + variance * rate / (2 * step * (1 - rate))
        for j, rate in ((j, 2.0**-j) for j in range(1, 64))
    )


def draws_per_bound(spread: float, margin: float, eta: float) -> float:
    """A forecast of 1 / `step` for this margin, where `spread` is `variance` / `step`."""
    log_odds = math.log(2 * 42 / eta)
    return 2.5 * log_odds * (spread / margin + 1.5) / margin


class ConfidenceSequence:
    """`low` and `high` enclose the mean, now and ever after, with probability at least 1 − η."""

    def __init__(self, eps: float, eta: float) -> None:
        self.low, self.high = 0.0, math.inf
        self.horizon = math.inf  # the most draws that there is thought to be time for
        self._eps = eps / (1 + eps)  # of the estimate, so as to be within ε of `low`
        self._log_odds = math.log(2 / eta)
        self._stakes = self._winnings = self._penalty = 0.0
        self._bound, self.seen = math.inf, Moments()

    def use_bound(self, bound: float) -> None:
        """Declare that the next draws lie in [0, bound]."""
        self._bound, self.seen, self.high = bound, Moments(), min(self.high, bound)

    def add(self, batch: Moments) -> None:
        rate = self._rate()  # from earlier draws alone, as the proof requires
        self._stakes += batch.n * rate / self._bound
        self._winnings += rate * batch.total
        self._penalty += _psi(rate) * batch.squared_distance(self.seen.mean)
        self.seen = self.seen.plus(batch)
        if self._stakes:
            margin = self._log_odds + self._penalty
            low, high = ((self._winnings + sign * margin) / self._stakes for sign in (-1, 1))
            if low <= self.high and self.low <= high:  # else a miss has happened already
                low, high = max(low, self.low), min(high, self.high)
            self.low, self.high = max(low, 0.0), high

    @property
    def estimate(self) -> float:
        mean = self._winnings / self._stakes if self._stakes else 0.0
        if not mean and self.seen.total:
            mean = self.seen.mean * self._bound
        return min(max(mean, self.low), self.high)

    @property
    def interval(self) -> Interval:
        return Interval(self.estimate, self.low, self.high)

    @property
    def eps(self) -> float:
        return self.interval.eps

    def draws_needed(self) -> float:
        """A forecast, which steers the work but has no part in the guarantee."""
        # Before any hit, assume that one is about due.
        seen = self.seen if self.seen.total else Moments(self.seen.n + 1, 1.0, 0.0)
        slack, rate = self._eps * seen.mean, self._rate() if self.seen.total else 1.0
        gain = rate * slack - (_psi(rate) * self._variance() if self.seen.total else 0)
        shortfall = self._log_odds + self._penalty - slack * self._bound * self._stakes
        return max(shortfall, 0) / gain if gain > 0 else math.inf

    def _variance(self) -> float:
        return self.seen.squared_distance(self.seen.mean) / self.seen.n

    def _rate(self) -> float:
        """The λ that soonest reaches the target width, or what time allows."""
        if self.seen.total == 0:
            return 0.01 if self.seen.n else 0.0
        in_time = math.sqrt(2 * self._log_odds * self._variance() / self.horizon)
        slack = max(self._eps * self.seen.mean, in_time)
        return min(slack / (self._variance() + slack), 0.95)


def _psi(rate: float) -> float:
    return -math.log1p(-rate) - rate

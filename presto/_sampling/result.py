"""The result of `estimate`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from presto import _checks
from presto._display import html_table
from presto._notices import warn
from presto._types import Array

# With fewer effective windows, nominal 95% intervals miss too often; see docs/accuracy.md.
MIN_EFFECTIVE_WINDOWS = 50


class Estimate(float):
    """An estimated count: a float that knows its error.

    Attributes
    ----------
    stderr
        The standard error; infinite after a single window.
    samples, starts
        Each window's own estimate and its start, in the timestamps' unit.
    s
        The number of windows.
    seed
        The integer that reproduces this estimate.
    method
        ``"A"`` or ``"E"``.
    warning
        Why `stderr` and `interval` are not to be trusted, or None.
    """

    stderr: float
    samples: Array
    starts: Array
    seed: int
    method: str
    warning: str | None

    def __new__(
        cls, samples: Array, starts: Array, stderr: float, seed: int, method: str
    ) -> Estimate:
        self = super().__new__(cls, samples.mean())
        samples.flags.writeable = starts.flags.writeable = False
        self.samples, self.starts, self.stderr = samples, starts, stderr
        self.seed, self.method, self.warning = seed, method, doubt(samples)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Estimate, (self.samples, self.starts, self.stderr, self.seed, self.method)

    @property
    def s(self) -> int:
        return len(self.samples)

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """An approximate confidence interval for the count; warns if it is not to be trusted.

        It is Student's interval, stretched upward, because a sample that lacks the rare heavy
        windows has both a low mean and a small standard error. The stretch allows for the samples'
        skew, and for as many windows like the heaviest as chance could have left out.
        """
        bounds = self._interval(_checks.number("confidence", confidence, below=1))
        if self.warning:
            warn(self.warning)
        return bounds

    def _interval(self, confidence: float = 0.95) -> tuple[float, float]:
        from scipy.special import stdtrit

        if self.s == 1 or float(self) == 0:
            return 0.0, math.inf
        quantile = float(stdtrit(self.s - 1, (1 + confidence) / 2))
        deviations = self.samples / self - 1
        squares = deviations**2
        skew = float((squares * deviations).sum() / squares.sum() ** 1.5) if squares.any() else 0
        stretch = max(skew, 0) * (2 * quantile**2 + 1) / 6
        missed = math.log(2 / (1 - confidence)) * float(self.samples.max() - self) / self.s
        high = self + (quantile + stretch) * self.stderr + max(missed, 0)
        return max(self - quantile * self.stderr, 0.0), high

    def _facts(self) -> dict[str, str]:
        low, high = self._interval()
        facts = {
            "estimate": f"{rounded(self)} ± {rounded(self.stderr)}",
            "interval": f"{rounded(low)} to {rounded(high)} (95%)",
            "method": f"PRESTO-{self.method}, {self.s:,} windows, seed {self.seed}",
        }
        return facts | {"warning": self.warning} if self.warning else facts

    def _repr_html_(self) -> str:
        return html_table("Estimate", self._facts())

    def __repr__(self) -> str:
        text = f"{rounded(self)} ± {rounded(self.stderr)} (PRESTO-{self.method}, s={self.s:,})"
        return f"{text}; {self.warning}" if self.warning else text


def rounded(value: float) -> str:
    return f"{value:,.0f}" if 100 <= abs(value) < 1e15 else f"{value:.3g}"


def doubt(samples: Array) -> str | None:
    total = samples.sum()
    if total == 0:
        return "the interval is not to be trusted: no window held an instance; raise s, or count"
    effective = 1 / ((samples / total) ** 2).sum()
    if effective < MIN_EFFECTIVE_WINDOWS:
        return (
            f"the interval is not to be trusted: the estimate rests on about {effective:.0f} of "
            f"{len(samples):,} windows; raise s"
        )
    return None


def variance_of_sum(samples: Array, stratified: bool) -> float:
    """Stratified samples come in the order of their strata."""
    if len(samples) == 1:
        return math.inf
    if stratified:
        # One draw per stratum shows no spread within it, so neighbours stand in. That errs high.
        return len(samples) * float(np.mean(np.diff(samples) ** 2)) / 2
    return len(samples) * float(samples.var(ddof=1))

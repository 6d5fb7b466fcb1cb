"""The result of `estimate`."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from presto._model.display import html_table
from presto._runtime import checks
from presto._runtime.notices import warn
from presto._runtime.public import Public
from presto._runtime.types import Array

# These were set by tests/benchmarks/error_bars.py; see docs/accuracy.md.
MIN_WINDOWS = 10  # with an instance; fewer say too little about the others
_MIN_IF_COVERED, _COVERED = 3, 0.95  # so few do, if windows held this share of the edges
_MANY_WINDOWS = 100  # effective ones, from which the heaviest is taken to be about the heaviest
_MOST_HEAVIER = 10  # times the heaviest window, for one that was not drawn
_WIDE = 0.5  # of the estimate, for the interval's upper part
NEARLY_ALL = 0.9  # of the edges; from here on, counting takes no longer than sampling


class Uncertain(float):
    """What the estimates of networks and of streams have in common."""

    stderr: float
    seed: int
    warning: str | None
    _interval: Callable[..., tuple[float, float]]

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """An approximate confidence interval for the count; warns if it is not to be trusted.

        It is the usual interval, stretched upward, because a sample that lacks the rare heavy
        windows has both a low mean and a small standard error. The stretch allows for the samples'
        skew, and for as many windows like the heaviest as chance could have left out, or heavier
        ones if a few windows outweigh the rest. Even equal samples leave the interval some width.

        Parameters
        ----------
        confidence
            The share of such intervals that should hold the count.

        Returns
        -------
        tuple of float
            The low end and the high end.
        """
        bounds = self._interval(checks.number("confidence", confidence, below=1))
        if self.warning:
            warn(self.warning)
        return bounds


class Estimate(Uncertain, metaclass=Public):
    """An estimated count: a float that knows its error.

    Attributes
    ----------
    stderr
        The standard error; infinite after a single window. Samples are skewed, so take
        `interval` rather than twice this.
    samples, starts
        Each window's own estimate and its start, in the timestamps' unit.
    s
        The number of windows.
    seed
        The integer that reproduces this estimate.
    method
        ``"A"`` or ``"E"``.
    fraction
        The share of the edges that some window held. Near 1, `count` costs no more.
    warning
        Why `interval` is not to be trusted, or None. An interval that is merely wide has none.

    See Also
    --------
    estimate : Returns one.

    Examples
    --------
    >>> import presto
    >>> edges = [(i % 7, (i + 1) % 7, i) for i in range(2000)]
    >>> found = presto.estimate(edges, "a>b b>c", 10, s=500, seed=1)
    >>> found.s, found.warning
    (500, None)
    """

    samples: Array
    starts: Array
    method: str
    fraction: float
    _doubt: str | None

    def __new__(
        cls,
        samples: Array,
        starts: Array,
        stderr: float,
        seed: int,
        method: str,
        fraction: float = math.nan,  # not known for the first release's pickles
        doubt: str | None = None,
    ) -> Estimate:
        self = super().__new__(cls, samples.mean())
        samples.flags.writeable = starts.flags.writeable = False
        self.samples, self.starts, self.stderr = samples, starts, stderr
        self.seed, self.method, self.fraction = seed, method, fraction
        self._doubt = doubt or _rests_on_few(samples, fraction)
        self.warning = self._doubt and f"the interval is not to be trusted: {self._doubt}"
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        fields = self.samples, self.starts, self.stderr, self.seed, self.method
        return Estimate, (*fields, self.fraction, self._doubt)

    def _doubted(self, doubt: str | None) -> Estimate:
        """The same, with a reason not to trust it."""
        fields = self.samples, self.starts, self.stderr, self.seed, self.method
        return Estimate(*fields, self.fraction, doubt) if doubt else self

    @property
    def s(self) -> int:
        """The number of windows."""
        return len(self.samples)

    def _interval(self, confidence: float = 0.95) -> tuple[float, float]:
        from scipy.special import stdtrit

        if self.s == 1 or float(self) == 0:
            return 0.0, math.inf
        quantile = float(stdtrit(self.s - 1, (1 + confidence) / 2))
        deviations = self.samples / self - 1
        squares = deviations**2
        skew = float((squares * deviations).sum() / squares.sum() ** 1.5) if squares.any() else 0
        stretch = stretch_for(skew, quantile)
        unseen = math.log(2 / (1 - confidence)) / self.s  # the share of windows
        effective = 1 / ((self.samples / self.samples.sum()) ** 2).sum()
        factor = heavier_by(effective, int(np.count_nonzero(self.samples)), self.fraction)
        heaviest = max(factor * float(self.samples.max()), 2 * self)
        high = self + (quantile + stretch) * self.stderr + unseen * (heaviest - self)
        return max(self - max(quantile * self.stderr, unseen * self), 0.0), high

    def _hint(self) -> str | None:
        if not self.fraction >= NEARLY_ALL:
            return None if self.warning else width_hint(self, *self._interval(), "raise s")
        percent = math.floor(100 * self.fraction)
        return f"the windows held {percent}% of the edges, so count costs no more"

    def _facts(self) -> dict[str, str]:
        low, high = self._interval()
        facts = {
            "estimate": f"{rounded(self)} ± {rounded(self.stderr)}",
            "interval": f"{rounded(low)} to {rounded(high)} (95%)",
            "method": f"PRESTO-{self.method}, {self.s:,} windows, seed {self.seed}",
        }
        notes = {"warning": self.warning, "hint": self._hint()}
        return facts | {label: note for label, note in notes.items() if note}

    def _repr_html_(self) -> str:
        return html_table("Estimate", self._facts())

    def __repr__(self) -> str:
        text = f"{rounded(self)} ± {rounded(self.stderr)} (PRESTO-{self.method}, s={self.s:,})"
        return "; ".join(filter(None, [text, self.warning, self._hint()]))


def stretch_for(skew: float, quantile: float) -> float:
    """The standard errors by which a skew moves an interval's upper end."""
    return max(skew, 0) * (2 * quantile**2 + 1) / 6


def heavier_by(effective: float, filled: int, fraction: float) -> float:
    """How many times the heaviest window one may be that lies among the edges that none held.

    That grows as the `effective` windows are few, and fewer than those `filled` with an instance.
    """
    unseen = 0 if math.isnan(fraction) else 1 - fraction
    doubt = max(1 - effective / _MANY_WINDOWS, 0) * (1 - effective / filled)
    return float(1 + _MOST_HEAVIER * unseen * doubt)


def is_wide(value: float, high: float) -> bool:
    return bool(high - value > _WIDE * value)


def width_hint(value: float, low: float, high: float, cure: str) -> str | None:
    if not is_wide(value, high):
        return None
    return f"the 95% interval is wide, from {rounded(low)} to {rounded(high)}; {cure} to narrow it"


def of_independent(samples: Array, fraction: float = math.nan) -> Estimate:
    """The estimate from windows drawn without strata, for its error and its warning."""
    stderr = standard_error(samples, variance_of_sum(samples, False))
    return Estimate(samples, samples, stderr, 0, "", fraction)


def rounded(value: float) -> str:
    return f"{value:,.0f}" if 100 <= abs(value) < 1e15 else f"{value:.3g}"


def _rests_on_few(samples: Array, fraction: float) -> str | None:
    total = samples.sum()
    if not (samples.min() >= 0 and total < math.inf):  # as version 0.2.0 could store them
        return "some samples are no counts; estimate again"
    if total == 0:
        return "no window held an instance; raise s, or count"
    filled = np.count_nonzero(samples)
    if filled < (_MIN_IF_COVERED if fraction >= _COVERED else MIN_WINDOWS):
        return f"the estimate rests on {filled} of {len(samples):,} windows; raise s"
    return None


def variance_of_sum(samples: Array, stratified: bool) -> float:
    """Stratified samples come in the order of their strata."""
    if len(samples) == 1:
        return math.inf
    if stratified:
        # One draw per stratum shows no spread within it, so neighbours stand in. That errs high.
        # Each stratum has half of two differences; those at the ends take their only one twice.
        squares = np.diff(samples) ** 2
        return float(squares.sum() + squares[0] + squares[-1]) / 2
    return len(samples) * float(samples.var(ddof=1))


def standard_error(samples: Array, variance: float) -> float:
    """From the variance of the sum. It is at least what one empty window would make it."""
    return max(math.sqrt(variance), float(samples.mean())) / len(samples)

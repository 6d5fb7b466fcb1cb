"""What `stream.Estimator` gives."""

from __future__ import annotations

import math
from statistics import NormalDist
from typing import Any

from presto._counters.sampling.bursts import UNMATCHED
from presto._counters.sampling.error_bars import (
    MIN_WINDOWS,
    Uncertain,
    heavier_by,
    rounded,
    stretch_for,
    width_hint,
)
from presto._runtime.public import Public
from presto._streams.poisson import WindowSums

_MOST_MISSED = 10  # times the estimate, for a burst that the interval still makes room for
_UNSEEN = math.log(2 / 0.05)  # windows of a kind that chance leaves out, one time in forty


class Estimate(Uncertain, metaclass=Public):
    """An estimated count of a stream so far: a float that knows its error.

    Attributes
    ----------
    stderr
        The standard error.
    seed
        The integer that reproduces this estimate.
    warning
        Why `interval` is not to be trusted, or None. An interval that is merely wide has none.

    See Also
    --------
    Estimator : Has one.

    Examples
    --------
    >>> import presto
    >>> estimator = presto.stream.Estimator("a>b b>c", 10, fraction=0.2, seed=1)
    >>> estimator.update([(i % 7, (i + 1) % 7, i) for i in range(20_000)])
    >>> estimator.estimate.stderr < 0.1 * estimator.estimate
    True
    """

    _skew: float
    _heaviest: float

    def __new__(
        cls,
        value: float,
        stderr: float,
        seed: int,
        warning: str | None,
        skew: float,
        heaviest: float,
    ) -> Estimate:
        self = super().__new__(cls, value)
        self.stderr, self.seed, self.warning = stderr, seed, warning
        self._skew, self._heaviest = skew, heaviest
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        shape = self._skew, self._heaviest
        return Estimate, (float(self), self.stderr, self.seed, self.warning, *shape)

    def _interval(self, confidence: float = 0.95) -> tuple[float, float]:
        if float(self) == 0:
            return 0.0, math.inf
        quantile = NormalDist().inv_cdf((1 + confidence) / 2)
        unseen = math.log(2 / (1 - confidence))
        stretched = quantile + stretch_for(self._skew, quantile)
        above = stretched * self.stderr + unseen * self._heaviest
        return max(self - quantile * self.stderr, 0.0), self + above

    def __repr__(self) -> str:
        note = self.warning or width_hint(self, *self._interval(), "raise fraction")
        return "; ".join(filter(None, [f"{rounded(self)} ± {rounded(self.stderr)}", note]))


def estimate_from(
    sums: WindowSums, seed: int, per_cell: float, n_edges: int, busiest: tuple[int, Any]
) -> Estimate:
    """`busiest` has the most edges that a window's length of the stream has held, and when."""
    total, squares, cubes = map(float, sums[:3])
    figures = total, math.sqrt(squares), seed
    if total == 0:
        return Estimate(*figures, _distrust("no window has held an instance"), 0.0, 0.0)
    factor = heavier_by(total**2 / squares, sums.filled, -math.expm1(-per_cell))
    # A burst's edges were never stored, so it is taken to be like the heaviest window, but denser.
    ratio = busiest[0] / sums.most_edges
    missed = sums.heaviest * ratio**n_edges if ratio > UNMATCHED else 0
    shape = cubes / squares**1.5, factor * sums.heaviest + missed / _UNSEEN
    doubt = None
    if sums.filled < MIN_WINDOWS:
        doubt = _distrust(f"the estimate rests on about {sums.filled} windows")
    elif missed > _MOST_MISSED * total:
        doubt = _distrust(f"no window held the burst near t = {busiest[1]}")
    return Estimate(*figures, doubt, *shape)


def _distrust(doubt: str) -> str:
    return f"the interval is not to be trusted: {doubt}; raise fraction"

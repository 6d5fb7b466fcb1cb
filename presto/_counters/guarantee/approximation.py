"""What `approximate` returns."""

from __future__ import annotations

import math
from typing import Any

from presto._counters.sampling.error_bars import rounded


class Approximation(float):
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

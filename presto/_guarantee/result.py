"""What `approximate` returns."""

from __future__ import annotations

import math
from typing import Any

from presto._sampling.result import rounded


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

"""Find the least of several costs, without working out the others in full."""

import heapq
import math
from collections.abc import Iterable

from presto._engine.route import Cost


class Race:
    """Always advances the cost that is lowest so far. The first to end has won."""

    def __init__(self, costs: Iterable[Cost]) -> None:
        self._costs = list(costs)
        self._totals = [(0.0, number) for number in range(len(self._costs))]  # a heap
        self._is_decided = False

    def winner(self) -> int:
        """Its position among the costs. The earlier of two equal ones wins."""
        for _ in self.least():
            pass
        return self._totals[0][1]

    def least(self, known: float = 0) -> Cost:
        """The winner's cost, as far as it exceeds what is `known` already."""
        if not self._costs:
            yield math.inf
        while self._costs:
            total, number = self._totals[0]
            yield max(total - known, 0)
            known = max(total, known)
            if self._is_decided or (more := next(self._costs[number], None)) is None:
                self._is_decided = True
                return
            heapq.heapreplace(self._totals, (total + more, number))

"""Compare routes: by their forecasts before they run, and by their work while one does."""

import heapq
import math
import threading
from collections.abc import Iterable
from functools import partial

from presto._engine import costs
from presto._engine.route import Cost
from presto._runtime.parallel.tasks import Outcome, Task


class Race:
    """Always advances the cost that is lowest so far. The first to end has won.

    So has the lowest, once all have passed `most`.
    """

    def __init__(self, forecasts: Iterable[Cost], most: float = math.inf) -> None:
        self._costs, self._most = list(forecasts), most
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
            self._is_decided |= total > self._most
            if self._is_decided or (more := next(self._costs[number], None)) is None:
                self._is_decided = True
                return
            heapq.heapreplace(self._totals, (total + more, number))


class _GivenUp(Exception):
    pass


class Attempt:
    """Gives a route up for the `other` way, if it lacks memory or costs far more than `cost`.

    A trial sees only a sample of the roots, and a single root next to a hub can outweigh the rest.
    """

    def __init__(self, cost: Cost, other: Task) -> None:
        self._cost, self._other = cost, other
        self._lock = threading.Lock()
        self._spent = self._forecast = 0.0
        self._reported, self._is_given_up = 0, False

    def run(self, task: Task) -> Outcome:
        """If the task or one that it leaves is given up, what they have reported is taken back."""
        try:
            value, progress, rest = task()
        except (_GivenUp, MemoryError):
            with self._lock:
                is_first, self._is_given_up = not self._is_given_up, True
            return Outcome(-self._reported, 0, [self._other]) if is_first else Outcome(0)
        with self._lock:
            if self._is_given_up:
                return Outcome(0)
            self._reported += value
        return Outcome(value, progress, [partial(self.run, left) for left in rest])

    def charge(self, work: float) -> None:
        """Ends the task if it is outdone. The cost is worked out only as far as that needs."""
        with self._lock:
            if self._is_given_up:  # the other way may be working out the same cost by now
                raise _GivenUp
            self._spent += work
            while costs.MARGIN * self._forecast < self._spent:
                if (more := next(self._cost, None)) is None:
                    raise _GivenUp from None
                self._forecast += more

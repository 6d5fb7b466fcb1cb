"""Give up a walk for another route, once it has cost far more than that route would.

A trial sees only a sample of the roots, and a single root next to a hub can outweigh all others.
"""

import math
import threading
from collections.abc import Iterator
from functools import partial
from typing import Any

from presto._engine.route import Cost
from presto._engine.walk.walk_tasks import Collector, continue_walk, total_count
from presto._engine.walk.walker import Walker
from presto._runtime.parallel.tasks import Outcome, Task

MARGIN = 2  # how many times the other route's work the walk may take


class _GivenUp(Exception):
    pass


def walk_or_fall_back(
    walker: Walker,
    cost: Cost,
    route: Task,
    progress: float,
    collect: Collector = total_count,
) -> Outcome:
    """A task whose values add up to those of `collect`, by the walk or else by `route`.

    `cost` is that of `route`.
    """
    attempt = _Attempt(cost, route, collect)
    return attempt.run(partial(continue_walk, walker, attempt.collect, progress, is_heavy=True))


class _Attempt:
    """What the tasks of one walk share."""

    def __init__(self, cost: Cost, route: Task, collect: Collector) -> None:
        self._cost, self._route, self._collect = cost, route, collect
        self._lock = threading.Lock()
        self._spent = self._forecast = 0.0
        self._reported, self._is_given_up = 0, False

    def collect(self, walker: Walker, slices: Iterator[None]) -> Any:
        def charged() -> Iterator[None]:
            before = walker.work
            for _ in slices:
                if self._is_outdone(walker.work - before):
                    raise _GivenUp
                before = walker.work
                yield

        try:
            return self._collect(walker, charged())
        except OverflowError:
            if self._is_outdone(math.inf):
                raise _GivenUp from None
            raise

    def run(self, task: Task) -> Outcome:
        try:
            value, progress, rest = task()
        except _GivenUp:
            with self._lock:
                is_first, self._is_given_up = not self._is_given_up, True
            return Outcome(-self._reported, 0, [self._route]) if is_first else Outcome(0)
        with self._lock:
            if self._is_given_up:
                return Outcome(0)
            self._reported += value
        return Outcome(value, progress, [partial(self.run, left) for left in rest])

    def _is_outdone(self, work: float) -> bool:
        """The cost is worked out only as far as this question needs."""
        with self._lock:
            self._spent += work
            while MARGIN * self._forecast < self._spent:
                if (more := next(self._cost, None)) is None:
                    return True
                self._forecast += more
            return False

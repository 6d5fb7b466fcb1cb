"""What the routes share whose kernels tell instances apart by their last edges."""

import abc
from collections.abc import Callable

from presto._engine import costs
from presto._engine.route import LAYERS, Cost, Problem, Route, ensure_fits


class LastEdgeRoute(Route):
    supports = LAYERS

    def __init__(self, problem: Problem, best: Callable[[Problem], Route]) -> None:
        super().__init__(problem, best)
        self._n_parts = 0  # of a count, once its tasks are made
        self._totals: list[int] = []

    def cost(self) -> Cost:
        size = self.problem.block.size
        yield costs.PAIR_LEAST_WORK * size
        paid: float = (costs.PAIR_LEAST_WORK - costs.PAIR_SETUP_WORK) * size
        for work in self._work():
            yield max(work - paid, 0)
            paid = max(paid - work, 0)

    @abc.abstractmethod
    def _work(self) -> Cost:
        """The cost after setting up."""

    def _tally(self, total: int) -> None:
        """Take a part's total. Its counts per edge may have wrapped, if those of all have not."""
        self._totals.append(total)
        if len(self._totals) == self._n_parts:
            ensure_fits(sum(self._totals))

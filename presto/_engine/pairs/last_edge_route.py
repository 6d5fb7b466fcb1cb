"""What the routes share whose kernels tell instances apart by their last edges."""

import abc
import functools
from collections.abc import Callable

from presto._engine.blocks.block import Block, in_reverse
from presto._engine.pairs.free_leaves import renumbered
from presto._engine.route import LAYERS, Cost, Problem, Route, ensure_fits
from presto._runtime.types import Array

SETUP_WORK = 24  # per edge
LEAST_WORK = 160  # per edge. A walk that is lighter is not worth the forecast.


class LastEdgeRoute(Route):
    """For counts per first edge, it works on the block and the shape in reverse.

    `MirrorRoute` cannot do that for it: a `Motif` in reverse may turn undirected edges round, and
    their layers would not follow.
    """

    heeds = LAYERS

    def __init__(self, problem: Problem, best: Callable[[Problem], Route]) -> None:
        super().__init__(problem, best)
        self._is_mirrored = problem.edge == 0
        self._shape = renumbered(problem.motif.edges[:: -1 if self._is_mirrored else 1])
        self._n_parts = 0  # of a count, once its tasks are made
        self._totals: list[int] = []

    def cost(self) -> Cost:
        size = self.problem.block.size
        yield LEAST_WORK * size
        paid: float = (LEAST_WORK - SETUP_WORK) * size
        for work in self._work():
            yield max(work - paid, 0)
            paid = max(paid - work, 0)

    @abc.abstractmethod
    def _work(self) -> Cost:
        """The cost after setting up."""

    @functools.cached_property
    def _block(self) -> Block:
        return self.problem.block.mirrored() if self._is_mirrored else self.problem.block

    def _tally(self, total: int) -> None:
        """Take a part's total. Its counts per edge may have wrapped, if those of all have not."""
        self._totals.append(total)
        if len(self._totals) == self._n_parts:
            ensure_fits(sum(self._totals))

    def _restored(self, per_half: Array) -> Array:
        """Counts over the halves of `_block`, for those of the problem's own."""
        if self._is_mirrored:
            per_half = in_reverse(per_half)
            per_half[2 * self.problem.block.owned :] = 0
        return per_half

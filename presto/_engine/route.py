"""What every way to count a shape exactly in a block has in common."""

from __future__ import annotations

import abc
import contextlib
import contextvars
import functools
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from presto._engine import costs
from presto._engine.blocks.block import Block, in_reverse
from presto._engine.constraints import Constraints
from presto._engine.pattern import Pattern
from presto._engine.shape import Shape
from presto._engine.sums import Placing
from presto._runtime.jit.calls import Call
from presto._runtime.parallel.tasks import Outcome, mapped
from presto._runtime.types import Array

LAYERS = frozenset({"layer_of", "sided", "both_ways"})
LAYERS_AND_GAPS = LAYERS | {"gap_of"}

# Yields amounts of work that add up to a forecast, so that it can be dropped once it is too high.
Cost: TypeAlias = Iterator[float]


class Problem(NamedTuple):
    """A shape to count in a block, under that block's constraints."""

    block: Block
    shape: Shape
    progress: float = 0  # what solving it adds to the progress bar
    # To count per edge: the motif edge by whose match the instances are told apart. The count is
    # then an array over the block's half-edges, at the half on this motif edge's source.
    # For an edge between the first and the last, only the sums over parallel edges are defined.
    edge: int | None = None

    @staticmethod
    def of(block: Block, pattern: Pattern, progress: float = 0, edge: int | None = None) -> Problem:
        if (block.filtered.pattern != pattern) if block.filtered else not pattern.is_bare:
            raise RuntimeError(f"this block was not built for the conditions of {pattern.motif!r}")
        return Problem(block, pattern.shape, progress, edge)


class Route(abc.ABC):
    """One way to solve a problem. Every route gives the same number.

    `best` makes the best route for another problem, for routes that leave a smaller one.
    """

    name: str  # for `explain` and PRESTO_DISABLE
    method: str  # in a few words
    supports: frozenset[str] = frozenset()  # fields of `Constraints`; it is offered no others

    def __init__(self, problem: Problem, best: Callable[[Problem], Route]) -> None:
        self.problem, self.best = problem, best
        # A route whose cost is a guess reports its work to this, which may end it for another.
        self.charge: Callable[[float], None] = lambda work: None

    @classmethod
    def takes(cls, constraints: Constraints) -> bool:
        return all(name in cls.supports for name, given in constraints._asdict().items() if given)

    @staticmethod
    def is_linear(constraints: Constraints) -> bool:
        """Whether its work is a few passes over any block, so that it is taken without a race."""
        return False

    @staticmethod
    def applies(shape: Shape, edge: int | None, block: Block | None) -> bool:
        """Whether it can count this. Without a block: whether it can in every block."""
        return True

    @abc.abstractmethod
    def cost(self) -> Cost:
        """Infinite if the block turns out not to suit it."""

    @abc.abstractmethod
    def count(self) -> Outcome:
        """A task whose values add up to the count. Some may take back earlier ones."""


class Weigher(abc.ABC):
    """Weighs a run's instances for its windows, in the walk's place in the loop."""

    route: type[Route]  # that counts in the same way

    @property
    @abc.abstractmethod
    def root_numbers(self) -> Array:
        """The pieces of its work, which threads may share."""

    @abc.abstractmethod
    def cost(self) -> Cost: ...

    @abc.abstractmethod
    def prepared(
        self, numbers: Array, state: Array, placing: Placing, first_window: int, differences: Array
    ) -> Call:
        """To take the roots with these numbers, as the `state` of a walk says."""


class LinearRoute(Route):
    @staticmethod
    def is_linear(constraints: Constraints) -> bool:
        return True

    def cost(self) -> Cost:
        yield costs.LINEAR_WORK * self.problem.block.size


class Reversed(Route):
    """Another route with time reversed, which swaps counts per first and per last edge."""

    def __init__(
        self, kind: type[Route], problem: Problem, best: Callable[[Problem], Route]
    ) -> None:
        super().__init__(problem, best)
        self._kind, self.name, self.method = kind, kind.name, kind.method

    def cost(self) -> Cost:
        yield costs.LINEAR_WORK * self.problem.block.size
        yield from self._whole.cost()

    def count(self) -> Outcome:
        block, _, _, edge = self.problem

        def restored(sign: int, per_half: Array | int) -> Array:
            whole = np.zeros(2 * block.size, np.int64)
            if isinstance(per_half, np.ndarray):
                whole[len(whole) - len(per_half) :] = sign * in_reverse(per_half)
                whole[2 * (block.size if edge else block.owned) :] = 0
            return whole

        routes = {1: self._whole}
        if edge and block.owned < block.size:  # take back the instances that begin too late
            routes[-1] = self._in_reverse(block.subset(np.arange(block.size) >= block.owned), 0)
        self._whole.charge = self.charge
        return Outcome(0, 0, [mapped(partial(restored, s), r.count) for s, r in routes.items()])

    @functools.cached_property
    def _whole(self) -> Route:
        return self._in_reverse(self.problem.block, self.problem.progress)

    def _in_reverse(self, block: Block, progress: float) -> Route:
        _, shape, _, edge = self.problem
        mirror, reverse = block.mirrored(), shape.reversed()
        if mirror.filtered:  # the only spans that a route takes run from the first edge to the last
            new = dict(zip(sum(shape.edges[::-1], ()), sum(reverse.edges, ()), strict=True))
            spans = (
                s._replace(node=new[s.node], other=new[s.other]) for s in block.constraints.spans
            )
            constraints = mirror.constraints._replace(spans=tuple(spans))
            mirror.filtered = mirror.filtered._replace(constraints=constraints)
        problem = Problem(mirror, reverse, progress, 0 if edge else len(shape) - 1)
        return self._kind(problem, self.best)


_may_wrap = contextvars.ContextVar("may wrap", default=False)


@contextlib.contextmanager
def wrapping_allowed() -> Iterator[None]:
    """On this thread, for a caller that checks the counts per edge itself."""
    token = _may_wrap.set(True)
    try:
        yield
    finally:
        _may_wrap.reset(token)


def ensure_fits(count: float) -> None:
    """Split per edge, such a count and all sums of its parts are exact in 64 bits."""
    if count > 2**62 and not _may_wrap.get():
        raise OverflowError("these counts do not fit 64 bits; use a smaller delta")


def widened(is_kept: Array, found: Array | int) -> Array | int:
    """A count in a subset of a block's edges, as one in the whole block."""
    if isinstance(found, int):
        return found
    whole = np.zeros(2 * len(is_kept), np.int64)
    whole[np.repeat(is_kept, 2)] = found
    return whole


class LastEdgeRoute(Route):
    """What the routes share whose kernels tell instances apart by their last edges."""

    supports = LAYERS

    def __init__(self, problem: Problem, best: Callable[[Problem], Route]) -> None:
        super().__init__(problem, best)
        self._n_parts = 0  # of a count, once its tasks are made
        self._totals: list[int] = []

    def cost(self) -> Cost:
        block = self.problem.block  # in which an edge's copies share out its entries in the lists
        size = block.size / (block.filtered.pattern.n_phases if block.filtered else 1)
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

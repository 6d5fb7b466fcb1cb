"""Counts per last edge are counts per first edge, once time is reversed."""

from functools import cached_property, partial

import numpy as np

from presto._engine.blocks.block import Block, in_reverse
from presto._engine.formulas.fans import FanRoute
from presto._engine.route import LAYERS_AND_GAPS, LINEAR_WORK, Cost, Problem, Route
from presto._model.motifs.motif import Motif
from presto._model.motifs.shapes import centre_of
from presto._runtime.parallel.tasks import Outcome, mapped
from presto._runtime.types import Array


class MirrorRoute(Route):
    """For the motifs that have a formula per first edge: those on two nodes, and fans."""

    heeds = LAYERS_AND_GAPS

    @staticmethod
    def applies(motif: Motif, edge: int | None, block: Block | None) -> bool:
        if not edge or edge != len(motif) - 1:
            return False
        is_bare = block is not None and not block.constraints
        return len(motif.nodes) == 2 or (is_bare and FanRoute.applies(motif, 0, block))

    def cost(self) -> Cost:
        yield LINEAR_WORK * self.problem.block.size
        yield from self._whole.cost()

    def count(self) -> Outcome:
        block, motif, *_ = self.problem
        # An undirected fan's first edge may have come out turned round.
        is_turned = _leaves_centre(motif, -1) != _leaves_centre(self._reverse, 0)

        def restored(sign: int, per_half: Array | int) -> Array:
            whole = np.zeros(2 * block.size, np.int64)
            if isinstance(per_half, np.ndarray):
                whole[len(whole) - len(per_half) :] = sign * (
                    per_half[::-1] if is_turned else in_reverse(per_half)
                )
            return whole

        tasks = [mapped(partial(restored, 1), self._whole.count)]
        if block.owned < block.size:  # take back the instances that begin too late
            rest = block.subset(np.arange(block.size) >= block.owned)
            tasks.append(mapped(partial(restored, -1), self._in_reverse(rest, 0).count))
        return Outcome(0, 0, tasks)

    @cached_property
    def _whole(self) -> Route:
        return self._in_reverse(self.problem.block, self.problem.progress)

    def _in_reverse(self, block: Block, progress: float) -> Route:
        return self.best(Problem(block.mirrored(), self._reverse, progress, 0))

    @property
    def _reverse(self) -> Motif:
        motif = self.problem.motif
        return Motif(motif.edges[::-1], directed=motif.directed)


def _leaves_centre(motif: Motif, edge: int) -> bool:
    return len(motif.nodes) > 2 and motif.edges[edge][0] == centre_of(motif)

"""The route around hubs: count the instances that touch one, and leave the rest as a problem."""

import math
from functools import partial

from presto._engine import costs
from presto._engine.blocks.block import Block
from presto._engine.blocks.gaps import excesses
from presto._engine.hubs.forms import Form
from presto._engine.hubs.pieces import Hubs, take_out_hubs
from presto._engine.route import LAYERS_AND_GAPS, Cost, Route, ensure_fits, widened
from presto._engine.shape import Shape
from presto._engine.walk.tasks import walk_trial
from presto._runtime.parallel.tasks import Outcome, mapped


class HubRoute(Route):
    name, method = "hub", "the busiest nodes apart from the rest, piece by piece"
    supports = LAYERS_AND_GAPS

    @staticmethod
    def applies(shape: Shape, edge: int | None, block: Block | None) -> bool:
        """Finding out whether there are hubs takes a pass, which is left to `cost`."""
        return block is not None and 2 < len(shape.nodes) <= costs.MOST_HUB_NODES

    def cost(self) -> Cost:
        block, shape, _, edge = self.problem
        yield costs.HUB_WORK * block.size  # what follows is itself costly, and seldom reached
        if (hubs := take_out_hubs(block, shape, edge)) is None:
            yield math.inf
            return
        for _ in excesses(block, range(len(shape) - 1)):
            yield costs.HUB_WORK // 64 * (block.size + costs.FORM_EDGES) * len(hubs.forms)
        for form in hubs.forms:
            for piece in form.listed:
                if len(piece) > 1:
                    yield from walk_trial(*hubs.walk(form, piece))
        yield from self._without(hubs, 0).cost()

    def count(self) -> Outcome:
        block, shape, _, edge = self.problem
        hubs = take_out_hubs(block, shape, edge)
        assert hubs is not None, "its cost is infinite otherwise"
        return self._in_total(hubs) if edge is None else self._per_edge(hubs)

    def _in_total(self, hubs: Hubs) -> Outcome:
        progress = self.problem.progress / (len(hubs.forms) + 1)

        def count(form: Form) -> Outcome:
            return Outcome(hubs.forms[form] * hubs.count(form), progress)

        forms = [partial(count, form) for form in hubs.forms]
        return Outcome(0, 0, [self._without(hubs, progress).count, *forms])

    def _per_edge(self, hubs: Hubs) -> Outcome:
        progress, (total, per_half) = self.problem.progress / 2, hubs.count_per_half()
        ensure_fits(total)
        rest = mapped(partial(widened, hubs.is_rest), self._without(hubs, progress).count)
        return Outcome(per_half, progress, [rest])

    def _without(self, hubs: Hubs, progress: float) -> Route:
        return self.best(self.problem._replace(block=hubs.rest, progress=progress))

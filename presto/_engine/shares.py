"""Split a block's count by the network edge that matches one edge of the motif.

A share belongs to a half-edge: the one that lies on the motif edge's source. Values are arrays
over the block's half-edges, or 0, and some take back earlier ones.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from presto._engine.blocks.block import Block
from presto._engine.choice import finishes_soon
from presto._engine.formulas import stars
from presto._engine.hubs.pieces import hub_trial, take_out_hubs
from presto._engine.walk.fallback import walk_or_retreat
from presto._engine.walk.plan import Goal, make_plan
from presto._engine.walk.trial import least_of, race, walk_trial
from presto._engine.walk.walker import Walker, continue_walk, counts_per_root, likely_roots
from presto._model.motifs.motif import Motif
from presto._runtime.parallel.tasks import Outcome, mapped
from presto._runtime.types import Array


def share_block(block: Block, motif: Motif, edge: int, progress: float) -> Outcome:
    """A task whose values add up to the shares. On two nodes, `edge` must be the first."""
    plan = make_plan(motif, Goal.COUNT, edge)
    walker = Walker(block, plan, likely_roots(block, plan))
    if finishes_soon(walker):
        return continue_walk(walker, _walked_shares, progress)
    if len(motif.nodes) == 2:
        ensure_fits(stars.count_on_pairs(block, motif))
        return Outcome(stars.count_per_first_half(block, motif), progress)
    around_hubs = partial(share_around_hubs, block, motif, edge, progress)
    *_, (winner, _) = race(_trials(block, motif, edge))
    if winner:
        return around_hubs()
    _, trial = _trials(block, motif, edge)
    return walk_or_retreat(walker, trial, around_hubs, progress, _walked_shares)


def ensure_fits(count: float) -> None:
    """Shares of such a count, and their sums, are exact in 64 bits."""
    if count > 2**62:
        raise OverflowError("these counts do not fit 64 bits; use a smaller delta")


def share_around_hubs(block: Block, motif: Motif, edge: int, progress: float) -> Outcome:
    hubs = take_out_hubs(block, motif, edge)
    assert hubs is not None, "its trial never wins otherwise"
    total, shares = hubs.count_per_half()
    ensure_fits(total)

    def widened(of_rest: Array | int) -> Array:
        whole = np.zeros_like(shares)
        whole[np.repeat(hubs.is_rest, 2)] = of_rest
        return whole

    rest = partial(share_block, hubs.rest, motif, edge, progress / 2)
    return Outcome(shares, progress / 2, [mapped(widened, rest)])


def _trials(block: Block, motif: Motif, edge: int) -> list[Iterator[float]]:
    """For the walk, and for the route around hubs."""
    return [
        walk_trial(block, make_plan(motif, Goal.COUNT, edge)),
        hub_trial(block, motif, lambda rest: least_of(_trials(rest, motif, edge)), edge),
    ]


def _walked_shares(walker: Walker, slices: Iterator[None]) -> Array:
    counts, shares = counts_per_root(walker, slices), np.zeros(2 * walker.block.size, np.int64)
    shares[walker.roots] = counts
    return shares

"""Forecast the work of a walk by trying it on a sample of its roots."""

from presto._engine.blocks.block import Block
from presto._engine.route import Cost
from presto._engine.walk.kernel.steps import NOBODY
from presto._engine.walk.plan import Plan
from presto._engine.walk.planner import Goal
from presto._engine.walk.walker import Walker, all_roots
from presto._runtime.types import Array

_ROOTS, _STRIDE = 192, 128
_SLICE = 1 << 14
_WORK_PER_LISTED_EDGE = 16


def sample_roots(roots: Array, wanted: int, usual_stride: int) -> tuple[Array, int]:
    """Some roots, evenly spread, and how many each stands for."""
    stride = max(len(roots) // wanted, min(len(roots) // 16, usual_stride))
    stride |= 1  # odd, to meet both halves of undirected edges
    return roots[stride // 2 :: stride].copy(), stride


def walk_trial(block: Block, plan: Plan, roots: Array | None = None, given: int = NOBODY) -> Cost:
    roots = all_roots(block, plan) if roots is None else roots
    sample, stride = sample_roots(roots, _ROOTS, _STRIDE)
    walker = Walker(block, plan, sample, given)
    while not walker.finished:
        before = walker.work
        walker.advance(max(_SLICE, walker.work // 4))
        if plan.goal is Goal.SUBTOTAL:
            walker.subtotals()
        listed = walker.rows().size if plan.goal is Goal.LIST else 0
        yield (walker.work - before + _WORK_PER_LISTED_EDGE * listed) * stride

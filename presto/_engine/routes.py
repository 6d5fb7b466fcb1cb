"""Choose how to count a motif exactly in a block. Every route gives the same number."""

import functools
import heapq
from collections.abc import Iterator, Sequence
from functools import partial

from presto._engine import stars, triads
from presto._engine.block import Block
from presto._engine.plan import Goal, Plan, make_plan
from presto._engine.walker import (
    Walker,
    all_roots,
    continue_walk,
    counts_per_root,
    exact_sum,
    walk_task,
)
from presto._motif import Motif
from presto._threads import Outcome, checkpoint

PATIENCE = 24  # work per edge that the first walk gets before any other route is considered

_HEAD_START = 1 << 12  # edges
_TRIAL_ROOTS = 192
_TRIAL_SLICE = 1 << 14


def count_block(block: Block, motif: Motif, progress: float, factor: int = 1) -> Outcome:
    """A task whose values add up to `factor` times the count."""

    def total(walker: Walker, slices: Iterator[None]) -> int:
        return factor * exact_sum(counts_per_root(walker, slices))

    plan = make_plan(motif, Goal.COUNT)
    walker = Walker(block, plan, all_roots(block, plan))
    # Patience is earned root by root, so little is wasted on a hopeless plan.
    while not walker.finished and (credit := _credit(walker)) > 0:
        checkpoint()
        walker.advance(credit)
    if walker.finished:
        return continue_walk(walker, total, progress)

    if len(motif.nodes) == 2:
        return Outcome(factor * stars.count_on_pairs(block, motif), progress)
    if triads.is_triad(motif):
        counter = triads.count_triangles if triads.is_triangle(motif) else triads.count_stars
        return Outcome(factor * counter(block)[motif], progress)
    is_star = stars.is_simple_star(motif)
    if is_star and (found := stars.count_fan(block, motif)) is not None:
        return Outcome(factor * found, progress)

    plans = _all_plans(motif)
    trials = [_trial(block, plan) for plan in plans]
    if is_star and len(motif) <= stars.MAX_MERGED_LEAVES:
        trials.append(_trial_of_merged_forms(block, motif))
    winner, _ = _race(trials)
    if winner == 0:
        return continue_walk(walker, total, progress)
    if winner < len(plans):
        return walk_task(block, plans[winner], all_roots(block, plans[winner]), total, progress)()
    forms = stars.merged_forms(motif)
    corrections = [
        partial(count_block, block, form, progress / len(forms), -factor * times)
        for form, times in forms.items()
    ]
    return Outcome(factor * stars.count_with_free_leaves(block, motif), 0, corrections)


def _credit(walker: Walker) -> int:
    return PATIENCE * (_HEAD_START + walker.done) - walker.work


@functools.lru_cache(maxsize=256)
def _all_plans(motif: Motif) -> list[Plan]:
    """The default plan, then those that differ in root or laziness."""
    plans = [make_plan(motif, Goal.COUNT)]
    plans += [
        make_plan(motif, Goal.COUNT, root, lazy)
        for root in range(len(motif))
        for lazy in (False, True)
    ]
    return list({(plan.root, str(plan.steps.tolist())): plan for plan in plans}.values())


def _trial(block: Block, plan: Plan) -> Iterator[float]:
    """Walk from a sample of roots, yielding the work that this projects for all of them."""
    roots = all_roots(block, plan)
    stride = len(roots) // _TRIAL_ROOTS | 1  # odd, to meet both halves of undirected edges
    walker = Walker(block, plan, roots[stride // 2 :: stride].copy())
    while not walker.finished:
        before = walker.work
        walker.advance(max(_TRIAL_SLICE, walker.work // 4))
        yield (walker.work - before) * stride


def _trial_of_merged_forms(block: Block, star: Motif) -> Iterator[float]:
    for form in stars.merged_forms(star):
        yield PATIENCE * block.size
        if len(form.nodes) > 2 and not triads.is_triad(form):
            ends = [frozenset(edge) for edge in form.edges]
            repeated = next(i for i, pair in enumerate(ends) if ends.count(pair) > 1)
            yield from _trial(block, make_plan(form, Goal.COUNT, repeated, True))


def _race(trials: Sequence[Iterator[float]]) -> tuple[int, float]:
    """The trial of least total, and that total. No trial runs much further than the winner."""
    spent = [(0.0, number) for number in range(len(trials))]
    while True:
        checkpoint()
        so_far, number = spent[0]
        more = next(trials[number], None)
        if more is None:
            return number, so_far
        heapq.heapreplace(spent, (so_far + more, number))

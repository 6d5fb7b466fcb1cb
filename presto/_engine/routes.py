"""Choose how to count a motif exactly in a block. Every route gives the same number."""

import functools
import heapq
from collections.abc import Iterator, Sequence
from functools import partial

from presto._engine import stars, triads
from presto._engine.block import Block
from presto._engine.plan import Goal, Plan, Style, first_plan, make_plan
from presto._engine.walker import (
    Walker,
    all_roots,
    continue_walk,
    counts_per_root,
    exact_sum,
    walk_task,
)
from presto._motif import Motif
from presto._threads import Outcome

PATIENCE = 96  # work per edge that the first walk gets before any other route is considered

_HEAD_START = 1 << 11  # edges
_TRIAL_ROOTS, _TRIAL_STRIDE = 192, 128
_TRIAL_SLICE = 1 << 14


def count_block(block: Block, motif: Motif, progress: float, factor: int = 1) -> Outcome:
    """A task whose values add up to `factor` times the count."""

    def total(walker: Walker, slices: Iterator[None]) -> int:
        return factor * exact_sum(counts_per_root(walker, slices))

    plan = first_plan(motif)
    walker = Walker(block, plan, all_roots(block, plan))
    # Patience is earned root by root, so little is wasted on a hopeless plan.
    while not walker.finished and (credit := _credit(walker)) > 0:
        walker.advance(credit)
    if walker.finished and not walker.is_saturated:
        return continue_walk(walker, total, progress)

    if len(motif.nodes) == 2:
        return Outcome(factor * stars.count_on_pairs(block, motif), progress)
    if triads.is_triad(motif):
        counter = triads.count_triangles if triads.is_triangle(motif) else triads.count_stars
        return Outcome(factor * counter(block)[motif], progress)
    if stars.is_simple_star(motif) and (found := stars.count_fan(block, motif)) is not None:
        return Outcome(factor * found, progress)

    plans = _all_plans(motif)
    *_, (winner, _) = _race(_trials(block, motif))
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


def forecast_block(block: Block, motif: Motif) -> Iterator[float]:
    """Amounts that add up to about the work of `count_block`."""
    told = 0.0
    for more in _trial(block, first_plan(motif)):
        told += more
        if told > _patience(motif) * block.size:
            break
    else:
        yield told
        return
    yield (told := _patience(motif) * block.size)
    is_linear = len(motif.nodes) == 2 or triads.is_triad(motif)
    if is_linear or (stars.is_simple_star(motif) and stars.count_fan(block, motif) is not None):
        return
    for _, least in _race(_trials(block, motif)):
        yield max(least - told, 0)
        told = max(least, told)


def _patience(motif: Motif) -> int:
    """Work per edge that a walk gets: little if a sweep can take over, more if a race must."""
    return PATIENCE // 4 if len(motif.nodes) == 2 or triads.is_triad(motif) else PATIENCE


def _credit(walker: Walker) -> int:
    earned = _patience(walker.plan.motif) * walker.done
    return PATIENCE * _HEAD_START + earned - walker.work


@functools.lru_cache(maxsize=256)
def _all_plans(motif: Motif) -> list[Plan]:
    """The first plan, then those that differ in root or style."""
    plans = [first_plan(motif)]
    plans += [
        make_plan(motif, Goal.COUNT, root, style) for root in range(len(motif)) for style in Style
    ]
    distinct: dict[tuple[int, str], Plan] = {}
    for plan in plans:
        distinct.setdefault((plan.root, str(plan.steps.tolist())), plan)
    return list(distinct.values())


def _trials(block: Block, motif: Motif) -> list[Iterator[float]]:
    trials = [_trial(block, plan) for plan in _all_plans(motif)]
    if stars.is_simple_star(motif) and len(motif) <= stars.MAX_MERGED_LEAVES:
        trials.append(_trial_of_merged_forms(block, motif))
    return trials


def _trial(block: Block, plan: Plan) -> Iterator[float]:
    """Walk from a sample of roots, yielding the work that this projects for all of them."""
    roots = all_roots(block, plan)
    stride = max(len(roots) // _TRIAL_ROOTS, min(len(roots) // 16, _TRIAL_STRIDE))
    stride |= 1  # odd, to meet both halves of undirected edges
    walker = Walker(block, plan, roots[stride // 2 :: stride].copy())
    while not walker.finished:
        before = walker.work
        walker.advance(max(_TRIAL_SLICE, walker.work // 4))
        yield (walker.work - before) * stride


def _trial_of_merged_forms(block: Block, star: Motif) -> Iterator[float]:
    for form in stars.merged_forms(star):
        yield PATIENCE // 4 * block.size
        if len(form.nodes) > 2 and not triads.is_triad(form):
            ends = [frozenset(edge) for edge in form.edges]
            repeated = next(i for i, pair in enumerate(ends) if ends.count(pair) > 1)
            yield from _trial(block, make_plan(form, Goal.COUNT, repeated, Style.LAZY))


def _race(trials: Sequence[Iterator[float]]) -> Iterator[tuple[int, float]]:
    """Advance the trial that is behind, yielding its number and total, until it ends and wins."""
    spent = [(0.0, number) for number in range(len(trials))]
    while True:
        so_far, number = spent[0]
        yield number, so_far
        if (more := next(trials[number], None)) is None:
            return
        heapq.heapreplace(spent, (so_far + more, number))

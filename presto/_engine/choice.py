"""Choose how to count a motif exactly in a block. Every route gives the same number."""

import functools
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from presto._engine.blocks.block import Block
from presto._engine.formulas import stars, triads
from presto._engine.hubs.forms import Form
from presto._engine.hubs.pieces import hub_trial, take_out_hubs
from presto._engine.walk.fallback import walk_or_retreat
from presto._engine.walk.plan import Goal, Plan, Style, distinct, first_plan, make_plan
from presto._engine.walk.trial import least_of, race, walk_trial
from presto._engine.walk.walker import Walker, continue_walk, likely_roots, total_count
from presto._model.motifs.motif import Motif
from presto._runtime.parallel.tasks import Outcome, mapped

PATIENCE = 96  # work per edge that the first walk gets before any other route is considered

_HEAD_START = 1 << 11  # edges
_MOST_ROOTS = 1 << 17  # that earn patience


class _Route(NamedTuple):
    trial: Iterator[float]
    run: Callable[[float], Outcome]  # a task, given the progress that it stands for


def count_block(block: Block, motif: Motif, progress: float) -> Outcome:
    """A task whose values add up to the count."""
    plan = first_plan(motif)
    walker = Walker(block, plan, likely_roots(block, plan))
    if finishes_soon(walker):
        return continue_walk(walker, total_count, progress)
    if sweep := _linear_counter(block, motif):
        return Outcome(sweep(), progress)
    routes = _routes(block, motif)
    *_, (winner, _) = race([route.trial for route in routes])
    return routes[winner].run(progress) if winner else _continue(block, walker, progress)


def finishes_soon(walker: Walker) -> bool:
    """Advance a walk while it is light.

    Patience is earned root by root, so little is wasted on a hopeless plan.
    """
    while not walker.finished and (credit := _credit(walker)) > 0:
        walker.advance(credit)
    return walker.finished and not walker.is_saturated


def forecast_block(block: Block, motif: Motif) -> Iterator[float]:
    """Amounts that add up to about the work of `count_block`."""
    told = 0.0
    for more in walk_trial(block, first_plan(motif)):
        told += more
        if told > patience(motif) * block.size:
            break
    else:
        yield told
        return
    yield (told := patience(motif) * block.size)
    if _linear_counter(block, motif):
        return
    yield from least_of([route.trial for route in _routes(block, motif)], told)


def _has_sweep(motif: Motif) -> bool:
    return len(motif.nodes) == 2 or triads.is_triad(motif)


def head_start() -> int:
    """Work that a walk gets before it has earned any."""
    return PATIENCE * _HEAD_START


def patience(motif: Motif) -> int:
    """Work per edge that a walk gets: little if a sweep can take over, more if a race must."""
    return PATIENCE // 4 if _has_sweep(motif) else PATIENCE


def _credit(walker: Walker) -> int:
    motif, passed = walker.plan.motif, int(walker.roots[walker.done])
    done = passed if walker.plan.root_rule.both_ways else passed // 2  # those left out count too
    if not _has_sweep(motif):  # threads share a walk only after the race
        done = min(done, _MOST_ROOTS)
    return head_start() + patience(motif) * done - walker.work


def _linear_counter(block: Block, motif: Motif) -> Callable[[], int] | None:
    if len(motif.nodes) == 2:
        return partial(stars.count_on_pairs, block, motif)
    if triads.is_triad(motif):
        counter = triads.count_triangles if triads.is_triangle(motif) else triads.count_stars
        return lambda: counter(block)[motif]
    if stars.is_simple_star(motif) and stars.is_untied_fan(block, motif):
        return partial(stars.count_fan, block, motif)
    return None


def _routes(block: Block, motif: Motif) -> list[_Route]:
    """The first plan's walk, and then all other ways."""
    routes = [_Route(walk_trial(block, p), partial(_walk, block, p)) for p in _all_plans(motif)]
    if stars.is_simple_star(motif) and len(motif) <= stars.MAX_MERGED_LEAVES:
        routes.append(_Route(_star_trial(block, motif), partial(_count_star, block, motif)))
    return [*routes, _Route(_hub_trial(block, motif), partial(count_around_hubs, block, motif))]


@functools.lru_cache(maxsize=256)
def _all_plans(motif: Motif) -> list[Plan]:
    """The first plan, then those that differ in root or style."""
    roots, styles = range(len(motif)), (Style.EAGER, Style.LAZY, Style.MERGED)
    others = (make_plan(motif, Goal.COUNT, root, style) for root in roots for style in styles)
    return distinct([first_plan(motif), *others])


def _walk(block: Block, plan: Plan, progress: float) -> Outcome:
    return _continue(block, Walker(block, plan, likely_roots(block, plan)), progress)


def _continue(block: Block, walker: Walker, progress: float) -> Outcome:
    motif = walker.plan.motif
    around_hubs = partial(count_around_hubs, block, motif, progress)
    return walk_or_retreat(walker, _hub_trial(block, motif), around_hubs, progress)


def _star_trial(block: Block, star: Motif) -> Iterator[float]:
    for form in stars.merged_forms(star):
        yield PATIENCE // 4 * block.size
        if len(form.nodes) > 2 and not triads.is_triad(form):
            ends = [frozenset(edge) for edge in form.edges]
            repeated = next(i for i, pair in enumerate(ends) if ends.count(pair) > 1)
            yield from walk_trial(block, make_plan(form, Goal.COUNT, repeated, Style.LAZY))


def _count_star(block: Block, star: Motif, progress: float) -> Outcome:
    """Count as if leaves could coincide, and subtract the forms in which they do."""
    forms = stars.merged_forms(star)
    corrections = [
        mapped((-times).__mul__, partial(count_block, block, form, progress / len(forms)))
        for form, times in forms.items()
    ]
    return Outcome(stars.count_with_free_leaves(block, star), 0, corrections)


def _hub_trial(block: Block, motif: Motif) -> Iterator[float]:
    return hub_trial(block, motif, partial(forecast_block, motif=motif))


def count_around_hubs(block: Block, motif: Motif, progress: float) -> Outcome:
    hubs = take_out_hubs(block, motif)
    assert hubs is not None, "its trial never wins otherwise"
    share = progress / (len(hubs.forms) + 1)

    def count(form: Form) -> Outcome:
        return Outcome(hubs.forms[form] * hubs.count(form), share)

    rest = partial(count_block, hubs.rest, motif, share)
    return Outcome(0, 0, [rest, *(partial(count, form) for form in hubs.forms)])

"""Backtracking over a plan: pin some motif edges one by one, and count the rest.

The walk goes depth first, but a batch of partial matches at a time. Each step is then a tight
loop with few branches, and reading the plan costs next to nothing.

All state lives in arrays, and the walk returns after a given amount of work. So its caller
can interrupt it, race it against another plan or drain its output, and then resume it.
"""

from typing import Any

from presto._engine.walk.kernel.alternatives import choose_alternatives, pick_all, pick_chosen
from presto._engine.walk.kernel.candidates import find_hits, make_probe
from presto._engine.walk.kernel.completions import finish, subtotal_hits
from presto._engine.walk.kernel.pairs import mark_rows
from presto._engine.walk.kernel.partials import extend, take_roots
from presto._engine.walk.kernel.rules import SIZE_BITS, refine_request
from presto._engine.walk.kernel.steps import BATCH, Action, Part, Phase, Walk, current
from presto._runtime.jit.calls import Stage, invoke, unpack
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.wrapper import inline, wide

_REFINE = int(Part.REFINE)  # older Numba takes no enum as an index


@inline
def _ends_subtotal(step: Any, following: Any) -> bool:
    is_final = following.action == Action.SUBTOTAL_PINNED and following.refine == 0
    return is_final and following.before == step.tick


@Stage
def walk(address: int, budget: int) -> int:
    """Match from each root, until `budget` or room runs out.

    Returns the work done, in units of a few nanoseconds.
    """
    task: Walk = unpack(address)
    roots, scratch, out = task.roots, task.scratch, task.out
    state, frames = scratch.state[0], scratch.frames
    if state.depth == 0:
        state.plan = state.next_plan
    shape, ranks, lists = current(task)
    for which in range(0 if state.begun else lists.width * state.nodes):
        raw(scratch.nearby)[2 * which] = raw(scratch.nearby)[2 * which + 1] = lists.start[which]
    steps, width, hits, work = task.steps[state.plan], shape.width, raw(scratch.hits), 0
    while work < budget and state.filled < out.room and state.done < state.roots:
        depth = state.depth - 1
        frame = frames[max(depth, 0)]
        step = steps[frame.step]
        has_hits, has_picks = frame.hit < frame.hits, frame.pick < frame.picks
        needs_no_hits = (step.phase == Phase.CHAIN) | (step.phase == Phase.END)
        new_rows, cost = 0, 4
        if depth < 0:
            new_rows = take_roots(roots, shape, ranks, lists, task.entries, scratch)
            cost += 2 * new_rows
        elif has_hits and step.action == Action.MARK:
            picks = raw(scratch.picks[depth + 1])
            new_rows = mark_rows(frame, wide(step.tick), raw(scratch.rows), hits, picks)
        elif (has_hits and step.phase == Phase.JOIN) or (has_picks and needs_no_hits):
            cost += finish(task, steps, depth, shape, ranks, lists)
        elif has_hits and _ends_subtotal(step, steps[step.then]):
            cost += subtotal_hits(frame, wide(steps[step.then].after), lists, scratch, out)
        elif has_hits:
            new_rows = extend(step, frame, (depth + 1) * BATCH * width, shape, lists, scratch)
            cost += new_rows
        elif has_picks:
            probe, picks = make_probe(step, ranks, lists, scratch), raw(scratch.picks[depth])
            first = depth * scratch.hits.shape[1]
            cost += find_hits(probe, step.action == Action.EXISTS, lists, frame, picks, hits, first)
        elif frame.step < frame.last_step:
            frame.step += 1
            picks, choices = raw(scratch.picks[depth]), raw(scratch.choices[depth])
            pick_chosen(frame, depth * BATCH * width, width, choices, picks)
        else:
            state.depth = depth
            if depth == 0:
                state.done = state.begun
                budget *= state.plan == state.next_plan

        then = wide(step.then) if depth >= 0 else 0
        if new_rows and steps[then].refine:
            request = refine_request(
                wide(steps[then].refine), (depth + 1) * BATCH * width, new_rows
            )
            answer = invoke(task.calls[_REFINE], request)
            new_rows, cost = answer & (1 << SIZE_BITS) - 1, cost + (answer >> SIZE_BITS)
            if depth < 0 and new_rows == 0:
                state.done = state.begun
        if new_rows:
            is_marked = depth >= 0 and step.action == Action.MARK
            depth += 1
            state.depth, state.batches, frame = depth + 1, state.batches + 1, frames[depth]
            frame.serial = state.batches * len(scratch.rows)
            frame.rows, frame.picks, frame.pick = new_rows, new_rows, 0
            frame.first_step = frame.last_step = frame.step = then
            picks, choices = raw(scratch.picks[depth]), raw(scratch.choices[depth])
            if not is_marked:
                pick_all(frame, depth * BATCH * width, width, picks)
            # A pair needs its alternatives only for long lists.
            if steps[then].alternatives and (
                steps[then].action != Action.MARK or lists.long < len(ranks.tick)
            ):
                frame.last_step = then + steps[then].alternatives
                cost += choose_alternatives(steps, depth, ranks, lists, scratch)
                pick_chosen(frame, depth * BATCH * width, width, choices, picks)
        state.spent += cost
        work += cost
    return work

"""The loop over the samples in Algorithm 1 of the PRESTO paper, under ``prange``.

An iteration takes a run of windows: neighbours in time, whose edges are indexed and walked once
however much they overlap. One call does a slice of the work. It ends when that is spent, and a run
that is under way keeps its workspace and goes on in the next slice.

`count` borrows the loop for runs without windows, in which every instance weighs 1.
"""

import enum
from typing import Any

from presto._runtime.jit.atomics import exchange, fetch_add
from presto._runtime.jit.calls import invoke
from presto._runtime.jit.records import integers
from presto._runtime.jit.wrapper import inline, prange, wide
from presto._runtime.parallel.pool import ParallelKernel
from presto._runtime.types import Array

NO_SPACE = -1
SPENT, ALLOWED = range(2)  # the entries of a slice's budget of work


class Status(enum.IntEnum):
    WAITING = 0  # as a new task is
    DONE = 1
    LEFT_OUT = 2  # not indexed, so that Python must see to it


TASK = integers(
    "run space status",
    "ends_slice",  # the last of a thread's tasks, so that Python can find the thread more
)
SPACE = integers(
    # The addresses of prepared calls, which `Workspace` fills in:
    "index",  # `index_run`, or `index_filtered_run` for a motif with conditions
    "begin",  # `begin_walk`, or `begin_walk_in_layers`
    "walk",  # `backtrack.walk`, or a `Weigher`'s stage
    "weigh",  # `weigh`, or `add_counts` for an exact count
    "usual_walk",  # which another stage may replace, for one motif in one run
    "motif last_motif is_walking work overflowed",
    "pause_at first_pause",  # the work at which a walk ends the slice, if Python may replace it
    "skips backoff",  # see `add_counts`
    " ".join(f"gap{n}" for n in range(8)),  # so that no two threads write to one cache line
)


@ParallelKernel
def sample_windows(tasks: Array, spaces: Array, taken: Array, budget: Array, stride: int) -> None:
    """Add to each window's X_i. Walks look at the `budget` after each `stride` of work."""
    for i in prange(len(tasks)):
        _sample_run(tasks, wide(i), spaces, taken, budget, stride)


@inline
def _sample_run(
    tasks: Array, i: int, spaces: Array, taken: Array, budget: Array, stride: int
) -> None:
    task = tasks[i]
    if task.status != Status.WAITING or not _spend(budget, wide(0)):
        return
    if task.space == NO_SPACE and not _index(task, spaces, taken, budget):
        return
    space = spaces[task.space]
    while space.motif <= space.last_motif:
        if not space.is_walking:
            invoke(space.begin, 0)
        work = invoke(space.walk, stride)  # find the instances in the windows
        work += invoke(space.weigh, 0)  # add each one's weight to the windows that hold it
        space.work += work
        if 0 < space.pause_at <= space.work and space.is_walking:
            space.pause_at *= 4
            exchange(budget, ALLOWED, 0)
        if not _spend(budget, work) and space.motif <= space.last_motif:
            return
    if space.walk == space.usual_walk:
        space.first_pause = 0
    if task.status == Status.WAITING:
        task.status = Status.DONE
    exchange(taken, task.space, 0)
    if task.ends_slice:
        exchange(budget, ALLOWED, 0)


@inline
def _spend(budget: Array, work: int) -> bool:
    """Whether the slice goes on."""
    return fetch_add(budget, SPENT, work) + work < fetch_add(budget, ALLOWED, 0)


@inline
def _index(task: Any, spaces: Array, taken: Array, budget: Array) -> bool:
    """Gather a run's edges in a free workspace, if there is one."""
    for free in range(len(taken)):
        if not exchange(taken, free, 1):
            task.space, work = free, invoke(spaces[free].index, task.run)
            task.status = Status.WAITING if work else Status.LEFT_OUT
            _spend(budget, work)
            return True
    return False

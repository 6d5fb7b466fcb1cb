"""Run `sample_windows` in slices, between which Python sees Ctrl-C, the clock and idle threads."""

import math

import numpy as np

from presto._engine import costs
from presto._engine.loop.runs import Counting, Shared
from presto._engine.loop.sample_windows import (
    NO_SPACE,
    SPACE,
    SPENT,
    TASK,
    Status,
    sample_windows,
)
from presto._engine.loop.workspace import Workspace
from presto._engine.walk import walker
from presto._runtime.parallel.executor import Executor
from presto._runtime.parallel.tasks import checkpoint
from presto._runtime.types import Array


def run_loop(shared: Shared, runs: Array, progress: Array, executor: Executor) -> Array:
    """Add these runs to the totals. Returns those that were not indexed."""
    tasks = np.zeros(len(runs), TASK)
    tasks["run"], tasks["space"] = runs, NO_SPACE
    spaces, left_out = _Spaces(shared, executor.threads, len(runs)), [runs[:0]]
    while len(tasks):
        ended, tasks = _run_slice(tasks, spaces, executor)
        is_done = ended["status"] == Status.DONE
        left_out.append(ended["run"][~is_done])
        done = set(ended["run"][is_done].tolist()) - set(tasks["run"][: executor.threads].tolist())
        executor.done += progress[list(done)].sum()
        if isinstance(shared.goal, Counting):  # heavy runs are given up, so none needs help
            continue
        for task in tasks[: executor.threads]:
            if task["space"] != NO_SPACE:
                spaces.in_use[task["space"]].review(int(task["run"]))
        if len(tasks) < executor.threads:
            tasks = spaces.split_heaviest(tasks)
    return np.concatenate(left_out)


class _Spaces:
    def __init__(self, shared: Shared, threads: int, runs: int) -> None:
        self.records, self.taken = np.zeros(threads, SPACE), np.ones(threads, np.int64)
        self.in_use = {
            number: Workspace(shared, self.records[number : number + 1])
            for number in range(min(threads, runs))
        }
        self.taken[: len(self.in_use)] = 0

    def split_heaviest(self, tasks: Array) -> Array:
        """Once all runs are begun, split the heaviest among the threads that have none."""
        if (tasks["space"] == NO_SPACE).any():
            return tasks
        self.in_use = {number: self.in_use[number] for number in tasks["space"].tolist()}
        for idle in set(range(len(self.records))) - set(self.in_use) if len(tasks) else ():
            heaviest = max(tasks, key=lambda task: self.in_use[task["space"]].work_left)
            workspace = self.in_use[heaviest["space"]]
            if not workspace.is_worth_splitting:
                break
            self.records[idle : idle + 1] = np.zeros(1, SPACE)
            self.in_use[idle] = workspace.split(self.records[idle : idle + 1])
            tasks = np.append(tasks, np.array([(heaviest["run"], idle, Status.WAITING, 0)], TASK))
        return tasks


def _run_slice(tasks: Array, spaces: _Spaces, executor: Executor) -> tuple[Array, Array]:
    """The tasks that ended, and the rest, with those under way first."""
    threads = min(executor.threads, len(tasks))
    each = min(math.ceil(len(tasks) / threads), costs.RUNS_PER_THREAD)
    size = min(threads * each, len(tasks))
    # Numba gives each thread an equal range of the loop, so deal the tasks out in turn.
    dealt = np.zeros(threads * each, TASK)
    dealt[:size], dealt["status"][size:] = tasks[:size], Status.DONE
    dealt["ends_slice"] = 0
    dealt["ends_slice"][size - threads : size] = 1
    rows = dealt.reshape(each, threads).T.copy()

    work = 2 * costs.SLICE if threads == executor.threads else costs.SLICE // 8
    work = max(
        int(
            min(work, executor.seconds_left() * costs.LEAST_WORK_PER_SECOND, executor.work_left + 1)
        ),
        1,
    )
    budget, stride = np.array([0, threads * work]), min(costs.STRIDE, costs.SLICE)
    sample_windows(rows, spaces.records, spaces.taken, budget, stride)
    if spaces.records["overflowed"].any():
        raise walker.too_many()

    checkpoint(int(budget[SPENT]))

    dealt = rows.T.ravel()[:size]
    is_waiting, is_begun = dealt["status"] == Status.WAITING, dealt["space"] != NO_SPACE
    if not is_waiting.any():  # joining records takes as long as a light run
        return dealt, tasks[size:]
    rest = [dealt[is_waiting & is_begun], dealt[is_waiting & ~is_begun], tasks[size:]]
    return dealt[~is_waiting], np.concatenate(rest)

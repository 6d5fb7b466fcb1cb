"""Tasks, and how one that runs long learns that it must stop."""

from __future__ import annotations

import contextlib
import itertools
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeAlias, TypeVar

T = TypeVar("T")


class Outcome(NamedTuple):
    """What a task found, the progress that this makes, and what it leaves to other tasks."""

    value: Any
    progress: float = 0
    rest: Sequence[Task] = ()


Task: TypeAlias = Callable[[], Outcome]


def mapped(function: Callable[[Any], Any], task: Task) -> Task:
    """The task with `function` applied to its value, and to those of the tasks that it leaves."""

    def run() -> Outcome:
        value, progress, rest = task()
        return Outcome(function(value), progress, [mapped(function, left) for left in rest])

    return run


class OutOfTime(Exception):
    """The deadline passed. Never reaches the user."""


class OverWorkLimit(Exception):
    """More work was done than was allowed. Never reaches the user."""


class _ThisThread(threading.local):
    charge: Callable[[int], None] | None = None
    work_left = math.inf  # of `run_within`


_this_thread = _ThisThread()


def checkpoint(work: int = 0) -> None:
    """Report work, and stop the current task if nobody waits for it. Long tasks call this often."""
    if _this_thread.charge is not None:
        _this_thread.charge(work)
    _this_thread.work_left -= work
    if _this_thread.work_left < 0:
        raise OverWorkLimit


@contextlib.contextmanager
def reporting_to(charge: Callable[[int], None] | None) -> Iterator[None]:
    """Pass this thread's checkpoints on to `charge`, which raises to stop the task."""
    outer, _this_thread.charge = _this_thread.charge, charge
    try:
        yield
    finally:
        _this_thread.charge = outer


def run_within(task: Task, work: float = math.inf) -> list[Any]:
    """The values of a task and of those it leaves, all on this thread; or `OverWorkLimit`."""
    values, tasks, _this_thread.work_left = [], [task], work
    try:
        while tasks:
            value, _, rest = tasks.pop()()
            values.append(value)
            tasks += rest
    finally:
        _this_thread.work_left = math.inf
    return values


def read_ahead(items: Iterator[T], is_wanted: bool) -> Iterator[T]:
    """The same items, each made on another thread while the one before is in use."""
    if not is_wanted:
        yield from items
        return
    charge = _this_thread.charge

    def fetch() -> list[T]:
        with reporting_to(charge):
            return list(itertools.islice(items, 1))

    with ThreadPoolExecutor(1, "presto") as reader:
        coming = reader.submit(fetch)
        while found := coming.result():
            coming = reader.submit(fetch)
            yield found.pop()

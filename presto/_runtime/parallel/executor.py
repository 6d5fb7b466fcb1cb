"""Run tasks on threads, while the calling one watches for Ctrl-C and the clock."""

from __future__ import annotations

import contextlib
import math
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from presto._runtime import checks
from presto._runtime.clock import clock
from presto._runtime.jit import interpreter
from presto._runtime.parallel.pool import default_threads
from presto._runtime.parallel.tasks import (
    Outcome,
    OutOfTime,
    OverWorkLimit,
    Task,
    checkpoint,
    reporting_to,
)
from presto._runtime.progress import ProgressBar

T = TypeVar("T")

_POLL_SECONDS = 0.05
_MAX_THREADS = 4096
_FEW_EDGES = 1 << 19  # no kernel takes much over a second on these


class Executor:
    """The threads, deadline and progress bar of one call.

    Threads live only as long as a `run`, so a forked child inherits nothing stale.
    """

    def __init__(self, threads: int | None = None, progress: bool | None = None) -> None:
        if threads is not None:
            threads = checks.whole("threads", threads, most=_MAX_THREADS)
        self.threads = threads or default_threads()
        self.deadline = self.work_left = math.inf
        self._caller_works = False
        self.done, self.total = 0.0, 0.0
        self.work = 0  # reported to `checkpoint`
        self._bar = ProgressBar(progress)

    def __enter__(self) -> Executor:
        self._bar.open()
        return self

    def __exit__(self, *error: object) -> None:
        self._bar.close()

    def advise(self, advice: str) -> None:
        """What the progress bar says once the work is forecast to take long."""
        self._bar.advice = advice

    def expect(self, n_edges: int) -> None:
        """Let the calling thread work too if the edges, all in memory, are few.

        It then notices Ctrl-C only between kernels, but short calls are spared the hand-over.
        """
        self._caller_works = n_edges <= _FEW_EDGES

    def run(self, tasks: Iterable[Task], fold: Callable[[Any], None] | None = None) -> list[Any]:
        """The values of the tasks and of those they leave, in no particular order.

        Given `fold`, they are passed to it instead, one at a time.
        """
        return self._run(_Queue(self, tasks, fold, self.threads))

    def _run(self, queue: _Queue) -> list[Any]:
        self.tick()
        try:
            if self._caller_works:
                queue.work_here()
            else:
                queue.add_thread()
            while not queue.ended.wait(_POLL_SECONDS):
                self.tick()
        finally:
            queue.abandon()
        if queue.error is not None:
            raise queue.error
        self._draw()
        return queue.values

    def call(self, function: Callable[[], T]) -> T:
        """Call `function` on another thread, so that Ctrl-C need not wait for compiled code."""
        return self._run(_Queue(self, [lambda: Outcome(function())], None, 1))[0]

    @contextlib.contextmanager
    def limited_to(self, work: float) -> Iterator[None]:
        """Raise `OverWorkLimit` if tasks report more than this much work to `checkpoint`."""
        self.work_left = work
        try:
            yield
        finally:
            self.work_left = math.inf

    def allow(self, seconds: float | None) -> None:
        """Raise `OutOfTime` in whatever still runs this many seconds from now."""
        if seconds is not None:
            interpreter.expect(math.inf)  # the limit leaves out compiling, but not interpreting
            self.deadline = clock() + checks.number("time_limit", seconds)

    def seconds_left(self) -> float:
        return self.deadline - clock()

    def tick(self) -> None:
        if clock() > self.deadline:
            raise OutOfTime
        self._draw()

    def _draw(self) -> None:
        self._bar.show(self.done / self.total if self.total else 0.0, self.deadline)


class _Queue:
    """Tasks left by others go first, so that few blocks are in memory at a time."""

    def __init__(
        self,
        executor: Executor,
        tasks: Iterable[Task],
        fold: Callable[[Any], None] | None,
        threads: int,
    ) -> None:
        self.values: list[Any] = []
        self._fold = fold or self.values.append
        self.error: BaseException | None = None
        self.ended = threading.Event()
        self._executor, self._threads = executor, threads
        self._fresh = iter(tasks)
        self._fresh_lock = threading.Lock()  # producing a task may read from disk
        self._left: list[Task] = []
        self._lock = threading.Lock()
        self._working = 0
        self._caller: int | None = None
        self._abandoned = threading.Event()

    def add_thread(self) -> None:
        with self._lock:
            if self._working == self._threads:
                return
            self._working += 1
        threading.Thread(target=self._work, name="presto", daemon=True).start()

    def work_here(self) -> None:
        """Be the first of the threads, and keep an eye on the clock meanwhile."""
        self._working, self._caller = 1, threading.get_ident()
        self._work()

    def _charge(self, work: int) -> None:
        if threading.get_ident() == self._caller:
            self._executor.tick()
        if self._abandoned.is_set():
            raise OutOfTime
        if work:
            with self._lock:
                self._executor.work += work
                self._executor.work_left -= work
            if self._executor.work_left < 0:
                raise OverWorkLimit

    def abandon(self) -> None:
        self._abandoned.set()
        self.ended.wait(0.25)  # threads stop at their next checkpoint; one that compiles is left

    def _work(self) -> None:
        try:
            with reporting_to(self._charge):
                while self._run_one():
                    pass
        except BaseException as error:
            with self._lock:
                self.error = self.error or error
            self._abandoned.set()
            if threading.get_ident() == self._caller and not isinstance(error, Exception):
                raise  # Ctrl-C, which outranks any other error and waits for nobody
        finally:
            with self._lock:
                self._working -= 1
                if self._working == 0:
                    self.ended.set()

    def _run_one(self) -> bool:
        checkpoint()
        task = self._next()
        if task is None:
            return False
        self.add_thread()
        outcome = task()
        with self._lock:
            self._fold(outcome.value)
            self._executor.done += outcome.progress
            self._left += outcome.rest
        return True

    def _next(self) -> Task | None:
        with self._lock:
            if self._left:
                return self._left.pop()
        with self._fresh_lock:
            return next(self._fresh, None)

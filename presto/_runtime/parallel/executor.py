"""Run tasks on threads, while the calling one watches for Ctrl-C and the clock."""

from __future__ import annotations

import contextlib
import itertools
import math
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeAlias, TypeVar

from presto._runtime import checks
from presto._runtime.jit.wrapper import clock
from presto._runtime.memory import reuse_freed_memory
from presto._runtime.parallel.pool import default_threads

T = TypeVar("T")

_POLL_SECONDS = 0.05
_QUIET_SECONDS = 2.0  # work that ends sooner shows no bar unless one was asked for
_MAX_THREADS = 4096
_FEW_EDGES = 1 << 19  # no kernel takes much over a second on these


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


class OutOfWork(Exception):
    """The ration of work is used up. Never reaches the user."""


class _Worker(threading.local):
    queue: _Queue | None = None
    ration = math.inf  # of `run_within`


_worker = _Worker()


def checkpoint(work: int = 0) -> None:
    """Stop the current task if nobody waits for it any more. Long tasks call this often."""
    if _worker.queue is not None:
        _worker.queue.charge(work)
    _worker.ration -= work
    if _worker.ration < 0:
        raise OutOfWork


def run_within(task: Task, work: float = math.inf) -> list[Any]:
    """The values of a task and of those it leaves, all on this thread; or `OutOfWork`."""
    values, tasks, _worker.ration = [], [task], work
    try:
        while tasks:
            value, _, rest = tasks.pop()()
            values.append(value)
            tasks += rest
    finally:
        _worker.ration = math.inf
    return values


def read_ahead(items: Iterator[T], is_wanted: bool) -> Iterator[T]:
    """The same items, each made on another thread while the one before is in use."""
    if not is_wanted:
        yield from items
        return
    queue = _worker.queue

    def fetch() -> list[T]:
        _worker.queue = queue  # so that its checkpoints work
        return list(itertools.islice(items, 1))

    with ThreadPoolExecutor(1, "presto") as reader:
        coming = reader.submit(fetch)
        while found := coming.result():
            coming = reader.submit(fetch)
            yield found.pop()


class Crew:
    """The threads, deadline and progress bar of one call.

    Threads live only as long as a `run`, so a forked child inherits nothing stale.
    """

    def __init__(self, threads: int | None = None, progress: bool | None = None) -> None:
        if threads is not None:
            threads = checks.whole("threads", threads, most=_MAX_THREADS)
        if progress not in (None, True, False):
            raise TypeError(f"progress must be True, False or None, got {progress!r}")
        reuse_freed_memory()
        self.threads = threads or default_threads()
        self.deadline = self.ration = math.inf
        self._caller_works = False
        self.done, self.total = 0.0, 0.0
        self.work = 0  # reported to `checkpoint`
        self._began = clock()
        self._quiet_for = 0.0 if progress else _QUIET_SECONDS
        self._wants_bar = is_interactive() if progress is None else progress
        self._bar: Any = None

    def __enter__(self) -> Crew:
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.close()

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
                queue.take_part()
            else:
                queue.hire()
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
    def rationed(self, work: float) -> Iterator[None]:
        """Raise `OutOfWork` if tasks report more than this much work to `checkpoint`."""
        self.ration = work
        try:
            yield
        finally:
            self.ration = math.inf

    def allow(self, seconds: float | None) -> None:
        """Raise `OutOfTime` in whatever still runs this many seconds from now."""
        if seconds is not None:
            self.deadline = clock() + checks.number("time_limit", seconds)

    def seconds_left(self) -> float:
        return self.deadline - clock()

    def tick(self) -> None:
        if clock() > self.deadline:
            raise OutOfTime
        self._draw()

    def _draw(self) -> None:
        now = clock()
        if not self._wants_bar or now - self._began < self._quiet_for:
            return
        if self._bar is None:
            from tqdm.auto import tqdm

            layout = "presto {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
            self._bar = tqdm(total=1.0, bar_format=layout, leave=False, miniters=0)
        by_work = self.done / self.total if self.total else 0.0
        by_time = (now - self._began) / (self.deadline - self._began)
        self._bar.update(max(0.0, min(max(by_work, by_time), 0.999) - self._bar.n))


class _Queue:
    """Tasks left by others go first, so that few blocks are in memory at a time."""

    def __init__(
        self, crew: Crew, tasks: Iterable[Task], fold: Callable[[Any], None] | None, threads: int
    ) -> None:
        self.values: list[Any] = []
        self._fold = fold or self.values.append
        self.error: BaseException | None = None
        self.ended = threading.Event()
        self._crew, self._threads = crew, threads
        self._fresh = iter(tasks)
        self._fresh_lock = threading.Lock()  # producing a task may read from disk
        self._left: list[Task] = []
        self._lock = threading.Lock()
        self._workers = 0
        self._caller: int | None = None
        self._abandoned = threading.Event()

    def hire(self) -> None:
        with self._lock:
            if self._workers == self._threads:
                return
            self._workers += 1
        threading.Thread(target=self._work, name="presto", daemon=True).start()

    def take_part(self) -> None:
        """Be the first worker, and keep an eye on the clock meanwhile."""
        self._workers, self._caller, outer = 1, threading.get_ident(), _worker.queue
        try:
            self._work()
        finally:
            _worker.queue = outer

    def charge(self, work: int) -> None:
        if threading.get_ident() == self._caller:
            self._crew.tick()
        if self._abandoned.is_set():
            raise OutOfTime
        if work:
            with self._lock:
                self._crew.work += work
                self._crew.ration -= work
            if self._crew.ration < 0:
                raise OutOfWork

    def abandon(self) -> None:
        self._abandoned.set()
        self.ended.wait(0.25)  # workers stop at their next checkpoint; one that compiles is left

    def _work(self) -> None:
        _worker.queue = self
        try:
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
                self._workers -= 1
                if self._workers == 0:
                    self.ended.set()

    def _run_one(self) -> bool:
        checkpoint()
        task = self._next()
        if task is None:
            return False
        self.hire()
        outcome = task()
        with self._lock:
            self._fold(outcome.value)
            self._crew.done += outcome.progress
            self._left += outcome.rest
        return True

    def _next(self) -> Task | None:
        with self._lock:
            if self._left:
                return self._left.pop()
        with self._fresh_lock:
            return next(self._fresh, None)


def is_interactive() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())

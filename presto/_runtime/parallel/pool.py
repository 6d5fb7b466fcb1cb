"""Run ``prange`` loops on Numba's thread pool, or on plain threads where it would abort.

GNU OpenMP ends a forked child that uses its parent's pool, and workqueue ends a process in which
two loops run at once. The threading layer is whichever Numba or the user chose.
"""

import contextlib
import ctypes
import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from presto._runtime.jit import interpreter
from presto._runtime.jit.calls import compile_all_calls
from presto._runtime.jit.compiler import compile_kernel
from presto._runtime.jit.interpreter import IS_JIT_OFF
from presto._runtime.jit.wrapper import Compiled
from presto._runtime.types import Array

_FORKED_WITHOUT_EXEC = 0x40  # among Linux's flags of a process
# The loops call compiled code and do no array arithmetic, so these passes would only take time.
_ONLY_PRANGE = {"prange": True} | dict.fromkeys(
    ("comprehension", "reduction", "inplace_binop", "setitem", "numpy", "stencil", "fusion"), False
)


class ParallelKernel:
    """Marks a function that is one ``prange`` loop over its first argument."""

    def __init__(self, function: Callable[..., None]) -> None:
        self._function = function
        self._parallel = Compiled(function, _compile_parallel)
        self._serial = Compiled(function, compile_kernel, parallel=False)

    def __call__(self, items: Array, *args: Any) -> None:
        """Run the loop with a thread for each row of `items`."""
        threads, flat = len(items), (items.ravel(), *args)
        if interpreter.is_tiny():
            return interpreter.interpret(self._function, *flat)
        compile_all_calls()
        if _pool.start() and threads <= numba.config.NUMBA_NUM_THREADS:
            loop = self._parallel.for_arguments(flat)
            with _pool.borrowed(threads) as is_borrowed:
                if is_borrowed:
                    return loop(*flat)
        loop = self.serial(*flat)
        others = [
            threading.Thread(target=loop, args=(row, *args), name="presto", daemon=True)
            for row in items[1:]
        ]
        for thread in others:
            thread.start()
        loop(items[0], *args)
        for thread in others:
            thread.join()

    def serial(self, *args: Any) -> Callable[..., None]:
        """The same loop for one thread, which needs no pool."""
        return self._function if IS_JIT_OFF else self._serial.for_arguments(args)


def _compile_parallel(function: Any, argument_types: tuple[Any, ...], **options: Any) -> Any:
    return compile_kernel(function, argument_types, parallel=dict(_ONLY_PRANGE), **options)


class _Pool(event.Listener):  # type: ignore[misc]
    """What is known about Numba's pool in this process."""

    def __init__(self) -> None:
        self.settings = threading.RLock()  # Numba locks too, and a fork must not inherit that
        self._running = threading.Lock()
        self._is_usable: bool | None = False if IS_JIT_OFF else None
        self._has_other_users = False

    def start(self) -> bool:
        """Whether the pool is there, and this process's own."""
        with self.settings:
            if self._is_usable is None:
                self._has_other_users = _layer() is not None
                is_inherited = _is_forked() and (self._has_other_users or _has_gnu_openmp())
                self._is_usable = not is_inherited and _launch()
                if self._is_usable and _layer() == "workqueue":
                    event.register("numba:compiler_lock", self)
            return self._is_usable

    @contextlib.contextmanager
    def borrowed(self, threads: int) -> Iterator[bool]:
        """Whether a loop may run now. If so, it gets this many threads."""
        with contextlib.ExitStack() as undo:
            if _layer() == "workqueue":
                is_free = self._running.acquire(blocking=False)
                if is_free:
                    undo.callback(self._running.release)
                if not is_free or (self._has_other_users and _user_threads() > 1):
                    yield False
                    return
            if threads != (before := default_threads()):
                undo.callback(self._set_threads, before)
                self._set_threads(threads)
            yield True

    def _set_threads(self, threads: int) -> None:
        with self.settings:
            numba.set_num_threads(threads)

    def on_start(self, _: Any) -> None:
        """Code that someone else compiles or loads may hold loops that take no lock of ours."""
        if not self._has_other_users and not _is_ours(threading.current_thread()):
            with self._running:
                self._has_other_users = True

    def on_end(self, _: Any) -> None:
        pass

    def after_fork(self) -> None:
        self.settings, self._has_other_users = threading.RLock(), True
        self._is_usable = False if IS_JIT_OFF or _layer() else None


_pool = _Pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lambda: _pool.settings.acquire(),
        after_in_parent=lambda: _pool.settings.release(),
        after_in_child=_pool.after_fork,
    )


def start_pool() -> None:
    """Call this on the user's thread: TBB survives a fork only by the thread that started it."""
    _pool.start()


def default_threads() -> int:
    """How many threads Numba would give the calling one. This starts no pool."""
    with _pool.settings:
        return int(numba.get_num_threads() if _layer() else numba.config.NUMBA_NUM_THREADS)


def _layer() -> str | None:
    try:
        return str(numba.threading_layer())
    except ValueError:
        return None


def _launch() -> bool:
    method = multiprocessing.get_start_method(allow_none=True)
    try:
        numba.get_num_threads()
    except ValueError:  # the chosen layer is not installed
        return False
    finally:
        # Numba settles the start method, after which the user could no longer choose one.
        multiprocessing.set_start_method(method, force=True)
    return True


def _is_forked() -> bool:
    """Asks Linux, since the fork may have come before presto was imported."""
    try:
        flags = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6]
    except OSError:
        return False
    return bool(int(flags) & _FORKED_WITHOUT_EXEC)


def _has_gnu_openmp() -> bool:
    """Another library may have used it before a fork, and then it hangs."""
    try:
        ctypes.CDLL("libgomp.so.1", os.RTLD_NOLOAD)
    except OSError:
        return False
    return True


def _user_threads() -> int:
    return sum(not _is_ours(thread) for thread in threading.enumerate())


def _is_ours(thread: threading.Thread) -> bool:
    return thread.name.startswith("presto")

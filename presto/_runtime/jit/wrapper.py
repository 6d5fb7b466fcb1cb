"""The one wrapper around Numba, which owns the compiler's options and the cache.

Kernels release the GIL. They neither allocate nor raise.
"""

import contextlib
import functools
import gc
import threading
import time
import types
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future, wait
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic, overload

from presto._runtime.jit.cache import cache_name, clear_damaged, clear_stale

F = TypeVar("F", bound=Callable[..., Any])

# Casts to the one integer type that helpers take, so that each is compiled once.
wide = cast(Callable[[Any], int], np.int64)
prange = numba.prange
IS_INTERPRETED = bool(numba.config.DISABLE_JIT)

# Without the runtime (_nrt) no reference counts are kept, which would dominate inner loops.
OPTIONS = {"_nrt": False, "error_model": "numpy"}
_LAYOUT_FLAGS = 0x501  # NumPy's bits for C-contiguous, aligned and writeable
_KERNEL_OPTIONS = {**OPTIONS, "nogil": True, "no_cfunc_wrapper": True}
_HELPER_OPTIONS = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


class _Pause:
    """The time spent on compiling, which time limits leave out."""

    def __init__(self) -> None:
        self.state: tuple[float, float | None] = (0.0, None)  # seconds so far, start of this one

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        before, began = self.state[0], time.monotonic()
        self.state = (before, began)
        try:
            yield
        finally:
            self.state = (before + time.monotonic() - began, None)


_pause = _Pause()
uncached: list[str] = []  # the functions whose code could not be stored


def clock() -> float:
    """Seconds on a clock that stands still while a kernel compiles."""
    paused, began = _pause.state
    return (time.monotonic() if began is None else began) - paused


def compile_seconds() -> float:
    """How long this process has compiled for so far."""
    return time.monotonic() - clock()


def inline(function: F) -> F:
    """Mark a helper that is copied into the kernels that call it."""
    return cast(F, numba.njit(forceinline=True, **_HELPER_OPTIONS)(function))


def outline(function: F) -> F:
    """Mark a helper that keeps the registers to itself: a hot loop, or a rare path out of one."""
    return cast(F, numba.njit(**_HELPER_OPTIONS)(function))


def spliced(function: F) -> F:
    """Mark a large helper with one caller, which spares compiling it twice."""
    return cast(F, numba.njit(inline="always", **_HELPER_OPTIONS)(function))


def instruction(definition: Callable[..., Any]) -> Callable[[F], F]:
    """Mark a function that compiled code replaces by this Numba intrinsic."""
    return lambda function: function if IS_INTERPRETED else intrinsic(definition)


def kernel(function: F) -> F:
    """Mark a function that Python calls. Other compiled code may call it too."""
    if IS_INTERPRETED:
        return function
    compiled = Compiled(function, compile_kernel)

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        return compiled.for_arguments(args)(*args)

    overload(call, jit_options=_HELPER_OPTIONS, strict=False)(lambda *types: function)
    return cast(F, call)


class Compiled:
    """A function's machine code for each set of types: made on first use, and cached on disk.

    `build` takes a function, the types of its arguments, and whether to cache.
    """

    def __init__(self, function: Any, build: Callable[..., Any], **options: Any) -> None:
        self._function, self._build, self._options = function, build, options
        self._known: dict[Hashable, Any] = {}

    def for_arguments(self, args: tuple[Any, ...]) -> Any:
        signature = _signature(args)
        if signature not in self._known:
            _on_another_thread(functools.partial(self._compile, args, signature))
        return self._known[signature]

    def _compile(self, args: tuple[Any, ...], signature: Hashable) -> None:
        with global_compiler_lock, _pause.running(), _without_garbage_collection():
            if signature in self._known:
                return
            name = cache_name(self._function, (signature, self._options))
            function = renamed(self._function, name, self._function.__globals__)
            build = functools.partial(self._build, function, tuple(map(numba.typeof, args)))
            clear_stale(function)
            # A damaged file fails in many ways. A fault of ours is raised by the last attempt.
            for _ in range(2):
                try:
                    self._known[signature] = build(cache=True, **self._options)
                    return
                except Exception:
                    clear_damaged(function)
            self._known[signature] = build(cache=False, **self._options)
            uncached.append(name)


@contextlib.contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """The compiler makes so many objects that collecting would take a tenth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def renamed(function: Any, name: str, scope: dict[str, Any]) -> Any:
    clone = types.FunctionType(function.__code__, scope)
    clone.__qualname__ = name
    return clone


def compile_kernel(function: Any, argument_types: tuple[Any, ...], **options: Any) -> Any:
    """The compiled code itself: the dispatcher would work out the types again on each call."""
    dispatcher = numba.njit(**_KERNEL_OPTIONS, **options)(function)
    dispatcher.compile(argument_types)
    return dispatcher.get_overload(argument_types)


def _on_another_thread(work: Callable[[], None]) -> None:
    """Wait for work on another thread, so that Ctrl-C neither waits for it nor breaks it off."""
    done: Future[None] = Future()

    def run() -> None:
        try:
            work()
            done.set_result(None)
        except BaseException as error:
            done.set_exception(error)

    threading.Thread(target=run, name="presto", daemon=True).start()
    while not wait([done], timeout=0.05).done:  # Windows cannot interrupt an endless wait
        pass
    done.result()


def _signature(values: tuple[Any, ...]) -> Hashable:
    return tuple(
        [
            (value.dtype.num, value.ndim, value.flags.num & _LAYOUT_FLAGS)
            if isinstance(value, np.ndarray)
            else (_signature(value) if isinstance(value, tuple) else type(value).__name__)
            for value in values
        ]
    )

"""The one wrapper around Numba, which owns the caching and thread policy.

Kernels release the GIL and are run from ordinary threads. None uses ``prange``: Numba's
threading layers abort on concurrent calls (workqueue) or after a fork (GNU OpenMP).
"""

import contextlib
import functools
import hashlib
import threading
import time
import types
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])

# Casts to the one integer type that helpers take, so that each is compiled once.
wide = cast(Callable[[Any], int], np.int64)

# Without the runtime (_nrt) no reference counts are kept, which would dominate inner loops.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_LAYOUT_FLAGS = 0x501  # NumPy's bits for C-contiguous, aligned and writeable
_KERNEL_OPTIONS = {**_OPTIONS, "nogil": True, "no_cfunc_wrapper": True}
_HELPER_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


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


def clock() -> float:
    """Seconds on a clock that stands still while a kernel compiles."""
    paused, began = _pause.state
    return (time.monotonic() if began is None else began) - paused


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
    return lambda function: function if numba.config.DISABLE_JIT else intrinsic(definition)


def kernel(function: F) -> F:
    """Mark a function that Python calls. It is compiled on first use and cached on disk."""
    compiled: dict[Hashable, Callable[..., Any]] = {}

    def ensure_compiled(args: tuple[Any, ...], signature: Hashable) -> None:
        with global_compiler_lock, _pause.running():
            if signature not in compiled:
                compiled[signature] = _compile(function, args, signature)

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        signature = _signature(args)
        if signature not in compiled:
            _aside(functools.partial(ensure_compiled, args, signature))
        return compiled[signature](*args)

    return function if numba.config.DISABLE_JIT else cast(F, call)


def _aside(work: Callable[[], None]) -> None:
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


def _compile(function: Any, args: tuple[Any, ...], signature: Hashable) -> Callable[..., Any]:
    # Numba numbers a function's cache files as it meets signatures, so racing processes can
    # swap them, and it overlooks edits to helpers in other files. A name of its own for each
    # signature and each state of the sources rules out both.
    digest = hashlib.sha256(_sources() + repr(signature).encode()).hexdigest()[:12]
    clone = types.FunctionType(function.__code__, function.__globals__)
    clone.__qualname__ = f"{function.__qualname__}_{digest}"
    argument_types = tuple(map(numba.typeof, args))
    try:
        dispatcher = numba.njit(cache=True, **_KERNEL_OPTIONS)(clone)
        return _entry_point(dispatcher, argument_types)
    except (RuntimeError, OSError):  # nowhere to keep a cache
        return _entry_point(numba.njit(**_KERNEL_OPTIONS)(clone), argument_types)


def _entry_point(dispatcher: Any, argument_types: tuple[Any, ...]) -> Callable[..., Any]:
    """The compiled code itself: the dispatcher would work out the types again on each call."""
    dispatcher.compile(argument_types)
    return dispatcher.get_overload(argument_types)


@functools.cache
def _sources() -> bytes:
    return b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))

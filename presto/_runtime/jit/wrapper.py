"""The marks that make Python functions compiled ones, and the cache of their code.

Kernels release the GIL. They neither allocate nor raise. Called from Python, a helper or an
instruction is the plain function.
"""

import contextlib
import functools
import gc
import threading
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future, wait
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from presto._runtime import clock, progress
from presto._runtime.jit import interpreter
from presto._runtime.jit.cache import cache_name, clear_damaged, clear_stale
from presto._runtime.jit.compiler import HELPERS, INSTRUCTIONS, compile_kernel, copied

F = TypeVar("F", bound=Callable[..., Any])

# Casts to the one integer type that helpers take, so that each is compiled once.
wide = cast(Callable[[Any], int], np.int64)
prange = numba.prange

LAYOUT_FLAGS = 0x501  # NumPy's bits for C-contiguous, aligned and writeable

uncached: list[str] = []  # the functions whose code could not be stored
by_usual_pipeline: list[str] = []  # those that the lean one failed on


def inline(function: F) -> F:
    """Mark a helper that is copied into the kernels that call it."""
    HELPERS[function] = function, True
    return function


def outline(function: F) -> F:
    """Mark a helper that LLVM may leave as a call: a hot loop, or a rare path out of one."""
    HELPERS[function] = function, False
    return function


def instruction(definition: Callable[..., Any]) -> Callable[[F], F]:
    """Mark a function that compiled code replaces by this Numba intrinsic."""

    def mark(function: F) -> F:
        INSTRUCTIONS[function] = definition
        return function

    return mark


def kernel(function: F) -> F:
    """Mark a function that Python calls. Other compiled code may call it too."""
    compiled = Compiled(function, compile_kernel)

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        if interpreter.is_tiny(*args):
            return interpreter.interpret(function, *args)
        return compiled.for_arguments(args)(*args)

    HELPERS[call] = function, False
    return cast(F, call)


class Compiled:
    """A function's machine code for each set of types: made on first use, and cached on disk.

    `build` takes a function, the types of its arguments, `is_lean` and `cache`.
    """

    def __init__(self, function: Any, build: Callable[..., Any], **options: Any) -> None:
        self._function, self._build, self._options = function, build, options
        self._known: dict[Hashable, Any] = {}

    def for_arguments(self, args: tuple[Any, ...], signature: Hashable = None) -> Any:
        signature = signature or _signature(args)
        if signature not in self._known:
            _on_another_thread(functools.partial(self._compile, args, signature))
        return self._known[signature]

    def _compile(self, args: tuple[Any, ...], signature: Hashable) -> None:
        with global_compiler_lock, clock.paused(), _without_garbage_collection():
            if signature in self._known:
                return
            name = cache_name(self._function, (signature, self._options))
            function = copied(self._function, name)
            kinds = tuple(map(numba.typeof, args))
            build = functools.partial(self._build, function, kinds, **self._options)
            clear_stale(function)
            # A damaged file fails in many ways. A fault of ours is raised by the last attempt.
            for is_lean in (True, True, False):
                try:
                    self._known[signature] = build(is_lean=is_lean, cache=True)
                    by_usual_pipeline.extend([name] * (not is_lean))
                    return
                except Exception:
                    clear_damaged(function)
            try:
                self._known[signature] = build(is_lean=True, cache=False)
            except Exception:
                self._known[signature] = build(is_lean=False, cache=False)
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
    with progress.waiting_for(progress.COMPILER) as show:
        while not wait([done], timeout=0.05).done:  # Windows cannot interrupt an endless wait
            show()
    done.result()


def _signature(values: tuple[Any, ...]) -> Hashable:
    return tuple(
        [
            (value.dtype.num, value.ndim, value.flags.num & LAYOUT_FLAGS)
            if isinstance(value, np.ndarray)
            else (_signature(value) if isinstance(value, tuple) else type(value).__name__)
            for value in values
        ]
    )

"""Have Numba compile a function that calls marked ones, by the lean pipeline or by its own."""

import dis
import functools
import inspect
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

# Without the runtime (_nrt) no reference counts are kept, which would dominate inner loops.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}

HELPERS: dict[Any, tuple[Any, bool]] = {}  # what is called: its source, and whether it is inlined
INSTRUCTIONS: dict[Any, Callable[..., Any]] = {}  # what is called: the definition of an intrinsic


def compile_kernel(
    function: Any, argument_types: tuple[Any, ...], is_lean: bool, **options: Any
) -> Any:
    """The compiled code itself: the dispatcher would work out the types again on each call."""
    jit = numba.njit(nogil=True, no_cfunc_wrapper=True, **_options(is_lean), **options)
    dispatcher = jit(_with_twins(function, is_lean))
    dispatcher.compile(argument_types)
    return dispatcher.get_overload(argument_types)


def compile_entry(function: Any, is_lean: bool, cache: bool) -> Any:
    """A C function of two integers."""
    jit = numba.cfunc("int64(int64, int64)", cache=cache, **_options(is_lean))
    return jit(_with_twins(function, is_lean))


def copied(function: Any, name: str, **scope: Any) -> Any:
    """Under another name, and with some global names replaced."""
    clone = FunctionType(function.__code__, function.__globals__ | scope)
    clone.__qualname__ = name
    return clone


def _options(is_lean: bool) -> dict[str, Any]:
    if not is_lean:
        return _OPTIONS
    from presto._runtime.jit.pipeline import Pipeline

    return _OPTIONS | {"pipeline_class": Pipeline}


def _with_twins(function: Any, is_lean: bool) -> Any:
    """A copy that calls the compiled twins of the marked functions."""
    names = (each.argval for each in dis.Bytecode(function) if each.opname == "LOAD_GLOBAL")
    used = {name: function.__globals__.get(name) for name in names}
    twins = {
        name: _twin(each, is_lean)
        for name, each in used.items()
        if isinstance(each, FunctionType) and (each in HELPERS or each in INSTRUCTIONS)
    }
    return copied(function, function.__qualname__, **twins, min=_MIN, max=_MAX)


@functools.cache
def _twin(marked: Any, is_lean: bool) -> Any:
    if marked in INSTRUCTIONS:
        return intrinsic(INSTRUCTIONS[marked])
    source, is_inline = HELPERS[marked]
    function = _with_twins(source, is_lean)
    if not is_lean:
        wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        return numba.njit(forceinline=is_inline, **wrappers, **_OPTIONS)(function)
    from presto._runtime.jit.pipeline import helper_call

    def definition(typing: Any, *arguments: Any) -> Any:
        return helper_call(function, is_inline, tuple(map(types.unliteral, arguments)))

    names = "typing", *inspect.signature(source).parameters
    parameters = [inspect.Parameter(n, inspect.Parameter.POSITIONAL_OR_KEYWORD) for n in names]
    vars(definition)["__signature__"] = inspect.Signature(parameters)
    return intrinsic(definition)


def _extreme(operator: str) -> Any:
    """`min` or `max`. Numba would compile a function for each set of types."""

    def definition(typing: Any, *values: Any) -> Any:
        kind = typing.unify_types(*map(types.unliteral, values))

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            compare = builder.icmp_signed if getattr(kind, "signed", 0) else builder.icmp_unsigned
            compare = builder.fcmp_ordered if isinstance(kind, types.Float) else compare
            return functools.reduce(
                lambda best, value: builder.select(compare(operator, value, best), value, best),
                cgutils.unpack_tuple(builder, args[0]),
            )

        return kind(types.StarArgUniTuple(kind, len(values))), generate

    return intrinsic(definition)


_MIN, _MAX = _extreme("<"), _extreme(">")

"""Calls that Python prepares and compiled code makes, by address.

Numba copies a callee into each caller and optimises it again there, and a ``prange`` loop cannot
index a list of nested tuples of arrays. A prepared call solves both: the callee is compiled once,
and the caller needs only an integer for it and all its arguments.
"""

import ctypes
import functools
import struct
import threading
import weakref
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, typeof_impl

from presto._runtime.jit import interpreter
from presto._runtime.jit.compiler import compile_entry, copied
from presto._runtime.jit.wrapper import LAYOUT_FLAGS, Compiled, instruction
from presto._runtime.types import Array

_WORD = ir.IntType(64)

_interpreted: weakref.WeakValueDictionary[int, "Call"] = weakref.WeakValueDictionary()
_lock = threading.RLock()


class Call:
    """A stage with its arguments. Its `address` is valid for as long as this object lives.

    Among another call's arguments it stands for that address, and so lives as long as needed.
    """

    def __init__(self, stage: "Stage", arguments: Any, like: "Call | None" = None) -> None:
        self.arguments, self._stage = arguments, stage
        self.kept: list[Call] = []  # calls that it makes by addresses in an array
        words = [0]  # the first is the code's address
        self._signature: Hashable = like._signature if like else _pack((arguments,), words)
        self._words: Array = like._words.copy() if like else np.array(words, np.int64)
        self.address, self._code = address_of(self._words), None
        if interpreter.is_tiny():
            with _lock:
                _interpreted[self.address] = self
        else:
            self._compile()

    def beside(self, stage: "Stage") -> "Call":
        """Another stage with the same arguments, which this call keeps."""
        self.kept.append(Call(stage, self.arguments, self))
        return self.kept[-1]

    def _compile(self) -> Any:
        if self._code is None:
            code = self._stage.compiled.for_arguments((self.arguments,), self._signature)
            self._words[0], self._code = code.address, code.ctypes
        return self._code

    def __call__(self, number: int = 0) -> int:
        if interpreter.is_tiny() and self._code is None:
            return interpreter.interpret(self._stage.function, self.address, number)
        compile_all_calls()
        return self._compile()(self.address, number)

    def __int__(self) -> int:
        return self.address


typeof_impl.register(Call)(lambda call, context: types.int64)


def compile_all_calls() -> None:
    """Before compiled code runs, which may make calls that were prepared for interpreting."""
    if _interpreted:
        with _lock:
            calls = list(_interpreted.values())
        for call in calls:
            call._compile()


class Stage:
    """Marks a function of an address and an integer, which returns an integer.

    It finds its other arguments with `unpack`: a named tuple of numbers, contiguous arrays,
    calls and further such tuples.
    """

    def __init__(self, function: Callable[[int, int], int]) -> None:
        self.function, self.compiled = function, Compiled(function, _compile_stage)

    def prepared(self, arguments: tuple[Any, ...]) -> Call:
        return Call(self, arguments)


def address_of(array: Array) -> int:
    """Several times as fast as ``array.ctypes.data``, which counts when a call has dozens."""
    return pa.py_buffer(array).address


def _pack(values: tuple[Any, ...], words: list[int]) -> Hashable:
    """Add the values to `words`, and return their signature. Two passes would be felt."""
    kinds: list[Hashable] = []
    for value in values:
        if isinstance(value, np.ndarray):
            words += (pa.py_buffer(value).address, *value.shape)
            kinds.append((value.dtype.num, value.ndim, value.flags.num & LAYOUT_FLAGS))
        elif isinstance(value, tuple):
            kinds.append(_pack(value, words))
        else:
            is_float = isinstance(value, float)
            words += struct.unpack("q", struct.pack("d", value)) if is_float else (int(value),)
            kinds.append("int" if type(value) is Call else type(value).__name__)
    return tuple(kinds)


def _unpacked(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    """The inverse of `_pack`, as machine code."""
    if isinstance(kind, types.BaseTuple):
        members = [_unpacked(context, builder, member, words) for member in kind]
        return context.make_tuple(builder, kind, members)
    if isinstance(kind, types.Float):
        return builder.bitcast(next(words), ir.DoubleType())
    if not isinstance(kind, types.Array):
        return context.cast(builder, next(words), types.int64, kind)
    if kind.layout != "C":
        raise TypeError("a stage takes contiguous arrays only")
    address = next(words)
    return contiguous(context, builder, kind, address, [next(words) for _ in range(kind.ndim)])


def _words_after(builder: Any, address: Any) -> Iterator[Any]:
    pointer = builder.inttoptr(address, _WORD.as_pointer())
    while True:
        pointer = builder.gep(pointer, [_WORD(1)])
        yield builder.load(pointer)


def unpack(address: int) -> Any:
    """The arguments of the `Call` with this address. Each compiled stage gets its own version."""
    return _interpreted[address].arguments


def _compile_stage(function: Any, argument_types: tuple[Any, ...], **options: Any) -> Any:
    [kind] = argument_types

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _unpacked(context, builder, kind, _words_after(builder, args[0]))

    typed = intrinsic(lambda typing, address: (kind(types.int64), generate))
    return compile_entry(copied(function, function.__qualname__, unpack=typed), **options)


def _indirect_call(typing: Any, address: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        entry = ir.FunctionType(_WORD, [_WORD, _WORD]).as_pointer()
        return builder.call(builder.load(builder.inttoptr(args[0], entry.as_pointer())), args)

    return types.int64(types.int64, types.int64), generate


@instruction(_indirect_call)
def invoke(address: Call | int, number: int) -> int:
    """Make the `Call` with this address."""
    return _interpreted[int(address)](number)


def contiguous(context: Any, builder: Any, kind: Any, address: Any, shape: list[Any]) -> Any:
    """Machine code for an array of this type and shape, which owns nothing."""
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    model = context.data_model_manager[kind]
    fields = {
        "nitems": functools.reduce(builder.mul, shape),
        "itemsize": strides[-1],
        "data": builder.inttoptr(address, context.get_value_type(types.CPointer(kind.dtype))),
        "shape": cgutils.pack_array(builder, shape),
        "strides": cgutils.pack_array(builder, strides),
    }
    array = model.get_value_type()(None)
    for name, value in fields.items():
        array = model.set(builder, array, value, name)
    return array


def _view(typing: Any, address: Any, length: Any, dtype: Any) -> Any:
    kind = types.Array(dtype.instance_type, 1, "C")
    return kind(types.int64, types.int64, dtype), (
        lambda context, builder, signature, args: contiguous(
            context, builder, kind, args[0], [args[1]]
        )
    )


@instruction(_view)
def array_at(address: int, length: int, dtype: Any) -> Array:
    """The caller keeps that memory alive."""
    size = int(length) * np.dtype(dtype).itemsize
    return np.frombuffer((ctypes.c_char * size).from_address(int(address)), dtype)

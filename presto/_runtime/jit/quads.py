"""Four floats that the processor works on at once. Interpreted, a quad is an array of four.

Quads can be added, subtracted, multiplied and divided. Arrays of floats come through `raw`.
"""

import operator
from fractions import Fraction
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import ConcreteTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from presto._runtime.jit.lanes import repeated
from presto._runtime.jit.wrapper import instruction
from presto._runtime.types import Array

QUAD = 4
_VECTOR = ir.VectorType(ir.DoubleType(), QUAD)


class _Quad(types.Type):  # type: ignore[misc]
    pass


_QUAD = _Quad("quad")
register_model(_Quad)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _define(function: Any, name: str) -> None:
    infer_global(function)(type(name, (ConcreteTemplate,), {"cases": [_QUAD(_QUAD, _QUAD)]}))
    lower_builtin(function, _QUAD, _QUAD)(
        lambda _, builder, __, args: getattr(builder, name)(*args)
    )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


def _pointer(builder: Any, values: Any, at: Any) -> Any:
    return builder.bitcast(builder.gep(values, [at]), _VECTOR.as_pointer())


def _load(typing: Any, values: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(builder, *args), align=8)

    return _QUAD(types.CPointer(types.float64), types.int64), generate


@instruction(_load)
def quad_at(values: Array, at: int) -> Any:
    return np.array([values[at + lane] for lane in range(QUAD)])


def _store(typing: Any, values: Any, at: Any, quad: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _pointer(builder, *args[:2]), align=8)
        return context.get_dummy_value()

    return types.none(types.CPointer(types.float64), types.int64, _QUAD), generate


@instruction(_store)
def put_quad(values: Array, at: int, quad: Any) -> None:
    for lane in range(QUAD):
        values[at + lane] = quad[lane]


def _repeat(typing: Any, value: Any) -> Any:
    return _QUAD(types.float64), lambda _, builder, __, args: repeated(builder, _VECTOR, args[0])


@instruction(_repeat)
def quad_of(value: float) -> Any:
    return np.full(QUAD, value, float)


def _select(typing: Any, one: Any, two: Any, quad: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *args[:2]), args[2], _VECTOR(None))

    return _QUAD(_QUAD, _QUAD, _QUAD), generate


@instruction(_select)
def where_below(one: Any, two: Any, quad: Any) -> Any:
    """The lanes of `quad` in which `one` is below `two`, and 0 in the others."""
    return np.where(one < two, quad, 0)


def _fused_residual(typing: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind, name = args[0].type, f"llvm.fma.{'v4' * (a is _QUAD)}f64"
        fma = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(kind, [kind] * 3), name
        )
        return builder.call(fma, [*args, builder.fneg(builder.fmul(*args))])

    return a(a, a), generate


@instruction(_fused_residual)
def product_error(a: Any, b: Any) -> Any:
    """What rounding takes from ``a * b``, for two floats or two quads."""
    if isinstance(a, np.ndarray):
        return np.array([*map(product_error, a, b)])
    return float(Fraction(a) * Fraction(b) - Fraction(a * b)) if np.isfinite(a * b) else np.nan

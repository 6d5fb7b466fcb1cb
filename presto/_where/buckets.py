"""Judge a term for a whole bucket of rows at once.

If a comparison rises or falls with one attribute, the least and the greatest value of a bucket
speak for all between. Any term at all can be judged for a bucket of equal values.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from presto._model.edges import Edges
from presto._runtime.types import Array
from presto._where.dataflow import EXACT_FLOATS
from presto._where.operands import Operands
from presto._where.terms import EDGE, HOLDS, NODE, Term

_ORDERS = ("<", "<=", ">", ">=")
_SIGNS = {"==": ("and", "<=", ">="), "!=": ("or", "<", ">")}
_MOST_FLOAT = 1e50  # so that nothing overflows, and gives NaN in the middle of a bucket


def in_monotone_parts(term: Term, leaf: Term) -> Term | None:
    """The same term, as `and`, `or` and `fails` of parts that are monotone in an attribute."""
    term = _without_abs(term, leaf) if term.operation in _ORDERS else term
    operation, arguments = term.operation, term.arguments
    if operation in _SIGNS and _uses(term, leaf):
        operation, *signs = _SIGNS[operation]
        arguments = tuple(Term(sign, arguments) for sign in signs)
    if operation in ("and", "or", HOLDS) or _is_failing(term):
        parts = [in_monotone_parts(each, leaf) for each in arguments]
        return None if None in parts else Term(operation, tuple(filter(None, parts)))
    is_monotone = operation in _ORDERS and _is_monotone(term, leaf)
    return term if is_monotone or not _uses(term, leaf) else None


def _without_abs(term: Term, leaf: Term) -> Term:
    """A comparison with ``abs(x)`` as two, with x and with -x."""
    for side, each in enumerate(term.arguments):
        if each.operation == "abs" and _uses(each, leaf):
            negated = Term("minus", each.arguments)
            # Negated twice, since a bare column of float32 would round the other side.
            both = [(x, term.arguments[1 - side]) for x in (negated, Term("minus", (negated,)))]
            joint = "and" if (term.operation[0] == "<") == (side == 0) else "or"
            return Term(joint, tuple(Term(term.operation, x[:: 1 - 2 * side]) for x in both))
    return term


def _uses(term: Term, leaf: Term) -> bool:
    return leaf in term.leaves(leaf.operation)


def _is_failing(term: Term) -> bool:
    """Unlike a plain `not`, which leaves the unknown unknown."""
    return term.operation == "not" and term.arguments[0].operation == HOLDS


def _is_monotone(term: Term, leaf: Term) -> bool:
    using = [number for number, each in enumerate(term.arguments) if _uses(each, leaf)]
    keeps_order = term.operation in (*_ORDERS, "+", "-", "*", "minus", "min", "max")
    if len(using) == 1 and (keeps_order or (term.operation, using) == ("/", [0])):
        return _is_monotone(term.arguments[using[0]], leaf)
    return term == leaf


def verdicts(term: Term, at_ends: Sequence[Callable[[Term], Array]]) -> tuple[Array, Array]:
    """Where a term in monotone parts holds for all of a bucket, and where it may hold for some."""
    if term.operation == HOLDS:
        return verdicts(term.arguments[0], at_ends)
    if _is_failing(term):
        surely, possibly = verdicts(term.arguments[0], at_ends)
        return ~possibly, ~surely
    if term.operation in ("and", "or"):
        join = np.logical_and if term.operation == "and" else np.logical_or
        surely, possibly = join.reduce([verdicts(each, at_ends) for each in term.arguments])
        return surely, possibly
    least, greatest = (holds(term) for holds in at_ends)
    return least & greatest, least | greatest


def ranks_of(leaf: Term, edges: Edges, at: Array) -> tuple[Array, Array] | None:
    """The order of an attribute among some edges or nodes, and sorts that no bucket may mix.

    Missing values are one sort, and whole floats another, since they are reckoned with exactly.
    """
    values = Operands(edges).values_at(leaf, at)
    if values is None or pa.types.is_null(values.type):
        return None
    sorts = 2 * np.asarray(values.is_null(nan_is_null=True))
    if pa.types.is_floating(values.type):
        floats = values.cast(pa.float64()).to_numpy(zero_copy_only=False)
        sorts += (np.floor(floats) == floats) & (abs(floats) <= EXACT_FLOATS)
        return np.unique(floats, return_inverse=True)[1], sorts
    values = values.indices if pa.types.is_dictionary(values.type) else values
    return pc.rank(values, tiebreaker="dense").to_numpy().astype(np.int64), sorts


def has_huge_floats(term: Term, edges: Edges) -> bool:
    """In any attribute that it names."""

    def is_huge(leaf: Term) -> bool:
        size = len(edges) if leaf.operation == EDGE else len(edges.nodes)
        values = Operands(edges).values_at(leaf, np.arange(size))
        is_float = values is not None and pa.types.is_floating(values.type)
        return is_float and bool((abs(np.asarray(values, float)) > _MOST_FLOAT).any())

    return any(
        edges._remembered(("is huge", leaf.operation, leaf.value[1]), partial(is_huge, leaf))
        for leaf in {*term.leaves(EDGE), *term.leaves(NODE)}
    )

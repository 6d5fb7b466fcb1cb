"""The expression of a `where`, as a tree."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from presto._model.attributes import Wanted
from presto._runtime.notices import shortened

# The operations without arguments. The value of the first two is a number and an attribute's name.
EDGE, NODE, NUMBER, TEXT, TRUTH = "edge", "node", "number", "text", "truth"
# These two cannot be written; the engine adds them. The first takes a node and an edge.
IS_SOURCE, HOLDS = "is the source of", "is true"

MAX_EDGES = 16  # of a motif

COMPARISONS = ("<", "<=", "==", "!=", ">=", ">")

_CONTEXT = 40  # characters shown on either side of a place


class Place(NamedTuple):
    """A part of what the user wrote."""

    text: str = ""
    begin: int = 0
    end: int = 0

    def __str__(self) -> str:
        return shortened(self.text[self.begin : self.end], _CONTEXT)

    def error(self, problem: str, kind: type[ValueError] = ValueError) -> ValueError:
        first, end = max(self.begin - _CONTEXT, 0), min(self.end, self.begin + _CONTEXT)
        shown = "".join(c if c.isprintable() else " " for c in self.text[first : end + _CONTEXT])
        marks = " " * (self.begin - first) + "^" * max(end - self.begin, 1)
        at = f"character {self.begin + 1}" + (f", {str(self)!r}" if str(self) else "")
        return kind(f"in where, at {at}: {problem}\n  {shown}\n  {marks}")


@dataclass(frozen=True)
class Term:
    """Terms are equal if they differ only in spelling and in the names of nodes."""

    operation: str
    arguments: tuple[Term, ...] = ()
    value: Any = None
    place: Place = field(default=Place(), compare=False, repr=False)

    def __hash__(self) -> int:
        return self._hash

    @functools.cached_property
    def _hash(self) -> int:
        return hash((self.operation, self.arguments, self.value))

    def leaves(self, kind: str) -> Iterator[Term]:
        if self.operation == kind:
            yield self
        for argument in self.arguments:
            yield from argument.leaves(kind)

    def numbers(self, kind: str) -> frozenset[int]:
        """The edges, or the nodes, that it names."""
        return frozenset(leaf.value[0] for leaf in self.leaves(kind))

    def renumbered(self, kind: str, new: Callable[[int], int]) -> Term:
        if self.operation == kind:
            return replace(self, value=(new(self.value[0]), self.value[1]))
        return replace(self, arguments=tuple(a.renumbered(kind, new) for a in self.arguments))

    def conjuncts(self) -> list[Term]:
        """Terms that are all true just if this one is."""
        if self.operation == "and":
            return [part for argument in self.arguments for part in argument.conjuncts()]
        inner = self.arguments[0] if self.operation == "not" else self
        if inner is not self and inner.operation == "or":
            return Term(
                "and", tuple(Term("not", (a,), None, a.place) for a in inner.arguments)
            ).conjuncts()
        return [self]

    def wanted(self) -> Wanted:
        edge, node = (frozenset(leaf.value[1] for leaf in self.leaves(k)) for k in (EDGE, NODE))
        return Wanted(edge - {"t"}, node)

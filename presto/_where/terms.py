"""The expression of a `where`, as a tree."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from presto._model.attributes import Wanted
from presto._runtime.notices import shortened

# The operations without arguments. The value of the first two is a number and an attribute's name.
EDGE, NODE, NUMBER, TEXT, TRUTH = "edge", "node", "number", "text", "truth"
# These cannot be written; the engine adds them. The first takes a node and an edge.
IS_SOURCE, HOLDS = "is the source of", "is true"
# The number of the network's edges strictly between two positions: at a node, or from one node to
# another. Its value says whether "between" goes by time.
EDGES_BETWEEN = "edges between"
POSITION = "\0position"  # an attribute of every edge: where it stands, by time and then by row
CANDIDATE = "\0candidate"  # another, where rows that might happen stand among the edges

MAX_EDGES = 16  # of a motif

COMPARISONS = ("<", "<=", "==", "!=", ">=", ">")

Indexed: TypeAlias = Sequence[int] | Mapping[int, int]

_CONTEXT = 40  # characters shown on either side of a place


class Place(NamedTuple):
    """A part of what the user wrote."""

    text: str = ""
    begin: int = 0
    end: int = 0
    argument: str = "where"  # whose text it is

    def __str__(self) -> str:
        return shortened(self.text[self.begin : self.end], _CONTEXT)

    def error(self, problem: str, kind: type[ValueError] = ValueError) -> ValueError:
        first, end = max(self.begin - _CONTEXT, 0), min(self.end, self.begin + _CONTEXT)
        shown = "".join(c if c.isprintable() else " " for c in self.text[first : end + _CONTEXT])
        marks = " " * (self.begin - first) + "^" * max(end - self.begin, 1)
        at = f"character {self.begin + 1}" + (f", {str(self)!r}" if str(self) else "")
        return kind(f"in {self.argument}, at {at}: {problem}\n  {shown}\n  {marks}")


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

    def moved(self, edges: Indexed, nodes: Indexed) -> Term:
        """With edge i as ``edges[i]``, and node i as ``nodes[i]``."""
        if self.operation in (EDGE, NODE):
            new = (edges if self.operation == EDGE else nodes)[self.value[0]]
            return Term(self.operation, (), (new, self.value[1]), self.place)
        arguments = tuple(argument.moved(edges, nodes) for argument in self.arguments)
        return Term(self.operation, arguments, self.value, self.place)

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


def of_edge(number: int, attribute: str = "t") -> Term:
    return Term(EDGE, (), (number, attribute))


def of_node(number: int) -> Term:
    return Term(NODE, (), (number, "id"))


def all_of(terms: Iterable[Term]) -> Term:
    return Term("and", parts) if (parts := tuple(terms)) else Term(TRUTH, (), True)


def is_candidate(number: int, holds: bool = True) -> Term:
    flag = of_edge(number, CANDIDATE)
    return flag if holds else Term("not", (flag,))


def fails(term: Term) -> Term:
    """True also where the term is unknown."""
    return Term("not", (Term(HOLDS, (term,)),))

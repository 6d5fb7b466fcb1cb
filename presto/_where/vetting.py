"""Check a `where` against a network's attributes, before anything is counted."""

from collections.abc import Iterator

from presto._model.edges import Edges
from presto._where.dataflow import Flow, Op
from presto._where.meaning import Meaning
from presto._where.operands import Names, Operands
from presto._where.terms import Term


def vet(parts: Iterator[Edges], where: Term, names: Names) -> tuple[list[str], list[str]]:
    """Raise on an unknown attribute or a clash of types.

    Returns doubts, and warnings of words that no row holds. Parts are read until each is found.
    """

    def anywhere(_: int) -> Flow:
        return Flow(Op.INPUT, bounds=(0, 2**48))

    def read(edges: Edges) -> Meaning:
        meaning = Meaning(Operands(edges, names), anywhere, anywhere)
        meaning.is_true(where)
        return meaning

    unmet = (first := read(next(parts))).unmet
    while unmet and (edges := next(parts, None)) is not None:
        still = read(edges).unmet
        unmet = {key: text for key, text in unmet.items() if key in still}
    return [*first.doubts], [*unmet.values()]

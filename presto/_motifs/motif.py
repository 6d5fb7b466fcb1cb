"""The pattern to be counted."""

from __future__ import annotations

import functools
import itertools
import os
from collections.abc import Hashable, Iterable, Iterator, Sequence
from pathlib import Path
from string import ascii_lowercase
from typing import Any, TypeAlias

from presto._model.times import Duration, Length
from presto._motifs.conditions import Conditions, read_conditions
from presto._motifs.drawing.glyph import Glyph, make_glyph
from presto._motifs.drawing.svg import as_svg
from presto._motifs.families import orders, sequences, within_limit
from presto._motifs.lengths import Lengths, read_lengths
from presto._motifs.names import NAMED, look_up
from presto._motifs.spec import Pairs, as_pairs, canonical, check_shape, is_connected, parse
from presto._runtime import checks
from presto._runtime.notices import printable
from presto._runtime.public import Public
from presto._where.syntax import with_edges_moved
from presto._where.terms import EDGE, MAX_EDGES

MotifLike: TypeAlias = "Motif | str | Iterable[Sequence[Hashable]]"


class Motif(metaclass=Public):
    """A pattern of up to 16 edges that is weakly connected, or a range of cycles or paths.

    An instance is a set of edges. It counts once if some way to match it meets the order and every
    condition. Motifs that differ only in the names of their nodes are equal.

    Parameters
    ----------
    spec
        Edges, as text (``"a>b b>c"``, or ``"a-b b-c"`` if undirected) or as pairs of nodes; a
        name such as ``"cycle4"``, ``"G5-1"`` or ``"M24"``; or a range of lengths such as
        ``"cycle2..12"``, ``"cycle3.."`` or ``"path2..5"``.
    directed
        ``False`` drops the directions. By default text decides, and pairs are directed.
    order
        How the edges follow each other in time: as written (``"given"``); each after those
        written before it that end at its source (``"flow"``); in ``"any"`` order; or as pairs
        such as ``"e1<e3 e2<e4"`` say.
    each
        An expression that holds for every ``edge``, with its nodes ``src`` and ``dst``.
    step
        An expression that holds for every edge, ``prev``, and the one written ``next``.
    where
        An expression about the attributes of the edges ``e1``, ``e2``, … and of the nodes, such
        as ``"e2.amount <= e1.amount and a.bank != b.bank"``; see the manual. A range has
        the edges ``first`` and ``last``, and the nodes ``start`` and ``end``.
    max_gap
        The longest time from each edge to the next: a number, a duration, or one for each gap.
    without
        Edges such as ``"b>a"``. No other such edge may lie between the instance's first and last.
    consecutive
        Whether each node may have no other edge between its first and last in the instance.

    Raises
    ------
    ValueError
        If the text, the order or a condition cannot be read. The message points at the place.

    See Also
    --------
    count : Counts its instances.
    Measure : Aggregates its instances in each row's past.

    References
    ----------
    Paranjape, Benson and Leskovec (2017), Motifs in Temporal Networks. WSDM.

    Examples
    --------
    >>> import presto
    >>> presto.Motif("x>y y>z z>x") == presto.Motif([(0, 1), (1, 2), (2, 0)]) == presto.Motif("M24")
    True
    >>> presto.Motif("triangle", where="e3.amount >= 0.9 * e1.amount", max_gap="600s")
    Motif('a>b b>c c>a', where='e3.amount >= 0.9 * e1.amount', max_gap='10min')
    >>> flow = presto.Motif("a>b a>c b>d c>d", order="flow")
    >>> flow == presto.Motif("a>b a>c b>d c>d", order="e1<e3 e2<e4")
    True
    >>> presto.Motif("cycle3..", step="next.amount <= prev.amount")
    Motif('cycle3..', step='next.amount <= prev.amount')
    """

    __slots__ = ("_conditions", "_directed", "_edges", "_name", "_nodes")
    _conditions: Conditions

    def __init__(
        self,
        spec: MotifLike,
        *,
        directed: bool | None = None,
        order: str = "given",
        each: str | None = None,
        step: str | None = None,
        where: str | None = None,
        max_gap: Duration | Sequence[Duration | None] | None = None,
        without: str | Iterable[str | Sequence[str]] | None = None,
        consecutive: bool = False,
    ) -> None:
        name, lengths = None, None
        given: dict[str, Any] = {"each": each, "step": step, "where": where}
        given |= {"max_gap": max_gap, "without": without}
        given = {key: value for key, value in given.items() if value is not None}
        given |= {} if isinstance(order, str) and order == "given" else {"order": order}
        given |= {} if consecutive is False else {"consecutive": consecutive}
        pairs: Sequence[tuple[Hashable, Hashable]]
        if isinstance(spec, Motif):
            pairs, has_arrows, name = spec._labelled_edges(), spec.directed, spec.name
            if twice := set(given) & set(spec._arguments()) - {"consecutive"}:
                raise ValueError(f"this motif has a {min(twice)} already; write it out anew")
            given, lengths = spec._arguments(exact=True) | given, spec._conditions.lengths
        elif isinstance(spec, str) and (lengths := read_lengths(spec)):
            pairs, has_arrows = lengths.edges(lengths.least), True
        elif isinstance(spec, str) and (named := look_up(spec)):
            (name, pairs), has_arrows = named, True
        elif isinstance(spec, str):
            pairs, has_arrows = parse(spec)
        else:
            pairs, has_arrows = as_pairs(spec), True
        if directed and not has_arrows:
            raise ValueError(f"{spec!r} has no directions; write its edges as a>b")
        if not lengths:
            check_shape(pairs)
        self._directed = has_arrows and (directed is None or bool(directed))
        self._name = name if self._directed else None
        self._edges, labels = canonical(pairs, self._directed)
        is_numbered = not all(isinstance(label, str) for label in labels)
        self._nodes = _letters(len(labels)) if is_numbered else tuple(map(str, labels))
        self._conditions = _NO_CONDITIONS
        if given or lengths:
            shape = pairs, self._nodes, self._directed, lengths
            self._conditions = read_conditions(*shape, drops_arrows=directed is not None, **given)

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Motif:
        """Read a motif file of the PRESTO authors.

        Parameters
        ----------
        path
            A text file with one ``src dst order`` on each line.

        Returns
        -------
        Motif
            Its edges, in that order.
        """
        by_order: dict[int, tuple[int, int]] = {}
        lines = Path(path).read_text(encoding="utf-8-sig", errors="replace").splitlines()
        for number, line in enumerate(lines, start=1):
            if not line.strip() or line.lstrip().startswith(("#", "%")):
                continue
            try:
                src, dst, order = map(int, line.split())
            except ValueError:
                raise ValueError(
                    f"{path}, line {number}: expected three integers 'src dst order', "
                    f"found {line[:60]!r}"
                ) from None
            if order in by_order:
                raise ValueError(f"{path}, line {number}: two edges have the order {order}")
            by_order[order] = (src, dst)
        return cls([by_order[order] for order in sorted(by_order)])

    @classmethod
    def all(
        cls, n_edges: int, max_nodes: int | None = None, *, directed: bool = True
    ) -> list[Motif]:
        """Every motif of a given size.

        Parameters
        ----------
        n_edges
            The number of edges.
        max_nodes
            The most nodes; by default there is no limit.
        directed
            Whether the edges have directions.

        Returns
        -------
        list of Motif
            Each one once.

        Examples
        --------
        >>> import presto
        >>> len(presto.Motif.all(3, max_nodes=3))
        36
        """
        n_edges = checks.whole("n_edges", n_edges, most=MAX_EDGES)
        most = n_edges + 1
        if max_nodes is not None:
            most = min(most, checks.whole("max_nodes", max_nodes, least=2))
        return _distinct(sequences(((0, 1),), n_edges, most, directed), directed)

    def orderings(self) -> list[Motif]:
        """Every motif with these edges in some order. What `where` says of an edge moves with it.

        If the motif's order is partial, they are those that keep it. One that leaves only the
        order written, as ``"flow"`` does for a path, is the same as ``"given"``.

        Returns
        -------
        list of Motif
            Each distinct one once.

        Examples
        --------
        >>> import presto
        >>> presto.Motif("a>b b>c").orderings()
        [Motif('a>b b>c'), Motif('b>c a>b')]
        """
        (where, *_, step, partial, lengths), arguments = self._conditions, self._arguments(True)
        if step or lengths:
            raise ValueError("a range or a motif with a step has no orderings; use order='any'")
        pairs = partial.pairs if partial else frozenset()
        named = {*(where.numbers(EDGE) if where else ()), *itertools.chain(*pairs)}
        edges = [(*e, n if n in named else None) for n, e in enumerate(self._labelled_edges())]
        arguments.pop("order", None)
        found = []
        for order in within_limit(orders(edges, [(edges[a], edges[b]) for a, b in pairs])):
            if where:
                places = {edge[2]: place for place, edge in enumerate(order)}
                arguments["where"] = with_edges_moved(where, places)
            found.append(Motif([edge[:2] for edge in order], directed=self._directed, **arguments))
        return list(dict.fromkeys(found))

    @property
    def edges(self) -> Pairs:
        """The edges as written, as positions in `nodes`. A range gives its shortest member's."""
        return self._edges

    @property
    def nodes(self) -> tuple[str, ...]:
        """The names of the nodes: yours if you gave text, else a, b, c and so on."""
        return self._nodes

    @property
    def directed(self) -> bool:
        """Whether an edge must match in direction."""
        return self._directed

    @property
    def name(self) -> str | None:
        """The motif's name, if it has one and no conditions."""
        if (lengths := self._conditions.lengths) and self._directed and not self._arguments():
            return str(lengths)
        return None if self._conditions else self._name or _known_motifs().get(self)

    @property
    def order(self) -> str:
        """How the edges follow each other in time."""
        return self._arguments().get("order", "given")

    @property
    def each(self) -> str | None:
        """The condition on every edge, or None."""
        return self._arguments().get("each")

    @property
    def step(self) -> str | None:
        """The condition on every edge and the next, or None."""
        return self._arguments().get("step")

    @property
    def where(self) -> str | None:
        """The condition on the instance, or None."""
        return self._arguments().get("where")

    @property
    def max_gap(self) -> float | str | tuple[float | str | None, ...] | None:
        """The longest time from an edge to the next, or None."""
        return self._arguments().get("max_gap")

    @property
    def without(self) -> str | None:
        """The edges that must be absent, or None."""
        return self._arguments().get("without")

    @property
    def consecutive(self) -> bool:
        """Whether each node's edges must follow each other with no other between."""
        return self._conditions.consecutive

    def _arguments(self, exact: bool = False) -> dict[str, Any]:
        """The conditions, as the constructor takes them. An `exact` gap passes through no float."""
        found = self._conditions.as_arguments(self._nodes)
        if exact and (gaps := self._conditions.gaps):
            found["max_gap"] = gaps[0] if len(set(gaps)) == 1 else gaps
        return found

    def _with(self, conditions: Conditions, pairs: Sequence[tuple[int, int]] = ()) -> Motif:
        """For the engine, which needs no text for its conditions."""
        new = object.__new__(Motif)
        new._conditions, new._directed, new._name = conditions, self._directed, None
        new._edges, new._nodes = self._edges, self._nodes
        if pairs:
            new._edges, new._nodes = tuple(pairs), _letters(max(map(max, pairs)) + 1)
        return new

    def _within(self, least: int, most: int | None) -> Motif:
        """Of a range, the part with these lengths."""
        assert self._conditions.lengths is not None
        lengths = self._conditions.lengths._replace(least=least, most=most)
        return self._with(self._conditions._replace(lengths=lengths), lengths.edges(least))

    def _member(self, length: int) -> Motif:
        """Of a range, the fixed motif of one length."""
        assert self._conditions.lengths is not None
        pairs, nodes = canonical(self._conditions.lengths.edges(length), self._directed)
        conditions = self._conditions.of_length(length)
        numbers = [*map(nodes.index, range(len(nodes)))]
        where = conditions.where and conditions.where.moved(range(length), numbers)
        order = conditions.order if length > 1 else None
        return self._with(conditions._replace(where=where, order=order), pairs)

    def _glyph(self) -> Glyph:
        return make_glyph(self._edges, self._nodes, self._directed, self._conditions)

    def _shape_text(self) -> str:
        if lengths := self._conditions.lengths:
            return f"{'undirected ' * (not self._directed)}{lengths}"
        arrow = ">" if self._directed else "-"
        return " ".join(f"{u}{arrow}{v}" for u, v in self._labelled_edges())

    def _labelled_edges(self) -> list[tuple[str, str]]:
        return [(self._nodes[u], self._nodes[v]) for u, v in self._edges]

    def __len__(self) -> int:
        return len(self._edges)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Motif):
            return NotImplemented
        mine, theirs = ((each._edges, each._directed, each._conditions) for each in (self, other))
        return mine == theirs

    def __hash__(self) -> int:
        return hash((self._edges, self._directed, self._conditions))

    def __getstate__(self) -> tuple[None, dict[str, Any]]:
        """Plain values, in the form that the first release stored."""
        state = {slot: getattr(self, slot) for slot in Motif.__slots__[1:]}
        if arguments := self._arguments():
            gaps = [gap and tuple(gap) for gap in self._conditions.gaps]
            state["_conditions"] = arguments | {"max_gap": gaps or None}
        if lengths := self._conditions.lengths:
            state["_lengths"] = tuple(lengths)
        return None, state

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        for slot in Motif.__slots__[1:]:
            setattr(self, slot, state[1][slot])
        given = dict(state[1].get("_conditions", {}))
        if given.get("max_gap"):
            gaps = [gap and Length(*gap) for gap in given["max_gap"]]
            given["max_gap"] = gaps[0] if len(set(gaps)) == 1 else gaps
        lengths = Lengths(*state[1]["_lengths"]) if "_lengths" in state[1] else None
        shape = self._edges, self._nodes, self._directed, lengths
        self._conditions = read_conditions(*shape, **given)

    def __str__(self) -> str:
        return printable("; ".join([self._shape_text(), *self._conditions.captions(self._nodes)]))

    def _repr_svg_(self) -> str:
        return as_svg(self._glyph())

    def __repr__(self) -> str:
        arguments = "".join(f", {name}={value!r}" for name, value in self._arguments().items())
        if (lengths := self._conditions.lengths) and not self._directed:
            return f"Motif('{lengths}', directed=False{arguments})"
        return f"Motif({self._shape_text()!r}{arguments})"


_NO_CONDITIONS = Conditions()


def _letters(n_nodes: int) -> tuple[str, ...]:
    return tuple(f"{ascii_lowercase[node % 26]}{node // 26 or ''}" for node in range(n_nodes))


def as_motif(motif: MotifLike) -> Motif:
    if isinstance(motif, str):
        return _from_text(motif)
    return motif if isinstance(motif, Motif) else Motif(motif)


_from_text = functools.lru_cache(maxsize=256)(Motif)


@functools.cache
def _known_motifs() -> dict[Motif, str]:
    return {Motif(name): name for name in reversed(NAMED)}


def _distinct(family: Iterator[Sequence[tuple[Hashable, Hashable]]], directed: bool) -> list[Motif]:
    return list(
        dict.fromkeys(
            Motif(pairs, directed=directed) for pairs in filter(is_connected, within_limit(family))
        )
    )

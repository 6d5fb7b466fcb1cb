"""What an instance must meet beside its shape, as a `Motif` holds them."""

from __future__ import annotations

import contextlib
import datetime
import functools
import math
import numbers
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from presto._model.attributes import Wanted
from presto._model.times import Length, is_unlimited, read_length
from presto._motifs.lengths import Lengths
from presto._motifs.order import Order, read_order
from presto._motifs.spec import as_pairs, read_edges
from presto._runtime import checks
from presto._where.syntax import Scope, read_condition
from presto._where.terms import EDGE, MAX_EDGES, NUMBER, TEXT, Term


class Absent(NamedTuple):
    """An edge of `without`, between two of the motif's nodes."""

    src: int
    dst: int
    is_directed: bool


class Conditions(NamedTuple):
    where: Term | None = None
    gaps: tuple[Length | None, ...] = ()  # for each two successive edges, unless none has a limit
    without: tuple[Absent, ...] = ()
    consecutive: bool = False
    each: Term | None = None  # about the edge 0, and its nodes 0 and 1
    step: Term | None = None  # about the edges 0 and 1
    order: Order | None = None
    # In a range, `where` has the edges 0 and 1 for the first and last, and the like for nodes.
    lengths: Lengths | None = None

    def __bool__(self) -> bool:
        return any(self)

    @property
    def expressions(self) -> list[Term]:
        return [term for term in (self.where, self.each, self.step) if term]

    def wanted(self) -> Wanted:
        return functools.reduce(Wanted.plus, map(Term.wanted, self.expressions), Wanted())

    def of_length(self, length: int) -> Conditions:
        """Those of a range, for the fixed motif of one length."""
        where = self.where and self.where.moved([0, length - 1], [0, length])
        return self._replace(where=where, gaps=self.gaps[:1] * (length - 1), lengths=None)

    def gaps_in_where(self) -> dict[Term, tuple[int, Length]]:
        """Parts such as ``e2.t - e1.t <= 600``, each with its gap's number and its limit."""
        found = {}
        is_chain = not (self.order or self.lengths)
        for term in self.where.conjuncts() if self.where and is_chain else ():
            sides = term.arguments[:: -1 if term.operation == ">=" else 1]
            if term.operation in ("<=", ">=") and sides[0].operation == "-":
                (later, earlier), limit = sides[0].arguments, sides[1]
                is_gap = later.operation == earlier.operation == EDGE and earlier.value[1] == "t"
                if (
                    is_gap
                    and later.value == (earlier.value[0] + 1, "t")
                    and limit.operation in (NUMBER, TEXT)
                ):
                    with contextlib.suppress(ValueError, TypeError):  # no positive length
                        found[term] = earlier.value[0], read_length("", limit.value)
        return found

    def as_arguments(self, nodes: Sequence[str]) -> dict[str, Any]:
        """Those that `Motif` would take for them."""
        gaps = tuple(map(_as_argument, self.gaps))
        absent = (f"{nodes[u]}{'>' if arrow else '-'}{nodes[v]}" for u, v, arrow in self.without)
        found = {
            "order": self.order and self.order.text,
            "each": self.each and self.each.place.text,
            "step": self.step and self.step.place.text,
            "where": self.where and self.where.place.text,
            "max_gap": gaps[0] if len(set(self.gaps)) == 1 else gaps,
            "without": " ".join(absent),
            "consecutive": self.consecutive,
        }
        return {name: value for name, value in found.items() if value}

    def captions(self, nodes: Sequence[str]) -> list[str]:
        """A line for each."""
        given = self.as_arguments(nodes)
        return [name if value is True else f"{name} {value}" for name, value in given.items()]


EACH, STEP = Scope("each", ["edge"], {"src": 0, "dst": 1}), Scope("step", ["prev", "next"], {})


def read_conditions(
    edges: Sequence[tuple[Hashable, Hashable]],
    nodes: Sequence[str],
    directed: bool,
    lengths: Lengths | None,
    *,
    drops_arrows: bool = False,
    order: Any = "given",
    each: Any = None,
    step: Any = None,
    where: Any = None,
    max_gap: Any = None,
    without: Any = None,
    consecutive: Any = False,
) -> Conditions:
    if not isinstance(consecutive, bool | np.bool_):
        raise TypeError(f"consecutive must be True or False, got {consecutive!r}")
    if max_gap is not None and not _is_one_gap(max_gap) and (lengths or order != "given"):
        needs = "a motif of one length" if lengths else "order='given'"
        raise ValueError(f"a list for max_gap needs {needs}; give one limit for all gaps")
    scope, n_edges = Scope.of_where(len(edges), nodes), len(edges)
    if lengths:
        _check_range(lengths, order, without, bool(consecutive))
        scope = Scope("where", ["first", "last"], {"start": 0, "end": int(not lengths.is_cycle)})
        edges, n_edges = [(0, 1), (1, 2)], 2  # what holds for two edges holds for all
    where, each, step = (
        None if text is None else read_condition(text, names)
        for text, names in ((where, scope), (each, EACH), (step, STEP))
    )
    return Conditions(
        where,
        () if max_gap is None else _read_gaps(max_gap, n_edges),
        () if without is None else _read_absent(without, nodes, directed, drops_arrows),
        bool(consecutive),
        each,
        step,
        None if order == "given" else read_order(order, edges, directed),
        lengths,
    )


def _check_range(lengths: Lengths, order: Any, without: Any, consecutive: bool) -> None:
    if without is not None or consecutive:
        raise ValueError(
            f"the range {lengths} takes each, step, where and max_gap; for "
            f"{'consecutive' if consecutive else 'without'}, ask for each length by itself"
        )
    if order not in ("given", "flow", "any"):
        raise ValueError(f"the order of a range is 'given', 'flow' or 'any', not {order!r}")
    if order == "any" and (lengths.most or math.inf) > MAX_EDGES:
        raise ValueError(f"a range in any order may have up to {MAX_EDGES} edges, unlike {lengths}")


def _is_one_gap(given: Any) -> bool:
    kinds = str | numbers.Number | datetime.timedelta | np.timedelta64 | Length
    return isinstance(given, kinds) or not isinstance(given, Iterable)


def _read_gaps(given: Any, n_edges: int) -> tuple[Length | None, ...]:
    def read(gap: Any) -> Length | None:
        if isinstance(gap, Length | None):
            return gap
        return None if is_unlimited(gap) else read_length("max_gap", gap)

    if _is_one_gap(given):
        gaps = (read(given),) * (n_edges - 1)
    elif len(gaps := tuple(map(read, checks.listed("max_gap", given, MAX_EDGES)))) != n_edges - 1:
        raise ValueError(
            f"max_gap has {len(gaps)} values, but a motif of {n_edges} edges has {n_edges - 1} "
            "gap(s); give one value, or one for each gap"
        )
    return gaps if any(gaps) else ()


def _as_argument(gap: Length | None) -> Any:
    if gap is None or gap.is_duration:
        return gap and str(gap)
    return math.trunc(gap.amount) if gap.amount % 1 == 0 else float(gap.amount)


def _read_absent(
    given: Any, nodes: Sequence[str], directed: bool, drops_arrows: bool
) -> tuple[Absent, ...]:
    if not isinstance(given, Iterable):
        raise TypeError(f"without must be text, such as 'b>a', got {given!r}")
    edges: list[tuple[Any, Any, bool]] = []
    for each in (
        [given]
        if isinstance(given, str)
        else checks.listed("without", given, 4 * MAX_EDGES**2, "edges")
    ):
        edges += read_edges(each) if isinstance(each, str) else [(*as_pairs([each])[0], directed)]
    found = set()
    for src, dst, has_arrow in edges:
        if unknown := [node for node in (src, dst) if node not in nodes]:
            raise ValueError(
                f"without names {unknown[0]!r}, but the motif's nodes are {', '.join(nodes)}"
            )
        if src == dst:
            raise ValueError(f"without has a self-loop on {src!r}, which no network holds")
        if has_arrow and not directed and not drops_arrows:
            raise ValueError(f"the motif is undirected, so write {src}-{dst} in without")
        u, v = nodes.index(src), nodes.index(dst)
        found.add(
            Absent(u, v, True) if has_arrow and directed else Absent(min(u, v), max(u, v), False)
        )
    return tuple(sorted(found))

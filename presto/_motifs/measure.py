"""A number that describes the past of a row."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from presto._model.attributes import Wanted
from presto._motifs.motif import Motif, MotifLike, as_motif
from presto._runtime import checks
from presto._runtime.notices import printable
from presto._runtime.public import Public
from presto._where.syntax import Scope, read_condition
from presto._where.terms import EDGE, MAX_EDGES, NODE, Term

ENDS = "src", "dst"
AGE = "age"
STATISTICS = "sum", "mean", "min", "max", "median", "std", "var", "skew", "kurt"

_WAYS = (
    "write count, distinct(x) for a node, or an aggregate of one attribute, as in sum(e1.amount); "
    f"the aggregates are distinct, {', '.join(STATISTICS)}"
)


class Aggregate(NamedTuple):
    function: str
    kind: str | None = None  # EDGE or NODE, unless it counts instances
    number: int = 0  # of that edge or node
    attribute: Term | None = None  # None if the edges or nodes themselves are told apart

    @property
    def name(self) -> str | None:
        return self.attribute.value[1] if self.attribute else None

    @property
    def is_age(self) -> bool:
        return self.kind == EDGE and self.name == AGE


class Measure(metaclass=Public):
    """A count or a statistic of a row's past, for `features` and `stream.Counter`.

    The past is the rows of the last δ that come before the row. Under ``ties="strict"`` those have
    an earlier time; otherwise an earlier row of the same time counts too.

    Parameters
    ----------
    motif
        A `Motif` of one length, with any order and conditions, or its text. The nodes named
        ``src`` and ``dst`` are the row's own, and it names at least one of them. Its other nodes
        differ from each other and from those named.
    of
        ``"count"`` for the number of instances in the past. Or ``distinct``, of a node or an
        attribute. Or ``sum``, ``mean``, ``min``, ``max``, ``median``, ``std``, ``var``, ``skew``
        or ``kurt`` of one edge's or node's attribute, as pandas defines them. Each edge or node
        that plays that part in some instance is taken once. ``e1.age`` is the row's time minus the
        edge's, in seconds for dates, even if the edges have a column of that name.
    per
        Nodes to group the instances by. The cell is the largest value among the groups.

    See Also
    --------
    measures : The usual ones, with names.
    features : Computes them for every row, or for candidates.

    Notes
    -----
    With nothing to aggregate, ``count``, ``distinct`` and ``sum`` are 0, and the others missing.

    Examples
    --------
    >>> import presto
    >>> pay = {"src": ["ann", "bob", "ann", "cy"], "dst": ["cy", "cy", "cy", "di"],
    ...        "t": [1, 2, 3, 4], "amount": [10, 20, 30, 55]}
    >>> wanted = {"payers": presto.Measure("x>src", "distinct(x)"),
    ...           "taken in": presto.Measure("x>src", "sum(e1.amount)")}
    >>> presto.features(pay, 10, wanted).iloc[-1].to_dict()
    {'payers': 2, 'taken in': 60}
    """

    __slots__ = ("_aggregate", "_groups", "_motif", "_of")

    def __init__(
        self, motif: MotifLike, of: str = "count", *, per: str | Iterable[str] | None = None
    ) -> None:
        self._motif = as_motif(motif)
        if self._motif._conditions.lengths or not set(ENDS) & set(self._motif.nodes):
            raise ValueError(
                f"the measure's motif {self._motif} names neither src nor dst; call the node that "
                "is the row's own so, as in 'x>dst' or 'src>x x>dst'"
            )
        if not isinstance(of, str):
            raise TypeError(f"of must be text, not {type(of).__name__}; {_WAYS}")
        self._of, self._aggregate = of.strip(), _read_aggregate(of, self._motif)
        names = per.replace(",", " ").split() if isinstance(per, str) else per or ()
        if not isinstance(names, Iterable):
            raise TypeError(f"per must name nodes of the motif, as in per='a', got {per!r}")
        nodes = self._motif.nodes
        listed = [
            checks.one_of("per", n, nodes) for n in checks.listed("per", names, 2 * MAX_EDGES)
        ]
        self._groups = tuple(sorted({*map(nodes.index, listed)}))

    @property
    def motif(self) -> Motif:
        """The pattern that is sought in the past."""
        return self._motif

    @property
    def of(self) -> str:
        """What is aggregated, as it was written."""
        return self._of

    @property
    def per(self) -> str | None:
        """The nodes by which instances are grouped, with spaces between."""
        return " ".join(self._motif.nodes[node] for node in self._groups) or None

    @property
    def _ends(self) -> tuple[int | None, ...]:
        """The nodes that are the row's source and destination."""
        nodes = self._motif.nodes
        return tuple(nodes.index(end) if end in nodes else None for end in ENDS)

    def _wanted(self) -> Wanted:
        wanted, (*_, attribute) = self._motif._conditions.wanted(), self._aggregate
        return (
            wanted.plus(attribute.wanted()) if attribute and not self._aggregate.is_age else wanted
        )

    def _key(self) -> tuple[Any, ...]:
        return self._motif, self._ends, self._aggregate, self._groups

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Measure) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __getstate__(self) -> dict[str, Any]:
        return {"motif": self._motif, "of": self._of, "per": self.per}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Measure.__init__(self, **state)

    def __str__(self) -> str:
        return printable(f"{self._of}{f' per {self.per}' if self.per else ''} of {self._motif}")

    def __repr__(self) -> str:
        motif = self._motif if self._motif._conditions else str(self._motif)
        return f"Measure({motif!r}, {self._of!r}{f', per={self.per!r}' if self.per else ''})"


def _read_aggregate(text: str, motif: Motif) -> Aggregate:
    if text.strip() in ("count", "count()", "count(*)"):
        return Aggregate("count")
    found = re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", text, re.DOTALL)
    function = found[1] if found else text.strip()
    if found is None or function not in ("distinct", *STATISTICS):
        usual = {"avg": "mean", "nunique": "distinct", "count": "distinct", "kurtosis": "kurt"}
        nearest = [usual[function]] if function in usual else []
        nearest += difflib.get_close_matches(function, ["count", "distinct", *STATISTICS], 1)
        hint = f"; did you mean {nearest[0]}?" if found and nearest else ";"
        raise ValueError(f"unknown aggregate {text[:60]!r}{hint} {_WAYS}")
    scope, inner = Scope.of_where(len(motif), motif.nodes)._replace(argument="of"), found[2].strip()
    if function == "distinct" and inner in motif.nodes:
        return Aggregate(function, NODE, motif.nodes.index(inner))
    if function == "distinct" and inner in scope.edges:
        return Aggregate(function, EDGE, scope.edges.index(inner))
    term = read_condition(inner, scope)
    if term.operation not in (EDGE, NODE):
        raise term.place.error(f"{function} takes one attribute, as in {function}(e1.amount)")
    if (function, term.operation, term.value[1]) == ("distinct", NODE, "id"):
        return Aggregate(function, NODE, term.value[0])
    return Aggregate(function, term.operation, term.value[0], term)

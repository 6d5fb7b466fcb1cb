"""Put rows that might happen among a network's edges, each after all rows of its time."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa

from presto._model.attributes import Attributes, Wanted, as_stored, taken
from presto._model.edges import COMMENT, Edges, Origin
from presto._model.times import SECONDS
from presto._motifs.measure import Measure
from presto._motifs.motif import Motif
from presto._runtime.notices import warn
from presto._runtime.types import Array
from presto._sources.attributes.kinds import as_attribute
from presto._sources.candidates import load_candidates
from presto._sources.columns import values
from presto._where.terms import CANDIDATE, EDGE

if TYPE_CHECKING:
    import pandas as pd


class Merged(NamedTuple):
    edges: Edges  # with the attribute `CANDIDATE`; the rows of the others are the network's
    positions: Array  # of the candidates there
    rows: Array  # of each, in what was given
    index: pd.Index  # of that
    are_nodes: bool


def applying(chosen: Mapping[str, Motif | Measure]) -> dict[str, Motif | Measure]:
    """To candidates that are nodes."""
    kept = {k: m for k, m in chosen.items() if isinstance(m, Measure) and m._ends[1] is None}
    if not kept:
        raise ValueError(
            "candidates without a dst column are nodes, and only measures that do not name dst "
            "apply to those, such as Measure('x>src')"
        )
    return dict(kept)


def check_attributes(asked: Iterable[Motif | Measure], has: Collection[str], ties: str) -> None:
    """A condition on the last edge would fail for every candidate that lacks its column."""
    for motif in (each for each in asked if isinstance(each, Motif)):
        where, *_, each, step, order, lengths = motif._conditions
        last, may_be_any = 1 if lengths else len(motif) - 1, bool(order) or ties == "any"
        followed = {a for a, _ in order.pairs} if order and ties != "any" else set()
        for term, own in ((where, last), (each, 0), (step, 1)):
            for leaf in term.leaves(EDGE) if term else ():
                number, name = leaf.value
                is_last = number == own or (
                    may_be_any and (term is not where or number not in followed)
                )
                if is_last and name != "t" and name not in has:
                    raise ValueError(
                        f"the candidates have no column {name!r}, which {leaf.place} reads of them"
                    )


def merge_candidates(
    network: Edges, given: Any, asked: Iterable[Motif | Measure], wanted: Wanted, ties: str
) -> Merged:
    import pandas as pd

    source, are_nodes = load_candidates(given, network, Wanted(wanted.edge))
    if len(source):
        check_attributes(asked, source._edge_attr, ties)
    t = _times(network, source) if len(source) else network.t[:0]
    numbers, nodes = _numbers(network, source, are_nodes)
    positions = network.t.searchsorted(t, side="right") + np.arange(len(t))
    is_candidate = np.zeros(len(network) + len(t), bool)
    is_candidate[positions] = True
    order = np.argsort(np.argsort(is_candidate, kind="stable"))

    def joined(own: Array, more: Array) -> Array:
        return np.append(own, more)[order]

    edge_attr = {CANDIDATE: pa.array(is_candidate)}
    for name in wanted.edge & set(network._edge_attr):
        own = as_stored(network._edge_attr[name])
        more = as_stored(source._edge_attr.get(name, pa.nulls(len(t), own.type)))
        both = as_attribute([pa.chunked_array([each]) for each in (own, more)], name)
        edge_attr |= taken({name: both}, order)
    rows = joined(network._origin.row_numbers(np.arange(len(network))), np.full(len(t), -1))
    edges = network._changed(
        src=joined(network.src, numbers[source.src]),
        dst=joined(network.dst, numbers[source.dst]),
        t=joined(network.t, t),
        nodes=nodes,
        origin=Origin(
            rows=rows,
            other_columns=network._origin.other_columns,
            is_undirected=network._origin.is_undirected,
        ),
        edge_attr=edge_attr,
        node_attr=_node_attributes(network, source, numbers, are_nodes, wanted),
    )
    own_rows = source._origin.row_numbers(np.arange(len(source)))
    index = given.index if isinstance(given, pd.DataFrame) else index_of(source)
    own_rows = own_rows if source._origin.first is None else index.searchsorted(own_rows)
    return Merged(edges, positions, own_rows, index, are_nodes)


def _node_attributes(
    network: Edges, candidates: Edges, numbers: Array, are_nodes: bool, wanted: Wanted
) -> Attributes:
    """Those of the network's nodes, and then of the new ones."""
    own = {name: column for name, column in network._node_attr.items() if name in wanted.node}
    new = np.flatnonzero(numbers >= len(network.nodes))
    if look_up := own and network._origin.look_up:
        more = taken(look_up(candidates.nodes, candidates._n_sources), new)
        return {name: pa.concat_arrays([column, more[name]]) for name, column in own.items()}
    if own and len(named := new[new < (candidates._n_sources or 0)] if are_nodes else new):
        warn(
            f"{len(named):,} node(s) of the candidates have no edge, and so no {min(own)}; to look "
            "them up, pass presto.load(edges, node_attr=…) as the network"
        )
    return taken(own, np.append(np.arange(len(network.nodes)), np.full(len(new), -1)))


def index_of(edges: Edges) -> pd.Index:
    """The rows that they were read from."""
    import pandas as pd

    if edges._origin.first is not None:  # a part has just its own rows
        return pd.Index(np.sort(edges._origin.row_numbers(np.arange(len(edges)))))
    dropped = (rows for reason, rows in edges.dropped.items() if reason != COMMENT)
    return pd.RangeIndex(len(edges) + sum(dropped))


def _times(network: Edges, candidates: Edges) -> Array:
    """In the network's unit."""
    own, theirs, t = network._clock, candidates._clock, candidates.t
    if len(network) and (own.is_date, own.zone is None) != (theirs.is_date, theirs.zone is None):
        kind = "numbers" if not own.is_date else f"dates with{'out' * (own.zone is None)} a zone"
        raise ValueError(f"the candidates' times must be {kind}, as the network's are")
    ratio = SECONDS[theirs.unit] / SECONDS[own.unit] if own.unit and theirs.unit else Fraction(1)
    largest = max(abs(end) for end in (*t[[0, -1]].tolist(), 0)) * ratio
    if not (t % ratio.denominator).any() and largest < 2**63:
        return (t // ratio.denominator).astype(np.int64) * ratio.numerator
    if network.t.dtype.kind == "i" and len(network) and abs(network.t[[0, -1]]).max() > 2**53:
        raise ValueError("the candidates' times must be whole numbers, as the network's are")
    return t * ratio.numerator / ratio.denominator


def _numbers(network: Edges, candidates: Edges, are_nodes: bool) -> tuple[Array, Array]:
    """The network's number for each node of the candidates, and its ids with the new ones after."""
    import pandas as pd

    own, theirs, split = network.nodes, candidates.nodes, network._n_sources
    numbers = np.full(len(theirs), -1, np.int32)
    sides = [(slice(None), slice(0, candidates._n_sources if are_nodes else None))]
    if split is not None:
        sides = [(slice(0, split), slice(0, candidates._n_sources))]
        sides += [(slice(split, None), slice(candidates._n_sources, None))] * (not are_nodes)
    for mine, given in sides:
        ids, sought = own[mine], theirs[given]
        if own.dtype == object and theirs.dtype != object and set(map(type, ids)) == {str}:
            sought = sought.astype(str).astype(object)  # the id 7 is the text "7"
        elif own.dtype != object and theirs.dtype == object:
            sought = values.objects(
                [
                    int(n) if isinstance(n, str) and n.isdecimal() and str(int(n)) == n else n
                    for n in sought
                ]
            )
        found = pd.Index(ids, tupleize_cols=False).get_indexer(
            pd.Index(sought, tupleize_cols=False)
        )
        numbers[given] = np.where(found < 0, -1, found + (mine.start or 0))
    new = np.flatnonzero(numbers < 0)
    numbers[new] = len(own) + np.arange(len(new))
    more = theirs[new]
    if are_nodes and len(own):  # the destination's id is never shown, and must not change the type
        more = np.where(new >= (candidates._n_sources or 0), own[0], more)
    if len(more) and own.dtype != more.dtype:
        own, more = own.astype(object), more.astype(object)
    return numbers, np.append(own, more)

"""Turn measures into the tables that their kernel follows."""

import itertools
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from presto._engine.constraints import Follows, Layer, Quiet, conjuncts_of, tests_and_terms
from presto._engine.flexible import terms as as_terms
from presto._engine.flexible.orders import relations_of
from presto._engine.flexible.partition import FOLLOWS, too_symmetric
from presto._engine.flexible.relations import Relations
from presto._engine.flexible.symmetry import TooSymmetric, broken, comes_first
from presto._engine.measures import data
from presto._engine.measures.bags import Keeps, Of
from presto._engine.measures.data import NONE, Line, Once
from presto._engine.measures.lines import NEEDS_PAIRS, NEIGHBOURS
from presto._engine.measures.values import TIME, Scale, Source, scale_of, source_of
from presto._engine.shape import Shape
from presto._model.edges import Edges
from presto._model.times import Delta
from presto._motifs.measure import Measure
from presto._motifs.query import Query
from presto._runtime.types import Array
from presto._where.terms import EDGE, Term, all_of

_Record = dict[str, Any]


class MeasurePlan:
    """For edges with the types of these. Its output has rows by δ, and then by measure.

    To list a measure's instances, its aggregate is left aside.
    """

    def __init__(
        self, query: Query, deltas: Sequence[Delta], edges: Edges, is_listing: bool = False
    ) -> None:
        self.query, self.deltas, self.is_listing = query, deltas, is_listing
        self.sources: list[Source] = [TIME]
        self.layers: list[Layer] = []
        self.terms: list[Term] = []
        self.kinds = 0  # as in `Lines`
        self.scales = [scale_of(each._aggregate, edges) for each in query.measures]
        self.n_rows = 0
        self._sliders: dict[Hashable, _Record] = {}
        self._searches: list[_Record] = []
        self._steps: list[_Record] = []
        self._relations: list[tuple[int, int, int]] = []
        columns = [
            self._column(measure, scale, delta)
            for delta in range(len(deltas))
            for measure, scale in zip(query.measures, self.scales, strict=True)
        ]
        columns.sort(key=lambda column: (column["slider"], column["end"]))
        self.columns, self.sliders = (
            _table(columns, data.COLUMN),
            _table([*self._sliders.values()], data.SLIDER),
        )
        self.searches, self.steps = (
            _table(self._searches, data.SEARCH),
            _table(self._steps, data.STEP),
        )
        self.relations = np.array(self._relations, data.RELATION)

    def _column(self, measure: Measure, scale: Scale, delta: int) -> _Record:
        aggregate, source = measure._aggregate, source_of(measure._aggregate)
        of = Of[aggregate.function.upper()] if source else Of.SIZE
        keeps = {Of.SIZE: Keeps.RUNNING_SUM, Of.STD: Keeps.VARIANCE, Of.VAR: Keeps.VARIANCE}
        keeps |= dict.fromkeys(
            [Of.SUM, Of.MEAN], Keeps.RUNNING_SUM if scale.is_whole else Keeps.SUM
        )
        keeps |= dict.fromkeys([Of.SKEW, Of.KURT], Keeps.SHAPE)
        column = {"slider": NONE, "end": 0, "delta": delta, "of": of, "row": self.n_rows}
        column |= {"is_whole": scale.is_whole, "is_integer": scale.is_integer}
        column |= {"is_age": aggregate.is_age, "keeps": keeps.get(of, Keeps.ORDER)}
        column["value"] = NONE if source is None else _number(self.sources, source)
        power = 2 if of is Of.VAR else 0 if of >= Of.SKEW else 1
        self.n_rows += 1 + (of is Of.SUM)
        is_grouped = bool(set(measure._groups) - set(measure._ends))
        # Such sums do not keep their order as time passes.
        is_sum_of_ages = is_grouped and aggregate.is_age and of is Of.SUM
        if len(measure.motif) == 1 and not self.is_listing and not is_sum_of_ages:
            column |= self._slider(measure, column, is_grouped)
        else:
            column |= self._search(measure)
        return column | {"divisor": scale.divisor**power}

    def _layer(self, tests: frozenset[Term], directed: bool) -> int:
        return _number(self.layers, Layer(tests, not directed)) if tests else NONE

    def _slider(self, measure: Measure, column: _Record, is_grouped: bool) -> _Record:
        (_, kind, number, _), motif, (src, dst) = measure._aggregate, measure.motif, measure._ends
        [tests], _ = tests_and_terms(Shape(motif.edges), [*sum(conjuncts_of(motif), ())])
        is_pair = None not in (src, dst)
        own = 0 if is_pair else dst if src is None else src  # the node at the line's halves
        assert own is not None
        directed, either = (Line.PAIR, Line.EITHER) if is_pair else (Line(own), Line.AROUND)
        line = directed if motif.directed else either
        once = (
            Once.EDGE
            if kind in (None, EDGE)
            else Once.OWN_NODE
            if is_pair or number == own
            else Once.FAR_NODE
        )
        slider = {
            "line": line,
            "delta": column["delta"],
            "layer": self._layer(tests, motif.directed),
        }
        is_latest = column["of"] is Of.MIN and column["is_age"] and not tests and not is_grouped
        slider |= {"turn": own, "once": once, "side": (number != own) * (once is not Once.EDGE)}
        slider |= {
            "value": NONE if is_latest else column["value"],
            "groups": 0 if is_grouped else NONE,
        }
        slider |= {name: column[name] * is_grouped for name in ("of", "is_whole", "is_age")}
        shared = self._sliders.setdefault(key := tuple(slider.values()), slider | {"keeps": 0})
        shared["keeps"] |= column["keeps"] * (not is_latest)
        needs_pairs = is_pair or is_grouped or once is Once.FAR_NODE
        self.kinds |= 1 << line | (NEEDS_PAIRS | (not motif.directed) << Line.EITHER) * needs_pairs
        return {"slider": [*self._sliders].index(key), "end": own == dst, "is_latest": is_latest}

    def _search(self, measure: Measure) -> _Record:
        """One for each end, if it is worth choosing where to begin."""
        motif, (src, dst), aggregate = measure.motif, measure._ends, measure._aggregate
        counts = aggregate.kind is None or self.is_listing
        edge, side, once = NONE, 0, Once.EDGE
        if not counts and aggregate.kind == EDGE:
            edge = aggregate.number
        elif not counts:
            edge = next(n for n, ends in enumerate(motif.edges) if aggregate.number in ends)
            side, once = motif.edges[edge].index(aggregate.number), Once.FAR_NODE
        picks, is_greedy = self._picks(measure, counts, edge if once is Once.EDGE else NONE)
        ends, ways = [end for end in (src, dst) if end is not None], []
        for begin in ends:
            ways.append(_placements(Shape(motif.edges, motif.directed), ends, begin))
        if [(way[0]["known"], way[0]["is_closed"]) for way in ways] != [(src, False), (dst, False)]:
            ways = ways[:1]
        self.kinds |= NEEDS_PAIRS | 1 << (Line.PAIR if motif.directed else Line.EITHER)
        settling = {*measure._groups, aggregate.number} if once is Once.FAR_NODE else None
        for placements in ways:
            opening = [n for n, step in enumerate(placements) if not step["is_closed"]]
            resume = len(motif) - 1
            if settling:
                resume = max((n for n in opening if placements[n]["other"] in settling), default=-1)
            search = {"first_step": len(self._steps), "n_edges": len(motif), "is_greedy": is_greedy}
            search |= {"src": NONE if src is None else src, "dst": NONE if dst is None else dst}
            search |= {
                "is_directed": motif.directed,
                "groups": sum(1 << n for n in measure._groups),
            }
            self._searches.append(
                search | {"edge": edge, "side": side, "once": once, "resume": resume}
            )
            self._steps += [one | two for one, two in zip(placements, picks, strict=True)]
            for number in opening:
                self.kinds |= 1 << NEIGHBOURS + placements[number]["neighbours"]
        return {"search": len(self._searches) - len(ways), "searches": len(ways)}

    def _picks(self, measure: Measure, counts: bool, first: int) -> tuple[list[_Record], bool]:
        """The steps that give edges their halves, and whether the latest that fits will do."""
        motif, edges = measure.motif, range(len(measure.motif))
        relations, conjuncts = self._conditions(measure, counts)
        shape = Shape(motif.edges, motif.directed)
        tests, terms = tests_and_terms(shape, conjuncts)
        links = {pair: int(how) for pair, how in relations.items()}
        twins = [
            (a, b)
            for a, b in itertools.combinations(edges, 2)
            if shape.edges[a] == shape.edges[b]
            and max(links.get((a, b), 0), links.get((b, a), 0)) < Follows.IN_POSITION
        ]
        stated = [(*pair, how) for pair, how in links.items()] + [(*pair, 0) for pair in twins]
        tied = {edge for a, b, _ in stated for edge in (a, b)}.union(
            *(t.numbers(EDGE) for t in terms)
        )
        free = (
            [edge for edge in edges if edge not in tied] if counts and not self.is_listing else []
        )
        free = free[:-1] if terms and len(free) == len(motif) else free  # a term needs a step
        n_later = [sum(a == edge for a, _ in links) for edge in edges]
        order = sorted(edges, key=lambda edge: (edge not in free, edge != first, n_later[edge]))
        steps = []
        for number, edge in enumerate(order):
            picked, begin = set(order[: number + 1]), len(self._relations)
            self._relations += [
                each for each in stated if edge in each[:2] and {*each[:2]} <= picked
            ]
            due = [t for t in terms if t.numbers(EDGE) <= picked and edge not in free]
            terms = [term for term in terms if term not in due]
            step = {"picked": edge, "layer": self._layer(tests[edge], motif.directed)}
            step["program"] = _number(self.terms, all_of(due)) if due else NONE
            step |= {"first_relation": begin, "end_relation": len(self._relations)}
            steps.append(step | {"is_free": edge in free})
        is_plain = not twins and all(step["program"] == NONE for step in steps)
        return steps, is_plain and not counts

    def _conditions(self, measure: Measure, counts: bool) -> tuple[Relations, list[Term]]:
        """To count sets of edges, they let only one matching of each pass."""
        motif, how = measure.motif, FOLLOWS[self.query.ties]
        shape, by_time = Shape(motif.edges, motif.directed), how is not Follows.IN_POSITION
        quiet, relations = (
            Quiet(motif._conditions.without, motif.consecutive),
            relations_of(motif, how),
        )
        asked, each = conjuncts_of(motif)
        asked += tuple(as_terms.absent_edges(shape, quiet, by_time))
        found = [*asked, *each, *as_terms.consecutive_edges(shape, quiet, by_time)]
        found += as_terms.gaps(motif, self.query.gaps.get(motif, ()), {}, None)
        if counts:
            fixed = {*measure._ends, *(() if self.is_listing else measure._groups)}
            names = {node: ~node if node in fixed else node for node in shape.nodes}
            given = Shape(tuple((names[u], names[v]) for u, v in shape.edges), shape.directed)
            own = [term.moved(range(len(motif)), names) for term in asked]
            relations = broken(given, relations, own)
            try:
                tests = comes_first(given, relations, relations, own) or []
            except TooSymmetric:
                raise too_symmetric(motif) from None
            back = {new: old for old, new in names.items()}
            found += [term.moved(range(len(motif)), back) for term in tests]
        return relations, found


def _placements(shape: Shape, ends: Sequence[int], begin: int) -> list[_Record]:
    """The steps that give edges their pairs. One between known nodes comes as soon as it can."""
    known, left = [begin, *(end for end in ends if end != begin)], [*range(len(shape))]
    steps: list[_Record] = []

    def rank(edge: int) -> tuple[int, int]:
        places = [known.index(node) for node in shape.edges[edge] if node in known]
        new = {*shape.edges[edge]} - {*known}
        closing = sum(
            bool(new & {*shape.edges[e]}) and {*shape.edges[e]} <= new | {*known} for e in left
        )
        return -len(places), (bool(steps) or begin not in shape.edges[edge]) * (
            1 + len(shape) - closing
        )

    while left:
        left.remove(edge := min(left, key=rank))
        side = int(shape.edges[edge][0] not in known)
        near, far = shape.edges[edge][:: 1 - 2 * side]
        step = {"edge": edge, "known": near, "other": far, "is_closed": far in known}
        step["neighbours"], step["turn"] = (side, 0) if shape.directed else (Line.AROUND, side)
        steps.append(step)
        known += [far] * (far not in known)
    return steps


def _number(listed: list[Any], value: Any) -> int:
    if value not in listed:
        listed.append(value)
    return listed.index(value)


def _table(records: Sequence[_Record], dtype: np.dtype[np.void]) -> Array:
    return np.array(
        [tuple(each.get(name, 0) for name in dtype.names or ()) for each in records], dtype
    )

"""Work out the rules by which a plan meets a motif's terms, quiet spans and gaps.

A term is judged as soon as its edges are pinned. A quiet span or a gap with one end pinned bounds
the other edges instead, in columns of the row, so that those can still be counted.
"""

from dataclasses import dataclass, field

from presto._engine.constraints import ANY_NODE, NO_GAP, Constraints, QuietSpan
from presto._engine.pattern import FIRST_TERM
from presto._engine.walk.kernel.rules import Do, Rule
from presto._engine.walk.kernel.steps import NODES, Step
from presto._where.instructions import EDGES
from presto._where.instructions import NODES as NODE_REGISTERS


@dataclass
class Settled:
    """What the rules have seen to, up to some depth of a walk."""

    terms: frozenset[int] = frozenset()
    spans: frozenset[QuietSpan] = frozenset()
    columns: frozenset[int] = frozenset()  # of bounds that quiet spans have set
    # Of this depth alone:
    rules: list[Rule] = field(default_factory=list)
    finished: set[int] = field(default_factory=set)  # the columns that a step can read


class Refiner:
    """Rows have the edges from column `first_edge` on, and then the bounds."""

    def __init__(
        self, constraints: Constraints, n_edges: int, root: int, first_edge: int, has_edges: bool
    ) -> None:
        self._constraints, self._n_edges, self._first_edge = constraints, n_edges, first_edge
        is_bounded = bool(constraints.gap_of or constraints.spans or constraints.order)
        bounded = [edge for edge in range(n_edges * is_bounded) if edge != root]
        first_bound = first_edge + n_edges * has_edges
        self._floor = {edge: first_bound + 2 * number for number, edge in enumerate(bounded)}
        self.end = first_bound + 2 * len(bounded)

    def settle(self, before: Settled, slots: tuple[int, ...], ticks: dict[int, int]) -> Settled:
        """For a new depth. `ticks` has the column of each pinned edge."""
        now = Settled(before.terms, before.spans, before.columns)
        for number, (edges, nodes) in enumerate(self._constraints.terms):
            if number not in now.terms and edges <= set(ticks) and nodes <= set(slots):
                now.terms |= {number}
                now.rules += [Rule(Do.GIVE_EDGE, self._first_edge + e, EDGES + e) for e in edges]
                now.rules += [
                    Rule(Do.GIVE_NODE, NODES + slots.index(n), NODE_REGISTERS + n) for n in nodes
                ]
                now.rules.append(Rule(Do.KEEP_IF_TRUE, FIRST_TERM + number))
        for span in self._constraints.spans:
            has_nodes = {span.node, span.other} <= {*slots, ANY_NODE}
            if span not in now.spans and has_nodes and {span.first, span.last} & set(ticks):
                now.spans |= {span}
                self._enforce(span, now, slots, ticks)
        return now

    def gap_tests(self, ticks: dict[int, int]) -> list[Rule]:
        """For rows whose edges were all chosen without regard to the gaps."""
        return [
            rule
            for edge, gap in enumerate(self._constraints.gap_of)
            for rule in (
                Rule(Do.READ, ticks[edge]),
                Rule(Do.LIMIT, 2 * gap),
                Rule(Do.KEEP_IF_BELOW, ticks[edge + 1]),
            )
            if gap != NO_GAP
        ]

    def awaited(self, settled: Settled, pinned: set[int]) -> tuple[set[int], set[int]] | None:
        """The edges and nodes that open conditions wait for; None if the rest may be counted."""
        terms = [t for n, t in enumerate(self._constraints.terms) if n not in settled.terms]
        spans = [s for s in self._constraints.spans if s.is_needed and s not in settled.spans]
        if not terms and not spans:
            return None
        edges = {edge for term in terms for edge in term.edges}
        edges.update(*({s.first, s.last} for s in spans if not {s.first, s.last} & pinned))
        nodes = {node for term in terms for node in term.nodes}
        return edges, nodes.union(*({span.node, span.other} for span in spans))

    def bounded(self, step: Step, settled: Settled, ticks: dict[int, int]) -> Step:
        """The step, reading its bounds from the columns that the conditions narrow."""
        if step.edge not in self._floor:
            return step
        floor, ceiling = self._floor[step.edge], self._floor[step.edge] + 1
        usual = [Rule(Do.READ, step.after, 0 if step.after_delta else 1)]
        usual += [Rule(Do.SINCE)] * step.after_delta
        if self._finish(floor, Do.RAISE, [usual, self._by_gaps(step.edge, 1, ticks)], settled):
            step = step._replace(after=floor, after_delta=False)
        usual = [Rule(Do.READ, step.before), *[Rule(Do.REACH)] * step.before_delta]
        if self._finish(ceiling, Do.LOWER, [usual, self._by_gaps(step.edge, -1, ticks)], settled):
            step = step._replace(before=ceiling, before_delta=False)
        return step

    def column_of(self, edge: int, narrow: Do, marks: list[list[Rule]], settled: Settled) -> int:
        """The column of an edge's floor or ceiling, which is to be the tightest of these marks."""
        column = self._floor[edge] + (narrow is Do.LOWER)
        self._finish(column, narrow, [[], *marks], settled)
        return column

    def _finish(self, column: int, narrow: Do, marks: list[list[Rule]], settled: Settled) -> bool:
        """Whether the column is needed. A floor's mark is the first tick allowed."""
        is_set = column in settled.columns
        if not is_set and not marks[1]:
            return False
        for rules in filter(None, marks if column not in settled.finished else ()):
            settled.rules += [
                *rules,
                Rule(narrow if is_set else Do.STORE, column, -(narrow is Do.RAISE)),
            ]
            is_set = True
        settled.finished.add(column)
        return True

    def _by_gaps(self, edge: int, direction: int, ticks: dict[int, int]) -> list[Rule]:
        """The bound from the next pinned edge in this direction, if each gap on the way has one."""
        gaps = []
        while edge not in ticks:
            gaps.append(self._constraints.gap_after(min(edge, edge + direction)))
            if gaps[-1] == NO_GAP:
                return []
            edge += direction
        is_since = direction > 0
        further = (Rule(Do.LIMIT, 2 * gap + is_since, not is_since) for gap in gaps[-2::-1])
        return [Rule(Do.READ, ticks[edge]), Rule(Do.LIMIT, 2 * gaps[-1] + is_since), *further]

    def _enforce(
        self, span: QuietSpan, now: Settled, slots: tuple[int, ...], ticks: dict[int, int]
    ) -> None:
        is_later = span.first in ticks
        other = 0 if span.other == ANY_NODE else NODES + slots.index(span.other)
        line = NODES + slots.index(span.node), other, span.kind, span.allowed
        now.rules.append(Rule(Do.READ, ticks[span.first if is_later else span.last]))
        now.rules.append(Rule(Do.QUIET_UNTIL if is_later else Do.QUIET_FROM, *line))
        if is_later and span.last in ticks:
            now.rules.append(Rule(Do.KEEP_IF_BELOW, ticks[span.last]))
            return
        for edge in set(range(span.first, span.last + 1)) - set(ticks):
            column, narrow = self._floor[edge] + is_later, Do.LOWER if is_later else Do.RAISE
            now.rules.append(
                Rule(narrow if column in now.columns else Do.STORE, column, is_later - 1)
            )
            now.columns |= {column}

"""Orderings in which each edge follows the one before in its own way, as tied times call for.

Give each motif edge a **phase**, and sort an instance's edges by time, then phase, then row. An
edge then follows one of a lower phase if it is at no earlier time, and one of a higher phase if it
is at a later time. So phases turn every rule for ties into one total order, which any route can
count. Each instance has one such order, as in Stanley's theory of P-partitions.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

from presto._engine.constraints import Follows
from presto._engine.flexible.relations import Relations, in_turn
from presto._where.terms import Term

_WEAKLY, _BY_ROW, _STRICTLY = Follows


class Chain(NamedTuple):
    edges: tuple[int, ...]
    steps: tuple[Follows, ...]  # from each to the next
    tied: frozenset[int]  # the steps that take no time

    @staticmethod
    def of(edges: tuple[int, ...], needed: Relations, by_position: bool) -> Chain:
        """The instances that sort into this sequence, with phases that suit what is `needed`."""
        at = {edge: number for number, edge in enumerate(edges)}
        against = [range(at[b], at[a]) for a, b in needed if at[b] < at[a]]
        phases = dict.fromkeys(edges, 0)
        for a, b in () if by_position else itertools.combinations(edges, 2):
            if (a, b) in needed:
                phases[b] = max(phases[b], phases[a] + (needed[a, b] is _WEAKLY))
        steps = (
            max(_step_between(phases[a], phases[b]), needed.get((a, b), _WEAKLY))
            for a, b in itertools.pairwise(edges)
        )
        return Chain(edges, tuple(steps), frozenset().union(*against))

    @property
    def is_strict(self) -> bool:
        return set(self.steps) == {_STRICTLY}

    @property
    def phases(self) -> tuple[int, ...]:
        """The fewest that give each step its meaning. Strict ticks need none."""
        found = [0] * len(self.edges)
        for n, step in enumerate(self.steps):
            found[n + 1] = 0 if step is _STRICTLY else found[n] + (step is _WEAKLY)
        for n, step in reversed([*enumerate(self.steps)]):
            if step is not _WEAKLY:
                found[n] = max(found[n], found[n + 1] + (step is _STRICTLY))
        return tuple(found) if any(found) and not self.is_strict else ()

    @property
    def known(self) -> Relations:
        found = {}
        for (i, a), (j, b) in itertools.combinations(enumerate(self.edges), 2):
            found[a, b] = in_turn(*self.steps[i:j])
            if self.tied.issuperset(range(i, j)):
                found[b, a] = _WEAKLY
        return found

    def cases(
        self, tests_for: Callable[[Chain], list[Term] | None]
    ) -> Iterator[tuple[Chain, list[Term]]]:
        """Split it by whether a step takes time, for as long as that leaves fewer tests.

        Only the walk can judge tests. `tests_for` gives None for a chain without instances.
        """
        tests = None if any(self.steps[n] is _STRICTLY for n in self.tied) else tests_for(self)
        for n, step in enumerate(self.steps if tests else ()):
            if step is not _STRICTLY and n not in self.tied:
                halves = (
                    self._replace(steps=(*self.steps[:n], _STRICTLY, *self.steps[n + 1 :])),
                    self._replace(tied=self.tied | {n}),
                )
                if any(len(tests_for(half) or ()) < len(tests or ()) for half in halves):
                    for half in halves:
                        yield from half.cases(tests_for)
                    return
        if tests is not None:
            yield self, tests


def _step_between(phase: int, next_phase: int) -> Follows:
    if phase == next_phase:
        return _BY_ROW
    return _WEAKLY if phase < next_phase else _STRICTLY

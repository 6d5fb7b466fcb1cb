"""`explain`: the planner's forecast for a question, in words."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from presto._counters.guarantee.sequential import least_drawing, setup_work
from presto._counters.sampling.uniforms import MAX_WINDOWS
from presto._engine import (
    Outlook,
    Pattern,
    costs,
    disabled,
    outlooks,
    sampled_blocks,
    sampled_parts,
)
from presto._model.time_range import TimeRange
from presto._model.times import Duration
from presto._motifs.motif import MotifLike
from presto._motifs.query import Query
from presto._runtime import checks
from presto._runtime.notices import printable
from presto._runtime.parallel.executor import Executor
from presto._runtime.types import Ties
from presto._sources.disk.scan import Scan
from presto._sources.network import Network, open_cursor, open_query
from presto._where.terms import EDGE, NODE, Term

_EPS, _ETA = 0.01, 0.05  # the defaults of `approximate`
_WINDOWS = 10_000  # for advice, if no s is given
_C = 1.25
_TIES = {
    "strict": "at increasing times",
    "input": "with ties in the order of the rows",
    "any": "with ties in any order",
}


@dataclass(frozen=True, repr=False)
class Plan:
    """What `explain` gives. Print it.

    Attributes
    ----------
    routes
        The names of the routes that are expected to run, the one with the most work first.
    seconds
        A rough time on one thread, without loading and compiling. For a very heavy question it is
        a lower bound, and the text says so.
    advice
        The call to make: ``"count"``, ``"approximate"`` or ``"estimate"``.
    """

    routes: tuple[str, ...]
    seconds: float
    advice: str
    _lines: tuple[tuple[str, str], ...]

    def __repr__(self) -> str:
        return printable("\n".join(f"{label:<9} {text}" for label, text in self._lines))


def explain(
    edges: Any, motif: MotifLike, delta: Duration, *, s: int | None = None, ties: Ties = "strict"
) -> Plan:
    """Say how a motif would be counted, about how long that takes, and which function to call.

    Parameters
    ----------
    edges, motif, delta, ties
        As for `count`.
    s
        With a number of windows, the plan is that of `estimate`.

    Returns
    -------
    Plan
        An object to print, with the ``routes`` that would run, a rough time in ``seconds``, and the
        ``advice``: ``"count"``, ``"approximate"`` or ``"estimate"``.

    See Also
    --------
    count : The exact number.
    approximate : A proved error.
    estimate : Samples windows of time.

    Notes
    -----
    The planner chooses anew for each block of about 64,000 edges, and this asks it about four at
    most. A burst that lies between those can take another route, and far more time.

    Examples
    --------
    >>> import presto
    >>> plan = presto.explain([("a", "b", 1), ("b", "c", 2), ("c", "a", 4)], "cycle3", 5)
    >>> plan.routes, plan.advice
    (('walk',), 'count')
    """
    s = None if s is None else checks.whole("s", s, most=MAX_WINDOWS)
    with Executor(1, False) as executor:
        network, query = open_query(edges, motif, delta, ties)
        pattern, size = Pattern.of(query), len(network)
        length = _C * float(query.delta.finite if s else query.delta.limit)
        executor.expect(size)
        samples = executor.call(lambda: _samples(network, query, pattern, s is not None))
    scale = size / max(sum(sample.edges.owned for sample in samples), 1)
    exact = scale * sum(sample.exact.work for sample in samples)
    shares = [_covered(sample.edges, length, (s or _WINDOWS) / max(size, 1)) for sample in samples]
    seen = [sample.windows or sample.exact for sample in samples]
    sampled = scale * sum(o.work * share for o, share in zip(seen, shares, strict=True))
    sampled += costs.WINDOW_WORK * (s or _WINDOWS)
    times = {
        "count": _time(exact, any(sample.exact.is_cut_short for sample in samples)),
        "estimate": _time(sampled, any(each.is_cut_short for each in seen)),
    }
    parts = sampled_parts(samples[0].edges, pattern) if samples else []
    setup = math.inf if parts is None else sum(setup_work(size, part) for part in parts)
    advice, why = _advice(exact, sampled, setup, s, times)

    by_route = {o.route: o for o in sorted(seen, key=lambda o: o.work)}
    chosen = sorted(by_route.values(), key=lambda o: -o.work) or [
        Outlook("walk", "at once", "there are no edges", 0, 0)
    ]
    kept = scale * sum(o.kept for o in seen) / max(size, 1)
    work, call = (sampled, "estimate") if s else (exact, "count")
    cost = f"{call}{f' with s={s:,}' if s else ''} takes {times[call]} on one thread"
    lines = [
        *_understood(pattern, query.ties, str(delta), kept),
        *(("parts", each) for each in dict.fromkeys(o.parts for o in seen) if each),
        *(("route", f"{o.route} ({o.method}), {_because(o)}") for o in chosen),
        *[("disabled", ", ".join(sorted(disabled())))] * bool(disabled()),
        ("cost", f"{cost}, for {size:,} edges"),
        *_warning(pattern, work),
        ("advice", f"call {advice}: {why}"),
    ]
    routes = tuple(each.route for each in chosen)
    return Plan(routes, work / costs.WORK_PER_SECOND, advice, tuple(lines))


class _Sample(NamedTuple):
    edges: TimeRange
    exact: Outlook
    windows: Outlook | None


def _samples(network: Network, query: Query, pattern: Pattern, has_windows: bool) -> list[_Sample]:
    """A block is indexed only while that is little beside the count."""
    samples: list[_Sample] = []
    for edges in _spread_blocks(network, query):
        samples.append(_Sample(edges, *outlooks(edges, pattern, len(network), has_windows)))
        seen = sum(each.edges.owned for each in samples)
        work = sum(each.exact.work for each in samples) * len(network) / seen
        if costs.DRAW_INDEX_WORK * (seen + edges.owned) > costs.EXPLAIN_SHARE * work:
            break
        if samples[-1].exact.is_cut_short:
            break
    return samples


def _spread_blocks(network: Network, query: Query) -> Iterator[TimeRange]:
    """The middle ones first. Of a scan, only some row groups are read."""
    parts = len(network._groups.rows) if isinstance(network, Scan) else 1
    for part in dict.fromkeys(parts * eighths // 8 for eighths in (3, 5, 1, 7) if parts):
        for edges in open_cursor(network, None, query).time_ranges(query.delta, part, parts):
            blocks = sampled_blocks(edges, query.delta)
            yield from (blocks[1:] + blocks[:1])[: max(costs.FORECAST_BLOCKS // parts, 1)]


def _covered(edges: TimeRange, length: float, per_edge: float) -> float:
    """The share of the work that windows cover. Crowded edges have more of both."""
    t, at = edges.t.astype(float), np.arange(0, len(edges.t), len(edges.t) // 1024 + 1)
    starts = at + 1 - t.searchsorted(t[at] - length)
    return float(np.average(-np.expm1(-per_edge * starts), weights=starts))


def _because(outlook: Outlook) -> str:
    is_guess = outlook.is_cut_short
    return "or another: all are too heavy to compare" if is_guess else f"since {outlook.reason}"


def _advice(
    exact: float, sampled: float, setup: float, s: int | None, times: dict[str, str]
) -> tuple[str, str]:
    """`approximate` wastes less than a count if sampling fails, so hoping for the best is safe."""
    drawing = setup + least_drawing(_EPS, _ETA)
    call, work = "count", exact
    if drawing < exact / 2:
        call, work = "approximate", drawing
    if s and sampled < min(exact / 2, work):
        return "estimate", f"count would take {times['count']}"
    if work > costs.LONG_WORK and sampled < work / 4:
        return (
            "estimate",
            f"s={_WINDOWS:,} takes {times['estimate']}, and the others see every edge",
        )
    if call == "approximate":
        return call, f"it is within 1%, in {_time(drawing)} at best; count takes {times['count']}"
    return call, f"it is exact and takes {times['count']}, so sampling would save little"


def _time(work: float, is_bound: bool = False) -> str:
    seconds = work / costs.WORK_PER_SECOND
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60), ("s", 1), ("ms", 1e-3)):
        if seconds >= 1.5 * size:
            return f"{'over' if is_bound else 'about'} {float(f'{seconds / size:.1g}'):,.0f} {unit}"
    return "about 1 ms"


def _warning(pattern: Pattern, work: float) -> Iterator[tuple[str, str]]:
    if (lengths := pattern.motif._conditions.lengths) and not lengths.most:
        can = "is heavy here, and its time" if work > costs.LONG_WORK else "has a time that"
        yield (
            "warning",
            f"an open range {can} can grow exponentially with δ, or in a single burst; limit the "
            f"length, as in {lengths}{lengths.least + 4}, or add step or max_gap",
        )


def _understood(pattern: Pattern, ties: str, delta: str, kept: float) -> Iterator[tuple[str, str]]:
    motif, conditions = pattern.motif, pattern.motif._conditions
    order = f"in this order, {_TIES[ties]}"
    if partial := conditions.order:
        order = f"with {partial.as_pairs()} {_TIES[ties]}" if partial.pairs else "in any order"
    span = "at any distance" if pattern.delta.exact == math.inf else f"within δ = {delta}"
    named = f" ({motif.name})" if motif.name and not conditions.lengths else ""
    yield "motif", f"{motif._shape_text()}{named}, {order}, {span}"
    gaps, tests, terms = conditions.gaps_in_where(), list[str](), list[str]()
    for term in conditions.where.conjuncts() if conditions.where else ():
        edges, nodes = term.numbers(EDGE), term.numbers(NODE)
        is_test = any(edges <= {n} and nodes <= {*ends} for n, ends in enumerate(motif.edges))
        if term not in gaps:
            (tests if is_test and not conditions.lengths else terms).append(_written(term))
    if tests := [*[f"each {motif.each}"] * bool(motif.each), *tests]:
        yield "before", f"{' and '.join(dict.fromkeys(tests))}: drops {1 - kept:.0%} of the edges"
    others = conditions._replace(where=None, each=None, order=None).captions(motif.nodes)
    if during := [*map(_written, gaps), *terms, *others]:
        yield "during", f"{'; '.join(dict.fromkeys(during))}: judged while edges are matched"


def _written(term: Term) -> str:
    text, begin, end, _ = term.place
    is_derived = term.operation == "not" and term.place == term.arguments[0].place
    is_derived = is_derived and not re.search(r"\bnot (in|None)\b", text[begin:end])
    return f"not ({text[begin:end]})" if is_derived else text[begin:end]

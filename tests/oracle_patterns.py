"""Partial orders and ranges by their definition: every set of edges, and every way to match it.

It shares no code with presto.
"""

import itertools
import math
from typing import NamedTuple

import oracle
import pandas as pd
from oracle_conditions import value_of


class Flexible(NamedTuple):
    """`pairs` is a motif's edges or, as (series, least, most), a range."""

    rows: list
    pairs: list | tuple
    delta: float
    ties: str
    directed: bool
    edge_attr: dict
    node_attr: dict
    order: str | list = "given"  # or pairs of edges
    each: str | None = None
    step: str | None = None
    where: str | None = None
    max_gap: float | list | None = None
    without: tuple = ()  # (node, node, whether directed)
    consecutive: bool = False
    names: str = "pqrstuvw"


def instances(question):
    """Each set of rows that counts, in time order, with all its matchings that do."""
    rows, found = question.rows, {}
    for pairs in shapes(question):
        for chosen in itertools.combinations(oracle.in_time_order(rows), len(pairs)):
            if rows[chosen[-1]][2] - rows[chosen[0]][2] > question.delta:
                continue
            if len({n for row in chosen for n in rows[row][:2]}) != len(set(sum(pairs, ()))):
                continue
            every = matchings(question, pairs, chosen, (), {})
            if fitting := [each for each in every if meets(question, pairs, chosen, *each)]:
                found[chosen] = fitting
    return found


def measure(question, row, function, part, attribute, per):
    """A measure's cell for one row. The motif's nodes named src and dst are the row's own.

    `part` is ("edge", number) or ("node", number), and `per` has numbers of nodes.
    """
    rows, (src, dst, t), groups = question.rows, question.rows[row], {}
    own = {
        question.names.index(n): v for n, v in (("src", src), ("dst", dst)) if n in question.names
    }
    past = [
        n
        for n in oracle.in_time_order(rows)
        if src != dst and t - rows[n][2] <= question.delta
        if rows[n][2] < t or (rows[n][2] == t and n < row and question.ties != "strict")
    ]
    for chosen in itertools.combinations(past, len(question.pairs)):
        for numbers, image in matchings(question, question.pairs, chosen, (), own):
            if meets(question, question.pairs, chosen, numbers, image):
                taken = (
                    chosen if part is None else (numbers if part[0] == "edge" else image)[part[1]]
                )
                groups.setdefault(tuple(image[node] for node in per), set()).add(taken)

    def value(taken):
        if attribute is None:
            return taken
        if part[0] == "node":
            return question.node_attr[attribute].get(taken)
        return t - rows[taken][2] if attribute == "age" else question.edge_attr[attribute][taken]

    def result(taken):
        values = [v for v in map(value, taken) if v is not None]
        if function in ("count", "distinct"):
            return len(set(values))
        if function in ("skew", "kurt") and len(set(values)) == 1:  # pandas 2 gives 0
            return math.nan
        return getattr(pd.Series(values, dtype=float), function)()

    results = [each for each in map(result, groups.values()) if each == each]
    return max(results, default=0 if function in ("count", "distinct", "sum") else math.nan)


def shapes(question):
    if isinstance(question.pairs, list):
        return [question.pairs]
    series, least, most = question.pairs
    n_nodes = len({node for row in question.rows for node in row[:2]})
    return [
        [(i, (i + 1) % n if series == "cycle" else i + 1) for i in range(n)]
        for n in range(least, min(most or n_nodes, n_nodes) + 1)
    ]


def matchings(question, pairs, chosen, numbers, image):
    if len(numbers) == len(pairs):
        yield numbers, image
        return
    a, b = pairs[len(numbers)]
    for row in (each for each in chosen if each not in numbers):
        src, dst, _ = question.rows[row]
        for u, v in [(src, dst)] if question.directed else [(src, dst), (dst, src)]:
            if image.get(a, u) == u and image.get(b, v) == v:
                more = image | {a: u, b: v}
                if len(set(more.values())) == len(more):
                    yield from matchings(question, pairs, chosen, (*numbers, row), more)


def related(order, pairs):
    written = list(itertools.combinations(range(len(pairs)), 2))
    flow = [(a, b) for a, b in written if pairs[a][1] == pairs[b][0]]
    return {"given": written, "flow": flow, "any": []}[order] if isinstance(order, str) else order


def meets(question, pairs, chosen, numbers, image):
    rows, ties = question.rows, question.ties
    moment = (lambda n: (rows[n][2], n)) if ties == "input" else (lambda n: rows[n][2])
    for a, b in related(question.order, pairs):
        one, two = moment(numbers[a]), moment(numbers[b])
        if one > two or (one == two and ties != "any"):
            return False
    gaps = question.max_gap
    gaps = gaps if isinstance(gaps, list) else [gaps] * len(chosen)
    for gap, (one, two) in zip(gaps, itertools.pairwise(chosen), strict=False):
        if gap is not None and rows[two][2] - rows[one][2] > gap:
            return False

    def others_between(own):
        between = (n for n in oracle.in_time_order(rows) if n not in chosen)
        return [rows[n][:2] for n in between if moment(own[0]) < moment(n) < moment(own[-1])]

    for u, v, has_arrow in question.without:
        barred = [(image[u], image[v])] + [(image[v], image[u])] * (not has_arrow)
        if any(ends in barred for ends in others_between(chosen)):
            return False
    for node in image.values() if question.consecutive else ():
        if any(node in e for e in others_between([n for n in chosen if node in rows[n][:2]])):
            return False
    return not (question.each or question.step or question.where) or all(
        text is None or value_of(text, scope) is True
        for text, scope in _expressions(question, pairs, numbers, image)
    )


def _expressions(question, pairs, numbers, image):
    def edge(n):
        return {k: column[n] for k, column in question.edge_attr.items()} | {
            "t": question.rows[n][2]
        }

    def node(n):
        return {k: column.get(n) for k, column in question.node_attr.items()} | {"id": n}

    for n in numbers:
        src, dst = map(node, question.rows[n][:2])
        yield question.each, {"edge": edge(n), "src": src, "dst": dst}
    for one, two in itertools.pairwise(numbers):
        yield question.step, {"prev": edge(one), "next": edge(two)}
    scope = {"first": edge(numbers[0]), "last": edge(numbers[-1])}
    scope |= {"start": node(image[0]), "end": node(image[pairs[-1][1]])}
    scope |= {f"e{at}": edge(n) for at, n in enumerate(numbers, start=1)}
    yield question.where, scope | {question.names[role]: node(n) for role, n in image.items()}

"""Random motifs with random conditions, on small networks with attributes and missing values."""

import decimal

import oracle_conditions
from cases import cases, motif_pairs
from hypothesis import strategies as st

import presto

KINDS = ("tests", "terms", "gaps", "without", "consecutive")


class Asked(oracle_conditions.Question):
    @property
    def motif(self):
        def written(u, v, has_arrow):
            return f"{self.names[u]}{'>' if has_arrow else '-'}{self.names[v]}"

        return presto.Motif(
            " ".join(written(u, v, self.directed) for u, v in self.pairs),
            where=self.where,
            max_gap=self.gaps,
            without=[written(*edge) for edge in self.without] or None,
            consecutive=self.consecutive,
        )

    @property
    def edges(self):
        columns = dict(zip(("src", "dst", "t"), zip(*self.rows, strict=True), strict=False))
        columns = (columns or {"src": [], "dst": [], "t": []}) | self.edge_attr
        return presto.load(columns, edge_attr=True, node_attr=self.node_attr)

    @property
    def args(self):
        return self.edges, self.motif, self.delta

    def found(self):
        return oracle_conditions.instances(self)

    def instances(self):
        return [numbers for numbers, _ in self.found()]

    def count(self):
        return len(self.found())


def _of_an_edge(rng, edge):
    return rng.choice(
        [
            f"{edge}.kind == 'x'",
            f"{edge}.kind != 'z'",
            f"{edge}.kind in ('x', 'y')",
            f"{edge}.size > 0",
            f"{edge}.size <= 2",
            f"{edge}.price < 0.25",
            f"not {edge}.size == 1",
            f"{edge}.weight is not None",
            f"{edge}.weight * {edge}.size < 3",
            f"({edge}.flag or {edge}.size is None)",
        ]
    )


def _of_a_node(rng, node):
    return rng.choice([f"{node}.group == 'u'", f"{node}.age >= 1", f"{node}.id != 1"])


def _of_two_nodes(rng, one, two):
    return rng.choice(
        [f"{one}.group == {two}.group", f"{one}.age <= {two}.age", f"{one}.id < {two}.id + 2"]
    )


def _test(rng, pairs, names):
    edge = rng.randrange(len(pairs))
    ends = [names[node] for node in rng.sample(pairs[edge], 2)]
    of_edge, of_node = _of_an_edge(rng, f"e{edge + 1}"), _of_a_node(rng, ends[0])
    every_edge = " and ".join(f"e{n + 1}.kind != 'z'" for n in range(len(pairs)))
    both = f"({of_edge} or {of_node})"
    return rng.choice([of_edge, of_edge, of_node, _of_two_nodes(rng, *ends), both, every_edge])


def _term(rng, pairs, names):
    one, two = (f"e{rng.randrange(len(pairs)) + 1}" for _ in range(2))
    nodes = [names[node] for node in rng.sample(sorted({n for p in pairs for n in p}), 2)]
    return rng.choice(
        [
            f"{one}.size <= {two}.size",
            f"0.5 * {one}.price <= {two}.price <= {one}.price + 0.1",
            f"{one}.kind == {two}.kind",
            f"abs({one}.t - {two}.t) != 1",
            f"{one}.size / {two}.size >= 1",
            f"e{len(pairs)}.t - e{max(len(pairs) - 1, 1)}.t <= {rng.choice([0, 0.3, 2, 9.5])}",
            f"({_of_an_edge(rng, one)} or {_of_an_edge(rng, two)})",
            f"({_of_an_edge(rng, one)} or {_of_a_node(rng, nodes[0])})",
            _of_two_nodes(rng, *nodes),
        ]
    )


@st.composite
def questions(draw, motifs=None, kinds=KINDS, **options):
    case = draw(
        cases(motif_pairs(max_edges=4) | motif_pairs() if motifs is None else motifs, **options)
    )
    rng = draw(st.randoms(use_true_random=True))
    size = rng.choice([1, 1, 2, rng.randint(1, len(kinds))][: 2 * len(kinds)])
    return with_conditions(case, rng, rng.sample(kinds, size))


def with_conditions(case, rng, chosen, copies=9):
    """Copies of edges are added, so that conditions leave some of many instances."""
    rows, pairs, names = case.rows or [(0, 1, 0)], case.pairs, Asked._field_defaults["names"]
    rows = rows + [
        (*rng.choice(rows)[:2], rng.choice(rows)[2]) for _ in range(rng.randint(0, copies))
    ]
    nodes, roles = {n for row in rows for n in row[:2]}, sorted({n for p in pairs for n in p})

    def some(*values):
        return [rng.choice(values) if rng.random() < 0.93 else None for _ in rows]

    edge_attr = {
        "kind": some("x", "x", "x", "y", "z"),
        "size": some(0, 1, 1, 2, 2, 3),
        "price": some(*(decimal.Decimal(each) / 10 for each in (1, 2, 2, 3))),
        "weight": some(0.1, 0.5, 1.5),
        "flag": some(True, True, False),
    }
    node_attr = {
        "group": {node: rng.choice("uuuv") for node in nodes},
        "age": {node: rng.randint(0, 3) for node in nodes if rng.random() < 0.9},
    }
    parts = [_test(rng, pairs, names) for _ in range(rng.randint(1, 2) * ("tests" in chosen))]
    parts += [_term(rng, pairs, names) for _ in range(rng.randint(1, 2) * ("terms" in chosen))]
    gaps, without = None, []
    if "gaps" in chosen:
        sizes = [case.delta * share for share in (0.2, 0.35, 0.5, 0.8)]
        sizes = sizes if isinstance(case.delta, float) else [int(size) or 1 for size in sizes]
        sizes = [rng.choice(sizes)] if rng.random() < 0.4 else [*sizes, None, case.delta]
        gaps = [rng.choice(sizes) for _ in pairs[1:]]
    for _ in range(rng.randint(1, 2) * ("without" in chosen)):
        without.append((*rng.sample(roles, 2), case.directed and rng.random() < 0.8))
    conditions = " and ".join(parts) or None, gaps, tuple(without), "consecutive" in chosen
    return Asked(rows, *case[1:], edge_attr, node_attr, *conditions)

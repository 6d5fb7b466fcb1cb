"""Random partial orders and ranges, on small networks with many ties."""

import itertools

import oracle_patterns
import questions
from cases import EPOCH_NS, Case

import presto

SYMMETRIC = [
    *("01 02 03", "01 21", "01 01 01", "01 10", "01 10 01", "01 12 20", "01 02 13 23"),
    *("01 12 23 30", "01 10 02 20", "01 01 12", "01 02 12", "01 12 23", "01 02 30 40"),
    *("01 02 03 14 24", "01 12 20 01"),
]
KINDS = ("each", "step", "where", "where", "max_gap", "without", "consecutive")


class Asked(oracle_patterns.Flexible):
    edges, args = questions.Asked.edges, questions.Asked.args

    @property
    def is_range(self):
        return isinstance(self.pairs, tuple)

    @property
    def motif(self):
        def written(u, v, has_arrow):
            return f"{self.names[u]}{'>' if has_arrow else '-'}{self.names[v]}"

        if self.is_range:
            spec = f"{self.pairs[0]}{self.pairs[1]}..{self.pairs[2] or ''}"
        else:
            spec = " ".join(written(u, v, self.directed) for u, v in self.pairs)
        order = self.order
        if not isinstance(order, str):
            order = " ".join(f"e{a + 1}<e{b + 1}" for a, b in order)
        given = {name: getattr(self, name) for name in set(KINDS)}
        given["without"] = [written(*edge) for edge in self.without] or None
        return presto.Motif(spec, directed=self.directed, order=order, **given)

    def found(self):
        return oracle_patterns.instances(self)


def network(rng, pairs, n_nodes, size):
    """Copies of a shape, in order or not, among other edges."""
    span, nodes, rows = rng.choice([1, 3, 6, 12, 300]), range(n_nodes), []
    image = rng.sample(nodes, n_nodes)
    while len(rows) < size * 0.6:
        times = rng.choices(range(span + 1), k=len(pairs))
        times = sorted(times) if rng.random() < 0.7 else times
        rows += [(image[a], image[b], t) for (a, b), t in zip(pairs, times, strict=True)]
        image = image if rng.random() < 0.5 else rng.sample(nodes, n_nodes)
    rows += [(*rng.sample(nodes, 2), rng.randint(0, span)) for _ in range(size - len(rows))]
    shift, scale = rng.choice([(0, 1), (-5, 1), (EPOCH_NS, 1), (0, 0.25)])
    rows = [(u, v, t * scale + shift) for u, v, t in rng.sample(rows, len(rows))]
    return rows, rng.choice([span, span, (span + 1) // 2]) * scale


def flexible(rng, is_range, size=11, shapes=SYMMETRIC):
    directed, ties = rng.random() < 0.7, rng.choice(["strict", "strict", "input", "any", "any"])
    if is_range:
        series = rng.choice(["cycle", "cycle", "path"])
        least = rng.choice([0, 0, 1]) + 1 + (series == "cycle")
        spec = series, least, rng.choice([None, None, least, least + 1, least + 3])
        n = rng.randint(least, 4)
        pairs = [(i, (i + 1) % n if series == "cycle" else i + 1) for i in range(n)]
        order = "any" if spec[2] and spec[2] < 5 and rng.random() < 0.3 else "given"
    else:
        spec = pairs = [(int(u), int(v)) for u, v in rng.choice(shapes).split()]
        shuffled = rng.sample(range(len(pairs)), len(pairs))
        some = [pair for pair in itertools.combinations(shuffled, 2) if rng.random() < 0.4]
        order = rng.choice(["any", "flow", some or "any", "given" if ties == "any" else "any"])
    n_nodes = len({*itertools.chain(*pairs)}) + rng.randint(0, 1)
    rows, delta = network(rng, pairs, n_nodes, size)
    kinds = rng.sample(KINDS[: 5 if is_range else None], rng.choice([0, 0, 1, 1, 2]))
    sorts = {"where": rng.choice(["tests", "terms"]), "max_gap": "gaps"}
    case = Case(rows, pairs, delta, ties, directed)
    fixed = questions.with_conditions(
        case, rng, [sorts.get(kind, kind) for kind in kinds], copies=0
    )
    given = {"where": fixed.where, "without": fixed.without, "consecutive": fixed.consecutive}
    if fixed.gaps:
        given["max_gap"] = fixed.gaps if order == "given" and not is_range else fixed.gaps[0]
    if "each" in kinds:
        given["each"] = rng.choice(
            ["edge.kind != 'z'", "src.age <= dst.age + 1", "edge.size > 0 or src.id == 1"]
        )
    if "step" in kinds:
        given["step"] = rng.choice(
            ["next.size <= prev.size", "next.price >= 0.5 * prev.price", "next.t - prev.t != 1"]
        )
    if is_range and "where" in kinds:
        given["where"] = rng.choice(
            [
                *("last.size >= first.size", "start.age >= 1", "end.age != start.age - 1"),
                *("first.kind == 'x' and last.size > 0", "end.id != 1 or last.flag"),
            ]
        )
    attributes = fixed.edge_attr, fixed.node_attr
    return Asked(fixed.rows, spec, delta, ties, directed, *attributes, order, **given)

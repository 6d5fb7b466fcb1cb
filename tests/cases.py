"""Hypothesis strategies for small networks and motifs, dense enough to hold instances."""

import contextlib
import os
from typing import NamedTuple
from unittest import mock

import numpy as np
import oracle
from hypothesis import settings
from hypothesis import strategies as st

import presto
from presto._engine import costs, planner
from presto._engine.blocks import block, split
from presto._engine.blocks.build import build_block
from presto._engine.hubs import hub_route
from presto._engine.pattern import Pattern
from presto._engine.route import Problem
from presto._engine.walk import walker
from presto._engine.walk.walk_route import WalkRoute
from presto._model.time_range import whole_range
from presto._motifs.query import Query
from presto._runtime.parallel.executor import Executor
from presto._sources.network import open_query

EPOCH_NS = 1_700_000_000_000_000_001
USUAL_EXAMPLES, MORE_EXAMPLES = 15, 200  # of a property, in the usual run and in the slow one


def seeds(number):
    """`number` says how many go with so many examples. The slow run goes on from the usual one."""
    examples = settings.default.max_examples
    return range(number(USUAL_EXAMPLES) * (examples == MORE_EXAMPLES), number(examples))


class Case(NamedTuple):
    rows: list
    pairs: list
    delta: float
    ties: str
    directed: bool

    @property
    def motif(self):
        return presto.Motif(self.pairs, directed=self.directed)

    @property
    def shape(self):
        return shape_of(self.motif)

    @property
    def args(self):
        return self.rows, self.motif, self.delta

    def instances(self):
        return oracle.instances(*self)

    def count(self):
        return oracle.count(*self)


@st.composite
def motif_pairs(draw, max_edges=5, max_nodes=6):
    """A random tree with extra edges, in any order: prefixes may be disconnected."""
    n_nodes = draw(st.integers(2, min(max_nodes, max_edges + 1)))
    pairs = [(draw(st.integers(0, node - 1)), node) for node in range(1, n_nodes)]
    extra = st.permutations(range(n_nodes)).map(lambda nodes: tuple(nodes[:2]))
    pairs += draw(st.lists(extra, max_size=max_edges - len(pairs)))
    return [pair[::-1] if draw(st.booleans()) else pair for pair in draw(st.permutations(pairs))]


@st.composite
def star_pairs(draw, max_edges=5):
    """Stars with leaves of their own, fans and motifs on one pair."""
    size = draw(st.integers(2, max_edges))
    leaves = draw(st.sampled_from([range(1, size + 1), [1] * size]))
    flips = st.just(draw(st.booleans())) if draw(st.booleans()) else st.booleans()
    return [(leaf, 0) if draw(flips) else (0, leaf) for leaf in leaves]


@st.composite
def cases(draw, motifs=None, clocks=("int", "negative", "epoch", "float"), max_noise=14):
    """Planted copies of a motif among noise, with ties, repeated rows and self-loops."""
    pairs = draw(motif_pairs() if motifs is None else motifs)
    rng = draw(st.randoms(use_true_random=True))
    nodes = range(len({node for pair in pairs for node in pair}) + draw(st.integers(0, 2)))
    span = draw(st.sampled_from([3, 12, 40, 400]))
    rows = [
        (rng.choice(nodes), rng.choice(nodes), rng.randint(0, span))
        for _ in range(draw(st.integers(0, max_noise)))
    ]
    image = rng.sample(nodes, len(nodes))
    for _ in range(rng.randint(0, 3)):
        image = image if rng.random() < 0.6 else rng.sample(nodes, len(nodes))
        moments = sorted(rng.randint(0, span) for _ in pairs)
        rows += [(image[a], image[b], t) for (a, b), t in zip(pairs, moments, strict=True)]
    rows += rng.sample(rows, min(len(rows), rng.randint(0, 2)))
    rng.shuffle(rows)
    delta = rng.choice([rng.randint(1, span), rng.randint(span // 2, span + 1)])
    clock = draw(st.sampled_from(clocks))
    if clock == "float":  # tenths are inexact, so differences fall on either side of δ
        rows, delta = [(u, v, t * 0.1) for u, v, t in rows], delta * 0.1
    else:
        shift = {"int": 0, "negative": -span // 2, "epoch": EPOCH_NS}[clock]
        rows = [(u, v, t + shift) for u, v, t in rows]
    return Case(rows, pairs, delta, rng.choice(["strict", "input"]), rng.random() < 0.7)


# Thresholds shrunk until small networks take the paths that only large ones otherwise reach.
THRESHOLDS = {
    (costs, "BLOCK_EDGES"): [1, 4, 9],
    (costs, "LONG_LIST"): [1, 3],
    (block, "NARROW_BELOW"): [0],
    (costs, "NODES_PER_EDGE"): [0, 1000],
    (costs, "HUB_EDGES"): [1, 6],
    (costs, "HUB_WORK"): [0],
    (costs, "MOST_MATCHES"): [1],
    (costs, "MARGIN"): [0.1, 0.5],
    (costs, "PATIENCE"): [0],
    (costs, "SPLIT_FROM"): [0],
    (costs, "HEAVY_ROOT"): [0],
    (costs, "SLICE"): [1],
    (costs, "SPLIT_AFTER"): [0],
    (costs, "ROOM"): [1],
}
tunings = st.fixed_dictionaries(
    {}, optional={key: st.sampled_from(values) for key, values in THRESHOLDS.items()}
)


def random_tuning(rng):
    share = rng.choice([0, 0.2, 0.5])
    return {key: rng.choice(values) for key, values in THRESHOLDS.items() if rng.random() < share}


@contextlib.contextmanager
def tuned(tuning):
    with contextlib.ExitStack() as stack:
        for (module, name), value in tuning.items():
            stack.enter_context(mock.patch.object(module, name, value))
        yield


def pattern_of(rows, delta, ties, motif="a>b"):
    return Pattern.of(open_query(rows, motif, delta, ties)[1])


def shape_of(motif):
    """What is left to match, once the conditions are divided among the layers."""
    return Pattern.of(Query((presto.Motif(motif),), (1, 1), "strict")).shape


def ranges_and_blocks(rows, delta, ties, motif="a>b"):
    network, query = open_query(rows, motif, delta, ties)
    ranges = split.split_range(whole_range(network), query.delta)
    return [(edges, build_block(edges, Pattern.of(query))) for edges in ranges]


def blocks_of(rows, delta, ties, motif="a>b"):
    return [built for _, built in ranges_and_blocks(rows, delta, ties, motif)]


def walk_count(built, plan):
    walk = walker.Walker(built, plan, walker.all_roots(built, plan))
    while not walk.finished:
        walk.advance()
    return int(walk.counts().sum())


def route_for(kind, built, shape, edge=None):
    """That route, with time reversed if need be, or None if it cannot count this."""
    # Only whether a cost is finite matters here, which no trial of a walk decides.
    no_trials = {
        (hub_route, "walk_trial"): lambda *_: (),
        (planner.BestRoute, "cost"): lambda _: (),
    }
    with only(kind.name), tuned(no_trials):
        best = planner.BestRoute(Problem(built, shape, 0, edge))
        [route, *_] = best._candidates(WalkRoute(best.problem, planner.BestRoute))
    return route if route.name == kind.name else None


def by_route(kind, built, shape, edge=None):
    """What one route counts, whether or not it would be chosen, and so without a forecast."""
    with without(*(set(NAMES) - {kind.name, WalkRoute.name})):
        best = planner.BestRoute(Problem(built, shape, 0, edge))
        route = best._candidates(WalkRoute(best.problem, planner.BestRoute))[-1]
    assert route.name == kind.name
    return sum(Executor(1).run([route.count]))


NAMES = [kind.name for kind in (WalkRoute, *planner.ROUTES)]


def without(*names):
    return mock.patch.dict(os.environ, PRESTO_DISABLE=",".join(names))


def only(name):
    return without(*(set(NAMES) - {name}))


@contextlib.contextmanager
def routes_that_run():
    """Gives a set that collects their names."""
    ran = set()

    def noting(count):
        return lambda self: ran.add(self.name) or count(self)

    with tuned({(kind, "count"): noting(kind.count) for kind in (WalkRoute, *planner.ROUTES)}):
        yield ran


def rows_of(edges):
    columns = edges.nodes[edges.src], edges.nodes[edges.dst], edges.t
    return list(zip(*(column.tolist() for column in columns), strict=True))


def dense(rng, size=110, n_nodes=7):
    """Too many instances for the oracle, with ties and an attribute."""
    generator = np.random.default_rng(rng.getrandbits(32))
    ends, t = generator.integers(0, n_nodes, (2, size)), generator.integers(0, size, size)
    return {"src": ends[0], "dst": ends[1], "t": t, "x": generator.integers(0, 4, size)}


def in_layers(pairs, rng):
    """The motif, directed or not, with some tests on single edges of a `dense` network."""
    tests = [f"e{rng.randint(1, len(pairs))}.x != 1", "a.id != 3", "a.id <= b.id + 2"]
    where = " and ".join(rng.sample(tests, rng.choice([0, 0, 1, 3]))) or None
    return presto.Motif(pairs, directed=rng.random() < 0.6, where=where)

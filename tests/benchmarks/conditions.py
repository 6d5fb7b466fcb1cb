"""Motifs with conditions, on one thread: beside DuckDB, and beside our own bare counts."""

import functools
import os
import sys
from pathlib import Path

import duckdb
import numpy as np
from common import DAY, EMAIL, agree, header, main, mean, row, timed
from self_join import self_join

import presto

sys.path.append(str(Path(__file__).parents[1]))
import attributed

QUIET = {"threads": 1, "progress": False}


@functools.cache
def network(name):
    return attributed.load(name, Path(os.environ["PRESTO_DATA"]).joinpath)


def best(function, *args, runs=5, **options):
    """The least time of a few runs, after one that compiles."""
    function(*args, **options)
    return min((timed(function, *args, **options) for _ in range(runs)), key=lambda each: each[0])


@functools.cache
def database(name):
    edges, connection = network(name), duckdb.connect(config={"threads": 1})
    frame = edges.edge_attr.assign(src=edges.src, dst=edges.dst, t=edges.t, id=range(len(edges)))
    nodes = edges.node_attr.reset_index(drop=True).reset_index(names="node")
    for table, source in (("edges", frame), ("nodes", nodes)):
        connection.from_df(source).create(table)
    return connection


def in_duckdb(name, query):
    return database(name).sql(query).fetchall()[0][0]


def against_duckdb(args):
    """The last column sets the same query against our count of the bare motif."""
    print(f"DuckDB {duckdb.__version__}\n")
    header("network", "motif", "δ", "DuckDB", "presto", "ratio", "to the bare count")
    ratios = []
    for case in attributed.REFERENCE:
        name, motif, delta = case["network"], attributed.motif_of(case), int(case["delta"])
        theirs, joined = best(in_duckdb, name, self_join(motif, delta), runs=2)
        ours, counted = best(presto.count, network(name), motif, delta, **QUIET)
        bare, _ = best(presto.count, network(name), case["motif"], delta, **QUIET)
        agree([counted, joined], [int(case["count"])] * 2, motif)
        ratios.append((theirs / ours, theirs / bare))
        times = f"{1e3 * theirs:.0f} ms", f"{1e3 * ours:.1f} ms"
        row(name, motif, delta, *times, *(f"{each:.1f}×" for each in ratios[-1]))
    for label, summary in (("mean", mean), ("least", min)):
        row(label, *[""] * 4, *(f"{summary(each):.1f}×" for each in zip(*ratios, strict=True)))


def with_made_up_attributes(edges):
    rng = np.random.default_rng(0)
    frame = edges.to_pandas()[["src", "dst", "t"]].assign(x=rng.random(len(edges)))
    return presto.load(
        frame,
        edge_attr=True,
        node_attr={"y": dict(zip(edges.nodes, rng.random(len(edges.nodes)), strict=True))},
    )


def variants(name, delta):
    """Conditions that keep most instances, and then some that keep few."""
    edges, last = range(1, len(presto.Motif(name)) + 1), presto.Motif(name).nodes[-1]
    return {
        "one edge, 90%": {"where": "e2.x < 0.9"},
        "each edge, 90%": {"where": " and ".join(f"e{n}.x < 0.9{n}" for n in edges)},
        "two nodes, 90%": {"where": f"a.y < 0.9 and {last}.y > 0.1"},
        "gap δ/2": {"max_gap": delta / 2},
        "each edge, 10%": {"where": " and ".join(f"e{n}.x < 0.1{n}" for n in edges)},
        "one node, 5%": {"where": "b.y < 0.05"},
        "gap δ/50": {"max_gap": delta / 50},
    }


def ratios_to_bare(edges, name, delta, runs=7):
    """The runs take turns, so that a drift of the machine meets all alike."""
    motifs = [name, *(presto.Motif(name, **given) for given in variants(name, delta).values())]
    seconds = [
        [timed(presto.count, edges, m, delta, **QUIET)[0] for m in motifs] for _ in range(runs)
    ]
    bare, *others = np.min(seconds, axis=0)
    return bare, np.array(others) / bare


def against_bare(args):
    """The attributes are made up, so that each condition keeps a known share."""
    header("network", "δ", "motif", "bare", *variants("M24", 1))
    names, found = ("M24", "G3-1", "G5-1", "G1-1", "G10-1", "a-b b-c c-a", "ping-pong3"), []
    for source, delta in (
        ("travian", 3600),
        (EMAIL, DAY),
        ("sx-mathoverflow", DAY),
        ("high-school", 600),
    ):
        edges = with_made_up_attributes(network(source))
        for name in names:
            bare, ratios = ratios_to_bare(edges, name, delta)
            found.append(ratios)
            row(source, delta, name, f"{1e3 * bare:.0f} ms", *(f"{each:.2f}" for each in ratios))
    row("mean", "", "", "", *(f"{mean(column):.2f}" for column in zip(*found, strict=True)))
    row("most", "", "", "", *(f"{max(column):.2f}" for column in zip(*found, strict=True)))


def hub(size, rng):
    ends = rng.integers(1, size // 5, (2, size))
    ends[rng.integers(0, 2, size // 2), rng.choice(size, size // 2, replace=False)] = 0
    return ends


def pair(size, rng):
    return np.array([side := rng.integers(0, 2, size), 1 - side])


def across_edges(args):
    """Simulated, with δ a third of the whole. A quadratic cost would grow 100 times."""
    header("network", "motif", "30,000 edges", "300,000 edges", "ratio")
    presto.warm_up()
    for make, spec, given in (
        (hub, "a>b b>c", {"where": "0.8 * e1.x <= e2.x <= e1.x"}),
        (hub, "a>b b>c", {"where": "a.y < c.y"}),
        (pair, "a>b b>a", {"where": "e2.x > e1.x"}),
        (hub, "a>b c>a a>d", {"where": "e3.x > e1.x"}),
        (pair, "a>b b>a a>b", {"where": "e3.x > e1.x"}),
        (hub, "a>b b>c", {"without": "a>c"}),
        (hub, "a>b a>c a>d", {"without": "b-c"}),
        (hub, "path3", {"without": "d>a"}),
    ):
        motif, rng, seconds = presto.Motif(spec, **given), np.random.default_rng(1), []
        for size in (30_000, 300_000):
            edges = with_made_up_attributes(presto.load((*make(size, rng), np.arange(size))))
            seconds.append(timed(presto.count, edges, motif, size // 3, **QUIET)[0])
        small, large = seconds
        row(make.__name__, motif, f"{small:.2f} s", f"{large:.2f} s", f"{large / small:.0f}×")


def extreme(args):
    """Simulated, with δ a third of the whole. A quadratic cost would grow 16 times."""
    header("network", "motif", "bare", "slowest with conditions", "4× the edges: bare", "slowest")
    presto.warm_up()
    shapes = ("fan-out4", "M24", "M46", "M11", "G3-1", "G5-1", "G1-1", "G9-1", "a-b b-c c-d")
    for make, names in ((hub, shapes), (pair, ("ping-pong3", "ping-pong5", "a-b a-b a-b a-b"))):
        rng, sizes = np.random.default_rng(1), (200_000, 800_000)
        sized = [with_made_up_attributes(presto.load((*make(n, rng), np.arange(n)))) for n in sizes]
        for name in names:
            runs = (ratios_to_bare(edges, name, len(edges) // 3, 1) for edges in sized)
            small, large = (bare * np.append(1, ratios) for bare, ratios in runs)
            growth = large[0] / small[0], large[1:].max() / small[1:].max()
            seconds = f"{large[0]:.2f} s", f"{large[1:].max():.2f} s"
            row(make.__name__, name, *seconds, *(f"{each:.1f}×" for each in growth))


def split_census(args):
    header("network", "by", "δ", "census", "split", "ratio")
    for name, by, delta in (
        ("travian", "kind", 3600),
        ("travian", "kind", DAY),
        ("high-school", "form", 3600),
    ):
        plain, whole = best(presto.census, network(name), delta, **QUIET)
        split, parts = best(presto.census, network(name), delta, by=by, **QUIET)
        agree(parts["count"].sum(), whole["count"].sum(), name)
        row(name, by, delta, f"{plain:.2f} s", f"{split:.2f} s", f"{split / plain:.2f}×")


if __name__ == "__main__":
    sections = {"duckdb": against_duckdb, "bare": against_bare, "extreme": extreme}
    main(sections | {"across": across_edges, "by": split_census}, __doc__)

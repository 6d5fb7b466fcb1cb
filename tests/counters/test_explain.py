"""`explain` tells what the counters then do."""

import gc
import json
import math
import pickle
import random

import bursty
import numpy as np
import pytest
from cases import NAMES, dense, routes_that_run, tuned, tunings, without
from hypothesis import given
from hypothesis import strategies as st
from questions import questions

import presto
from presto._cli.main import main
from presto._engine import Block, costs
from presto._engine.loop.workspace import Workspace
from presto._model import layout
from presto._sources.disk.row_groups import ScanCursor

PAYMENTS = {"src": [*"abcb"], "dst": [*"bcad"], "t": [1, 2, 3, 4], "amount": [9, 8, 7, 1]}


def group(size, n_nodes):
    return (*np.random.default_rng(0).integers(0, n_nodes, (2, size)), np.arange(size))


def hub(size=20_000):
    src, dst = np.random.default_rng(0).integers(1, size // 5, (2, size))
    src[::4] = dst[1::4] = 0
    return src, dst, np.arange(size)


for_each_route = pytest.mark.parametrize(
    ("route", "edges", "motif", "delta"),
    [
        ("walk", group(5000, 500), "G5-1", 100),
        ("triad", group(5000, 9), "a-b b-c c-a", 2000),
        ("triple", group(5000, 9), "M24", 2000),
        ("sequence", group(5000, 2), "ping-pong5", 2000),
        ("fan", hub(), "fan-out4", 9000),
        ("star", group(20_000, 9), presto.Motif("fan-out3", max_gap=5000), 9000),
        ("hub", hub(), "G9-1", 9000),
        ("pair", group(10_000, 5), "G5-1", 4000),
        ("table", dense(random.Random(0), 12_000, 50), "cycle4", 5000),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)


@for_each_route
def test_it_names_the_route_that_runs_and_no_disabled_one(route, edges, motif, delta):
    with routes_that_run() as ran:
        plan = presto.explain(edges, motif, delta)
        assert not ran
        presto.count(edges, motif, delta)
    assert plan.routes == (route,)
    assert route in ran
    assert f"route     {route} (" in str(plan)
    with without(route):
        assert route not in presto.explain(edges, motif, delta).routes


@for_each_route
def test_no_route_leaves_its_blocks_to_the_garbage_collector(route, edges, motif, delta):
    def blocks():
        return sum(type(each) is Block for each in gc.get_objects())

    presto.count(edges, motif, delta)  # compiling switches the collector on again
    gc.disable()
    try:
        before = blocks()
        with routes_that_run() as ran:
            presto.count(edges, motif, delta, threads=1)
        assert route in ran
        assert blocks() <= before
    finally:
        gc.enable()


def test_with_s_it_is_the_plan_of_estimate(monkeypatch):
    taken, take = [], Workspace._take_weigher
    monkeypatch.setattr(Workspace, "_take_weigher", lambda *a: taken.append(take(*a)))
    question = group(3000, 5), "G5-1", 1000
    for names, route in ((["pair"], "walk"), ([], "pair")):
        with without(*names):
            assert presto.explain(*question, s=3).routes == (route,)
            presto.estimate(*question, 3, seed=0)
        assert bool(taken) == (route == "pair")
    with pytest.raises(ValueError, match="finite"):
        presto.explain(question[0], "G5-1", math.inf, s=3)


def test_it_says_how_each_condition_is_met():
    where = "e1.amount > 5 and e2.amount > 5 and e2.amount < e1.amount and e2.t - e1.t <= 2"
    motif = presto.Motif("a>b b>c", where=where, without="b>a")
    lines = str(presto.explain(PAYMENTS, motif, 5, ties="input")).splitlines()
    assert lines[:3] == [
        "motif     a>b b>c, in this order, with ties in the order of the rows, within δ = 5",
        "before    e1.amount > 5 and e2.amount > 5: drops 0% of the edges",
        "during    e2.t - e1.t <= 2; e2.amount < e1.amount; without b>a: judged while edges are "
        "matched",
    ]
    motif = presto.Motif("a>b b>c", where="not (e1.amount < 5 or e2.amount in (1, 2))")
    expected = "not (e1.amount < 5) and not (e2.amount in (1, 2)): drops 25% of the edges"
    assert expected in str(presto.explain(PAYMENTS, motif, 5))


def test_the_advice_follows_the_costs(monkeypatch):
    edges = bursty.even(300_000)
    assert presto.explain(edges, "path2", 100).advice == "count"
    assert presto.explain(edges, "G5-1", 300, s=100).advice == "estimate"
    assert presto.explain(edges, "G5-1", 300, s=10**6).advice == "count"
    heavy = group(60_000, 300), "path6", 5000
    assert presto.explain(*heavy).advice == "approximate"
    assert presto.approximate(*heavy, seed=0).method == "sampling"
    monkeypatch.setattr(costs, "LONG_WORK", 0)
    assert presto.explain(bursty.even(3_000_000), "G5-1", 100).advice == "estimate"


def test_of_a_scan_it_reads_few_row_groups(tmp_path, monkeypatch):
    edges, read, decode = bursty.even(), [], ScanCursor._decode
    monkeypatch.setattr(layout, "ROW_GROUP_ROWS", 1000)
    monkeypatch.setattr(ScanCursor, "_decode", lambda s, n: read.append(n) or decode(s, n))
    edges.to_parquet(tmp_path / "edges")
    on_disk, in_memory = (
        presto.explain(each, "G5-1", 300) for each in (presto.scan(tmp_path / "edges"), edges)
    )
    assert 0 < len(read) <= 12
    assert on_disk.seconds == pytest.approx(in_memory.seconds, rel=0.5)


@pytest.mark.filterwarnings("ignore:.*gives no edges")
@pytest.mark.parametrize("s", [None, 5])
def test_a_network_without_edges_has_a_plan(s, tmp_path):
    presto.load([]).to_parquet(tmp_path / "edges")
    for edges in ([], presto.scan(tmp_path / "edges")):
        plan = presto.explain(edges, "cycle3", 5, s=s)
        assert (plan.routes, plan.advice) == (("walk",), "count")
        assert pickle.loads(pickle.dumps(plan)) == plan


@pytest.mark.parametrize(
    "call", [presto.count, presto.explain, presto.approximate, presto.estimate]
)
def test_a_mistyped_route_is_refused(call):
    with without("hub", "tabel"), pytest.raises(ValueError, match="names 'tabel'; it takes walk"):
        call(PAYMENTS, "path2", 5, *[9] * (call is presto.estimate))


def test_the_command_prints_the_plan(tmp_path, capsys):
    (tmp_path / "edges.txt").write_text("1 2 1\n2 3 2\n")
    command = ["explain", str(tmp_path / "edges.txt"), "-m", "path2", "-d", "5"]
    assert main(command) == 0
    assert capsys.readouterr().out == f"{presto.explain(tmp_path / 'edges.txt', 'path2', 5)}\n"
    assert main([*command, "-s", "9", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["routes"] == ["walk"]


@pytest.mark.filterwarnings("ignore:in where, no", "ignore:node_attr has none")
@given(questions(), tunings, st.sampled_from([None, 7]))
def test_every_question_has_a_plan(asked, tuning, s):
    with tuned(tuning):
        plan = presto.explain(*asked.args, s=s, ties=asked.ties)
    assert set(plan.routes) <= set(NAMES)
    assert 0 <= plan.seconds < 1
    assert ("before" in str(plan) or "during" in str(plan)) == bool(asked.motif._conditions)


@pytest.mark.parametrize("s", [None, 100])
def test_a_hopeless_count_is_not_forecast_to_its_end(s, monkeypatch):
    monkeypatch.setattr(costs, "MOST_FORECAST", 1e8)
    plan = presto.explain(group(60_000, 300), "path12", 30_000, s=s)
    assert "takes over" in str(plan)
    assert "too heavy to compare" in str(plan)
    assert plan.advice == "approximate"

"""Orders, ranges and measures as a user meets them: errors, copies, pictures and the command."""

import copy
import io
import json
import pickle

import matplotlib
import matplotlib.pyplot as plt
import pandas as pd
import pytest

import presto
from presto import Measure, Motif
from presto._cli import commands
from presto._cli.main import main

PAY = pd.DataFrame(
    {"src": list("abcab"), "dst": list("bcaca"), "t": [1, 2, 2, 4, 5], "amount": [90, 80, 70, 9, 8]}
)


@pytest.mark.parametrize(
    ("spec", "options", "place"),
    [
        ("cycle5..3", {}, "3"),
        ("cycle1..3", {}, "1"),
        ("fan-in2..3", {}, "fan-in"),
        ("a>b b>c", {"order": "e1<e7"}, "e7"),
        ("a>b b>c", {"order": "e1<e2 e2<e1"}, "e"),
        ("cycle2..", {"step": "prev.x < nxt.x"}, "nxt"),
        ("cycle2..", {"where": "last.x > e1.x"}, "e1"),
        ("path2", {"each": "edge.x > a.x"}, "a"),
    ],
)
def test_an_error_points_at_the_place(spec, options, place):
    with pytest.raises(ValueError, match=r"\^") as caught:
        Motif(spec, **options)
    lines = str(caught.value).splitlines()
    [at] = [n for n, line in enumerate(lines) if line.strip().startswith("^")]
    assert lines[at - 1][lines[at].index("^") :].startswith(place)


@pytest.mark.parametrize(
    "value",
    [
        Motif("cycle3..", each="edge.x > 0", step="next.x < prev.x", where="last.x > 1"),
        Motif("path2..20", directed=False, max_gap=5),
        Motif("a>b a>c b>d c>d", order="flow", where="e1.x > e2.x"),
        Measure(Motif("a>src a>m m>dst", order="any"), "distinct(m)", per="a"),
    ],
    ids=["open", "undirected", "flow", "measure"],
)
def test_a_copy_a_pickle_and_the_printed_form_give_the_same(value):
    printed = eval(repr(value), {"Motif": Motif, "Measure": Measure})
    stored = pickle.dumps(value)
    assert copy.copy(value) == copy.deepcopy(value) == pickle.loads(stored) == printed == value
    assert b"presto._" not in stored


def test_pictures_show_an_order_and_the_chosen_attributes():
    def words(ax):
        found = " ".join(text.get_text() for text in ax.figure.findobj(matplotlib.text.Text))
        plt.close(ax.figure)
        return found

    matplotlib.use("agg")
    assert "any order" in words(presto.plot.motif(Motif("fan-out3", order="any")))
    ring = presto.instances(PAY, "cycle3..", 9, ties="input")
    shown = words(presto.plot.instance(ring, attributes=["amount"], edges=PAY))
    assert all(amount in shown for amount in ("90", "80", "70"))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    PAY.to_csv("pay.csv", index=False)

    def output(command, *flags):
        assert main([command, "pay.csv", "-d", "9", *flags]) == 0
        return capsys.readouterr().out

    return output


def test_the_command_takes_orders_and_ranges(run):
    def count(*flags):
        return json.loads(run("count", "--json", *flags))["count"]

    ring = ["-m", "cycle2..", "--ties", "any", "--step", "next.amount > 0.8 * prev.amount"]
    assert count(*ring) == 1
    assert count(*ring, "--each", "edge.amount > 75") == 0
    assert pd.read_csv(io.StringIO(run("instances", *ring))).row.tolist() == [0, 1, 2]
    assert [count("-m", "a>b>c>a", "--order", order) for order in ("given", "any")] == [0, 1]


def test_the_command_takes_measures_and_candidates(run):
    PAY.assign(t=6).to_csv("maybe.csv", index=False)
    flags = "--measures", "amount", "--measure", "x>src", "max(e1.amount)", "--at", "maybe.csv"
    table = pd.read_csv(io.StringIO(run("features", *flags)))
    wanted = presto.features(PAY, 9, presto.measures("amount"), at=PAY.assign(t=6))
    pd.testing.assert_frame_equal(table[wanted.columns], wanted)
    [own] = table.columns.difference(wanted.columns)
    assert table[own].tolist() == [70, 90, 80, 70, 90]


def test_the_command_scores_candidates_against_any_stored_network(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(commands, "SCAN_FROM_ROWS", 1)
    presto.load([(1, 1, 1), (1, 2, 2), (2, 1, 2)], bipartite=True).to_parquet("edges.parquet")
    for text, cells in (("src,dst,t\n1,1,3\n2,2,3", ["2", "1"]), ("t,src\n3,2", ["1"])):
        (tmp_path / "at.csv").write_text(text)
        main(["features", "edges.parquet", "-d", "5", "--measure", "src>x", "--at", "at.csv"])
        assert capsys.readouterr().out.splitlines()[1:] == cells

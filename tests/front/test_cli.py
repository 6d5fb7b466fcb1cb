import csv
import io
import json
import os
import subprocess
import sys

import pytest

import presto
from presto._cli.main import main

TEXT = "1 2 0\n2 3 5\n3 1 9\n3 3 9\n1 2 50\n2 3 52\n"


@pytest.fixture
def edges(tmp_path):
    (tmp_path / "edges.txt").write_text(TEXT)
    return tmp_path / "edges.txt"


@pytest.fixture
def run(capsys):
    def call(*args):
        try:
            code = main([str(arg) for arg in args])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return call


def test_count_is_readable(run, edges):
    code, out, err = run("count", edges, "-m", "a>b b>c", "-d", "10s", "--time-unit", "s")
    assert (code, err) == (0, "")
    assert "count     3 (exact)" in out
    assert "1 (self-loop)" in out


def test_count_takes_a_motif_file(run, edges, tmp_path):
    (tmp_path / "cycle").write_text("0 1 1\n1 2 2\n2 0 3\n")
    _, out, _ = run("count", edges, "--motif", tmp_path / "cycle", "--delta", 9, "--json")
    assert json.loads(out)["count"] == 1


def test_estimate_equals_the_library(run, edges):
    flags = ["-s", "1e3", "--method", "A", "-c", 2, "--seed", 7, "--stratified", "--json"]
    found = json.loads(run("estimate", edges, "-m", "a>b b>c", "-d", 10, *flags)[1])
    same = presto.estimate(edges, "a>b b>c", 10, 1000, method="A", c=2, seed=7, stratified=True)
    assert (found["estimate"], found["interval"]) == (same, list(same.interval()))


def test_json_stays_valid_without_a_standard_error(run, edges):
    found = json.loads(run("estimate", edges, "-m", "M11", "-d", 10, "-s", 1, "--json")[1])
    assert found["stderr"] is None
    assert "not to be trusted" in found["warning"]


def test_the_demo_says_it_is_synthetic_and_comes_close(run):
    assert "synthetic" in run("demo")[1]
    for result in json.loads(run("demo", "--json")[1])["results"]:
        for method in "AE":
            assert abs(result[method]["estimate"] - result["count"]) < 4 * result[method]["stderr"]


def test_standard_input():
    command = [sys.executable, "-m", "presto", "count", "-", "-m", "M24", "-d", "9", "--json"]
    done = subprocess.run(command, input=TEXT, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["count"] == 1


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ("count nowhere.txt -m M11 -d 5", "nowhere.txt: No such file"),
        ("count {} -m G7-1 -d 5", "unknown motif name"),
        ("count {} -m M11 -d 0", "delta must be greater"),
        ("count {} -m M11 -d 1h", "--time-unit"),
        ("count {} -m M11 -d 5 --t when", "pass --t with"),
        ("count {} -m M11", "--delta"),
        ("estimate {} -m M11 -d 5", "-s"),
        ("estimate {} -m M11 -d 5 -s 9 -c 1", "c must be greater than 1"),
        ("", "COMMAND"),
    ],
)
def test_errors_are_one_line(run, edges, args, cause):
    code, out, err = run(*args.format(edges).split())
    assert code != 0
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


@pytest.mark.parametrize("command", ["instances", "node-counts"])
def test_ids_in_csv_cannot_run_as_formulas(tmp_path, capsys, command):
    (tmp_path / "e.csv").write_text("src,dst,t\n=1+1,@SUM(A1),1\n+x,-y,2\nplain,b,3\n")
    assert main([command, str(tmp_path / "e.csv"), "-m", "a>b", "-d", "1"]) == 0
    cells = {cell for row in csv.reader(io.StringIO(capsys.readouterr().out)) for cell in row}
    assert {"'=1+1", "'@SUM(A1)", "'+x", "'-y", "plain"} <= cells


def test_the_census_and_approximate_commands(tmp_path, capsys):
    (tmp_path / "e").write_text("1 2 0\n2 3 5\n3 1 9\n")
    main(["census", str(tmp_path / "e"), "-d", "9", "-d", "8", "--json"])
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert len(rows) == 72
    assert [row for row in rows if row["count"]] == [{"motif": "M24", "delta": 9, "count": 1}]
    main(["approximate", str(tmp_path / "e"), "-m", "M24", "-d", "9", "--eps", "0.1"])
    assert "1 (exact)" in capsys.readouterr().out


def test_csv_keeps_ids_whatever_the_consoles_encoding(tmp_path):
    (tmp_path / "e").write_text("Иван,Zoë±,1\n", encoding="utf-8")
    command = [sys.executable, "-m", "presto", "instances", tmp_path / "e", "-m", "a>b", "-d", "1"]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert '"Иван","Zoë±"' in done.stdout.decode()


def test_a_date_and_a_time_of_day_in_two_columns(tmp_path, capsys):
    (tmp_path / "e").write_text("from,to,day,at\n1,2,2024-03-13,09:00Z\n2,3,2024-03-13,09:10Z\n")
    command = ["count", str(tmp_path / "e"), "-m", "a>b b>c", "-d", "1h", "--t", "day"]
    assert main(command) == 0
    assert "--t 'day' --time-of-day 'at'" in capsys.readouterr().err
    assert main([*command, "--time-of-day", "at"]) == 0
    assert "1 (exact)" in capsys.readouterr().out


PAYMENTS = (
    "1 2 100 1700000000\n2 3 95 1700000005\n2 4 20 1700000006\n2 1 5 1700000007\n2 5 99 1700000009"
)


@pytest.mark.parametrize(
    ("flags", "count"),
    [
        (["--where", "e2.amount >= 0.9 * e1.amount"], 2),
        (["--where", "a.bank != c.bank"], 1),
        (["--max-gap", "5s", "--time-unit", "s"], 1),
        (["--without", "b>a", "--without", "a>c"], 2),
        (["--consecutive"], 1),
    ],
)
def test_conditions_reach_every_command(run, tmp_path, flags, count):
    (tmp_path / "edges").write_text(PAYMENTS)
    (tmp_path / "nodes").write_text("id,bank\n1,ING\n3,N26\n4,ING\n")
    reading = tmp_path / "edges", "--edge-attr", "amount=2", "--node-attr", tmp_path / "nodes"
    assert run("prepare", *reading, tmp_path / "sorted")[0] == 0
    for source in (reading, [tmp_path / "sorted"]):
        asked = *source, "-m", "a>b>c", "-d", "inf", "--json", *flags
        assert json.loads(run("count", *asked)[1])["count"] == count
        assert json.loads(run("approximate", *asked)[1])["count"] == count
        assert json.loads(run("census", *asked)[1])["rows"][0]["count"] == count
        assert len(json.loads(run("instances", *asked)[1])["rows"]) == count


def test_the_columns_that_are_named_load_by_themselves(run, tmp_path):
    (path := tmp_path / "edges").write_text("src,dst,t,share,kind\n1,2,0,0.125,u\n2,3,1,,v\n")
    asked = path, "-m", "a>b", "-d", 1, "--by", "share"
    assert "0.125" in run("census", *asked)[1]
    rows = json.loads(run("census", *asked, "--where", "e1.kind == 'v'", "--json")[1])["rows"]
    assert [(row["e1"], row["count"]) for row in rows] == [(None, 1)]
    code, _, err = run("count", *asked[:5], "--edge-attr", "share", "--where", "e1.kind == 'u'")
    assert (code, err.count("\n")) == (1, 1)
    assert err.endswith("load the source with --edge-attr 'kind'\n")


def test_significance_equals_the_library(run, edges):
    flags = [
        "--null",
        "shuffle-local",
        "--window",
        30,
        "-n",
        7,
        "--seed",
        1,
        "--alternative",
        "less",
    ]
    question = "significance", edges, "-m", "a>b b>c", "-m", "M24", "-d", 10, *flags
    ask = {"null": "shuffle-local", "window": 30, "n": 7, "seed": 1, "alternative": "less"}
    same = presto.significance(edges, 10, ["a>b b>c", "M24"], **ask)
    rows = json.loads(run(*question, "--json")[1])["rows"]
    assert [(row["p"], row["effect"]) for row in rows] == list(
        zip(same.p, same.effect, strict=True)
    )
    assert run(*question, "--csv")[1].count("\n") == run(*question)[1].count("\n") == 3
    code, _, err = run("significance", edges, "-d", 10, "--window", 30)
    assert code == 1
    assert "--window 30 is for --null 'shuffle-local'" in err


@pytest.mark.parametrize(
    ("bins", "counts"),
    [
        ("2", [2, 1]),
        ("25s", [2, 0, 1]),
        ("0,1,60", [1, 2]),
        ("1970-01-01, 1970-01-01 00:00:30", [2]),
    ],
)
def test_timeline_takes_bins_in_each_form(run, edges, bins, counts):
    _, out, _ = run(
        "timeline", edges, "-m", "a>b b>c", "-d", 10, "--time-unit", "s", "--bins", bins
    )
    assert [int(row["count"]) for row in csv.DictReader(io.StringIO(out))] == counts


@pytest.mark.parametrize(
    ("command", "name", "begins"),
    [
        ("census", "grid.png", b"\x89PNG"),
        ("census -d 20 -m M24", "profile.svg", b"<?xml"),
        ("significance -n 2 -m M24", "effects.PDF", b"%PDF"),
        ("timeline -m M24", "timeline.svg", b"<?xml"),
        ("estimate -m M24 -s 20", "convergence.svg", b"<?xml"),
        ("instances -m M24", "instance.svg", b"<?xml"),
    ],
)
def test_plot_writes_a_picture_beside_the_usual_output(run, edges, command, name, begins):
    command, *flags = command.split()
    code, out, _ = run(command, edges, "-d", 10, *flags, "--plot", edges.parent / name)
    assert (code, bool(out)) == (0, True)
    assert (edges.parent / name).read_bytes().startswith(begins)


@pytest.mark.parametrize(("name", "cause"), [("a.txt", ".png"), ("no/a.png", "folder")])
def test_a_bad_name_for_a_plot_is_refused_before_the_edges_are_read(run, tmp_path, name, cause):
    code, _, err = run("census", tmp_path / "missing", "-d", 10, "--plot", tmp_path / name)
    assert code == 1
    assert cause in err


def test_a_role_may_have_the_name_of_a_statistic(run, edges):
    (edges.parent / "nodes.csv").write_text("id,team\n1,red\n2,red\n3,blue\n")
    flags = ["--node-attr", edges.parent / "nodes.csv", "--by", "team"]
    assert "red red blue" in " ".join(
        run("census", edges, "-m", "p>q>z", "-d", 10, *flags)[1].split()
    )

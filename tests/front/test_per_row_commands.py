import io
import json
import random
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from test_cli import edges, run  # noqa: F401 (fixtures)

import presto

# ruff: noqa: F811

QUESTION = ("-m", "path2", "-m", "cycle3", "-d", "10")
HITS = [
    {"row": 1, "src": "b", "dst": 7, "t": 5, "counts": {"path2": 1}},
    {"row": 2, "src": 7, "dst": "a", "t": 9, "counts": {"path2": 1, "cycle3": 1}},
]


@pytest.fixture(params=[1, 7, 999])
def watch(request, run, monkeypatch):
    """The input arrives this many bytes at a time."""

    def call(text, *flags):
        data = io.BytesIO(text.encode())
        stream = SimpleNamespace(read1=lambda _: data.read(request.param))
        monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=stream))
        code, out, err = run("watch", *flags)
        return code, [json.loads(line) for line in out.splitlines()], err

    return call


def test_features_as_csv_or_parquet(run, edges, tmp_path):
    code, out, _ = run("features", edges, *QUESTION)
    assert (code, out.split()) == (0, ["path2,cycle3", "0,0", "1,0", "1,1", "0,0", "0,0", "1,0"])
    for name, read in (("out.csv", pd.read_csv), ("out.parquet", pd.read_parquet)):
        assert run("features", edges, *QUESTION, "-o", tmp_path / name) == (0, "", "")
        pd.testing.assert_frame_equal(read(tmp_path / name), pd.read_csv(io.StringIO(out)))
    assert "would change the source" in run("features", edges, *QUESTION, "-o", edges)[2]


@pytest.mark.parametrize(
    "text",
    [
        "a b 0\nb 7 5\n7 a 9\n",
        "# a remark\n\ntime,to,from\r\n0,b,a\r\n5,7,b\r\n\r\n# another\r\n9,a,7",
        '\ufeffsrc;dst;t\n"a";"b";0\n"b";7;5\n7;"a";9\n',
        '{"src":"a","dst":"b","t":0}\n{"t":5,"dst":7,"src":"b","x":1}\n{"src":"7","dst":"a","t":9}\n',
    ],
)
def test_watch_gives_the_same_lines_however_the_text_arrives(watch, text):
    assert watch(text, *QUESTION) == (0, HITS, "")


@pytest.mark.parametrize("bad", ["a b soon", "a b"])
def test_watch_answers_the_rows_above_a_bad_one(watch, bad):
    code, hits, err = watch(f"a b 0\nb 7 5\n7 a 9\n{bad}\nb 7 11\n", *QUESTION)
    assert (code, hits) == (1, HITS)
    assert "line 4" in err


def test_watch_waits_for_late_rows(watch):
    _, hits, _ = watch("a b 0\n7 a 9\nb 7 5\n", *QUESTION, "--lateness", "5")
    assert sorted((hit["t"], hit["counts"]) for hit in hits) == [
        (h["t"], h["counts"]) for h in HITS
    ]


def test_watch_takes_dates_and_conditions(watch):
    text = "src,dst,t,amount\na,b,D 10:00,10\nb,c,D 10:30,9.5\nb,d,D 10:40,11\n"
    text = text.replace("D", "2024-01-01")
    _, [hit], _ = watch(text, "-m", "path2", "-d", "1h", "--where", "e2.amount < e1.amount")
    assert (hit["dst"], hit["t"]) == ("c", "2024-01-01 10:30:00")


def test_watch_prints_before_its_input_ends():
    command = [sys.executable, "-m", "presto", "watch", *QUESTION]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as process:
        for rows, hit in zip(["a b 0\nb 7 5", "7 a 9"], HITS, strict=True):
            print(rows, file=process.stdin, flush=True)
            assert json.loads(process.stdout.readline()) == hit
        _, err = process.communicate("a b 1\n")
    assert "line 4: a row at t = 1 is older" in err
    assert "--lateness" in err


def test_watch_judges_lateness_row_by_row(watch):
    rng, times, latest = random.Random(0), [], 0
    for _ in range(120):
        times.append((latest := latest + rng.randrange(3)) - rng.choice([0, 0, 2, 9]))
    rows = [(*rng.sample("abcd", 2), t) for t in times]
    for lateness in (0, 4):
        counter = presto.stream.Counter(10, ["path2", "cycle3"], lateness=lateness, late="drop")
        counts = np.vstack([*map(counter.update, rows), counter.flush()])
        text = "".join("{} {} {}\n".format(*row) for row in rows)
        _, hits, err = watch(text, *QUESTION, "--late", "drop", "--lateness", str(lateness))
        in_order = sorted(np.flatnonzero(counts.any(axis=1)), key=times.__getitem__)
        assert [(hit["row"], sum(hit["counts"].values())) for hit in hits] == [
            (row, counts[row].sum()) for row in in_order
        ]
        assert f"dropped {counter.dropped} late" in err


@pytest.mark.parametrize(
    ("text", "where", "rows"),
    [
        ("a,b,01/02/2024\nb,c,02/02/2024\nc,a,13/02/2024\na,b,01/03/2024\n", "True", [1]),
        ("src,dst,t,x\na,b,D,100\nb,c,D 01:00,110\nc,d,D 02:00,0.5\n", "e2.x >= 1.1 * e1.x", [1]),
        ("src,dst,t,x\na,b,D,1\nb,c,D 01:00,A\n", "e2.x == 'A'", [1]),
        ("src,dst,t,x\na,b,D,1\nb,c,D 01:00,1\nc,d,D 02:00,A\n", "e2.x == e1.x", [1]),
        ("Calls 2024\nsrc,dst,t\n1,2,D\n2,NA,D 01:00\n2,x,D 02:00\n", "True", [2]),
    ],
)
def test_what_watch_makes_of_a_column_does_not_depend_on_the_pipe(watch, text, where, rows):
    text = text.replace("D", "2024-01-01")
    code, hits, _ = watch(text, "-m", "path2", "-d", "2d", "--where", where)
    assert (code, [hit["row"] for hit in hits]) == (0, rows)

"""A bad argument gets an error that names its cause."""

import decimal
import pathlib

import numpy as np
import pandas as pd
import pytest

import presto
from presto import Measure, Motif
from presto.stream import Counter, Estimator

ROWS = [(0, 1, 0), (1, 2, 1), (2, 0, 2), (0, 1, 5)]
ENDS = {"src": [0, 1], "dst": [1, 2]}
DATES = pd.to_datetime(["2024-01-01 00:00:00.5", "2024-01-02 00:00:00.0"])
ZONED = DATES.tz_localize("Europe/Rome")
FAR_APART = [(0, 1, -(2**62) - 1), (1, 2, 2**62)]
ASYMMETRIC = " and ".join(f"e{n}.t != {n}" for n in range(1, 9))


def with_times(t, **options):
    return presto.load(ENDS | {"t": t}, **options)


def with_x(x, **options):
    return presto.load(ENDS | {"t": [1, 2], "x": x}, edge_attr=True, **options)


def count_where(edges, where):
    return presto.count(edges, Motif("path2", where=where), float("inf"))


def after(first, second, stream=None):
    stream = stream or Counter(5, "path2")
    stream.update(first)
    stream.update(second)


MOTIFS = {
    "has no directions": lambda: Motif("a-b b-c", directed=True),
    "use Motif.read": lambda: Motif(pathlib.Path("motif.txt")),
    "the limit is 16": lambda: Motif([(0, 1)] * 17),
    "has no orderings": lambda: Motif("cycle2..4").orderings(),
    "end with the greatest length": lambda: Motif("cycle2..x"),
    "order must be text": lambda: Motif("path3", order=[(1, 2)]),
    "order has 200,000 characters": lambda: Motif("path3", order="e1<e2 " * 33_333 + "  "),
    "it is empty": lambda: Motif("path3", order=" "),
    "pass ties='any'": lambda: Motif("path3", order="e1<=e2"),
    "needs order='given'": lambda: Motif("path3", order="any", max_gap=[1, 2]),
    "takes each, step, where": lambda: Motif("path2..3", consecutive=True),
    "the order of a range": lambda: Motif("path2..3", order="e1<e2"),
    "in any order may have up to 16": lambda: Motif("cycle3..", order="any"),
    "without must be text": lambda: Motif("path2", without=3),
    "only None may follow": lambda: Motif("path2", where="e1.x is 3"),
    "half of a character": lambda: Motif("path2", where=r"e1.x == '\ud800'"),
    "of must be text": lambda: Measure("x>src", len),
    "per must name nodes": lambda: Measure("x>src", per=1),
    "value must be the name": lambda: presto.measures(3),
}
LOADING = {
    "make an Edges with": lambda: presto.Edges(*np.zeros((4, 1)), clock=None, origin=None),
    "unknown time unit": lambda: presto.load(ROWS, time_unit="year"),
    "open already": lambda: presto.load(presto.load(ROWS), src=0),
    "to the first load": lambda: presto.load(presto.load(ROWS), bipartite=True),
    "are in s, not ms": lambda: presto.load(presto.load(ROWS, time_unit="s"), time_unit="ms"),
    "apply to URLs only": lambda: presto.load(ROWS, storage_options={"anon": True}),
    "apply to text files only": lambda: presto.load(ROWS, encoding="utf-8"),
    "must be a dict": lambda: presto.load("edges.csv", storage_options="anon"),
    "is a local path": lambda: presto.load("edges.csv", storage_options={"anon": True}),
    "all be local": lambda: presto.load(["edges.csv", "memory://edges.csv"]),
    "scan takes paths": lambda: presto.scan(ROWS),
    "one column, or two": lambda: presto.load(ROWS, t=[0, 1, 2]),
    "three different columns": lambda: presto.load(ROWS, src=0, dst=0),
    "not among columns 0 to 2": lambda: presto.load(ROWS, t=3),
    "name or position, got 1.5": lambda: presto.load(ROWS, t=1.5),
    "cannot use a column of type complex": lambda: with_times(np.array([1j, 2j])),
    "numbers or dates, not bool": lambda: with_times(np.array([True, False])),
    "the times are floats": lambda: with_times([1.5, 2.5], time_format="%Y"),
    "dates are counted in": lambda: with_times(DATES, time_unit="h"),
    "would round this time": lambda: with_times(DATES, time_unit="s"),
    "give all or none": lambda: with_times([DATES[0], ZONED[1]]),
    "cannot read the date '45/45/2024'": lambda: with_times(["45/45/2024"] * 2),
    "row 2 .* as a time of day": lambda: presto.load([(0, 1, t) for t in ("1:00", "2:00", "x")]),
    "not a day that a spreadsheet": lambda: with_times([-1, 5], time_format="excel"),
    "fits neither a column": lambda: with_times(["1", "9" * 20]),
    "cannot read '1,2,3'": lambda: with_times(["1", "1,2,3"]),
    "holds complex128": lambda: with_x(np.array([1j, 2j])),
    "'x': some dates have a time zone": lambda: with_x([DATES[0], ZONED[1]]),
    "infinite decimal": lambda: with_x([decimal.Decimal("inf"), decimal.Decimal(1)]),
    "the limit is 76": lambda: with_x([10**80, 1]),
    "Series without a name": lambda: with_x([1, 2], node_attr=pd.Series([1, 2, 3])),
    "'b' must map ids": lambda: with_x([1, 2], node_attr={"a": {0: 1}, "b": [1]}),
    "not bipartite": lambda: presto.load(
        ROWS, node_attr=pd.DataFrame({"a": 1}, pd.MultiIndex.from_tuples([("src", 0)]))
    ),
    "several columns are named 'x'": lambda: presto.load(
        pd.DataFrame([[0, 1, 2, 3, 4]], columns=["src", "dst", "t", "x", "x"]), edge_attr=True
    ),
    "start must be a number or a date": lambda: presto.load(ROWS).between(np.nan),
    "cannot read '2024-13-01'": lambda: with_times(DATES).between("2024-13-01"),
    "no one moment in Europe/Rome": lambda: with_times(ZONED).between("2024-03-31 02:30"),
}
QUESTIONS = {
    "greater than 0, got '0s'": lambda: presto.count(with_times(DATES), "path2", "0s"),
    "load more with node_attr=": lambda: count_where(presto.load(ROWS), "a.bank == 1"),
    "'1h' is a duration": lambda: count_where(ROWS, "e2.t - 2 * (e1.t - e1.t) - e1.t < '1h'"),
    "the other has none": lambda: count_where(
        presto.load(ENDS | {"t": DATES, "x": ZONED}, edge_attr=True), "e1.x < e2.t"
    ),
    "too many symmetries": lambda: presto.count(
        ROWS, Motif("fan-out8", order="any", where=ASYMMETRIC), 5
    ),
    "symmetries that its order or conditions break": lambda: presto.features(
        ROWS, 5, Measure(Motif([("src", n) for n in "abcdefgh"], order="any", where=ASYMMETRIC))
    ),
    "c times delta is too large": lambda: presto.estimate(ROWS, "path2", 1e300, 5),
    "must span less than 2\\^63": lambda: presto.estimate(FAR_APART, "path2", 5, 5),
    "cut into windows": lambda: presto.baselines.ls(FAR_APART, "path2", 5, r=1),
    "must hold whole numbers": lambda: presto.weight(ROWS, "path2", 5, 0.5, 1),
    "starts holds dates": lambda: presto.window_estimates(ROWS, "path2", 5, DATES.to_numpy()),
    "must hold numbers or dates": lambda: presto.window_estimates(ROWS, "path2", 5, ["x"]),
    "must not hold NaT": lambda: presto.window_estimates(
        with_times(DATES), "path2", "1d", np.array(["NaT"], "M8[s]")
    ),
    "leave out s": lambda: presto.census(ROWS, 5, by="x", s=5),
    "name of one attribute": lambda: presto.census(ROWS, 5, by=["x"]),
    "by='y' is no attribute": lambda: presto.census(with_x([1, 2]), 5, by="y"),
    "a range reaches 17": lambda: presto.census(with_x([1, 2]), 5, "path2..17", by="x"),
    "both edges and nodes": lambda: presto.census(
        with_x([1, 2], node_attr={"x": {0: 1, 1: 2}}), 5, by="x"
    ),
    "'count' has the name of a column": lambda: presto.census(
        with_x([1, 2], node_attr={"y": {0: 1, 1: 2}}), 5, "count>b", by="y"
    ),
    "'t1' has the name of a column": lambda: presto.instances(ROWS, "t1>b", 5),
    "are nodes": lambda: presto.instances(ROWS, "path2", 5, at=[(0, 6)]),
    "need a column 't'": lambda: presto.features(ROWS, 5, at={"src": [0], "a": [1], "b": [2]}),
    "must be numbers, as the": lambda: presto.features(ROWS, 5, at=ENDS | {"t": DATES}),
    "must be whole numbers": lambda: presto.features([(0, 1, 2**60)], 5, at=[(0, 1, 0.5)]),
    "up to 30 digits": lambda: presto.features(
        with_x([10**33, 1]), 5, Measure("x>src", "sum(e1.x)")
    ),
}
STREAMS = {
    "up front": lambda: Counter(5, node_attr=True),
    "unknown time unit 'year'": lambda: Counter(5, time_unit="year"),
    "has no column 'x'": lambda: after(
        ENDS | {"t": [1, 2], "x": [1, 2]},
        ENDS | {"t": [3, 4]},
        Counter(5, Motif("path2", where="e1.x > 0")),
    ),
    "differs in type between parts": lambda: after(
        ENDS | {"t": [1, 2], "x": [1, 2]},
        ENDS | {"t": [3, 4], "x": ["a", "b"]},
        Counter(5, Motif("path2", where="e1.x == e2.x")),
    ),
    "row 0 .* too large to be exact": lambda: after(ROWS, np.array([[2.0**60, 1, 9], [0, 1, 8]])),
    "fit no one type": lambda: after([(0, 1, 2**60)], [(0, 1, 2.0**61)]),
    "times in ms, and those before it in s": lambda: after(
        [(0, 1, "2024-01-01 00:00:00")], [(0, 1, "2024-01-01 00:00:00.5")]
    ),
    "all batches as frames": lambda: after(
        ROWS, pd.DataFrame(ENDS | {"t": [6, 7]}), Counter(5, lateness=9)
    ),
    "the stream has run": lambda: after(
        [(0, 1, 0)], [(0, 1, 2**50)], Estimator("path2", 1, fraction=0.5)
    ),
}
CALLS = MOTIFS | LOADING | QUESTIONS | STREAMS


@pytest.mark.parametrize("message", CALLS)
def test_the_error_names_the_cause(message):
    with pytest.raises((ValueError, TypeError, OverflowError), match=message):
        CALLS[message]()

"""The language of `where`: what it means, what it refuses, and that it is never run."""

import datetime
import math
import pickle
from decimal import Decimal

import numpy as np
import oracle_conditions
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import presto
from presto import Motif
from presto._where import syntax


def rows_where(where, t=None, **columns):
    """The rows of which it is true."""
    size = len(next(iter(columns.values()))) if columns else len(t)
    ends = {"src": [0] * size, "dst": [1] * size, "t": np.arange(size) if t is None else t}
    edges = presto.load(ends | columns, edge_attr=True)
    delta = "1s" if edges.time_unit else 1
    return sorted(presto.instances(edges, Motif("a>b", where=where), delta).row1)


BIG = [0, 1, -1, 7, 2**31, 2**53 + 1, 2**62, 2**63 - 1, -(2**63), None]
COLUMNS = {
    "i": BIG,
    "j": BIG[3:] + BIG[:3],
    "small": pa.array([3, -128, 127, 0, None, 1, 2, 10, 30, 7], pa.int8()),
    "u": [2**64 - 1, 2**63, 0, 1, None, 2**53, 2**62, 2**63 - 1, 5, 7],
    "d": [*map(Decimal, ["0.1", "0.2", "0.3", "-7", "1e30", "0", "-1e30", "3", "1e-3"]), None],
    "huge": [2**200, -(2**200), 2**64, 2**128 + 1, 0, -1, None, 7, 2**127, -(2**64)],
    "flag": [True, False, None] * 3 + [True],
}
FLOATS = {"x": [0.1, 0.5, -2.0, math.inf, -math.inf, None, 0.0, 3.0, 1e300, 7.0]}


def expressions(names, literals):
    leaves = st.sampled_from([*(f"e1.{name}" for name in names), *literals])
    numbers = st.recursive(
        leaves,
        lambda inner: (
            st.builds("({} {} {})".format, inner, st.sampled_from("+-*/"), inner)
            | st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner)
            | st.builds("{}({})".format, st.sampled_from(["abs", "-"]), inner)
        ),
        max_leaves=5,
    )
    signs = st.sampled_from(["<", "<=", "==", "!=", ">=", ">"])
    lists = st.lists(st.sampled_from(literals), max_size=7).map(", ".join)
    tests = (
        st.builds("{} {} {}".format, numbers, signs, numbers)
        | st.builds("{} {} {} {} {}".format, numbers, signs, leaves, signs, leaves)
        | st.builds("{} {} [{}]".format, numbers, st.sampled_from(["in", "not in"]), lists)
        | st.builds("{} is {}None".format, numbers, st.sampled_from(["", "not "]))
    )
    return st.recursive(
        tests,
        lambda inner: (
            st.builds("({} {} {})".format, inner, st.sampled_from(["and", "or"]), inner)
            | st.builds("(not {})".format, inner)
        ),
        max_leaves=3,
    )


@settings(max_examples=4 * settings().max_examples)
@given(
    expressions(COLUMNS, ["0", "1", "-1", "7", "0.1", "0.3", str(2**63), "1e30", "True"])
    | expressions(["x", "small", "flag"], ["0", "3", "0.1", "-2", "0.5"])
)
def test_an_expression_means_what_the_oracle_makes_of_it(where):
    columns = COLUMNS | FLOATS
    listed = {
        name: pa.array(c).to_pylist() if name == "small" else c for name, c in columns.items()
    }
    scopes = [{"e1": {name: column[row] for name, column in listed.items()}} for row in range(10)]
    expected = [n for n, scope in enumerate(scopes) if oracle_conditions.value_of(where, scope)]
    assert rows_where(where, **columns) == expected


WORDS = {"one": ["b", "a", None, "é", "c", ""], "two": ["b", "bb", "a", "z", None, "a"]}


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("e1.one == e1.two", [0]),
        ("e1.one < e1.two", [1, 5]),
        ("e1.one != 'b'", [1, 3, 4, 5]),
        ("'aa' <= e1['one'] < 'd'", [0, 4]),
        ("e1.one not in ('a', '')", [0, 3, 4]),
        ("e1.one is None or e1.two is None", [2, 4]),
        ("not (e1.one == 'a' and e1.two == 'a')", [0, 1, 3, 4, 5]),
        ("\n  e1.one == 'é'\n  and 'a' < 'b'", [3]),
    ],
)
def test_text(where, rows):
    assert rows_where(where, **WORDS) == rows


DATES = pd.to_datetime(["2024-03-01", "2024-03-01 00:05", "2024-03-02 12:00"], format="ISO8601")


@pytest.mark.parametrize("unit", ["s", "ns"])
@pytest.mark.parametrize("zone", [None, "Europe/Rome"])
@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("e1.t >= '2024-03-01 00:05'", [1, 2]),
        ("e1.t in ['2024-03-01']", [0]),
        ("e1.t - '2024-03-01' > '5min'", [2]),
        ("e1.due - e1.t >= '1d'", [0]),
        ("e1.t + '1.5d' <= e1.due", [0]),
        ("abs(e1.due - e1.t) / (e1.due - '2024-02-29') > 1", [2]),
        ("e1.due - e1.t == 0", [1]),
        ("max(e1.due, e1.t) - e1.wait < '2024-03-02'", [1, 2]),
    ],
)
def test_dates_and_durations(unit, zone, where, rows):
    dates, wait = DATES.tz_localize(zone), pd.to_timedelta(["0s", "1s", "13h"])
    assert rows_where(where, dates.as_unit(unit), due=dates[::-1].as_unit("ms"), wait=wait) == rows


def test_unix_times_take_dates_once_their_unit_is_known():
    rows, motif = (
        [(0, 1, 1_709_251_199), (0, 1, 1_709_251_200)],
        Motif("a>b", where="e1.t < '2024-03-01'"),
    )
    assert presto.count(presto.load(rows, time_unit="s"), motif, 1) == 1
    with pytest.raises(ValueError, match="time_unit"):
        presto.count(rows, motif, 1)


def test_a_float32_equals_the_number_that_it_prints_as():
    assert rows_where("e1.x == 0.1", x=np.array([0.1, 0.2], np.float32)) == [0]


@pytest.mark.parametrize("ids", [[5, 6], ["5", "x"], [5, "x"], [2**70, 5]])
def test_ids_of_any_type(ids):
    rows = [(*ids, 0), (*ids[::-1], 1), (*ids, 2)]
    for where in (f"a.id == {ids[0]!r}", f"b.id not in [{ids[0]!r}] and a.id != b.id"):
        assert presto.count(rows, Motif("a>b", where=where), 1) == 2


@pytest.mark.parametrize(
    ("where", "place", "cause"),
    [
        ("e1.x = 3", "=", "write =="),
        ("e1.x > 1 AND e1.x < 3", "A", "write and"),
        ("(e1.x > 1) & (e1.x < 3)", "(e1.x > 1) & (e1.x < 3)", "write and"),
        ("e1.x > 1 # and e1.x < 3", None, "comments"),
        ("e3.x > 1", "e3", "edges are e1, e2, and its nodes a, b, c"),
        ("x > 1", "x", r"e1\.x"),
        ("e1.x == None", "None", "is None"),
        ("e1.x ** 2 > 1", "e1.x ** 2", "not allowed"),
        ("e1.kind in ('é')", "e1.kind in ('é'", "list of values"),
        ("'é' == 'é' and e1.x in (e2.x, 1)", "e2.x", "must be a number"),
        ("__import__('os').getcwd() == 1", "__import__('os').getcwd()", "not allowed"),
        ("e1.x.__class__ == 1", "e1.x.__class__", "not allowed"),
        ("min(e1.x) > 1", "min(e1.x)", "two or more"),
        ("e1.x > 1e999", "1e999", "308 digits"),
        ("", None, "empty"),
        ("e1.amont > 1", "e1.amont", "have t, x, kind, amount, due; did you mean 'amount'"),
        ("a.x > 1", "a.x", "nodes have no attribute 'x'.*of edges"),
        ("e1.x > 0 and e2.kind > 1", "e2.kind > 1", "text such as 'wire', but 1 is a number"),
        ("e1.x in (1, 'a')", "'a'", "is a number, but 'a' is text"),
        ("e1.kind + 1 > 1", "e1.kind + 1", "needs numbers"),
        ("e1.x", "e1.x", "not true or false"),
        ("e1.due > 5", "e1.due > 5", "no unit"),
        ("e1.due > '01/02/2024'", "e1.due > '01/02/2024'", "as a date"),
        ("e1.due > '2024-01-02T00:00Z'", None, "time zone"),
        ("e1.due - e2.due > 'soon'", None, "as a duration"),
        ("e1.due * 2 > e2.due", "e1.due * 2", "cannot join"),
        ("e1.due > e2.due - e1.due", None, "is a time, but .* is a duration"),
        ("e1.due > e1.t", None, "time_unit"),
        (" * ".join(["e1.amount"] * 45) + " > 0", None, "bits"),
        ("not " * 60 + "True", None, "nested too deeply"),
        ("(" * 5000, None, "cannot read"),
        ("-" * 9000 + "1 > 0", None, "nested too deeply"),
        ("0 < (" * 20 + "1" + ") < 2" * 20, None, "nested too deeply"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_error_points_at_the_place(where, place, cause):
    columns = {"x": [1, 2], "kind": ["12", "wire"], "amount": [1, 2**62], "due": DATES[:2]}
    edges = presto.load({"src": [0, 1], "dst": [1, 2], "t": [0, 1]} | columns, edge_attr=True)
    with pytest.raises(ValueError, match=cause) as raised:
        presto.count(edges, Motif("a>b b>c", where=where), 5)
    _, shown, marks = str(raised.value).split("\n")
    assert place in (None, shown[marks.index("^") :][: marks.count("^")])


def test_the_length_has_a_limit_and_long_lists_fit_within_it():
    where = f"e1.x in {list(range(0, 3400, 2))}"
    assert rows_where(where, x=[1, 2, 3398, 3400]) == [1, 2]
    with pytest.raises(ValueError, match=f"limit is {syntax.MAX_LENGTH:,}"):
        Motif("a>b", where=where * 2)


def test_a_word_that_no_row_holds_warns_each_time():
    edges = presto.load({"src": [0], "dst": [1], "t": [0], "kind": ["wire"]}, edge_attr=True)
    for where in ("e1.kind == 'Wire'", "e1.kind == 'Wire'", "e1.kind not in ('wire', 'Wire')"):
        with pytest.warns(UserWarning, match="no edge has the kind 'Wire'; the values are 'wire'"):
            assert presto.count(edges, Motif("a>b", where=where), 1) == 0


def test_a_plain_number_warns_beside_dates_in_nanoseconds():
    with pytest.warns(UserWarning, match="count ns"):
        assert rows_where("e1.t - '2024-03-01' > 600", DATES.as_unit("ns")) == [1, 2]


TOKENS = """e1 e2 a b . x t kind id due [ ] ( ) , 'w' "5min" '2024-01-01' 1 0.5 1e400 1j 0x1f
True None and or not in is if else lambda : < == != + - * / ** % @ abs min len f' \\ # ; \0 é \ud800
... e1.x e2.kind a.id e1.t e2.due b'' := await"""


@settings(max_examples=10 * settings().max_examples)
@given(st.text(max_size=30) | st.lists(st.sampled_from(TOKENS.split()), max_size=9).map(" ".join))
@pytest.mark.filterwarnings("ignore:in where")
def test_any_text_gives_a_count_or_an_error_about_where(where):
    columns = {"src": [0, 1], "dst": [1, 0], "t": [0, 1], "x": [1, None], "kind": ["w", "v"]}
    edges = presto.load(columns | {"due": DATES[:2]}, edge_attr=True, time_unit="s")
    try:
        outcome = presto.count(edges, Motif("a>b b>a", where=where), 5)
    except ValueError as error:
        outcome = str(error)[:13]
    assert outcome in (0, 1, "in where, at ")


operands = st.sampled_from(
    [
        "e1.x",
        "e2.kind",
        "a.id",
        "e1.t",
        "e2.due",
        "e1.flag",
        "e1.none",
        "2",
        "'w'",
        "'1h'",
        "'2024-01-01'",
    ]
)


@settings(max_examples=5 * settings().max_examples)
@given(
    st.recursive(
        operands,
        lambda inner: (
            st.builds("({} {} {})".format, inner, st.sampled_from([*"+-*/<", "==", "or"]), inner)
            | st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner)
            | st.builds("{}({})".format, st.sampled_from(["abs", "-", "+", "not "]), inner).map(
                "({})".format
            )
            | st.builds("({} in [{}])".format, inner, st.sampled_from(["1", "'w'", "'1h', 2", ""]))
        ),
        max_leaves=5,
    ),
    operands,
    st.sampled_from([[0, 1], [0.5, 1.5], DATES[:2]]),
)
@pytest.mark.filterwarnings("ignore:in where")
def test_any_mix_of_types_gives_a_count_or_an_error_about_where(left, right, t):
    columns = {"src": [0, "n"], "dst": ["n", 0], "t": t, "x": [1.5, None], "kind": ["w", "v"]}
    others = {"due": DATES[:2], "flag": [True, None], "none": [None, None]}
    edges = presto.load(columns | others, edge_attr=True)
    try:
        outcome = presto.count(edges, Motif("a>b b>a", where=f"{left} == {right}"), math.inf)
    except ValueError as error:
        outcome = str(error)[:13]
    assert outcome in (0, 1, "in where, at ")


CONDITIONS = {"where": "e1.x > y.z", "max_gap": "10min", "without": "y>x", "consecutive": True}


def test_conditions_are_part_of_what_a_motif_is():
    motif = Motif("x>y y>z", **CONDITIONS)
    gap = [datetime.timedelta(seconds=600)]
    same = Motif(
        "path2", where="(e1['x'])>b.z", max_gap=gap, without=[("b", "a")], consecutive=True
    )
    copies = [pickle.loads(pickle.dumps(motif, protocol)) for protocol in (0, 5)]
    assert len({motif, same, eval(repr(motif)), Motif(motif), *copies}) == 1
    fewer = [
        Motif("x>y y>z", **{k: v for k, v in CONDITIONS.items() if k != left})
        for left in CONDITIONS
    ]
    assert len({motif, *fewer, Motif("x>y y>z")}) == 6
    assert str(motif) == "x>y y>z; where e1.x > y.z; max_gap 10min; without y>x; consecutive"
    assert {name: getattr(motif, name) for name in CONDITIONS} == CONDITIONS
    assert (same.name, Motif("M24", max_gap=math.inf).name) == (None, "M24")
    assert "e1.x &gt; y.z" in motif._repr_svg_()
    assert Motif(motif, directed=False) == Motif("x-y y-z", **CONDITIONS | {"without": "x-y"})


def test_a_condition_moves_with_its_edge_among_the_orderings():
    assert Motif("a>b a>b", where="e1.x > 1", max_gap=5).orderings() == [
        Motif("a>b a>b", where=f"e{n}.x > 1", max_gap=5) for n in (1, 2)
    ]


@pytest.mark.parametrize(
    ("spec", "given", "cause"),
    [
        ("path3", {"max_gap": [1]}, "has 2 gap"),
        ("path3", {"max_gap": -1}, "max_gap must be greater than 0"),
        ("path3", {"max_gap": "soon"}, "max_gap='soon'"),
        ("path3", {"without": "a>z"}, "nodes are a, b, c, d"),
        ("path3", {"without": "a>a"}, "self-loop"),
        ("a-b b-c", {"without": "a>c"}, "write a-c"),
        ("path3", {"where": lambda e: True}, "must be text"),
        ("path3", {"consecutive": "no"}, "True or False"),
        ("e1>b", {"where": "e1.x > 0"}, "both an edge and a node"),
        (Motif("path3", max_gap=1), {"max_gap": 2}, "has a max_gap already"),
    ],
)
def test_bad_conditions_are_named(spec, given, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        Motif(spec, **given)

"""Batches may change their form, and the types of their times and values, along a stream."""

import decimal
import io
import math
import pickle

import numpy as np
import pandas as pd
import pytest

import presto
from presto._streams import estimator, running_features
from presto.stream import Counter, Estimator

ROWS = np.column_stack([*np.random.default_rng(0).integers(0, 5, (2, 60)), np.arange(60)])
MOTIFS = ["path2", "cycle3"]
FORMS = {
    "integers": lambda rows: rows,
    "floats": lambda rows: rows.astype(float),
    "columns": lambda rows: tuple(rows.T),
    "columns of floats": lambda rows: tuple(rows.T.astype(float)),
    "NumPy's scalars": lambda rows: [*map(tuple, rows)],
    "padded words": lambda rows: [(f" {u}x", f"{v}x", t) for u, v, t in rows.tolist()],
    "halves as ids": lambda rows: rows + np.array([0.5, 0.5, 0]),
    "frames": lambda rows: pd.DataFrame(rows, columns=["src", "dst", "t"], dtype="Int64"),
}


def all_replies(counter, batches):
    return np.vstack([*map(counter.update, batches), counter.flush()])


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_features(form):
    batches = map(FORMS[form], np.split(ROWS, 15))
    found = all_replies(Counter(9, MOTIFS, lateness="0s"), batches)
    assert np.array_equal(found, presto.features(ROWS, 9, MOTIFS))


def test_edges_are_a_batch_and_a_large_one_keeps_no_memory(monkeypatch):
    monkeypatch.setattr(running_features, "SPARE_EDGES", 8)
    edges, counter = presto.load(ROWS, time_unit="s"), Counter("3s", "path2")
    counter.update(edges.between(None, 50))
    assert counter._running._capacity < 20
    counter.update(edges.between(50))
    assert counter.counts.tolist() == [presto.count(edges, "path2", 3)]
    assert repr(counter) == f"Counter of 1 column(s) after {len(edges)} rows"


@pytest.mark.parametrize("kind", ["Int64", "Float64"])
def test_a_later_frame_may_have_gaps_and_huge_values(kind):
    frame = pd.DataFrame({"src": [0, 1] * 3, "dst": [1, 0] * 3, "t": range(6)})
    frame["x"] = pd.array([1, 2, None, 3, 2**53, 4], kind)
    asked = [presto.Measure("x>src", "sum(e1.x)"), presto.Measure("x>src")]
    counter = Counter(9, asked)
    found = pd.concat([counter.update(frame[at : at + 2]) for at in (0, 2, 4)])
    pd.testing.assert_frame_equal(found, presto.features(frame, 9, asked))


def test_integer_measures_come_as_an_array_of_integers():
    found = Counter(9, presto.Measure("x>src", "distinct(x.id)")).update([(0, 1, 0), (1, 2, 1)])
    assert (found.dtype.kind, found.tolist()) == ("i", [[0], [1]])


def with_finer_dates():
    seconds = np.where(np.arange(60) < 30, 0, 0.5) + np.arange(60)
    dates = [f"2024-01-01 00:00:{each:04.1f}".removesuffix(".0") for each in seconds]
    return [(u, v, date) for (u, v, _), date in zip(ROWS.tolist(), dates, strict=True)]


def test_held_rows_follow_the_times_into_a_finer_unit():
    rows, counter = with_finer_dates(), Counter("9s", MOTIFS, lateness="5s")
    found = all_replies(counter, [rows[:30], rows[30:]])
    assert np.array_equal(found, presto.features(rows, "9s", MOTIFS))


def test_so_do_the_open_windows_of_an_estimator(monkeypatch):
    monkeypatch.setattr(estimator, "_WAITING_PARTS", 2)
    rows = with_finer_dates()
    whole, split = (Estimator("path2", "9s", fraction=0.9, seed=1) for _ in range(2))
    whole.update(rows)
    for at in range(0, 60, 10):
        split.update(rows[at : at + 10])
    assert split.estimate == pytest.approx(whole.estimate, rel=1e-12)
    assert whole.estimate > 0


def test_an_estimator_prints_and_knows_nothing_at_first():
    fresh = Estimator("a>b b>c", 9, fraction=0.25)
    assert repr(fresh) == "Estimator of a>b b>c, with fraction 0.25"
    assert repr(fresh.estimate).startswith("0 ± 0; the interval is not to be trusted")
    with pytest.warns(UserWarning, match="no window"):
        assert fresh.estimate.interval() == (0, math.inf)


def test_a_column_of_text_stays_text_and_one_of_gaps_says_nothing():
    counter = Counter(9, presto.Motif("path2", where="e1.x == e2.x"))
    lines = ["0,1,0,NA\n", "1,2,1,a7\n2,3,2,07\n", "3,4,3,07\n", "4,5,4,7\n"]
    found = [counter.update(io.StringIO(f"src,dst,t,x\n{each}")) for each in lines]
    assert pd.concat(found).iloc[:, 0].tolist() == [0, 0, 0, 1, 0]


def test_decimals_beside_floats_are_rounded_with_a_warning():
    counter = Counter(9, presto.Motif("path2", where="e1.x == e2.x"))
    counter.update({"src": 0, "dst": 1, "t": 0, "x": decimal.Decimal("0.5")})
    with pytest.warns(UserWarning, match="rounded to floats"):
        assert counter.update({"src": 1, "dst": 2, "t": 1, "x": 0.5}).tolist() == [[1]]


def test_two_deltas_may_turn_out_to_be_one():
    counter = Counter([60, "1min"], "path2", time_unit="s")
    assert counter.update([(0, 1, 0), (1, 2, 1)]).tolist() == [[0], [1]]


def test_held_rows_keep_an_index_of_two_levels_in_a_pickle():
    index = pd.MultiIndex.from_tuples([("a", 1), ("b", 2)], names=["bank", "n"])
    counter = Counter(9, "path2", lateness=9)
    counter.update(pd.DataFrame({"src": [0, 1], "dst": [1, 2], "t": [0, 1]}, index))
    pd.testing.assert_index_equal(pickle.loads(pickle.dumps(counter)).flush().index, index)

"""A counter gives the oracle's features, however the rows arrive."""

import io
import itertools
import math
import pickle
import tracemalloc
from pathlib import Path
from unittest import mock

import numpy as np
import oracle
import pandas as pd
import pytest
from cases import cases, motif_pairs, star_pairs, tuned
from endings import CYCLE_SUMS, CYCLES, endings
from hypothesis import given
from hypothesis import strategies as st
from questions import questions

import presto
from presto._engine import costs
from presto._engine.blocks import block
from presto._engine.growing import growing_index
from presto._streams import running_features
from presto.stream import Counter

pytestmark = pytest.mark.filterwarnings("ignore:in where, no", "ignore:node_attr has none")

tunings = st.fixed_dictionaries(
    {},
    optional={
        (running_features, "SPARE_EDGES"): st.sampled_from([1, 5]),
        (growing_index, "AT_A_TIME"): st.just(3),
        (costs, "STREAM_HEAD_START"): st.just(0),
        (costs, "STREAM_PATIENCE"): st.just(0),
        (block, "NARROW_BELOW"): st.just(0),
    },
)


def batches_of(rows, rng, ties="input"):
    """Row numbers. Batches follow in time, ties may straddle them, and each may be shuffled."""
    order = sorted(range(len(rows)), key=lambda row: rows[row][2])
    cuts = sorted(rng.choices(range(len(rows) + 1), k=rng.choice([0, 2, len(rows)])))
    for first, end in itertools.pairwise([0, *cuts, len(rows)]):
        part = order[first:end]
        yield rng.sample(part, len(part)) if ties == "strict" else sorted(part)


def maybe_pickled(counter, rng):
    return pickle.loads(pickle.dumps(counter)) if rng.random() < 0.2 else counter


def as_frame(rows, index=None):
    return pd.DataFrame(rows, index, ["src", "dst", "t"])


def as_arrays(rows):
    return tuple(np.array([row[field] for row in rows]) for field in range(3))


@pytest.mark.parametrize("motifs", [None, star_pairs()])
@given(st.data(), motif_pairs(max_edges=3), tunings, st.randoms(use_true_random=True))
def test_any_split_with_pickles_gives_the_oracle_s_table(motifs, data, other, tuning, rng):
    case = data.draw(cases(motifs))
    shapes = {case.motif: (case.pairs, case.directed), presto.Motif(other): (other, True)}
    deltas, rows = [case.delta, 2 * case.delta], case.rows
    expected = [
        endings(oracle.instances(rows, pairs, delta, case.ties, directed), len(rows))
        for delta in deltas
        for pairs, directed in shapes.values()
    ]
    table = np.full((len(rows), len(expected)), -1)
    with tuned(tuning):
        counter = Counter(deltas, list(shapes), ties=case.ties)
        for part in batches_of(rows, rng, case.ties):
            table[part] = counter.update(
                rng.choice([list, as_frame, as_arrays])([rows[n] for n in part])
            )
            counter = maybe_pickled(counter, rng)
    assert table.T.tolist() == expected
    assert counter.counts.tolist() == [sum(column) for column in expected]


@given(questions(), tunings, st.randoms(use_true_random=True))
def test_conditions_hold_with_new_values_in_any_batch(asked, tuning, rng):
    found, rows = {}, asked.rows
    with tuned(tuning):
        counter = Counter(
            asked.delta, [asked.motif, "path2"], ties=asked.ties, node_attr=asked.node_attr
        )
        for part in filter(None, batches_of(rows, rng, asked.ties)):
            batch = {
                name: [rows[n][at] for n in part] for at, name in enumerate(("src", "dst", "t"))
            }
            batch |= {name: [column[n] for n in part] for name, column in asked.edge_attr.items()}
            found |= zip(part, counter.update(batch)[:, 0].tolist(), strict=True)
            counter = maybe_pickled(counter, rng)
    assert [found[row] for row in range(len(rows))] == endings(asked.instances(), len(rows))
    assert counter.counts.iloc[0] == asked.count()


@pytest.mark.parametrize("framed", [True, False])
@given(cases(clocks=["int", "epoch"]), st.integers(1, 30), st.randoms(use_true_random=True))
def test_rows_may_come_late_by_the_lateness(framed, case, lateness, rng):
    rows = sorted(case.rows, key=lambda row: row[2] + rng.randrange(lateness))
    counter, replies = Counter(case.delta, case.motif, lateness=lateness), []
    for first in range(0, len(rows), size := rng.randint(1, 5)):
        part = rows[first : first + size]
        names = [f"row{first + n:03}" for n in range(len(part))]
        replies.append(counter.update(as_frame(part, names) if framed else part))
        counter = maybe_pickled(counter, rng)
    replies.append(counter.flush())
    table = (
        pd.concat(replies).sort_index().to_numpy() if framed and rows else np.concatenate(replies)
    )
    expected = oracle.instances(rows, case.pairs, case.delta, "strict", case.directed)
    assert table[:, 0].tolist() == endings(expected, len(rows))


def started(**options):
    counter = Counter(10, ["path2", "cycle3"], **options)
    counter.update([("a", "b", 1), ("b", "c", 5)])
    return counter


@pytest.mark.parametrize(
    ("batch", "problem"),
    [
        ([("c", "a", 6), ("c", "a", 4)], "t = 4 is older .* t = 5; pass lateness="),
        ([("c", "a", 6), ("c", "a", "soon")], "time"),
        ([("c", "a", 6.0), ("c", "a", math.inf)], "inf"),
        ([("c", "a", 6), ("c", "a")], "row"),
        (as_frame([("c", "a", pd.Timestamp("2024"))]), "kind of times"),
    ],
)
def test_a_bad_batch_leaves_the_state_as_it_was(batch, problem):
    counter = started()
    before = pickle.dumps(counter)
    with pytest.raises((ValueError, TypeError), match=problem):
        counter.update(batch)
    assert pickle.dumps(counter) == before
    assert counter.update(("c", "a", 7)).tolist() == [[1, 1]]


@pytest.mark.parametrize("form", [list, as_frame])
@pytest.mark.parametrize("spare", [1, 99])
def test_ctrl_c_leaves_the_state_as_it_was(form, spare):
    def interrupted(index, n_edges, count=growing_index.GrowingIndex.count):
        count(index, n_edges)
        raise KeyboardInterrupt

    with mock.patch.object(running_features, "SPARE_EDGES", spare):
        counter = started()
        with (
            mock.patch.object(growing_index.GrowingIndex, "count", interrupted),
            pytest.raises(KeyboardInterrupt),
        ):
            counter.update(form([("c", "a", 6), ("c", "new", 6), ("a", "b", 30), ("b", "c", 31)]))
        assert counter.counts.tolist() == [1, 0]
        assert counter.update(("c", "a", 7)).tolist() == [[1, 1]]


@pytest.mark.parametrize("form", [tuple, list, np.array, "dict", "series"])
def test_a_batch_may_be_one_row(form):
    def named(row):
        fields = dict(zip(("t", "dst", "src"), row[::-1], strict=True))
        return fields if form == "dict" else pd.Series(fields)

    counter, written = Counter(9, "path2"), form if callable(form) else named
    assert [counter.update(written(row)).tolist() for row in [(1, 2, 7), (2, 3, 8)]] == [
        [[0]],
        [[1]],
    ]


def test_three_records_or_files_are_no_row(tmp_path):
    records = [{"src": n, "dst": n + 1, "t": n} for n in range(3)]
    paths = [str(tmp_path / f"{n}.csv") for n in range(3)]
    for record, path in zip(records, paths, strict=True):
        pd.DataFrame([record]).to_csv(path, index=False)
    for batch in (records, pd.DataFrame(records).to_records(index=False), paths):
        assert Counter(9, "path2").update(batch).tolist() == [[0], [1], [1]]


def test_late_rows_can_be_dropped():
    counter = started(late="drop")
    assert counter.update([("c", "a", 6), ("b", "c", 4)]).tolist() == [[1, 1], [0, 0]]
    assert counter.dropped == 1


def test_times_may_turn_out_to_be_floats_or_finer_dates():
    assert started().update([("c", "a", 5.5)]).tolist() == [[1, 1]]
    counter = Counter("1s", "path2")
    for unit, time, row, expected in [
        ("s", "10", "ab", 0),
        ("ms", "10.999", "bc", 1),
        ("s", "12", "ca", 0),
    ]:
        t = np.array([f"2024-01-01T00:00:{time}"], f"M8[{unit}]")
        assert counter.update((np.array([row[0]]), np.array([row[1]]), t)).item() == expected


def test_the_two_sides_of_a_bipartite_stream_stay_apart():
    counter = Counter(9, ["path2", "fan-in2"], bipartite=True)
    assert [counter.update(row).tolist() for row in [(1, 2, 0), (2, 2, 1), (2, 3, 2)]] == [
        [[0, 0]],
        [[0, 1]],
        [[0, 0]],
    ]


def test_totals_may_outgrow_64_bits_and_cells_never_wrap():
    def on_one_pair(t):
        return 0 * t, 0 * t + 1, t

    counter, n = Counter(2000, "a>b " * 6), 80_000
    for part in np.split(np.arange(n), 16):
        counter.update(on_one_pair(part))
    total = math.comb(2000, 6) + (n - 2000) * math.comb(2000, 5)
    assert counter.counts.item() == total > 2**64
    with pytest.raises(OverflowError, match="64 bits"):
        counter.update(on_one_pair(np.repeat(n + np.arange(6), 9000)))
    assert counter.update((0, 1, n)).item() == math.comb(2000, 5)


@pytest.mark.parametrize("motif", ["path2", presto.Motif("path2", where="e1.tag != e2.tag")])
def test_memory_stays_flat_with_ever_new_ids_and_values(motif):
    counter, kept = Counter(50, motif), []
    tracemalloc.start()
    with mock.patch.object(running_features, "SPARE_EDGES", 1000):
        for t in np.arange(40_000).reshape(-1, 500):
            counter.update({"src": t, "dst": t + 1, "t": t, "tag": t.astype(str)})
            kept.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert counter.counts.item() == 39_999
    assert len(pickle.dumps(counter)) < 9000
    assert max(kept[-20:]) < max(kept[:20]) + 400_000


def test_a_state_from_a_later_release_is_refused():
    state = started().__getstate__() | {"version": 99}
    with pytest.raises(ValueError, match=r"version 99.*upgrade presto"):
        Counter.__new__(Counter).__setstate__(state)


@pytest.mark.parametrize("name", CYCLE_SUMS)
def test_cycles_equal_the_whole_table(name, network):
    edges, counter = network(name), Counter(86_400, CYCLES)
    rows = np.column_stack([edges.src, edges.dst, edges.t])
    table = np.concatenate([counter.update(part) for part in np.array_split(rows, 2000)])
    assert counter.counts.tolist() == CYCLE_SUMS[name]
    assert (table == presto.features(rows, 86_400, CYCLES).to_numpy()).all()


def test_states_of_version_1_resume():
    """Each had been given ("ann", "bob", 1, 100) and ("bob", "cy", 5, 98), with δ = 10."""
    stored = pickle.loads((Path(__file__).parents[1] / "stored/v2-streams.pickle").read_bytes())
    batch = pd.DataFrame({"src": ["cy"], "dst": ["ann"], "t": [9], "amount": [95]}, ["third"])
    assert stored["counter"].update(batch).to_dict("index") == {1: {"path": 1, "cycle": 0}}
    assert stored["counter"].flush().to_dict("index") == {"third": {"path": 1, "cycle": 1}}
    assert stored["estimator"].estimate == stored["estimate"] == 0
    fresh = presto.stream.Estimator("cycle3", 10, fraction=0.9, seed=1)
    fresh.update([("ann", "bob", 1), ("bob", "cy", 5), ("cy", "ann", 9)])
    stored["estimator"].update(batch)
    assert stored["estimator"].estimate == fresh.estimate > 0


@pytest.mark.parametrize(
    "where",
    [
        "e2.x >= 1.1 * e1.x",
        "e2.x == e1.x * 0.7 + e1.x * 0.4",
        "max(e1.x, 3) * 1.1 <= abs(e2.x)",
        "e2.x / e1.x * 100 == 110",
        "e2.t >= 1.1 * e1.t",
    ],
)
def test_an_answer_does_not_depend_on_a_later_row_that_is_not_whole(where):
    rows = [{"src": n, "dst": n + 1, "t": x, "x": x} for n, x in enumerate([100, 110, 999.5])]
    motif = presto.Motif("path2", where=where)
    for cut in range(3):
        counter = presto.stream.Counter(50, motif)
        replies = [counter.update(part) for part in (rows[:cut], rows[cut:])]
        assert np.vstack(replies).ravel().tolist() == [0, 1, 0]
    assert presto.estimate(rows, motif, 50, 9, seed=0) > 0


@pytest.mark.parametrize("cut", range(4))
def test_ids_that_have_become_mixed_stay_so_whichever_are_near(cut):
    rows = [("x", 1, 0), (1, 2, 100), (2, 3, 200), ("y", "x", 300)]
    ordering, equality = (
        presto.stream.Counter(5, presto.Motif("a>b", where=where))
        for where in ("a.id < b.id", "a.id == 'x' or b.id == 3")
    )
    with pytest.raises(ValueError, match="mixed types"):
        [ordering.update(part) for part in (rows[1:][:cut], rows[1:][cut:])]
    first = equality.update(rows[:cut])
    later = pickle.loads(pickle.dumps(equality)).update(rows[cut:])
    assert np.vstack([first, later]).ravel().tolist() == [1, 0, 1, 0]


def test_ids_of_a_text_file_are_compared_as_load_has_them():
    text, motif = "x 9 0\n9 10 100\n", presto.Motif("a>b", where="a.id < b.id")
    counter = presto.stream.Counter(5, motif)
    found = [counter.update(io.StringIO(line)).iloc[0, 0] for line in text.splitlines()]
    assert found == presto.features(io.StringIO(text), 5, motif).iloc[:, 0].tolist() == [0, 0]

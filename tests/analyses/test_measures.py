"""Measures, in a table, on a scan, in a stream and for candidates."""

import csv
import functools
import itertools
import math
import pickle
import random
import re
from decimal import Decimal
from pathlib import Path

import attributed
import numpy as np
import oracle
import oracle_patterns
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from cases import EPOCH_NS, dense, seeds, tuned
from flexible import flexible

import presto
from presto import Measure, Motif
from presto._analyses import features as features_module
from presto._engine import costs
from presto._engine.measures import index
from presto._model import layout
from presto._streams import running_features

pytestmark = pytest.mark.filterwarnings("ignore:in (where|each), no", "ignore:node_attr has")

STATISTICS = ["sum", "mean", "min", "max", "median", "std", "var", "skew", "kurt"]
SMALL = {(costs, "MEASURED_ROWS"): 3, (costs, "SLICE"): 9, (index, "_FIRST_ROOM"): 2}
SMALL |= {(running_features, "SPARE_EDGES"): 2, (features_module, "PART_EDGES"): 4}


@functools.cache
def question(seed):
    """A measure on a small network, and the oracle's cells."""
    rng = random.Random(seed)
    shapes = (
        ["01"]
        if seed % 2
        else ["01 21", "01 12", "01 01", "01 10", "01 02 03", "01 02 21", "01 12 23"]
    )
    asked = flexible(rng, False, size=22 if seed % 2 else 12, shapes=shapes)
    n_nodes, names = len({*itertools.chain(*asked.pairs)}), [*asked.names]
    ends = rng.choice([["src"], ["dst"], ["src", "dst"]])
    for end, node in zip(ends, rng.sample(range(n_nodes), 2), strict=False):
        asked = asked._replace(
            where=asked.where and re.sub(rf"\b{names[node]}\.", f"{end}.", asked.where)
        )
        names[node] = end
    asked = asked._replace(names=names)
    function = rng.choice(["count", "count", "distinct", "distinct", "sum", *STATISTICS])
    edge, node = ("edge", rng.randrange(len(asked.pairs))), ("node", rng.randrange(n_nodes))
    parts = [(edge, name) for name in ("size", "price", "weight", "flag", "age")] + [(node, "age")]
    parts += [(node, None), (node, None), (edge, None), (edge, "kind"), (node, "group")] * (
        function == "distinct"
    )
    part, attribute = (None, None) if function == "count" else rng.choice(parts)
    per = rng.sample(range(n_nodes), rng.choice([0, 0, 1, 1, 2]))
    owner = part and (f"e{part[1] + 1}" if part[0] == "edge" else names[part[1]])
    of = f"{function}({owner}{f'.{attribute}' if attribute else ''})" if part else function
    cells = [
        oracle_patterns.measure(asked, row, function, part, attribute, per)
        for row in range(len(asked.rows))
    ]
    return asked, Measure(asked.motif, of, per=[names[n] for n in per]), np.array(cells, float)


def frame_of(asked):
    frame = pd.DataFrame(asked.rows, columns=["src", "dst", "t"])
    return frame.assign(**{k: pd.Series(v, dtype=object) for k, v in asked.edge_attr.items()})


def in_a_table(asked, measure, rng, folder):
    return presto.features(asked.edges, asked.delta, [measure, "path2"], ties=asked.ties)


def on_a_scan(asked, measure, rng, folder):
    with tuned({(layout, "ROW_GROUP_ROWS"): 3}):
        asked.edges.to_parquet(folder / "edges.parquet")
    scan, target = (
        presto.scan(folder / "edges.parquet"),
        folder / rng.choice(["f.csv", "f.parquet"]),
    )
    presto.features(scan, asked.delta, measure, to=target, ties=asked.ties)
    table = (
        pd.read_csv(target, skip_blank_lines=False)
        if target.suffix == ".csv"
        else pd.read_parquet(target)
    )
    return table.set_axis(oracle.in_time_order(asked.rows))


def in_a_stream(asked, measure, rng, folder):
    frame, replies = frame_of(asked).sort_values("t", kind="stable"), []
    options = {"ties": asked.ties, "node_attr": asked.node_attr}
    counter = presto.stream.Counter(asked.delta, [measure, "path2"][: rng.randint(1, 2)], **options)
    for begin, end in itertools.pairwise(
        sorted([0, *rng.sample(range(len(frame)), 4), len(frame)])
    ):
        peeked = counter.peek(pd.concat([frame[begin : begin + 1], frame[-1:]]))
        replies.append(counter.update(frame[begin:end]))
        if end > begin:
            np.testing.assert_array_equal(
                *(each[:1].to_numpy(float) for each in (peeked, replies[-1]))
            )
        counter = pickle.loads(pickle.dumps(counter)) if end % 3 == 0 else counter
    return pd.concat(replies)


def as_candidates(asked, measure, rng, folder):
    """Rows that come last at their time, each with the network up to it."""
    frame, tables = frame_of(asked), []
    for row in frame.drop_duplicates("t", keep="last").index[:4]:
        rest = presto.load(frame.drop(row), edge_attr=True, node_attr=asked.node_attr)
        at = frame.loc[[row, *rng.sample(range(len(frame)), 3)], ["src", "dst", "t"]]
        tables.append(presto.features(rest, asked.delta, measure, at=at, ties=asked.ties)[:1])
    return pd.concat(tables)


@pytest.mark.more_examples
@pytest.mark.parametrize("way", [in_a_table, on_a_scan, in_a_stream, as_candidates])
def test_cells_equal_the_oracle(way, tmp_path):
    chosen, filled = seeds(lambda n: (min(2 * n, 30) + n) * (4 if way is in_a_table else 1)), 0
    for seed in chosen:
        (asked, measure, cells), rng = question(seed), random.Random(seed)
        with tuned(SMALL if seed % 3 else {}):
            try:
                table = way(asked, measure, rng, tmp_path)
                found = table.iloc[:, 0].to_numpy(float)
                np.testing.assert_allclose(found, cells[table.index], rtol=1e-9, atol=1e-9)
            except Exception as error:
                error.add_note(f"{seed}: {measure!r} {asked}")
                raise
        filled += bool(np.nan_to_num(cells).any())
    assert filled > len(chosen) / 3


@pytest.mark.more_examples
@pytest.mark.parametrize("is_range", [False, True], ids=["orders", "ranges"])
def test_a_candidate_gets_the_cell_and_instances_that_it_would_get_if_appended(is_range):
    chosen, filled = seeds(lambda examples: min(examples, 15) + examples // 2), 0
    for seed in chosen:
        rng = random.Random(seed)
        asked = flexible(rng, is_range, size=16)
        asked = asked._replace(order="given") if seed % 3 == 0 else asked
        frame, options = frame_of(asked), {"ties": asked.ties}
        load = functools.partial(presto.load, edge_attr=True, node_attr=asked.node_attr)
        at = frame.sample(5, random_state=seed).set_axis([*"vwxyz"])
        expected = [
            presto.features(
                load(pd.concat([frame, at[n : n + 1]])), asked.delta, asked.motif, **options
            ).iloc[-1, 0]
            for n in range(len(at))
        ]
        found = presto.features(load(frame), asked.delta, asked.motif, at=at, **options)
        assert found.iloc[:, 0].to_dict() == dict(zip("vwxyz", expected, strict=True)), seed
        listed = presto.instances(
            load(frame), asked.motif, asked.delta, at=at, long=True, **options
        )
        own = listed[listed.row == -1].candidate.tolist()
        assert own == [label for label, n in zip("vwxyz", expected, strict=True) for _ in range(n)]
        counter = presto.stream.Counter(
            asked.delta,
            asked.motif,
            node_attr=asked.node_attr,
            lateness=asked.delta * (seed % 2),
            **options,
        )
        counter.update(frame[frame.t <= at.t.min()])
        first = at[at.t == at.t.min()]
        assert counter.peek(first).equals(found.loc[first.index]), seed
        filled += sum(expected) > 0
    assert filled > len(chosen) / 3


@pytest.fixture(scope="module")
def payments():
    frame = pd.DataFrame(dense(random.Random(0), 900, 9)).sort_values("t", ignore_index=True)
    amounts = np.random.default_rng(0).lognormal(3, 2, len(frame)).round(2)
    return frame.assign(t=frame.t // 2, amount=amounts)


EVERYTHING = presto.measures("amount") | {"cycles": "cycle3", "fan": "fan-in2"}


@pytest.mark.parametrize("form", ["frames", "arrays", "dates"])
def test_a_stream_gives_the_same_bits_however_it_is_split(payments, form, monkeypatch):
    deltas, options = [20, 70], {"edge_attr": {"amount": 4}} if form == "arrays" else {}
    if form == "dates":
        payments, deltas = payments.assign(t=pd.to_datetime(payments.t, unit="s")), ["20s", "70s"]
    expected = presto.features(payments, deltas, EVERYTHING)
    counter, replies = presto.stream.Counter(deltas, EVERYTHING, src=0, dst=1, t=2, **options), []
    rows, rng = payments.to_numpy(float) if form == "arrays" else payments, random.Random(0)
    read, n_read = counter._reader.read, []
    monkeypatch.setattr(counter._reader, "read", lambda *args: n_read.append(1) or read(*args))
    cuts = sorted({0, *rng.sample(range(len(rows)), 60), *range(500, 520), len(rows)})
    with tuned({(running_features, "SPARE_EDGES"): 100}):
        for begin, end in itertools.pairwise(cuts):
            replies.append(counter.update(rows[begin:end]))
    assert len(n_read) < 9  # the others skipped the reader
    if form == "arrays":
        np.testing.assert_array_equal(np.vstack(replies), expected.to_numpy(float))
    else:
        assert pd.concat(replies).equals(expected)
    assert counter.counts.equals(expected[counter.counts.index].sum().rename("count"))
    assert len(counter.counts) == 4


def test_peeking_changes_nothing(payments):
    counter, replies = presto.stream.Counter(40, EVERYTHING), []
    for begin in range(0, len(payments), 100):
        past, coming = payments[:begin], payments[begin : begin + 100]
        at = pd.concat(
            [coming[:9], coming[:9].assign(t=coming.t + 30, dst=99), coming[:1].assign(t=10**6)]
        )
        if begin:
            before = pickle.dumps(counter)
            assert counter.peek(at).equals(presto.features(past, 40, EVERYTHING, at=at))
            assert pickle.dumps(counter) == before
        replies.append(counter.update(coming))
    assert pd.concat(replies).equals(presto.features(payments, 40, EVERYTHING))
    with pytest.raises(ValueError, match="its past is forgotten"):
        counter.peek(payments[:1])


def test_a_cell_depends_neither_on_later_rows_nor_on_the_order_of_ties(payments):
    table = presto.features(payments, 40, EVERYTHING)
    changed = pd.concat([payments[:400], payments[400:700].assign(amount=1e12, src=0)])
    assert presto.features(changed, 40, EVERYTHING)[:400].equals(table[:400])
    shuffled = payments.sample(frac=1, random_state=0)
    assert presto.features(shuffled, 40, EVERYTHING).sort_index().equals(table)


def test_nodes_are_candidates_for_the_measures_that_name_no_destination(payments):
    counter, nodes = presto.stream.Counter(40, EVERYTHING), pd.DataFrame({"src": [3, 77], "t": 460})
    counter.update(payments)
    found = presto.features(payments, 40, EVERYTHING, at=nodes)
    as_edges = presto.features(payments, 40, EVERYTHING, at=nodes.assign(dst=4))
    assert found.equals(as_edges.filter(regex="^src_"))
    assert found.equals(counter.peek(nodes))
    assert found.src_in_degree.gt(0).tolist() == [True, False]
    with pytest.raises(ValueError, match="only measures that do not name dst"):
        presto.features(payments, 40, Measure("x>dst"), at=nodes)


@pytest.mark.parametrize("form", ["frame", "arrow", "dict", "file", "renamed", "scan"])
@pytest.mark.parametrize("names", [("dst", "src", "t"), ("payee", "payer", "booked")])
def test_candidates_are_read_by_the_names_of_the_networks_columns(form, names, tmp_path):
    src, dst, t = names  # not what a guess would take
    past = pd.DataFrame({dst: [2, 2, 1], src: [1, 1, 3], "time": [7, 8, 9], t: [1, 2, 3]})
    network = presto.load(past, src=src, dst=dst, t=t)
    at, plain = pd.DataFrame({dst: [3], src: [1], "time": [0], t: [4]}), [(1, 3, 4)]
    at.to_csv(tmp_path / "at.csv", index=False)
    presto.load(plain).to_parquet(tmp_path / "at.parquet")
    given = {
        "frame": at,
        "arrow": pa.table(at),
        "dict": at.to_dict("list"),
        "file": tmp_path / "at.csv",
        "renamed": pd.DataFrame(plain, columns=["from", "to", "timestamp"]),
        "scan": presto.scan(tmp_path / "at.parquet"),
    }
    sent = Measure("src>x")
    assert presto.features(network, 10, sent, at=given[form]).to_numpy().tolist() == [[2]]
    nodes = at[[src, "time", t]]
    assert presto.features(network, 10, sent, at=nodes).to_numpy().tolist() == [[2]]


@pytest.mark.parametrize("text", ["src,t\n1,3\n2,3", "time,x,src\n3,9,1\n3,9,2", "1 3\n2 3"])
def test_a_file_may_hold_nodes(text, tmp_path):
    (tmp_path / "at").write_text(text)
    found = presto.features([(1, 2, 1), (1, 3, 2)], 5, Measure("src>x"), at=tmp_path / "at")
    assert found.to_numpy().tolist() == [[2], [0]]


def test_nodes_in_a_file_keep_their_zone_and_their_large_ids(tmp_path):
    t = pd.date_range("2024-02-01", periods=3, freq="h", tz="CET")
    pq.write_table(pa.table({"src": [2**60 + 1, None], "t": t[1:]}), tmp_path / "at")
    past = pd.DataFrame({"src": [2**60 + 1], "dst": 1, "t": t[:1]})
    with pytest.warns(UserWarning, match="dropped 1 row"):
        found = presto.features(past, "1h", Measure("src>x"), at=tmp_path / "at")
    assert found.to_numpy().tolist() == [[1], [0]]


@pytest.mark.parametrize(
    ("network", "at", "message"),
    [
        ([(1, 2, pd.Timestamp("2024-02-01"))], [(1, 2, 1706790000)], "must be dates without"),
        (presto.load([(1, 2, 1)], bipartite=True), presto.load([(1, 2, 3)]), "bipartite=True"),
        ([(1, 2, 1)], presto.load([(1, 2, 3)], bipartite=True), "bipartite=False"),
        ([(1, 2, 1)], {"src": [1], "dst": [3]}, "too few"),
        ([(1, 2, 1)], {"src": [1], "amount": [3]}, "need a column 't'"),
        ([(1, 2, 1)], {"src": [1], "date": [3], "time": [4]}, "need a column 't'"),
    ],
)
def test_candidates_of_another_kind_than_the_network_are_refused(network, at, message):
    with pytest.raises(ValueError, match=message):
        presto.features(network, math.inf, Measure("src>x"), at=at)


@pytest.mark.parametrize("bipartite", [False, True])
@pytest.mark.parametrize("banks", [[1, 1, 2, 2], [0.5, 0.5, 1.5, 1.5], [*"xxyy"]])
def test_a_candidates_new_node_has_its_attributes(banks, bipartite):
    rows, at = [("a", "b", 1)], [("a", end, 2) for end in "qzbc"]
    nodes = pd.DataFrame({"bank": banks}, [*"abcz"])
    abroad = Motif("a>b a>c", where="c.bank != a.bank")
    network = presto.load(rows, node_attr=nodes, bipartite=bipartite)
    assert presto.features(network, 5, abroad, at=at).iloc[:, 0].tolist() == [0, 1, 0, 1]
    assert presto.instances(network, abroad, 5, at=at)["c.bank"].tolist() == banks[2:]
    stored = pickle.loads(pickle.dumps(network))
    with pytest.warns(UserWarning, match="3 node.* have no edge, and so no bank"):
        assert not presto.features(stored, 5, abroad, at=at).to_numpy().any()
    cured = presto.features(presto.load(stored, node_attr=nodes), 5, abroad, at=at)
    assert cured.iloc[:, 0].tolist() == [0, 1, 0, 1]
    assert presto.features(stored, 5, Measure("src>x", "distinct(x.bank)"), at=[("a", 2)]).size == 1


@pytest.mark.parametrize("at", [((1, 2), (5, 6), 3), ((1, 2), 3)])
def test_a_candidates_ids_may_be_tuples(at):
    assert presto.features([((1, 2), (3, 4), 1)], 5, Measure("src>x"), at=[at]).iloc[0, 0] == 1


NODES = pd.DataFrame({"t": [4, 9], "amount": [9, 4], "src": [1, 1]})


@pytest.mark.parametrize(
    "at",
    [
        NODES.set_index("t"),
        NODES.set_index("t")[["src"]],
        NODES.to_dict("records"),
        NODES.to_records(index=False),
        NODES[["src", "t"]].to_numpy(),
        pl.DataFrame(NODES.to_dict("list")).lazy(),
        "nodes.csv",
    ],
    ids=["indexed", "one column", "records", "structured", "array", "lazy", "file"],
)
def test_nodes_come_in_any_form_of_table(at, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    NODES.to_csv("nodes.csv", index=False)
    rows, sent = [(1, 2, 1), (1, 3, 2)], Measure("src>x")
    counter = presto.stream.Counter(5, sent)
    counter.update(rows)
    for found in (presto.features(rows, 5, sent, at=at), counter.peek(at)):
        assert np.asarray(found).tolist() == [[2], [0]]


@pytest.mark.parametrize("at", [{"src": 1, "t": 4}, {"src": 1, "dst": 7, "t": 4}])
def test_a_candidate_may_be_one_named_row(at):
    assert presto.features([(1, 2, 1)], 5, Measure("src>x"), at=at).iloc[0, 0] == 1


def test_a_column_called_age_is_not_taken_for_an_edges_age():
    with pytest.raises(ValueError, match="another name"):
        presto.measures("age")


def test_the_instances_behind_a_measure(payments):
    at = payments[800:805].set_axis([*"abcde"])
    for measure in (Measure("x-src", "sum(e1.amount)"), Measure(Motif("x>dst y>dst", order="any"))):
        listed = presto.instances(payments, measure, 40, at=at)
        cells = presto.features(payments, 40, measure, at=at).iloc[:, 0]
        by_candidate = listed.groupby("candidate")
        found = by_candidate["e1.amount"].sum() if "e1.amount" in listed else by_candidate.size()
        assert found.reindex(at.index, fill_value=0).tolist() == pytest.approx(cells.tolist())
        end = listed.columns.intersection(["src", "dst"])[0]
        assert listed[end].tolist() == at[end][listed.candidate].tolist() != []


def on_one_pair(values, of, delta=3):
    rows = {
        "src": [0] * len(values),
        "dst": [1] * len(values),
        "t": range(len(values)),
        "x": values,
    }
    return presto.features(rows, delta, Measure("src>dst", of)).iloc[-1, 0]


@pytest.mark.parametrize("function", STATISTICS)
def test_nothing_drifts(function):
    cents = [0.01, 0.02, 0.07, 0.04]
    after = on_one_pair([1e12 + 0.37, -3e15, math.inf, 7e11, *cents, 0], f"{function}(e1.x)", 4)
    assert after == on_one_pair([*cents, 0], f"{function}(e1.x)", 4)
    assert after == pytest.approx(getattr(pd.Series(cents), function)(), rel=1e-13)


def test_sums_of_integers_and_decimals_are_exact():
    assert on_one_pair([2**62 + 1, 2**61 + 3, -7, 0], "sum(e1.x)") == 2**62 + 2**61 - 3
    with pytest.raises(OverflowError, match="too large to be exact"):
        on_one_pair([2**62, 2**62, 2**62, 0], "sum(e1.x)")
    amounts = [Decimal("123456789012.000000000000000001"), Decimal("-0.1"), Decimal("0.25")]
    assert on_one_pair([*amounts, None], "sum(e1.x)") == Decimal("123456789012.150000000000000001")
    assert on_one_pair([2**60, 2**60 + 1, 2**60 + 2, 0], "var(e1.x)") == 1


def test_ages_are_in_seconds_for_dates_and_keep_their_nanoseconds():
    t = pd.to_datetime([EPOCH_NS, EPOCH_NS + 2, EPOCH_NS + 7])
    wanted = [Measure("src>dst", f"{name}(e1.age)") for name in ("min", "max", "sum", "var")]
    table = presto.features(pd.DataFrame({"src": 0, "dst": 1, "t": t}), "1s", wanted)
    assert table.iloc[-1].tolist() == pytest.approx([5e-9, 7e-9, 12e-9, 2e-18], rel=1e-12, abs=0)


def test_candidates_may_have_finer_times_and_other_types_of_ids():
    network = pd.DataFrame(
        {"src": ["7"], "dst": ["b"], "t": pd.to_datetime([10], unit="s").as_unit("s")}
    )
    at = pd.DataFrame(
        {"src": [7, 7], "dst": [8, 8], "t": pd.to_datetime([10_500, 9_500], unit="ms")}
    )
    ages = presto.features(network, "1min", Measure("src>x", "min(e1.age)"), at=at)
    assert ages.iloc[:, 0].tolist() == pytest.approx([0.5, math.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Measure("a>b"), "names neither src nor dst; call the node"),
        (lambda: Measure("x>dst", "avg(e1.x)"), "did you mean mean"),
        (lambda: Measure("x>dst", "sum"), r"as in sum\(e1.amount\)"),
        (lambda: Measure("x>dst", "sum(e2.x)"), "in of, at character 1, 'e2': the motif has no e2"),
        (lambda: Measure("x>dst", "sum(e1.x + 1)"), "takes one attribute"),
        (lambda: Measure("x>dst", per="y"), "choose from 'x', 'dst'"),
        (lambda: on_one_pair(["a", "b"], "sum(e1.x)"), r"is text.*write distinct\(e1.x\)"),
        (lambda: on_one_pair(["1.5", "about 2"], "sum(e1.x)"), "is text such as 'about 2'"),
        (lambda: on_one_pair([1, 2], "sum(e1.y)"), "the edges have no attribute 'y'"),
        (lambda: presto.count([(0, 1, 0)], Measure("x>dst"), 1), "goes to features"),
        (lambda: presto.instances([(0, 1, 0)], Measure("x>dst"), 1), "pass at="),
        (
            lambda: presto.features(
                {"src": [0], "dst": [1], "t": [0], "x": [1]},
                1,
                Motif("path2", where="e2.x > 0"),
                at=[(1, 2, 1)],
            ),
            "the candidates have no column 'x'",
        ),
    ],
)
def test_errors_say_what_to_write(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_a_measure_prints_compares_and_pickles():
    measure = Measure(Motif("a>src a>m m>dst", order="flow"), "distinct(m)", per="a")
    assert eval(repr(measure)) == measure == pickle.loads(pickle.dumps(measure))
    assert str(measure) == "distinct(m) per a of a>src a>m m>dst; order flow"
    assert Measure("x>dst") == Measure("y>dst") != Measure("x>src")
    assert presto.measures("Amount Paid")["src_in_Amount Paid_sum"].of == "sum(e1['Amount Paid'])"


def test_a_total_beyond_64_bits_does_not_raise_while_the_cells_fit():
    leaves = np.arange(1, 5001)
    table = presto.features((0 * leaves, leaves, leaves), math.inf, "fan-out6")
    assert math.comb(5000, 6) > 2**64
    assert table["fan-out6"].tolist() == [math.comb(n, 5) for n in range(5000)]
    with pytest.raises(OverflowError, match=r"more than 2\^62 instances"):
        presto.features((0 * leaves, leaves, leaves), math.inf, "fan-out7")


def test_node_counts_of_many_motifs(payments):
    motifs = ["M24", Motif("x>y x>z", order="any"), "cycle2..3"]
    table = presto.node_counts(payments, motifs, 9)
    for label, motif in zip(table.columns.unique("motif"), motifs, strict=True):
        assert table[label].rename_axis(columns=None).equals(presto.node_counts(payments, motif, 9))
    assert presto.node_counts(payments, [(0, 1), (1, 2)], 9).columns.tolist() == [*"abc"]


with (Path(__file__).parent / "reference_measures.csv").open() as file:
    REFERENCE = list(csv.DictReader(file))  # from a separate brute-force program


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: f"{case['of']} {case['motif']}")
def test_reference_columns(case, data_file):
    motif = Motif(case["motif"], order=case["order"] or "given", where=case["where"] or None)
    measure, edges = (
        Measure(motif, case["of"], per=case["per"]),
        attributed.load(case["network"], data_file),
    )
    cells = presto.features(edges, int(case["delta"]), measure, ties=case["ties"]).iloc[:, 0]
    found = cells.count(), cells.sum(), (cells * (1 + cells.index % 97)).sum()
    assert found == pytest.approx(
        [float(case[n]) for n in ("cells", "sum", "weighted_sum")], rel=1e-10
    )

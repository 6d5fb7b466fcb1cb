"""Whatever our own parsers are given, they give a result or an error of ours."""

import csv
import dis
import io
import itertools
import re
import warnings
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from cases import rows_of
from hypothesis import given, settings
from hypothesis import strategies as st

import presto
from presto._cli.main import main
from presto._sources.readers import streams

EDGES = [("a", "b", 1), ("b", "c", 2)]
cheap = settings(max_examples=10 * settings.default.max_examples)


def texts_of(*pieces, most=12):
    return st.lists(st.sampled_from(pieces) | st.text(max_size=2), max_size=most).map("".join)


def assert_ours(call):
    """An error counts as ours if the line that raised it is."""
    try:
        with warnings.catch_warnings(action="ignore"):
            call()
    except (ValueError, TypeError) as error:
        last = error.__traceback__
        while last.tb_next:
            last = last.tb_next
        is_raised = dis.opname[last.tb_frame.f_code.co_code[last.tb_lasti]] == "RAISE_VARARGS"
        if not (is_raised and last.tb_frame.f_globals["__name__"].startswith("presto.")):
            raise


@cheap
@given(
    texts_of("a", "b", "c", ">", "<", "-", "--", "->", " ", ",", "01", "cycle", "M", "9" * 20, "²")
)
def test_motifs(text):
    assert_ours(lambda: presto.Motif(text)._repr_svg_())
    assert_ours(lambda: presto.Motif("a>b b>c", without=text))


@cheap
@given(
    texts_of(
        "e1.t",
        "e2.x",
        "a.id",
        "1",
        ".5",
        "'1h'",
        "e9",
        *"+-*/<()[],' ",
        "==",
        " in ",
        " or ",
        "None",
    )
)
def test_where(text):
    edges = presto.load(pd.DataFrame(EDGES).assign(x=[1.0, 0.5]), src=0, dst=1, t=2, edge_attr="x")
    assert_ours(lambda: presto.count(edges, presto.Motif("a>b b>c", where=text), 5))


@cheap
@given(
    texts_of(
        "1",
        "0",
        ".",
        "e",
        "e999",
        "-",
        "+",
        " ",
        "h",
        "min",
        "d",
        "inf",
        "9" * 60,
        "٣",
        "²",
        most=6,
    )
)
def test_durations(text):
    edges = presto.load(EDGES, time_unit="s")
    assert_ours(lambda: presto.count(edges, "a>b", text))
    assert_ours(lambda: presto.count(edges, presto.Motif("a>b b>c", max_gap=text), 5))


FIELDS = [
    *("1", "2", "a", "1.5", "1e999", "9" * 25, "", "NA", "src", "dst", "t", "#", "% sym", "Total"),
    *('"', '"a b"', '""', "13/03/2024", "2024-03-13 09:00", "9:30", "1 day, 9:30", "UTC", "{", "["),
]


@cheap
@given(
    st.lists(st.lists(texts_of(*FIELDS, most=2) | st.sampled_from(FIELDS), max_size=5), max_size=6),
    st.sampled_from([*",; \t|:", ", "]),
)
def test_text(rows, separator):
    text = "\n".join(map(separator.join, rows))
    assert_ours(lambda: presto.load(io.StringIO(text), edge_attr=True))
    assert_ours(lambda: presto.load(EDGES, node_attr=io.StringIO(text)))


words = texts_of(*'", ;\t\n\r#%|:', "\r\n", ', "', "\n \n", "7", most=6).map(
    lambda text: "k" + "".join(c for c in text if c not in "\0\ufeff") + "k"
)


@cheap
@given(
    st.lists(st.tuples(words, words, st.integers(0, 99), words), min_size=1, max_size=5),
    st.sampled_from(",;\t| "),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from([16, 1 << 20]),
    st.booleans(),
)
def test_any_frame_survives_to_csv_and_load(rows, separator, quoting, ending, chunk, index):
    frame = pd.DataFrame(rows, columns=["src", "dst", "t", "note"])
    if separator == " ":  # there a row is one line
        frame = frame.replace("[\n\r]", "", regex=True)
    if any(re.search("[\t\r]", str(cell)) for row in rows for cell in row):
        quoting = csv.QUOTE_ALL  # some writers would leave those bare
    text = frame.to_csv(sep=separator, quoting=quoting, lineterminator=ending, index=index)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(streams, "CHUNK_BYTES", chunk)
        read = presto.load(io.BytesIO(text.encode()), edge_attr="note")
    expected = presto.load(frame, edge_attr="note")
    assert rows_of(read) == rows_of(expected)
    assert read.edge_attr.note.tolist() == expected.edge_attr.note.tolist()


def test_spaces_are_tidied_outside_quotes_only():
    text = 'src,dst,t\n"Smith, ""Bob""", "Smith,""Bob""",1\n"a\n \nb","a\n\nb",2\n \n'
    assert len(presto.load(io.StringIO(text)).nodes) == 4


@pytest.mark.parametrize("lines", [*itertools.permutations(["a,b,1", "# of x,c,2", "b,c,3"])])
@pytest.mark.parametrize("header", ["", "src,dst,t\n"])
def test_a_comment_that_could_be_a_row_is_counted_and_its_cures_work(header, lines):
    text = header + "\n".join(lines)
    with pytest.warns(UserWarning, match="1 comment"):
        edges = presto.load(io.StringIO(text))
    assert (len(edges), edges.dropped) == (2, {"comment that could be a row": 1})
    assert len(presto.features(edges, 9)) == 2
    assert [len(presto.load(io.StringIO(text), comments=each)) for each in ("", "#%")] == [3, 2]


def read(text, **options):
    return presto.load(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: read("1," * 2**19), "16,384 columns"),
        (lambda: read("1 " * 2**19), "16,384 columns"),
        (lambda: read("x" * 2**26 + "y"), "line of over 64 MiB"),
        (lambda: presto.Motif("a>b " * 10**6), "10,000 characters"),
        (lambda: presto.Motif(itertools.repeat((0, 1))), "the limit is 16"),
        (lambda: presto.Motif("path3", max_gap=range(1, 10**9)), "the limit is 16"),
        (lambda: presto.census(EDGES, range(1, 10**9)), "the limit is 10,000"),
        (lambda: presto.stream.Counter(range(1, 10**9)), "the limit is 10,000"),
        (lambda: presto.Motif("cycle999999999999"), "the limit is 16"),
        (lambda: presto.Motif("cycl999999999999"), "(?s)^(?!.*mean 'cycle9)"),
        (lambda: presto.Motif("a>b", where=f"a.id in {[*range(5000)]}"), "node attribute"),
        (lambda: read("", src="from"), "is empty"),
        (lambda: presto.load(EDGES, node_attr=io.StringIO("")), "is empty"),
        (
            lambda: presto.count(
                presto.load(EDGES, node_attr={"BANK": {"a": 1}}),
                presto.Motif("a>b", where="a.bank"),
                1,
            ),
            "did you mean 'BANK'",
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_limits_and_causes_are_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_the_cure_for_too_many_ids_works_as_typed():
    with pytest.raises(ValueError, match="as in") as refusal:
        presto.Motif("a>b", where=f"a.id in {[*range(5000)]}")
    option, where = str(refusal.value).partition("as in ")[2].split(", and write ")
    edges = presto.load(EDGES, **eval(f"dict({option})", {"ids": ["b"]}))
    assert presto.count(edges, presto.Motif("a>b", where=where), 1) == 1


@pytest.mark.parametrize("delta", [5, "5s"])
@pytest.mark.parametrize(
    "call",
    [
        *(f"{name}(edges, {{1}}, {{0}})" for name in ("count", "instances", "approximate")),
        *(f"{name}(edges, {{0}}, {{1}})" for name in ("census", "features")),
        "census(edges, [{0}], [{1}])",
        "stream.Counter({0}, {1})",
    ],
)
def test_a_swap_of_motif_and_delta_shows_the_right_call(call, delta):
    scope = {"presto": presto, "edges": presto.load(EDGES, time_unit="s")}
    with pytest.raises(TypeError, match="call presto") as refusal:
        eval("presto." + call.format("'a>b b>c'", repr(delta)), scope)
    right = str(refusal.value).partition("call ")[2]
    assert right == "presto." + call.format(repr(delta), "'a>b b>c'")
    eval(right, scope)


def test_a_swap_in_the_estimator():
    with pytest.raises(TypeError, match=r"stream\.Estimator\('M24', 5\)"):
        presto.stream.Estimator(5, "M24", fraction=0.1)


def test_a_control_character_reaches_neither_a_picture_nor_the_terminal(tmp_path, capsys):
    motif = presto.Motif([("a\x1b[2J", "\x07"), ("\x07", "c")], where="c.id != '\x1b'")
    assert ElementTree.fromstring(motif._repr_svg_()).tag.endswith("svg")
    (tmp_path / "in").write_text("src,dst,t,\x1b[2J\na,b,1,\x1b\nb,c,2,x\n")
    edges = presto.load(tmp_path / "in", edge_attr=True)
    for flags in (["--edge-attr", "*"], ["--t", "when"], ["--t", "3"]):
        main(["count", str(tmp_path / "in"), "-m", "a>b", "-d", "1", *flags])
    assert "\x1b" not in "".join([str(motif), repr(edges), *capsys.readouterr()])


def test_a_unicode_minus():
    edges = read("src,dst,t,amount\na,b,−2,−1.5\nb,c,1,3\n", edge_attr=True)
    assert (edges.t.tolist(), edges.edge_attr.amount.tolist()) == ([-2, 1], [-1.5, 3])


def test_long_first_records():
    assert len(read(f'{{"src": 1, "dst": 2, "t": 3, "text": "{"x" * 2**21}"}}\n' * 2)) == 2
    assert len(read("src,dst,t,text\n" + f'1,2,3,"{"x, " * 2**19}"\n' * 2)) == 2


def test_times_of_half_precision_can_be_prepared_but_not_scanned(tmp_path):
    pq.write_table(pa.table({"src": [1], "dst": [2], "t": np.float16([3])}), tmp_path / "in")
    with pytest.raises(ValueError, match=r"presto\.prepare"):
        presto.scan(tmp_path / "in")
    assert rows_of(presto.load(presto.prepare(tmp_path / "in", tmp_path / "out"))) == [(1, 2, 3)]

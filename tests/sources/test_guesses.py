"""A known name or the convention needs no word. Any other choice warns once, or is refused."""

import datetime
import io
import re
import shlex
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from cases import rows_of

import presto
from presto._cli.main import main

N = 40
ENDS = [(i * i % 13, (i * i + 1 + i % 5) % 13) for i in range(N)]
TIMES = [1_700_000_000 + 60 * i for i in range(N)]
EDGES = [(u, v, t) for (u, v), t in zip(ENDS, TIMES, strict=True)]
COLUMNS = {
    "u": [u for u, _ in ENDS],
    "v": [v for _, v in ENDS],
    "t": TIMES,
    "d": [f"{datetime.datetime.fromtimestamp(t, datetime.UTC):%F %T}" for t in TIMES],
    "w": [100 + i % 3 for i in range(N)],
    "x": [f"x{i % 4}" for i in range(N)],
    "n": [i // 2 for i in range(N)],
    "m": [(3 + i // 2) % 15 for i in range(N)],
}


def table(order, header=""):
    frame = pd.DataFrame({at: COLUMNS[letter] for at, letter in enumerate(order)})
    return frame.set_axis(header.split(","), axis=1) if header else frame


@pytest.fixture(params=["frame", "text", "parquet"])
def source(request, tmp_path):
    def make(frame):
        if request.param == "frame":
            return frame
        if request.param == "text":
            frame.to_csv(tmp_path / "in", index=False, header=frame.columns[0] != 0)
        else:
            frame.rename(columns=str).to_parquet(tmp_path / "in")
        return tmp_path / "in"

    return make


def options_in(message):
    return eval(f"dict({re.search('load with (.*?)(;|$)', str(message))[1]})")


@pytest.mark.parametrize(
    ("order", "header"),
    [
        ("uvt", ""),
        ("duv", ""),
        ("udv", ""),
        ("uvt", "buyer,seller,when"),
        ("vut", "to,from,when2 t"),
        ("tuwvw", "StartTime,SrcAddr,Sport,DstAddr,Dport"),
        ("twwvu", "ts,src_port,dest_port,dest_ip,src_ip"),
        ("tvux", "time,dstip,srcip,user"),
        ("uvxd", "SOURCE_SUBREDDIT,TARGET_SUBREDDIT,POST_ID,TIMESTAMP"),
        ("twuwv", "time,oldBalanceOrig,nameOrig,oldBalanceDest,nameDest"),
        ("tvu", "created_on_date,To Account,From Account"),
    ],
)
def test_names_and_the_convention_need_no_word(source, order, header):
    assert rows_of(presto.load(source(table(order, header)), time_unit="s")) == EDGES


@pytest.mark.parametrize(
    ("order", "header", "left"),
    [
        ("uvwt", "", "2"),
        ("uvtx", "a,b,c,e", "'e'"),
        ("tuv", "time,buyer,seller", ""),
        ("uvwt", "from,to,w,when", "'w'"),
        ("vut", "x,from,time", ""),
        ("uvt", "from,amount,time", ""),
        ("uvtxx", "a,b,time,from_group,to_group", "'from_group', 'to_group'"),
    ],
)
def test_a_guess_warns_once_and_its_options_confirm_it(source, order, header, left):
    given = source(table(order, header))
    with pytest.warns(UserWarning, match="a guess") as said:
        assert rows_of(presto.load(given)) == EDGES
    [warning] = said
    assert (f"leaves out column(s) {left};" in str(warning.message)) == bool(left)
    assert rows_of(presto.load(given, **options_in(warning.message))) == EDGES


def test_a_stream_warns_of_its_guess_once():
    frame, counter = table("uvwt"), presto.stream.Counter(99, "path2")
    with pytest.warns(UserWarning, match="a guess"):
        counter.update(frame[:30])
    counter.update(frame[30:])
    assert counter.counts.tolist() == [presto.count(EDGES, "path2", 99)]


def test_the_command_s_flags_confirm_its_guess_as_typed(tmp_path, capsys):
    table("uvwt", "first one,b,w,when").to_csv(tmp_path / "in", index=False)
    command = ["count", str(tmp_path / "in"), "-m", "path2", "-d", "99"]
    assert main(command) == 0
    before, said = capsys.readouterr()
    assert "add --bipartite if" in said
    assert main([*command, *shlex.split(re.search("load with (.*?);", said)[1])]) == 0
    assert capsys.readouterr() == (before, "")


@pytest.mark.parametrize(
    ("order", "header"),
    [
        ("nmduv", "event_no,by_day,time,person,place"),
        ("nmduv", ""),
        ("ddw", ""),
        ("ddtu", "begun,ended,time,who"),
        ("tuvuv", "time,src_ip,dst_ip,src_host,dst_host"),
    ],
)
def test_readings_that_are_equally_plausible_are_refused(source, order, header):
    with pytest.raises(ValueError, match="src=, dst="):
        presto.load(source(table(order, header)))


def test_dates_are_never_taken_for_nodes():
    first, ids = datetime.datetime(2024, 3, 13), [1_400_000_001, 1_500_000_002]
    rows = [(first, *ids), (first + datetime.timedelta(1), *ids[::-1])]
    for source in (rows, pd.DataFrame(rows), tuple(pd.DataFrame(rows)[n].values for n in range(3))):
        assert presto.load(source).nodes.tolist() == ids


def test_a_unix_time_before_the_ids_is_not_taken_for_a_node_in_silence():
    for shift in (0, 1_400_000_000):
        with pytest.warns(UserWarning, match="a guess"):
            presto.load([(t, u + shift, v + shift) for u, v, t in EDGES])


def test_ratings_without_a_header_name_the_option_for_two_kinds(data_file):
    with pytest.warns(UserWarning, match="bipartite=True"):
        presto.load(data_file("small/ratings.tsv"))


def test_a_first_row_that_is_taken_for_pandas_numbering_is_reported():
    with pytest.warns(UserWarning, match="line 1: '0,1,2'"):
        assert len(presto.load(io.StringIO(table("uvt").to_csv(index=False)))) == N


@pytest.mark.parametrize("turned", [False, True])
def test_edge_index_either_way_round_beside_arrays_of_the_nodes(turned):
    index, file = np.array(ENDS), io.BytesIO()
    others = {"edge_type": COLUMNS["w"], "edge_weight": COLUMNS["m"], "y": np.arange(13)}
    np.savez(file, **others, edge_index=index.T if turned else index, edge_time=TIMES)
    assert rows_of(presto.load(io.BytesIO(file.getvalue()))) == EDGES


@pytest.mark.parametrize("as_dict", [False, True])
def test_several_graphs_are_refused_with_a_cure_that_works(as_dict):
    graphs = [nx.DiGraph([(0, 1), (1, 2)]), nx.DiGraph([(2, 0), (0, 1)])]
    graphs = dict(enumerate(graphs)) if as_dict else graphs
    with pytest.raises(TypeError, match="snapshots") as refusal:
        presto.load(graphs)
    cured = eval(str(refusal.value).partition("as in ")[2], {"graphs": graphs})
    assert rows_of(presto.load(cured)) == [(0, 1, 0), (1, 2, 0), (2, 0, 1), (0, 1, 1)]


@pytest.mark.parametrize("part", [table("uvt")[:3], np.ones((3, 3)), {1, 2, 3}])
def test_what_is_no_row_does_not_pass_for_one(part):
    with pytest.raises(TypeError, match=r"several tables|not a \(src"):
        presto.load([part] * 4)


@pytest.mark.parametrize(
    "text", ["Source,Target,Type,timestamp\na,b,Undirected,5\n", "% sym positive\n1 2 1 5\n"]
)
def test_a_file_that_says_it_is_undirected_warns_of_a_directed_motif(text):
    with pytest.warns(UserWarning, match="undirected"):
        presto.count(io.StringIO(text), "a>b", 1)
    assert presto.count(io.StringIO(text), "a-b", 1) == 1
    directed = text.replace("Undirected", "Directed").replace("sym", "asym")
    assert presto.count(io.StringIO(directed), "a>b", 1) == 1


TRIANGLE = [(1, 2, 0), (2, 3, 1), (3, 1, 2)]


def as_nodes(text, form):
    return io.StringIO(text) if form == "text" else pd.read_csv(io.StringIO(text))


@pytest.mark.parametrize("form", ["text", "frame"])
@pytest.mark.parametrize(
    ("text", "is_guess"),
    [
        (",id,bank\n0,1,X\n1,2,Y\n2,3,Y", False),
        ("branch,id,bank\n3,1,X\n1,2,Y\n2,3,Y", False),
        ("bank,node_id\nX,1\nY,2\nY,3", False),
        (",account,bank\n0,1,X\n1,2,Y\n2,3,Y", False),
        ("holder,bank\n1,X\n2,Y\n3,Y", False),
        (",bank\n1,X\n2,Y\n3,Y", False),
        (",name,bank\n1,p,X\n2,q,Y\n3,r,Y", False),
        ("holder,id,bank\n1,70,X\n2,80,Y\n3,90,Y", True),
        ("branch,account_id,bank\n3,1,X\n1,2,Y\n2,3,Y", True),
        (",rank,bank\n1,3,X\n2,1,Y\n3,2,Y", True),
    ],
)
def test_attributes_land_on_their_nodes(text, is_guess, form, tmp_path):
    pd.DataFrame(TRIANGLE, columns=["src", "dst", "t"]).to_parquet(path := tmp_path / "in")
    for opener in (
        lambda nodes: presto.load(TRIANGLE, node_attr=nodes),
        lambda nodes: presto.load(presto.load(TRIANGLE), node_attr=nodes),
        lambda nodes: presto.scan(path, node_attr=nodes),
        lambda nodes: presto.prepare(path, tmp_path / "out", node_attr=nodes),
    ):
        with warnings.catch_warnings(record=True, action="always") as said:
            edges = presto.load(opener(as_nodes(text, form)))
        assert edges.node_attr.bank.to_dict() == {1: "X", 2: "Y", 3: "Y"}
        assert ["guessed" in str(each.message) for each in said] == [True] * is_guess


def test_a_stream_takes_the_column_that_is_named_like_an_id():
    nodes = io.StringIO(",id,bank\n0,1,X\n1,2,Y\n2,3,Y")
    counter = presto.stream.Counter(1, presto.Motif("a>b", where="a.bank == 'X'"), node_attr=nodes)
    assert counter.update(TRIANGLE).tolist() == [[1], [0], [0]]


def test_few_ids_in_common_warn_but_a_part_of_the_nodes_does_not(tmp_path):
    table("uvt", "src,dst,t").to_parquet(path := tmp_path / "in")
    for opener in (
        presto.load,
        presto.scan,
        lambda p, **o: presto.prepare(p, tmp_path / "out", **o),
    ):
        opener(path, node_attr={"listed": {0: True, 1: True}})
        with pytest.warns(UserWarning, match="only 1 of the network's nodes"):
            opener(path, node_attr={"listed": dict.fromkeys([1, *range(50, 70)], True)})


@pytest.mark.parametrize(
    "last", ["Total,9,23", "TOTAL:,,", "Grand Total,3", ",Total,5", '"Total","9","23"\n,,\n']
)
def test_a_last_row_with_a_total_is_dropped_with_a_warning(last, tmp_path):
    (tmp_path / "in").write_text(f"src,dst,t\n1,2,5\n2,3,6\n{last}\n")
    for opener in (presto.load, lambda path: presto.load(presto.prepare(path, tmp_path / "out"))):
        with pytest.warns(UserWarning, match="total"):
            assert rows_of(opener(tmp_path / "in")) == [(1, 2, 5), (2, 3, 6)]


def test_the_total_of_a_frame_keeps_its_row_in_features_and_a_node_may_have_that_name():
    frame = pd.DataFrame([(1, 2, 5), (2, 3, 6)], columns=["src", "dst", "t"])
    summed = pd.concat([frame, frame.sum().to_frame("Total").T])
    for source in (summed, io.StringIO(summed.to_csv()), [(1, 2, 5), (2, 3, 6), ("Total", 5, 11)]):
        with pytest.warns(UserWarning, match="total"):
            assert presto.features(source, 9, "path2").path2.tolist() == [0, 1, 0]
    rows = [("Shell", "Total", 5), ("Total", "BP", 6)]
    for source in (rows, io.StringIO("Shell,Total,5\nTotal,BP,6")):
        assert rows_of(presto.load(source)) == rows

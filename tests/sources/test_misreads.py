"""Input that invites a wrong reading is read rightly, or warned of, or refused."""

import contextlib
import csv
import datetime
import gzip
import io
import json
import re
import warnings
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest
from cases import rows_of

import presto
from presto._sources.readers import streams

NAMED = "bob,ann,1710320400\ncy,bob,1710321000\nann,cy,1710321600\n"
TWO_COLUMNS = "Date,Time,From,To\n13/03/2024,9:00:00,1,2\n14/03/2024,09:10:00,2,3\n"


def read(text, **options):
    return presto.load(io.StringIO(text), **options)


@pytest.mark.parametrize("header", ["", "to,from,time\n", "a,b,c\n", "Calls\n\nTO,FROM,TIME\n"])
@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize(
    "odd",
    [
        "zoe,eve,1710320391,resent",
        "zoe,eve,#N/A",
        "zoe,eve,",
        "zoe,eve",
        "zoe,1710320391",
        "zoe,eve,NULL",
    ],
)
def test_one_odd_row_decides_nothing_and_is_not_lost_without_a_word(header, place, odd):
    rows = NAMED.splitlines()
    text = header + "\n".join([*rows[:place], odd, *rows[place:]])
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            found = rows_of(read(text))
        except ValueError as error:
            found = str(error)
    if isinstance(found, str):
        assert f"line {header.count(chr(10)) + place + 1}:" in found
    else:
        assert found[-3:] == rows_of(read(header + NAMED))
        assert len(found) == 4 or said


def test_a_stray_separator_in_an_id_is_never_taken_silently():
    with pytest.raises(ValueError, match="line 3"):
        read("t,src,dst\n5,ann,bob\n6,Lee, Ann,bob\n7,cy,ann\n")
    with pytest.raises(ValueError, match="line 3"):
        read("src,dst,t,note\nann,bob,5,x\nLee, Ann,bob,6,x\ncy,ann,7,x\n")
    with pytest.warns(UserWarning, match="free text"):
        read("t,src,dst,note\n5,ann,bob,x\n6,cy,bob,well, then\n7,cy,ann,x\n")


@pytest.mark.parametrize("odd", ["2,3,1710320500,4", "2,9,3,17103"])
def test_a_short_row_that_lacks_a_field_in_the_middle_or_is_cut_off_is_refused(odd):
    with pytest.raises(ValueError, match="line 4"):
        read(f"from,weight,to,time,n\n1,9,2,1710320400,4\n3,9,2,1710320600,4\n{odd}\n")


def test_a_header_without_a_name_for_the_time_is_no_row():
    assert rows_of(read("a,b,\n1,2,1710320400\n")) == [(1, 2, 1710320400)]


def test_a_date_and_a_time_are_joined_and_either_alone_warns():
    frame = pd.read_csv(io.StringIO(TWO_COLUMNS))
    days = pd.to_datetime(frame.Date, dayfirst=True)
    typed = [
        frame.assign(Date=days, Time=pd.to_timedelta(frame.Time)),
        frame.assign(Date=days.dt.date, Time=[datetime.time(9), datetime.time(9, 10)]),
    ]
    for t in (None, ["Date", "Time"], ("time", 0)):
        for source in (io.StringIO(TWO_COLUMNS), frame, *typed, pa.table(typed[1])):
            assert presto.load(source, t=t, time_unit="s").t.tolist() == [1710320400, 1710407400]
    for t in ("Date", "Time"):
        with pytest.warns(UserWarning, match=r"t=\['Date', 'Time'\]"):
            read(TWO_COLUMNS, t=t)
    assert read(TWO_COLUMNS.replace("Time", "Duration")).t.tolist() == [1710288000, 1710374400]


@pytest.mark.parametrize("word", ["NaN", "n/a", "NULL", "NA", "None", "\\N", "#N/A", "-"])
def test_words_among_numeric_ids_are_missing(word):
    for source in (io.StringIO(f"src,dst,t\n1,2.0,5\n2,{word},6\n"), [(1, 2, 5), (2, word, 6)]):
        with pytest.warns(UserWarning, match="dropped 1 row"):
            assert rows_of(presto.load(source)) == [(1, 2, 5)]
    assert rows_of(read(f"ann,7,5\n7,{word},6\n"))[1] == ("7", word, 6)


def test_one_odd_id_does_not_turn_such_words_into_nodes_silently():
    with pytest.warns(UserWarning, match="'Other'.*'NaN'"):
        read("src,dst,t\n1,2,5\n2,3,5\n3,4,6\n4,NaN,7\nOther,9,23\n")


def test_prepare_brings_times_of_day_to_one_unit(tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "CHUNK_BYTES", 50)
    (tmp_path / "in").write_text("1,2,09:00:01\n" * 20 + "2,3,09:00:00.5\n")
    prepared = presto.load(presto.prepare(tmp_path / "in", tmp_path / "out"))
    assert prepared.t.tolist() == [32_400_500] + [32_401_000] * 20


def test_prepare_judges_such_words_by_the_whole_file(tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "CHUNK_BYTES", 50)
    (tmp_path / "in").write_text("src,dst,t\n1,NA,5\n" + "1,2,6\n" * 40 + "US,1,7\n")
    prepared = presto.load(presto.prepare(tmp_path / "in", tmp_path / "out"))
    assert rows_of(prepared) == rows_of(presto.load(tmp_path / "in"))
    assert len(prepared) == 42


@pytest.mark.parametrize(
    "row", ["1,13 March 2024", "Ann B Lee;17", "13 March 2024|7", "Ann Lee\t17"]
)
def test_fields_are_not_split_on_spaces_to_reach_three(row):
    with pytest.raises(ValueError, match="too few"):
        read(f"{row}\n" * 4)


def test_users_and_items_that_share_ids_warn_unless_the_user_has_chosen():
    text = "user_id,movieId,timestamp\n0,1,5\n1,2,6\n"
    with pytest.warns(UserWarning, match="bipartite="):
        read(text)
    assert len(read(text, bipartite=True).nodes) == len(read(text, src=0, dst=1).nodes) + 1
    assert len(read("user,item,timestamp\n0,8,5\n1,9,6\n")) == 2


@pytest.mark.parametrize(
    ("text", "where"),
    [("", "no rows"), ("src,dst,t\n", "no rows"), ("1,1,5\n2,2,6\n", r"2 \(self-loop\)")],
)
def test_no_edges_warns_and_says_where_the_rows_went(text, where, tmp_path):
    for call in (presto.load, lambda source: presto.prepare(source, tmp_path / "out")):
        with pytest.warns(UserWarning, match=f"no edges.*{where}"):
            call(io.StringIO(text))
    with pytest.warns(UserWarning, match="no edges"):
        presto.scan(tmp_path / "out")


def test_times_of_day_and_spreadsheet_days():
    assert read("1,2,12:05 AM\n2,3,9:10\n3,1,1:00:01 pm\n").t.tolist() == [300, 33000, 46801]
    assert read("1 2 09:00:00.25\n").t.tolist() == [32_400_250]
    days = "From,To,Date\n1,2,45364.375\n2,3,45364.3819444444\n"
    assert read(days, time_format="excel").t.tolist() == [1710320400, 1710321000]
    assert read(days).t.tolist() == [45364.375, 45364.3819444444]


def test_a_flood_of_blank_lines_is_refused(monkeypatch):
    monkeypatch.setattr(streams, "MAX_BLANK_BYTES", 1 << 16)
    with pytest.raises(ValueError, match="blank lines"):
        presto.load(io.BytesIO(gzip.compress(NAMED.encode() + b"\n" * (1 << 22))))


with (Path(__file__).parent / "reference_small.csv").open() as file:
    SMALL = list(csv.DictReader(file))


@pytest.mark.parametrize("known", SMALL, ids=lambda known: known["file"])
def test_the_small_inputs(data_file, known):
    """Each row says what `load` does unaided, and gives the edges as src>dst@seconds."""
    path, unaided = data_file(f"small/{known['file']}"), known["unaided"]
    words = (re.split("[>@]", edge) for edge in known["edges"].split())
    expected = [(u, v, Fraction(t)) for u, v, t in words]

    def edges(**options):
        loaded = presto.load(path, **options)
        per_second = {"ms": 10**3, "us": 10**6, "ns": 10**9}.get(loaded.time_unit, 1)
        found = rows_of(loaded)
        return [(str(u), str(v), Fraction(t - found[0][2]) / per_second) for u, v, t in found]

    if known["options"]:
        assert edges(**json.loads(known["options"])) == expected
    if unaided == "refuse":
        with pytest.raises(ValueError, match=known["file"]):
            edges()
    elif unaided == "warn":
        with pytest.warns(UserWarning, match=known["file"]):
            assert edges() == expected
    elif unaided != "keep":
        with contextlib.suppress(*[ValueError] * (unaided == "either")):
            assert edges() == expected

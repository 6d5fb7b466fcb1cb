"""Dates as text and as objects: their order, their optional parts and their zones."""

import datetime
import io
import zoneinfo

import pandas as pd
import pytest

import presto
from presto._sources.readers import streams

NINE = 1_710_320_400  # 2024-03-13 09:00 UTC


def as_file(dates, separator=";"):
    return io.StringIO("".join(separator.join(["a", "b", f"{date}\n"]) for date in dates))


def seconds(dates, **options):
    edges = presto.load(as_file(dates), **options)
    return (edges.t / {"s": 1, "ms": 1e3}[edges.time_unit] - NINE).tolist()


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        (["12/03/2024 9:00", "13/03/2024 09:00:05", "14/03/2024"], [-86400, 5, 54000]),
        (["2024-03-13 09:00:03.25 UTC", "2024-03-13 09:00:04 UTC"], [3.25, 4]),
        (["2024-03-13 05:00 EDT", "2024-03-13 04:01:00 EST", "2024-03-13 10:02 CET"], [0, 60, 120]),
        (["03/13/2024 9:00 AM", "03/13/2024 9:00:01.5 pm"], [0, 43201.5]),
        (["13.03.2024 11:00 UTC+2", "13.03.2024 14:31 GMT+05:30"], [0, 60]),
        (["Wed Mar 13 05:00:00 EDT 2024", "Wed Mar 13 09:00:01 +0000 2024"], [0, 1]),
        (["13/Mar/2024:10:00:00 +0100"], [0]),
        (["Wed, 13 Mar 2024 09:00:00 GMT", "Wed, 13 Mar 2024 01:01 PST"], [0, 60]),
    ],
)
def test_seconds_fractions_and_zones_may_come_and_go(dates, expected):
    assert seconds(dates) == expected


def test_a_zone_s_name_stays_with_its_date_between_spaces():
    assert presto.load(as_file(["2024-03-13 05:00:00 EDT"], " ")).t.tolist() == [NINE]


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        (["2024-03-13 09:00 UTC", "2024-03-13 09:00 CST"], "line 2: the time zone 'CST'"),
        (["13/03/2024 09:00 UTC", "13/03/2024 09:01"], "line 2: some dates have a time zone"),
        (["13/03/2024 09:00", "13/03/2024 25:00"], "line 2: the date"),
        (["13/03/2024 09:00", "13/03/2024 13:00 PM"], "line 2: the date"),
        (["13/03/2024 09:00", "13/03/2024 09:00 or so"], "line 2: the date"),
    ],
)
def test_what_cannot_be_read_is_named(dates, cause):
    with pytest.raises(ValueError, match=cause):
        seconds(dates)


@pytest.mark.parametrize("time_format", ["mixed", "%d/%m/%Y", "%d/%m/%Y %H:%M"])
def test_a_column_has_one_order_of_day_and_month(time_format, tmp_path, monkeypatch):
    dates = ["12/03/2024 09:00"] * 9 + ["13/03/2024 09:00:05"]
    assert seconds(dates, time_format=time_format) == [-86400] * 9 + [5]
    monkeypatch.setattr(streams, "CHUNK_BYTES", 50)
    prepared = presto.prepare(as_file(dates), tmp_path / "out", time_format=time_format)
    assert presto.load(prepared).t[0] == NINE - 86400


def test_mixed_formats_keep_the_year_first_and_tell_of_a_doubt():
    dates = ["2024-03-01 09:00", "12/03/2024 09:00", "13.3.2024 09:00", "March 14, 2024 9:00"]
    assert seconds(dates, time_format="mixed") == [day * 86400 for day in (-12, -1, 0, 1)]
    with pytest.warns(UserWarning, match="month is taken to come first"):
        seconds(dates[:2], time_format="mixed")
    with pytest.raises(ValueError, match="one order"):
        seconds(["13/03/2024", "03/13/2024"], time_format="mixed")


@pytest.mark.parametrize("time_format", [None, "mixed"])
def test_a_stream_keeps_the_order_that_its_first_dates_had(time_format):
    counter = presto.stream.Counter("20d", "path2", time_format=time_format)
    counter.update([("a", "b", "13/03/2024")])
    assert counter.update([("b", "c", "01/04/2024")]).tolist() == [[1]]
    with pytest.raises(ValueError, match="does not fit"):
        counter.update([("b", "c", "04/13/2024")])


NEW_YORK = zoneinfo.ZoneInfo("America/New_York")
ROWS = [("a", "b", datetime.datetime(2024, 3, 13, hour, tzinfo=NEW_YORK)) for hour in (8, 10)]
FRAME = pd.DataFrame(ROWS, columns=["src", "dst", "t"]).assign(due=lambda frame: frame.t)


def counts(source, where):
    motif = presto.Motif("a>b", where=where)
    counter = presto.stream.Counter("1h", motif)
    for row in source() if isinstance(source(), list) else [source()]:
        counter.update(row)
    return [presto.count(source(), motif, "1h"), *counter.counts]


@pytest.mark.parametrize("name", ["t", "due"])
def test_a_date_in_where_is_in_the_rows_zone_whatever_holds_them(name):
    for source in (
        lambda: FRAME,
        lambda: list(FRAME.itertuples(index=False)),
        lambda: FRAME.to_dict("records"),
        lambda: FRAME.to_dict("list"),
        *[lambda: ROWS] * (name == "t"),
    ):
        assert counts(source, f"e1.{name} >= '2024-03-13 09:30'") == [1, 1]


@pytest.mark.parametrize("name", ["t", "due"])
def test_offsets_tell_no_zone_so_a_date_without_one_warns(name, tmp_path):
    offsets = [{"src": 0, "dst": 1, "t": t, "due": t} for t in map(pd.Timestamp, FRAME.t.map(str))]
    presto.prepare(io.StringIO(FRAME.to_csv()), tmp_path / "out", edge_attr=True)
    for source in (lambda: io.StringIO(FRAME.to_csv()), lambda: offsets, lambda: tmp_path / "out"):
        with pytest.warns(UserWarning, match="zone is not known"):
            counts(source, f"e1.{name} >= '2024-03-13 09:30'")
        assert counts(source, f"e1.{name} >= '2024-03-13 09:30-04:00'") == [1, 1]


def test_dates_in_utc_need_no_word_until_a_later_part_has_an_offset(tmp_path, monkeypatch):
    dates = ["2024-03-13T09:00:00Z"] * 9
    assert len(presto.load(as_file(dates)).between("2024-03-13 09:00")) == 9
    monkeypatch.setattr(streams, "CHUNK_BYTES", 50)
    prepared = presto.prepare(as_file([*dates, "2024-04-01T09:00:00+01:00"]), tmp_path / "out")
    with pytest.warns(UserWarning, match="zone is not known"):
        presto.load(prepared).between("2024-03-13 09:00")


def test_bins_without_a_zone_are_in_that_of_the_times():
    bins = [datetime.datetime(2024, 3, 13, hour) for hour in (7, 9, 11)]
    assert presto.timeline(FRAME, "a>b", "1h", bins=bins)["count"].tolist() == [1, 1]


def test_durations_as_pandas_writes_them():
    spans = pd.to_timedelta(["-10min", "26h", "130h 1.5s"])
    text = pd.DataFrame({"src": 0, "dst": 1, "t": spans, "wait": spans}).to_csv()
    edges = presto.load(io.StringIO(text), edge_attr=True)
    assert edges.t.tolist() == [-600_000, 93_600_000, 468_001_500]
    assert edges.edge_attr.wait.tolist() == spans.tolist()


def test_the_days_of_a_spreadsheet_are_suggested():
    with pytest.raises(ValueError, match="time_format='excel'"):
        presto.count(as_file([45364.375, 45364.5]), "a>b", "1h")

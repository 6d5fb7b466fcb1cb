import bz2
import csv
import gzip
import io
import lzma
import os
import time
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from cases import rows_of
from hypothesis import given
from hypothesis import strategies as st

import presto
from presto._sources.readers import streams

ROWS = [(1, 2, 10), (2, 3, 20), (3, 1, 30)]
PLAIN = "1 2 10\n2 3 20\n3 1 30\n"


def read(content, **options):
    return presto.load(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


def label(value):
    """An archive's later bytes hold the time, and parallel workers must agree on test names."""
    return str(value[:4] if isinstance(value, bytes) else value)[:20]


def zipped(*members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in members:
            archive.writestr(name, PLAIN)
    return buffer.getvalue()


@pytest.mark.parametrize("chunk_bytes", [8, 1 << 20])
@pytest.mark.parametrize(
    "content",
    [
        *(
            PLAIN.replace(" ", separator)
            for separator in (",", ";", "\t", "|", ":", ", ", "   ", " \t")
        ),
        PLAIN.strip(),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        "\n  1 2 10 \n\n \t\n2 3 20\n3 1 30\n\n",
        "# one\n% two\n1 2 10\n# 7 8 9\n#7 8 9\n2 3 20\n3 1 30\n",
        "# time sorted edges\n" + PLAIN,
        "# timestamp,from_user,to_user\n10,1,2\n20,2,3\n30,3,1\n",
        "Calls in March\n" + PLAIN,
        "Calls, March 2024\n\nFrom,To,Time\n1,2,10\n2,3,20\n,,\n3,1,30\n",
        "Calls,,\nTS,Recipient,SENDER\n10,2,1\n20,3,2\n30,1,3\n",
        "sep=;\nsource;target;timestamp\n1;2;10\n2;3;20\n3;1;30\n",
        ",u,i,ts,label\n0,1,2,10,0\n1,2,3,20,0\n2,3,1,30,0\n",
        ",0,1,2\n0,1,2,10\n1,2,3,20\n2,3,1,30\n",
        '"src" "dst" "t"\n"1" 1 2 10\n"2" 2 3 20\n"3" 3 1 30\n',
        "1.0E+00,2,10\n2.0E+00,3,20\n3.0E+00,1,30\n",
        "t i j\n10 1 2\n20 2 3\n30 3 1\n",
        'src,dst,t,note\n"1", "2",10,"a,b"\n2,3,20,"two\n# lines ""x"""\n3,1,30,5" disk\n',
        "% asym positive\n1 2 5 10\n2 3 5 20\n3 1 5 30\n",
        "src,dst,t,note\n1,2,10," + "x" * 3_000_000 + "\n2,3,20,\n3,1,30,\n",
        *(
            PLAIN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(codec.compress(PLAIN.encode()) for codec in (gzip, bz2, lzma)),
        pa.compress(PLAIN.encode(), "zstd", asbytes=True),
        zipped("folder/edges", "__MACOSX/._edges"),
    ],
    ids=label,
)
def test_many_forms_of_one_network(content, chunk_bytes, monkeypatch):
    monkeypatch.setattr(streams, "CHUNK_BYTES", max(chunk_bytes, len(content) // 5))
    assert rows_of(read(content)) == ROWS


@pytest.mark.parametrize(
    "ids",
    [
        ["007", "7"],
        ["7", "+7"],
        ["0", "-0"],
        ["0x1F", "31"],
        ["80152E780", "1e3"],
        ["NA", "null"],
        ["PAR1", "BZh"],
        ["Ann Lee", "José"],
        [str(2**160), str(2**160 + 1)],
        [2**63 - 1, 2**63 - 2],
        [2**64 - 1, 2**64 - 2],
        [-5, 5],
    ],
    ids=str,
)
def test_ids_stay_what_they_were(ids):
    a, b = ids
    assert rows_of(read(f"{a},{b},1\n {b} ,{a} ,2\n")) == [(a, b, 1), (b, a, 2)]


def test_a_first_row_with_unusual_ids_is_no_header():
    assert rows_of(read("ann,bob,5\nbob,cy,6\n" + PLAIN.replace(" ", ",") * 3))[0] == (
        "ann",
        "bob",
        5,
    )
    assert rows_of(read("Calls in 2024\n" + PLAIN)) == ROWS


def test_a_leading_zero_far_down_the_file_still_counts(monkeypatch):
    monkeypatch.setattr(streams, "CHUNK_BYTES", 64)
    assert read("1 7 5\n" * 500 + "1 07 6\n").nodes.tolist() == ["07", "1", "7"]


def test_integer_ids_that_pandas_wrote_as_floats_match_the_other_column():
    with pytest.warns(UserWarning, match="dropped 1 row"):
        assert rows_of(read("src,dst,t\n1,2.0,10\n2,,15\n2,3.0,20\n3,1.0,30\n")) == ROWS


texts = st.text("ab07 é,;\"'#|", min_size=1, max_size=4).map(lambda text: f"n{text}".strip())


@given(
    st.lists(st.tuples(texts, texts, st.integers(-99, 99)), max_size=8), st.sampled_from(",;\t|")
)
def test_what_csv_writes_comes_back(rows, separator):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator).writerows([("from", "to", "time"), *rows])
    expected = sorted((row for row in rows if row[0] != row[1]), key=lambda row: row[2])
    assert rows_of(read(buffer.getvalue())) == expected


def test_legacy_code_pages():
    content = "from;to;time\nJosé Muñoz;Zoë Müller;1\nFrançois;José Muñoz;2\n"
    with pytest.warns(UserWarning, match="cp1252"):
        assert rows_of(read(content.encode("cp1252"))) == rows_of(read(content))
    russian = "Иван Петров;Мария Соколова;1\nАнна Кузнецова;Сергей Смирнов;2\n"
    with pytest.warns(UserWarning, match="encoding="):
        assert rows_of(read(russian.encode("cp1251"))) == rows_of(read(russian))
    assert read("Иван;Пётр;1\n".encode("cp1251"), encoding="cp1251").nodes[0] == "Иван"


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (["1,5", "2,25"], [1.5, 2.25]),
        (["1.5", "1e3"], [1.5, 1000.0]),
        (["1,082,040,961", "1,082,040,962"], [1082040961, 1082040962]),
        (["1.082.040,5", "1.082.041"], [1082040.5, 1082041.0]),
        (["-5", "1700000000000000001"], [-5, 1700000000000000001]),
    ],
)
def test_numbers_as_times(times, expected):
    assert read("a;b;{}\nb;c;{}\n".format(*times)).t.tolist() == expected


@pytest.mark.parametrize("zone", ["UTC", "America/New_York"])
@pytest.mark.parametrize(
    "dates",
    [
        ("2024-03-09 14:05:00", "2024-03-13 02:30:00"),
        ("2024-03-09T15:05:00+01:00", "2024-03-13T02:30:00Z"),
        ("2024-03-09 14:05:00.000 UTC", "2024-03-13 02:30:00.000 UTC"),
        ("2024/03/09 14:05", "2024/03/13 02:30"),
        ("09/03/2024 14:05", "13/03/2024 02:30"),
        ("9.3.2024 14:05:00", "13.3.2024 2:30:00"),
        ("3/9/24 2:05 PM", "3/13/24 2:30 AM"),
        ("09/03/24 14:05", "13/03/24 02:30"),
        ("Sat, 09 Mar 2024 09:05:00 -0500", "Wed, 13 Mar 2024 02:30:00 +0000"),
        ("March 9, 2024 2:05 PM", "March 13, 2024 2:30 AM"),
        ("Sat Mar 09 14:05:00 2024", "Wed Mar 13 02:30:00 2024"),
    ],
    ids=lambda dates: dates[0],
)
def test_dates_in_any_machine_zone(dates, zone, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", zone)
        time.tzset()
        edges = read("a\tb\t{}\nb\tc\t{}\n".format(*dates))
    time.tzset()
    assert (edges.t.tolist(), edges.time_unit) == ([1709993100, 1710297000], "s")


def test_a_date_and_its_time_stay_together_between_spaces():
    assert np.diff(read("1 2 2024-03-09 14:05:00\n2 3 2024-03-09 14:05:07\n").t).tolist() == [7]


def lines(row, n=60):
    return "".join(f"{row(i)}\n" for i in range(n))


@pytest.mark.parametrize(
    ("content", "cause", "cure"),
    [
        (lines(lambda i: f"{20 * i} {i % 7} {(3 * i + 1) % 7}"), r"t=.*\n(.*\n)+.*20 ", {"t": 0}),
        (lines(lambda i: f"{1700000000 + i} 1 {i + 2}"), "t=", {"t": 0}),
        ("user,item,rating\n1,2,5\n", r"t=(.*\n)+.*rating", {"t": "Rating"}),
        ("1 2 5 10\n2 3 4 20\n", "t=", {"src": 0, "dst": 1, "t": 3}),
        ("% sym weighted\n1 2 5\n", "t=", {"t": 2}),
        ("from,to,date,time\n1,2,3,4\n", "'date' and 'time'", {"t": "time"}),
        ("a,b,01/02/2024\nb,c,03/04/2024\n", "time_format=", {"time_format": "%d/%m/%Y"}),
        ("a,b,19-06-13\nb,c,19-06-25\n", "time_format=", {"time_format": "%y-%m-%d"}),
        ("a,b,20240131\nb,c,20240201\n", "time_format=", {"time_format": "%Y%m%d"}),
        ("from,to,t\nann,#go,1\n#py,bob,2\n", "line 3.*comments=", {"comments": ""}),
        ("#py,bob,2\n#go,ann,3\n", "line 1.*comments=", {"comments": ""}),
    ],
    ids=label,
)
def test_it_asks_and_the_answer_works(content, cause, cure):
    with pytest.raises(ValueError, match=cause):
        read(content)
    assert len(read(content, **cure)) > 0


def test_a_clear_reading_of_four_columns_and_a_doubtful_one_of_three():
    rating = lines(lambda i: f"{i % 30} {(7 * i + 1) % 30} {100 + i % 3} {1700000000 + i}")
    with pytest.warns(UserWarning, match="guess"):
        assert "src=0, dst=1, t=3" in repr(read(rating))
    with pytest.warns(UserWarning, match="guess"):
        read(lines(lambda i: f"{i % 30} {(7 * i + 1) % 30} {i % 5}", 300))


@pytest.mark.parametrize("chunk_bytes", [16, 1 << 20])
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# c\n1 2 10\n\n2 3\n3 1 30\n", "line 4: expected 3 fields, found 2"),
        ("1 2\n2 3 20\n3 1 30\n", "line 1: expected 3"),
        ("1 2 10\n2 3 20\n3 1 30 7\n", "line 3: expected 3 fields, found 4"),
        ("src,dst,t\n1,2,10\n\n# c\n2,3,soon\n3,1,30\n", "line 5: cannot read 'soon'"),
        ("a,b,soon\nb,a,2\na,b,3\n", "line 1: cannot read 'soon'"),
        ("1 2 10\n2 3 nan\n", "line 2: the time is NaN"),
        ("1 2 0.5\n2 3 1700000000000000001\n", "line 2.*fits neither"),
        ("1;2;1,234\n2;3;2,500\n", "line 1.*decimals or thousands"),
        ('src,dst,t,note\n1,2,10,"open\n2,3,20,x\n3,1,30,y\n', "line 2: a quote"),
        ("a,b,13/01/2024\nb,c,14/01/2024\nb,c,01/15/2024\n", "line 3.*does not fit"),
        ("a,b,2024-01-30\nb,c,2024-02-30\n", "line 2.*does not fit"),
        ("a,b,2024-01-01\nb,c,2024-01-02\nb,c,now\n", "line 3.*does not fit"),
        ("a,b,2024-01-01 10:00Z\nb,c,2024-01-01 11:00\n", "line 2.*time zone"),
        ("1;2;18\n" + "1;2;52.289\n" * 5, "line 2.*decimals or thousands"),
        ("t,src,dst\n5,1,2\n#N/A,2,3\n", "line 3.*comment or an edge"),
        ("Zoë,José,1\nZoë,José,2\n".encode() + b"Zo\xeb,Ann,3\n", "not utf-8 throughout"),
        ("src,dst,t\n1,2,10,5\n2,3,11,25\n", "line 2: expected 3 fields, found 4"),
        ("1 2\n2 3\n", "too few"),
        ("to,time\nann,2024-03-13 05:00:00\nbob,2024-03-13 10:00:00\n", "too few"),
        ("ann;2024-03-13T05:00:00\nbob;2024-03-13T10:00:00\n", "too few"),
        ("1 05:00:00\n2 10:00:00\n", "too few"),
        ("2024-03-13 05:00:00,ann\n2024-03-13 10:00:00,bob\n", "too few"),
        ("Ann Lee,2024-03-13 05:00:00\nBo Ray,2024-03-13 10:00:00\n", "too few"),
        (gzip.compress(PLAIN.encode())[:-6], "cut short"),
        (pa.compress(PLAIN.encode() * 9, "zstd", asbytes=True)[:-4], "cut short"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not a text"),
    ],
    ids=label,
)
def test_bad_files_are_named_with_their_line(content, cause, chunk_bytes, monkeypatch):
    monkeypatch.setattr(streams, "CHUNK_BYTES", chunk_bytes)
    with pytest.raises(ValueError, match=cause):
        read(content)


def test_an_endless_line_is_refused(monkeypatch):
    monkeypatch.setattr(streams, "MAX_LINE_BYTES", 1 << 20)
    with pytest.raises(ValueError, match="line of over 1 MiB"):
        read("1" * (1 << 21))


@pytest.mark.parametrize("content", ["", "\n", "# nothing\n", "src,dst,t\n"])
def test_a_file_without_rows_is_an_empty_network(content):
    assert len(read(content)) == 0


def test_printing_tells_what_was_read():
    with pytest.warns(UserWarning, match="dropped 2 row"):
        text = repr(read("To,From,ts\na,b,5\nb,c,5\nc,c,6\n,a,7\na,b,\nc,a,65\n", time_unit="s"))
    for fact in ("src='From', dst='To', t='ts'", "2 (empty", "1 (self-loop)", "66.7%", "1 min"):
        assert fact in text


def test_a_bipartite_konect_file_says_so_itself():
    assert len(read("% bip unweighted\n1 1 1 10\n2 1 1 20\n").nodes) == 3


def test_a_missing_file_and_a_pipe(tmp_path):
    with pytest.raises(FileNotFoundError):
        presto.load(tmp_path / "none")
    reading, writing = os.pipe()
    os.write(writing, PLAIN.encode())
    os.close(writing)
    assert rows_of(presto.load(f"/dev/fd/{reading}")) == ROWS


with (Path(__file__).parent / "reference_formats.csv").open() as file:
    PUBLIC_FILES = list(csv.DictReader(file))


@pytest.mark.parametrize("known", PUBLIC_FILES, ids=lambda known: known["file"])
def test_public_files(data_file, known):
    """The reference counts come from a separate counter that agrees with exactBT."""
    path = data_file(f"formats/{known['file']}")
    named = {k: int(known[k]) if known[k].isdigit() else known[k] for k in ("src", "dst", "t")}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*dropped")
        edges = presto.load(path, **named)
        if "Hospital" in known["file"]:
            with pytest.raises(ValueError, match="t="):
                presto.load(path)
        else:
            warnings.filterwarnings("ignore", ".*bitcoinotc.*a guess")
            assert rows_of(presto.load(path)) == rows_of(edges)
    assert len(edges) == int(known["edges"])
    assert presto.count(edges, known["motif"], int(known["delta_seconds"])) == int(known["count"])

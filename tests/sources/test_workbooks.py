"""Sheets, cells and sizes of Excel and OpenDocument files."""

import datetime
import io
import re

import openpyxl
import pandas as pd
import pytest
import xlwt
from cases import rows_of

import presto
from presto._cli.main import main
from presto._runtime import memory

ROWS = [["src", "dst", "t"], ["a", "b", 5], ["b", "c", 6]]
EDGES = list(map(tuple, ROWS[1:]))


def write(path, **sheets):
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for (row, column), cell in pd.DataFrame(rows).stack().items():
                sheet.write(row, column, cell)
        book.save(path)
    elif path.suffix == ".ods":
        with pd.ExcelWriter(path) as writer:
            for name, rows in sheets.items():
                pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=False, index=False)
    else:
        book = openpyxl.Workbook(write_only=True)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(path)
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_sheet_is_chosen_by_name_or_position(tmp_path, suffix):
    path = write(tmp_path / f"book.{suffix}", March=ROWS[:2], April=ROWS)
    for sheet in ("April", "april", 1):
        assert rows_of(presto.load(path, sheet=sheet)) == EDGES
    assert len(presto.prepare(path, tmp_path / "out", sheet="April")) == 2
    assert main(["count", str(path), "--sheet", "April", "-m", "a>b", "-d", "1"]) == 0
    with pytest.raises(ValueError, match="no sheet 'May'; its sheets are 'March', 'April'"):
        presto.load(path, sheet="May")


def test_the_cures_for_several_sheets_work_as_typed(tmp_path):
    nodes = [["id", "bank", "age"], ["a", "X", 1], ["b", "Y", 2]]
    path = write(tmp_path / "book.xlsx", March=ROWS, People=nodes)
    with pytest.raises(ValueError, match="several sheets") as refusal:
        presto.load(path)
    options = eval(f"dict({str(refusal.value).partition('as in ')[2]})")
    assert rows_of(presto.load(path, **options)) == EDGES
    path = write(path, People=nodes, March=ROWS)
    with pytest.raises(ValueError, match="calamine") as refusal:
        presto.load(EDGES, node_attr=path)
    cure = f"dict({str(refusal.value).partition('as in ')[2]})"
    assert presto.load(EDGES, **eval(cure, {"pandas": pd, "path": path})).node_attr.bank.a == "X"
    path = write(path, Nodes=nodes, Edges=ROWS)
    assert presto.load(path, node_attr=path).node_attr.bank.a == "X"


def test_a_sheet_of_what_is_no_workbook_is_refused():
    for source in (EDGES, io.StringIO("a b 1")):
        with pytest.raises(ValueError, match="workbooks"):
            presto.load(source, sheet=0)


@pytest.mark.parametrize("header", [[], ROWS[:1]])
def test_durations(tmp_path, header):
    rows = [["a", "b", datetime.timedelta(hours=hours)] for hours in (0.5, 26, 130)]
    edges = presto.load(write(tmp_path / "book.xlsx", one=header + rows))
    assert edges.t.tolist() == [1800, 26 * 3600, 130 * 3600]


def test_a_row_that_looks_like_a_comment_is_counted(tmp_path):
    path = write(tmp_path / "book.xlsx", one=[*ROWS, ["# of x", "c", 7]])
    with pytest.warns(UserWarning, match="1 comment"):
        assert sum(presto.load(path).dropped.values()) == 1


def test_a_small_file_of_a_vast_sheet_is_refused_before_it_is_read(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["Y1000000"] = 1
    book.save(tmp_path / "book.xlsx")
    monkeypatch.setattr(memory, "available", lambda: 2_900_000_000)
    monkeypatch.setattr("python_calamine.CalamineWorkbook", None)
    with pytest.raises(MemoryError, match=re.escape("5.0 GB")):
        presto.load(tmp_path / "book.xlsx")

import csv
import io
import json
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import presto
from presto import plot
from presto._front.cli.main import main
from presto._front.synthetic import synthetic


@pytest.fixture(scope="module")
def messages():
    return synthetic(8000)


@pytest.fixture
def ax():
    figure = Figure()
    yield figure.subplots()
    figure.savefig(io.BytesIO(), format="png")


def texts(ax):
    return [text.get_text() for text in ax.texts]


def test_a_motif_shows_its_order_and_roles(ax):
    assert plot.motif("x>y y>x y>z", ax=ax) is ax
    assert texts(ax) == ["1", "2", "3", "x", "y", "z"]


def test_the_grid_puts_each_value_in_its_cell(messages, ax):
    table = (
        presto.census(messages, "1d").assign(count=np.arange(1, 37)).sample(frac=1, random_state=0)
    )
    assert plot.grid(table, ax=ax) is ax
    assert ax.images[0].get_array().tolist() == np.arange(1, 37).reshape(6, 6).tolist()
    with pytest.raises(ValueError, match="one delta"):
        plot.grid(presto.census(messages, [1, 2]), ax=ax)


def test_the_grid_takes_z_scores_that_are_missing_or_infinite(ax):
    table = pd.DataFrame({"motif": ["M11", "M12", "M13"], "delta": 1, "z": [np.inf, np.nan, -2.5]})
    assert {"∞", "–", "-2.5"} <= set(texts(plot.grid(table, ax=ax)))


@pytest.mark.parametrize("stratified", [False, True])
def test_convergence_ends_at_the_estimate(messages, ax, stratified):
    found = presto.estimate(messages, "G3-1", "1d", 300, seed=0, stratified=stratified)
    line = plot.convergence(found, exact=1, ax=ax).lines[0]
    assert line.get_xydata()[-1].tolist() == [300, found]


def test_timeline_and_activity_over_dates(messages, ax):
    dated = presto.load((messages.src, messages.dst, messages.t.astype("datetime64[s]")))
    table = presto.timeline(dated, "G3-1", "1d", bins=20)
    drawn = plot.timeline(table, ax=ax).collections[0].get_paths()[0].vertices[:, 1]
    assert set(drawn) == {0, *table["count"]}
    by_edge, by_time = (line.get_ydata()[0] for line in plot.activity(dated, "1d", ax=ax).lines)
    assert by_edge > by_time == pytest.approx(1.25 * len(dated) / 730, rel=0.1)


def test_notebook_displays_are_well_formed_and_escaped():
    edges = presto.load(pd.DataFrame({"<script>": ["<b>"], "to": ["&"], "t": [1]}), src=0)
    found = presto.estimate(edges, "a>b", 1, 3)
    for markup in (edges._repr_html_(), found._repr_html_(), presto.Motif("clique4")._repr_svg_()):
        assert not ElementTree.fromstring(markup).findall(".//script")
    assert "&lt;script&gt;" in edges._repr_html_()
    assert "<b>" not in presto.node_counts(edges, "a>b", 1)._repr_html_()


@pytest.mark.parametrize("command", ["instances", "node-counts"])
def test_ids_in_csv_cannot_run_as_formulas(tmp_path, capsys, command):
    (tmp_path / "e.csv").write_text("src,dst,t\n=1+1,@SUM(A1),1\n+x,-y,2\nplain,b,3\n")
    assert main([command, str(tmp_path / "e.csv"), "-m", "a>b", "-d", "1"]) == 0
    cells = {cell for row in csv.reader(io.StringIO(capsys.readouterr().out)) for cell in row}
    assert {"'=1+1", "'@SUM(A1)", "'+x", "'-y", "plain"} <= cells


def test_the_census_and_approximate_commands(tmp_path, capsys):
    (tmp_path / "e").write_text("1 2 0\n2 3 5\n3 1 9\n")
    main(["census", str(tmp_path / "e"), "-d", "9", "-d", "8", "--json"])
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert len(rows) == 72
    assert [row for row in rows if row["count"]] == [{"motif": "M24", "delta": 9, "count": 1}]
    main(["approximate", str(tmp_path / "e"), "-m", "M24", "-d", "9", "--eps", "0.1"])
    assert "1 (exact)" in capsys.readouterr().out

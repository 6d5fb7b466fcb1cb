import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import presto
from presto import plot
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

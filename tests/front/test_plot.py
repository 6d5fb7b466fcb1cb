import io
import math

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


def ticks(ax):
    ax.figure.draw_without_rendering()
    low, high = ax.get_xlim()
    shown = (label for label in ax.get_xticklabels() if low <= label.get_position()[0] <= high)
    return {label.get_text(): label.get_position()[0] for label in shown}


@pytest.mark.parametrize("unit", ["s", "ms", "ns"])
def test_times_from_1970_are_shown_as_dates_on_the_network_s_own_scale(messages, unit):
    per_second = {"s": 1, "ms": 10**3, "ns": 10**9}[unit]
    t = (messages.t + 1_600_000_000) * per_second
    edges = presto.load((messages.src, messages.dst, t), time_unit=unit)
    table = presto.timeline(edges, "G3-1", "1d", bins=20)
    for drawn in (
        plot.timeline(table, ax=Figure().subplots()),
        plot.activity(edges, "1d", ax=Figure().subplots()),
    ):
        new_year = pd.Timestamp("2021-01-01").timestamp() * per_second
        assert ticks(drawn)["2021"] == pytest.approx(new_year, rel=1e-9)


def test_other_times_are_shown_as_elapsed_or_in_full(messages, ax):
    plot.activity(messages, "1d", ax=ax)
    assert ax.get_xlabel().endswith("(days)")
    assert ticks(ax)["600"] == pytest.approx(600 * 86_400)
    bare = presto.load((messages.src, messages.dst, messages.t + 1_080_000_000))
    assert "1,100,000,000" in ticks(plot.activity(bare, 86_400, ax=Figure().subplots()))


def test_the_grid_shows_effects_on_an_even_scale_and_marks_negative_ones(ax):
    table = pd.DataFrame({"motif": ["M11", "M12"], "delta": 1, "z": 9, "effect": [0.2, -0.304]})
    assert {"+0.20", "-0.30"} <= set(texts(plot.grid(table, "effect", ax=ax)))
    assert ax.images[0].get_clim() == (-0.5, 0.5)
    assert [line.get_marker() for line in ax.lines].count("v") == 1


def test_a_profile_has_a_line_for_each_network_and_delta(messages, ax):
    tables = {
        "all": presto.census(messages, ["1h", "1d"]),
        "$_": presto.census(messages, "1d", "M12"),
    }
    lines = plot.profile(tables, ax=ax).lines[:3]
    legend = [text.get_text() for text in ax.get_legend().texts]
    assert legend == ["all, δ = 1h", "all, δ = 1d", r"\$_"]
    daily = tables["all"]["count"][36:]
    assert lines[1].get_ydata().tolist() == pytest.approx((daily / daily.sum()).tolist())
    assert np.flatnonzero(lines[2].get_ydata() > 0).tolist() == [1]
    assert len({(line.get_marker(), line.get_linestyle()) for line in lines}) == 3


def test_a_profile_of_long_names_stands_upright_and_shows_effects(messages, ax):
    table = presto.significance(messages, "1h", ["scatter-gather", "a>b b>c"], n=2, seed=0)
    assert plot.profile(table, ax=ax).lines[0].get_xdata().tolist() == table.effect.tolist()
    assert [label.get_text() for label in ax.get_yticklabels()] == table.motif.tolist()
    with pytest.raises(ValueError, match="two rows"):
        plot.profile(pd.concat([table, table]), ax=ax)
    with pytest.raises(TypeError, match="census or significance"):
        plot.profile({"a": 1}, ax=ax)


def test_a_profile_names_the_values_that_a_census_was_split_by(ax):
    rows = {"src": [0, 1, 1], "dst": [1, 2, 3], "t": [1, 2, 3], "kind": ["x", "y", None]}
    plot.profile(presto.census(rows, 5, "a>b>c", by="kind"), ax=ax)
    assert {label.get_text() for label in ax.get_yticklabels()} == {"a>b b>c x y", "a>b b>c x –"}


PAYMENTS = {"src": ["ann", "$b_", "cy"], "dst": ["$b_", "cy", "ann"], "amount": [9, 8, 7]}


@pytest.mark.parametrize(
    "t",
    [
        [0, 1, 3600],
        [0.5, 0.5, 0.5],
        pd.to_datetime([0, 1, 3600], unit="s"),
        pd.to_datetime([0, 1, 3600], unit="s", utc=True).tz_convert("Asia/Tokyo"),
    ],
)
def test_an_instance_shows_ids_order_and_values_without_overlap(ax, t):
    motif = presto.Motif("x>y>z>x", where="e3.amount < e1.amount")
    found = presto.instances(PAYMENTS | {"t": t}, motif, math.inf, ties="input")
    plot.instance(found.iloc[0], ax=ax)
    assert [each.get_text() for each in ax.get_yticklabels()] == ["x = ann", r"y = \$b_", "z = cy"]
    assert texts(ax) == ["1", "2", "3", "1: amount 9\n2: amount 8\n3: amount 7"]
    low, high = ax.get_xlim()
    places = [(text.get_position()[0] - low) / (high - low) for text in ax.texts[:3]]
    assert min(np.diff([0, *places, 1])) > 0.03


def test_an_instance_keeps_integer_ids_beside_float_times(ax):
    found = presto.instances([(7, 2**60 + 1, 0.5), (2**60 + 1, 9, 1.5)], "a>b>c", 5)
    assert plot.instance(found, ax=ax).get_yticklabels()[1].get_text() == f"b = {2**60 + 1}"
    for bad, cause in (
        (found.iloc[0], "rounded"),
        (found[:0], "no instance"),
        (found.drop(columns="t2"), "'t2'"),
        (found.to_dict("records")[0], "pass motif="),
    ):
        with pytest.raises(ValueError, match=cause):
            plot.instance(bad, ax=Figure().subplots())

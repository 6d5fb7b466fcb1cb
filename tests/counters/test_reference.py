"""Counts on three SNAP networks, against other programs.

In reference_counts.csv, rows with strict ties come from the PRESTO authors' exactBT, and rows
with input ties from Raphtory 0.17.0 on the rows stably sorted by time.
"""

import csv
import functools
import itertools
import math
from pathlib import Path

import attributed
import pytest

import presto

with (Path(__file__).parent / "reference_counts.csv").open() as file:
    ROWS = list(csv.DictReader(file))


@pytest.mark.parametrize(
    "row",
    [
        pytest.param(
            row,
            id="-".join(list(row.values())[:4]),
            marks=[pytest.mark.slow] * (float(row["exactbt_seconds"] or 0) > 10),
        )
        for row in ROWS
    ],
)
def test_reference_count(network, row):
    edges = network(row["network"])
    found = presto.count(edges, row["motif"], int(row["delta"]), ties=row["ties"])
    assert found == int(row["count"])


@pytest.mark.parametrize("method", ["A", "E"])
def test_an_estimate_of_email_eu_from_parquet_holds_the_count(network, tmp_path, method):
    network("email-Eu-core-temporal").to_parquet(tmp_path / "email.parquet")
    found = presto.estimate(tmp_path / "email.parquet", "G5-1", "1d", 5000, method=method, seed=1)
    low, high = found.interval(0.999)
    assert low < 420_124 < high < 2 * low


@pytest.fixture(scope="module")
def with_attributes(data_file):
    return functools.cache(lambda name: attributed.load(name, data_file))


@pytest.mark.parametrize(
    "row", attributed.REFERENCE, ids=lambda row: f"{row['network']}-{row['count']}"
)
def test_reference_count_with_conditions(with_attributes, row):
    found = presto.count(
        with_attributes(row["network"]), attributed.motif_of(row), int(row["delta"])
    )
    assert found == int(row["count"])


BOTH_NEGATIVE = {"network": "bitcoin-otc", "motif": "a>b b>a", "delta": 86400, "count": 175}
BOTH_NEGATIVE |= {"where": "e1.rating < 0 and e2.rating < 0"}


@pytest.mark.parametrize(
    "row",
    [*attributed.REFERENCE, BOTH_NEGATIVE],
    ids=lambda row: f"{row['network']}-{row['count']}",
)
def test_an_estimate_with_conditions_holds_the_count_or_warns(with_attributes, row):
    args = with_attributes(row["network"]), attributed.motif_of(row), int(row["delta"])
    for s, method in itertools.product((300, 3000), "AE"):
        found = presto.estimate(*args, s, method=method, seed=0)
        assert found >= 0
        low, high = (0, math.inf) if found.warning else found.interval(0.999)
        assert low <= int(row["count"]) <= high


def test_the_count_of_liu_guarrasi_and_sariyuce(network):
    """Theirs is for three edges on exactly three nodes, with ΔC = 1500 and ΔW = 3000."""
    motifs = [presto.Motif(m, max_gap=1500) for m in presto.Motif.all(3, 3) if len(m.nodes) == 3]
    assert presto.census(network("CollegeMsg"), 3000, motifs)["count"].sum() == 1_791_203

"""Public networks with attributes, and the reference counts of motifs with conditions on them.

Each count in reference_conditions.csv was found by self-joins in DuckDB, and again by filtering the
bare motif's instances in pandas. Those in reference_patterns.csv are from a separate brute-force
counter. The amlsim network is simulated.
"""

import csv
from pathlib import Path

import pandas as pd

import presto

with (Path(__file__).parent / "counters" / "reference_conditions.csv").open() as file:
    REFERENCE = list(csv.DictReader(file))


with (Path(__file__).parent / "counters" / "reference_patterns.csv").open() as file:
    PATTERNS = list(csv.DictReader(file))


def motif_of(row):
    names = "order", "each", "step", "where", "max_gap", "without"
    given = {name: row[name] for name in names if row.get(name)}
    return presto.Motif(row["motif"], **given, consecutive=bool(row.get("consecutive")))


def load(name, find):
    """`find` gives the path of a file in the data folder."""
    if name == "travian":
        return presto.load(find("attributes/travian.parquet"), edge_attr=["kind"], time_unit="s")
    if name == "bitcoin-otc":
        path = find("formats/soc-sign-bitcoinotc.csv.gz")
        return presto.load(path, t=3, edge_attr={"rating": 2}, time_unit="s")
    if name == "amlsim":
        edges, nodes = (
            find(f"attributes/amlsim-{part}.csv.gz") for part in ("transactions", "nodes")
        )
        return presto.load(edges, edge_attr=["value"], node_attr=nodes)
    if name == "high-school":
        rows = pd.read_csv(find("attributes/High-School_data_2013.csv.gz"), sep=" ", header=None)
        forms = dict(zip(rows[1], rows[3], strict=True)) | dict(zip(rows[2], rows[4], strict=True))
        return presto.load(rows, src=1, dst=2, t=0, node_attr={"form": forms}, time_unit="s")
    return presto.load(find(f"{name}.txt.gz"), time_unit="s")

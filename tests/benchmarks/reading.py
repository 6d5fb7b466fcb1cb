"""`load` beside the bare Arrow readers, on 10M sorted rows of integers."""

import functools

import numpy as np
import peers
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
from common import EMAIL, columns, header, main, replicated, row, timed

import presto


def compare(args):
    edges = replicated(EMAIL, 10**9 + np.arange(30) * np.ptp(columns(EMAIL)[2]) // 10)
    text, theirs, ours = peers.write_edges(edges, "text"), peers.SCRATCH / "a", peers.SCRATCH / "b"
    pq.write_table(
        pa.table({"src": edges.nodes[edges.src], "dst": edges.nodes[edges.dst], "t": edges.t}),
        theirs,
    )
    edges.to_parquet(ours)
    read_csv = functools.partial(
        pyarrow.csv.read_csv,
        read_options=pyarrow.csv.ReadOptions(column_names=["src", "dst", "t"]),
        parse_options=pyarrow.csv.ParseOptions(delimiter=" "),
    )
    header("file", "Arrow", "load", "ratio")
    for label, path, bare in (
        ("text", text, read_csv),
        ("Parquet, Arrow's defaults", theirs, pq.read_table),
        ("Parquet, our layout", ours, pq.read_table),
    ):
        runs = np.array([(timed(bare, path)[0], timed(presto.load, path)[0]) for _ in range(9)])
        row(
            label,
            *(f"{x:.2f} s" for x in np.median(runs, 0)),
            f"{np.median(runs[:, 1] / runs[:, 0]):.2f}×",
        )


if __name__ == "__main__":
    main({"load": compare}, __doc__)

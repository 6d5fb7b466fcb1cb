"""`census` on one thread, beside Raphtory, FAST and our own `count`."""

import json
import subprocess

import peers
from common import DAY, NETWORKS, agree, columns, header, main, mean, row, timed

import presto

# Raphtory's 40 counts: 24 stars, 8 on two nodes (each seen from both), and 8 triangles.
RAPHTORY = """
import json, sys, time
import pandas as pd
from raphtory import Graph, algorithms
rows = pd.read_csv(sys.argv[1], sep=" ", names=["src", "dst", "t"])
graph = Graph()
graph.load_edges(rows[rows.src != rows.dst].sort_values("t", kind="stable"), "t", "src", "dst")
seconds = []
for _ in range(3):
    began = time.perf_counter()
    counts = algorithms.global_temporal_three_node_motif(graph, int(sys.argv[2]), threads=1)
    seconds.append(time.perf_counter() - began)
print(json.dumps([sorted(seconds)[1], list(counts)]))
"""


def beside_peers(args):
    if args.raphtory_python is None or args.fast is None:
        raise SystemExit("this section needs --raphtory-python and --fast")
    header("network", "days", "census", "Raphtory / census", "FAST / (load + census)")
    ratios = []
    for name in NETWORKS:
        path, edges = peers.network_file(name), presto.load(columns(name))
        for delta in (DAY, 7 * DAY):
            options = {"ties": "input", "threads": 1, "repeat": 5}
            ours, table = timed(presto.census, edges, delta, **options)
            from_file, _ = timed(presto.census, path, delta, **options)
            out = subprocess.check_output(
                [args.raphtory_python, "-c", RAPHTORY, path, str(delta)], stderr=subprocess.DEVNULL
            )
            raphtory, counts = json.loads(out.splitlines()[-1])
            agree(sorted(table["count"]), sorted(counts[:28] + counts[32:]), (name, delta))
            command = [
                args.fast,
                "-input",
                path,
                "-output",
                peers.SCRATCH / "grid",
                "-w",
                str(delta),
            ]
            fast, _ = timed(subprocess.check_output, command, repeat=3)
            ratios.append((raphtory / ours, fast / from_file))
            row(name, delta // DAY, f"{ours * 1000:.0f} ms", *(f"{x:.1f}×" for x in ratios[-1]))
    row("mean", "", "", *(f"{mean(values):.1f}×" for values in zip(*ratios, strict=True)))


def four_edges(args):
    motifs = presto.Motif.all(4, max_nodes=4)
    print(f"{len(motifs)} motifs\n")
    header("network", "δ", "census", "one by one", "share")
    for name in NETWORKS:
        edges = presto.load(columns(name))
        for delta in (3600, DAY):
            presto.census(edges, 60, motifs)
            together, table = timed(presto.census, edges, delta, motifs, threads=1)
            alone = [timed(presto.count, edges, motif, delta, threads=1) for motif in motifs]
            agree(table["count"].tolist(), [count for _, count in alone], name)
            total = sum(seconds for seconds, _ in alone)
            row(name, delta, f"{together:.2f} s", f"{total:.1f} s", f"1/{total / together:.1f}")


if __name__ == "__main__":
    main({"peers": beside_peers, "four-edges": four_edges}, __doc__, "--raphtory-python", "--fast")

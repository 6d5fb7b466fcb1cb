"""`presto demo`: estimates beside exact counts, with nothing to download."""

import sys
from argparse import Namespace

import presto
from presto._cli.commands import Report
from presto._counters.sampling.error_bars import rounded
from presto._front.synthetic import synthetic

_MOTIFS = ("M24", "G3-1", "G5-2", "G1-1", "G10-1")
_DELTA, _WINDOWS = "1d", 1000


def run(args: Namespace) -> Report:
    if sys.stderr.isatty():
        print("The first run compiles the engine, which takes some seconds.", file=sys.stderr)
    edges = synthetic(seed=args.seed)
    lines = [
        f"A synthetic network (seed {args.seed}): {len(edges):,} messages among "
        f"{len(edges.nodes):,} people over two years.",
        f"Motifs within δ = {_DELTA}, counted exactly and estimated from {_WINDOWS} windows.",
        "",
        f"{'motif':<17}{'exact':>11}{'PRESTO-A':>24}{'PRESTO-E':>24}",
    ]
    results = []
    for motif in map(presto.Motif, _MOTIFS):
        exact = presto.count(edges, motif, _DELTA)
        estimates = [
            presto.estimate(edges, motif, _DELTA, _WINDOWS, method=method, seed=args.seed)
            for method in ("A", "E")
        ]
        cells = [f"{rounded(e)} ± {rounded(e.stderr)}{'?' if e.warning else ''}" for e in estimates]
        lines.append(f"{motif!s:<17}{exact:>11,}{cells[0]:>24}{cells[1]:>24}")
        summary = {
            e.method: {"estimate": float(e), "stderr": e.stderr, "warning": e.warning}
            for e in estimates
        }
        results.append({"motif": str(motif), "count": exact, **summary})
    doubted = any("?" in line for line in lines)
    lines += [
        "",
        "± is one standard error" + ("; ? marks one not to be trusted." if doubted else "."),
    ]
    lines.append("On your own data: presto estimate edges.txt --motif G3-1 --delta 86400 -s 1000")
    data = {"synthetic": True, "edges": len(edges), "delta": _DELTA, "s": _WINDOWS}
    return Report("\n".join(lines), data | {"results": results})

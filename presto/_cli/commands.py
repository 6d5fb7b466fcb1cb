"""The commands that answer a question about the user's own network."""

import os
import sys
from argparse import Namespace
from typing import Any, NamedTuple

import presto
from presto._sampling.result import rounded

_READING = ("src", "dst", "t", "time_unit", "time_format", "bipartite", "encoding", "comments")
_COUNTING = ("ties", "threads", "progress")
_SAMPLING = ("s", "method", "c", "seed")


class Report(NamedTuple):
    text: str
    data: dict[str, Any]


def count(args: Namespace) -> Report:
    edges, motif = _question(args)
    found = presto.count(edges, motif, args.delta, **_options(args, *_COUNTING))
    return _report(args, edges, motif, {"count": f"{found:,} (exact)"}, {"count": found})


def estimate(args: Namespace) -> Report:
    if args.s is None and args.time_limit is None:
        raise ValueError("give the number of windows with -s, a --time-limit, or both")
    edges, motif = _question(args)
    options = _options(args, *_COUNTING, *_SAMPLING, "stratified", "time_limit")
    found = presto.estimate(edges, motif, args.delta, **options)
    low, high = found._interval()
    lines = {
        "estimate": f"{rounded(found)} ± {rounded(found.stderr)}",
        "interval": f"{rounded(low)} to {rounded(high)} (95%)",
        "method": f"PRESTO-{found.method}, {found.s:,} windows, seed {found.seed}",
    }
    if found.warning:
        lines["warning"] = found.warning
    data = {"estimate": float(found), "stderr": found.stderr, "interval": [low, high]}
    data |= {name: getattr(found, name) for name in ("s", "method", "seed", "warning")}
    return _report(args, edges, motif, lines, data)


def approximate(args: Namespace) -> Report:
    edges, motif = _question(args)
    options = _options(args, *_COUNTING, "eps", "eta", "seed", "time_limit")
    found = presto.approximate(edges, motif, args.delta, **options)
    lines = {"count": repr(found), "method": f"{found.method}, seed {found.seed}"}
    data = {"count": found.low if found.method == "exact" else float(found)}
    data |= {name: getattr(found, name) for name in ("low", "high", "eps", "eta", "method", "seed")}
    return _report(args, edges, motif, lines, data)


def _options(args: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names}


def _source(args: Namespace) -> Any:
    return sys.stdin.buffer if args.edges == "-" else args.edges


def _motif(text: str) -> presto.Motif:
    try:
        return presto.Motif(text)
    except ValueError:
        if os.path.isfile(text) or os.sep in text:
            return presto.Motif.read(text)
        raise


def _question(args: Namespace) -> tuple[presto.Edges, presto.Motif]:
    motif = _motif(args.motif)  # before a long load
    return presto.load(_source(args), **_options(args, *_READING)), motif


def _report(
    args: Namespace,
    edges: presto.Edges,
    motif: presto.Motif,
    lines: dict[str, str],
    data: dict[str, Any],
) -> Report:
    named = f"{motif} ({motif.name})" if motif.name else str(motif)
    lines = edges._facts() | {"motif": named, "delta": args.delta} | lines
    data |= {"motif": str(motif), "delta": _number_or_text(args.delta), "ties": args.ties}
    data |= {"edges": len(edges), "dropped": edges.dropped}
    return Report("\n".join(f"{label:<9} {text}" for label, text in lines.items()), data)


def _number_or_text(text: str) -> float | str:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return text

"""The commands whose answer is a table."""

import csv
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import presto
from presto._analyses.split_census import either_kind
from presto._cli.commands import (
    COUNTING,
    SAMPLING,
    Report,
    network,
    number_or_text,
    options,
    plotter,
    question,
    read_motif,
)
from presto._model.times import read_moment
from presto._motifs.names import GRID
from presto._motifs.query import wanted_by
from presto._sources.network import Network

_ESTIMATED = dict.fromkeys(("count", "stderr"), "{:.1f}")
_TESTED = dict.fromkeys(("null_mean", "null_std", "z"), "{:.1f}")
_TESTED |= {"p": "{:.3g}", "q": "{:.3g}", "effect": "{:+.2f}"}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "＝", "＋", "－", "＠")


def census(args: Namespace) -> Report:
    plot, (motifs, deltas) = plotter(args), _motifs_and_deltas(args)
    edges = network(args, wanted_by(motifs).plus(either_kind(args.by)))
    table = presto.census(edges, deltas, motifs, **options(args, *COUNTING, *SAMPLING, "by"))
    plot(_grid_or_profile, table, "count")
    return _report(
        args, table, _csv if args.csv else partial(_aligned, _ESTIMATED if args.s else {})
    )


def significance(args: Namespace) -> Report:
    plot, (motifs, deltas) = plotter(args), _motifs_and_deltas(args)
    edges = network(args, wanted_by(motifs), may_scan=False)
    chosen = options(args, *COUNTING, "null", "window", "n", "alternative", "seed")
    table = presto.significance(edges, deltas, motifs, **chosen)
    plot(_grid_or_profile, table, "effect")
    return _report(args, table, _csv if args.csv else partial(_aligned, _TESTED))


def timeline(args: Namespace) -> Report:
    plot, bins = plotter(args), [number_or_text(each.strip()) for each in args.bins.split(",")]
    edges, motif = question(args, may_scan=False)
    chosen = _boundaries(bins, edges) if len(bins) > 1 else bins[0]
    table = presto.timeline(edges, motif, args.delta, bins=chosen, **options(args, *COUNTING))
    plot(presto.plot.timeline, table)
    return _report(args, table, _csv)


def node_counts(args: Namespace) -> Report:
    edges, motif = question(args, may_scan=False)
    table = presto.node_counts(edges, motif, args.delta, **options(args, *COUNTING)).reset_index()
    return _report(args, table, _csv)


def instances(args: Namespace) -> Report:
    plot = plotter(args)
    edges, motif = question(args, may_scan=False)
    table = presto.instances(edges, motif, args.delta, **options(args, *COUNTING, "limit", "long"))
    plot(presto.plot.instance, table)
    return _report(args, table, _csv)


def _motifs_and_deltas(args: Namespace) -> tuple[list[presto.Motif], list[float | str]]:
    motifs = [read_motif(text, args) for text in args.motif or GRID]
    return motifs, [number_or_text(text) for text in args.delta]


def _boundaries(given: list[float | str], edges: Network) -> list[Any]:
    times = [read_moment(each, edges._clock) if isinstance(each, str) else each for each in given]
    return [int(each) if each % 1 == 0 else float(each) for each in times]


def _grid_or_profile(table: Any, value: str) -> Any:
    is_grid = sorted(table["motif"]) == sorted(GRID) and table["delta"].nunique() == 1
    return (presto.plot.grid if is_grid else presto.plot.profile)(table, value)


def _report(args: Namespace, table: Any, as_text: Callable[[Any], str]) -> Report:
    if args.json:
        return Report(
            "", {"rows": table.astype(object).where(table.notna(), None).to_dict("records")}
        )
    return Report(as_text(table), {}, is_csv=as_text is _csv)


def _aligned(styles: dict[str, str], table: Any) -> str:
    return table.to_string(
        index=False, formatters={name: each.format for name, each in styles.items()}
    )


def _csv(table: Any) -> str:
    def defused(value: Any) -> Any:
        is_formula = isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS)
        return f"'{value}" if is_formula else value

    texts = {name: table[name].map(defused) for name in table if table[name].dtype.kind == "O"}
    # A spreadsheet set to split at semicolons would otherwise find new cells inside an id.
    quoting = csv.QUOTE_NONNUMERIC if texts else csv.QUOTE_MINIMAL
    return (
        table.assign(**texts).to_csv(index=False, lineterminator="\n", quoting=quoting).rstrip("\n")
    )

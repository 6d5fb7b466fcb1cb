"""The commands that answer a question about the user's own network."""

import contextlib
import os
import sys
import time
from argparse import Namespace
from collections.abc import Callable
from typing import Any, NamedTuple

import presto
from presto._model.attributes import Wanted
from presto._motifs.query import wanted_by
from presto._runtime.files import checked_target, replacing
from presto._runtime.notices import import_extra
from presto._sources.disk.scan import NotScannable
from presto._sources.files.lakehouse import NeedsDeltaEngine
from presto._sources.files.listing import in_place, is_pipe, is_remote_parquet, list_files
from presto._sources.files.stores import RemoteStore, open_store
from presto._sources.network import Network
from presto._sources.readers import parquet

SCAN_FROM_ROWS = 10_000_000

_SCANNING = (
    "src",
    "dst",
    "t",
    "time_unit",
    "bipartite",
    "storage_options",
    "edge_attr",
    "node_attr",
)
_READING = (*_SCANNING, "time_format", "encoding", "comments", "sheet")
FORMATS = ("png", "svg", "pdf")
COUNTING = ("ties", "threads", "progress")
SAMPLING = ("s", "method", "c", "seed")


class Report(NamedTuple):
    text: str
    data: dict[str, Any]
    is_csv: bool = False


def count(args: Namespace) -> Report:
    edges, motif = question(args)
    found = presto.count(edges, motif, args.delta, **options(args, *COUNTING))
    return _report(args, edges, motif, {"count": f"{found:,} (exact)"}, {"count": found})


def estimate(args: Namespace) -> Report:
    if args.s is None and args.time_limit is None:
        raise ValueError("give the number of windows with -s, a --time-limit, or both")
    plot = plotter(args)
    edges, motif = question(args)
    chosen = options(args, *COUNTING, *SAMPLING, "stratified", "time_limit")
    found = presto.estimate(edges, motif, args.delta, **chosen)
    plot(presto.plot.convergence, found)
    data = {"estimate": float(found), "stderr": found.stderr, "interval": found._interval()}
    data |= {name: getattr(found, name) for name in ("s", "method", "seed", "fraction", "warning")}
    return _report(args, edges, motif, found._facts(), data)


def approximate(args: Namespace) -> Report:
    edges, motif = question(args)
    chosen = options(args, *COUNTING, "eps", "eta", "seed", "time_limit")
    found = presto.approximate(edges, motif, args.delta, **chosen)
    lines = {"count": repr(found), "method": f"{found.method}, seed {found.seed}"}
    data = {"count": int(found) if found.method == "exact" else float(found)}
    data |= {name: getattr(found, name) for name in ("low", "high", "eps", "eta", "method", "seed")}
    return _report(args, edges, motif, lines, data)


def explain(args: Namespace) -> Report:
    plan = presto.explain(*question(args), args.delta, **options(args, "s", "ties"))
    data = {"routes": plan.routes, "seconds": plan.seconds, "advice": plan.advice}
    return Report(str(plan), data | {"text": str(plan)})


def prepare(args: Namespace) -> Report:
    written = presto.prepare(_source(args), args.output, **options(args, *_READING, "progress"))
    data = {"path": args.output, "edges": len(written), "dropped": written._dropped}
    return Report(_aligned(written._facts()), data)


def warm_up(args: Namespace) -> Report:
    if sys.stderr.isatty():
        print("Compiling, which takes about a minute the first time.", file=sys.stderr)
    began = time.monotonic()
    presto.warm_up()
    seconds = time.monotonic() - began
    return Report(f"everything is compiled ({seconds:.0f} s)", {"seconds": seconds})


def _aligned(lines: dict[str, str]) -> str:
    return "\n".join(f"{label:<9} {text}" for label, text in lines.items())


def options(args: Namespace, *names: str) -> dict[str, Any]:
    found = {name: getattr(args, name) for name in names}
    if "t" in found and args.time_of_day is not None:
        if args.t is None:
            raise ValueError("--time-of-day needs the column of dates in --t")
        found["t"] = [args.t, args.time_of_day]
    if found.get("edge_attr"):
        named = (each.partition("=") for each in args.edge_attr)
        columns = {name: column(source or name) for name, _, source in named}
        found["edge_attr"] = "*" in columns or columns
    return found


def column(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _source(args: Namespace) -> Any:
    return sys.stdin.buffer if args.edges == ["-"] else args.edges


def read_motif(text: str, args: Namespace) -> presto.Motif:
    try:
        bare = presto.Motif(text)
    except ValueError:
        if not os.path.isfile(text) and os.sep not in text:
            raise
        bare = presto.Motif.read(text)
    gaps = args.max_gap.split(",") if args.max_gap and "," in args.max_gap else args.max_gap
    given = options(args, "order", "each", "step", "where", "without", "consecutive")
    return presto.Motif(bare, max_gap=gaps, **given)


def network(args: Namespace, wanted: Wanted, may_scan: bool = True) -> Network:
    """Large sorted Parquet is left on disk. By default, the `wanted` attributes are loaded."""
    rows = _parquet_rows(args) if may_scan else 0
    if rows >= SCAN_FROM_ROWS or (rows and "://" in args.edges[0]):
        with contextlib.suppress(NotScannable):
            return presto.scan(args.edges, **options(args, *_SCANNING))
    reading = options(args, *_READING)
    reading["edge_attr"] = reading["edge_attr"] or wanted
    return presto.load(_source(args), **reading)


def _parquet_rows(args: Namespace) -> int:
    """About how many rows the edges have if they are stored as Parquet, and otherwise 0."""
    name = args.edges[0]
    if name == "-" or is_pipe(name):
        return 0
    store = open_store(name, args.storage_options)
    try:
        paths = [entry.path for entry in list_files(store, args.edges)]
    except NeedsDeltaEngine:
        return 0
    size = store.version(paths[0])[0] or 0
    first = in_place(store, paths[0], size, store.label(paths[0]))
    if isinstance(store, RemoteStore):
        is_parquet = is_remote_parquet(store, paths[0], size)
    else:
        with first.open() as stream:
            is_parquet = parquet.is_parquet(stream.read(64))
    if not is_parquet:
        return 0
    return parquet.parquet_table(first).expected_rows * len(paths)


def question(args: Namespace, may_scan: bool = True) -> tuple[Network, presto.Motif]:
    motif = read_motif(args.motif, args)  # before a long load
    return network(args, wanted_by([motif]), may_scan), motif


def _report(
    args: Namespace,
    edges: Network,
    motif: presto.Motif,
    lines: dict[str, str],
    data: dict[str, Any],
) -> Report:
    named = f"{motif} ({motif.name})" if motif.name not in (None, str(motif)) else str(motif)
    lines = edges._facts() | {"motif": named, "delta": args.delta} | lines
    data |= {"motif": str(motif), "delta": number_or_text(args.delta), "ties": args.ties}
    data |= {"edges": len(edges), "dropped": getattr(edges, "dropped", None)}
    return Report(_aligned(lines), data)


def number_or_text(text: str) -> float | str:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return text


def plotter(args: Namespace) -> Callable[..., None]:
    """What saves ``draw(*values)`` if --plot is given. It is checked now, before the long work."""
    if args.plot is None:
        return lambda *_: None
    path = checked_target(args.plot)
    if (kind := path.suffix[1:].lower()) not in FORMATS:
        raise ValueError(
            f"--plot needs a name that ends in .{', .'.join(FORMATS)}, not {args.plot}"
        )
    import_extra("matplotlib", "plot", "--plot").use("agg")  # which needs no screen

    def save(draw: Callable[..., Any], *values: Any) -> None:
        import matplotlib.pyplot as plt

        figure = draw(*values).figure
        try:
            with replacing(path) as temporary:
                figure.savefig(temporary, format=kind, dpi=150)
        finally:
            plt.close(figure)

    return save

"""The command's arguments. Each flag is the keyword of the same name in the library."""

import argparse
import contextlib
import json
from collections.abc import Callable
from typing import Any, NoReturn, get_args

import presto
from presto._analyses.nulls import NULL_MODELS
from presto._analyses.significance import ALTERNATIVES
from presto._cli import commands, demo, per_row, tables
from presto._cli.commands import Report, column
from presto._runtime.types import Ties


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"presto: error: {message} (see '{self.prog} --help')\n")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="presto", description="Count temporal motifs, exactly or by sampling.")
    parser.add_argument("--version", action="version", version=f"presto {presto.__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Callable[[argparse.Namespace], Report | None], summary: str) -> Any:
        sub = subparsers.add_parser(name, help=summary, description=summary)
        if run not in (per_row.features, per_row.watch):
            sub.add_argument("--json", action="store_true", help="print one JSON object")
        sub.set_defaults(run=run)
        return sub

    _add_question(command("count", commands.count, "count a motif exactly"))

    sub = command("estimate", commands.estimate, "estimate a count from random time windows")
    _add_question(sub)
    _add_sampling(sub)
    sub.add_argument("--stratified", action="store_true", help="spread the windows evenly")
    sub.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop sampling by then")
    _add_plot(sub, "the estimate as windows are added")

    sub = command("approximate", commands.approximate, "count within a proved relative error")
    _add_question(sub)
    sub.add_argument("--eps", type=float, default=0.01, help="the relative error; default 0.01")
    sub.add_argument("--eta", type=float, default=0.05, help="the chance to miss it; default 0.05")
    sub.add_argument("--seed", type=int)
    sub.add_argument("--time-limit", type=float, metavar="SECONDS", help="settle for less by then")

    sub = command("explain", commands.explain, "say how a motif would be counted, and how fast")
    _add_input(sub)
    _add_motifs(sub, many=False)
    sub.add_argument("-s", "--s", type=whole, help="explain an estimate from this many windows")

    sub = command("census", tables.census, "count many motifs; by default the 36 of three edges")
    _add_question(sub, many=True)
    _add_sampling(sub)
    sub.add_argument("--by", metavar="ATTRIBUTE", help="split each count by its values")
    sub.add_argument("--csv", action="store_true", help="print CSV")
    _add_plot(sub, "the counts")

    sub = command("significance", tables.significance, "compare counts with randomised networks'")
    _add_question(sub, many=True)
    text = "what is left to chance; shuffle-local keeps the bursts. Default: shuffle-times"
    sub.add_argument("--null", choices=list(NULL_MODELS), default="shuffle-times", help=text)
    text = "for shuffle-local, the span within which times are shuffled; default: delta"
    sub.add_argument("--window", metavar="DURATION", help=text)
    text = "the number of randomised networks; default 100"
    sub.add_argument("-n", "--n", type=whole, default=100, help=text)
    text = "whether to test for high counts, low ones or either"
    sub.add_argument("--alternative", choices=ALTERNATIVES, default="greater", help=text)
    sub.add_argument("--seed", type=int)
    sub.add_argument("--csv", action="store_true", help="print CSV")
    _add_plot(sub, "the effect sizes")

    sub = command("timeline", tables.timeline, "count by interval of time, as CSV")
    _add_question(sub)
    text = "a number of bins, a duration such as 7d, or boundaries with commas; default 50"
    sub.add_argument("--bins", default="50", help=text)
    _add_plot(sub, "the counts")

    _add_question(command("node-counts", tables.node_counts, "count by node and role, as CSV"))

    sub = command("instances", tables.instances, "list a motif's instances, as CSV")
    _add_question(sub)
    sub.add_argument("--limit", type=whole, metavar="N", help="only the first N")
    sub.add_argument("--long", action="store_true", help="a row for each edge, as a range has")
    _add_plot(sub, "the first instance")

    sub = command("features", per_row.features, "count the instances that each row completes")
    _add_question(sub, many=True)
    _add_measures(sub)
    sub.add_argument("--at", metavar="FILE", help="score these candidates instead of the rows")
    text = "a file to write: Parquet if it is named *.parquet, and else CSV"
    sub.add_argument("-o", "--output", metavar="FILE", help=text)

    sub = command("watch", per_row.watch, "print each row of stdin that completes a motif, as JSON")
    _add_reading(sub)
    _add_motifs(sub, many=True)
    _add_measures(sub)
    text = "how long to hold rows back, so that they may come out of order"
    sub.add_argument("--lateness", default="0", metavar="DURATION", help=text)
    text = "what becomes of a row that is older than one already answered"
    sub.add_argument("--late", choices=["raise", "drop"], default="raise", help=text)

    sub = command("prepare", commands.prepare, "sort an edge list of any size into Parquet")
    _add_input(sub)
    sub.add_argument("output", metavar="OUTPUT", help="the Parquet file to write")

    command("warm-up", commands.warm_up, "compile everything now, for an image or a cluster")

    sub = command("demo", demo.run, "compare estimates with exact counts on a synthetic network")
    sub.add_argument("--seed", type=int, default=0)
    return parser


def whole(text: str) -> int:
    if not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))


def _json_object(text: str) -> dict[str, Any]:
    with contextlib.suppress(ValueError):
        if isinstance(found := json.loads(text), dict):
            return found
    raise argparse.ArgumentTypeError("must be a JSON object")  # without echoing a secret


def _add_input(parser: argparse.ArgumentParser) -> None:
    text = "files, folders, patterns or URLs, or - for stdin"
    parser.add_argument("edges", metavar="EDGES", nargs="+", help=text)
    text = "for a URL, the options of its fsspec driver"
    group = _add_reading(parser)
    group.add_argument("--storage-options", type=_json_object, metavar="JSON", help=text)
    text = "a workbook's sheet: a name, or a position from 0"
    group.add_argument("--sheet", type=column, help=text)
    parser.add_argument("--progress", action=argparse.BooleanOptionalAction, help="show a bar")


def _add_reading(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("reading")
    for flag, role in (("--src", "source"), ("--dst", "destination"), ("--t", "time")):
        text = f"the {role} column: a name, or a position from 0"
        group.add_argument(flag, type=column, metavar="COLUMN", help=text)
    text = "a column of times of day, to join with the dates in --t"
    group.add_argument("--time-of-day", type=column, metavar="COLUMN", help=text)
    text = "a column to keep, or NAME=COLUMN, or * for all; may be repeated"
    group.add_argument("--edge-attr", action="append", metavar="COLUMN", help=text)
    text = "a table of attributes of nodes, whose first column is the id"
    group.add_argument("--node-attr", metavar="FILE", help=text)
    group.add_argument("--time-unit", metavar="UNIT", help="what numeric times count, such as s")
    group.add_argument("--time-format", metavar="FORMAT", help="a strptime format, or excel")
    group.add_argument("--bipartite", action="store_true", help="keep the two sides' ids apart")
    group.add_argument("--encoding", help="the file's encoding")
    group.add_argument("--comments", metavar="CHARACTERS", help="what begins a comment line")
    return group


def _add_question(parser: argparse.ArgumentParser, many: bool = False) -> None:
    _add_input(parser)
    _add_motifs(parser, many)
    parser.add_argument(
        "--threads", type=whole, metavar="N", help="default: NUMBA_NUM_THREADS, or all cores"
    )


def _add_motifs(parser: argparse.ArgumentParser, many: bool) -> None:
    action, more = ("append", "; may be repeated") if many else ("store", "")
    motif = (
        "a name such as cycle4, a range such as cycle2..8, edges such as 'a>b b>c', or a motif file"
    )
    parser.add_argument("-m", "--motif", required=not many, action=action, help=motif + more)
    delta = "the longest duration: a number in the timestamps' unit, such as 1h, or inf"
    parser.add_argument("-d", "--delta", required=True, action=action, help=delta + more)
    text = "whether edges of one time may follow each other: never, by their rows, or either way"
    parser.add_argument("--ties", choices=get_args(Ties), default="strict", help=text)
    group = parser.add_argument_group("conditions" + ", for each motif" * many)
    text = "given, flow, any, or pairs such as 'e1<e3 e2<e4'"
    group.add_argument("--order", default="given", help=text)
    text = "an expression for every edge, such as 'edge.amount > 100 and src.bank != dst.bank'"
    group.add_argument("--each", metavar="EXPRESSION", help=text)
    text = "one for every edge and the next, such as 'next.amount <= prev.amount'"
    group.add_argument("--step", metavar="EXPRESSION", help=text)
    text = "an expression such as 'e2.amount <= e1.amount and a.bank != b.bank'"
    group.add_argument("--where", metavar="EXPRESSION", help=text)
    text = "the longest time from each edge to the next; or one for each gap, with commas"
    group.add_argument("--max-gap", metavar="DURATION", help=text)
    text = "edges such as 'b>a' that must not lie between the first and the last"
    group.add_argument("--without", action="append", metavar="EDGES", help=text)
    text = "no node may have another edge between its first and last"
    group.add_argument("--consecutive", action="store_true", help=text)


def _add_measures(parser: argparse.ArgumentParser) -> None:
    text = "a motif, what to aggregate, and any nodes to group by, as in 'x>src' 'sum(e1.amount)'"
    parser.add_argument("--measure", action="append", nargs="+", metavar="TEXT", help=text)
    text = "the usual measures, with the statistics of this attribute if one is given"
    parser.add_argument("--measures", nargs="?", default=False, metavar="VALUE", help=text)


def _add_plot(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--plot", metavar="FILE", help=f"draw {what} in a .png, .svg or .pdf file")


def _add_sampling(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-s", "--s", type=whole, help="the number of windows")
    parser.add_argument("--method", choices=["A", "E"], default="E")
    parser.add_argument("-c", "--c", type=float, default=1.25, help="window length over delta")
    parser.add_argument("--seed", type=int)

"""The commands that answer for each row: of a file, or of a stream."""

import itertools
import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from typing import Any

import presto
from presto._analyses.cells import USUAL_MOTIFS
from presto._analyses.features import open_features, write_csv, write_features
from presto._cli.commands import (
    network,
    number_or_text,
    options,
    read_motif,
)
from presto._model.attributes import Wanted
from presto._motifs.query import wanted_by
from presto._runtime.files import checked_target
from presto._runtime.notices import Unclear, warn
from presto._runtime.parallel.executor import Executor
from presto._sources.attributes.selection import select
from presto._sources.candidates import as_nodes
from presto._sources.convert import load_table
from presto._sources.files.listing import refuse_to_overwrite
from presto._sources.readers.detect import open_table
from presto._sources.table import SAMPLE_ROWS, Options
from presto._streams.counter import Counter
from presto._streams.lines import LineTables, lines_as_they_come

_STDIN = "standard input"
_ONE_BY_ONE = 32  # lines; from there on, their number is doubled
_WATCHING = (
    *("src", "dst", "t", "edge_attr", "node_attr", "time_unit", "time_format", "bipartite"),
    *("ties", "late"),
)


def features(args: Namespace) -> None:
    delta, motifs = _question(args)
    target = args.output and checked_target(args.output)
    if target:
        refuse_to_overwrite([name for name in args.edges if name != "-"], target)
    edges = network(args, wanted_by(motifs.values()), may_scan=not args.at)
    with Executor(args.threads, args.progress) as executor:
        at = _candidates(args, edges, motifs) if args.at else None
        table = open_features(edges, delta, motifs, at, args.ties, executor)
        if target:
            write_features(table, target, target.suffix.lower() not in (".parquet", ".pq"))
        else:
            write_csv(table, sys.stdout)


def _candidates(args: Namespace, edges: Any, motifs: dict[str, Any]) -> Any:
    """Edges are read with the network's flags."""
    table = open_table(args.at, Options(args.encoding, args.comments))
    roles = [*options(args, "src", "dst", "t").values()]
    if as_nodes(table, roles):
        return table
    table.bipartite |= edges._n_sources is not None
    chosen = select(table, roles, Wanted(wanted_by(motifs.values()).edge), False)
    return load_table(table, chosen, args.time_unit, args.time_format)


def watch(args: Namespace) -> None:
    """The output depends on the lines alone, and not on how many of them arrive together."""
    counter = Counter(
        *_question(args), lateness=number_or_text(args.lateness), **options(args, *_WATCHING)
    )
    tables, waiting = LineTables(_STDIN, args.comments), dict[int, tuple[Any, ...]]()

    def answer(lines: list[str], before: int) -> None:
        reply, rows = counter._answer(tables.table(lines, before), False, in_turn=True)
        if counter._schema:
            t = counter._schema.timing.clock.show(rows.t)
            edges = zip(rows.src.tolist(), rows.dst.tolist(), t.tolist(), strict=True)
            waiting.update(zip(rows.number.tolist(), edges, strict=True))
        _print_hits(reply, waiting)

    def answer_or_split(lines: list[str], before: int) -> None:
        try:
            if any(map(str.strip, lines)):
                answer(lines, before)
        except ValueError as error:
            if len(lines) == 1:
                raise _located(error, before + 1) from None
            half = len(lines) // 2  # so that the rows above a bad one are answered
            answer_or_split(lines[:half], before)
            answer_or_split(lines[half:], before + half)

    def begin(head: list[str]) -> bool:
        if (skip := tables.begin(head)) is not None:
            answer(head[skip:], skip)
        return skip is not None

    runs = lines_as_they_come(sys.stdin.buffer, _STDIN, args.encoding)
    seen, rest = _settled(runs, begin)
    for lines in itertools.chain([rest], runs):
        answer_or_split(lines, seen)
        seen += len(lines)
    if len(flushed := counter.flush()):
        _print_hits(flushed, waiting)
    if counter.dropped:
        warn(f"dropped {counter.dropped:,} late row(s)")


def _settled(
    runs: Iterator[list[str]], begin: Callable[[list[str]], bool]
) -> tuple[int, list[str]]:
    """Begin with the fewest lines that leave no doubt. Gives their number, and those after them."""
    head, size = list[str](), 0
    while True:
        size += 1 if size < _ONE_BY_ONE else size
        while len(head) < size and (lines := next(runs, None)):
            head += lines
        is_last = len(head) < size
        try:
            if begin(head[:size]):
                return len(head[:size]), head[size:]
        except ValueError as error:
            if is_last or size >= SAMPLE_ROWS or not isinstance(error, Unclear):
                raise _located(error, len(head[:size])) from None
            if sys.stderr.isatty() and len(head) == size:
                warn(f"waiting for more rows, since {str(error).splitlines()[0]}")
        if is_last:
            if any(map(str.strip, head)):
                warn(f"{_STDIN} had no row with a time")
            return len(head), []


def _located(error: ValueError, line: int) -> ValueError:
    return error if _STDIN in str(error) else ValueError(f"{_STDIN}, line {line}: {error}")


def _question(args: Namespace) -> tuple[Any, dict[str, Any]]:
    deltas = [number_or_text(text) for text in args.delta]
    measures = {} if args.measures is False else presto.measures(args.measures)
    for motif, *rest in args.measure or ():
        of, *per = rest or ["count"]
        measure = presto.Measure(read_motif(motif, args), of, per=per)
        measures[f"{' per '.join([of, *per[:1]])} of {motif}"] = measure
    texts = args.motif or (() if measures else USUAL_MOTIFS)
    motifs = {text: read_motif(text, args) for text in texts} | measures
    return deltas if len(deltas) > 1 else deltas[0], motifs


def _print_hits(reply: Any, waiting: dict[int, tuple[Any, ...]]) -> None:
    """In the order of time, in which held rows fall due."""
    columns, hits = list(reply.columns), list[dict[str, Any]]()
    for row, cells in zip(reply.index.tolist(), reply.to_numpy(object).tolist(), strict=True):
        edge, counts = waiting.pop(row, ()), [n if n == n else 0 for n in cells]
        if any(counts):
            hit = {"row": row, **dict(zip(("src", "dst", "t"), edge, strict=True))}
            hits.append(hit | {"counts": {c: n for c, n in zip(columns, counts, strict=True) if n}})
    for hit in sorted(hits, key=lambda hit: hit["t"]):
        print(json.dumps(hit, default=str))
    sys.stdout.flush()

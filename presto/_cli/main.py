"""Run a command, and turn what goes wrong into a line on standard error."""

import io
import json
import math
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from presto._cli.arguments import make_parser
from presto._runtime.notices import printable

_EXPECTED = (ValueError, TypeError, OSError, OverflowError, MemoryError, ImportError)
_KEYWORD = re.compile(
    r"(?<!\S)(?:(?:time_(?:unit|format|limit)|max_gap|(?:edge|node)_attr)(?:=|(?!\S))"
    r"|(?:src|dst|t|encoding|comments|sheet|bipartite|by|lateness|late|null|window|bins|ties|order)=(?:True)?)"
)


def main(argv: Sequence[str] | None = None) -> int:
    args = make_parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = _show_warning
            report = args.run(args)
        if report is None:  # it has written as it went
            sys.stdout.flush()
            return 0
        if report.is_csv and isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")  # another encoding could not hold every id
        text = report.text if report.is_csv and not sys.stdout.isatty() else printable(report.text)
        _print(json.dumps(_finite(report.data), default=str) if args.json else text)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        print("presto: interrupted", file=sys.stderr)
        return 130
    except _EXPECTED as error:
        print(f"presto: error: {printable(_describe(error))}", file=sys.stderr)
        return 1
    return 0


def _print(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    if not encoding.lower().startswith("utf"):
        text = text.replace("±", "+/-").replace("δ", "delta").replace("ε", "eps")
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"presto: warning: {_describe(message)}", file=sys.stderr)


def _describe(problem: BaseException | str) -> str:
    """One line, with the library's keyword arguments spelled as flags."""
    if isinstance(problem, OSError) and problem.filename:
        return f"{problem.filename}: {problem.strerror}"
    first, *rows = str(problem).splitlines() or [type(problem).__name__]
    if re.match("in (where|each|step|order|of|the range)", first):  # the marks would not line up
        return (
            re.sub(r"\b(edge|node)_attr=(?:\[(.*?)\])?", r"--\1-attr \2", first)
            .replace("time_unit", "--time-unit")
            .rstrip()
        )
    first = re.sub(r"edge_attr=\{'(.*?)': (\d+)\}", r"--edge-attr \1=\2", first)
    first = re.sub(r"edge_attr=\[(.*?)\]", r"--edge-attr \1", first)
    first = re.sub(r"\bt=\[(.*?), (.*?)\]", r"--t \1 --time-of-day \2", first)
    first = re.sub(r"\b(src|dst)=(\d+|'[^']*'),(?= dst=| t=| --t)", r"\1=\2", first)
    first = re.sub(_KEYWORD, _as_flag, first)
    return " ".join([first, *(f"[{' '.join(row.split())}]" for row in rows)])


def _as_flag(keyword: re.Match[str]) -> str:
    has_value = keyword[0].endswith("=") and keyword.string[keyword.end() :][:1] not in " ,"
    return f"--{keyword[0].partition('=')[0].replace('_', '-')}{' ' * has_value}"


def _finite(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

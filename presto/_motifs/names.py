"""Motifs that have a name. ``01 21`` is 0→1, then 2→1."""

import difflib
import re
from collections.abc import Callable

from presto._where.terms import MAX_EDGES

# Sarpe and Vandin (2021).
PAPER = {
    "G1-1": "01 21 12 10",
    "G1-2": "01 12 21 10",
    "G2-1": "01 02 21",
    "G2-2": "01 21 02 10",
    "G2-3": "01 02 12 02",
    "G3-1": "01 12 23",
    "G3-2": "01 02 13",
    "G5-1": "01 02 31 32",
    "G5-2": "01 12 23 30",
    "G6-1": "01 12 23 02",
    "G9-1": "01 12 23 34",
    "G10-1": "01 21 13 34",
}

# Paranjape, Benson and Leskovec (2017): the row fixes the second edge, the column the third.
GRID = {
    f"M{row}{column}": f"01 {second} {third}"
    for row, second in enumerate(["21", "12", "20", "02", "10", "01"], start=1)
    for column, third in enumerate(["01", "10", "02", "20", "12", "21"], start=1)
}

SHAPES = {
    "cycle5": "01 12 23 34 40",
    "path5": "01 12 23 34 45",
    "fan-out4": "01 02 03 04",
    "ping-pong5": "01 10 01 10 01",
    "triangle": "01 12 20",
    "scatter-gather": "01 02 03 14 24 34",
    "detached": "01 23 12 30",
    "clique4": "01 02 12 03 13 23",
    "repeat-triangle": "01 12 20 01 12 20",
}

# G2-1 and M46 are one motif; the first table to hold a motif names it.
NAMED = GRID | PAPER | SHAPES


# A name such as cycle4 is a series and a number of edges. Each gives edge i of n.
SERIES: dict[str, Callable[[int, int], tuple[int, int]]] = {
    "cycle": lambda i, n: (i, (i + 1) % n),
    "path": lambda i, n: (i, i + 1),
    "fan-in": lambda i, n: (i + 1, 0),
    "fan-out": lambda i, n: (0, i + 1),
    "ping-pong": lambda i, n: (i % 2, 1 - i % 2),
}

_BY_CASEFOLD = {name.casefold(): name for name in NAMED}


def look_up(text: str) -> tuple[str, list[tuple[int, int]]] | None:
    """The name as it is spelled here, and its edges; or None if the text is no name."""
    word = text.strip().casefold()
    if name := _BY_CASEFOLD.get(word):
        return name, [(int(edge[0]), int(edge[1])) for edge in NAMED[name].split()]
    found = re.fullmatch(f"({'|'.join(SERIES)})([0-9]{{1,99}})", word)
    if found is None:
        return None
    size, least = int(found[2]), 2 if found[1] == "cycle" else 1
    if not least <= size <= MAX_EDGES:
        raise ValueError(
            f"{word} would have {size} edge(s); the least is {least}, and the limit is {MAX_EDGES}"
            + f"; a range such as '{word}..{size}' may be longer"
            * (size > MAX_EDGES and found[1] in ("cycle", "path"))
        )
    return f"{found[1]}{size}", [SERIES[found[1]](edge, size) for edge in range(size)]


def nearest_name(text: str, cutoff: float = 0.6) -> str | None:
    word = text.strip().casefold()[:40]
    size = min(max(int((re.findall("[0-9]+", word) or ["3"])[-1]), 2), MAX_EDGES)
    known = {f"{series}{size}": f"{series}{size}" for series in SERIES} | _BY_CASEFOLD
    return next((known[name] for name in difflib.get_close_matches(word, known, 1, cutoff)), None)


def unknown_name(text: str) -> ValueError:
    nearest = nearest_name(text)
    others = [*PAPER, *(f"{series}N" for series in SERIES)]
    others += [name for name in SHAPES if name[:-1] not in SERIES]
    return ValueError(
        f"unknown motif name {text[:60]!r}{f'; did you mean {nearest!r}?' if nearest else '.'} The "
        f"names are M11 to M66, {', '.join(others)}. Or write the edges out, as in 'a>b b>c c>a'"
    )

"""Ranges of cycles and paths, such as ``cycle2..12`` or ``path3..``."""

import re
from typing import NamedTuple

from presto._motifs.names import SERIES
from presto._where.terms import Place

MAX_LEAST, MAX_MOST = 1_000, 10_000  # edges


class Lengths(NamedTuple):
    is_cycle: bool
    least: int
    most: int | None

    @property
    def series(self) -> str:
        return "cycle" if self.is_cycle else "path"

    def edges(self, length: int) -> list[tuple[int, int]]:
        return [SERIES[self.series](edge, length) for edge in range(length)]

    def __str__(self) -> str:
        return f"{self.series}{self.least}..{self.most or ''}"


def read_lengths(text: str) -> Lengths | None:
    """None if the text is not meant as a range."""
    found = re.fullmatch(r"\s*([^.]*?)\s*([0-9]*)\s*\.\.\s*(.*?)\s*", text[:200], re.DOTALL)
    if found is None:
        return None

    def error(group: int, problem: str) -> ValueError:
        return Place(text, *found.span(group), "the range").error(problem)

    if (series := found[1].casefold()) not in ("cycle", "path"):
        raise error(1, "only cycle and path have ranges, as in 'cycle2..12' or 'path3..'")
    fewest = 2 if series == "cycle" else 1
    if not fewest <= int(found[2] or 0) <= MAX_LEAST:
        raise error(2, f"begin with a length from {fewest} to {MAX_LEAST:,}, as in '{series}3..6'")
    if not re.fullmatch("[0-9]*", found[3]) or len(text) > 200:
        raise error(3, "end with the greatest length, or with nothing for no limit")
    if found[3] and not int(found[2]) <= int(found[3]) <= MAX_MOST:
        raise error(3, f"end with a length from {found[2]} to {MAX_MOST:,}, or with nothing")
    return Lengths(series == "cycle", int(found[2]), int(found[3]) if found[3] else None)

"""Decide which columns are the source, the destination and the time, or ask."""

import functools
import itertools
import numbers
import re
from collections.abc import Sequence
from typing import NoReturn, TypeAlias

from presto._runtime.notices import warn
from presto._sources.columns.dates import looks_like_date
from presto._sources.table import Table

Choice: TypeAlias = str | int | None

ROLES = ("src", "dst", "t")

_SYNONYMS = {
    "src": "src source from sender u origin actor caller node1 user",
    "dst": "dst dest destination target tgt to recipient receiver callee v i j node2 item",
    "t": "t ts time timestamp date datetime unixts unixtime epoch eventdate eventtime created "
    "createdat sentat senttime",
}
_ROLE_OF = {word: role for role, words in _SYNONYMS.items() for word in words.split()}
_NUMBER = re.compile(r"[-+]?(\d[\d,.'’\u00a0\u202f ]*|\.\d+)([eE][-+]?\d+)?")
_MEASURES = "weight|rat|score|amount|value|count|label|sign|price|duration|id$|index|^w$"
_ENOUGH_ROWS = 20  # to judge a column by its values


def role_of(name: str) -> str | None:
    """The role that a column name suggests: `From`, `source_id` and `time (s)` all do."""
    word = re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", name.casefold()))
    stem = re.sub(r"(node|user)?(id|name|address)?$", "", word)
    if word in _ROLE_OF:
        return _ROLE_OF[word]
    if re.fullmatch("(time|timestamp|ts)(s|sec|seconds|ms|us|ns|utc)", word):
        return "t"
    role = _ROLE_OF.get(stem) or _ROLE_OF.get(word.removesuffix("id"))
    return role if role != "t" else None


def looks_like_time(value: str) -> bool:
    return _NUMBER.fullmatch(value) is not None or looks_like_date(value)


def column_label(table: Table, position: int) -> str:
    return repr(table.names[position]) if table.names else str(position)


def choose_columns(table: Table, choices: Sequence[Choice]) -> tuple[int, int, int]:
    if table.width < 3:
        _ask(table, f"{table.width} column(s) are too few for source, destination and time", [])
    chosen = {
        role: _position(table, role, choice)
        for role, choice in zip(ROLES, choices, strict=True)
        if choice is not None
    }
    if len(set(chosen.values())) < len(chosen):
        raise ValueError("src, dst and t must be three different columns")
    if table.roles and all(table.roles[ROLES.index(role)] == at for role, at in chosen.items()):
        return table.roles
    if len(chosen) < 3:
        _Guess(table, chosen).complete()
    return chosen["src"], chosen["dst"], chosen["t"]


def _position(table: Table, role: str, choice: Choice) -> int:
    if isinstance(choice, numbers.Integral) and not isinstance(choice, bool):
        if not 0 <= choice < table.width:
            _ask(table, f"{role}={choice} is not among columns 0 to {table.width - 1}", [role])
        return int(choice)
    if not isinstance(choice, str):
        raise TypeError(f"{role} must be a column's name or position, got {choice!r}")
    names = table.names or []
    found = [i for i, name in enumerate(names) if name == choice] or [
        i for i, name in enumerate(names) if name.strip().casefold() == choice.strip().casefold()
    ]
    if len(found) != 1:
        _ask(table, f"{len(found) or 'no'} columns are named {choice!r}", [role])
    return found[0]


class _Guess:
    """Fills `chosen` from names first and from values second, where one reading is clear."""

    def __init__(self, table: Table, chosen: dict[str, int]) -> None:
        self.table, self.chosen = table, chosen

    @functools.cached_property
    def values(self) -> list[list[str]]:
        rows = self.table.sample()
        return [[row[i] for row in rows if row[i]] for i in range(self.table.width)]

    @property
    def free(self) -> list[int]:
        names = self.table.names
        return [
            position
            for position in range(self.table.width)
            if position not in self.chosen.values()
            and not (names and self.table.width > 3 and _is_index_name(names[position]))
        ]

    def complete(self) -> None:
        if self.table.names:
            self._use_names(self.table.names)
        elif self.table.width == 3 and "t" not in self.chosen and 2 in self.free:
            if self.table.is_text:
                self._check_time_is_last()
            self.chosen["t"] = 2
        if "t" not in self.chosen:
            clocks = [position for position in self.free if _is_clock(self.values[position])]
            clocks = clocks or self._rising_third_column()
            if len(clocks) != 1:
                self._ask("it is not clear which column is the time")
            self.chosen["t"] = clocks[0]
        lacking = [role for role in ROLES if role not in self.chosen]
        if lacking and len(self.free) > len(lacking):
            self.chosen.update(zip(lacking, self._endpoints(len(lacking)), strict=True))
        elif len(self.free) >= len(lacking):
            self.chosen.update(zip(lacking, self.free, strict=False))
        else:
            self._ask("there are too few named columns")

    def _use_names(self, names: Sequence[str]) -> None:
        roles = [role_of(name) for name in names]
        words = [name.strip().casefold() for name in names]
        if "i" in words and "j" in words:  # i is the item in "u i", but the source in "i j"
            roles[words.index("i")] = "src"
        for role in ROLES:
            found = [position for position in self.free if roles[position] == role]
            exact = [position for position in found if words[position] == role]
            found = exact if set(ROLES) <= set(words) else found
            if role not in self.chosen and len(found) > 1:
                listed = " and ".join(repr(names[position]) for position in found)
                _ask(self.table, f"{listed} could each be {role}", [role])
            if role not in self.chosen and found:
                self.chosen[role] = found[0]

    def _rising_third_column(self) -> list[int]:
        """Under a header that says nothing, a last column that keeps rising is the time."""
        if not self.table.names or len(self.free) + len(self.chosen) != 3:
            return []
        column, name = self.values[self.free[-1]], self.table.names[self.free[-1]]
        is_rising = _is_ascending(column) and 2 * len(set(column)) > len(column) > 2
        return self.free[-1:] if is_rising and not re.search(_MEASURES, name.casefold()) else []

    def _check_time_is_last(self) -> None:
        first, second, third = self.values
        if _is_clock(third) or not third:
            return
        if 2 * sum(map(looks_like_time, third)) < len(third) and any(
            column and all(map(looks_like_time, column)) for column in (first, second)
        ):
            self._ask("the third column does not hold times")
        if _is_clock(first) != _is_clock(second):
            self._ask(f"column {int(_is_clock(second))} looks more like a time than the third")
        if len(third) < _ENOUGH_ROWS or _is_ascending(third):
            return
        if _is_ascending(first) and self._overlap(1, 2) > 2 * self._overlap(0, 1):
            self._ask("the first column looks more like a time than the third")
        if len(set(third)) <= 21 and len(third) >= 25 * len(set(third)):
            warn(
                f"{self.table.label}: the third column is taken as the time, but has so few "
                "values that it may be a weight or a rating; pass t=2 to confirm it"
            )

    def _endpoints(self, lacking: int) -> list[int]:
        """Among spare columns, the first two count as endpoints only if they share most ids."""
        free = [position for position in self.free if not is_counter(self.values[position])]
        if lacking == 2 == len(free):
            return free
        if lacking == 2 < len(free) and len(self.values[free[0]]) >= _ENOUGH_ROWS:
            first, *others = (self._overlap(*pair) for pair in itertools.combinations(free, 2))
            if first > 0.1 and first > 2 * max(others):
                return free[:2]
        self._ask("it is not clear which columns are the endpoints")

    def _overlap(self, one: int, two: int) -> float:
        a, b = set(self.values[one]), set(self.values[two])
        return len(a & b) / max(len(a | b), 1)

    def _ask(self, problem: str) -> NoReturn:
        _ask(self.table, problem, [role for role in ROLES if role not in self.chosen])


def _is_index_name(name: str) -> bool:
    return re.fullmatch(r"|Unnamed: \d+|__index_level_\d+__", name.strip()) is not None


def _floats(column: list[str]) -> list[float]:
    try:
        return [float(value.replace(",", ".")) for value in column]
    except ValueError:
        return []


def _is_clock(column: list[str]) -> bool:
    """Whether the values are dates, or Unix times from 1990 to 2040 in a common unit."""
    if 2 * sum(map(looks_like_date, column)) > len(column):
        return True
    found = _floats(column)
    return any(
        sum(6.3e8 < value / scale < 2.2e9 for value in found) > 0.95 * len(found)
        for scale in (1, 1e3, 1e6, 1e9)
    )


def _is_ascending(column: list[str]) -> bool:
    found = _floats(column)
    return bool(found) and found == sorted(found)


def is_counter(column: list[str]) -> bool:
    return len(column) >= _ENOUGH_ROWS and any(
        column == [str(row + first) for row in range(len(column))] for first in (0, 1)
    )


def _ask(table: Table, problem: str, roles: Sequence[str]) -> NoReturn:
    rows = [[str(i) for i in range(table.width)], *([table.names] if table.names else [])]
    cells = [[str(value)[:24] for value in row[:12]] for row in rows + table.sample()[:4]]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  " + " | ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    options = ", ".join(f"{role}=" for role in roles)
    cure = f"; pass {options} with a column's name or position" if roles else ""
    raise ValueError("\n".join([f"{table.label}: {problem}{cure}. The first rows are:", *lines]))

"""Find the roles that the user left open: by the columns' names first, and then by their values."""

import functools
import itertools
import re
from collections.abc import Collection, Sequence
from typing import NoReturn

from presto._runtime.notices import Unclear, printable
from presto._sources.columns import headings
from presto._sources.columns.fields import (
    is_missing_word,
    is_time_of_day,
    looks_like_date,
    looks_like_time,
)
from presto._sources.table import FEW_ROWS, SAMPLE_ROWS, Table

ROLES = ("src", "dst", "t")

_ENOUGH_ROWS = 20  # to judge a column by its values
_MOST_COMPARED = 64  # columns, for the ids that they share
_ENDS = "it is not clear which columns are the endpoints"


def complete_roles(
    table: Table, chosen: dict[str, int], attributes: Collection[int]
) -> tuple[dict[str, int], bool]:
    """All three roles, and whether they are a guess. Naming the `attributes` may settle that."""
    readings, refusals = [], []
    for avoided in [(), attributes][: 1 + bool(attributes)]:
        try:
            guess = _Guess(table, chosen, avoided)
            readings.append((guess.complete(), guess.is_doubtful))
        except Unclear as refusal:
            refusals.append(refusal)
    if not readings:
        raise refusals[0]
    roles = readings[0][0]
    return roles, (roles, False) not in readings


class _Guess:
    def __init__(self, table: Table, chosen: dict[str, int], avoided: Collection[int]) -> None:
        self._table, self._chosen, self._avoided = table, dict(chosen), avoided
        self._names = table.names or []
        self.is_doubtful = False

    def complete(self) -> dict[str, int]:
        chosen, names = self._chosen, self._names
        if names:
            self._use_names()
        open_roles = [role for role in ROLES if role not in chosen]
        is_three = len(self._free) == len(open_roles)
        if len(self._free) < len(open_roles):
            self._ask("there are too few named columns")
        if "t" not in chosen:
            is_last = self._table.width == 3 and not names and 2 in self._free
            chosen["t"] = self._last_of_three() if is_last else self._time()
            if names and headings.mentions_time(names[chosen["t"]]):
                open_roles.remove("t")
        if lacking := [role for role in ROLES if role not in chosen]:
            chosen.update(zip(lacking, self._endpoints(len(lacking)), strict=True))
            self.is_doubtful |= any(
                names and headings.names_a_property(names[chosen[r]]) for r in lacking
            )
        src, dst, t = (chosen[role] for role in ROLES)
        # Without a header, a time that is given or plain to see leaves src and dst, in order.
        is_convention = is_three and (src < dst or not lacking) and (max(src, dst) < t or not names)
        self.is_doubtful |= bool(open_roles) and not is_convention
        return chosen

    @functools.cached_property
    def _values(self) -> list[list[str]]:
        table = self._table
        size = SAMPLE_ROWS if table.is_text or table.width > 3 or self._names else FEW_ROWS
        rows = table.sample(max(min(size, 100 * SAMPLE_ROWS // table.width), _ENOUGH_ROWS))
        columns = ([row[i] for row in rows if row[i]] for i in range(table.width))
        return [[v for v in column if v.isdigit() or not is_missing_word(v)] for column in columns]

    @property
    def _free(self) -> list[int]:
        names = self._names if self._table.width > 3 else []
        taken = {*self._chosen.values(), *self._avoided}
        own = range(self._table.own_width)
        return [
            at
            for at in own
            if at not in taken and not (names and headings.is_index_name(names[at]))
        ]

    @property
    def _partitions(self) -> list[int]:
        positions = range(self._table.own_width, self._table.width)
        return [at for at in positions if at not in self._chosen.values()]

    def _use_names(self) -> None:
        names, chosen = self._names, self._chosen
        roles = [headings.role_of(name) for name in names]
        words = [name.strip().casefold() for name in names]
        if "i" in words and "j" in words:  # i is the item in "u i", but the source in "i j"
            roles[words.index("i")] = "src"
        if "uid" in words and "id.orig_h" in words:  # in Zeek's logs it names the connection
            roles[words.index("uid")] = None
        if not all(role in roles or role in chosen for role in ROLES[:2]):
            self._use_pair()
        for role in (role for role in ROLES if role not in chosen):
            found = [at for at in self._free if roles[at] == role]
            found = [at for at in found if words[at] == role] if set(ROLES) <= set(words) else found
            if len(found) > 1:
                listed = " and ".join(repr(names[at]) for at in found)
                ask(self._table, f"{listed} could each be {role}", [role])
            # Folders are often named after a day of the time, so the files' columns come first.
            for at in found or [at for at in self._partitions if roles[at] == role][:1]:
                chosen[role] = at

    def _use_pair(self) -> None:
        """Two names that differ by a word for a source and a word for a target."""
        chosen, free = self._chosen, self._free
        pairs = [
            pair
            for pair in headings.end_pairs(self._names)
            if all(
                chosen.get(r, at if at in free else None) == at
                for r, at in zip(ROLES, pair[:2], strict=False)
            )
        ]
        pairs = [pair for pair in pairs if pair.names_ids] or pairs
        if len(pairs) == 1:
            chosen["src"], chosen["dst"], names_ids = pairs[0]
            # It may be a property of the ends, with the ids themselves before it.
            before = [
                at
                for at in self._free
                if at < min(pairs[0][:2]) and not _is_clock(self._values[at])
            ]
            if not names_ids and len(before) > 1 and self._overlap(*before[:2]) > 0.1:
                chosen["src"], chosen["dst"], self.is_doubtful = before[0], before[1], True

    def _time(self) -> int:
        free, names = self._free, self._names
        found = [at for at in free if _is_clock(self._values[at])]
        if not found and names and len(free) + len(self._chosen) == 3 and free:
            # Under a header that says nothing, a last column that keeps rising is the time.
            column = self._values[free[-1]]
            if _is_ascending(column) and 2 * len(set(column)) > len(column) > 2:
                found = [at for at in free[-1:] if not headings.is_measure(names[at])]
        if not found:
            found = [at for at in free if all(map(is_time_of_day, self._values[at] or [""]))]
            found = [at for at in found if not (names and headings.is_measure(names[at]))]
        if len(free) + len(self._chosen) == 3:  # Unix times beside dates must then be ids
            found = [at for at in found if _holds_dates(self._values[at])] or found
        if len(found) != 1:
            self._ask("it is not clear which column is the time")
        return found[0]

    def _last_of_three(self) -> int:
        """The time of the convention, unless the values speak against it."""
        if len(dated := [at for at in self._free if _holds_dates(self._values[at])]) == 1:
            return dated[0]
        first, second, third = self._values

        def seems_first() -> bool:
            return _is_ascending(first) and self._overlap(1, 2) > 2 * self._overlap(0, 1)

        problem = None
        if _is_clock(third) or not third:  # ids of ten digits look like Unix times too
            self.is_doubtful |= _is_clock(first) and seems_first()
        elif _is_clock(first) != _is_clock(second):
            problem = f"column {int(_is_clock(second))} looks more like a time than the third"
        elif not self._table.is_text:
            pass
        elif 2 * sum(map(looks_like_time, third)) < len(third) and any(
            column and all(map(looks_like_time, column)) for column in (first, second)
        ):
            problem = "the third column does not hold times"
        elif seems_first() and not _is_ascending(third) and len(third) >= _ENOUGH_ROWS:
            problem = "the first column looks more like a time than the third"
        elif not _is_ascending(third):  # so few values may be weights or ratings
            self.is_doubtful |= len(set(third)) <= min(21, len(third) / 25)
        if problem and self._table.is_text:
            self._ask(problem)
        self.is_doubtful |= problem is not None
        return 2

    def _endpoints(self, lacking: int) -> list[int]:
        """Among spare columns, the first two count as endpoints only if they share most ids."""
        folders = [self._names[at].casefold() for at in self._partitions if self._names]
        if lacking == 1 and not all(map(headings.names_a_period, folders)):
            self._ask(_ENDS)
        free = [at for at in self._free if not _holds_dates(self._values[at])]
        if len(free) > lacking:
            free = [at for at in free if not is_counter(self._values[at])]
        if len(free) == lacking:
            return free
        if lacking == 2 < len(free) and len(self._values[free[0]]) >= _ENOUGH_ROWS:
            compared = itertools.combinations(free[:_MOST_COMPARED], 2)
            first, *others = (self._overlap(*pair) for pair in compared)
            are_numbering = len(free) > 3 and all(map(self._numbers_events, free[:2]))
            if first > 0.1 and first > 2 * max(others) and not are_numbering:
                return free[:2]
        self._ask(_ENDS)

    def _numbers_events(self, at: int) -> bool:
        """Such a column stays as it is, counts up by one, or begins again."""
        numbers = _floats(self._values[at])
        steps = [b - a in (0, 1) or b == min(numbers) for a, b in itertools.pairwise(numbers[:200])]
        is_named_so = bool(self._names) and headings.names_a_numbering(self._names[at])
        return is_named_so or sum(steps) > 0.9 * len(steps)

    def _overlap(self, one: int, two: int) -> float:
        a, b = set(self._values[one]), set(self._values[two])
        return len(a & b) / max(len(a | b), 1)

    def _ask(self, problem: str) -> NoReturn:
        ask(self._table, problem, [role for role in ROLES if role not in self._chosen])


def _floats(column: list[str]) -> list[float]:
    try:
        return [float(value.replace(",", ".")) for value in column]
    except ValueError:
        return []


def _holds_dates(column: list[str]) -> bool:
    """Values such as 1.2.10 could be dates, but also ids."""
    head = column[:FEW_ROWS]
    return 2 * sum(not re.fullmatch(r"(\d\d?[-.]){2}\d\d", v) for v in _dates(head)) > len(head)


def _dates(column: list[str]) -> list[str]:
    return [] if "".join(column).isdigit() else [*filter(looks_like_date, column)]


def _is_clock(column: list[str]) -> bool:
    """Whether the values are dates, or Unix times from 1990 to 2040 in a common unit."""
    if 2 * len(_dates(column)) > len(column):
        return True
    large = [value for value in _floats(column) if value > 6.3e8]
    return any(
        sum(6.3e8 < value / scale < 2.2e9 for value in large) > 0.95 * len(column)
        for scale in (1, 1e3, 1e6, 1e9)
    )


def _is_ascending(column: list[str]) -> bool:
    found = _floats(column)
    return bool(found) and found == sorted(found)


def is_counter(column: list[str]) -> bool:
    return len(column) >= _ENOUGH_ROWS and any(
        column == [str(row + first) for row in range(len(column))] for first in (0, 1)
    )


def ask(table: Table, problem: str, roles: Sequence[str]) -> NoReturn:
    """Refuse the table, showing its first rows."""
    if table.names is None and not table.sample(1):
        raise Unclear(f"{table.label} is empty")
    rows = [[str(i) for i in range(table.width)], *([table.names] if table.names else [])]
    cells = [[printable(str(value)[:24]) for value in row[:12]] for row in rows + table.sample(4)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  " + " | ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    options = ", ".join(f"{role}=" for role in roles)
    cure = f"; pass {options} with a column's name or position" if roles else ""
    raise Unclear("\n".join([f"{table.label}: {problem}{cure}. The first rows are:", *lines]))

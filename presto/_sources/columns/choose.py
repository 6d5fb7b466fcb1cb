"""Decide which columns are the source, the destination and the time, or ask.

A role that the user gives, a known name or the convention ``src dst t`` needs no word. Any other
choice is a guess, which draws a warning.
"""

import ast
import numbers
import re
from collections.abc import Collection, Sequence
from typing import TypeAlias

from presto._runtime.notices import warn
from presto._sources.columns import date_and_time
from presto._sources.columns.guess import ROLES, ask, complete_roles
from presto._sources.columns.headings import is_index_name, name_two_kinds, role_of
from presto._sources.table import FEW_ROWS, SAMPLE_ROWS, Table

Choice: TypeAlias = str | int | None
TimeChoice: TypeAlias = Choice | Sequence[str | int]  # two for a date and a time of day

_CLOCK = "time of day"


def column_label(table: Table, position: int) -> str:
    """As an option would name it."""
    names = table.names or []
    is_named = names and names[position] and names.count(names[position]) == 1
    return repr(names[position]) if is_named else str(position)


def name_in_label(label: str) -> str | list[str] | None:
    """The name behind a `column_label`, or those behind a pair; None for a position."""
    named = ast.literal_eval(label)
    return None if isinstance(named, int) else named


def choose_columns(
    table: Table, choices: Sequence[TimeChoice], attributes: Collection[int] = ()
) -> tuple[int, int, int]:
    """The positions of src, dst and t. A time in two columns is joined in `table`."""
    if table.width < 3:
        ask(table, f"{table.width} column(s) are too few for source, destination and time", [])
    given = dict(zip(ROLES, choices, strict=True))
    if isinstance(parts := given["t"], list | tuple):
        if len(parts) not in (1, 2):
            raise ValueError("t takes one column, or two: a date and a time of day")
        given |= zip(("t", _CLOCK), parts, strict=False)
    chosen = {r: position_of(table, r, choice) for r, choice in given.items() if choice is not None}
    if len(set(chosen.values())) < len(chosen):
        raise ValueError("src, dst and t must be three different columns")
    if table.roles and set(chosen.items()) <= set(zip(ROLES, table.roles, strict=True)):
        return table.roles
    table.is_undirected |= _is_typed_undirected(table)
    among = [at for at in range(table.own_width) if at not in map(chosen.get, ROLES[:2])]
    (days, clocks), is_guess = date_and_time.find_parts(table, among), False
    if "t" not in chosen and len(days) == len(clocks) == 1:
        named = {at for at in among if table.names and role_of(table.names[at]) == "t"}
        if named <= {*days, *clocks} and date_and_time.belong_together(table, *days, *clocks):
            chosen, is_guess = chosen | {"t": days[0], _CLOCK: clocks[0]}, not named
    if not set(ROLES) <= set(chosen):
        chosen, is_doubtful = complete_roles(table, chosen, attributes)
        is_guess |= is_doubtful
    if _CLOCK in chosen and chosen["t"] in clocks and chosen[_CLOCK] in days:
        chosen["t"], chosen[_CLOCK] = chosen[_CLOCK], chosen["t"]
    if is_guess:
        _warn_of_guess(table, chosen, choices[0] is None is choices[1])
    elif table.names and choices[0] is None is choices[1]:
        table.may_be_bipartite = name_two_kinds(*(table.names[chosen[r]] for r in ROLES[:2]))
    if _CLOCK in chosen:
        date_and_time.join(table, chosen["t"], chosen[_CLOCK])
    elif days and clocks and (t := chosen["t"]) in days + clocks:
        day, clock = (column_label(table, t if t in kind else kind[0]) for kind in (days, clocks))
        warn(
            f"{table.label}: column {column_label(table, t)} is only a part of the time; pass "
            f"t=[{day}, {clock}] to join the date and the time of day"
        )
    return chosen["src"], chosen["dst"], chosen["t"]


def position_of(table: Table, role: str, choice: TimeChoice) -> int:
    role = "t" if role == _CLOCK else role
    if isinstance(choice, numbers.Integral) and not isinstance(choice, bool):
        if not 0 <= choice < table.width:
            ask(table, f"{role}={choice} is not among columns 0 to {table.width - 1}", [role])
        return int(choice)
    if not isinstance(choice, str):
        raise TypeError(f"{role} must be a column's name or position, got {choice!r}")
    names = table.names or []
    found = [i for i, name in enumerate(names) if name == choice] or [
        i for i, name in enumerate(names) if name.strip().casefold() == choice.strip().casefold()
    ]
    if len(found) != 1:
        ask(table, f"{len(found) or 'no'} columns are named {choice!r}", [role])
    return found[0]


def _warn_of_guess(table: Table, chosen: dict[str, int], has_ends: bool) -> None:
    labels = {role: column_label(table, at) for role, at in chosen.items()}
    if _CLOCK in labels:
        labels["t"] = f"[{labels['t']}, {labels[_CLOCK]}]"
    left = [
        column_label(table, at)
        for at in range(table.width)
        if at not in chosen.values() and not (table.names and is_index_name(table.names[at]))
    ]
    left[12:] = ["…"] * len(left[12:13])
    text = f"{table.label}: the columns are a guess"
    text += f", which leaves out column(s) {', '.join(left)}" if left else ""
    text += "; to confirm it, load with src={src}, dst={dst}, t={t}".format_map(labels)
    if has_ends and not table.bipartite:
        text += "; add bipartite=True if the two ends are different kinds, such as users and items"
    warn(text)


def _is_typed_undirected(table: Table) -> bool:
    """As Gephi marks each edge."""
    names = [name.strip().casefold() for name in table.names or ()]
    if "type" not in names:
        return False
    rows = table.sample(SAMPLE_ROWS if table.is_text else FEW_ROWS)
    return any(re.fullmatch("(?i)undirected", row[names.index("type")]) for row in rows)

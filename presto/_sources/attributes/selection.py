"""Which of a source's columns become attributes."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import pyarrow as pa

from presto._model.attributes import Attributes, Wanted
from presto._model.layout import end_columns
from presto._sources.attributes.from_text import attribute_of_text
from presto._sources.attributes.kinds import as_attribute
from presto._sources.columns.choose import TimeChoice, choose_columns, position_of
from presto._sources.columns.guess import ROLES
from presto._sources.columns.headings import is_index_name
from presto._sources.table import Column, Table

EdgeAttr: TypeAlias = bool | str | Iterable[str | int] | Mapping[str, str | int] | None


class Selection(NamedTuple):
    """Positions in a table."""

    roles: tuple[int, int, int]  # src, dst and t
    edge: dict[str, int]
    ends: dict[str, tuple[int, int]]  # node attributes that our layout stores with each edge
    others: tuple[str, ...]  # the names of the columns that are left

    @property
    def positions(self) -> list[int]:
        """What to read: the roles, and then each other column once."""
        at_ends = (at for pair in self.ends.values() for at in pair)
        return list(dict.fromkeys([*self.roles, *self.edge.values(), *at_ends]))


def select(
    table: Table, choices: Sequence[TimeChoice], edge_attr: EdgeAttr | Wanted, with_nodes: bool
) -> Selection:
    """Of `Wanted` attributes, those that the table lacks are left for the conditions to report."""
    named = _named(table, edge_attr)
    roles = choose_columns(table, choices, named.values())
    names = table.names or []
    stored = {n: tuple(map(names.index, end_columns(n))) for n in table.note.node_attr}
    in_use = {*roles, table.time_of_day, *(at for pair in stored.values() for at in pair)}
    rest = [at for at in range(table.width) if at not in in_use]
    rest = [at for at in rest if not (names and is_index_name(names[at]))]
    if edge_attr is True:
        named = _by_name((_name_of(table, at), at) for at in rest)
    elif edge_attr is None:
        named = {name: names.index(name) for name in table.note.edge_attr}
    if clash := set(named) & set(ROLES):
        raise ValueError(
            f"an attribute cannot be called {min(clash)!r}; give it another name, as in "
            f"edge_attr={{'other': {named[min(clash)]}}}"
        )
    if isinstance(edge_attr, Wanted):
        stored = {name: pair for name, pair in stored.items() if name in edge_attr.node}
    others = tuple(_name_of(table, at) for at in rest if at not in named.values())
    ends = {name: (src, dst) for name, (src, dst) in stored.items() if with_nodes}
    return Selection(roles, named, ends, others)


def read_attribute(table: Table, parts: list[Column], name: str) -> pa.Array:
    if table.is_text:
        return attribute_of_text(parts, name)
    values = as_attribute(parts, name)
    is_in_seconds = not set(table.note.in_seconds).isdisjoint((name, *end_columns(name)))
    if is_in_seconds and pa.types.is_timestamp(values.type):
        return values.cast(pa.timestamp("s", values.type.tz))
    return values


def among_loaded(held: Attributes, edge_attr: EdgeAttr) -> Attributes:
    """The same choice among the attributes of an `Edges`."""
    if edge_attr is None or edge_attr is True:
        return held
    names = list(held)
    table = Table("the loaded edges' attributes", len(names), names, lambda size: [])
    return {name: held[names[at]] for name, at in _named(table, edge_attr).items()}


def _named(table: Table, edge_attr: Any) -> dict[str, int]:
    if edge_attr is None or isinstance(edge_attr, bool):
        return {}
    if isinstance(edge_attr, Wanted):
        names = [_name_of(table, at) for at in range(table.width)]
        return _by_name((name, at) for at, name in enumerate(names) if name in edge_attr.edge)
    if isinstance(edge_attr, Mapping):
        return {str(name): position_of(table, "edge_attr", at) for name, at in edge_attr.items()}
    if not isinstance(edge_attr, str | numbers.Integral | Iterable):
        raise TypeError(f"edge_attr must be a list of columns, or True, got {edge_attr!r}")
    listed: Any = [edge_attr] if isinstance(edge_attr, str | numbers.Integral) else edge_attr
    found = ((each, position_of(table, "edge_attr", each)) for each in listed)
    return _by_name(
        (each if isinstance(each, str) else _name_of(table, at), at) for each, at in found
    )


def _name_of(table: Table, at: int) -> str:
    return (table.names[at].strip() if table.names else "") or str(at)


def _by_name(columns: Iterable[tuple[str, int]]) -> dict[str, int]:
    named: dict[str, int] = {}
    for name, at in columns:
        if named.setdefault(name, at) != at:
            raise ValueError(
                f"several columns are named {name!r}; choose by position, as in "
                f"edge_attr={{{name!r}: {at}}}"
            )
    return named

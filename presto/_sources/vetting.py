"""Check a motif's `where` against a network's attributes, before anything is counted."""

import numpy as np

from presto._model.edges import Edges
from presto._runtime.notices import warn
from presto._sources.disk.row_groups import ScanCursor
from presto._sources.disk.scan import Scan
from presto._where.dataflow import Flow, Op
from presto._where.meaning import Meaning
from presto._where.operands import Names, Operands
from presto._where.terms import Term

MOST_GROUPS = 64  # of a scan, in which a word is sought


def names_of(network: Edges | Scan) -> Names:
    if isinstance(network, Scan):
        return Names([*network._readable], network._node_attr)
    return Names(network._edge_attr, network._node_attr, network._origin.other_columns)


def vet(network: Edges | Scan, where: Term, has_all_words: bool = True) -> None:
    """Raise on an unknown attribute or a clash of types, and warn of words that no row holds."""
    if isinstance(network, Edges) and not has_all_words:
        warnings = [*_read(network, where, names_of(network)).doubts]
    elif isinstance(network, Scan):
        warnings = _warnings_of_scan(network, where)
    else:
        key = "warnings", where
        warnings = network._remembered(
            key, lambda: _warnings(_read(network, where, names_of(network)))
        )
    for warning in warnings:
        warn(warning)


def _read(edges: Edges, where: Term, names: Names) -> Meaning:
    def anywhere(_: int) -> Flow:
        return Flow(Op.INPUT, bounds=(0, 2**48))

    meaning = Meaning(Operands(edges, names), anywhere, anywhere)
    meaning.is_true(where)
    return meaning


def _warnings(meaning: Meaning) -> list[str]:
    return [*meaning.doubts, *meaning.unmet.values()]


def _warnings_of_scan(scan: Scan, where: Term) -> list[str]:
    """Row groups are read only until each word is found."""
    cursor, names, size = (
        ScanCursor(scan, 1, where.wanted()),
        names_of(scan),
        len(scan._groups.rows),
    )
    groups = np.unique(np.linspace(0, size - 1, min(size, MOST_GROUPS)).astype(int)).tolist()
    first = _read(cursor.group_alone(groups[0] if groups else None), where, names)
    for number in groups[1:]:
        if first.unmet:
            unmet = _read(cursor.group_alone(number), where, names).unmet
            first.unmet = {key: text for key, text in first.unmet.items() if key in unmet}
    if len(groups) < size:
        seen = f", as far as {len(groups)} of the {size:,} row groups tell;"
        first.unmet = {
            key: text.replace("; the values", f"{seen} the values")
            for key, text in first.unmet.items()
        }
    return _warnings(first)

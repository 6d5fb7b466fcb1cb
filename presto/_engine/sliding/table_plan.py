"""The tables that count a motif's homomorphisms within δ, and how an edge changes each.

A table counts the matches of a run of consecutive motif edges, by the nodes that the run shares
with the rest of the motif: its key. An edge that arrives extends the run without its last edge.
One that expires takes back the run without its first. This is the sliding window of Paranjape et
al., for all embeddings at once. Nodes may coincide in it, so the merged forms are counted too, each
times its Möbius coefficient. Equal tables are shared.
"""

from __future__ import annotations

import contextlib
import enum
import functools
import itertools
from collections import Counter
from typing import NamedTuple

from presto._engine import costs
from presto._engine.shape import Shape, signed_forms
from presto._engine.sliding import static_graph as columns
from presto._engine.sliding import table_kernel as codes
from presto._motifs.spec import Pairs


class Layout(enum.Enum):
    """What a table has a cell for."""

    HALVES = enum.auto()  # the result
    NODES = enum.auto()
    PAIRS = enum.auto()
    WEDGES = enum.auto()
    SQUARE = enum.auto()  # any two nodes


class Address(NamedTuple):
    """Where a row lies in its table. See `table_kernel.UPDATE`."""

    base: int = codes.ZERO
    column: int = columns.OTHER


class Update(NamedTuple):
    layer: int
    over: int
    divided: int
    to: Address
    source: RunTable | None  # None holds a single 1
    origin: Address


class RunTable(NamedTuple):
    length: int  # of the run
    layout: Layout
    arrival: Update
    expiry: Update | None


class _TooWide(Exception):
    """A key fits no layout, or an update would run over two nodes."""


class LastTables(NamedTuple):
    """The last table of each form, with its coefficient. Some forms fit only with time reversed."""

    forth: dict[RunTable, int]
    back: dict[RunTable, int]
    left: dict[
        Shape, int
    ]  # for the forms that fit neither way: instances for other routes to count


@functools.lru_cache(maxsize=1024)
def plan_for(shape: Shape, layers: tuple[int, ...], expires: bool) -> LastTables | None:
    """None if the motif does not lend itself."""
    forth, back, left = Counter[RunTable](), Counter[RunTable](), Counter[Shape]()
    if len(shape.nodes) > costs.MOST_MERGED_NODES or len(shape) > costs.MOST_TABLE_EDGES:
        return None
    for form, times in signed_forms(shape).items():
        for results, step in ((forth, 1), (back, -1)):
            with contextlib.suppress(_TooWide):
                results[_last_table(form.edges[::step], layers[::step], expires)] += times
                break
        else:
            if form == shape:
                return None
            for each in (form, *form.merged_forms()):
                left[each] += times
    return LastTables(dict(forth), dict(back), {form: n for form, n in left.items() if n})


def tables_behind(results: list[RunTable]) -> list[RunTable]:
    """These, and all that they are made from."""
    found, left = dict.fromkeys(results), list(results)
    while left:
        table = left.pop()
        for update in (table.arrival, table.expiry):
            if update and update.source and update.source not in found:
                found[update.source] = None
                left.append(update.source)
    return list(found)


def _last_table(form: Pairs, layers: tuple[int, ...], expires: bool) -> RunTable:
    """Parts divide one motif node's images among them: the node that spares each the most rows.

    Where edges expire, that would cost the tables that are shared, and there are several blocks.
    """
    nodes = [None] if expires else dict.fromkeys(itertools.chain(*form))
    return max(
        (_TableBuilder(form, layers, expires, node).table(0, len(form)) for node in nodes),
        key=lambda last: sum(
            1 + 8 * (table.arrival.over != codes.NOTHING)
            for table in tables_behind([last])
            if table.arrival.divided != codes.UNDIVIDED
        ),
    )


class _TableBuilder:
    """Runs are ranges [lo, hi) of its edges."""

    def __init__(
        self, shape: Pairs, layers: tuple[int, ...], expires: bool, divided: int | None
    ) -> None:
        self._shape, self._layers, self._expires, self._divided = shape, layers, expires, divided
        self._adjacent = {*shape, *(ends[::-1] for ends in shape)}
        self.table = functools.cache(self._table)

    def _table(self, lo: int, hi: int) -> RunTable:
        layout, key = self._key(lo, hi)
        arrival = self._update(hi - 1, layout, key, lo, hi - 1)
        is_kept = layout is Layout.HALVES or not self._expires
        expiry = None if is_kept else self._update(lo, layout, key, lo + 1, hi)
        return RunTable(hi - lo, layout, arrival, expiry)

    def _key(self, lo: int, hi: int) -> tuple[Layout, tuple[int, ...]]:
        """A wedge's centre comes first."""
        outside = set(itertools.chain(*self._shape[:lo], *self._shape[hi:]))
        key = tuple(n for n in dict.fromkeys(itertools.chain(*self._shape[lo:hi])) if n in outside)
        if len(key) < 2:
            return Layout.NODES if key else Layout.HALVES, key
        if len(key) == 2:
            return Layout.PAIRS if key in self._adjacent else Layout.SQUARE, key
        for centre, *leaves in itertools.permutations(key) if len(key) == 3 else ():
            if all((centre, leaf) in self._adjacent for leaf in leaves):
                return Layout.WEDGES, (centre, *leaves)
        raise _TooWide

    def _update(self, edge: int, layout: Layout, key: tuple[int, ...], lo: int, hi: int) -> Update:
        """A row skips the cells that are 0, and those that no other edge can complete."""
        ends, layer = self._shape[edge], self._layers[edge]
        divided = ends.index(self._divided) if self._divided in ends else codes.UNDIVIDED
        if lo == hi:
            return Update(
                layer, codes.NOTHING, divided, _address(layout, key, ends), None, Address()
            )
        source_layout, source_key = self._key(lo, hi)
        free, over = set(source_key) - set(ends), codes.NOTHING
        if len(free) > 1:
            raise _TooWide
        for node in free:
            near = [end for end in range(2) if (ends[end], node) in self._adjacent]
            over = codes.NEAR_BOTH if len(near) == 2 else near[0] if near else codes.EVERY
            divided = codes.IN_ROW if node == self._divided else divided
        origin = _address(source_layout, source_key, ends)
        return Update(layer, over, divided, _address(layout, key, ends), self.table(lo, hi), origin)


def _address(layout: Layout, key: tuple[int, ...], ends: tuple[int, int]) -> Address:
    """The row runs over the node of the key that is not one of the edge's `ends`, if any."""
    match layout, *(ends.index(node) if node in ends else None for node in key):
        case (Layout.HALVES,):
            return Address(codes.HALF)
        case Layout.NODES, None:
            return Address()
        case Layout.NODES, int(end):
            return Address(codes.NODE + end)
        case Layout.PAIRS, None, int(end):
            return Address(column=columns.PAIR_TO + end)
        case Layout.PAIRS, int(end), None:
            return Address(column=columns.PAIR_FROM + end)
        case Layout.PAIRS, int(end), _:
            return Address(codes.PAIR + end)
        case Layout.SQUARE, None, int(end):
            return Address(codes.NODE + end, columns.OTHER_ROW)
        case Layout.SQUARE, int(end), None:
            return Address(codes.ROW + end)
        case Layout.WEDGES, None, int(end), _:
            return Address(column=columns.WEDGE_AT + end)
        case Layout.WEDGES, int(end), None, _:
            return Address(codes.WEDGE_COLUMN + end, columns.WEDGE_FROM + end)
        case Layout.WEDGES, int(end), _, None:
            return Address(codes.WEDGE_ROW + end, columns.SLOT + end)
    raise _TooWide

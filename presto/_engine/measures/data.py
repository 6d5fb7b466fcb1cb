"""The data of the measures' kernel.

Rows have **slots**, numbered from 1 in time order, and slot e has the halves 2e and 2e + 1 at its
source and destination. A **line** links, in time order, the halves at one node or on one pair.
0 stands for no half, and for no pair.
"""

import enum
from typing import NamedTuple

from presto._engine.measures.bags import Forest
from presto._runtime.jit.records import integers, record
from presto._runtime.types import Array
from presto._where.machine import Judge

NONE = -1


class Line(enum.IntEnum):
    OUT = 0
    IN = 1
    AROUND = 2  # a node's edges either way
    PAIR = 3
    EITHER = 4  # a pair's edges either way, by their halves at its first node


class Once(enum.IntEnum):
    """What a bag takes once, however many edges offer it."""

    EDGE = 0
    FAR_NODE = 1
    OWN_NODE = 2


LINK = record([("earlier", "i4"), ("later", "i4")])  # as a line's ends: its last and its first
PAIR = record([("src", "i4"), ("dst", "i4")])
VALUE = record([("hi", "f8"), ("lo", "f8")])

# A bag for each line of one kind, that slides along it. A value of NONE counts what comes.
SLIDER = integers(
    "line delta layer turn",  # `turn` leads from a line's half to that on the motif edge's source
    "value side once keeps bags seen",  # the last two are where its own begin
    "groups of is_whole is_age",  # if not NONE, where the bags of its pairs begin, and their result
)
# A measure for one δ. It has a slider, or else one search for each end that it can begin at.
_COLUMN = "slider end search searches delta of row is_whole is_age is_latest is_integer keeps value"
COLUMN = record([*((name, "i8") for name in _COLUMN.split()), ("divisor", "f8")])
SEARCH = integers(
    "first_step n_edges is_greedy is_directed",
    "src dst groups",  # the nodes that are the row's, or NONE; a bit for each node to group by
    "edge side once",  # the half that holds the value, and a `Once`; or NONE to count instances
    "resume",  # the step from which on other nodes would only give the same again
)
# Each step gives a motif edge its pair. In a second pass, each gives some edge its half.
STEP = integers(
    "edge known other turn is_closed neighbours",
    "picked layer program first_relation end_relation is_free",
)
RELATION = integers("earlier later how")  # a `Follows`, or 0 if they merely differ
FOUND = integers("key serial number")
STATE = integers(
    "done slots answered first_asked only_candidates pairs",
    "serial found groups listed needs_room overflowed",
)


class Slots(NamedTuple):
    floats: Array  # their times; the next is a view of these
    integers: Array
    is_float: bool
    strict: bool
    limits: Array  # each δ, with a like view
    integer_limits: Array
    ends: Array
    is_candidate: Array
    tick: Array  # the first slot with the same time
    since: Array  # for each δ, the first slot within it of the present row
    fits: Array  # for each layer and half
    values: Array  # for each attribute and half; the first is the time


class Lines(NamedTuple):
    kinds: int  # a bit for each `Line` in use, and above those for each kind of neighbours
    links: Array  # for each kind and half
    heads: Array  # for each kind and line
    pair_of: Array  # each half, seen from its node
    pairs: Array
    table: Array  # of the pairs, by their hash
    # Each node's pairs, from the latest to be used:
    latest_pair: Array
    pair_links: Array


class SearchSpace(NamedTuple):
    """For a search."""

    nodes: Array
    pairs: Array  # by step
    tops: Array  # by edge: the latest half that it may have, its turn, and the one it has
    turns: Array
    halves: Array
    found: Array  # a hash table of groups, and of what each has taken
    bags: Array
    forest: Forest
    listed: Array
    judge: Judge


class Measuring(NamedTuple):
    state: Array
    rows: Slots
    lines: Lines
    columns: Array
    sliders: Array
    bags: Array
    seen: Array
    forest: Forest
    searches: Array
    steps: Array
    relations: Array
    scratch: SearchSpace
    out: Array  # a row for each column, and a second for a sum; the next is a view
    out_floats: Array

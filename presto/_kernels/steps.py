"""The data of a walk: a plan's steps, rows of partial matches, working space and output.

A partial match is a row of int32: its root's number, the nodes bound so far (`NOBODY` for the
rest), the tick matched at each depth and, when listing, the edge matched to each motif edge.
"""

from typing import NamedTuple

import numpy as np

from presto._types import Array

ROOT, NODES = 0, 1  # columns
NEAR_NODES = 4  # node columns that every row has
NOBODY = -1

# Counts stick here instead of wrapping; the caller raises on seeing it.
SATURATED = 2**62 - 1

# What a step does with the network edges that fit its motif edge.
PIN = 0  # extend the match with each
PEEK = 1  # see that there is one; the earliest bounds later edges from below
PEEK_EACH = 2  # the same, for each new node that they lead to
PAIR = 3  # count them together with those of the one edge left, if the lists are short
LINK = 4  # extend the chains of unpinned edges that lead up to it
COUNT = 5  # end those chains and count them
TALLY = 6  # end those chains and put them out by their last tick
# What ends a path through the plan.
SUM = 7
TALLY_PINNED = 8
EMIT = 9

STEP = np.dtype(
    [
        ("action", "u1"),
        ("edge", "u1"),  # position in the motif
        ("anchor", "u1"),  # column of the node whose list is read
        ("side", "u1"),
        ("other", "u1"),  # column of the edge's other node ...
        ("taken", "u1"),  # ... which is still free if it is this, the first free column
        ("after", "u1"),  # column of the tick that bounds the edge from below ...
        ("after_delta", "?"),  # ... at a distance of δ, if that is a later edge's tick
        ("before", "u1"),
        ("before_delta", "?"),
        ("backward", "?"),  # whether the matches lie at the late end of the list's window
        ("opens_chain", "?"),
        ("joins", "?"),  # whether the two edges of a PAIR lead to the same node
        ("rivals", "u1"),  # this many following steps are alternatives to this one
        ("tick", "u1"),  # column for the matched tick
        ("lead", "u4"),  # if not 0, the step of a third edge that comes before a PAIR
        ("then", "u4"),
    ],
    align=True,
)

# Per depth: the rows there, the rival step at work, its next pick and its next hit.
FRAME = np.dtype(
    [
        (name, "i8")
        for name in ("rows", "serial", "first_step", "step", "picks", "pick", "hits", "hit")
    ]
)
STATE = np.dtype(
    [
        (name, "i8")
        for name in (
            "batches",
            "begun",
            "done",
            "stride",
            "spent",
            "depth",
            "entered",
            "left",
            "filled",
        )
    ]
)


class RowShape(NamedTuple):
    width: int
    first_tick: int
    first_edge: int  # 0 unless listing
    root_edge: int
    n_edges: int


class Ranks(NamedTuple):
    """A block's edges, with times reduced to positions. See `presto._engine.block`."""

    ends: Array
    tick: Array
    reach: Array
    since: Array  # empty if the root is the motif's first edge
    owned: int


class Scratch(NamedTuple):
    state: Array
    frames: Array
    window: Array  # per list, a range that holds all entries within δ of the current roots
    rows: Array  # a batch per depth
    choices: Array  # per depth and row, the rival that suits it
    picks: Array  # per depth, where the rows of the rival at work begin
    hits: Array  # per depth, triples: row, list position, mask of the entries that fit
    ways: Array
    visits: Array  # per node, the last row that PEEK_EACH extended by it
    stamps: Array  # per node, for PAIR
    chain_ticks: Array
    chain_ways: Array


class Output(NamedTuple):
    counts: Array  # per root
    firsts: Array  # first ticks or, when listing, edges
    lasts: Array
    ways: Array
    room: int  # the walk pauses once this many entries wait

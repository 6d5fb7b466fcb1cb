"""The data of a walk: a plan's steps, rows of partial matches, working space and output.

A partial match is a row of int32: its root's number, the nodes bound so far (`NOBODY` for the
rest), the edge matched to each motif edge if that is needed, the bounds that conditions put on the
other edges, and the tick matched at each depth.
"""

import enum
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from presto._engine.blocks.layers import Entries
from presto._engine.blocks.lists import Lists
from presto._engine.blocks.ranks import Ranks
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.records import integers, record
from presto._runtime.jit.wrapper import inline
from presto._runtime.types import Array

ROOT, NODES = 0, 1  # columns
NEAR_NODES = 4  # node columns that every row has
NOBODY = -1

BATCH = 256  # rows
HIT_ROOM = 2 * BATCH

# Counts stick here instead of wrapping; the caller raises on seeing it.
SATURATED = 2**62 - 1


class Action(enum.IntEnum):
    """What a step does with the network edges that fit its motif edge."""

    PIN = enum.auto()  # extend the match with each
    EXISTS = enum.auto()  # see that there is one; the earliest bounds later edges from below
    MARK = enum.auto()  # note where they lie, and go on with the same row
    PAIR = enum.auto()  # count them together with those of a marked edge
    SUBTOTAL_PAIR = enum.auto()  # as PAIR, but put the ways out by this edge's tick
    SUBTOTAL_ENDS = enum.auto()  # the same, and by the marked edge's tick too
    LINK = enum.auto()  # extend the chains of unpinned edges that lead up to it
    COUNT = enum.auto()  # end those chains and count them
    SUBTOTAL = enum.auto()  # end those chains and put them out by their last tick
    # These have no motif edge. For subtotals, `after` and `before` are the ticks to put out.
    SUM = enum.auto()  # add the ways to the root's count, if there is one
    SUBTOTAL_PINNED = enum.auto()  # put the ways out by two pinned ticks
    EMIT = enum.auto()  # put out the row's edges


class Phase(enum.IntEnum):
    """The kinds of action, in the order in which they come on a path through a plan."""

    EXTEND = enum.auto()
    MARK = enum.auto()
    JOIN = enum.auto()
    CHAIN = enum.auto()
    END = enum.auto()


PHASES = {
    action: phase
    for phase, actions in {
        Phase.EXTEND: (Action.PIN, Action.EXISTS),
        Phase.MARK: (Action.MARK,),
        Phase.JOIN: (Action.PAIR, Action.SUBTOTAL_PAIR, Action.SUBTOTAL_ENDS),
        Phase.CHAIN: (Action.LINK, Action.COUNT, Action.SUBTOTAL),
        Phase.END: (Action.SUM, Action.SUBTOTAL_PINNED, Action.EMIT),
    }.items()
    for action in actions
}


class Link(enum.IntEnum):
    """What is left to test of the times of a pair's second edge and its first."""

    LATER_TICK = 0
    WITHIN_DELTA = enum.auto()  # they are the motif's first and last, with a pinned edge between
    # In a partial order:
    LATER_TIME = enum.auto()
    NO_EARLIER_TIME = enum.auto()
    NOTHING = enum.auto()


class Step(NamedTuple):
    action: Action
    edge: int = 0  # position in the motif
    anchor: int = 0  # column of the node whose list is read
    side: int = 0  # which of its lists
    other: int = 0  # column of the edge's other node ...
    taken: int = 0  # ... which is still free if it is this, the first free column
    after: int = 0  # column of the tick that bounds the edge from below ...
    after_delta: bool = False  # ... at a distance of δ, if that is a later edge's tick
    before: int = 0
    before_delta: bool = False
    backward: bool = False  # whether the matches lie at the late end of the nearby entries
    opens_chain: bool = False
    joins: bool = False  # whether the two edges of a pair lead to the same node
    link: int = Link.LATER_TICK
    semijoin: bool = False  # whether that one node is a free one, so that a semijoin helps
    alternatives: int = 0  # this many following steps could be taken instead
    last_resort: bool = False  # it only multiplies the rows, unless it ends them
    tick: int = 0  # column for the matched tick or the mark
    gap: int = 0  # one more than the number of the gap before the edge, in a pair or a chain
    refine: int = 0  # where the rules begin that new rows must pass before this step, if anywhere
    then: int = 0  # the next step's position


# A step as compiled code reads it: its phase and part, and a byte for each field but the last two.
_BYTES = [(name, "?" if kind is bool else "u1") for name, kind in Step.__annotations__.items()]
STEP = record([("phase", "u1"), ("part", "u1"), *_BYTES[:-2], ("refine", "u4"), ("then", "u4")])


def as_table(steps: Sequence[Step]) -> Array:
    return np.array([(PHASES[s.action], _part(steps, at), *s) for at, s in enumerate(steps)], STEP)


def _part(steps: Sequence[Step], at: int) -> int:
    """The stage that counts from this step on, or 0 if the walk does."""
    action = steps[at].action
    if PHASES[action] == Phase.JOIN:
        return Part.PAIRS if action == Action.PAIR else Part.SUBTOTALS
    if PHASES[action] != Phase.CHAIN:
        return 0
    is_last = PHASES[steps[at + 1].action] == Phase.END
    return 0 if is_last and action == Action.COUNT else Part.CHAINS


# Up to `LANES` list entries from position `at` on, with a bit in `mask` for each that fits the row.
HIT = integers("row at mask")

# Per depth: the rows there, the alternative step at work, its next pick and its next hit.
FRAME = integers("rows serial first_step last_step step picks pick hits hit")
STATE = integers(
    "batches begun done stride spent depth entered left filled",
    "roots",  # how many of them to take
    "given",  # a node that is bound before the walk, or NOBODY
    "plan next_plan",  # the next takes over with the next batch of roots
    "owned nodes long",  # these differ between blocks that take turns in one set of arrays
)


class RowLayout(NamedTuple):
    width: int
    first_tick: int
    first_edge: int  # 0 unless edges are listed, or terms read them
    root_edge: int
    n_edges: int


class Scratch(NamedTuple):
    state: Array
    frames: Array
    nearby: Array  # per list, a range that holds all entries within δ of the current roots
    rows: Array  # a batch per depth
    choices: Array  # per depth and row, the alternative that suits it
    picks: Array  # per depth, where the rows of the alternative at work begin
    hits: Array  # per depth, each a `HIT`
    settled: Array  # the rows whose ways are known
    ways: Array
    stamps: Array  # per node, for the semijoin of a pair
    chain_ticks: Array
    chain_ways: Array


class Output(NamedTuple):
    counts: Array  # per root
    firsts: Array  # first ticks or, when listing, edges
    lasts: Array
    ways: Array
    room: int  # the walk pauses once this many entries wait


class Part(enum.IntEnum):
    """Stages that the walk calls. Each is compiled only for the plans that need it."""

    REFINE = 0
    CHAINS = 1
    PAIRS = 2
    SUBTOTALS = 3


class Walk(NamedTuple):
    steps: Array  # a row for each plan
    shapes: Array  # the same, each a `RowLayout`
    roots: Array  # ascending half-edges
    ranks: Ranks
    lists: Lists
    scratch: Scratch
    out: Output
    entries: Entries  # if the lists are in layers
    calls: Array  # the address of each `Part` that the plans need


@inline
def current(task: Walk) -> tuple[RowLayout, Ranks, Lists]:
    """The arguments as they stand for the present plan and block."""
    ends, tick, reach, since, _, limits = task.ranks
    start, ticks, others, halves, next_other, by_other, _, sided, width = task.lists
    state = raw(task.scratch.state)[0]
    shape = raw(task.shapes[state.plan])
    return (
        RowLayout(shape[0], shape[1], shape[2], shape[3], shape[4]),
        Ranks(ends, tick, reach, since, state.owned, limits),
        Lists(start, ticks, others, halves, next_other, by_other, state.long, sided, width),
    )

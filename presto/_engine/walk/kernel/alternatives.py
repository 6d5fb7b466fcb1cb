"""Where several steps could come next, give each row the one with the fewest candidates.

A choice holds the number of candidates, then the alternative's number in the low byte.
"""

from typing import Any

from presto._engine.blocks.lists import Lists
from presto._engine.blocks.ranks import Ranks
from presto._engine.walk.kernel.candidates import Probe, count_batch, make_probe, nearby
from presto._engine.walk.kernel.steps import Action, Phase, Scratch
from presto._runtime.jit.lanes import raw
from presto._runtime.jit.wrapper import inline, outline, wide
from presto._runtime.types import Array

_MOST = 2**22
_UNDECIDED = 2**31 - 1


@outline
def _measure(probe: Probe, picks: Array, size: int, found: Array) -> int:
    """Fill in the length of each row's nearby range; return the longest."""
    longest = number = 0
    while number < size:
        lo, hi = nearby(probe, wide(picks[number]))
        found[number], longest, number = hi - lo, max(longest, hi - lo), number + 1
    return longest


@inline
def choose_alternatives(
    steps: Array, depth: int, ranks: Ranks, lists: Lists, scratch: Scratch
) -> int:
    """Fill in the choices of a frame whose rows are all picked; return the work."""
    first, size = scratch.frames[depth].step, scratch.frames[depth].rows
    picks, choices, found = scratch.picks[depth, :size], raw(scratch.choices[depth]), scratch.ways
    is_pair, at, work = steps[first].action == Action.MARK, first, 0
    for number in range(size):
        choices[number] = 0 if is_pair else _UNDECIDED
    is_open = not is_pair
    while is_pair and steps[at].phase != Phase.END:  # it takes the rows whose lists are all short
        probe, at = make_probe(steps[at], ranks, lists, scratch), wide(steps[at].then)
        if _measure(probe, raw(picks), size, raw(found)) > lists.long:
            is_open = True
            for number in range(size):
                choices[number] |= _UNDECIDED * (raw(found)[number] > lists.long)
    for alternative in range(wide(is_pair), (wide(steps[first].alternatives) + 1) * is_open):
        step = steps[first + alternative]
        probe = make_probe(step, ranks, lists, scratch)
        discount = 3 * (step.other < step.taken)  # few entries lead to one given node
        if _measure(probe, raw(picks), size, raw(found)) > lists.long:
            # A long list may be full of taken nodes, so count exactly.
            work, discount = work + count_batch(probe, lists, picks, found), 0
        price = _MOST if step.last_resort else 1
        for number in range(size):
            cost = min((raw(found)[number] >> discount) * price, _MOST)
            choices[number] = min(choices[number], cost << 8 | alternative)
        work += size // 2
    return work


@inline
def pick_all(frame: Any, first_row: int, width: int, picks: Array) -> None:
    for number in range(frame.rows):
        picks[number] = first_row + number * width


@outline
def pick_chosen(frame: Any, first_row: int, width: int, choices: Array, picks: Array) -> None:
    """Set the frame to work on the rows that chose its step."""
    alternative, rows, size, number = frame.step - frame.first_step, frame.rows, 0, 0
    while number < rows:
        picks[size] = first_row + number * width
        size, number = size + (choices[number] & 255 == alternative), number + 1
    frame.picks, frame.pick = size, 0

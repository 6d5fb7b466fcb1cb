"""Sliding-window counters along the time line of one node or one pair.

Both count modulo `modulus`, or modulo 2^64 if it is 0: they subtract, so they cannot saturate.
A time line is a stretch of undirected lists; an entry's side is the low bit of its half-edge.
"""

from presto._engine.blocks.lists import Lists
from presto._runtime.jit.wrapper import inline, kernel, wide
from presto._runtime.types import Array


@inline
def _reduce(value: int, modulus: int) -> int:
    return value % modulus if modulus else value


@inline
def _tie_group(lists: Lists, at: int, hi: int, sided: int) -> tuple[int, int, int]:
    """Where the entries tied with this one end, and how many of them leave and enter."""
    begin, entering = at, 0
    while at < hi and lists.ticks[at] == lists.ticks[begin]:
        entering += lists.halves[at] & sided
        at += 1
    return at, at - begin - entering, entering


@inline
def line_end(lists: Lists, at: int, hi: int) -> int:
    """Where the pair's time line that begins at `at`, in the sorted copy, ends."""
    end = at + 1
    while end < hi and lists.others[end] == lists.others[at]:
        end += 1
    return end


@kernel
def count_words(
    lists: Lists,
    by_pair: bool,
    word: Array,
    sided: int,
    reach: Array,
    owned: int,
    modulus: int,
    parts: Array,
    per_half: Array,
) -> int:
    """Sequences within δ on a time line whose sides spell `word`.

    ``parts[i, j]`` counts ``word[i:j]`` among the window's entries after its first tick.
    Unless it is empty, `per_half` gets the sequences that begin with each leaving half-edge.
    """
    size, total = len(word), 0
    offset = lists.by_other if by_pair else 0
    parts[:] = 0
    for i in range(size + 1):
        parts[i, i] = 1
    for which in range(0, len(lists.start) - 1, 2):
        first, stop = lists.start[which] + offset, lists.start[which + 1] + offset
        while first < stop:
            hi = line_end(lists, first, stop) if by_pair else stop
            if hi - first < size:
                first = hi
            beyond = first
            while first < hi:
                tick, was_inside, group = lists.ticks[first], first < beyond, first
                first, leaving, entering = _tie_group(lists, first, hi, sided)
                beyond = max(beyond, first)
                if was_inside:
                    for i in range(size - 1, 0, -1):
                        tied = entering if word[i] else leaving
                        for j in range(i + 1, size + 1):
                            parts[i, j] = _reduce(parts[i, j] - tied * parts[i + 1, j], modulus)
                openers = entering if word[0] else leaving
                while beyond < hi and lists.ticks[beyond] < reach[tick]:
                    beyond, leaving, entering = _tie_group(lists, beyond, hi, sided)
                    for j in range(size, 1, -1):
                        tied = entering if word[j - 1] else leaving
                        for i in range(1, j):
                            parts[i, j] = _reduce(parts[i, j] + tied * parts[i, j - 1], modulus)
                if tick < owned:
                    total = _reduce(total + openers * parts[1, size], modulus)
                    for at in range(group, first if len(per_half) else group):
                        per_half[lists.halves[at]] = parts[1, size] * (~lists.halves[at] & 1)
    return total


@inline
def _change_factor(sets: Array, old: int, new: int, modulus: int) -> None:
    """Swap the factor 1 + old·x of a truncated polynomial for 1 + new·x."""
    for k in range(1, len(sets)):
        sets[k] = _reduce(sets[k] - old * sets[k - 1], modulus)
    for k in range(len(sets) - 1, 0, -1):
        sets[k] = _reduce(sets[k] + new * sets[k - 1], modulus)


@kernel
def count_fans(
    lists: Lists, side: int, reach: Array, owned: int, modulus: int, sets: Array, repeats: Array
) -> int:
    """Sets of ``len(sets)`` entries of a list, within δ, to distinct neighbours. Needs no ties.

    ``sets[k]`` counts the k-sets in the window: the coefficient of x^k in the product over the
    neighbours of 1 + repeats·x.
    """
    total = 0
    sets[:], repeats[:] = 0, 0
    sets[0] = 1
    for which in range(side, len(lists.start) - 1, 2):
        beyond, hi = wide(lists.start[which]), lists.start[which + 1]
        for first in range(beyond, hi):
            while beyond < hi and lists.ticks[beyond] < reach[lists.ticks[first]]:
                other = lists.others[beyond]
                _change_factor(sets, repeats[other], repeats[other] + 1, modulus)
                repeats[other] += 1
                beyond += 1
            other = lists.others[first]
            _change_factor(sets, repeats[other], 0, modulus)
            if lists.ticks[first] < owned:
                total = _reduce(total + sets[-1], modulus)
            repeats[other] -= 1
            _change_factor(sets, 0, repeats[other], modulus)
    return total


@kernel
def survey(lists: Lists, side: int, reach: Array) -> tuple[int, bool]:
    """The most entries within δ in any list of a side, and whether any two of them are tied."""
    most, has_ties = 0, False
    for which in range(side, len(lists.start) - 1, 2):
        beyond, hi = wide(lists.start[which]), lists.start[which + 1]
        for first in range(beyond, hi):
            while beyond < hi and lists.ticks[beyond] < reach[lists.ticks[first]]:
                beyond += 1
            most = max(most, beyond - first)
            has_ties |= first + 1 < hi and lists.ticks[first] == lists.ticks[first + 1]
    return most, has_ties

"""The definitions, written as naively as possible and sharing no code with presto."""

import functools
import itertools
import math
from fractions import Fraction


def in_time_order(rows):
    """Row numbers without self-loops, stably sorted by time."""
    return sorted((i for i, (u, v, _) in enumerate(rows) if u != v), key=lambda i: rows[i][2])


def embedding(chosen, pairs, directed):
    """A one-to-one map from motif nodes that carries the pairs onto the chosen edges, or None."""
    return _embedding(tuple((u, v) for u, v, _ in chosen), tuple(map(tuple, pairs)), directed)


@functools.lru_cache(maxsize=4096)
def _embedding(chosen, pairs, directed):
    flips = [[False]] * len(pairs) if directed else [[False, True]] * len(pairs)
    for flipped in itertools.product(*flips):
        image = {}
        fits = all(
            image.setdefault(a, v if flip else u) == (v if flip else u)
            and image.setdefault(b, u if flip else v) == (u if flip else v)
            for (u, v), (a, b), flip in zip(chosen, pairs, flipped, strict=True)
        )
        if fits and len(set(image.values())) == len(image):
            return image
    return None


def instances(rows, pairs, delta, ties="strict", directed=True):
    """Every instance, as a tuple of row numbers."""
    order = in_time_order(rows)

    def grow(found, start):
        if len(found) == len(pairs):
            yield found
            return
        for position in range(start, len(order)):
            longer = (*found, order[position])
            chosen = [rows[i] for i in longer]
            if chosen[-1][2] - chosen[0][2] > delta:
                return
            if ties == "strict" and found and chosen[-1][2] == chosen[-2][2]:
                continue
            if embedding(chosen, pairs[: len(chosen)], directed) is not None:
                yield from grow(longer, position + 1)

    return list(grow((), 0))


def count(rows, pairs, delta, ties="strict", directed=True):
    return len(instances(rows, pairs, delta, ties, directed))


def times(rows):
    return [rows[i][2] for i in in_time_order(rows)]


def edge_starts(rows, length):
    """PRESTO-E's equally likely starts."""
    t = times(rows)
    last = min(time for time in t if time + length >= t[-1])
    return [time for time in t if time <= last]


def start_interval(rows, n_edges, length):
    """PRESTO-A's interval."""
    t = times(rows)
    return Fraction(t[n_edges - 1]) - Fraction(length), Fraction(t[-n_edges])


def weight(rows, n_edges, length, method, first, last):
    if method == "A":
        lo, hi = start_interval(rows, n_edges, length)
        return float((hi - lo) / (Fraction(length) - Fraction(last) + Fraction(first)))
    starts = edge_starts(rows, length)
    return len(starts) / sum(start <= first and last <= start + length for start in starts)


def window_estimates(rows, found, length, method, starts):
    spans = [(rows[instance[0]][2], rows[instance[-1]][2]) for instance in found]
    weights = {span: weight(rows, len(found[0]), length, method, *span) for span in set(spans)}
    return [
        math.fsum(weights[a, b] for a, b in spans if start <= a and b <= start + length)
        for start in starts
    ]

"""The random numbers from which the starts of windows are made."""

import numpy as np

from presto._runtime.jit.lanes import raw
from presto._runtime.jit.wrapper import kernel
from presto._runtime.types import Array

MAX_WINDOWS = 10**8


class Uniforms:
    """Numbers in [0, 1), of which every prefix taken gives an unbiased estimate."""

    def __init__(self, seed: int, s: int | None, stratified: bool, may_stop: bool) -> None:
        self._rng = np.random.default_rng(seed)
        self._stratified, self._fixed, self.taken = stratified, None, 0
        self.limit = s or MAX_WINDOWS
        self.least = 2 if stratified and s is None else 1  # such a round needs its own variance
        if stratified and s is not None:
            self._fixed = self._strata(s)
            if may_stop:  # the first strata alone would cover only the start of the network
                self._rng.shuffle(self._fixed)

    def take(self, size: int) -> Array:
        self.taken += size
        if self._fixed is not None:
            return self._fixed[self.taken - size : self.taken]
        return self._strata(size) if self._stratified else self._rng.random(size)

    def _strata(self, size: int) -> Array:
        return (np.arange(size) + self._rng.random(size)) / size


def sorted_with_order(uniforms: Array) -> tuple[Array, Array]:
    ordered, order = np.empty(len(uniforms)), np.empty(len(uniforms), np.int32)
    _sort(uniforms, np.zeros(len(uniforms), np.int32), ordered, order)
    return ordered, order


@kernel
def _sort(uniforms: Array, counts: Array, ordered: Array, order: Array) -> None:
    """Sort random numbers in linear time: into ``len(counts)`` even buckets, then by insertion."""
    least, scale = uniforms[0], uniforms[0]
    for value in uniforms:
        least, scale = min(least, value), max(scale, value)
    scale = (len(counts) - 1) / max(scale - least, 1e-100)
    for value in uniforms:
        raw(counts)[int((value - least) * scale)] += 1
    total = 0
    for bucket in range(len(counts)):
        counts[bucket], total = total, total + counts[bucket]
    for index in range(len(uniforms)):
        bucket = int((uniforms[index] - least) * scale)
        to = raw(counts)[bucket]
        raw(counts)[bucket], raw(ordered)[to], raw(order)[to] = to + 1, uniforms[index], index
    for placed in range(1, len(uniforms)):
        value, index, to = ordered[placed], order[placed], placed
        while to and ordered[to - 1] > value:
            ordered[to], order[to], to = ordered[to - 1], order[to - 1], to - 1
        ordered[to], order[to] = value, index

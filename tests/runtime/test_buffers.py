import numpy as np
import pytest

from presto._runtime import buffers


@pytest.mark.parametrize("size", [0, 5, 10**5])
def test_arrays_in_use_never_share_memory_and_zeros_are_zero(size):
    buffers.empty((size, 3), np.int64).fill(7)
    view = buffers.zeros((size, 3), np.int64)[::2]  # outlives the array that it was taken from
    others = [buffers.empty((size, 3), np.int64) for _ in range(4)]
    for other in others:
        other.fill(7)
    assert not view.any()
    assert all(other.shape == (size, 3) and other.flags.aligned for other in others)

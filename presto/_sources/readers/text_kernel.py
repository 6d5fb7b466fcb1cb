"""A quick look at text before Arrow parses it."""

import numpy as np

from presto._runtime.jit.wrapper import kernel
from presto._runtime.types import Array


@kernel
def is_plain(text: Array, separator: int) -> bool:
    """Whether lines hold only digits and single separators, and no number has a leading zero.

    Such text can be parsed as integers straight away without merging two ids.
    """
    if len(text) < 2 or text[0] == separator or (text[0] == 48 and text[1] >= 48):
        return False
    flaws = np.uint8(0)
    before, here, after = text[:-2], text[1:-1], text[2:]
    for i in range(len(here)):
        is_digit = (here[i] >= 48) & (here[i] <= 57)
        begins = (before[i] == separator) | (before[i] == 10)
        ends = (after[i] == separator) | (after[i] == 10)
        fits = (
            (is_digit & ((here[i] != 48) | ends | (not begins)))
            | (here[i] == 10)
            | ((here[i] == separator) & (not begins) & (not ends))
        )
        flaws |= np.uint8(not fits)
    return bool(flaws == 0 and 48 <= text[0] <= 57)

"""NumPy record types, which give kernels mutable state with named fields."""

import numpy as np


def record(fields: list[tuple[str, str]]) -> np.dtype[np.void]:
    """A type whose fields are attributes, with the JIT off as with it on."""
    return np.dtype((np.record, np.dtype(fields, align=True)))


def integers(*names: str) -> np.dtype[np.void]:
    """A record of int64 fields, whose names are separated by spaces."""
    return record([(name, "i8") for name in " ".join(names).split()])

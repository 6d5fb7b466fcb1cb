"""A short cut for small batches of plain numbers and words, on which Arrow would spend too long."""

import math
from typing import Any

import numpy as np

from presto._sources.columns.fields import is_missing_word

MOST_ROWS = 2048

_INTEGERS = frozenset([int, np.int64, np.int32])
_FLOATS = frozenset([float, np.float64])


def plain_columns(batch: Any, are_floats: bool) -> Any:
    """Sequences of src, dst and t, if reading the batch in full would change none of them."""
    kind = type(batch)
    if kind is np.ndarray and batch.ndim == 2 and batch.shape[1] == 3:
        if not 0 < len(batch) <= MOST_ROWS:
            return None
        if batch.dtype.kind == "i":
            return None if are_floats else batch.T.tolist()
        return _of_arrays(batch.T, are_floats)
    if kind is tuple and len(batch) == 3:
        if type(batch[0]) is type(batch[1]) is type(batch[2]) is np.ndarray:
            return _of_arrays(batch, are_floats)
        batch = [batch]
    elif kind is not list or not 0 < len(batch) <= MOST_ROWS:
        return None
    times = _FLOATS if are_floats else _INTEGERS
    for row in batch:
        if type(row) is not tuple or len(row) != 3:
            return None
        src, dst, t = row
        if type(t) not in times or not (math.isfinite(t) if are_floats else -(2**63) <= t < 2**63):
            return None
        if (type(src) is not int or type(dst) is not int) and not (_is_id(src) and _is_id(dst)):
            return None
    return tuple(zip(*batch, strict=True))


def _is_id(node: Any) -> bool:
    if type(node) is str:  # reading would trim it, or might take it for a missing value
        return node == node.strip() != "" and not is_missing_word(node)
    return type(node) in _INTEGERS


def _of_arrays(columns: Any, are_floats: bool) -> Any:
    src, dst, t = columns
    if not (src.shape == dst.shape == t.shape and t.ndim == 1 and 0 < len(t) <= MOST_ROWS):
        return None
    if t.dtype.kind != "if"[are_floats] or (are_floats and not np.isfinite(t).all()):
        return None
    for ids in (src, dst):
        is_whole = (
            ids.dtype == np.float64 and ((np.abs(ids) < 2**53) & (ids == np.floor(ids))).all()
        )
        if ids.dtype.kind not in "iu" and not is_whole:
            return None
    return *(
        ids.astype(np.int64).tolist() if ids.dtype.kind == "f" else ids.tolist()
        for ids in (src, dst)
    ), t.tolist()

"""A short cut for small batches of plain numbers and words, on which Arrow would spend too long."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from presto._sources.columns.fields import is_missing_word
from presto._streams.batches import Batch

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


class PlainReader(NamedTuple):
    """How the reader took an array or a frame, so that the next like it can skip the reader."""

    form: tuple[Any, ...]
    roles: Sequence[int]
    attributes: Mapping[str, int]

    @staticmethod
    def of(source: Any, batch: Batch) -> "PlainReader | None":
        """Only if it gives for this batch just what the reader gave."""
        (rows, size, schema, chosen), form = batch, _form_of(source)
        if form is None or schema is None or chosen is None or len(rows.t) != size:
            return None
        are_numbers = (
            pa.types.is_integer(k) or pa.types.is_floating(k) for k in schema.types.values()
        )
        if set(schema.types) != set(chosen.edge) or not all(are_numbers):
            return None
        kinds = [source.dtype] * source.shape[-1] if isinstance(source, np.ndarray) else form[1]
        if kinds[chosen.roles[2]].kind not in "ifM" or any(
            kinds[at].kind not in "iuf" for at in chosen.edge.values()
        ):
            return None
        reader = PlainReader(form, chosen.roles, chosen.edge)
        if (found := reader.columns(source)) is None:
            return None
        own = ([column[row] for row in rows.number.tolist()] for column in found[:3])
        is_same = [*own] == [each.tolist() for each in rows[:3]]
        return (
            reader if is_same and isinstance(found[2][0], float) == schema.timing.is_float else None
        )

    def columns(self, source: Any) -> tuple[Any, Any, Any, dict[str, list[Any]]] | None:
        """Lists of src, dst, t and each attribute, unless the batch needs the reader after all."""
        if _form_of(source) != self.form:
            return None
        if isinstance(source, np.ndarray):
            read = (source.T if source.ndim == 2 else source[:, None]).tolist().__getitem__
        else:
            read = partial(_column_of, source)
        src, dst, t = map(read, self.roles)
        src, dst, attributes = (
            _as_ids(src),
            _as_ids(dst),
            {n: read(at) for n, at in self.attributes.items()},
        )
        is_timed = (
            math.isfinite(sum(t)) if type(t[0]) is float else -(2**63) < min(t) <= max(t) < 2**63
        )
        for values in attributes.values():
            if type(values[0]) is not float and not -(2**53) < min(values) <= max(values) < 2**53:
                return None
        return (src, dst, t, attributes) if src and dst and is_timed else None


def _form_of(source: Any) -> tuple[Any, ...] | None:
    if type(source) is np.ndarray:
        is_small = source.ndim == 1 or (source.ndim == 2 and 0 < len(source) <= MOST_ROWS)
        return (source.dtype, source.shape[-1]) if is_small and source.dtype.kind in "if" else None
    is_frame = type(source).__module__.startswith("pandas") and getattr(source, "ndim", 0) == 2
    if is_frame and 0 < len(source) <= MOST_ROWS and source.columns.is_unique:
        return source.columns.tolist(), source.dtypes.tolist()
    return None


def _column_of(frame: Any, at: int) -> list[Any]:
    """A missing integer or date gives a number that is out of range."""
    values = frame[frame.columns[at]].array
    if values.dtype.kind == "M":
        return values.view("i8").tolist() if hasattr(values, "asi8") else [-(2**63)]
    if values.dtype.kind in "iuf" and values.isna().any():
        return (
            values.to_numpy(float, na_value=math.nan).tolist()
            if values.dtype.kind == "f"
            else [2**63]
        )
    return np.asarray(values).tolist()


def _as_ids(values: list[Any]) -> list[Any] | None:
    if type(values[0]) is float:
        are_whole = all(type(v) is float and abs(v) < 2**53 and v.is_integer() for v in values)
        return [*map(int, values)] if are_whole else None
    return (
        values
        if all((type(v) is int and v < 2**63) or (_is_id(v) and type(v) is str) for v in values)
        else None
    )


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

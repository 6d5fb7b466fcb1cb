"""Number the nodes of two id columns."""

import contextlib
import decimal
import numbers
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from presto._runtime import buffers
from presto._runtime.notices import warn
from presto._runtime.types import Array
from presto._sources.columns import values
from presto._sources.columns.fields import MISSING_WORD, is_missing_word, is_number
from presto._sources.table import BadRow, Column

MISSING = -1
MAX_NODES = 2**31 - 1

_INTEGER = "0|-?[1-9][0-9]*"
_NUMBER = r"[-+]?[0-9]+(?:\.[0-9]*)?(?:[eE]\+[0-9]+)?"


class Numbered(NamedTuple):
    """Columns of int32 positions in `nodes`, or `MISSING`. Some nodes may be unused."""

    codes: list[Array]
    nodes: Array
    n_sources: int | None = None


def number_nodes(
    src: Column,
    dst: Column,
    *,
    bipartite: bool,
    untyped: bool,
    missing_words: tuple[bool, bool] = (False, False),
) -> Numbered:
    """Number both ends alike, unless they are two sides. Untyped text may turn out integer."""
    if not bipartite:
        return number_ids([src, dst], untyped, all(missing_words))
    [src], sources, _ = number_ids([src], untyped, missing_words[0])
    [dst], targets, _ = number_ids([dst], untyped, missing_words[1])
    nodes = _concatenate([sources, targets])
    return Numbered([src, np.where(dst == MISSING, dst, dst + len(sources))], nodes, len(sources))


def number_ids(columns: list[Column], untyped: bool, missing_words: bool) -> Numbered:
    columns = [values.typed(column) for column in columns]
    if (dense := _number_by_offset(columns)) is not None:
        return dense
    encoded = [_encode(column) for column in columns]
    ids = [distinct for _, distinct in encoded]
    ids = [_tidy(each, untyped) for each in (_without_words(ids) if missing_words else ids)]
    if untyped:
        ids = as_integers_or_text(ids)
    elif len(ids) == 2:
        _warn_of_lookalikes(*ids)
    positions, nodes = _merge(ids)
    codes = [
        np.append(number, np.int32(MISSING))[code]
        for number, (code, _) in zip(positions, encoded, strict=True)
    ]
    return Numbered(codes, nodes)


def _number_by_offset(columns: list[Column]) -> Numbered | None:
    """Integer ids from a range not much wider than the edges are many need no hash table."""
    if not all(
        values.is_integer(column) and len(column) and not column.null_count for column in columns
    ):
        return None
    chunked = [values.views(column) for column in columns]
    low = min(int(chunk.min()) for chunks in chunked for chunk in chunks)
    high = max(int(chunk.max()) for chunks in chunked for chunk in chunks)
    if high - low > min(len(columns[0]) + 1024, MAX_NODES - 1) or high >= 2**63 - 1:
        return None
    codes = [buffers.joined(chunks, np.int32) for chunks in chunked]
    if low:
        for code in codes:
            code -= np.int64(low).astype(np.int32)  # both wrapped alike
    return Numbered(codes, np.arange(low, high + 1))


def _encode(column: Column) -> tuple[Array, Column]:
    """Positions in the distinct values, and those values."""
    if not isinstance(column, np.ndarray):
        if pa.types.is_floating(column.type):
            _refuse_rounded(column)
        with contextlib.suppress(pa.ArrowNotImplementedError):
            chunks = pc.dictionary_encode(column).chunks
            if not chunks:
                return np.empty(0, np.int32), column
            codes = pa.chunked_array([chunk.indices for chunk in chunks]).fill_null(MISSING)
            return np.concatenate(values.views(codes)), pa.chunked_array([chunks[-1].dictionary])
        column = values.objects(column.to_pylist())
    import pandas as pd

    try:
        return pd.factorize(column)
    except TypeError as error:
        raise TypeError(f"node ids must be hashable: {error}") from None


def _refuse_rounded(column: Column) -> None:
    exact_up_to = 2.0**53 if column.type == pa.float64() else 2.0**24
    row = values.first_true(pc.greater_equal(pc.abs(column.cast(pa.float64())), exact_up_to))
    if row >= 0:
        raise BadRow(
            row,
            f"the id {column[row]} is a float too large to be exact, so distinct ids may have "
            "merged; keep ids as integers or text",
        )


def are_numbers_or_missing(ids: Column) -> bool:
    """Whether each id is a number, or a word for a missing one."""
    if values.is_text(ids):
        pattern = rf"\s*(?:{_NUMBER}|{MISSING_WORD})?\s*"
        return values.all_match(ids[:20], pattern) and values.all_match(ids, pattern)
    if not isinstance(ids, np.ndarray):
        return bool(values.is_integer(ids) or pa.types.is_floating(ids.type))
    texts = pa.chunked_array([[value for value in ids if isinstance(value, str)]], pa.string())
    is_plain = all(isinstance(value, str | numbers.Number) for value in ids)
    return is_plain and are_numbers_or_missing(texts)


def _without_words(ids: list[Column]) -> list[Column]:
    """Words such as NULL become missing values, if all the other ids are numbers."""
    if all(map(values.is_integer, ids)):
        return ids
    if not all(map(are_numbers_or_missing, ids)):
        _warn_of_kept_words(ids)
        return ids
    cleared, n_numbers = [], 0
    for column in ids:
        if values.is_text(column):
            is_word = pc.match_substring_regex(column, rf"^\s*(?:{MISSING_WORD})?\s*$")
            column = pc.if_else(is_word, None, column)
        elif isinstance(column, np.ndarray):
            column = values.objects(
                [None if is_missing_word(str(v).strip()) else v for v in column]
            )
        n_numbers += len(column) - getattr(column, "null_count", 0)
        cleared.append(column)
    return cleared if n_numbers else ids


def _warn_of_kept_words(ids: list[Column]) -> None:
    """One odd row, such as a total, must not turn such words into nodes unnoticed."""
    texts = [column for column in ids if values.is_text(column)]
    heads = [value for column in texts for value in column[:20].drop_null().to_pylist()]
    if len(heads) < 8 or 2 * sum(map(is_number, heads)) <= len(heads):
        return
    is_odd = (pc.invert(pc.match_substring_regex(each, rf"^\s*{_NUMBER}\s*$")) for each in texts)
    odd = {
        v
        for column, mask in zip(texts, is_odd, strict=True)
        for v in column.filter(mask)[:9].to_pylist()
    }
    words = {value for value in odd if is_missing_word(value)}
    if words and 0 < len(others := odd - words - {""}) <= 2:
        warn(
            f"the ids are numbers but for {min(others)!r}, so {min(words)!r} is taken for a node "
            "rather than a missing value; remove the odd rows if it is not"
        )


def _tidy(ids: Column, untyped: bool) -> Column:
    """Trim text, and undo the floats that pandas, NumPy and spreadsheets make of whole columns."""
    if values.is_text(ids):
        ids = values.trimmed(ids)
        if untyped and values.all_match(ids, rf"(?:{_INTEGER})\.0"):
            return pc.utf8_slice_codeunits(ids, 0, -2)
        if untyped and values.all_match(ids, r"-?[0-9](?:\.[0-9]+)?[eE]\+(?:0?[0-9]|10)"):
            with contextlib.suppress(pa.ArrowInvalid):  # larger ones may have lost digits
                return ids.cast(pa.float64()).cast(pa.int64())
        return ids
    if values.is_integer(ids):
        return ids
    listed = ids if isinstance(ids, np.ndarray) else ids.to_pylist()
    return values.typed(values.objects([_tidy_one(value) for value in listed]))


def _tidy_one(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip() or None
    if isinstance(value, decimal.Decimal) and value.is_finite():
        is_whole, as_float = value == value.to_integral_value(), float(value)
        return int(value) if is_whole else as_float if values.survives_as_float(value) else value
    if isinstance(value, float | np.floating):
        return None if value != value else int(value) if value.is_integer() else value
    return value


def as_integers_or_text(ids: list[Column]) -> list[Column]:
    """Integers if that changes the spelling of no id in any column, else text."""
    if all(values.is_integer(column) or values.all_match(column, _INTEGER) for column in ids):
        for kind in (pa.int64(), pa.uint64()):
            with contextlib.suppress(pa.ArrowInvalid):
                return [column.cast(kind) for column in ids]
    return [column.cast(pa.large_string()) for column in ids]


def _warn_of_lookalikes(one: Column, two: Column) -> None:
    for integers, text in ((one, two), (two, one)):
        if values.is_integer(integers) and values.is_text(text):
            row = values.first_true(pc.is_in(text, integers.drop_null().cast(text.type)))
            if row >= 0:
                warn(
                    f"one id column holds integers and the other text, so {text[row]} and "
                    f"'{text[row]}' are two nodes; give both columns one type if they are one"
                )


def _merge(ids: list[Column]) -> tuple[list[Array], Array]:
    """Each column's positions in the sorted union, and that union."""
    common = None
    if all(map(values.is_text, ids)):
        common = [column.cast(pa.large_string()) for column in ids]
    elif all(map(values.is_integer, ids)):
        common = as_integers_or_text(ids)
        common = common if values.is_integer(common[0]) else None
    if common is not None:
        chunks = [chunk for column in common for chunk in column.chunks]
        union = pc.unique(pa.chunked_array(chunks, common[0].type)).drop_null().sort()
        found = [pc.index_in(column, union).fill_null(MISSING) for column in common]
        return [np.concatenate(values.views(f)) for f in found], union.to_numpy(False).copy()
    listed = [column if isinstance(column, np.ndarray) else column.to_pylist() for column in ids]
    nodes = list(dict.fromkeys(node for column in listed for node in column if node is not None))
    with contextlib.suppress(TypeError):
        nodes = sorted(nodes)
    number = {node: position for position, node in enumerate(nodes)} | {None: MISSING}
    positions = [np.array([number[node] for node in column], np.int32) for column in listed]
    return positions, values.objects(nodes)


def _concatenate(sides: list[Array]) -> Array:
    same = sides[0].dtype == sides[1].dtype
    return np.concatenate(sides if same else [side.astype(object) for side in sides])

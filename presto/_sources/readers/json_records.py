"""Tables from JSON: an array of records, JSON Lines, columns, or a node-link graph."""

import itertools
import json
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from presto._sources.columns.headings import role_of
from presto._sources.readers import streams
from presto._sources.readers.streams import TextSource
from presto._sources.table import SAMPLE_ROWS, Table, table_of_records

_START = re.compile(
    r'\{\s*["}]|\[\s*(?:[\[{\]]|null\b|(?:"[^"\n]*"|[-\d.]+)\s*,[^\n]*\]\s*(?:\n|$))'
)


def is_json(start: str) -> bool:
    """Also after a comment, which JSON does not allow: as delimited text it could be misread."""
    return bool(_START.match(start) or re.match(r'(?://|#|```).*\s+(?:\[\s*)?\{\s*"', start))


def json_table(source: TextSource) -> Table:
    if _has_a_record_a_line(source):
        return lines_table(source)
    try:
        document = json.loads(source.read(), parse_float=str)
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"{source.label} is not valid JSON: {error}") from None
    records, is_undirected = _records_in(document, source.label)
    table = _table(source.label, records[:SAMPLE_ROWS], lambda: iter([records]))
    table.is_undirected = is_undirected
    nodes = document.get("nodes") if isinstance(document, dict) else None
    if isinstance(nodes, list) and all(isinstance(n, dict) and "id" in n for n in nodes):
        nodes = [{"id": node["id"]} | node for node in nodes]
        if any(len(node) > 1 for node in nodes):
            table.nodes = lambda: _table(source.label, nodes, lambda: iter([nodes]))
    return table


def _has_a_record_a_line(source: TextSource) -> bool:
    lines = (
        line for chunk in source.chunks(1 << 20) for line in chunk.split(b"\n") if line.strip()
    )
    try:
        first, _ = itertools.islice(lines, 2)
        json.loads(first)
    except (ValueError, RecursionError):  # also for one line, or one that is too long
        return False
    return True


def _records_in(document: Any, label: str) -> tuple[list[Any], bool]:
    """The rows, and whether the document says that they have no direction."""
    if isinstance(document, list):
        return (
            document if not document or isinstance(document[0], list | dict | None) else [document]
        ), False
    found = {key.casefold(): value for key, value in document.items()}
    for key in ("links", "edges"):
        if isinstance(found.get(key), list):
            return found[key], found.get("directed") is False
    if isinstance(found.get("columns"), list) and isinstance(found.get("data"), list):
        return [dict(zip(found["columns"], row, strict=False)) for row in found["data"]], False
    lists = [v for v in found.values() if isinstance(v, list) and v and isinstance(v[0], dict)]
    if len(lists) == 1:  # as a web service wraps its answer
        return lists[0], False
    if lists:
        raise ValueError(f"{label} holds several lists of records; name the edges' list 'edges'")
    if all(isinstance(column, list) for column in found.values()):
        if len(set(map(len, found.values()))) > 1:
            raise ValueError(f"{label} has columns of unequal lengths")
        return [
            dict(zip(document, row, strict=True)) for row in zip(*document.values(), strict=True)
        ], False
    if all(isinstance(inner, dict) for inner in found.values()):
        if not any(map(role_of, document)):
            return list(document.values()), False
        rows = dict.fromkeys(row for column in document.values() for row in column)
        return [{key: column.get(row) for key, column in document.items()} for row in rows], False
    return [document], False


def lines_table(source: TextSource, sampled: TextSource | None = None) -> Table:
    """The keys are those of the first records, of `sampled` and then of the source."""

    def batches(size: int | None = None, text: TextSource = source) -> Iterator[list[Any]]:
        before = text.lines_before
        for chunk in text.chunks(size or streams.CHUNK_BYTES // 4):
            records, lines = [], chunk.decode().split("\n")[:-1]
            for number, line in enumerate(lines, start=before + 1):
                try:
                    records += [decode(line)] if line.strip() else []
                except (ValueError, RecursionError) as error:
                    raise ValueError(f"{source.label}, line {number}: not JSON: {error}") from None
            before += len(lines)
            yield records

    decode = json.JSONDecoder(parse_float=str).decode
    texts = [sampled, source] if sampled else [source]
    first = (record for text in texts for batch in batches(1 << 18, text) for record in batch)
    return _table(source.label, list(itertools.islice(first, SAMPLE_ROWS)), batches)


def _table(label: str, first: list[Any], read: Callable[[], Iterator[list[Any]]]) -> Table:
    flat = partial(_flat, label=label)
    first = [*map(flat, first)]
    keys = list(dict.fromkeys(key for record in first for key in record)) or ["src", "dst", "t"]
    return table_of_records(label, keys, first, lambda: (map(flat, each) for each in read()))


def _flat(record: Any, label: str) -> dict[Any, Any]:
    """Nested fields get dotted names, and those of a list their positions."""
    if record is None or isinstance(record, list):
        return dict(enumerate(record or ()))
    if not isinstance(record, dict):
        raise ValueError(f"{label} holds {str(record)[:40]!r} where a record should be")
    if dict not in map(type, record.values()):
        return record
    flat: dict[Any, Any] = {}
    for key, value in record.items():
        inner = _flat(value, label).items() if isinstance(value, dict) else None
        flat |= {key: value} if inner is None else {f"{key}.{k}": v for k, v in inner}
    return flat

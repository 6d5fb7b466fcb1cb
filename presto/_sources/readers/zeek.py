"""Tables from Zeek's tab-separated logs."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.csv

from presto._sources.columns.fields import is_number
from presto._sources.readers.streams import TextSource
from presto._sources.table import SAMPLE_ROWS, Column, Table, text_columns


def is_zeek(start: str) -> bool:
    return re.match(r"(?i)#separator \S", start) is not None


def zeek_table(source: TextSource) -> Table:
    lines = next(source.chunks(1 << 18)).decode().strip().split("\n")
    separator = lines[0].split()[1].lower().encode().decode("unicode_escape")
    notes = [line[1:].split(separator) for line in reversed(lines) if line.startswith("#")]
    header = {key.lower(): rest for key, *rest in notes}
    if "fields" not in header:
        raise ValueError(f"{source.label} begins like a Zeek log, but has no #fields line")
    names, unset = header["fields"], header.get("unset_field", ["-"])
    rows = [line.split(separator) for line in lines if not line.startswith("#")]
    rows = [row for row in rows[:SAMPLE_ROWS] if len(row) == len(names)]

    def batches(positions: Sequence[int]) -> Iterator[list[Column]]:
        wanted = [names[position] for position in positions]
        convert = pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(wanted, pa.string()),
            include_columns=wanted,
            null_values=unset,
            strings_can_be_null=True,
        )
        yield text_columns([], len(wanted))
        for chunk in source.chunks():
            for fields in re.findall(rb"(?m)^#fields.(.*)", chunk):
                if fields.decode().split(separator) != names:
                    raise ValueError(f"{source.label} changes its #fields midway; split it there")
            if (chunk := re.sub(rb"(?m)^#.*|^[ \t]+$", b"", chunk)).strip():
                yield _parsed(chunk, names, separator, convert, source.label).columns

    table = Table(source.label, len(names), names, lambda size: rows[:size], batches, is_text=True)
    has_seconds = bool(rows) and "ts" in names and is_number(rows[0][names.index("ts")])
    table.time_unit = "s" if has_seconds else None
    return table


def _parsed(chunk: bytes, names: list[str], separator: str, convert: Any, label: str) -> pa.Table:
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(chunk),
            pyarrow.csv.ReadOptions(column_names=names, block_size=len(chunk) + 1),
            pyarrow.csv.ParseOptions(delimiter=separator, quote_char=False),
            convert,
        )
    except pa.ArrowInvalid as error:
        raise ValueError(f"{label}: {str(error)[:200]}") from None

"""The readers of files, each with its test of a file's start. The rest is delimited text."""

from collections.abc import Callable

from presto._sources.files.file import File
from presto._sources.readers import arrays, graph_xml, json_records, parquet, zeek
from presto._sources.readers.streams import TextSource
from presto._sources.table import Table

BINARY: list[tuple[Callable[[bytes], bool], Callable[[File], Table]]] = [
    (parquet.is_parquet, parquet.parquet_table),
    (arrays.is_arrow, arrays.arrow_table),
    (arrays.is_npy, arrays.npy_table),
]
TEXT: list[tuple[Callable[[str], bool], Callable[[TextSource], Table]]] = [
    (json_records.is_json, json_records.json_table),
    (zeek.is_zeek, zeek.zeek_table),
    (graph_xml.is_graph_xml, graph_xml.graph_table),
]

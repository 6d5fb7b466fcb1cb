"""Pick the reader for a source, by what it is and by its first bytes."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from presto._sources.files import archives
from presto._sources.files.credentials import public_url
from presto._sources.files.file import File, of_opener, reopenable
from presto._sources.files.lakehouse import NeedsDeltaEngine, rows_of_delta_table
from presto._sources.files.listing import (
    Entry,
    as_file,
    in_order,
    is_pipe,
    label_of,
    list_files,
    names_files,
    names_in,
)
from presto._sources.files.stores import Store, open_store
from presto._sources.readers.combined import FilePart, combined_table
from presto._sources.readers.frames import labelled, table_in_memory
from presto._sources.readers.streams import TextSource
from presto._sources.readers.text import text_table
from presto._sources.table import Column, Options, Table

# What a download leaves in place of the data, when it goes wrong.
_STAND_INS = {
    r"version https://\S+/spec/v1": "a Git LFS pointer, not the data; run 'git lfs pull'",
    r"(?is)(<\?xml[^>]*>\s*)?(?><!--.*?-->\s*)*<(!doctype html|html)\b": "an HTML page, "
    "not an edge list; download the raw file rather than the page that shows it",
}
_MOST_NESTING = 3  # of archives


def open_table(source: Any, options: Options) -> Table:
    if names_files(source):
        names = names_in(source)
        if len(names) == 1 and is_pipe(names[0]):
            with Path(names[0]).expanduser().open("rb") as pipe:
                return file_table(of_opener(names[0], reopenable(pipe)), options)
        return stored_table(open_store(names[0], options.storage), names, options)
    if options.storage:
        raise ValueError("storage_options apply to URLs only")
    if hasattr(source, "read") and not hasattr(source, "__arrow_c_stream__"):
        label = public_url(str(getattr(source, "name", "the stream")))
        return file_table(of_opener(label, reopenable(source)), options)
    if (options.encoding, options.comments) != (None, None):
        raise ValueError("encoding and comments apply to text files only")
    if options.sheet is not None:
        raise ValueError("sheet applies to workbooks only")
    return table_in_memory(source)


def stored_table(store: Store, names: Sequence[str], options: Options) -> Table:
    """It ends in an error if a file changes while it is read."""
    label = label_of(names)
    try:
        entries = list_files(store, names)
    except NeedsDeltaEngine as needs:
        return labelled(table_in_memory(rows_of_delta_table(needs.table)), label)
    versions = {entry.path: store.version(entry.path) for entry in entries}

    def opened(path: str) -> Table:
        name = label if len(entries) == 1 and path == store.path_of(names[0]) else store.label(path)
        return file_table(as_file(store, path, versions[path], name), options)

    parts = [
        FilePart(partial(opened, e.path), versions[e.path][0] or 0, e.partition) for e in entries
    ]
    table = combined_table(label, parts)
    batches = table.batches

    def watched(positions: Sequence[int]) -> Iterator[list[Column]]:
        yield from batches(positions)
        for path, version in versions.items():
            now = store.version(path)
            is_appended = not store.is_remote and now[0] > version[0]  # as a log is
            if now != version and not is_appended:
                raise ValueError(f"{store.label(path)} changed while it was read; try again")

    table.batches = watched
    return table


def file_table(file: File, options: Options, depth: int = 0) -> Table:
    """Each reader has a test of a file's start. The rest is delimited text."""
    # Imported here, which keeps `import presto` quick.
    from presto._sources.readers import arrays, graph_xml, json_records, parquet, spreadsheet, zeek

    head = file.head()
    if spreadsheet.is_old_workbook(head):
        return spreadsheet.workbook_table(file.seekable(), {}, options)
    if archives.is_zip(head) or archives.is_tar(head):
        return _archive_table(file.seekable(), archives.is_zip(head), options, depth)
    if options.sheet is not None:
        raise ValueError(f"sheet applies to workbooks, and {file.label} is none")
    for recognises, reader in (
        (parquet.is_parquet, parquet.parquet_table),
        (arrays.is_arrow, arrays.arrow_table),
        (arrays.is_npy, arrays.npy_table),
    ):
        if recognises(head):
            return reader(file.seekable())
    source = TextSource(file, options.encoding)
    start = source.start()
    for pattern, what in _STAND_INS.items():
        if re.match(pattern, start):
            raise ValueError(f"{file.label} is {what}")
    for is_format, text_reader in (
        (json_records.is_json, json_records.json_table),
        (zeek.is_zeek, zeek.zeek_table),
        (graph_xml.is_graph_xml, graph_xml.graph_table),
    ):
        if is_format(start):
            return text_reader(source)
    return text_table(source, options.comments, options.holds_nodes)


def _archive_table(file: File, is_zip: bool, options: Options, depth: int) -> Table:
    from presto._sources.readers import arrays, spreadsheet

    if depth == _MOST_NESTING:
        raise ValueError(f"{file.label} lies within too many archives; unpack it")
    members = archives.zip_members(file) if is_zip else archives.tar_members(file)
    if spreadsheet.is_workbook(members):
        return spreadsheet.workbook_table(file, members, options)
    if members and is_zip and all(name.endswith(".npy") and "/" not in name for name in members):
        return arrays.npz_table(file.label, members)
    names = [name for name in members if "__MACOSX" not in name]
    entries = [Entry(names[0], {})] if len(names) == 1 else in_order("", names, file.label)
    parts = [
        FilePart(
            partial(file_table, members[name], options, depth + 1), members[name].size, partition
        )
        for name, partition in entries
    ]
    return combined_table(file.label, parts)

"""Folders of Parquet in which a log says which files count: Delta, Iceberg and Hudi."""

import contextlib
import re
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from presto._runtime.notices import import_extra
from presto._sources.files.stores import RemoteStore, Store

DELTA_LOG = "_delta_log"

_PLAIN_FEATURES = {"timestampNtz", "v2Checkpoint", "vacuumProtocolCheck"}


class NeedsDeltaEngine(ValueError):
    """The files alone do not give the table's rows. `table` is the `DeltaTable`."""

    table: Any


def live_files(store: Store, folder: str) -> dict[str, dict[str, pa.Scalar]]:
    """The files of a Delta table's latest version, each with a value for any column it may lack.

    That is its partition's, or else missing: older files lack the columns that were added later.
    """
    deltalake = import_extra("deltalake", "delta", "reading a Delta table")
    label = store.label(folder)
    if isinstance(store, RemoteStore):
        with store.guarded(folder):
            table = deltalake.DeltaTable(label, storage_options=_for_deltalake(store.options))
    else:
        try:
            table = deltalake.DeltaTable(folder)
        except deltalake.exceptions.DeltaError as error:
            raise ValueError(f"cannot read the log of the Delta table {label}: {error}") from None
    protocol, actions = table.protocol(), pa.table(table.get_add_actions(flatten=True))
    paths = [f"{folder}/{unquote(path)}" for path in actions["path"].to_pylist()]
    is_plain = protocol.min_reader_version != 2 and _PLAIN_FEATURES.issuperset(
        protocol.reader_features or ()
    )
    if not paths or not is_plain:
        needs = NeedsDeltaEngine(f"the Delta table {label} cannot be read from its files alone")
        needs.table = table
        raise needs
    keys, columns = table.metadata().partition_columns, {}
    for field in pa.schema(table.schema().to_arrow()):
        if field.name in keys:
            columns[field.name] = actions[f"partition.{field.name}"].cast(field.type)
        else:  # files may store dates in another type than the schema has
            is_date = pa.types.is_timestamp(field.type)
            columns[field.name] = pa.nulls(len(paths), pa.null() if is_date else field.type)
    return {
        path: {name: column[row] for name, column in columns.items()}
        for row, path in enumerate(paths)
    }


def rows_of_delta_table(table: Any) -> pa.Table:
    """With deleted rows left out and renamed columns resolved."""
    query = import_extra("deltalake", "delta", "reading a Delta table").QueryBuilder()
    return pa.table(query.register("edges", table).execute("select * from edges"))


def _for_deltalake(options: Mapping[str, Any]) -> dict[str, str]:
    """It has its own names for the options that fsspec takes."""
    names = {
        "key": "aws_access_key_id",
        "secret": "aws_secret_access_key",
        "region_name": "aws_region",
    }
    names |= {"token": "aws_session_token", "endpoint_url": "aws_endpoint_url"}
    names |= {"anon": "aws_skip_signature"}
    flat = {**options.get("client_kwargs", {}), **options}
    plain = {
        names.get(name, name): value if isinstance(value, str) else str(value).lower()
        for name, value in flat.items()
        if isinstance(value, str | bool)
    }
    is_http = plain.get("aws_endpoint_url", "").startswith("http:")
    return plain | ({"allow_http": "true"} if is_http else {})


def refuse_table_formats(paths: Sequence[Sequence[str]], label: str) -> None:
    """Reading every file of such a table would count superseded rows too. Paths come in parts."""
    for parts in paths:
        if DELTA_LOG in parts:
            kind, cure = "a Delta", "name the table's own folder, unpacked, so that its log is read"
        elif ".hoodie" in parts:
            kind, cure = "a Hudi", "read it with the package hudi, and pass the Arrow table"
        elif "metadata" in parts and re.search(r"\.metadata\.json(\.gz)?$", parts[-1]):
            kind, cure = "an Iceberg", "pass pyiceberg's table.scan().to_arrow() instead"
        else:
            continue
        raise ValueError(f"{label} holds {kind} table, not all of whose files count; {cure}")


def refuse_part_of_table(store: Store, folder: str) -> None:
    """For a pattern within a table's folder, or for one of its partitions."""
    while "=" in folder.rpartition("/")[2]:
        folder = folder.rpartition("/")[0]
    for log in (DELTA_LOG, ".hoodie"):
        with contextlib.suppress(OSError):  # the folder above may be closed to this user
            if store.exists(f"{folder}/{log}"):
                refuse_table_formats([[log]], store.label(folder))

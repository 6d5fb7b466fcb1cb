"""`prepare`: sort an edge list of any size into our Parquet layout."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from presto._runtime.files import checked_target
from presto._runtime.notices import import_extra
from presto._runtime.parallel.executor import Executor
from presto._sources.attributes.selection import EdgeAttr
from presto._sources.columns.choose import Choice, TimeChoice
from presto._sources.convert import settle_unit, warn_of_lost_rows
from presto._sources.disk.scan import Scan
from presto._sources.disk.staging import Staging
from presto._sources.files.listing import names_files, names_in, refuse_to_overwrite
from presto._sources.load import load, open_edges
from presto._sources.table import Options

# Each thread takes memory beyond the limit, and a few are enough to keep a disk busy.
_SORTER = {"memory_limit": "2GB", "threads": min(os.cpu_count() or 1, 4)}


def prepare(
    source: Any,
    path: str | os.PathLike[str],
    *,
    src: Choice = None,
    dst: Choice = None,
    t: TimeChoice = None,
    edge_attr: EdgeAttr = None,
    node_attr: Any = None,
    time_unit: str | None = None,
    time_format: str | None = None,
    bipartite: bool = False,
    encoding: str | None = None,
    comments: str | None = None,
    sheet: str | int | None = None,
    storage_options: Mapping[str, Any] | None = None,
    progress: bool | None = None,
) -> Scan:
    """Sort anything that `load` takes, however large, into a Parquet file for `scan`.

    Tied edges keep their order. Files are sorted by DuckDB, which comes with the extra ``prepare``.

    Parameters
    ----------
    source, src, dst, t, edge_attr, node_attr
        As for `load`.
    time_unit, time_format, bipartite, encoding, comments, sheet, storage_options
        As for `load`.
    path
        The file to write. It is replaced only once the new one is complete; until then, working
        files take a few times its size in a hidden folder beside it.
    progress
        As for `count`.

    Returns
    -------
    Scan
        The file that was written.

    See Also
    --------
    scan : Opens the file again.
    Edges.to_parquet : The same for edges in memory.

    Examples
    --------
    >>> import presto
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "edges.parquet")
    >>> presto.count(presto.prepare([(1, 2, 7), (0, 1, 5)], path), "a>b b>c", 5)
    1
    >>> folder.cleanup()
    """
    target = checked_target(path)
    if not names_files(source) and not hasattr(source, "readline"):
        options: dict[str, Any] = {"time_unit": time_unit, "time_format": time_format}
        options |= {"encoding": encoding, "comments": comments, "storage_options": storage_options}
        options |= {"edge_attr": edge_attr, "node_attr": node_attr, "sheet": sheet}
        load(source, src=src, dst=dst, t=t, bipartite=bipartite, **options).to_parquet(target)
        return Scan(target, [None] * 3, None, False)
    refuse_to_overwrite(names_in(source) if names_files(source) else (), target)
    duckdb = import_extra("duckdb", "prepare", "prepare")

    reading = Options(encoding, comments, storage_options, sheet=sheet)
    table, chosen, nodes = open_edges(
        source, reading, (src, dst, t), edge_attr, node_attr, bipartite
    )
    table.keeps_rows = False
    time_unit = settle_unit(table, chosen.roles[2], time_unit, time_format)
    with (
        Executor(threads=1, progress=progress) as executor,
        tempfile.TemporaryDirectory(
            prefix=f".{target.name}.", dir=target.parent, ignore_cleanup_errors=True
        ) as folder,
        duckdb.connect(config=_SORTER | {"temp_directory": folder}) as sorter,
    ):
        staging = Staging(table, chosen, Path(folder), executor)
        try:
            executor.call(lambda: staging.fill(time_unit, time_format))
            if staging.keep_missing_words():
                executor.call(lambda: staging.fill(time_unit, time_format))
            executor.call(lambda: staging.sort_into(target, sorter, nodes))
        except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
            raise OSError(f"cannot sort into {path}: {error}") from None
        finally:
            sorter.interrupt()
    prepared = Scan(target, [None] * 3, None, False)
    prepared._dropped = dict(staging.dropped + table.left_out)
    warn_of_lost_rows(table.label, len(prepared), prepared._dropped)
    return prepared

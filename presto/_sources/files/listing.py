"""From a path, a folder, a pattern, a URL or a list of these to files in order."""

import errno
import os
import re
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

from presto._runtime.notices import warn
from presto._sources.files.credentials import public_url
from presto._sources.files.file import File, of_opener
from presto._sources.files.lakehouse import (
    DELTA_LOG,
    live_files,
    refuse_part_of_table,
    refuse_table_formats,
)
from presto._sources.files.stores import LocalStore, RemoteStore, Store, Version, is_hidden

_NOTES = re.compile(r"(?i)(readme|licen[cs]e|changelog|citation)\b.*|.*\.(md|crc|ya?ml|pdf)")
_TEXT = re.compile(r"(?i).*\.(csv|tsv|txt|log)(\.\w+)?")


class Entry(NamedTuple):
    path: str
    # Values for columns that the file lacks: text from folders that are named like key=value, or
    # the Arrow scalars of a Delta table's log.
    partition: dict[str, Any]


def names_files(source: Any) -> bool:
    names = source if isinstance(source, list | tuple) and len(source) else [source]
    return all(isinstance(name, str | os.PathLike) for name in names)


def names_in(source: Any) -> list[str]:
    return [os.fspath(name) for name in (source if isinstance(source, list | tuple) else [source])]


def label_of(names: Sequence[str]) -> str:
    return public_url(names[0]) + (f" and {len(names) - 1} more" if len(names) > 1 else "")


def list_files(store: Store, names: Sequence[str]) -> list[Entry]:
    if len({name.partition("://")[0] if "://" in name else "" for name in names}) > 1:
        raise ValueError("the files must all be local, or all in one kind of store")
    entries = [entry for name in names for entry in _entries(store, name)]
    for path, times in Counter(entry.path for entry in entries).most_common(1):
        if times > 1:
            raise ValueError(f"{store.label(path)} is named twice, so its edges would count twice")
    return _each_once(store, entries) if len(entries) > 1 else entries


def _each_once(store: Store, entries: list[Entry]) -> list[Entry]:
    """Links can give a file several names. In different partitions, those are different rows."""
    targets = {entry.path: store.target(entry.path) for entry in entries}
    kept: dict[str, list[Entry]] = {}
    twins: dict[str, str] = {}
    for entry in sorted(entries, key=lambda e: (-len(e.partition), targets[e.path] != e.path)):
        others = kept.setdefault(targets[entry.path], [])
        if same := [each for each in others if entry.partition.items() <= each.partition.items()]:
            twins[entry.path] = same[0].path
        else:
            others.append(entry)
    for name, first in list(twins.items())[:1]:
        warn(f"{name} is another name for {first}; such files are read once")
    return [entry for entry in entries if entry.path not in twins]


def _entries(store: Store, name: str) -> list[Entry]:
    path = store.path_of(name)
    if store.exists(path):
        return _in_folder(store, path) if store.is_folder(path) else [Entry(path, {})]
    wildcard = re.search(r"[*?\[]", public_url(path))
    if not wildcard or not (found := store.matching(path)):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), public_url(name))
    root, entries = path[: wildcard.start()].rpartition("/")[0], []
    refuse_part_of_table(store, root)
    for match in _in_natural_order(found):
        if not any(map(is_hidden, _parts(root, match))):
            inner = store.below(match) if store.is_folder(match) else [match]
            if inner:
                entries += in_order(root, inner, public_url(name), skips_notes=match not in inner)
    if not entries:
        raise ValueError(f"{public_url(name)} matches no files but hidden ones")
    return list({entry.path: entry for entry in entries}.values())  # ** matches folders too


def _in_folder(store: Store, folder: str) -> list[Entry]:
    paths = store.below(folder)
    if any(_parts(folder, path)[0] == DELTA_LOG for path in paths):
        live = live_files(store, folder)
        return [Entry(path, live[path]) for path in _in_natural_order([*live])]
    if "=" in folder.rpartition("/")[2]:
        refuse_part_of_table(store, folder)
    return in_order(folder, paths, store.label(folder))


def in_order(root: str, paths: Sequence[str], label: str, skips_notes: bool = True) -> list[Entry]:
    """The data files among those of a folder or an archive."""
    refuse_table_formats([_parts(root, path) for path in paths], label)
    data = [path for path in paths if not any(map(is_hidden, _parts(root, path)))]
    if skips_notes:
        data = [path for path in data if not _NOTES.fullmatch(_parts(root, path)[-1])]
        others = [path for path in data if "json" not in _parts(root, path)[-1].casefold()]
        described = [path for path in data if path.endswith(".json") and others]
        data = [path for path in data if not (others and path.endswith(".json"))]
        if described and any(map(_TEXT.fullmatch, others)):
            warn(f"{label}: {_parts(root, described[0])[-1]} is taken to describe the other files")
    if not data:
        raise ValueError(f"{label} holds no files of edges")
    return [Entry(path, _partition(_parts(root, path)[:-1])) for path in _in_natural_order(data)]


def _parts(root: str, path: str) -> list[str]:
    return [part for part in path.removeprefix(root).split("/") if part not in ("", ".")] or [path]


def _partition(folders: Sequence[str]) -> dict[str, str | None]:
    pairs = (folder.split("=", 1) for folder in folders if "=" in folder)
    return {
        unquote(key): None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
        for key, value in pairs
    }


def _in_natural_order(paths: Sequence[str]) -> list[str]:
    """With part 10 after part 9."""

    def key(path: str) -> list[Any]:
        return [int(piece) if i % 2 else piece for i, piece in enumerate(re.split(r"(\d+)", path))]

    return sorted(paths, key=key)


def as_file(store: Store, path: str, version: Version, label: str) -> File:
    """A remote file is downloaded once, unless it is Parquet, of which only parts are read."""
    if isinstance(store, LocalStore) or is_remote_parquet(store, path, version[0]):
        return in_place(store, path, version[0], label)
    return of_opener(label, store.download(path))


def in_place(store: Store, path: str, size: int, label: str) -> File:
    """The file where it is stored, with nothing read yet."""
    return File(label, partial(store.open, path, size), size, None if store.is_remote else path)


def is_remote_parquet(store: RemoteStore, path: str, size: int | None) -> bool:
    return bool(size) and store.fetch(path, 0, 4) == b"PAR1"


def refuse_to_overwrite(names: Sequence[str], target: Path) -> None:
    for name in names:
        place = Path(name.removeprefix("file://")).expanduser().resolve()
        if target.is_relative_to(place) or target.match(str(place)):
            raise ValueError(f"writing {target} would change the source; choose another path")


def is_pipe(name: str) -> bool:
    """Or anything else that is neither a file nor a folder, and so can be read only once."""
    path = os.path.expanduser(name)
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))

"""The local disk, and whatever fsspec reaches by a URL, behind one interface."""

import contextlib
import functools
import glob
import io
import os
import zlib
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeAlias, cast

from presto._runtime.extras import import_extra
from presto._runtime.parallel.tasks import OutOfTime
from presto._sources.files.credentials import public_url, scrubbed, secrets_in
from presto._sources.files.file import Opener, reopenable

_TAIL_BYTES = 1 << 16
_TAGS = ("ETag", "etag", "generation", "md5Hash", "Digest", "mtime", "LastModified", "created")

# A file's size, its time of change if that is known, and whatever else tells its contents apart.
Version: TypeAlias = tuple[Any, ...]


class StoreError(OSError):
    """The store failed, which says nothing about the file's contents."""


class LocalStore:
    is_remote = False

    def path_of(self, name: str) -> str:
        return Path(name).expanduser().absolute().as_posix()

    def label(self, path: str) -> str:
        return path

    def is_folder(self, path: str) -> bool:
        return os.path.isdir(path)

    def exists(self, path: str) -> bool:
        return os.path.exists(path)

    def below(self, folder: str) -> list[str]:
        return [path.as_posix() for path in Path(folder).rglob("*") if path.is_file()]

    def matching(self, pattern: str) -> list[str]:
        return [Path(path).as_posix() for path in glob.glob(pattern, recursive=True)]

    def open(self, path: str, size: int) -> IO[bytes]:
        return open(path, "rb")

    def version(self, path: str) -> Version:
        """A copy may keep the time of change, so the end of the file is compared too."""
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            file.seek(max(status.st_size - _TAIL_BYTES, 0))
            return status.st_size, status.st_mtime_ns, zlib.crc32(file.read(_TAIL_BYTES))


class RemoteStore:
    """Asks the store afresh each time, since fsspec would remember listings and sizes."""

    is_remote = True

    def __init__(self, url: str, options: Mapping[str, Any]) -> None:
        self.url, self.options = url, dict(options)
        self._secrets = secrets_in([url, self.options])
        self._scheme = url.partition("://")[0]

    @functools.cached_property
    def _driver(self) -> Any:
        fsspec = import_extra("fsspec", "remote", "reading a URL")
        with self.guarded(self.url):
            return fsspec.url_to_fs(self.url, **self.options)[0]

    def __reduce__(self) -> tuple[Any, ...]:
        return RemoteStore, (self.url, self.options)

    def path_of(self, name: str) -> str:
        fsspec = import_extra("fsspec", "remote", "reading a URL")
        with self.guarded(name):
            return str(fsspec.url_to_fs(name, **self.options)[1])

    def label(self, path: str) -> str:
        return public_url(path if "://" in path else f"{self._scheme}://{path}")

    def is_folder(self, path: str) -> bool:
        return bool(self._info(path)["type"] == "directory")

    def exists(self, path: str) -> bool:
        try:
            return bool(self._info(path))
        except FileNotFoundError:
            return False

    def below(self, folder: str) -> list[str]:
        with self._afresh(folder) as driver:
            return [path for path in driver.find(folder) if not path.endswith("/")]

    def matching(self, pattern: str) -> list[str]:
        with self._afresh(pattern) as driver:
            return list(driver.glob(pattern))

    def open(self, path: str, size: int) -> IO[bytes]:
        """Fetches just the bytes that are asked for, with no reading ahead."""
        return cast(IO[bytes], _Ranges(partial(self.fetch, path), size))

    def fetch(self, path: str, begin: int, end: int) -> bytes:
        with self.guarded(path):
            return bytes(self._driver.cat_file(path, start=begin, end=end))

    def download(self, path: str) -> Opener:
        options = {"block_size": 0} if path.startswith("http") else {}  # which needs no ranges
        with self.guarded(path), self._driver.open(path, "rb", **options) as file:
            return reopenable(file)

    def version(self, path: str) -> Version:
        info = self._info(path)
        return info["size"], None, repr([info[tag] for tag in _TAGS if tag in info][:1])

    @contextlib.contextmanager
    def guarded(self, path: str) -> Iterator[None]:
        """A driver's errors may quote credentials, so they are passed on without those."""
        try:
            yield
        except (MemoryError, OutOfTime):
            raise
        except Exception as error:
            kinds = (FileNotFoundError, PermissionError, ImportError)
            kind = next((kind for kind in kinds if isinstance(error, kind)), StoreError)
            problem = scrubbed(f"{type(error).__name__}: {error}", self._secrets)
            cure = "; install presto-motifs with its extra 'remote'" * (kind is ImportError)
            raise kind(f"cannot read {self.label(path)} ({problem}){cure}") from None

    @contextlib.contextmanager
    def _afresh(self, path: str) -> Iterator[Any]:
        driver = self._driver
        with self.guarded(path):
            driver.invalidate_cache()
            yield driver

    def _info(self, path: str) -> dict[str, Any]:
        with self._afresh(path) as driver:
            return dict(driver.info(path))


Store: TypeAlias = LocalStore | RemoteStore


def open_store(name: str, options: Mapping[str, Any] | None) -> Store:
    if options is not None and not isinstance(options, Mapping):
        raise TypeError(f"storage_options must be a dict, not {type(options).__name__}")
    if "://" in name:
        return RemoteStore(name, options or {})
    if options:
        raise ValueError(f"storage_options are for URLs, but {name} is a local path")
    return LocalStore()


class _Ranges(io.RawIOBase):
    def __init__(self, fetch: Callable[[int, int], bytes], size: int) -> None:
        self._fetch, self._size, self._at = fetch, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        self._at = offset + (0, self._at, self._size)[whence]
        return self._at

    def read(self, size: int = -1) -> bytes:
        end = self._size if size < 0 else min(self._at + size, self._size)
        data = self._fetch(self._at, end) if self._at < end else b""
        if len(data) > end - self._at >= 0:
            raise StoreError("cannot read parts of a file from this server; download it first")
        self._at += len(data)
        return data

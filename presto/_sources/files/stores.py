"""The local disk, and whatever fsspec reaches by a URL, behind one interface."""

import contextlib
import errno
import glob
import io
import os
import zlib
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeAlias, cast

from presto._runtime.notices import import_extra
from presto._runtime.parallel.tasks import OutOfTime
from presto._sources.files.credentials import public_url, scrubbed, secrets_in
from presto._sources.files.file import Opener, reopenable

_LOCAL_URL = "file://"
_TAIL_BYTES = 1 << 16
_TAGS = ("ETag", "etag", "generation", "md5Hash", "Digest", "mtime", "LastModified", "created")

# A file's size, its time of change if that is known, and whatever else tells its contents apart.
Version: TypeAlias = tuple[Any, ...]


class StoreError(OSError):
    """The store failed, which says nothing about the file's contents."""


class LocalStore:
    is_remote = False

    def path_of(self, name: str) -> str:
        return Path(name.removeprefix(_LOCAL_URL)).expanduser().absolute().as_posix()

    def label(self, path: str) -> str:
        return path

    def is_folder(self, path: str) -> bool:
        return os.path.isdir(path)

    def exists(self, path: str) -> bool:
        return os.path.lexists(path)

    def below(self, folder: str, above: tuple[str, ...] = ()) -> list[str]:
        """Links are followed. One that leads nowhere is listed, so that reading it fails."""
        real = os.path.realpath(folder)
        if real in above:  # a link back to a folder that is being listed
            return []
        if above and Path(above[0]).is_relative_to(real):
            raise ValueError(f"{folder} is a link to a folder above the one that is being read")
        paths = []
        for entry in _entries(folder):
            path = Path(entry.path).as_posix()
            if os.path.isdir(path):
                with contextlib.suppress(*[PermissionError] * is_hidden(entry.name)):
                    paths += self.below(path, (*above, real))
            elif os.path.isfile(path) or not os.path.exists(path):
                paths.append(path)
        return paths

    def matching(self, pattern: str) -> list[str]:
        """`glob` passes over the folders that it cannot read, so each is tried here."""
        parts = pattern.split("/")
        for depth in (
            n for n, part in enumerate(parts) if glob.has_magic("/".join(parts[: n + 1]))
        ):
            for path in glob.glob(
                "/".join(parts[: depth + (parts[depth] == "**")]), recursive=True
            ):
                is_folder = os.path.isdir(path) or not os.path.exists(path)
                if is_folder and not is_hidden(Path(path).name):
                    _entries(path)
        return [Path(path).as_posix() for path in glob.glob(pattern, recursive=True)]

    def target(self, path: str) -> str:
        """What the path stands for, once links are followed."""
        return os.path.realpath(path)

    def open(self, path: str, size: int) -> IO[bytes]:
        return open(path, "rb")

    def version(self, path: str) -> Version:
        """A copy may keep the time of change, so the end of the file is compared too."""
        _refuse_broken_link(path)
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            file.seek(max(status.st_size - _TAIL_BYTES, 0))
            return status.st_size, status.st_mtime_ns, zlib.crc32(file.read(_TAIL_BYTES))


def is_hidden(name: str) -> bool:
    return name[:1] in "_."


def _entries(folder: str) -> list[os.DirEntry[str]]:
    _refuse_broken_link(folder)
    with os.scandir(folder) as entries:
        return list(entries)


def _refuse_broken_link(path: str) -> None:
    if os.path.islink(path) and not os.path.exists(path):
        problem = f"a link to {os.readlink(path)}, which cannot be reached; mend or remove it"
        raise FileNotFoundError(errno.ENOENT, problem, path)


class RemoteStore:
    """Asks the store afresh each time, since fsspec would remember listings and sizes."""

    is_remote = True

    def __init__(self, url: str, options: Mapping[str, Any]) -> None:
        self.url, self.options = url, dict(options)
        self._secrets = secrets_in([url, self.options])
        self._scheme = url.partition("://")[0]
        self._drivers: dict[int, Any] = {}  # by process

    @property
    def _driver(self) -> Any:
        """A driver's connections and threads do not survive a fork."""
        if os.getpid() not in self._drivers:
            fsspec = import_extra("fsspec", "remote", "reading a URL")
            with self.guarded(self.url):
                self._drivers[os.getpid()] = fsspec.url_to_fs(self.url, **self.options)[0]
        return self._drivers[os.getpid()]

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

    def target(self, path: str) -> str:
        return path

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
    if name.startswith(f"{_LOCAL_URL}/") and not options:  # fsspec passes over what it cannot list
        return LocalStore()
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

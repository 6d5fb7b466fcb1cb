"""Fetch a file over HTTP, whole or not at all."""

import base64
import hashlib
import re
import time
from collections.abc import Mapping
from pathlib import Path

from presto._runtime.files import replacing
from presto._runtime.progress import is_interactive
from presto._sources.files.file import File

ATTEMPTS = 4
PAUSE_SECONDS = 0.5  # doubled after each failure

_TIMEOUT_SECONDS = 30
_PASSING = (408, 425, 429)  # besides the server's own faults, from 500 on


class _Refused(OSError):
    """Asking again would not help."""


def download(url: str, path: Path) -> None:
    """A gzip file, checked against its own CRC and any digest that the server gives."""
    path.parent.mkdir(parents=True, exist_ok=True)
    for attempt in range(1, ATTEMPTS + 1):
        try:
            with replacing(path) as temporary:
                _fetch(url, temporary)
            return
        except OSError as error:
            if attempt == ATTEMPTS or isinstance(error, _Refused):
                raise
            time.sleep(PAUSE_SECONDS * 2 ** (attempt - 1))


def _fetch(url: str, path: Path) -> None:
    import requests
    from tqdm.auto import tqdm

    plain = {"Accept-Encoding": "identity"}
    with requests.get(url, headers=plain, stream=True, timeout=_TIMEOUT_SECONDS) as response:
        if (status := response.status_code) != 200:
            kind = OSError if status >= 500 or status in _PASSING else _Refused
            raise kind(f"the server answered {status} {response.reason}")
        size = int(response.headers.get("Content-Length", 0)) or None
        bar = tqdm(total=size, unit="B", unit_scale=True, leave=False, disable=not is_interactive())
        response.raw.headers.discard("Content-Encoding")  # some servers declare the file's own gzip
        with bar, path.open("wb") as file:
            for data in response.iter_content(1 << 20):
                bar.update(file.write(data))
    _check_digests(path, response.headers)
    _check_gzip(path)


def _check_digests(path: Path, headers: Mapping[str, str]) -> None:
    declared = ",".join(headers.get(name, "") for name in ("Repr-Digest", "Digest", "x-goog-hash"))
    declared += f",md5={headers.get('Content-MD5', '')}"
    for name, digest in re.findall(r"(?i)\b(sha-256|sha-512|md5)=:?([a-z0-9+/]+=*)", declared):
        with path.open("rb") as file:
            found = hashlib.file_digest(file, name.replace("-", "").lower()).digest()
        if base64.b64encode(found).decode() != digest:
            raise OSError(f"its {name} checksum is not the one that the server gave")


def _check_gzip(path: Path) -> None:
    file = File("the download", lambda: path.open("rb"), path.stat().st_size)
    with file.open() as stream:
        if stream.read(2) != b"\x1f\x8b":
            raise _Refused("the server sent something other than a gzip file")
    try:
        with file.decompressed() as stream:
            while stream.read(1 << 24):
                pass
    except ValueError as error:
        raise OSError(str(error)) from None

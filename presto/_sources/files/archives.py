"""The files within a zip or tar archive."""

import contextlib
import posixpath
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import IO, Any, TypeAlias, cast

from presto._sources.files.file import File, Opener

Members: TypeAlias = dict[str, File]


def is_tar(head: bytes) -> bool:
    return head[257:263] in (b"ustar\0", b"ustar ")


def is_zip(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def zip_members(file: File) -> Members:
    def opened(name: str) -> IO[bytes]:
        # From a path, a member closes the archive's file with itself.
        with zipfile.ZipFile(file.path or file.open()) as archive:
            return archive.open(name)

    try:
        with file.open() as stream, zipfile.ZipFile(stream) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
    except zipfile.BadZipFile as error:
        raise ValueError(f"{file.label} is damaged or cut short: {error}") from None
    if any(member.flag_bits & 1 for member in members):
        raise ValueError(f"{file.label} is encrypted; unpack it first")
    known = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
    if any(member.compress_type not in known for member in members):
        raise ValueError(f"{file.label} is compressed in a way that Python cannot read; unpack it")
    if len({member.filename for member in members}) < len(members):
        raise ValueError(f"{file.label} holds two files of one name; unpack it")
    return {
        m.filename: File(f"{file.label}/{m.filename}", partial(opened, m.filename), m.file_size)
        for m in members
    }


def tar_members(file: File) -> Members:
    import tarfile

    @contextlib.contextmanager
    def opened(member: Any) -> Iterator[Any]:
        with file.open() as stream, tarfile.open(fileobj=stream, mode="r:") as archive:
            if not member.isfile():
                raise ValueError(f"{file.label}/{member.name} is a link that leads out of it")
            yield archive.extractfile(member)

    def leads_out(link: Any, names: set[str]) -> bool:
        """A link to another member adds nothing to read."""
        folder = posixpath.dirname(link.name) if link.issym() else ""
        target = posixpath.normpath(posixpath.join(folder, link.linkname))
        return not any(f"{name}/".startswith(f"{target}/") for name in names)

    try:
        with file.open() as stream, tarfile.open(fileobj=stream, mode="r:") as archive:
            names = set(map(posixpath.normpath, archive.getnames()))
            members = [m for m in archive if m.isfile() or (m.linkname and leads_out(m, names))]
            end = archive.offset
    except tarfile.TarError as error:
        raise ValueError(f"{file.label} is damaged or cut short: {error}") from None
    if end + tarfile.BLOCKSIZE > file.size:  # a whole archive ends in empty blocks
        raise ValueError(f"{file.label} is damaged or cut short")
    return {
        m.name: File(f"{file.label}/{m.name}", cast(Opener, partial(opened, m)), m.size)
        for m in members
    }

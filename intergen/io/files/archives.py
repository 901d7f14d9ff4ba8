"""The files behind a path, unpacked as they are read."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io.files import limits
from intergen.io.files.formats import START_BYTES, Format, format_of
from intergen.io.words import printable

Unpacker = Callable[[IO[bytes]], Any]

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# R packs its files in any of the three.
_UNPACKERS: dict[bytes, Unpacker] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_IN_A_WORKBOOK = {"[Content_Types].xml", "mimetype"}
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError)
_DEEPEST, _MOST_MEMBERS, _BLOCK = 3, 10_000, 1 << 18


@dataclass(frozen=True)
class File:
    name: str  # For messages.
    own_name: str  # Without its folder or its archive.
    packed_size: int
    opener: Callable[[], AbstractContextManager[Any]]
    is_packed: bool = False
    format: Format | None = None  # None for plain text.
    part: str | None = None  # What the path says after this file's name.

    @property
    def is_workbook(self) -> bool:
        """Whether it comes as sheets of cells, in whatever format, and not as lines of text."""
        return self.format is not None

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with self.opener() as stream:
                yield stream
        except FileNotFoundError as error:
            raise InputError(f"{self.name}: there is no such file. Check the path.") from error
        except InputError:
            raise
        # zipfile raises the last two for a password, an unknown method or a broken directory.
        except (*_DAMAGE, RuntimeError, ValueError) as error:
            raise InputError(
                f"{self.name}: the archive cannot be unpacked ({printable(str(error))}). "
                "Download it again."
            ) from error
        except OSError as error:
            # bz2 tells of damage so, without the number that an error of the system has.
            remedy = "Check the path." if error.errno else "Download it again."
            raise InputError(
                f"{self.name}: it cannot be read ({error.strerror or error}). {remedy}"
            ) from error

    def blocks(self) -> Iterator[bytes]:
        with self.open() as stream:
            yield from iter(partial(stream.read, _BLOCK), b"")

    def content(self) -> bytes:
        whole = io.BytesIO()
        for block in self.blocks():
            whole.write(block)
            limits.require_size(whole.tell(), limits.MEMORY_BYTES, self.name)
        return whole.getvalue()

    def in_memory(self) -> "File":
        return replace(self, opener=partial(io.BytesIO, self.content()), is_packed=False)


def files_at(path: Path) -> list[File]:
    """One file, or those of an archive. `archive.zip/name` and `book.xlsx/sheet` pick a part."""
    try:
        outer = next((parent for parent in path.parents if parent.is_file()), path)
        size = outer.stat().st_size if outer.is_file() else None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: it cannot be read ({error}). Check the path.") from error
    limits.require_size(size or 0, limits.FILE_BYTES, str(outer))
    part = None if outer == path else path.relative_to(outer).as_posix()
    file = File(str(outer), outer.name, size or 0, partial(outer.open, "rb"), part=part)
    return _unpacked(file.in_memory() if size is None else file, 0)  # A pipe is read only once.


def _unpacked(file: File, depth: int) -> list[File]:
    with file.open() as stream:
        start = stream.read(START_BYTES)
    if file_format := format_of(start):
        return [replace(file, format=file_format)]
    unpacker = next((way for mark, way in _UNPACKERS.items() if re.match(mark, start)), None)
    if not unpacker and not start.startswith((_ZIP, _OLD_OFFICE)):
        if file.part:
            raise InputError(
                f"{file.name}/{file.part}: {file.name} is not a folder, a zip or a workbook. "
                "Check the path."
            )
        return [file]
    if depth == _DEEPEST:
        raise InputError(f"{file.name}: it is packed more than twice over. Unpack it first.")
    if unpacker:
        _require_small_stream(file, unpacker)
        opener = partial(_unpack, file, unpacker)
        return _unpacked(replace(file, opener=opener, is_packed=True), depth + 1)
    file = file.in_memory() if file.is_packed else file
    if start.startswith(_OLD_OFFICE):
        return [replace(file, format=Format.WORKBOOK)]
    with file.open() as stream, zipfile.ZipFile(stream) as archive:
        entries = archive.infolist()
    if _IN_A_WORKBOOK & {entry.filename for entry in entries}:
        size = sum(entry.file_size for entry in entries)
        limits.require_unpacked_size(size, file.packed_size, file.name)
        return [replace(file, format=Format.WORKBOOK)]
    members = _members(file, entries)
    return [inner for member in members for inner in _unpacked(member, depth + 1)]


def _members(archive: File, entries: list[zipfile.ZipInfo]) -> list[File]:
    # macOS adds a hidden twin of each file.
    entries = [e for e in entries if not e.is_dir() and PurePosixPath(e.filename).name[:1] != "."]
    names = [printable(entry.filename) for entry in entries]
    wanted = archive.part
    if wanted:
        entries = [entry for entry in entries if f"/{entry.filename}".endswith(f"/{wanted}")]
    if not 0 < len(entries) <= _MOST_MEMBERS:
        raise InputError(
            f"{archive.name}: the archive holds {shorten(names) or 'no file'}. "
            f"Name one file in it, as in {archive.name}/{names[0] if names else 'table.txt'}."
        )
    size = sum(entry.file_size for entry in entries)
    limits.require_unpacked_size(size, archive.packed_size, archive.name)
    return [
        File(
            f"{archive.name}/{printable(entry.filename)}" if len(names) > 1 else archive.name,
            PurePosixPath(entry.filename).name,
            archive.packed_size,
            partial(_unzip, archive, entry),
            is_packed=True,
        )
        for entry in entries
    ]


def _require_small_stream(file: File, unpacker: Unpacker) -> None:
    """A zip declares its size, but a gzip has to be unpacked, which is quick beside reading it."""
    with file.open() as packed, unpacker(packed) as stream:
        while stream.read(_BLOCK):
            limits.require_unpacked_size(
                stream.tell(), min(packed.tell(), file.packed_size), file.name
            )


@contextmanager
def _unpack(file: File, unpacker: Unpacker) -> Iterator[IO[bytes]]:
    with file.opener() as packed, unpacker(packed) as stream:
        yield stream


@contextmanager
def _unzip(file: File, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with file.opener() as packed, zipfile.ZipFile(packed) as archive, archive.open(entry) as stream:
        yield stream

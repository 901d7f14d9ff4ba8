"""From a path to the text it holds: unpacked, decoded, and known to be text."""

import codecs
import gzip
import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from intergen.errors import InputError
from intergen.history.grid import shorten

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16, whose mark it starts with.
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DAMAGED_ARCHIVE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)


def read_text(path: Path) -> str:
    """The text of a file. `archive.zip/member.txt` picks one file from an archive of several."""
    archive = next((parent for parent in path.parents if parent.is_file()), None)
    content = read_bytes(archive or path)
    try:
        if content.startswith(b"PK\x03\x04"):
            member = path.relative_to(archive).as_posix() if archive else None
            content = _unzip(content, member, archive or path)
        elif archive:
            raise InputError(f"{path}: {archive} is neither a folder nor a zip. Check the path.")
        elif content.startswith(b"\x1f\x8b"):
            content = gzip.decompress(content)
    except _DAMAGED_ARCHIVE as error:
        raise InputError(
            f"{path}: the archive cannot be unpacked ({error}). Download it again."
        ) from error
    text = _decode(content)
    if "\x00" in text:
        raise InputError(f"{path}: this is not a text file. Save the table as CSV, in UTF-8.")
    if text.lstrip().startswith("<"):
        raise InputError(
            f"{path}: this is a web page (HTML), not a table of rates. A site may send its login "
            "page in place of the file: log in, then download it again."
        )
    return text


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError as error:
        raise InputError(f"{path}: there is no such file. Check the path.") from error
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be read ({error.strerror}). Check the path."
        ) from error


def _unzip(content: bytes, wanted: str | None, path: Path) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        if {"[Content_Types].xml", "mimetype"} & set(names):
            raise InputError(f"{path}: this is a workbook, not text. Save the sheet as CSV.")
        # macOS adds a hidden twin of each file.
        files = [n for n in names if n[-1] != "/" and not PurePosixPath(n).name.startswith(".")]
        matches = [n for n in files if wanted is None or f"/{n}".endswith(f"/{wanted}")]
        if len(matches) != 1:
            listed = matches or files
            raise InputError(
                f"{path}: the archive holds {shorten(listed) or 'no file'}. "
                f"Name one file in it, as in {path}/{listed[0] if listed else 'table.txt'}."
            )
        return archive.read(matches[0])


def _decode(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        # Numbers and column names are the same in every code page; only a title or a region's
        # name can differ, and a region that does not match is refused.
        return content.decode("cp1252", errors="replace")

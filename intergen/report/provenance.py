"""What it takes to repeat a run: the command, the versions and the inputs' checksums."""

import hashlib
import os
import platform
import shlex
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from intergen.errors import InputError

_LIBRARIES = ("NumPy", "SciPy", "pandas", "xarray")
_PACKAGE = Path(__file__).resolve().parents[1]
_EXAMPLES = (_PACKAGE / "data", _PACKAGE.parent / "data")  # In a wheel, and in a checkout.


@dataclass(frozen=True)
class InputFile:
    name: str
    size: int | None = None  # A pipe has neither: it can be read only once.
    checksum: str | None = None
    is_bundled: bool = False


def command_line(arguments: Iterable[str]) -> str:
    """Quoted for the shell of this system."""
    if os.name == "nt":
        return subprocess.list2cmdline(arguments)
    return " ".join(map(_quoted, arguments))


def _quoted(argument: str) -> str:
    if argument.isprintable():
        return shlex.quote(argument)
    return "$'" + "".join(f"\\x{byte:02x}" for byte in os.fsencode(argument)) + "'"


def library_versions() -> str:
    libraries = (f"{name} {version(name)}" for name in _LIBRARIES)
    return ", ".join([f"Python {platform.python_version()}", *libraries])


def with_short_examples(text: str) -> str:
    """Where the examples are installed is of no use to a reader on another machine."""
    for folder in _EXAMPLES:
        text = text.replace(f"{folder}{os.sep}", "")
    return text


def _whole_file(path: Path) -> Path:
    """`archive.zip/name` and `book.xlsx/sheet` are parts of a file."""
    return next((parent for parent in path.parents if parent.is_file()), path)


def input_files(paths: Iterable[Path]) -> list[InputFile]:
    """Each file once, however many names or parts it was read by."""
    files = {path.resolve(): path for path in sorted(map(_whole_file, paths), reverse=True)}
    return sorted(map(_described, files.values()), key=lambda file: file.name)


def _described(path: Path) -> InputFile:
    if path.is_fifo() or path.is_char_device() or path.is_socket():
        return InputFile(str(path))
    try:
        with path.open("rb") as stream:
            checksum, size = hashlib.file_digest(stream, "sha256").hexdigest(), stream.tell()
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be read for its checksum ({error.strerror}). Check the path."
        ) from error
    name = with_short_examples(str(path))
    return InputFile(name, size, checksum, is_bundled=name != str(path))

"""The libraries of the extra `formats`, and their faults in our own words."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from intergen.errors import InputError
from intergen.io.files.archives import File
from intergen.io.words import printable


def library_for(file: File, module: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{file.name}: this {_kind(file)} needs the library {module.partition('.')[0]}. "
            "Install it with pip install 'intergen[formats]', or save the table as CSV."
        ) from error


def unreadable(file: File, reason: str) -> InputError:
    return InputError(
        f"{file.name}: the {_kind(file)} cannot be opened ({printable(reason[:200])}). "
        "It may be damaged: download it again, or save the table as CSV."
    )


@contextmanager
def in_own_words(file: File) -> Iterator[None]:
    """A parser may raise anything at a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise unreadable(file, str(error) or type(error).__name__) from error


def _kind(file: File) -> str:
    return file.format.value if file.format else "file"

"""Writing a file whole or not at all."""

import os
import stat
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from intergen.errors import InputError

Writer = Callable[[Path], object]

_inputs: ContextVar[set[Path]] = ContextVar("files read")


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Inside the block, no file that was passed to `protect` is replaced."""
    token = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(token)


def protect(*inputs: Path | None) -> None:
    """Whatever finds a file to read, with no option naming it, says so here."""
    _inputs.get(set()).update(filter(None, inputs))


def protected_inputs() -> frozenset[Path]:
    return frozenset(_inputs.get(set()))


def write_atomically(writers: Mapping[Path, Writer]) -> None:
    """Write each file under a temporary name beside it, and rename them once all are whole."""
    staged: dict[Path, Path] = {}
    try:
        for path, write in writers.items():
            if path.is_dir() or not path.parent.is_dir():
                fault = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
                raise InputError(f"{path}: {fault}. Give the path of a file in an existing folder.")
            if any(_is_same_file(path, read) for read in _inputs.get(set())):
                raise InputError(f"{path}: this command reads that file. Write to another.")
            # The suffix is kept because it tells the writers the format.
            staged[path] = path.resolve().with_name(f".{os.urandom(8).hex()}{path.suffix}")
            replaced = path.stat() if path.exists() else None
            if replaced:  # It may be private, so nobody else reads the new one meanwhile.
                staged[path].touch(0o600, exist_ok=False)
            write(staged[path])
            with staged[path].open("rb+") as file:
                os.fsync(file.fileno())
            if replaced:
                _copy_permissions(replaced, staged[path])
        for path, temporary in staged.items():
            temporary.replace(path.resolve())
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be written ({error.strerror}). Free some space, or choose another "
            "place."
        ) from error
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)


def _is_same_file(one: Path, other: Path) -> bool:
    """Under any name: through a link, or in another case where the system ignores case."""
    try:
        return one.samefile(other)
    except (OSError, ValueError):
        return False


def _copy_permissions(replaced: os.stat_result, path: Path) -> None:
    # Only some users may give a file away, and some file systems keep no permissions.
    if hasattr(os, "chown"):
        for owner, group in ((-1, replaced.st_gid), (replaced.st_uid, -1)):
            with suppress(OSError):
                os.chown(path, owner, group)
    with suppress(PermissionError):
        path.chmod(stat.S_IMODE(replaced.st_mode))

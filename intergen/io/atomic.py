"""Writing a file whole or not at all."""

import os
import secrets
from collections.abc import Callable, Mapping
from pathlib import Path

from intergen.errors import InputError

Writer = Callable[[Path], object]


def write_atomically(writers: Mapping[Path, Writer]) -> None:
    """Write each file under a temporary name beside it, and rename them once all are whole."""
    staged: dict[Path, Path] = {}
    try:
        for path, write in writers.items():
            if path.is_dir() or not path.parent.is_dir():
                fault = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
                raise InputError(f"{path}: {fault}. Give the path of a file in an existing folder.")
            # The suffix is kept because it tells the writers the format.
            staged[path] = path.resolve().with_name(f".{secrets.token_hex(8)}{path.suffix}")
            write(staged[path])
            with staged[path].open("rb+") as file:
                os.fsync(file.fileno())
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

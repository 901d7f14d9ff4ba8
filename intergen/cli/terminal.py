"""A standard output that cannot take some letters, or cannot take anything."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import click

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def guarded_output() -> Iterator[None]:
    """A letter that the terminal lacks is escaped, and a full disk gives one message."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors != "backslashreplace":
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        yield
    except OSError as error:
        if error.errno not in _FULL or error.filename:
            raise
        # Python would try again on exit to write what is left, and report that too.
        with suppress(OSError), Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        click.echo(
            f"Error: standard output cannot be written ({error.strerror}). Free some space, or "
            "send it to another place.",
            err=True,
        )
        sys.exit(2)

"""What a text file and a sheet of a workbook have in common."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from intergen.errors import InputError

Row = tuple[int, list[str]]  # Its line in the file, and its cells.

CELLS, SPACES, WIDE_SPACES = "cells", " ", "  "


class NotATable(InputError):
    """Such as the notes that come with a table, on a sheet or in a file of their own."""


@dataclass(frozen=True)
class Sheet:
    name: str  # For messages, and as a path that picks it.
    file_name: str
    tab: str | None  # None for a text file.
    separators: tuple[str, ...]
    # From a separator and, once it is known, the width of the table. It may be called again.
    rows: Callable[[str, int | None], Iterator[Row]]

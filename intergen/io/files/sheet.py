"""What a text file and a sheet of a workbook have in common."""

import datetime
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


def cell_as_text(cell: object) -> str:
    if isinstance(cell, float):
        if cell.is_integer() and abs(cell) < 1e15:
            return str(int(cell))
        text = repr(cell)
        return text + "0" * (text[-4:-3] == ".")  # 1.2340 cannot be taken for thousands.
    return cell.isoformat()[:10] if isinstance(cell, datetime.date) else str(cell)


def letter(position: int) -> str:
    """A for 0, and AA for 26."""
    return (letter(position // 26 - 1) if position > 25 else "") + chr(65 + position % 26)


def position_of(letters: str) -> int:
    return sum((ord(one) - 64) * 26**power for power, one in enumerate(letters[::-1])) - 1

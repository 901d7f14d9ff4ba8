"""The part of a sheet that the user gives with `cells`."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from intergen.errors import InputError
from intergen.io.files.sheet import Row, Sheet, position_of
from intergen.io.tables import labels, numbers
from intergen.io.tables.header import as_line, filled_rows
from intergen.io.tables.preview import preview
from intergen.io.tables.search import NoHeader
from intergen.io.words import quote

_RANGE = re.compile(r"([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d*)")


class Range(NamedTuple):
    left: int
    top: int
    right: int
    bottom: float


def ranges_of(cells: str) -> list[Range]:
    ranges = []
    for text in cells.upper().replace("$", "").split(","):
        match = _RANGE.fullmatch(text.strip())
        found = match and Range(
            position_of(match[1]), int(match[2]), position_of(match[3]), float(match[4] or math.inf)
        )
        if not found or found.left > found.right or found.top > found.bottom:
            raise InputError(
                f"`cells=` takes a range from its top left to its bottom right, not {quote(text)}. "
                "Write it as B5:H120, or as B5:H to go on to the end."
            )
        ranges.append(found)
    if len({one.right - one.left for one in ranges}) > 1:
        raise InputError("The ranges of `cells=` are stacked, so give them the same width.")
    return sorted(ranges, key=lambda one: one.top)


def cropped(sheet: Sheet, ranges: list[Range]) -> Sheet:
    """The cells keep the letters of the first range."""
    margin, end = [""] * ranges[0].left, max(one.bottom for one in ranges)

    def rows(separator: str, _: int | None) -> Iterator[Row]:
        for line, cells in sheet.rows(separator, None):
            if line > end:
                break
            for one in ranges:
                if one.top <= line <= one.bottom:
                    yield line, margin + cells[one.left : one.right + 1]

    if not any(filled_rows(rows(sheet.separators[0], None))):
        raise NoHeader(f"{sheet.name}: those cells are empty. Correct `cells=`.{preview(sheet)}")
    return replace(sheet, rows=rows)


def words_around(sheet: Sheet, ranges: list[Range]) -> tuple[str, str, bool]:
    """The title, the notes, and whether the sheet has other data.

    The words just above the data are the title. The others may give the unit, so they are notes.
    """
    separator, first = sheet.separators[0], ranges[0]
    title: list[str] = []
    notes: list[str] = []
    is_shared = has_begun = False
    for line, cells in filled_rows(islice(sheet.rows(separator, None), ranges[-1].top + 5000)):
        figures = [cell for cell in cells[1:] if numbers.is_number(cell)]
        is_data = not all(map(labels.is_year, figures))
        if any(one.top <= line <= one.bottom for one in ranges):
            has_begun |= is_data
        elif is_data:
            is_shared = True
            if not has_begun:
                notes, title = notes + title, []
        elif not has_begun and len(cells) > first.right and sum(map(bool, cells)) > 1:
            # A row of several cells names blocks that stand side by side.
            title.append(as_line(cells[first.left : first.right + 1], separator))
            notes.append(as_line(cells, separator))
        else:
            (notes if has_begun else title).append(as_line(cells, separator))
    return "\n".join(title), "\n".join(notes[:200]), is_shared

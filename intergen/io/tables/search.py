"""Finding the header among titles, and the separator that goes with it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from intergen.io.files.sheet import SPACES, WIDE_SPACES, NotATable, Row, Sheet
from intergen.io.tables import vocabulary
from intergen.io.tables.columns import ROWS_TRIED, as_header
from intergen.io.tables.header import Header, as_line, filled_rows
from intergen.io.tables.preview import preview
from intergen.io.words import quote

_LINES_ABOVE = 200


class NoHeader(NotATable):
    """A reader may know better what to suggest."""


def first_rows(sheet: Sheet, separator: str, more: int = 0) -> Iterator[Row]:
    """The filled rows among which a header may stand, and those of `more` lines under them."""
    return filled_rows(islice(sheet.rows(separator, None), _LINES_ABOVE + more))


def find_header(sheet: Sheet) -> Header:
    """The first header that has data under it. One that names its columns goes before others."""
    guessed = unproven = None
    for separator in sheet.separators:
        rows = list(first_rows(sheet, separator, ROWS_TRIED))
        candidates: list[Header] = []
        for position, (line, cells) in enumerate(rows):
            proven = [one for one in candidates if one.holds_data(one.unpacked(cells))]
            if named := [one for one in proven if not one.is_guessed]:
                return with_title(named[-1], rows, line)
            if proven:
                guessed = guessed or with_title(proven[-1], rows, line)
                break
            # Totals under a header may look like years.
            is_totals = cells[0].strip() and any(
                one.has_number(cells) for one in candidates if not one.is_guessed
            )
            if line > _LINES_ABOVE or (is_totals and not any(map(vocabulary.role_of, cells))):
                continue
            if found := as_header(rows, position, separator):
                candidates.append(found)
        if not unproven and (named := [one for one in candidates if not one.is_guessed]):
            unproven = with_title(named[0], rows, named[0].line)
    if found := guessed or unproven:
        return found
    if shown := preview(sheet):
        raise NoHeader(
            f"{sheet.name}: this is not a table that can be read without help: no header is "
            f"known to have both ages or years, and values.{shown}"
        )
    rows = list(first_rows(sheet, sheet.separators[0]))
    start = (
        f"it starts with {quote(' '.join(rows[0][1]).strip())} and has no header" if rows else ""
    )
    raise NoHeader(
        f"{sheet.name}: this is not a table of rates or people by age: {start or 'it is empty'}. "
        "Give a table with columns such as year,age,rate, or with ages or years across the top."
        + " An index that holds ages or years needs that name."
        * (not sheet.file_name)
    )


def with_title(header: Header, rows: list[Row], first_data: int) -> Header:
    """Words between the header and the data, such as a row of units, count as title too."""
    above = [cells for line, cells in rows if line < header.line]
    below = [
        (line, cells)
        for line, cells in rows
        if header.line < line < first_data and header.is_words(header.unpacked(cells))
    ]
    below = below[: sum(a == b for a, b in zip(below, rows[len(above) + 1 :], strict=False))]
    headings = list(header.headings)
    for _, cells in below:
        if len(cells) == len(headings) and len({cells[index] for index in header.values}) > 1:
            for index in header.values:  # Each column has its own unit.
                text = f"{headings[index].text} ({cells[index]})"
                headings[index] = replace(headings[index], text=text)
        else:
            above.append(cells)
    title = "\n".join(as_line(cells, header.separator) for cells in above)
    line, separator = below[-1][0] if below else header.line, header.separator
    if separator == WIDE_SPACES and not any(
        re.search(r"\s", cell) for at, cells in rows if at >= header.line for cell in cells
    ):
        separator = SPACES  # It is quicker, and a row that it does not fit is split again.
    return replace(header, line=line, separator=separator, title=title, headings=headings)

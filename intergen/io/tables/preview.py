"""What to show a user when a layout is not understood."""

import re
from collections import Counter
from itertools import islice, pairwise

from intergen.io.files.sheet import CELLS, Row, Sheet, letter
from intergen.io.tables import labels, numbers
from intergen.io.tables.header import filled_rows
from intergen.io.words import without_backticks

_ROWS, _COLUMNS, _CHARACTERS = 12, 8, 14


def likely_separator(sheet: Sheet) -> str:
    """The first that cuts many rows alike, and so that they have a number."""

    def rows_alike(separator: str) -> int:
        rows = islice(sheet.rows(separator, None), 200)
        widths = Counter(
            len(cells) for _, cells in rows if cells[1:] and any(map(numbers.is_number, cells))
        )
        return max(widths.values(), default=0)

    counts = {separator: rows_alike(separator) for separator in sheet.separators}
    return next(one for one, count in counts.items() if 2 * count >= max(counts.values()))


def preview(sheet: Sheet) -> str:
    """The first rows under their letters, and a command to complete. Empty if there is no grid."""
    separator = CELLS if CELLS in sheet.separators else likely_separator(sheet)
    rows = list(islice(filled_rows(islice(sheet.rows(separator, None), 200)), _ROWS))
    width = max((len(cells) for _, cells in rows), default=0)
    if width < 2 or not sheet.file_name:
        return ""
    grid = [["", *map(letter, range(min(width, _COLUMNS)))]]
    grid += [[str(line), *map(_shortened, cells[:_COLUMNS])] for line, cells in rows]
    sizes = [max(len(row[at]) for row in grid if at < len(row)) for at in range(len(grid[0]))]
    lines = ("  ".join(map(str.ljust, row, sizes)).rstrip() for row in grid)
    top = next((line for line, cells in rows if sum(map(bool, cells)) > 1), 1)
    path = sheet.name if re.fullmatch(r"[\w./-]+", sheet.name) else f'"{sheet.name}"'
    columns = "age=LETTER,year=LETTER,value=LETTER"
    if (place := row_of_years(rows)) is not None:
        top = rows[place][0]
        columns = "age=LETTER\nIf its rows are not ages, write indicator=LETTER."
    return (
        "\n\n" + "\n".join(f"  {line}" for line in lines) + "\n\n"
        "Say where the table is, from its header on, and what its columns hold. Complete this:\n"
        f"  intergen read KIND {path} --cells A{top}:{letter(width - 1)} --columns {columns}"
    )


def row_of_years(rows: list[Row]) -> int | None:
    """The place of the first row in which three years or more each head a column."""
    for place, (_, cells) in enumerate(rows):
        years = [labels.period(cell) for cell in cells[1:] if labels.is_year(cell)]
        starts = [year.first for year in years if year]
        if len(starts) > 2 and all(0 < later - one <= 10 for one, later in pairwise(starts)):
            return place
    return None


def _shortened(cell: str) -> str:
    text = without_backticks(" ".join(cell[:100].split()))
    return text if len(text) <= _CHARACTERS else text[: _CHARACTERS - 1] + "~"

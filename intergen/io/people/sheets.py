"""Records from the rows of a text file or of a workbook's sheet."""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd

from intergen.core.assumptions import assume
from intergen.core.threads import in_blocks
from intergen.errors import InputError
from intergen.io.files import limits
from intergen.io.files.archives import File
from intergen.io.files.sheet import Row, Sheet
from intergen.io.people.dates import looks_like_a_date
from intergen.io.people.table import EMPTY, column_name, is_error
from intergen.io.tables import numbers
from intergen.io.words import quote

Wanted = Callable[[str], bool]

_LINES_ABOVE = 200
_PIECE, _PIECES_AT_ONCE = 1 << 21, 16  # In bytes. The pieces of a file are parsed on all cores.
_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|[-=_%#]+|(in |exact |decimal )?(years?|yrs?|y|ans|années|años|jahre|age)"
    r"|dates?|cmc|[dmy]+([-/.][dmy]+)+|count|number|code|id|text|none|weight"
)


@dataclass(frozen=True)
class Layout:
    separator: str
    headers: list[str]
    first_line: int  # Of the records.
    units_line: int | None


def layout_of(sheet: Sheet) -> Layout | None:
    """The first line of two or more words that has a record under it, cell for cell."""
    for separator in sheet.separators:
        rows = [row for row in islice(sheet.rows(separator, None), _LINES_ABOVE) if _is_filled(row)]
        for position, (line, cells) in enumerate(rows[:-1]):
            headers = [*map(column_name, cells)]
            names = [name for name in headers if name]
            if len(names) < 2 or any(map(_is_value, names)):
                continue
            has_units = position + 2 < len(rows) and _are_units(rows[position + 1][1])
            first_line, below = rows[position + 1 + has_units]
            if len(below) != len(cells) or not any(map(_is_value, below)):
                continue
            if repeated := [name for name in names if names.count(name) > 1]:
                raise InputError(
                    f"{sheet.name}, line {line}: there are two columns {repeated[0]}. Keep one."
                )
            return Layout(separator, headers, first_line, rows[position + 1][0] * has_units or None)
    return None


def cells_of(file: File, sheet: Sheet, layout: Layout, wanted: Wanted) -> pd.DataFrame:
    """The wanted columns, by line."""
    if layout.units_line:
        assume(f"{sheet.name}: line {layout.units_line} is taken for a row of units.")
    positions = [at for at, name in enumerate(layout.headers) if name and wanted(name)] or [0]
    is_regular = not file.is_workbook and layout.separator.strip(" ") and all(layout.headers[1:])
    cells = _at_once(file, layout, positions) if is_regular else None
    if cells is None:
        cells = _row_by_row(sheet, layout, positions)
    return cells.set_axis([layout.headers[at] for at in positions], axis=1).rename_axis("line")


def _at_once(file: File, layout: Layout, positions: list[int]) -> pd.DataFrame | None:
    """By pandas' quick parser, if each line is one whole record. It would fill a short one."""
    skipped, separator = layout.first_line - 1, layout.separator.encode()
    others = bytes({*range(256)} - {*separator, *b"\n"})
    outline = b"".join(block.translate(None, others) for block in file.blocks())
    outline = outline.split(b"\n", skipped)[-1].rstrip(b"\n") + b"\n"
    count = outline.count(b"\n")
    if count < _LINES_ABOVE or outline != (separator * (len(layout.headers) - 1) + b"\n") * count:
        return None
    with file.open() as stream:
        start = stream.read(1 << 20)
    # Elsewhere than between commas, 1.234 may be a whole number: the texts are then judged.
    has_points = b"," not in start and re.search(rb"(?<![\d.])\d+\.(\d\d?|\d{4,})(?![\d.])", start)
    parse = partial(
        pd.read_csv,
        sep=layout.separator,
        header=None,
        usecols=positions,
        dtype=None if layout.separator == "," or has_points else object,
        keep_default_na=False,
        na_values=["", "NA", "NaN", "."],
        skipinitialspace=True,
        low_memory=False,
    )
    parts: list[pd.DataFrame] = []
    with file.open() as stream:
        for _ in range(skipped):
            stream.readline()
        pieces = iter(lambda: (stream.read(_PIECE) + stream.readline()).rstrip(b"\r\n"), b"")
        try:
            while batch := [io.BytesIO(piece) for piece in islice(pieces, _PIECES_AT_ONCE)]:
                parts += in_blocks(lambda one: parse(batch[one.start]), len(batch), 1)
        except ValueError:  # Another encoding, or a stray quotation mark.
            return None
    cells = pd.concat(parts, ignore_index=True)
    # A row of separators alone, or a last note, is not a record.
    if len(cells) != count or cells.iloc[-1].count() < 2 or cells.isna().all(axis=1).any():
        return None
    return cells.set_axis(np.arange(len(cells)) + layout.first_line)


def _row_by_row(sheet: Sheet, layout: Layout, positions: list[int]) -> pd.DataFrame:
    width = len(layout.headers)
    unnamed = [at for at in range(width) if not layout.headers[at] and any(layout.headers[:at])]
    lines, records, note = [], [], None
    for line, cells in sheet.rows(layout.separator, width):
        if line < layout.first_line or not _is_filled((line, cells)):
            continue
        is_comment = cells[0].startswith("#") and not is_error(cells[0])
        if is_comment or [*map(column_name, cells[:2])] == layout.headers[:2]:
            continue
        if _is_note(cells):
            note = note or (line, cells)
            continue
        if note:
            raise InputError(
                f"{sheet.name}, line {note[0]}: {quote(' '.join(note[1]).strip())} interrupts the "
                "records. Complete the row, or remove it."
            )
        if len(cells) < width or "".join(cells[width:]).strip():
            raise InputError(
                f"{sheet.name}, line {line}: the header has {width} columns, but this row has "
                f"{len(cells)}. Give it a cell for each, empty where there is no value."
            )
        for stray in (cells[at] for at in unnamed if numbers.is_number(cells[at])):
            raise InputError(  # It may be the decimals of a number that a comma has cut in two.
                f"{sheet.name}, line {line}: {quote(stray)} is in a column that has no header. "
                "Name the column, or correct the row."
            )
        lines.append(line)
        records.append([cells[at] for at in positions])
        limits.require_count(len(lines), limits.TABLE_ROWS, "rows to read", sheet.name)
    if note:
        assume(f"{sheet.name}: from line {note[0]} on, its words are taken for notes.")
    return pd.DataFrame(records, index=lines, dtype=object)


def _is_filled(row: Row) -> bool:
    return bool("".join(row[1]).strip())


def _is_value(cell: str) -> bool:
    return numbers.is_number(cell) or looks_like_a_date(cell.strip()) or is_error(cell)


def _are_units(cells: list[str]) -> bool:
    return all(text.lower() in EMPTY or _UNIT.fullmatch(text) for text in map(str.strip, cells))


def _is_note(cells: list[str]) -> bool:
    """A source, or a few words alone in the first column."""
    is_alone = " " in cells[0].strip() and not "".join(cells[1:]).strip()
    return bool(re.match(r"(?i)\W*(source|notes?)\b", cells[0])) or (
        is_alone and not _is_value(cells[0])
    )

"""The sheets of an xlsx, xls or ods file as rows of cells."""

import inspect
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

from intergen.errors import InputError
from intergen.io.files import limits
from intergen.io.files.archives import File
from intergen.io.files.sheet import CELLS, Row, Sheet, cell_as_text
from intergen.io.files.sheet_extents import require_small_sheets
from intergen.io.words import printable


def spreadsheet_sheets(file: File, hidden: bool) -> list[Sheet]:
    """A sheet is loaded when its rows are first asked for."""
    import python_calamine as calamine

    with file.open() as stream:
        if zipfile.is_zipfile(stream):
            require_small_sheets(stream, file.name)
        stream.seek(0)
        with _in_own_words(file.name):
            book = calamine.CalamineWorkbook.from_filelike(stream)
    tabs = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        and (hidden or sheet.visible == calamine.SheetVisibleEnum.Visible)
    ]

    # We use no merged ranges. Newer versions warn unless told so, and older ones cannot be told.
    can_skip = "load_merged_cells" in inspect.signature(book.get_sheet_by_name).parameters
    options = {"load_merged_cells": False} if can_skip else {}

    @cache
    def load(tab: str) -> Any:
        with _in_own_words(file.name):
            return book.get_sheet_by_name(tab, **options)

    def rows(tab: str, *_: object) -> Iterator[Row]:
        sheet = load(tab)
        # The library leaves out the empty columns on the left, which have their letters.
        margin = [""] * (sheet.start or (0, 0))[1]
        with _in_own_words(file.name):
            for line, cells in enumerate(sheet.iter_rows() if sheet.height else (), start=1):
                yield (
                    line,
                    margin + [cell if type(cell) is str else cell_as_text(cell) for cell in cells],
                )

    return [
        Sheet(
            f"{file.name}/{printable(tab)}" if len(tabs) > 1 else file.name,
            file.own_name,
            tab,
            (CELLS,),
            partial(rows, tab),
        )
        for tab in tabs
    ]


@contextmanager
def _in_own_words(name: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic of the Rust library is no Exception, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{name}: the workbook cannot be opened ({printable(str(error))}). It may be damaged, "
            f"locked, or over the limit of {limits.SHEET_CELLS:,} cells. Save it again, or as CSV."
        ) from error

"""Which sheet of a workbook, or which file of an archive, holds the table."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias, TypeVar, cast

from intergen.core.option_use import put_to_use
from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io.choices import A_TABLE, Choices
from intergen.io.files.archives import File, files_at
from intergen.io.files.frames import Frame, frame_sheet
from intergen.io.files.sheet import NotATable, Sheet
from intergen.io.files.text import text_sheet
from intergen.io.files.workbooks import workbook_sheets
from intergen.io.tables.body import Body, read_body, read_every_region
from intergen.io.tables.context import stated_sex
from intergen.io.tables.declared import layout_of
from intergen.io.tables.header import Header
from intergen.io.tables.regions import EXACT, fit
from intergen.io.words import folded, quote, words

Origin: TypeAlias = str | Path | Frame | Sheet
Source: TypeAlias = Origin | Body
Found = TypeVar("Found")


def body_of(source: Source, choices: Choices) -> Body:
    if isinstance(source, Body):
        return source
    if choices.pooled:
        return cast(Body, choices.pooled(source, choices))
    sheet, header = table_at(source, choices)
    return read_body(sheet, header, choices.region or _region_in_conditions(header, choices))


def _region_in_conditions(header: Header, choices: Choices) -> str | None:
    """The column of regions can be chosen from as any other."""
    names = {words(header.headings[at].text) for at in header.positions("region")}
    return next((label for column, label in choices.conditions if words(column) in names), None)


def read_regions(origin: Origin, choices: Choices) -> dict[str, Body]:
    """Every region of a file, read once. It is empty for a file that has one region or none."""
    bodies = read_every_region(*table_at(origin, choices))
    return {name: replace(body, path=path_of(origin)) for name, body in bodies.items()}


def path_of(source: Source) -> Path | None:
    if isinstance(source, Body):
        return source.path
    return Path(source) if isinstance(source, str | os.PathLike) else None


def one_sheet(
    origin: Origin,
    choices: Choices,
    find: Callable[[Sheet], Found],
    sex_of: Callable[[Sheet, Found], str | None] = lambda *_: None,
) -> tuple[Sheet, Found]:
    """The only sheet in which `find` succeeds, or the only such one of the sex that is wanted."""
    put_to_use(A_TABLE)
    if isinstance(origin, Frame | Sheet):
        sheet = origin if isinstance(origin, Sheet) else frame_sheet(origin)
        return sheet, find(sheet)
    if (path := path_of(origin)) is None:
        raise InputError(
            f"A reader takes the path of a file, or a pandas table, not {type(origin).__name__}. "
            "An xarray object needs no reading."
        )
    files = files_at(path)
    sex = choices.sex or choices.sheet_sex
    faults: list[InputError] = []
    sheets = [sheet for file in files for sheet in _sheets(file, choices)]
    if of_region := [one for one in sheets if fit((one.tab or "",), choices.region) == EXACT]:
        sheets = of_region
    tables: list[tuple[Sheet, Found]] = []
    others: list[tuple[Sheet, Found]] = []
    for sheet, found in _attempts(sheets, find, faults):
        (others if sex and sex_of(sheet, found) not in (sex, None) else tables).append(
            (sheet, found)
        )
        if len(tables) > 1:  # Each sheet of a large workbook takes seconds to load.
            break
    if len(tables or others) == 1:
        return (tables or others)[0]
    if not tables + others:
        raise faults[0] if faults else InputError(f"{path}: it has no sheet. Check the file.")
    first = (tables or others)[0][0]
    if len(files) > 1:
        raise InputError(
            f"{path}: the archive holds {shorten([sheet.file_name for sheet in sheets])}. "
            f"Name one file in it, as in {first.name}."
        )
    raise InputError(
        f"{path}: it has several sheets ({_tabs(sheets)}). Choose one with `sheet=`, or write "
        f"{first.name}."
    )


def table_at(origin: Origin, choices: Choices) -> tuple[Sheet, Header]:
    return one_sheet(
        origin,
        choices,
        lambda sheet: layout_of(sheet, choices),
        lambda _, found: stated_sex(*found),
    )[1]


def _attempts(
    sheets: list[Sheet], find: Callable[[Sheet], Found], faults: list[InputError]
) -> Iterator[tuple[Sheet, Found]]:
    """Beside a table there may be notes, which are no fault."""
    for sheet in sheets:
        try:
            yield sheet, find(sheet)
        except NotATable as fault:
            faults.append(fault)


def _sheets(file: File, choices: Choices) -> list[Sheet]:
    if not file.is_workbook:
        return [text_sheet(file)]
    wanted = file.part or choices.sheet
    sheets = workbook_sheets(file, hidden=bool(wanted))
    if not any(sheet.tab for sheet in sheets):  # A format that holds one table.
        return sheets
    named = [sheet for sheet in sheets if wanted and folded(sheet.tab or "") == folded(wanted)]
    if wanted and not named and (file.part or not choices.shared or len(sheets) > 1):
        raise InputError(
            f"{file.name}: there is no sheet {quote(wanted)}. Pass as `sheet=` one of "
            f"{_tabs(sheets)}."
        )
    if named and not file.part:
        put_to_use("sheet")
    return named[:1] or sheets


def _tabs(sheets: list[Sheet]) -> str:
    return shorten([quote(sheet.tab or "") for sheet in sheets], 20)

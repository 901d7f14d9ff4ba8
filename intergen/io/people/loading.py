"""From a path or a table in memory to the records that the user chose."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd
import xarray as xr

from intergen.core.assumptions import assume
from intergen.core.option_use import put_to_use
from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io.choices import A_TABLE, MARKS, Choices
from intergen.io.files.archives import File, files_at
from intergen.io.files.formats import Format
from intergen.io.files.sheet import NotATable, Sheet
from intergen.io.files.text import text_sheet
from intergen.io.files.workbooks import workbook_sheets
from intergen.io.people.error_cells import with_error_cells
from intergen.io.people.sheets import Wanted, cells_of, layout_of
from intergen.io.people.stata_spss import labelled_records
from intergen.io.people.table import RecordTable, column_name
from intergen.io.tables import regions
from intergen.io.words import folded, quote

Records: TypeAlias = str | Path | pd.DataFrame | xr.Dataset

_REGIONS = ("country", "pays", "region")


def load_records(origin: object, choices: Choices, wanted: Wanted = lambda _: True) -> RecordTable:
    """`wanted` spares the reading of other columns."""
    put_to_use(A_TABLE)
    selecting = {*_REGIONS, *(column_name(column) for column, _ in choices.conditions)}
    if isinstance(origin, str | PathLike):
        table = _from_path(Path(origin), choices, lambda name: name in selecting or wanted(name))
    elif isinstance(origin, pd.DataFrame | pd.Series | xr.Dataset):
        table = _from_memory(origin)
    else:
        raise InputError(
            "Records are the path of a file or a pandas table, of one region at a time, not "
            f"{type(origin).__name__}. Give one of those."
        )
    if table.cells.empty:
        raise InputError(f"{table.name}: it has no records. Give one row for each person.")
    table = replace(table, decimal=MARKS.get(choices.decimal or ""))
    for column, label in choices.conditions:
        if not choices.shared or column_name(column) in table:
            table = table.where(column, label)
    return _of_region(table, choices.region)


def _from_memory(given: pd.DataFrame | pd.Series | xr.Dataset) -> RecordTable:
    """Lines are counted as in a CSV file, unless `read_records` has kept those of the file."""
    name = str(given.attrs.get("source", f"the {type(given).__name__}"))
    if isinstance(given, xr.Dataset) and len(given.dims) != 1:
        raise InputError(f"{name}: records have one dimension, with an entry for each person.")
    frame = given.to_dataframe() if isinstance(given, xr.Dataset) else pd.DataFrame(given)
    if frame.index.name != "line":
        levels = [level for level in frame.index.names if level is not None and level not in frame]
        frame = frame.reset_index(levels) if levels else frame
        frame = frame.set_axis(pd.RangeIndex(2, len(frame) + 2, name="line"))
    frame = frame.rename(columns=column_name)
    for twice in frame.columns[frame.columns.duplicated()]:
        raise InputError(f"{name}: there are two columns {twice}. Keep one.")
    return RecordTable(name, frame.infer_objects(), [*frame.columns])


def _from_path(path: Path, choices: Choices, wanted: Wanted) -> RecordTable:
    files = files_at(path)
    # A survey's archive has its dictionaries and its notes beside the data.
    labelled = [file for file in files if file.format in (Format.STATA, Format.SPSS)]
    if len(labelled) == 1:
        return labelled_records(labelled[0], wanted)
    if len(files) > 1:
        raise InputError(
            f"{path}: the archive holds {shorten([file.own_name for file in files])}. Name one "
            f"file in it, as in {(labelled or files)[0].name}."
        )
    (file,) = files
    found = [(sheet, layout) for sheet in _sheets(file, choices) if (layout := layout_of(sheet))]
    if not found:
        raise NotATable(
            f"{file.name}: this is not a table of records, as it has no header with whole rows "
            "under it. Give one row for each person, under the names of the columns, with a "
            "cell for each column, even an empty one."
        )
    if len(found) > 1:
        tabs = shorten([quote(str(sheet.tab)) for sheet, _ in found], 20)
        raise InputError(f"{path}: it has several sheets ({tabs}). Choose one with `sheet=`.")
    ((sheet, layout),) = found
    if file.format is Format.WORKBOOK:
        sheet = with_error_cells(file, sheet)
    return RecordTable(
        sheet.name,
        cells_of(file, sheet, layout, wanted),
        layout.headers,
        is_comma_separated=layout.separator == ",",
        has_letters=file.format in (Format.WORKBOOK, Format.XML_WORKBOOK),
    )


def _sheets(file: File, choices: Choices) -> list[Sheet]:
    if not file.is_workbook:
        return [text_sheet(file)]
    tab = file.part or choices.sheet
    sheets = workbook_sheets(file, hidden=bool(tab))
    if named := [sheet for sheet in sheets if tab and folded(sheet.tab or "") == folded(tab)]:
        put_to_use(*["sheet"] * (not file.part))
    elif tab and (file.part or not choices.shared):
        tabs = shorten([quote(str(sheet.tab)) for sheet in sheets], 20)
        raise InputError(f"{file.name}: there is no sheet {quote(tab)}. It has {tabs}.")
    return named or sheets


def _of_region(table: RecordTable, wanted: str | None) -> RecordTable:
    """A survey's regions make one sample, but its countries do not."""
    keys = [key for key in _REGIONS if key in table]
    if not keys:
        return table
    key = next((key for key in keys if len(table.labels(key)[1]) > 1), keys[0])
    codes, labels = table.labels(key)
    if key == "region" and wanted is None and len(labels) > 1:
        assume(f"{table.name}: its {len(labels)} regions are taken together.")
        return table
    chosen = regions.chosen(labels, wanted, table.name)
    kept = table.rows(pd.Index(codes).isin([labels.index(region) for region in chosen]))
    return replace(kept, region=chosen[0][0] or None)

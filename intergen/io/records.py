"""Individual records: one row for each person."""

from functools import partial
from itertools import pairwise
from typing import Unpack

import numpy as np
import xarray as xr

from intergen.core.results import Meaning, returns
from intergen.errors import InputError
from intergen.io.choices import MARKS, Choices, Options
from intergen.io.files.sheet import NotATable, Sheet
from intergen.io.regions import read_with
from intergen.io.tables import numbers, vocabulary
from intergen.io.tables.body import Body, read_body
from intergen.io.tables.header import Header, Heading
from intergen.io.tables.melting import selected_cells
from intergen.io.tables.search import first_rows
from intergen.io.tables.sources import Origin, Source, one_sheet
from intergen.io.tables.table import Column
from intergen.io.words import printable


def read_records(path: Origin, region: str | None = None, **options: Unpack[Options]) -> xr.Dataset:
    """Read a table with one row for each person, such as their exact ages at some events.

    Args:
        path: a file, or a pandas DataFrame or Series.
        region: the name or code of one region, in a table of several.
        **options: `sheet`, `sex`, `year`, `where`, `step`, `measure`, `per`, `decimal`,
            `total_fertility`, `cells`, `columns`, `labels`, `unit` and `date`, as in
            `read_fertility`.

    Returns:
        One variable for each column of numbers, named in lower case, by each person's `line` in the
        file. An empty cell is missing, and columns of words are left out.

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> table = pd.DataFrame({"Birth 1": [24.5, None], "Age at interview": [40, 31]})
        >>> intergen.read_records(table)["birth_1"].values.tolist()
        [24.5, nan]
    """
    return read_with(records, path, region, options)


def _columns_as_named(records: xr.Dataset) -> dict[str, Meaning]:
    meanings = {str(name): Meaning(str(name).replace("_", " ")) for name in records}
    return meanings | {"line": Meaning("line of the file")}


@returns(_columns_as_named)
def records(path: Source, choices: Choices) -> xr.Dataset:
    if isinstance(path, Body):
        raise InputError(f"{path.name}: records are read one region at a time. Name one.")
    body = read_body(*one_sheet(path, choices, _first_header), choices.region)
    cells, lines = selected_cells(body, choices)
    likely = {"point"} if body.header.separator == "," else set()
    # Any column may show which mark is decimal, since exact ages can all look like thousands.
    columns = {
        column_name(heading.text): Column.of(cells[:, position])
        for position, heading in enumerate(body.header.headings)
        if heading.text
    }
    columns = {key: column for key, column in columns.items() if _holds_numbers(column)}
    shown = (numbers.shown_mark(text) for column in columns.values() for text in column.texts)
    mark = MARKS.get(choices.decimal or "") or next(filter(None, shown), None)

    def refuse(key: str, position: int, fault: str) -> InputError:
        line = lines[np.argmax(columns[key].codes == position)]
        return InputError(f"{body.name}, line {line}: in the column {key}, {fault}")

    variables = {
        key: ("line", numbers.parse(texts, partial(refuse, key), mark, likely)[codes])
        for key, (codes, texts) in columns.items()
        if key != "line"
    }
    return xr.Dataset(variables, coords={"line": lines}, attrs={"source": body.name})


def column_name(header: str) -> str:
    return printable("_".join(header.lower().split()))


def _holds_numbers(column: Column) -> bool:
    texts = [text for text in column.texts if not numbers.is_missing(text)]
    return not texts or any(map(numbers.is_number, texts))


def _first_header(sheet: Sheet) -> Header:
    """The first line of two or more words that has a row of numbers under it, cell for cell."""
    for separator in sheet.separators:
        for (line, cells), (_, below) in pairwise(first_rows(sheet, separator)):
            names = [column_name(cell) for cell in cells if cell.strip()]
            if len(names) < 2 or any(map(numbers.is_number, names)) or len(below) != len(cells):
                continue
            if not any(map(numbers.is_number, below)):
                continue
            if repeated := [name for name in names if names.count(name) > 1]:
                raise InputError(
                    f"{sheet.name}, line {line}: there are two columns {repeated[0]}. Keep one."
                )
            return Header(line, separator, [_heading(cell.strip()) for cell in cells])
    raise NotATable(
        f"{sheet.name}: this is not a table of records, as it has no header with rows under it. "
        "Give one row for each person, under the names of the columns."
    )


def _heading(text: str) -> Heading:
    is_region = column_name(text) in ("region", "country", "pays") and vocabulary.role_of(text)
    return Heading(text, "region") if is_region else Heading(text, labels={} if text else None)

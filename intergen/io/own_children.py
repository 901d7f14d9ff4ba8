"""Children by their own age and their mother's: a row for each cell, or one age across."""

import math
import re

import numpy as np
import pandas as pd
import xarray as xr

from intergen.core.assumptions import collecting, record
from intergen.core.wording import shorten
from intergen.errors import InputError
from intergen.io.choices import MARKS, Choices
from intergen.io.files.sheet import NotATable, Sheet
from intergen.io.people.table import column_name
from intergen.io.tables import labels, numbers, vocabulary
from intergen.io.tables.body import read_body
from intergen.io.tables.header import Header, Heading
from intergen.io.tables.melting import selected_cells
from intergen.io.tables.search import first_rows
from intergen.io.tables.sources import Origin, one_sheet

_LAYOUT = "[year,][sex,]age,mother_age,children"
_AGES = ("age", "mother_age")
_SYNONYMS = {
    **dict.fromkeys(("child_age", "childs_age", "age_of_child"), "age"),
    **dict.fromkeys(("mothers_age", "age_of_mother"), "mother_age"),
    **dict.fromkeys(("population", "count", "value"), "children"),
}


def own_children(source: Origin | Sheet, choices: Choices) -> xr.DataArray:
    """Those with no known mother have a missing `mother_age`. A cell with no row has nobody."""
    with collecting() as made:
        body = read_body(*one_sheet(source, choices, _header), choices.region)
        cells, lines = selected_cells(body, choices)
    headings = body.header.headings
    kept = {one.text: cells[:, at] for at, one in enumerate(headings) if one.role != "region"}
    rows = _one_cell_a_row(pd.DataFrame(kept, index=lines))
    lines = rows.index.to_numpy()
    if rows.empty:
        raise InputError(f"{body.name}: it has no rows. Give {_LAYOUT}.")

    def refuse(position: int, fault: str) -> InputError:
        return InputError(f"{body.name}, line {lines[position]}: {fault}")

    for key in sorted({*rows} - {*_AGES, "children", "year", "sex"}):
        if rows[key].nunique() > 1:
            raise InputError(
                f"{body.name}: its column {key} holds {shorten([*rows[key].unique()])}. Keep the "
                f"rows of one, so as to give {_LAYOUT}."
            )
    texts = [*rows["children"]]
    mark = MARKS.get(choices.decimal or "") or numbers.mark_shown_by(texts)
    likely = {"point", "thousands"} if body.header.separator == "," else set()
    counts = numbers.parse(texts, refuse, mark, likely)
    for position in np.flatnonzero(~(counts >= 0))[:1]:
        raise refuse(position, "the number of children is missing or negative. Give it, or 0.")

    found, widths = {}, {}
    for key in (key for key in ("year", "sex", *_AGES) if key in rows):
        meanings = {text: _label(key, text) for text in rows[key].unique()}
        for text in (text for text, meaning in meanings.items() if meaning is None):
            raise refuse(
                int(np.argmax(rows[key] == text)),
                f"{text!r} is no {key}. Correct it, or take the row out if it is a total."
                + ' Write "unknown" if the mother is not known.' * (key == "mother_age"),
            )
        starts = {text: meaning[0] for text, meaning in meanings.items() if meaning}
        found[key] = [starts[text] for text in rows[key]]
        widths[key] = dict(filter(None, meanings.values()))
    # The index would drop a missing label.
    index = pd.MultiIndex.from_frame(pd.DataFrame(found).fillna({"mother_age": -1}))
    for position in np.flatnonzero(index.duplicated())[:1]:
        raise refuse(position, "these ages came before. Keep one row for each cell.")
    table: xr.DataArray = pd.Series(counts, index).to_xarray().fillna(0)
    for key in _AGES:
        stated = [widths[key].get(age, math.nan) for age in table[key].values]
        table = table.assign_coords({f"{key}_width": (key, stated)})
    mothers = table["mother_age"].values
    table = table.assign_coords(mother_age=np.where(mothers < 0, np.nan, mothers))
    return table.rename("children").assign_attrs(record(made), source=body.name)


def _one_cell_a_row(rows: pd.DataFrame) -> pd.DataFrame:
    """From a table with one of the ages across, if it is one."""
    if "children" in rows:
        return rows
    across = _across([*rows])
    kept = [name for name in rows if name in ("year", "sex", *_AGES)]
    cells = rows.melt(kept, var_name=across, value_name="children", ignore_index=False)
    return cells.assign(**{str(across): cells[across].str.replace("_", " ")})


def _across(names: list[str]) -> str | None:
    """The age whose groups are the headings, if the other has a column."""
    absent = [key for key in _AGES if key not in names]
    others = [name for name in names if name not in ("year", "sex", "region", "country", *_AGES)]
    if len(absent) != 1 or len(others) < 2 or len({*names}) < len(names):
        return None
    are_ages = all(name and _label(absent[0], name.replace("_", " ")) for name in others)
    return absent[0] if are_ages else None


def _label(key: str, text: str) -> tuple[float | str, float] | None:
    """With the width that it states."""
    if key == "sex":
        return (sex, math.nan) if (sex := vocabulary.sex_named(text)) else None
    if key == "mother_age" and (not text.strip() or labels.is_unknown(text)):
        return math.nan, math.nan
    span = labels.period(text) if key == "year" else labels.age(text)
    if span is None or math.isnan(span.first) or span.sign not in ("", "+", labels.UNDER):
        return None
    return span.first, math.inf if span.sign == "+" else span.last + 1 - span.first


def _name(header: str) -> str:
    name = column_name(re.sub("['\N{RIGHT SINGLE QUOTATION MARK}]", "", header))
    return _SYNONYMS.get(name, name)


def _header(sheet: Sheet) -> Header:
    for separator in sheet.separators:
        for line, cells in first_rows(sheet, separator):
            names = [_name(cell) for cell in cells]
            if all(names.count(key) == 1 for key in (*_AGES, "children")) or _across(names):
                headings = [
                    Heading(name, "region")
                    if name in ("region", "country")
                    else Heading(name, labels={})
                    for name in names
                ]
                return Header(line, separator, headings)
    raise NotATable(
        f"{sheet.name}: this is not a table of children by their own and their mother's age. "
        f"Give the columns {_LAYOUT}, or mother_age and a column for each age of the children, "
        "with no totals."
    )

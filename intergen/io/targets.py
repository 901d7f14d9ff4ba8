"""Tables of targets: one row for each scenario and year."""

import re
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from intergen.core.assumptions import assume_aloud
from intergen.errors import InputError
from intergen.io.choices import MARKS, Choices
from intergen.io.files.sheet import NotATable, Sheet
from intergen.io.people.table import column_name
from intergen.io.tables import numbers, vocabulary
from intergen.io.tables.body import read_body
from intergen.io.tables.header import Header, Heading
from intergen.io.tables.melting import selected_cells
from intergen.io.tables.search import first_rows
from intergen.io.tables.sources import Origin, one_sheet
from intergen.io.tables.table import Column
from intergen.io.words import printable

_RATE = re.compile(r"\b1[ ,.]?000\b|‰")


def targets(source: Origin | Sheet, choices: Choices) -> xr.Dataset:
    """A variable for each column, by `year` and any `scenario`. An empty cell is missing."""
    body = read_body(*one_sheet(source, choices, _header), choices.region)
    cells, lines = selected_cells(body, choices)
    columns = {
        column_name(heading.text): Column.of(cells[:, position])
        for position, heading in enumerate(body.header.headings)
        if heading.role != "region"
    }
    unnamed = columns.pop("", None)
    if not lines.size or (unnamed and any(map(str.strip, unnamed.texts))):
        fault = "a column has no name" if lines.size else "it has no rows"
        raise InputError(f"{body.name}: {fault}. Give [scenario,]year and the targets of each.")
    scenarios = next((columns.pop(key) for key in ("scenario", "variant") if key in columns), None)
    for key, column in columns.items():
        if not any(numbers.is_number(text) or numbers.is_missing(text) for text in column.texts):
            remedy = "Give numbers, or name it scenario if that is what they are."
            if key in ("year", "period"):
                remedy = "Give the first year of each period alone, as in 2025."
            raise InputError(f"{body.name}: the column {key} holds words. {remedy}")
    texts = [text for column in columns.values() for text in column.texts]
    mark = MARKS.get(choices.decimal or "") or numbers.mark_shown_by(texts)
    likely = {"point", "thousands"} if body.header.separator == "," else set()

    def refuse(key: str, position: int, fault: str) -> InputError:
        line = lines[np.argmax(columns[key].codes == position)]
        return InputError(f"{body.name}, line {line}: in the column {key}, {fault}")

    rows = pd.DataFrame(
        {
            key: numbers.parse(texts, partial(refuse, key), mark, likely)[codes]
            for key, (codes, texts) in columns.items()
        },
        index=lines,
    )
    said = " ".join([body.header.title, body.footer])
    if "net_migrants" in rows and (vocabulary.multipliers_in(said) or _RATE.search(said)):
        raise InputError(
            f"{body.name}: its title or its notes speak of a unit, but net_migrants must be in "
            "persons. Write them in full, and take that text out."
        )
    if "net_migrants" in rows and choices.pooled and not body.region:
        assume_aloud(
            f"{body.name}: it has no column of regions, so each gets all its net_migrants. Add "
            "one, unless that is meant."
        )
    labels = ["year"]
    if scenarios is not None:
        rows["scenario"] = [
            printable(scenarios.texts[code].strip()) or None for code in scenarios.codes
        ]
        labels = ["scenario", "year"]
    for label in labels:
        for line in rows.index[rows[label].isna()][:1]:
            raise InputError(f"{body.name}, line {line}: it has no {label}. Write one on each row.")
    for line in rows.index[rows.duplicated(labels)][:1]:
        raise InputError(
            f"{body.name}, line {line}: this {' and '.join(labels)} came before. Keep one row for "
            "each, and name any scenarios in a column scenario."
        )
    table = xr.Dataset.from_dataframe(rows.set_index(labels))
    if scenarios is not None:  # In the order in which they were written.
        table = table.sel(scenario=[*dict.fromkeys(rows["scenario"])])
        table = table.assign_coords(scenario=[*map(str, table["scenario"].values)])
    return table.assign_attrs(source=body.name)


def _header(sheet: Sheet) -> Header:
    for separator in sheet.separators:
        title: list[str] = []
        for line, cells in first_rows(sheet, separator):
            names = [column_name(cell) for cell in cells]
            if "year" not in names or len(names) < 2:
                title += cells
                continue
            if repeated := [name for name in names if name and names.count(name) > 1]:
                raise InputError(
                    f"{sheet.name}, line {line}: there are two columns {repeated[0]}. Keep one."
                )
            headings = [
                Heading(name, "region")
                if (vocabulary.role_of(name) or [""])[0] == "region"
                else Heading(name, labels={})
                for name in names
            ]
            return Header(line, separator, headings, title=" ".join(title))
    raise NotATable(
        f"{sheet.name}: this is not a table of targets, as it has no column year. Give "
        "[scenario,]year and, say, total_fertility, life_expectancy and net_migrants."
    )

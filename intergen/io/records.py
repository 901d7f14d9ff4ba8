"""Individual records: one row for each person."""

from collections.abc import Sequence
from typing import Unpack

import xarray as xr

from intergen.core.results import Meaning, returns
from intergen.errors import InputError
from intergen.io.choices import Choices, Options
from intergen.io.people import columns
from intergen.io.people.ages import ages_at
from intergen.io.people.loading import load_records
from intergen.io.people.table import RecordTable, column_name
from intergen.io.people.times import Dates
from intergen.io.regions import read_with
from intergen.io.tables.sources import Origin


def read_records(
    path: Origin,
    region: str | None = None,
    *,
    times: columns.Names | None = None,
    born: str | None = None,
    dates: Dates | None = None,
    groups: columns.Names | None = None,
    **options: Unpack[Options],
) -> xr.Dataset:
    """Read a table with one row for each person, such as their exact ages at some events.

    Args:
        path: a file, or a pandas DataFrame or Series.
        region: the name or code of one region, in a table of several.
        times: columns to give as ages in years, whether they hold ages, calendar dates, decimal
            years or century months.
        born: the column of the date of birth, from which those dates are counted. By default it
            is one with a usual name, such as `born`, `date_of_birth` or `v011`.
        dates: "day-first", "month-first", "century-months" or "years", where that is not plain.
        groups: columns of labels, such as clusters and strata, to give as numbers from 0.
        **options: `sheet`, `sex`, `year`, `where`, `step`, `measure`, `per`, `decimal`,
            `total_fertility`, `cells`, `columns`, `labels`, `unit` and `date`, as in
            `read_fertility`.

    Returns:
        One variable for each column of numbers, named in lower case, by each person's `line` in the
        file. An empty cell is missing. Columns of words or dates are left out, unless named above.

    Example:
        >>> import intergen
        >>> import pandas as pd
        >>> table = pd.DataFrame({"Birth 1": [24.5, None], "Age at interview": [40, 31]})
        >>> intergen.read_records(table)["birth_1"].values.tolist()
        [24.5, nan]
        >>> table = pd.DataFrame({"born": ["1980-01-15"], "marriage": ["2003-07-15"]})
        >>> intergen.read_records(table, times="marriage")["marriage"].round(6).item()
        23.5
    """
    if times is None and (born or dates):
        raise InputError("`born=` and `dates=` serve the columns named in `times=`. Name those.")

    def read(origin: object, choices: Choices) -> xr.Dataset:
        return records(origin, choices, times or (), born, dates, groups or ())

    return read_with(read, path, region, options)


def _columns_as_named(records: xr.Dataset) -> dict[str, Meaning]:
    meanings = {str(name): Meaning(str(name).replace("_", " ")) for name in records}
    return meanings | {"line": Meaning("line of the file")}


@returns(_columns_as_named)
def records(
    path: object,
    choices: Choices,
    times: columns.Names = (),
    born: str | None = None,
    dates: Dates | None = None,
    groups: columns.Names = (),
) -> xr.Dataset:
    table = load_records(path, choices)
    timed, labelled = (columns.columns_for(table, names) for names in (times, groups))
    others = [key for key in table.cells if key not in (*timed, *labelled, "line", "")]
    found = as_records(table, timed, born, dates, labelled)
    rows = table.cells.index.name
    found = found.assign(
        {key: (rows, table.numbers(key)) for key in others if table.holds_numbers(key)}
    )
    return found[[key for key in table.cells if key in found]].rename({rows: "line"})


def as_records(
    table: RecordTable,
    times: Sequence[str],
    born: str | None,
    dates: Dates | None,
    groups: Sequence[str] = (),
    weight: str | None = None,
) -> xr.Dataset:
    """These columns alone, by the `line` of a text or the `row` of a Stata or SPSS file."""
    values = {weight: columns.weights_of(table, weight)} if weight else {}
    values |= ages_at(table, times, born and column_name(born), dates)
    values |= {key: table.codes(key).astype(float) for key in groups}
    rows = table.cells.index
    return xr.Dataset(
        {key: (rows.name, own) for key, own in values.items()},
        coords={rows.name: rows.to_numpy()},
        attrs={"source": table.name},
    )

"""Individual records: one row for each person."""

from pathlib import Path

import xarray as xr

from intergen.io.table import read_table


def read_records(path: str | Path, region: str | None = None) -> xr.Dataset:
    """The columns of numbers of a table of people, such as their exact ages at some events.

    Names are put in lower case, an empty cell is missing, and columns of words are left out. Each
    person is labelled by their `line` in the file.
    """
    table = read_table(path, region, by_age=False)
    columns = [column for column in table.cells if column and table.has_numbers(column)]
    return xr.Dataset(
        {column: ("line", table.numbers(column)) for column in columns if column != "line"},
        coords={"line": table.cells.index.to_numpy()},
        attrs={"source": table.name},
    )

"""Results as CSV. A report's downloads and the files of --out are both written here."""

from dataclasses import dataclass
from io import StringIO
from pathlib import Path

import pandas as pd
import xarray as xr

from intergen.io.words import printable


def as_rows(columns: xr.Dataset) -> pd.DataFrame:
    """One row for each cell, indexed by the dimensions in the order of the first variable."""
    order = next(iter(columns.data_vars.values())).dims
    return columns.reset_coords(drop=True).to_dataframe(order)


@dataclass(frozen=True)
class CsvTable:
    rows: pd.DataFrame

    def __call__(self, target: Path | StringIO) -> None:
        self.rows.to_csv(target, index=False, lineterminator="\n")


def csv_table(columns: xr.Dataset | pd.DataFrame) -> CsvTable:
    rows = as_rows(columns) if isinstance(columns, xr.Dataset) else columns
    rows = rows.reset_index().rename(columns=_as_text)
    for name in rows.columns[[dtype.kind not in "biuf" for dtype in rows.dtypes]]:
        rows[name] = rows[name].map({cell: _as_text(cell) for cell in rows[name].unique()})
    return CsvTable(rows)


def _as_text(cell: object) -> object:
    """A spreadsheet would run a label such as =1+1. It takes a leading apostrophe for text."""
    if not isinstance(cell, str):
        return cell
    return "'" * cell.lstrip().startswith(("=", "+", "-", "@")) + printable(cell)

"""The CSV files of `kin`."""

import pandas as pd
import xarray as xr

from intergen.cli.exports.regions import with_own_dates
from intergen.report.csv_tables import as_rows


def kin_rows(result: xr.Dataset) -> pd.DataFrame:
    return _that_exist(as_rows(with_own_dates(result[["living", "dead", "mean_age"]])))


def rows_by_kin_age(result: xr.Dataset) -> pd.DataFrame:
    """Without the ages at which there is nobody."""
    rows = _that_exist(as_rows(result[["living_by_age"]].rename(living_by_age="living")))
    return rows[rows["living"] > 0]


def _that_exist(rows: pd.DataFrame) -> pd.DataFrame:
    """A kind has only some sides, and a mother is no man."""
    exists = rows["living"].notna().groupby(level=["kin", "side", "sex"]).transform("any")
    return rows[exists]

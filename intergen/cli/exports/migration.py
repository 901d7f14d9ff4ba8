"""The CSV of `infer migration`."""

import pandas as pd
import xarray as xr

from intergen.report.csv_tables import as_rows


def migrant_rows(result: xr.Dataset) -> pd.DataFrame:
    """`year,sex,age,migrants`, then what it takes to read the numbers back as they are meant."""
    rows = as_rows(result[["migrants"]]).rename_axis(index={"period": "year"})
    rows["lexis"] = result["lexis"].item()
    if (step := float(result["period_width"][0])) != 1:
        rows["year_width"] = f"{step:g}"
    return rows

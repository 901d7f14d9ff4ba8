"""The files of `fit`."""

from functools import partial
from pathlib import Path

import pandas as pd
import xarray as xr

from intergen.core.wording import number
from intergen.inverse.fitting.figures import median_people
from intergen.inverse.fitting.fit import Fit
from intergen.io.atomic import Writer
from intergen.io.netcdf import write_netcdf
from intergen.report.csv_tables import csv_table

_BOUNDS = ["median", "lower", "upper"]
_LABELS = ["quantity", "year", "sex", "age"]


def estimate_rows(estimates: xr.Dataset) -> pd.DataFrame:
    """`age` is empty for a total. The sum of two sexes has the sex `total`."""
    quantities = {
        "population": "population",
        "population_by_sex": "population",
        "total_population": "population",
        "total_fertility": "total_fertility",
        "life_expectancy": "life_expectancy",
        "net_migrants": "net_migrants",
        "total_net_migrants": "net_migrants",
    }
    parts = []
    for key, quantity in quantities.items():
        is_sum = key in ("total_population", "total_net_migrants")
        if is_sum and estimates.sizes["sex"] == 1:
            continue
        values = estimates[key].sel(statistic=_BOUNDS).reset_coords(drop=True)
        rows = values.to_dataset("statistic").to_dataframe(values.dims[1:]).reset_index()
        rows = rows.rename(columns={"period": "year"}).assign(quantity=quantity)
        rows["sex"] = rows.get("sex", "total" * is_sum)
        rows["age"] = rows["age"].map(number) if "age" in rows else ""
        parts.append(rows)
    return pd.concat(parts).set_index(_LABELS)[_BOUNDS]


def residual_rows(estimates: xr.Dataset) -> pd.DataFrame:
    rows = estimates[["counted", "fitted", "residual", "standardised_residual"]].to_dataframe()
    rows = rows.rename(columns=lambda name: name.removeprefix("count_"))
    return rows.set_index(["year", "sex", "age", "age_width"])


def population_writer(found: Fit, path: Path) -> Writer:
    """As `--population` takes it: the medians as a table, or every draw as netCDF."""
    if path.suffix.lower() != ".csv":
        return partial(write_netcdf, found.population.to_dataset(name="population"))
    return csv_table(median_people(found.estimates).to_dataset())

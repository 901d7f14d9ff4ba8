"""What a reader found, as the plain table that every command reads back."""

import numpy as np
import pandas as pd
import xarray as xr

from interference.open_ranks import is_open
from intergen.demography.age_groups import DEFAULT_OLDEST_AGE, age_widths
from intergen.demography.conditional_rates import is_conditional
from intergen.demography.migration_series import counts_people
from intergen.demography.ranks import written
from intergen.demography.time_series import by_age_reached
from intergen.errors import InputError

_ORDER = ["year", "cohort", "age", "value", "sex", "rank", "parity"]


def main_column(found: xr.DataArray | xr.Dataset) -> xr.DataArray:
    """Of a life table, the first of mx, qx, lx and Lx."""
    if isinstance(found, xr.DataArray):
        return found
    return found[next(key for key in found if key not in ("ax", "ex", "Tx"))].assign_attrs(
        found.attrs
    )


def plain_table(values: xr.DataArray) -> pd.DataFrame:
    """`year,age,value`, then only such columns as it takes to read the values back the same."""
    for dimension in {"rank", "parity"} & set(values.dims):
        values = values.assign_coords({dimension: written(values, str(dimension))})
    rows = values.expand_dims("row").to_dataframe("value").reset_index()
    rows = rows.rename(columns={"period": "year", "period_width": "year_width"})
    if "triangle" in rows:
        width = min(np.diff(values["age"]), default=1)
        rows["cohort"] = rows["year"] - rows["age"] - width * (rows["triangle"] == "upper")
    extra = ["lexis"] if by_age_reached(values) else []
    if measure := _measure(values):
        rows["measure"], extra = measure, [*extra, "measure"]
    if _needs_age_widths(values):
        rows["age_width"] = rows["age_width"].map("{:g}".format).replace("nan", "")
        extra.append("age_width")
    if _needs_period_widths(values):
        rows["year_width"] = rows["year_width"].map("{:g}".format)
        extra.append("year_width")
    for column in ("age", *["year"] * ("cohort" not in rows)):
        rows[column] = rows.get(column, np.nan)
    columns = [column for column in _ORDER if column in rows]
    order = [column for column in ("year", "cohort", "sex", "age") if column in rows]
    return rows.sort_values(order, kind="stable")[columns + extra].reset_index(drop=True)


def count_table(counts: xr.Dataset) -> pd.DataFrame:
    """`age,u,v,population,u_events,v_events`, for the states that have a population."""
    opened = [name for name in counts.dims if name in counts.coords and is_open(counts, str(name))]
    counts = counts.assign_coords({name: written(counts, str(name)) for name in opened})
    rows = counts.reset_coords(drop=True).to_dataframe(counts["population"].dims)
    return rows.dropna(subset="population").rename_axis(index={"period": "year"})


def _measure(values: xr.DataArray) -> str | None:
    """Where `value` alone would be taken for something else."""
    if values.name in ("qx", "lx", "Lx"):
        return str(values.name)
    if values.name == "fertility" and "age" not in values.dims:
        return "total fertility"
    if values.name == "life_expectancy":
        return "life expectancy at birth"
    if values.name == "migration" and "age" not in values.dims and not counts_people(values):
        return "net migration rate per person"
    if counts_people(values):
        is_yearly = "period_width" in values.coords and np.all(values["period_width"] == 1)
        return "migrants per year" if is_yearly else "migrants"
    return "conditional rate" if is_conditional(values) else None


def _needs_age_widths(values: xr.DataArray) -> bool:
    if "age_width" not in values.coords:
        return False
    try:
        stated, implied = age_widths(values, ""), age_widths(values.drop_vars("age_width"), "")
    except InputError:
        return True
    if stated.size < 2 or not np.array_equal(stated[:-1], implied[:-1]):
        return True
    if values["age"][-1] >= DEFAULT_OLDEST_AGE or np.isnan(stated[-1]):
        return False
    if values.name in ("fertility", "births"):  # An open last group counts as one more.
        return bool(np.isfinite(stated[-1]) and stated[-1] != stated[-2])
    return bool(stated[-1] != (np.inf if values.name in ("mx", "lx") else stated[-2]))


def _needs_period_widths(values: xr.DataArray) -> bool:
    if "period_width" not in values.coords or "period" not in values.dims:
        return False
    if counts_people(values) or "age" not in values.dims:
        return bool(np.any(values["period_width"] != 1))
    widths = {*values["period_width"].values, *np.diff(values["period"])}
    return bool(widths != {np.median(np.diff(values["age"])) if values["age"].size > 1 else 1})

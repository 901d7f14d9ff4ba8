"""Inferred fertility rates, as tables that --fertility reads back."""

import pandas as pd
import xarray as xr

from intergen.core.batches import batch_dimensions
from intergen.demography.time_series import reached_in
from intergen.io.plain_table import plain_table


def rate_rows(rates: xr.DataArray) -> pd.DataFrame:
    """`year,age[,rank],rate`, after any batch and before what else it takes to read them."""
    if reached_in(rates) != 1:
        # No table has this shape, and as `age` it would be read with the mothers too old.
        rows = rates.reset_coords(drop=True).rename(age="age_at_end").to_dataframe("rate")
        return rows.rename_axis(index={"period": "first_year"})
    batch = [*map(str, batch_dimensions(rates))]
    members = rates.stack(member=batch).transpose("member", ...) if batch else [rates]
    parts = []
    for member in members:
        labels = {name: member[name].item() for name in batch}
        own = member.drop_vars(["member", *batch], errors="ignore")
        parts.append(plain_table(own).assign(**labels))
    rows = pd.concat(parts).rename(columns={"value": "rate"}).dropna(subset="rate")
    rows = rows.drop(columns="year") if "year" in rows and rows["year"].isna().all() else rows
    return rows.set_index([key for key in (*batch, "year", "cohort", "age", "rank") if key in rows])

"""The open age group, such as 85+: it has a rate, but it is no single cohort."""

import numpy as np
import xarray as xr

from interference.errors import InputError, warn
from interference.groups import open_age, stated_widths


def with_one_open_group(events: xr.DataArray, people: xr.DataArray) -> list[xr.DataArray]:
    """Both with the same open group, which is the younger of theirs, if the events reach it."""
    start = min(open_age(events), open_age(people))
    if start > events["age"].values[-1]:
        return [events, people]
    return [_open_from(start, events, "events"), _open_from(start, people, "population")]


def without_open_group(
    values: xr.DataArray, name: str, oldest_needed: float = np.inf
) -> xr.DataArray:
    """With a warning, unless the group starts above the oldest age that is needed."""
    if np.isinf(start := open_age(values)):
        return values
    if values.sizes["age"] == 1:
        raise InputError(f"{name}: it has only the open group {start:g}+. Give single ages.")
    if start <= oldest_needed:
        warn(
            f"{name}: the open group {start:g}+ holds many cohorts, so it is left out. "
            f"Select the ages under {start:g} to do without this warning."
        )
    return values.isel(age=slice(-1))


def _open_from(start: float, values: xr.DataArray, name: str) -> xr.DataArray:
    ages, last_width = values["age"].values, stated_widths(values)[-1]
    fault = f"{name}: it stops at age {ages[-1]}, but the other table has the open group {start:g}+"
    older = values.sel(age=slice(start, None)).sum("age", skipna=False)
    if start not in ages or np.isfinite(last_width):
        warn(
            f"{name}: it does not have every age of the open group {start:g}+, so that rate is "
            "missing. Give them, with inf as the last age_width."
        )
        older = older * np.nan
    elif np.isnan(last_width) and ages[-1] > start:
        warn(f"{fault}. Nobody is taken to be older. If so, give inf as the last age_width.")
    kept = np.append(ages[ages < start], start).astype(ages.dtype)
    values = values.drop_vars("age_width", errors="ignore").reindex(age=kept)
    widths = np.where(kept < start, 1, np.inf)
    return values.where(values["age"] < start, older).assign_coords(age_width=("age", widths))

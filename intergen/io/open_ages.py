"""Life tables whose open group starts at another age in some years.

A reader keeps one set of age groups, which leaves those years without their oldest ages. So they
are read again in their own groups, and each open group is spread over the ages of the longest.
"""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from intergen.core.assumptions import assume_aloud, assumptions_of, collecting, record, warn
from intergen.core.wording import describe_labels, number
from intergen.demography.age_groups import labelled_widths
from intergen.demography.life_table import completed_table
from intergen.demography.life_table_columns import life_table_columns
from intergen.demography.time_series import by_age_reached
from intergen.errors import ModelWarning
from intergen.io import labelled_tables
from intergen.io.choices import Choices
from intergen.io.tables.sources import Source, path_of


def life_tables(source: Source, choices: Choices) -> xr.Dataset:
    """As `labelled_tables.mortality`, with each year's table closed at its own age."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ModelWarning)
        table = labelled_tables.mortality(source, choices)
        said = list(caught)
        parts = _by_open_age(table, source, choices)
    whole = _joined(parts) if parts else table
    for warning in said:
        if warning.category is not ModelWarning:
            warnings.warn(warning.message, stacklevel=2)
        elif not parts or str(warning.message) in assumptions_of(whole):
            warn(str(warning.message))
    return whole


def _by_open_age(table: xr.Dataset, source: Source, choices: Choices) -> list[xr.Dataset]:
    """The years of each open age, from the youngest; or nothing, if they do not differ by it."""
    path = path_of(source)
    is_pipe = path is not None and path.is_fifo()  # It can be read only once.
    if {"period", "age"} - {*table.dims} or by_age_reached(table):
        return []
    if is_pipe or not _ends_open(table):
        return []
    closed = _is_closed(table)
    has_values = table.to_dataarray().notnull().any({"variable", *table.dims} - {"period"}).values
    left = table["period"].values[has_values & ~closed]
    parts = [table.isel(period=closed | ~has_values)]
    while left.size:
        part = labelled_tables.mortality(source, replace(choices, groups_year=float(left[0])))
        part = part.sel(period=left)
        closed = _is_closed(part)
        if not (_ends_open(part) and closed[0]):  # These values are simply missing.
            return []
        parts.append(part.isel(period=closed))
        left = left[~closed]
    parts.sort(key=lambda part: part.sizes["age"])
    ages = parts[-1]["age"].values
    nested = all(np.array_equal(part["age"], ages[: part.sizes["age"]]) for part in parts)
    return parts if nested and parts[0].sizes["age"] < ages.size else []


def _ends_open(table: xr.Dataset) -> bool:
    return bool(np.isinf(labelled_widths(table)[-1]))


def _is_closed(table: xr.Dataset) -> np.ndarray:
    """For each period, whether the last group has a value."""
    known = table.isel(age=-1).to_dataarray().notnull()
    return known.any({*known.dims} - {"period"}).values


def _joined(parts: list[xr.Dataset]) -> xr.Dataset:
    longest = parts[-1]
    # What only some readings assumed is about the groups that they left out, and none now is.
    shared = set.intersection(*({*assumptions_of(part)} for part in parts))
    with collecting() as made:
        spread = [_spread(part, longest) for part in parts if part.sizes["period"]]
    whole = xr.concat(spread, "period", data_vars="all", coords="minimal", compat="override")
    kept = [line for line in assumptions_of(longest) if line in shared]
    return whole.sortby("period").assign_attrs(longest.attrs | record([*kept, *made]))


def _spread(part: xr.Dataset, longest: xr.Dataset) -> xr.Dataset:
    """At a constant death rate, which keeps the years lived in the open group."""
    last, name = part.sizes["age"] - 1, part.attrs["source"]
    if last == longest.sizes["age"] - 1:
        return part
    rate = completed_table(life_table_columns(part, name), name)["mx"].isel(age=-1, drop=True)
    ages = longest["age"].values[last:]
    width = xr.DataArray(labelled_widths(longest)[last:], coords={"age": ages})
    alive = np.exp(-rate * (width["age"] - ages[0]))
    dying = -np.expm1(-rate * width)
    given = part.isel(age=-1, drop=True)
    scaled = {"lx": alive, "Tx": alive, "Lx": alive * dying}
    own: dict[str, Any] = {
        "mx": rate,
        "qx": dying,
        "ax": 1 / rate - width.where(np.isfinite(width), 0) * (1 - dying) / dying,
        "ex": 1 / rate,
    }
    whole = part.drop_vars("age_width").reindex(age=longest["age"].values)
    for key in map(str, part):
        values = given[key] * scaled[key] if key in scaled else own[key]
        whole[key].loc[{"age": ages}] = (
            values.broadcast_like(alive).reset_coords(drop=True).transpose(*whole[key].dims).values
        )
    assume_aloud(
        f"{name}: in {describe_labels(part['period'])} the open group is {number(ages[0])}+, and "
        f"is spread up to age {number(ages[-1])} at a constant death rate."
    )
    return whole.assign_coords(age_width=longest["age_width"])

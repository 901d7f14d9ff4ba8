"""Gaps at the oldest ages of a life table, which would leave every life expectancy missing."""

import numpy as np
import xarray as xr

from intergen.core.assumptions import assume_aloud
from intergen.core.grid import Floats
from intergen.core.wording import describe_cell

# A table that stops before this age is that of a cohort still alive, or is cut short.
OLD_AGE = 85


def with_oldest_rates_filled(given: xr.Dataset, widths: Floats, name: str) -> xr.Dataset:
    """The last rate goes on where the rates stop at a great age, or the open group has none."""
    measure = str(next(iter(given.data_vars)))
    if measure not in ("mx", "qx"):
        return given
    risks = given[measure]
    values, is_open = risks.values.astype(float), np.isinf(widths)
    # An open group's qx is 1, and says nothing.
    unknown = np.isnan(values) | (is_open & ((values == 0) | (measure == "qx")))
    at_the_end = np.logical_and.accumulate(unknown[..., ::-1], axis=-1)[..., ::-1]
    too_young = (at_the_end & (given["age"].values < OLD_AGE) & ~is_open).any(-1, keepdims=True)
    has_deaths = (values > 0) & ~at_the_end
    filled = at_the_end & ~too_young & has_deaths.any(axis=-1, keepdims=True)
    filled &= ~(is_open & (measure == "qx"))
    if not filled.any():
        return given
    last = widths.size - 1 - np.argmax(has_deaths[..., ::-1], axis=-1, keepdims=True)
    risk = np.take_along_axis(values, last, axis=-1)
    if measure == "qx":
        risk = 1 - (1 - risk) ** (widths / widths[last])
    first = np.argwhere(filled)[0]
    fault = "is missing" if np.isnan(values[*first]) else "is 0 in the open group"
    assume_aloud(
        f"{name}: {measure} {fault} at {describe_cell(risks, first)}, so the last death rate above "
        f"0 goes on, there and in {filled.sum() - 1:,} more cells."
    )
    return given.assign({measure: risks.copy(data=np.where(filled, risk, values))})


def warn_of_missing_years(table: xr.Dataset, name: str) -> None:
    missing = table["Lx"].isnull()
    if missing.any():
        assume_aloud(
            f"{name}: the years lived are not known at "
            f"{describe_cell(missing, np.argwhere(missing.values)[0])}, so all that depends on "
            "them is missing, life expectancy too. Give the rates at every age."
        )

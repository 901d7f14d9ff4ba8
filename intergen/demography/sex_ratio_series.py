"""Sex ratios at birth by year or period, on the periods of the model."""

from dataclasses import replace

import numpy as np
import xarray as xr

from intergen.core.assumptions import assume
from intergen.core.grid import common_divisor, regular_labels, whole_steps
from intergen.core.validators import sorted_by_label
from intergen.core.wording import number
from intergen.demography.time_series import Series, period_series


def sex_ratio_series(ratios: xr.DataArray, name: str, step: float) -> Series:
    """A period's ratio holds for each of its years, so it never forces a wider step."""
    series = period_series(sorted_by_label(ratios, name), np.array([step]), name, step)
    fine = common_divisor([series.period_width, step, 1])
    if (parts := whole_steps(series.period_width, fine)) == 1:
        return series
    count = series.values.sizes["period"]
    values = series.values.isel(period=np.repeat(np.arange(count), parts))
    periods = regular_labels(series.first, fine, count * parts)
    return replace(series, values=values.assign_coords(period=periods), period_width=fine)


def sex_ratio_on_grid(series: Series, step: float) -> xr.DataArray:
    parts = whole_steps(step, series.period_width)
    firsts = series.values.isel(period=slice(None, None, parts))
    blocks = series.values.coarsen(period=parts, coord_func="min")
    if np.array_equal(blocks.reduce(np.min), blocks.reduce(np.max)):
        return firsts
    assume(f"{series.name}: each period of {number(step)} years has the mean of their ratios.")
    return blocks.reduce(np.mean)

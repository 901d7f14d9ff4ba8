"""From rates in any Lexis shape to rates along the cohorts' diagonals.

In a period, the cohort that ends it in age group a crosses two triangles: first the upper one of
age a - 1, then the lower one of age a. Every shape gives a rate for each:

    shape          first half (early)    second half (late)
    square         f[t, a - 1]           f[t, a]
    triangle       upper[t, a - 1]       lower[t, a]
    age reached    f[t, a]               f[t, a]
    cohort         f[t - a, a - 1]       f[t - a, a]
"""

import numpy as np
import xarray as xr

from intergen.core.grid import (
    Floats,
    common_divisor,
    on_grid,
    positions,
    regular_labels,
    whole_steps,
)
from intergen.core.memory import require_memory
from intergen.core.wording import describe_labels, number
from intergen.demography.shear import shear
from intergen.demography.time_series import Series, period_series
from intergen.errors import InputError

TRIANGLES = ["lower", "upper"]
_COPIES = 3  # Of the fine grid, that are in memory at once.


def cohorts_to_periods(values: xr.DataArray, widths: Floats, name: str) -> xr.DataArray:
    """Label each value of a cohort by the period in which the cohort enters that age group."""
    cohorts, ages, width = values["cohort"].values, values["age"].values, float(widths[0])
    spacing = common_divisor(np.diff(cohorts)) if cohorts.size > 1 else width
    if not np.allclose([*widths, spacing], width) or not on_grid(ages, width):
        otherwise = ", or pass `graduate=True`" if widths.max() > 1 else ""
        raise InputError(
            f"{name}: the cohorts {describe_labels(cohorts)} and the ages {describe_labels(ages)} "
            "differ in width, so they cannot be placed in time. Give both in groups of one "
            f"width{otherwise}."
        )
    values = values.reset_coords(drop=True).transpose(..., "cohort", "age")
    first = cohorts[0] + ages[0]
    rows = positions(cohorts - cohorts[0], width)
    every_cohort = np.full((*values.shape[:-2], rows[-1] + 1, ages.size), np.nan)
    every_cohort[..., rows, :] = values.values
    count = rows[-1] + ages.size
    sheared = shear(every_cohort, count, np.nan)
    by_period = xr.DataArray(sheared, dims=(*values.dims[:-2], "period", "age"))
    return by_period.assign_coords(values.drop_vars("cohort").coords).assign_coords(
        period=regular_labels(first, width, count), period_width=("period", [width] * count)
    )


def cohorts_to_triangles(rates: xr.DataArray, widths: Floats, name: str) -> xr.DataArray:
    """A cohort lives each age in a lower triangle, then in the next period's upper one."""
    lower = cohorts_to_periods(rates, widths, name)
    # The last cohort ends its last age one period after it enters it.
    periods = regular_labels(lower["period"].values[0], widths[0], lower.sizes["period"] + 1)
    lower = lower.reindex(period=periods, fill_value={"period_width": widths[0]})
    triangles = xr.concat([lower, lower.shift(period=1)], "triangle")
    return triangles.assign_coords(triangle=TRIANGLES)


def along_diagonals(series: Series, step: float, groups: int) -> tuple[xr.DataArray, xr.DataArray]:
    """Rates per year, cumulated over each period of the model by the cohort that ends it at `age`.

    The sum comes in two parts, to apply to the cohort's size at the start of the period and at
    its end: events = at_start * P(start) + at_end * P(end). For squares of the model's step h,
    at_start = h/2 f[a - 1] and at_end = h/2 f[a]. For a coarser step, each of the finer cohorts
    is followed through the period, with P linear between its ends.
    """
    rates = series.values.transpose(..., "period", "age", missing_dims="ignore")
    lower = upper = rates
    if "triangle" in rates.dims:
        lower, upper = (rates.sel(triangle=which, drop=True) for which in TRIANGLES)
    lengths = [*series.age_widths, rates["age"].values[0], series.period_width, step]
    # An age is reached in a calendar year, however the ages and the years are then grouped.
    fine = common_divisor([*lengths, 1] if series.by_age_reached else lengths)
    parts = whole_steps(step, fine)
    times = rates.size // rates.sizes["age"] * whole_steps(series.period_width or step, fine)
    require_memory(
        _COPIES * 8 * times * groups * parts,
        f"{series.name}: following its cohorts in steps of {number(fine)} years",
        "Give longer periods or wider ages, or fewer years with `start=`.",
    )
    late = _on_fine_grid(lower, series, fine, parts, groups)
    early = late
    if not series.by_age_reached:
        early = _older(_on_fine_grid(upper, series, fine, parts, groups), 1)

    at_start, at_end = np.zeros((2, *late.shape[:-2], groups * parts))
    for part in range(parts):
        for half, elapsed in ((early, part / parts), (late, (part + 1) / parts)):
            events = fine / 2 * _older(half[..., part, :], parts - 1 - part)
            at_start += (1 - elapsed) * events
            at_end += elapsed * events

    template = lower.isel(age=0, drop=True)
    if series.dated:
        template = template.isel(period=slice(None, None, whole_steps(step, series.period_width)))

    def labelled(values: Floats) -> xr.DataArray:
        grouped = values.reshape(*values.shape[:-1], groups, parts).mean(axis=-1)
        array = xr.DataArray(grouped, dims=(*template.dims, "age"), coords=template.coords)
        return array.assign_coords(age=regular_labels(0, step, groups))

    return labelled(at_start), labelled(at_end)


def _on_fine_grid(
    rates: xr.DataArray, series: Series, fine: float, parts: int, groups: int
) -> Floats:
    """By (..., [period,] part of the period, fine age), level inside each published cell."""
    cells = np.repeat(rates.values, positions(series.age_widths, fine), axis=-1)
    surface = np.zeros((*cells.shape[:-1], groups * parts))
    first = whole_steps(rates["age"].values[0], fine)
    surface[..., first : first + cells.shape[-1]] = cells[..., : surface.shape[-1] - first]
    if not series.dated:
        return np.repeat(surface[..., None, :], parts, axis=-2)
    surface = np.repeat(surface, whole_steps(series.period_width, fine), axis=-2)
    return surface.reshape(*surface.shape[:-2], -1, parts, groups * parts)


def _older(values: Floats, steps: int) -> Floats:
    """Move values up the last axis, which is age."""
    moved = np.zeros_like(values)
    moved[..., steps:] = values[..., : values.shape[-1] - steps]
    return moved


def lexis_series(values: xr.DataArray, widths: Floats, name: str, step: float | None) -> Series:
    from_cohorts = "cohort" in values.dims
    if from_cohorts:
        values = cohorts_to_triangles(values, widths, name)
    series = period_series(values, widths, name, step, from_cohorts=from_cohorts)
    if "triangle" in values.dims and not np.allclose(widths, series.period_width or widths[0]):
        raise InputError(
            f"{name}: Lexis triangles need age groups as wide as the periods "
            f"({number(series.period_width)}). Give the values by year and age instead."
        )
    return series

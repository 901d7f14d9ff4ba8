"""From published life tables to survival ratios on the model's grid."""

from dataclasses import replace
from typing import cast

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.assumptions import assume_aloud
from intergen.core.grid import TOLERANCE, regular_labels, whole_steps
from intergen.core.wording import describe_span, number
from intergen.demography.age_groups import require_ages_from_birth
from intergen.demography.graduation import graduated
from intergen.demography.kannisto import closed_by_kannisto
from intergen.demography.lexis import cohorts_to_periods
from intergen.demography.life_table import completed_table, survival_ratios
from intergen.demography.life_table_agreement import warn_if_columns_disagree
from intergen.demography.life_table_columns import as_columns, group_widths, life_table_columns
from intergen.demography.life_table_gaps import with_oldest_rates_filled
from intergen.demography.model_life_tables import is_life_expectancy, model_rates
from intergen.demography.plausibility import require_people_who_grow_up, warn_of_odd_life_expectancy
from intergen.demography.sexes import of_sex
from intergen.demography.time_series import Series, by_period, period_series
from intergen.errors import InputError


def mortality_series(
    mortality: xr.Dataset | xr.DataArray | float,
    sex: str,
    step: float | None,
    oldest_age: float,
    *,
    kannisto: bool = False,
    graduate: bool = False,
) -> Series:
    """The columns of the life table, along a dimension `column`, as a series."""
    name = validators.source_name(mortality, "male_mortality" if sex == "male" else "mortality")
    if is_life_expectancy(mortality):
        mortality, kannisto = model_rates(mortality, sex, name), False
    table = of_sex(by_period(as_columns(cast(xr.Dataset, mortality)), name), sex, name)
    columns = life_table_columns(table, name)
    require_ages_from_birth(columns["age"].values, name)
    warn_if_columns_disagree(table, str(next(iter(columns))), group_widths(columns, name), name)
    if kannisto:
        columns = closed_by_kannisto(columns.assign_coords(sex=sex), name, oldest_age)
    if graduate:
        columns = as_columns(graduated(columns.assign_coords(sex=sex), name)).transpose(..., "age")
    columns = columns.drop_vars("sex", errors="ignore")
    ages, widths = columns["age"].values, group_widths(columns, name)
    # lx is known at exact ages, so it is needed at the upper bound of the last group too.
    needed = max(
        int(np.searchsorted(ages, oldest_age)) + (next(iter(columns.data_vars)) == "lx"), 2
    )
    closed = np.where(np.isfinite(widths), widths, 0)
    if "cohort" in columns.dims or closed.max() > closed[:needed].max():
        columns, widths = columns.isel(age=slice(needed)), widths[:needed]
    columns = columns.assign_coords(age_width=("age", widths))
    if "cohort" not in columns.dims:
        series = period_series(columns.to_dataarray("column"), widths, name, step)
        return replace(series, needed_ages=needed)

    # A cohort's nLx at successive ages is its size at the end of successive periods.
    width = float(widths[np.isfinite(widths)].max())
    groups = -whole_steps(-oldest_age, width)
    table = completed_table(columns.assign_coords(sex=sex), name).drop_vars("sex")
    ratios = survival_ratios(_mean_survivors(table, width, groups, name))
    widths = np.full(groups, width)
    dated = cohorts_to_periods(ratios, widths, name).expand_dims(column=["ratio"])
    return period_series(dated, widths, name, step, from_cohorts=True)


def survival_on_grid(
    series: Series, sex: str, step: float, groups: int
) -> tuple[xr.DataArray, xr.DataArray]:
    """Survival ratios by period and age, and into the open group beyond the oldest age.

    The last is T[n] / T[n - 1]. If the table tells nothing of that group, it is the last ratio.
    """
    given = series.values.to_dataset("column")
    given = given.assign_coords(age_width=("age", series.age_widths), sex=sex)
    if "ratio" in given:
        table = given.assign(Lx=given["ratio"].cumprod("age").variable * series.age_widths)
    else:
        given = given.transpose(..., "age")
        if given["age"][-1] <= groups * step:  # Gaps beyond the model's ages are harmless.
            given = with_oldest_rates_filled(given, series.age_widths, series.name)
        table = completed_table(given, series.name)
        warn_of_odd_life_expectancy(table, series.name)
        require_people_who_grow_up(table, series.name)
    survivors = _mean_survivors(table, step, groups, series.name)
    validators.require_complete(survivors, series.name)
    beyond = table["Lx"].sum("age").reset_coords(drop=True) / step - survivors.sum("age")
    ages, widths = table["age"], table["age_width"]
    told = table["Lx"].notnull() & (ages + widths > (groups + TOLERANCE) * step)
    beyond = beyond.clip(min=0).where(told.any("age").variable)
    survivors = xr.concat([survivors, beyond.expand_dims(age=[groups * step])], "age")
    if series.dated and (years := whole_steps(step, series.period_width)) > 1:
        # The geometric mean of survivors is that of the mean death rates.
        blocks = survivors.coarsen(period=years, coord_func="min")
        survivors = blocks.reduce(np.prod) ** (1 / years)
    ratios = survival_ratios(survivors)
    last, beyond = (ratios.isel(age=position, drop=True) for position in (-2, -1))
    ratios = ratios.isel(age=slice(-1)).assign_coords(age=regular_labels(0, step, groups))
    return ratios, (beyond / (1 + beyond)).fillna(last)


def _mean_survivors(table: xr.Dataset, step: float, groups: int, name: str) -> xr.DataArray:
    """nLx / n in the model's groups: narrower groups are joined, an open one is spread."""
    ages, widths = table["age"].values, table["age_width"].values
    bounds = regular_labels(0, step, groups + 1)
    is_open = np.isinf(widths[-1])
    closed_until = ages[-1] if is_open else ages[-1] + widths[-1]
    reaches = closed_until >= bounds[-1] - TOLERANCE * step
    if not reaches and not is_open:
        raise InputError(
            f"{name}: the table stops at age {number(closed_until)}, but the model runs to "
            f"{number(bounds[-1])}. Add the ages {describe_span(closed_until, bounds[-1])}, mark "
            f"the last group as open ({number(ages[-1])}+), or pass "
            f"`oldest_age={number(whole_steps(closed_until, step) * step)}`."
        )

    person_years = table["Lx"].transpose(..., "age")
    joined = np.zeros((*person_years.shape[:-1], groups))
    for position, age in enumerate(ages[: ages.size - is_open]):
        if (group := whole_steps(age, step)) < groups:
            joined[..., group] += person_years.values[..., position]
    if not reaches:
        last = table.isel(age=-1)
        validators.refuse_where(
            last["mx"] == 0,
            last["mx"],
            name,
            "nobody dies in the open age group",
            "Give it a death rate above 0.",
        )
        rate, total = (last[key].values[..., None] for key in ("mx", "Lx"))
        years_to_come = total * np.exp(-rate * np.maximum(bounds - closed_until, 0))
        joined -= np.where(total == 0, 0.0, np.diff(years_to_come))
        assume_aloud(
            f"{name}: the open group {number(closed_until)}+ is spread up to age "
            f"{number(bounds[-1])} at a constant death rate.",
        )
    coords = person_years.isel(age=0, drop=True).reset_coords(drop=True).coords
    survivors = xr.DataArray(joined / step, dims=person_years.dims, coords=coords)
    return survivors.assign_coords(age=bounds[:-1])

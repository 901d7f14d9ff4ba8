"""The dates, the census and the men's rates of a count of kin, on the model's grid."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume
from intergen.core.batches import align_batches
from intergen.core.grid import Floats, on_grid, positions, whole_steps
from intergen.core.wording import describe_span, number
from intergen.demography import lexis, ranks
from intergen.demography.census import at_date, in_model_groups
from intergen.demography.common_grid import choose_step, require_no_gaps, starts_too_late
from intergen.demography.fertility_series import all_ranks, fertility_series
from intergen.demography.sexes import of_sex
from intergen.errors import InputError
from intergen.matrices.window import Window, open_window, require_lifetime_of_rates


def dates_asked(
    history: xr.Dataset, year: float | Sequence[float] | None, cohort: float | None, backfill: bool
) -> tuple[Window, Floats]:
    """The window of the last date, and all the dates in order."""
    if cohort is None:
        given = [None] if year is None else np.unique(year).tolist()
        if not given:
            raise InputError("`year=` has no date. Give one at least.")
        window = open_window(history, given[-1])
        first = open_window(window.history, given[0]) if given[1:] else window
        dates = np.array([window.year] if year is None else given, dtype=float)
        if not on_grid(dates - window.year, window.step):
            raise InputError(
                f"The dates are not whole steps of {number(window.step)} years apart. Correct "
                "`year=`."
            )
        require_lifetime_of_rates(first, backfill)
        return window, dates
    if year is not None:
        raise InputError(
            "Kin are counted at a date or along a cohort. Leave out `year=` or `cohort=`."
        )
    if np.ndim(cohort):
        raise InputError("`cohort=` takes one year. For several cohorts, give a list as `year=`.")
    window = open_window(history, None)
    step, end = window.step, window.year if window.dated else np.inf
    if cohort + step > end + step / 2 or (window.dated and not on_grid(end - cohort, step)):
        raise InputError(
            f"{window.name}: no cohort of its rates starts in {number(cohort)}. They are "
            f"{number(step)} years apart, and the last is `cohort={number(end - step)}`."
        )
    dates = cohort + step * np.arange(1, window.ages.size + 1)
    dates = dates[dates < end + step / 2]
    # Her parents must be known, so the rates are needed from their births.
    parents = step * max(window.fertile_groups, default=0)
    if window.dated and not backfill and cohort - parents < window.first_date - step / 2:
        reason = f"the parents of the cohort {number(cohort)}"
        raise starts_too_late(
            window.name, window.first_date, cohort - parents, f"following {reason}"
        )
    require_lifetime_of_rates(
        replace(window, year=cohort - parents + window.ages.size * step), backfill
    )
    return replace(window, year=float(dates[-1]), year_is_given=True), dates


def last_rank_of(window: Window, rank: int | None) -> int:
    """0 if the History tells no rank from another."""
    last = window.history.sizes["rank"] if ranks.has_ranks(window.history) else 0
    if rank is not None and not (1 <= rank <= last and rank % 1 == 0):
        held = f"has the ranks 1 to {last}" if last else "has no birth ranks"
        raise InputError(f"{window.name}: it {held}. Correct `rank=`, or leave it out.")
    if rank == last and ranks.is_open(window.history):
        assume(f"The rank {rank} is open: it holds all later children too.")
    return last


def counted_women_by_age(window: Window, population: xr.DataArray, date: float) -> xr.DataArray:
    """Women by the model's ages, at the count nearest to the date."""
    name = validators.source_name(population, "population")
    years = np.atleast_1d(population.coords.get("year", date))
    year = float(years[np.argmin(np.abs(years - date))])
    open_window(window.history, year)
    women = of_sex(at_date(population, year, name), "female", name)
    like = window.labelled(np.zeros(window.ages.size), "age")
    census = in_model_groups(women, like, name, last_is_open=True)
    census.require_complete()
    when = f" in {number(year)}" * (window.date is not None)
    assume(f"The numbers of parents follow the cohorts of {name}{when}.")
    return census.groups.fillna(0).assign_coords(year=year)


def male_rates(table: xr.DataArray, window: Window, interpolate: bool) -> xr.DataArray:
    """By (..., part, period, age): the rate and its early share, in the periods that it covers."""
    name, step, groups = (
        validators.source_name(table, "male_fertility"),
        window.step,
        window.ages.size,
    )
    table = of_sex(table, "male", name).assign_attrs(source=name)
    series = fertility_series(table, step, groups * step, False)
    try:
        choose_step([series], step)
    except InputError:
        raise InputError(
            f"{name}: its ages or its periods do not fit into steps of {number(step)} years. "
            "Graduate it (--graduate, or intergen.graduate), or take a wider `step=`."
        ) from None
    if series.dated:
        first = window.year - step * whole_steps(window.year - series.first, step)
        end = min(window.year + step * whole_steps(series.end - window.year, step), window.year)
        if end <= first or not on_grid(first - series.first, series.period_width):
            raise InputError(
                f"{name}: it covers {describe_span(series.first, series.end)}, which holds no "
                f"period of the model before {number(window.year)}. Give other years, or leave "
                "it out."
            )
        series = series.between(first, end, interpolate)
    require_no_gaps([series])
    early, late = map(all_ranks, lexis.along_diagonals(series, step, groups))
    rates = xr.concat([early + late, divide_or_zero(early, early + late)], "part")
    rates = align_batches({"the history": window.batch, name: rates})[name]
    return rates.transpose(..., "age").assign_attrs(source=name)


def on_every_period(rates: xr.DataArray, window: Window) -> Floats:
    if "period" not in rates.dims:
        return window.plain(rates.expand_dims(period=int(window.depth)), "part", "period", "age")
    back = positions(window.year - rates["period"].values, window.step)
    placed = rates.assign_coords(period=window.depth - back).reindex(period=np.arange(window.depth))
    return window.plain(placed, "part", "period", "age")


def group_holding(result: xr.Dataset | xr.DataArray, age: float) -> float:
    """The label of the age group in a result that holds this age."""
    ages = result["age"].values
    end = ages[-1] + np.ravel(result.coords.get("age_width", min(np.diff(ages), default=1)))[-1]
    if not ages[0] <= age < end:
        raise InputError(
            f"The kin are counted at the ages {describe_span(ages[0], end)}. Correct `age=`."
        )
    return float(ages[ages <= age][-1])

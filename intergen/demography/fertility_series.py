"""Published fertility rates and births, checked and laid out in time."""

import warnings
from dataclasses import replace

import numpy as np
import xarray as xr

from interference.open_ranks import is_open, marked
from intergen.core import validators
from intergen.core.assumptions import assume, assume_aloud, inherit
from intergen.core.grid import Floats
from intergen.core.validators import refuse_where, source_name
from intergen.core.wording import describe_span, number
from intergen.demography import level_risks
from intergen.demography.age_groups import age_widths, closed_widths, under_oldest_age
from intergen.demography.conditional_rates import (
    checked_risks,
    is_conditional,
    of_a_survey,
    to_unconditional,
)
from intergen.demography.lexis import lexis_series
from intergen.demography.plausibility import (
    require_counts_not_rates,
    require_fertility_per_woman,
    require_rates_not_counts,
    warn_of_odd_fertility,
    warn_of_shares_for_rates,
)
from intergen.demography.ranks import with_ranks_in_order
from intergen.demography.sampled_conditional_rates import is_cut_by_an_age_limit
from intergen.demography.time_series import Series, by_period, period_series
from intergen.errors import InputError, ModelWarning

# A fertility table that does not span these ages has probably been cut short.
MAIN_FERTILE_AGES = (20, 45)
LEVEL_SOUGHT = "level_sought"  # Marks a calendar that is meant to have no level yet.
_ALWAYS_FERTILE = (15, 39)
_FIRST_AGE = 15  # Surveys do not ask younger girls.


def fertility_series(
    fertility: xr.DataArray,
    step: float | None,
    oldest_age: float,
    backfill: bool,
    held_until: float | None = None,
    interpolate: bool = False,
    start: float | None = None,
) -> Series:
    """The last four matter only to conditional rates, whose births depend on the other years."""
    name = source_name(fertility, "fertility")
    if not is_conditional(risks := by_period(fertility, name)):
        return series_of(*checked_fertility(fertility, name, oldest_age), name, step)
    risks = level_risks.interpolated(risks, name) if interpolate else risks
    risks = risks if start is None else level_risks.after_gaps_before(risks, start, name)
    series = _from_conditional(risks, name, step, oldest_age, backfill)
    if held_until is None or held_until <= series.end:
        return series
    longer = level_risks.held(risks, series.end, held_until, name)
    with warnings.catch_warnings():  # The given years have had theirs.
        warnings.simplefilter("ignore", ModelWarning)
        values = _from_conditional(longer, name, step, oldest_age, backfill).values
    return replace(series, values=values)


def series_of(rates: xr.DataArray, widths: Floats, name: str, step: float | None) -> Series:
    """Of checked rates. A survey's start in another year at each age."""
    if "cohort" in rates.dims:
        _warn_of_zeros_for_the_future(rates, name)
    if not is_cut_by_an_age_limit(rates.notnull()):
        if is_cut_by_an_age_limit(all_ranks(rates).sel(age=slice(*_ALWAYS_FERTILE)) > 0):
            assume_aloud(
                f"{name}: the older ages have rates of 0 in the earlier years, as if nobody gave "
                "birth. If a survey did not reach those cells, leave them empty; in xarray, sum "
                "with skipna=False."
            )
        return lexis_series(rates, widths, name, step)
    too_young = rates.isnull() & (rates["age"] + xr.DataArray(widths, dims="age") <= _FIRST_AGE)
    if too_young.any():
        assume(f"{name}: missing rates under age {_FIRST_AGE} are taken as 0.")
        rates = rates.where(~too_young, 0)
    series = period_series(rates, widths, name, step, from_cohorts=True)
    return replace(series, has_ragged_start=True)


def checked_fertility(
    fertility: xr.DataArray, name: str, oldest_age: float, is_sample: bool = False
) -> tuple[xr.DataArray, Floats]:
    """Unconditional rates in order, and the widths of their age groups.

    If they are made from a sample's risks, one year's rates of a rank may add up to anything.
    """
    require_rates_not_counts(fertility, name)
    rates, widths = _childbearing(fertility, name, oldest_age)
    rates, widths = _with_margins_in_single_years(rates, widths, name)
    inherit(fertility)
    total = rates.fillna(0).dot(xr.DataArray(widths, dims="age"))
    total = total.mean("triangle") if "triangle" in total.dims else total
    require_fertility_per_woman(all_ranks(total), name)
    if "rank" in rates.dims:
        total = marked(total, "rank", is_open(rates))
    warn_of_odd_fertility(all_ranks(total) if is_sample else total, name)
    # The reader judges files, and rates made in a program often have a round total on purpose.
    if fertility.name == "calendar" and not fertility.attrs.get(LEVEL_SOUGHT):
        warn_of_shares_for_rates(rates, name)
    for dimension in {"rank", "triangle"} & {*rates.coords} - {*rates.dims}:
        label = rates[dimension].item()
        assume_aloud(f"{name}: the rates of the {dimension} {label} alone stand for all births.")
    first, end = rates["age"].values[0], rates["age"].values[-1] + widths[-1]
    starts_late = first > MAIN_FERTILE_AGES[0] and (rates.isel(age=0) > 0).any()
    stops_early = end < MAIN_FERTILE_AGES[1] and (rates.isel(age=-1) > 0).any()
    if starts_late or stops_early:
        covered = describe_span(first, end)
        assume_aloud(f"{name}: fertility is 0 outside the ages {covered}.")
    return rates, widths


def all_ranks(values: xr.DataArray) -> xr.DataArray:
    return values.sum("rank", skipna=False) if "rank" in values.dims else values


def births_series(births: xr.DataArray, step: float | None, oldest_age: float) -> Series:
    """Births per year of age. Only their shares within a period matter."""
    name = source_name(births, "births")
    counts, widths = _childbearing(births, name, oldest_age)
    require_counts_not_rates(counts, name, "births")
    per_year = all_ranks(counts) / xr.DataArray(widths, dims="age")
    per_year, widths = _with_margins_in_single_years(per_year, widths, name, False)
    return lexis_series(per_year, widths, name, step)


def _from_conditional(
    risks: xr.DataArray, name: str, step: float | None, oldest_age: float, backfill: bool
) -> Series:
    """Without `backfill`, it starts in the year in which the parity of every cohort is known."""
    if "rank" in risks.dims and is_cut_by_an_age_limit(risks.notnull().any("rank")):
        squares, widest = level_risks.in_squares(risks, name)
        if (sampled := of_a_survey(squares, for_the_model=True)) is not None:
            rates, widths = checked_fertility(sampled, name, oldest_age, is_sample=True)
            is_covered = squares.notnull().any("rank").reset_coords(drop=True)
            series = series_of(rates.where(is_covered), widths, name, step)
            values = period_series(rates, widths, name, step).values
            return replace(series, values=values, usual_step=widest)
    if "cohort" in risks.dims:
        rates = _of_cohorts(checked_risks(risks, name), name, backfill)
    else:
        rates = to_unconditional(risks, backfill=backfill)
    if backfill or "period" not in rates.dims:
        return series_of(*checked_fertility(rates, name, oldest_age), name, step)
    periods, ages = rates["period"].values, rates["age"].values
    known = periods >= periods[0] + np.ptp(ages)
    if not known.any():
        raise InputError(
            f"{name}: conditional rates need each cohort's parity, so they must go back to "
            f"{number(periods[-1] - np.ptp(ages))} at least. Add the earlier years, or pass "
            f"`backfill=True` to hold the {number(periods[0])} rates for them."
        )
    series = series_of(*checked_fertility(rates.isel(period=known), name, oldest_age), name, step)
    values = series.values.reindex(period=np.union1d(periods, series.values["period"]))
    return replace(series, values=values, first_cohort=float(periods[0] - ages[0]))


def _of_cohorts(risks: xr.DataArray, name: str, backfill: bool) -> xr.DataArray:
    """The ages that a cohort has yet to reach stay missing, where others would count as 0."""
    is_future = level_risks.not_reached(risks)
    rates = to_unconditional(risks.where(~is_future, 0), backfill=backfill).where(~is_future)
    if backfill:
        return rates
    is_lost = risks.notnull().any("cohort") & rates.isnull().all("cohort")
    if is_lost.any() and level_risks.before_first_seen(risks).any():
        raise InputError(
            f"{name}: conditional rates need each cohort's parity, but no cohort is followed from "
            "its first age to its last. Add the earlier years, or pass `backfill=True` to hold "
            "each age's earliest rates for them."
        )
    return rates


def _warn_of_zeros_for_the_future(rates: xr.DataArray, name: str) -> None:
    oldest = all_ranks(rates).sel(age=slice(*_ALWAYS_FERTILE)).tail(age=1)
    if ((oldest.isel(cohort=-1) == 0) & (oldest > 0).any("cohort")).any():
        assume_aloud(
            f"{name}: the youngest cohorts have rates of 0 at the older ages, as if nobody gave "
            "birth. If they have not reached those ages, leave them empty."
        )


def _childbearing(table: xr.DataArray, name: str, oldest_age: float) -> tuple[xr.DataArray, Floats]:
    """The values at the model's ages. `12-` and `55+` count as one group each."""
    values = with_ranks_in_order(by_period(table, name), name)
    validators.require_not_negative(values, name)
    if "sex" in values.dims:
        raise InputError(f"{name}: it is by sex. Give births of both sexes together, without it.")
    widths = closed_widths(values, name)
    needed = ages_in_the_model(values, name, oldest_age)
    return values.isel(age=needed), widths[needed]


def ages_in_the_model(values: xr.DataArray, name: str, oldest_age: float) -> np.ndarray:
    """Which they are. Births at any other are refused."""
    needed = under_oldest_age(oldest_age, values["age"].values, name)
    beyond = values.isel(age=~needed)
    remedy = "Raise `oldest_age=`, or leave the age out."
    refuse_where(beyond > 0, beyond, name, "there are births beyond the oldest age", remedy)
    return needed


def _with_margins_in_single_years(
    rates: xr.DataArray, widths: Floats, name: str, widens: bool = True
) -> tuple[xr.DataArray, Floats]:
    """Eurostat has 10-14 and 50+ beside single ages. So few births must not force a wider step.

    Its total fertility counts the rate at 50+ for five years, and so do we if it `widens`.
    """
    ages = rates["age"].values
    if ages.size < 20 or widths[0] == 1 or ages[1] > 15 or np.any(widths[1:-1] != 1):
        return rates, widths
    is_open = np.isinf(age_widths(rates, name)[-1])
    last = widths[0] if is_open and widens and ages[-1] >= 50 else widths[-1]
    marginal = (rates["age"] < 15) | (rates["age"] >= 50)
    unknown = rates.isnull() & marginal & rates.where(~marginal).notnull().any("age")
    if unknown.any():
        assume_aloud(f"{name}: missing values under 15 and from 50 are taken as 0.")
    single = np.arange(ages[0], ages[-1] + last).astype(ages.dtype)
    assume(f"{name}: the first and last age groups are spread evenly over their years.")
    spread = rates.where(~unknown, 0).drop_vars("age_width").reindex(age=single, method="ffill")
    return spread, np.ones(single.size)

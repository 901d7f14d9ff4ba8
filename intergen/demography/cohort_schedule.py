"""One cohort's fertility by rank, in single years of age, from rates in any shape."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from intergen.core.arithmetic import groups_in_use
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import (
    TIME_DIMENSIONS,
    TOLERANCE,
    Floats,
    common_divisor,
    positions,
    regular_labels,
    whole_steps,
)
from intergen.core.validators import source_name
from intergen.core.wording import describe_labels, describe_span, number
from intergen.demography import ranks
from intergen.demography.age_groups import closed_widths
from intergen.demography.conditional_rates import is_conditional, to_unconditional
from intergen.demography.fertility_series import checked_fertility
from intergen.demography.lexis import TRIANGLES
from intergen.demography.risk_chain import FOLLOWED_AGES
from intergen.demography.shear import shear
from intergen.demography.time_series import by_age_reached, by_period, period_series, reached_in
from intergen.errors import InputError

# A cohort followed to this age has had nearly all its children.
COMPLETE_AT, NEARLY_COMPLETE_AT = 50, 35


@dataclass(frozen=True)
class Schedule:
    name: str
    label: str
    rates: xr.DataArray  # By (..., rank, age), from the first age with births to the last.
    step: float
    exact_ages: Floats  # The mean age at the births of each group.
    consistent: bool  # No parity is negative.

    @property
    def births(self) -> Floats:
        return np.asarray(self.step * self.rates.values)


def cohort_schedule(
    fertility: xr.DataArray, cohort: float | None, period: float | None, oldest_age: float | None
) -> Schedule:
    """The rates of a real `cohort`, or of the synthetic one of a `period`, before `oldest_age`."""
    name = source_name(fertility, "fertility")
    fertility = ranks.with_ranks_in_order(by_period(fertility, name), name)
    ranks.require_ranks(fertility, name)
    rates, widths = _select(fertility, cohort, period, oldest_age, name)
    time = time_of(rates)
    label = f"the {time} {number(rates[time])}" if time else "the cohort"
    rates, widths = _known_ages(rates, widths, f"{name}: {label}")
    cumulated = (rates.values * widths).cumsum(axis=-1)
    is_negative = ranks.report_negative_parity(
        ranks.parity_shares(cumulated.mT, ranks.is_open(rates))[..., None, :, :],
        rates["age"].values,
        name,
        lambda _: label,
        "The interval models let such births wait for the first age at which they are possible.",
    )
    rates, step = _single_years(rates, widths, name)
    fertile = groups_in_use(rates.values)
    if fertile.size == 0:
        raise InputError(f"{name}: {label} has no births. Check the rates, or choose another.")
    rates = rates.isel(age=slice(fertile[0], fertile[-1] + 1))
    exact_ages = rates["age"].values + step / 2 - _lead(fertility, name)
    return Schedule(name, label, rates, step, exact_ages, not is_negative)


def time_of(result: xr.DataArray | xr.Dataset) -> str | None:
    """Whether a schedule is that of a `cohort` or of a `period`, if it has a date."""
    return next((time for time in TIME_DIMENSIONS if time in result.coords), None)


def _select(
    fertility: xr.DataArray,
    cohort: float | None,
    period: float | None,
    oldest_age: float | None,
    name: str,
) -> tuple[xr.DataArray, Floats]:
    """One cohort's unconditional rates by (..., rank, age), and the widths of its age groups."""
    if cohort is not None and period is not None:
        raise InputError("A schedule is that of a cohort or of a period. Leave out `period=`.")
    if period is None and cohort is None and fertility.sizes.get("period") == 1:
        period = fertility["period"].item()
    labels = fertility["rank"].variable
    if period is not None:
        fertility = _one(fertility, "period", period, name)
    if is_conditional(fertility):
        fertility = to_unconditional(fertility)
    rates, widths = checked_fertility(fertility, name, np.inf)
    if "period" in rates.dims:
        rates = _by_cohort(rates, widths, name)
    elif "triangle" in rates.dims:
        rates = rates.mean("triangle", skipna=False)
    if oldest_age is not None:
        kept = rates["age"].values + widths <= oldest_age + TOLERANCE
        if not kept.any():
            raise InputError(f"{name}: no age group ends by `oldest_age={oldest_age:g}`. Raise it.")
        rates, widths = rates.isel(age=kept), widths[kept]
    if cohort is None and "cohort" in rates.dims:
        cohort = _latest_complete(rates, name)
    if cohort is not None:
        rates = _one(rates, "cohort", cohort, name)
    rates = rates.drop_vars(set(rates.coords) - {*rates.dims, *TIME_DIMENSIONS})
    return rates.transpose(..., "rank", "age").assign_coords(rank=labels), widths


def _lead(fertility: xr.DataArray, name: str) -> float:
    """By age reached, births come half a year before the ages that label them."""
    if not by_age_reached(fertility):
        return 0.0
    widths = closed_widths(fertility, name)
    period = period_series(fertility, widths, name, None).period_width or float(widths.min())
    return min(period, reached_in(fertility)) / 2


def _one(rates: xr.DataArray, time: str, label: float, name: str) -> xr.DataArray:
    if time not in rates.dims:
        raise InputError(f"{name}: its rates are not by {time}. Leave out `{time}=`.")
    labels = rates[time].values[rates.notnull().any(set(rates.dims) - {time}).values]
    if not np.any(np.abs(labels - label) < TOLERANCE):
        raise InputError(
            f"{name}: it has no rates for the {time} {number(label)}. "
            f"Pass as `{time}=` one of {describe_labels(labels)}."
        )
    return rates.sel({time: label}, method="nearest")


def _by_cohort(rates: xr.DataArray, widths: Floats, name: str) -> xr.DataArray:
    """A cohort lives each age in a lower triangle, then in the next period's upper one."""
    series = period_series(rates, widths, name, None)
    values, ages = series.values, rates["age"].values
    lengths = [*widths, ages[0], series.period_width]
    fine = common_divisor([*lengths, reached_in(rates)] if series.by_age_reached else lengths)
    halves = [(values, 0), (values, 0 if series.by_age_reached else 1)]
    if "triangle" in values.dims:
        halves = [(values.sel(triangle=t, drop=True), lag) for lag, t in enumerate(TRIANGLES)]
    first = series.first - ages[-1]
    cohorts = regular_labels(first, fine, whole_steps(series.end - ages[0] - first, fine))
    # The group of the table that each fine age lies in.
    group = np.repeat(np.arange(ages.size), positions(widths, fine))
    lags = whole_steps(ages[-1] - ages[0], fine) - np.arange(group.size)
    total = np.zeros((cohorts.size, group.size))
    for half, lag in halves:
        table = half.transpose(..., "period", "age").values[..., group]
        table = np.repeat(table, whole_steps(series.period_width, fine), axis=-2)
        total = total + shear(table, cohorts.size, np.nan, lags - lag)
    means = np.add.reduceat(total, np.searchsorted(group, range(ages.size)), axis=-1)
    template = halves[0][0].isel(period=0, drop=True).transpose(..., "age")
    return xr.DataArray(
        means * fine / widths / 2,
        dims=(*template.dims[:-1], "cohort", "age"),
        coords={**template.coords, "cohort": cohorts},
    )


def _latest_complete(rates: xr.DataArray, name: str) -> float:
    if rates.sizes["cohort"] == 1:
        return float(rates["cohort"].item())
    ages = rates["age"].values
    for end in (COMPLETE_AT, FOLLOWED_AGES[1]):
        needed = rates.isel(age=(ages >= FOLLOWED_AGES[0]) & (ages < end))
        found = rates["cohort"].values[needed.notnull().all(set(rates.dims) - {"cohort"}).values]
        if found.size:
            assume(f"The cohort is {number(found[-1])}, the latest followed to the end.")
            return float(found[-1])
    # A survey's oldest women stop just short of its age limit.
    known = (
        rates.isel(age=ages >= FOLLOWED_AGES[0]).notnull().all(set(rates.dims) - {"cohort", "age"})
    )
    followed = known.cumprod("age").sum("age").values
    if followed.max() and known["age"][followed.max() - 1] >= NEARLY_COMPLETE_AT:
        cohort = rates["cohort"].values[followed == followed.max()][-1]
        assume(f"The cohort is {number(cohort)}, the one that is followed the longest.")
        return float(cohort)
    raise InputError(
        f"{name}: it follows no cohort from age {FOLLOWED_AGES[0]} to {end}. Choose one with "
        "`cohort=`, stop at an `oldest_age=`, or take one year's rates with `period=`."
    )


def _known_ages(rates: xr.DataArray, widths: Floats, place: str) -> tuple[xr.DataArray, Floats]:
    """Leave out the missing ages before 15, and those that the cohort has not reached."""
    ages = rates["age"].values
    known = rates.notnull().all(set(rates.dims) - {"age"}).values
    started = np.logical_or.accumulate(known) | (ages >= FOLLOWED_AGES[0])
    goes_on = np.logical_or.accumulate(known[::-1])[::-1]
    holes = started & goes_on & ~known if known.any() else ~known
    if holes.any():
        first = np.argmax(holes)
        remedy = f", or pass `oldest_age={number(ages[first])}`" if known[:first].any() else ""
        raise InputError(
            f"{place} has no rates at the ages {describe_labels(ages[holes])}. "
            f"Add them, or choose another{remedy}."
        )
    if not started[0]:
        span = describe_span(ages[0], ages[known][0])
        assume(f"{place} is taken to have no births at the ages {span}.")
    if not goes_on[-1]:
        end = (ages + widths)[known][-1]
        note = f"{place} is followed up to age {number(end)} only."
        if end < COMPLETE_AT:
            assume_aloud(f"{note} Its longest intervals are missing.")
        elif rates.isel(age=np.flatnonzero(known)[-1]).any():
            assume(note)
    return rates.isel(age=known), widths[known]


def _single_years(rates: xr.DataArray, widths: Floats, name: str) -> tuple[xr.DataArray, float]:
    """Split wide groups along a monotone curve through the cumulated rates, and give the step."""
    step = common_divisor([*widths, 1]) if widths.max() > 1 else common_divisor(widths)
    if np.allclose(widths, step):
        return rates, step
    from scipy.interpolate import PchipInterpolator  # Slow to import, and seldom needed.

    assume_aloud(
        f"{name}: its age groups are split along a smooth curve that keeps the births of each. "
        "Intervals are less sure than from single years.",
    )
    bounds = rates["age"].values[0] + np.append(0, widths.cumsum())
    fine = regular_labels(bounds[0], step, whole_steps(widths.sum(), step) + 1)
    cumulated = np.insert((rates.values * widths).cumsum(axis=-1), 0, 0, axis=-1)
    curves = PchipInterpolator(bounds, cumulated, axis=-1)(fine)
    # Between two bounds, a rank's curve must not overtake that of the rank before.
    closed = curves[..., : curves.shape[-2] - ranks.is_open(rates), :]
    closed[...] = np.minimum.accumulate(closed, axis=-2)
    split = rates.isel(age=np.zeros(fine.size - 1, dtype=int)).assign_coords(age=fine[:-1])
    return split.copy(data=np.maximum(np.diff(curves), 0) / step), step

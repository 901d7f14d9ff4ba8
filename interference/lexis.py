"""Rates and quotients on the Lexis diagram, from single years of age and time.

Events are by `period` and completed `age`. With double classification they are by `triangle` too:
"lower" after the year's birthday, in the cohort `period - age`, and "upper" before it, in the
cohort before. A population is by `year` (1 January) and completed `age`. Rates are per person.
"""

from typing import Literal, get_args

import numpy as np
import xarray as xr

from interference.errors import InputError
from interference.labels import per, refuse, require_counts, require_dimensions, require_option

__all__ = [
    "count_by_triangle",
    "crude_rates",
    "general_fertility_rate",
    "infant_mortality",
    "perspective_quotients",
    "quotients",
    "rates_by_age",
    "rates_by_cohort",
    "regroup",
]

Shape = Literal["age-period", "age-cohort", "period-cohort"]

TRIANGLES = ["lower", "upper"]
FERTILE_AGES = range(15, 50)


def count_by_triangle(
    born: xr.DataArray, dates: xr.DataArray, weight: xr.DataArray | None = None
) -> xr.DataArray:
    """Events by triangle, from each person's dates of birth and of the event, as decimal years.

    A missing date means no event. An event on a birthday, or on 1 January, counts after it.
    """
    weights = xr.ones_like(dates) if weight is None else weight
    require_counts(weights, "weight")
    happened = dates.notnull()
    refuse(happened & ~(born <= dates), "An event has no birth before it", "Correct the dates.")
    refuse(happened & weights.isnull(), "A weight is missing", "Give it.")
    if not happened.any():
        raise InputError("There is no event. Give the date of one at least.")
    birth, date, weights = (values.values[happened.values] for values in (born, dates, weights))
    period, age = np.floor(date).astype(int), np.floor(np.round(date - birth, 9)).astype(int)
    upper = np.clip(period - age - np.floor(birth).astype(int), 0, 1)
    periods, ages = (np.arange(labels.min(), labels.max() + 1) for labels in (period, age))
    counts = np.zeros((2, periods.size, ages.size))
    np.add.at(counts, (upper, period - periods[0], age - ages[0]), weights)
    return xr.DataArray(counts, coords={"triangle": TRIANGLES, "period": periods, "age": ages})


def regroup(triangles: xr.DataArray, shape: Shape) -> xr.DataArray:
    """Join triangles two by two. A cell is missing if one of its triangles is not observed.

    "age-period" gives squares; "age-cohort" a cohort between two birthdays, by `cohort` and `age`;
    "period-cohort" a cohort between two dates, by `period` and the `age` reached in it.
    """
    require_option("shape", shape, get_args(Shape))
    lower, upper = _halves(triangles, "events")
    if shape == "age-period":
        return lower + upper
    if shape == "age-cohort":
        return _by_cohort(lower + _next_year(upper))
    before = upper.assign_coords(age=upper["age"] + 1).reindex(age=lower["age"])
    return (lower + before.where(lower["age"] > 0, 0)).assign_coords(lexis="age_reached")


def crude_rates(
    population: xr.DataArray,
    *,
    births: xr.DataArray | None = None,
    deaths: xr.DataArray | None = None,
    marriages: xr.DataArray | None = None,
) -> xr.Dataset:
    """Each year's events over its mean population.

    The rates are `birth`, `death`, `marriage` and `natural_increase`. Ages, sexes, ranks and
    triangles are summed.
    """
    people = _mean(_total(population, "population", "year"))
    given = {"birth": births, "death": deaths, "marriage": marriages}
    rates = {
        name: _ratio(_total(events, f"{name}s", "period"), people)
        for name, events in given.items()
        if events is not None
    }
    if births is not None and deaths is not None:
        rates["natural_increase"] = rates["birth"] - rates["death"]
    return xr.Dataset(rates)


def general_fertility_rate(births: xr.DataArray, women: xr.DataArray) -> xr.DataArray:
    """Each year's births over the mean number of women aged 15 to 49, in groups of any width."""
    require_dimensions(women, "women", "year", "age")
    if "sex" in women.dims:
        women = women.sel(sex="female", drop=True)
    ages = women["age"]
    if FERTILE_AGES.start not in ages or ages.max() < 45 or (ages.max() > 49 and 50 not in ages):
        raise InputError(
            "women: no groups make up the ages 15-49. Give groups bounded by 15 and 50."
        )
    fertile = women.isel(age=(ages >= FERTILE_AGES.start) & (ages < FERTILE_AGES.stop))
    return _ratio(_total(births, "births", "period"), _mean(_total(fertile, "women", "year")))


def rates_by_age(events: xr.DataArray, population: xr.DataArray, *, width: int = 1) -> xr.DataArray:
    """The events of each square over the mean population of that age, in groups of `width` ages."""
    events = regroup(events, "age-period") if "triangle" in events.dims else events
    events = _single_years(events, "events", "period")
    people = _mean(_single_years(population, "population", "year"))
    return _ratio(events, people, width)


def rates_by_cohort(
    triangles: xr.DataArray, population: xr.DataArray, *, width: int = 1
) -> xr.DataArray:
    """A cohort's events in each year over its mean size, by `period` and the `age` reached."""
    start, end = _cohort_sizes(population)
    return _ratio(
        regroup(triangles, "period-cohort"), (start.where(start["age"] > 0, 0) + end) / 2, width
    )


def perspective_quotients(
    triangles: xr.DataArray, population: xr.DataArray, *, width: int = 1
) -> xr.DataArray:
    """A cohort's events in each year over its size on 1 January, by `period` and `age` reached.

    The cohort born in the year has no such size, so age 0 is missing.
    """
    return _ratio(regroup(triangles, "period-cohort"), _cohort_sizes(population)[0], width)


def quotients(
    events: xr.DataArray,
    population: xr.DataArray,
    *,
    immigrants: xr.DataArray | None = None,
    emigrants: xr.DataArray | None = None,
    immigration_time: float | None = None,
    emigration_time: float | None = None,
    width: int = 1,
) -> xr.DataArray:
    """The quotient of an event that ends the risk, such as death, by `cohort` and exact `age`.

    With 1 for the lower triangle, 2 for the upper one, and P the cohort on the 1 January between:

        q = (D1 + D2) / (P + D1 + E1/2 - I1/2 + I2/2 - E2/2)

    Args:
        events, immigrants, emigrants: D, I and E, by triangle. Any other way of entering or of
            leaving the population at risk counts as a migration.
        immigration_time, emigration_time: the time t of the calendar year, from 0 to 1, at which
            all such moves happen. The part of the year of age still to come is then 1 - t/2 in the
            lower triangle and (1 - t)/2 in the upper one, in place of a half.
        width: chain the quotients of this many ages.
    """
    first, second = _halves(events, "events")
    people = _cohort_sizes(population)[1].reindex_like(first) + first
    for sign, name, migrants, time in (
        (1, "immigrants", immigrants, immigration_time),
        (-1, "emigrants", emigrants, emigration_time),
    ):
        if time is not None and (migrants is None or not 0 <= time <= 1):
            raise InputError(f"The time of the {name} needs their numbers, and is from 0 to 1.")
        if migrants is not None:
            lower, upper = (half.reindex_like(first) for half in _halves(migrants, name))
            past, to_come = (0.5, 0.5) if time is None else (time / 2, (1 - time) / 2)
            people = people + sign * (to_come * _next_year(upper) - past * lower)
    struck, people = _by_cohort(first + _next_year(second)), _by_cohort(people)
    refuse(struck > people, "There are more events than people at risk", "Check the counts.")
    single = _ratio(struck, people)
    if width == 1:
        return single
    return 1 - _in_groups(1 - single, width).prod("member", skipna=False)


def infant_mortality(
    deaths: xr.DataArray, births: xr.DataArray, by: Literal["year", "cohort"] = "year"
) -> xr.DataArray:
    """Deaths under age 1 over births: those of each `period`, or those of each `cohort`."""
    require_option("by", by, ("year", "cohort"))
    born = _total(births, "births", "period", keep="sex")
    if by == "cohort":
        deaths, born = regroup(deaths, "age-cohort"), born.rename(period="cohort")
    elif "triangle" in deaths.dims:
        deaths = regroup(deaths, "age-period")
    require_dimensions(deaths, "deaths", "age")
    require_counts(deaths, "deaths")
    if 0 not in deaths["age"] or deaths["age"].where(deaths["age"] > 0).min() > 1:
        raise InputError("deaths: it has no group for age 0 alone. Give the deaths under age 1.")
    if ("sex" in deaths.dims) != ("sex" in born.dims):
        deaths, born = (_total(one, "births", keep="age") for one in (deaths, born))
    return _ratio(deaths.sel(age=0, drop=True), born)


def _single_years(values: xr.DataArray, name: str, time: str) -> xr.DataArray:
    require_dimensions(values, name, time, "age")
    require_counts(values, name)
    values = values.sortby([time, "age"])
    if np.any(np.diff(values["age"]) != 1) or np.any(values[time] % 1):
        raise InputError(f"{name}: it is not in single years of age and time. Give every age.")
    if "age_width" in values.coords:  # An open group holds many cohorts.
        values = values.isel(age=~np.isinf(values["age_width"].values))
    return values.reset_coords(drop=True)


def _halves(triangles: xr.DataArray, name: str) -> tuple[xr.DataArray, xr.DataArray]:
    require_dimensions(triangles, name, "triangle")
    if sorted(triangles["triangle"].values) != TRIANGLES:
        raise InputError(f"{name}: its triangles must be labelled {' and '.join(TRIANGLES)}.")
    triangles = _single_years(triangles, name, "period")
    return triangles.sel(triangle="lower", drop=True), triangles.sel(triangle="upper", drop=True)


def _next_year(values: xr.DataArray) -> xr.DataArray:
    return values.assign_coords(period=values["period"] - 1).reindex(period=values["period"])


def _by_cohort(values: xr.DataArray) -> xr.DataArray:
    """From the period in which each cohort reaches each age."""
    periods, ages = values["period"].values, values["age"].values
    every = values.reindex(
        period=np.arange(periods[0] - np.ptp(ages), periods[-1] + np.ptp(ages) + 1)
    )
    cohorts = np.arange(periods[0] - ages[-1], periods[-1] - ages[0] + 1)
    cohort = xr.DataArray(cohorts, coords={"cohort": cohorts})
    return every.sel(period=cohort + values["age"], age=values["age"]).drop_vars("period")


def _mean(population: xr.DataArray) -> xr.DataArray:
    start = population.rename(year="period")
    return (start + _next_year(start)) / 2


def _cohort_sizes(population: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """At the start and at the end of each period, by the age reached in it."""
    people = _single_years(population, "population", "year").rename(year="period")
    end = people.assign_coords(period=people["period"] - 1)
    start, end = xr.align(people.shift(age=1), end, join="outer")
    return start, end


def _total(values: xr.DataArray, name: str, *needed: str, keep: str = "") -> xr.DataArray:
    require_dimensions(values, name, *needed)
    require_counts(values, name)
    summed = {"age", "sex", "rank", "triangle"} & set(values.dims) - {keep}
    return values.sum(summed, skipna=False) if summed else values


def _ratio(events: xr.DataArray, people: xr.DataArray, width: int = 1) -> xr.DataArray:
    """On the labels of the events."""
    shared = {name: events[name] for name in events.indexes if name in people.indexes}
    people = people.reindex(shared)
    if people.isnull().all():
        raise InputError(
            "The people and the events have no cell in common. Give the population on 1 January of "
            "each year of the events, and of the next."
        )
    refuse((events > 0) & (people == 0), "There are events but nobody at risk", "Check the counts.")
    if width != 1:
        events, people = (
            _in_groups(one, width).sum("member", skipna=False) for one in (events, people)
        )
    return per(events, people)


def _in_groups(values: xr.DataArray, width: int) -> xr.DataArray:
    """By group of ages, from a multiple of `width`, and `member`. An absent age is missing."""
    if width < 1 or width != int(width):
        raise InputError(f"`width={width}` is not a number of ages. Give one such as 5.")
    ages = values["age"].values
    starts = np.unique(ages // width * width)
    every = values.reindex(age=np.arange(starts[0], starts[-1] + width)).drop_vars("age")
    return every.coarsen(age=int(width)).construct(age=("age", "member")).assign_coords(age=starts)

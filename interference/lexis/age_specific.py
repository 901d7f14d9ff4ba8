"""Rates and quotients at each age, by year or by cohort."""

from numbers import Real

import numpy as np
import xarray as xr

from interference.arguments import takes_tables
from interference.descriptions import Meaning, describe
from interference.errors import InputError
from interference.labels import refuse
from interference.lexis.inputs import EVENTS, NAMED_EVENTS, PEOPLE, in_single_years
from interference.lexis.open_group import with_one_open_group, without_open_group
from interference.lexis.ratios import (
    in_groups,
    mean_population,
    of_next_year,
    ratio,
    with_widths_of,
)
from interference.lexis.triangles import AGE_IN_YEAR, by_cohort, checked_triangles, halves, joined
from interference.matching import on_labels_of


@takes_tables(events=EVENTS, population=PEOPLE)
def rates_by_age(events: xr.DataArray, population: xr.DataArray, *, width: int = 1) -> xr.DataArray:
    """Each year's events at each age, over the mean population of that age.

    Args:
        events: their numbers, by `period` and single completed `age`, and by `triangle` or not.
        population: the people on 1 January, by `year` and single `age`, in the years of the
            events and the next.
        width: how many ages make a group. Groups start at its multiples.

    Returns:
        Rates per person and year, by `period` and `age`; missing where a cell is not wholly
        observed. An open age group is kept, with `inf` in `age_width`. If the two tables open it
        at different ages, it starts at the younger.

    Source: IFORD, Les outils de l'analyse démographique.

    Example:
        There are 20 deaths among 200 women aged 84 on average, and 150 among 750 aged 85 or more.

        >>> import pandas as pd
        >>> from interference import lexis
        >>> deaths = pd.DataFrame({"year": 2000, "age": ["84", "85+"], "deaths": [20, 150]})
        >>> women = pd.DataFrame({"year": [2000, 2000, 2001, 2001], "age": ["84", "85+"] * 2})
        >>> women["population"] = [190, 750, 210, 750]
        >>> lexis.rates_by_age(deaths, women).sel(period=2000).values.tolist()
        [0.1, 0.2]
    """
    events = in_single_years(events, "events", "period")
    if "triangle" in events.dims:
        events = joined(events, "age-period")
    people = mean_population(in_single_years(population, "population", "year"))
    events, people = with_one_open_group(events, people)
    meaning = Meaning("events over the mean population of the age", "year-1")
    return describe(ratio(events, people, width).rename("rate"), {"rate": meaning})


@takes_tables(triangles=EVENTS, population=PEOPLE)
def rates_by_cohort(
    triangles: xr.DataArray, population: xr.DataArray, *, width: int = 1
) -> xr.DataArray:
    """Each cohort's events in a year, over its mean size in that year.

    Args:
        triangles: numbers of events, by `triangle`, `period` and single `age`.
        population: the people on 1 January, by `year` and single `age`, in the years of the
            events and the next.
        width: how many ages make a group. Groups start at its multiples.

    Returns:
        Rates per person and year, by `period` and the `age` reached in it, which the coordinate
        lexis="age_reached" records. An open age group holds many cohorts, so it is left out, with
        a warning.

    Source: IFORD, Les outils de l'analyse démographique.

    Example:
        The cohort that reaches 41 in 2000 has 6 + 4 deaths, and goes from 505 people to 495.

        >>> import xarray as xr
        >>> from interference import lexis
        >>> cells = {"triangle": ["lower", "upper"], "period": [2000], "age": [40, 41]}
        >>> deaths = xr.DataArray([[[5, 4]], [[6, 7]]], coords=cells)
        >>> dates = {"year": [2000, 2001], "age": [40, 41]}
        >>> people = xr.DataArray([[505, 480], [520, 495]], coords=dates)
        >>> lexis.rates_by_cohort(deaths, people).sel(period=2000, age=41).item()
        0.02
    """
    events = joined(_of_cohorts(triangles), "period-cohort")
    start, end = _cohort_sizes(population, events)
    rates = ratio(events, (start.where(start["age"] > 0, 0) + end) / 2, width)
    meaning = Meaning("events of a cohort in the year over its mean size", "year-1")
    return describe(rates.rename("rate"), {"rate": meaning, "age": AGE_IN_YEAR})


@takes_tables(triangles=EVENTS, population=PEOPLE)
def perspective_quotients(
    triangles: xr.DataArray, population: xr.DataArray, *, width: int = 1
) -> xr.DataArray:
    """Each cohort's events in a year, over its size on 1 January: the risk that a projection uses.

    Args:
        triangles: numbers of events, by `triangle`, `period` and single `age`.
        population: the people on 1 January, by `year` and single `age`.
        width: how many ages make a group. Groups start at its multiples.

    Returns:
        Probabilities by `period` and the `age` reached in it, which the coordinate
        lexis="age_reached" records. The cohort born in the year has no size on 1 January, so age 0
        is missing. An open age group holds many cohorts, so it is left out, with a warning.

    Source: IFORD, Les outils de l'analyse démographique.

    Example:
        Of the 500 people aged 40 on 1 January, 6 die before their birthday and 4 after it.

        >>> import xarray as xr
        >>> from interference import lexis
        >>> cells = {"triangle": ["lower", "upper"], "period": [2000], "age": [40, 41]}
        >>> deaths = xr.DataArray([[[5, 4]], [[6, 7]]], coords=cells)
        >>> people = xr.DataArray([[500, 480]], coords={"year": [2000], "age": [40, 41]})
        >>> lexis.perspective_quotients(deaths, people).sel(period=2000, age=41).item()
        0.02
    """
    events = joined(_of_cohorts(triangles), "period-cohort")
    risks = ratio(events, _cohort_sizes(population, events)[0], width)
    meaning = Meaning("events of a cohort in the year over its size on 1 January", "1")
    return describe(risks.rename("quotient"), {"quotient": meaning, "age": AGE_IN_YEAR})


@takes_tables(events=EVENTS, population=PEOPLE, immigrants=NAMED_EVENTS, emigrants=NAMED_EVENTS)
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
    """A cohort's probability of an event that ends the risk, such as death, between two birthdays.

    With 1 for the cohort's lower triangle, 2 for its upper one in the next year, and P its size on
    the 1 January between them:

        q = (D1 + D2) / (P + D1 + E1/2 - I1/2 + I2/2 - E2/2)

    Args:
        events: their numbers D, by `triangle`, `period` and single `age`.
        population: the people P on 1 January, by `year` and single `age`.
        immigrants, emigrants: their numbers I and E, laid out as the events. Any other way of
            entering or of leaving the population at risk counts as a migration.
        immigration_time, emigration_time: the time t of the calendar year, from 0 to 1, at which
            all such moves happen. The part of the year of age still to come is then 1 - t/2 in the
            lower triangle and (1 - t)/2 in the upper one, in place of a half.
        width: how many ages make a group, over which the quotients are chained. Groups start at
            its multiples.

    Returns:
        Probabilities by `cohort` and exact `age`; missing where a triangle is not observed. An open
        age group holds many cohorts, so it is left out, with a warning.

    Source: the course text on quotients with migration.

    Example:
        The text's own case is (589 + 563) / (288,000 + 589), or 3.99 per 1,000.

        >>> import xarray as xr
        >>> from interference import lexis
        >>> cells = {"triangle": ["lower", "upper"], "period": [2000, 2001], "age": [40]}
        >>> deaths = xr.DataArray([[[589], [0]], [[0], [563]]], coords=cells)
        >>> people = xr.DataArray([[288_000]], coords={"year": [2001], "age": [40]})
        >>> lexis.quotients(deaths, people).sel(cohort=1960, age=40).round(5).item()
        0.00399
    """
    events = _of_cohorts(events)
    first, second = halves(events)
    at_risk = on_labels_of(_cohort_sizes(population, events)[1], first) + first
    for sign, name, migrants, option, time in (
        (1, "immigrants", immigrants, "immigration_time", immigration_time),
        (-1, "emigrants", emigrants, "emigration_time", emigration_time),
    ):
        _require_time_of_year(option, time, name, migrants)
        if migrants is not None:
            migrants = _of_cohorts(migrants, name, events["age"].values[-1])
            lower, upper = (on_labels_of(half, at_risk) for half in halves(migrants))
            past, to_come = (0.5, 0.5) if time is None else (time / 2, (1 - time) / 2)
            at_risk = at_risk + sign * (to_come * of_next_year(upper) - past * lower)
    counted, at_risk = by_cohort(first + of_next_year(second)), by_cohort(at_risk)
    refuse(counted > at_risk, "There are more events than people at risk", "Check the counts.")
    single = ratio(with_widths_of(counted, events), at_risk)
    spared = in_groups(1 - single, width, np.multiply)
    risks = single if width == 1 else 1 - spared
    meaning = Meaning("probability of the event within the group of exact ages", "1")
    return describe(risks.rename("quotient"), {"quotient": meaning})


def _require_time_of_year(
    option: str, time: float | None, name: str, migrants: xr.DataArray | None
) -> None:
    if time is not None and migrants is None:
        raise InputError(
            f"The time of the {name} needs their numbers. Give `{name}=`, or leave out `{option}=`."
        )
    if time is not None and not (isinstance(time, Real) and 0 <= time <= 1):
        raise InputError(f"`{option}={time}` is not a time of the year. Give one from 0 to 1.")


def _of_cohorts(
    triangles: xr.DataArray, name: str = "events", oldest_needed: float = np.inf
) -> xr.DataArray:
    """The triangles that each belong to one cohort."""
    return without_open_group(checked_triangles(triangles, name), name, oldest_needed)


def _cohort_sizes(population: xr.DataArray, events: xr.DataArray) -> tuple[xr.DataArray, ...]:
    """At the start and at the end of each period, by the age reached in it."""
    people = in_single_years(population, "population", "year")
    people = without_open_group(people, "population", events["age"].values[-1])
    people = people.drop_vars("age_width", errors="ignore").rename(year="period")
    end = people.assign_coords(period=people["period"] - 1)
    return xr.align(people.shift(age=1), end, join="outer")

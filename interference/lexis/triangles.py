"""Events by Lexis triangle: counted from people's dates, and joined into the three shapes."""

from typing import Literal, get_args

import numpy as np
import xarray as xr

from interference.arguments import ByPerson, takes_tables
from interference.descriptions import Meaning, describe
from interference.errors import InputError
from interference.labels import (
    AGE_REACHED,
    listed,
    refuse,
    require_counts,
    require_dimensions,
    require_option,
)
from interference.lexis.inputs import EVENTS, TRIANGLES, in_single_years
from interference.lexis.open_group import without_open_group
from interference.lexis.ratios import of_next_year, with_widths_of
from interference.matching import on_one_grid

Shape = Literal["age-period", "age-cohort", "period-cohort"]

AGE_IN_YEAR = Meaning("age reached in the year, at the start of the group", "year")
_EVENTS_OF = {
    "age-period": "events by year and completed age",
    "age-cohort": "events of a cohort between two birthdays",
    "period-cohort": "events of a cohort in a year",
}


@takes_tables(born=ByPerson(), dates=ByPerson(columns=("date",)), weight=ByPerson())
def count_by_triangle(
    born: xr.DataArray, dates: xr.DataArray, weight: xr.DataArray | None = None
) -> xr.DataArray:
    """Count events by year, age and Lexis triangle, from each person's dates.

    An event on a birthday, or on 1 January, counts after it. People are matched by their labels,
    which must be the same in all the arguments, in any order.

    Args:
        born: each person's date of birth, as a decimal year, such as 1960.25.
        dates: the date of each person's event, as a decimal year, and missing if there was none.
            It may have more dimensions than `born`, such as the rank; all its events are counted.
        weight: each person's sampling weight; 1 by default.

    Returns:
        Events by `triangle`, `period` and completed `age`, from the first to the last that has any.

    Source: IFORD, Les outils de l'analyse démographique.

    Example:
        Two people die in mid-2000 aged 40: one after that year's birthday, and one before it.

        >>> import pandas as pd
        >>> from interference import lexis
        >>> deaths = lexis.count_by_triangle(pd.Series([1960.2, 1959.8]), pd.Series([2000.5] * 2))
        >>> deaths.sel(period=2000, age=40).to_series().to_dict()
        {'lower': 1.0, 'upper': 1.0}
    """
    given = {"dates": dates, "born": born, "weight": xr.DataArray(1) if weight is None else weight}
    for name, values in given.items():
        if foreign := [dimension for dimension in values.dims if dimension not in dates.dims]:
            raise InputError(
                f"{name} is by {listed(foreign)}, but dates is not. Give both for the same people, "
                "along a dimension of the same name."
            )
    dates, born, weights = (values.transpose(*dates.dims) for values in on_one_grid(given))
    require_counts(weights, "weight")
    happened = dates.notnull()
    refuse(
        (abs(dates) == np.inf) | (abs(born) == np.inf),
        "A date is infinite",
        "Leave it missing instead.",
    )
    refuse(happened & ~(born <= dates), "An event has no birth before it", "Correct the dates.")
    refuse(happened & weights.isnull(), "A weight is missing", "Give it.")
    if not happened.any():
        raise InputError("There is no event. Give the date of one at least.")
    birth, date, counted = (values.values[happened.values] for values in (born, dates, weights))
    # Rounding keeps an event on a birthday from falling just short of it.
    period, age = np.floor(date).astype(int), np.floor(np.round(date - birth, 9)).astype(int)
    upper = np.clip(period - age - np.floor(birth).astype(int), 0, 1)
    periods, ages = (np.arange(labels.min(), labels.max() + 1) for labels in (period, age))
    counts = np.zeros((2, periods.size, ages.size))
    np.add.at(counts, (upper, period - periods[0], age - ages[0]), counted)
    cells = {"triangle": TRIANGLES, "period": periods, "age": ages}
    events = xr.DataArray(counts, coords=cells, name="events")
    return describe(events, {"events": Meaning("events by Lexis triangle", "count")})


@takes_tables(triangles=EVENTS)
def regroup(triangles: xr.DataArray, shape: Shape) -> xr.DataArray:
    """Join Lexis triangles two by two, into squares or into the parallelograms of cohorts.

    Args:
        triangles: numbers of events, by `triangle`, `period` and single `age`.
        shape: "age-period" for a year and a completed age; "age-cohort" for a cohort between two
            birthdays; "period-cohort" for a cohort between two 1 January.

    Returns:
        Events by `period` and `age`, or for "age-cohort" by `cohort` and `age`. For
        "period-cohort" the age is the one reached in the year, which the coordinate
        lexis="age_reached" records. A cell is missing if one of its triangles is not observed.
        Only squares keep an open age group: it holds many cohorts, so the other two shapes leave
        it out, with a warning.

    Source: IFORD, Les outils de l'analyse démographique.

    Example:
        The cohort of 2000 has 30 infant deaths in 2000, and 8 in 2001 before its birthday.

        >>> import xarray as xr
        >>> from interference import lexis
        >>> cells = {"triangle": ["lower", "upper"], "period": [2000, 2001], "age": [0]}
        >>> deaths = xr.DataArray([[[30], [20]], [[10], [8]]], coords=cells)
        >>> lexis.regroup(deaths, "age-cohort").sel(cohort=2000, age=0).item()
        38.0
    """
    require_option("shape", shape, get_args(Shape))
    name, events = triangles.name or "events", checked_triangles(triangles, "events")
    if shape != "age-period":
        events = without_open_group(events, "events")
    meanings = {str(name): Meaning(_EVENTS_OF[shape], "count")}
    if shape == "period-cohort":
        meanings["age"] = AGE_IN_YEAR
    return describe(joined(events, shape).rename(name), meanings)


def checked_triangles(triangles: xr.DataArray, name: str) -> xr.DataArray:
    triangles = in_single_years(triangles, name, "period")
    require_dimensions(triangles, name, "triangle")
    return triangles


def halves(triangles: xr.DataArray) -> list[xr.DataArray]:
    """The lower triangles and the upper ones."""
    bare = triangles.drop_vars("age_width", errors="ignore")
    return [bare.sel(triangle=triangle, drop=True) for triangle in TRIANGLES]


def joined(triangles: xr.DataArray, shape: Shape) -> xr.DataArray:
    lower, upper = halves(triangles)
    if shape == "age-period":
        events = lower + upper
    elif shape == "age-cohort":
        events = by_cohort(lower + of_next_year(upper))
    else:
        before_birthday = upper.assign_coords(age=upper["age"] + 1).reindex(age=lower["age"])
        events = lower + before_birthday.where(lower["age"] > 0, 0)
        events = events.assign_coords(lexis=AGE_REACHED)
    return with_widths_of(events, triangles)


def by_cohort(values: xr.DataArray) -> xr.DataArray:
    """By `cohort` and `age`, from the period in which each cohort reaches each age."""
    periods, ages = values["period"].values, values["age"].values
    every = values.reindex(
        period=np.arange(periods[0] - np.ptp(ages), periods[-1] + np.ptp(ages) + 1)
    )
    cohorts = np.arange(periods[0] - ages[-1], periods[-1] - ages[0] + 1)
    cohort = xr.DataArray(cohorts, coords={"cohort": cohorts})
    return every.sel(period=cohort + values["age"], age=values["age"]).drop_vars("period")

"""Events over people: the mean population, the division, and groups of several ages."""

from numbers import Real

import numpy as np
import xarray as xr

from interference.errors import InputError, warn
from interference.groups import open_age
from interference.labels import per, refuse
from interference.matching import on_labels_of

# Dimensions that split a population, unlike a scenario or a draw, which each have the whole of it.
_PARTS = ("sex", "parity", "region")


def of_next_year(values: xr.DataArray) -> xr.DataArray:
    """Under each period, the values of the one after it."""
    return values.assign_coords(period=values["period"] - 1).reindex(period=values["period"])


def mean_population(population: xr.DataArray) -> xr.DataArray:
    """By period, from the 1 January that starts it and the one that ends it."""
    start = population.rename(year="period")
    return (start + of_next_year(start)) / 2


def ratio(events: xr.DataArray, people: xr.DataArray, width: int = 1) -> xr.DataArray:
    """On the labels of the events, and in groups of `width` ages."""
    for part in _PARTS:
        if people.sizes.get(part, 1) > 1 and part not in events.dims:
            warn(
                f"The people are by {part} but the events are not, so all the events are set "
                f"against each {part} alone. Sum the people over it, or select the one at risk."
            )
    people = on_labels_of(people.drop_vars("age_width", errors="ignore"), events)
    if people.isnull().all():
        raise InputError(
            "The people and the events have no cell in common. Give the population on 1 January of "
            "each year of the events, and of the next."
        )
    people = in_groups(with_widths_of(people, events), width, np.add)
    events = in_groups(events, width, np.add)
    refuse(
        (events > 0) & (people == 0),
        "There are events but nobody at risk",
        "Check the counts. Where there are very few people, as at the oldest ages, join the ages.",
    )
    return per(events, people)


def with_widths_of(values: xr.DataArray, model: xr.DataArray) -> xr.DataArray:
    """The values, which have the model's ages, with its `age_width` if it has one."""
    if "age_width" not in model.coords:
        return values
    return values.assign_coords(age_width=model["age_width"].variable)


def in_groups(values: xr.DataArray, width: int, combine: np.ufunc) -> xr.DataArray:
    """Single ages joined into groups that start at the multiples of `width`.

    A group that lacks an age is missing. An open group stays apart, and ends the one before it.
    """
    if not isinstance(width, Real) or not width >= 1 or width % 1 != 0:
        raise InputError(f"`width={width}` is not a number of ages. Give one such as 5.")
    if width == 1:
        return values
    ages, end = values["age"].values, open_age(values)
    starts, first, members = np.unique(
        np.where(ages < end, ages // int(width) * int(width), ages),
        return_index=True,
        return_counts=True,
    )
    widths = np.where(starts < end, np.minimum(width, end - starts), np.inf)
    joined = combine.reduceat(values.values.astype(float), first, values.get_axis_num("age"))
    groups = values.isel(age=first).copy(data=joined)
    groups = groups.assign_coords(age=starts, age_width=("age", widths))
    return groups.where(xr.Variable("age", (members == widths) | np.isinf(widths)))

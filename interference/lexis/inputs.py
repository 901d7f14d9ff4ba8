"""What the tables of events and of people must be like on the Lexis diagram."""

import numpy as np
import xarray as xr

from interference.arguments import Values
from interference.errors import InputError
from interference.groups import stated_widths
from interference.labels import require_completed_ages, require_counts, require_dimensions

TRIANGLES = ["lower", "upper"]

BY_CELL = ("period", "age", "triangle")
EVENTS = Values(by=BY_CELL, columns=("events", "deaths", "births", "marriages"))
# For an argument whose own name says which events they are.
NAMED_EVENTS = Values(by=BY_CELL, columns=("events",))
PEOPLE = Values(by=("year", "age"), columns=("population", "women"))


def require_lexis_table(values: xr.DataArray, name: str, time: str) -> None:
    """Counts by `time`, which is "period" for events and "year" for people, of whole squares."""
    require_dimensions(values, name, time)
    require_counts(values, name)
    if "cohort" in values.dims or ("cohort" in values.coords and not values["cohort"].ndim):
        raise InputError(
            f"{name}: it is by cohort, which would go unused. Give it by {time} and age"
            + (
                ', with the triangle "lower" where cohort = period - age.' * (time == "period")
                or "."
            )
        )
    if "triangle" not in values.coords and "triangle" not in values.dims:
        return
    if time == "year":
        raise InputError(
            f"{name}: it is by triangle. Give the people of 1 January, by year and age."
        )
    labels = sorted(map(str, values["triangle"].values.ravel()))
    if "triangle" not in values.dims or labels != TRIANGLES:
        raise InputError(
            f"{name}: its triangles must be labelled {' and '.join(TRIANGLES)}, but it has "
            f"{', '.join(labels[:3])}. Give both, as one holds only part of a year's events."
        )


def require_single_years(values: xr.DataArray, name: str, time: str) -> None:
    if np.any(values[time] % 1) or (time == "period" and np.any(stated_widths(values, time) > 1)):
        raise InputError(f"{name}: it is not in single years of time. Give each calendar year.")


def in_single_years(values: xr.DataArray, name: str, time: str) -> xr.DataArray:
    """By every completed age, up to an open group if there is one, and by single year."""
    require_dimensions(values, name, time, "age")
    require_lexis_table(values, name, time)
    require_completed_ages(values, name)
    require_single_years(values, name, time)
    ages, widths = values["age"].values, stated_widths(values)
    is_single = np.isnan(widths) | (widths == 1)
    if np.any(np.diff(ages) != 1) or ages[0] % 1 or not (is_single | _is_last_open(widths)).all():
        raise InputError(
            f"{name}: it is not in single years of age and time. Give every age, with 0 where "
            "there is none."
        )
    bare = without_labels_of_cells(values)
    if np.isnan(widths).all():
        return bare
    return bare.assign_coords(age_width=("age", np.append(np.ones(ages.size - 1), widths[-1])))


def without_labels_of_cells(values: xr.DataArray) -> xr.DataArray:
    """Only the labels along its other dimensions, such as `rank_width`, are kept."""
    of_cells = {"year", *BY_CELL}
    marks = {"lexis", "unit", *(f"{key}_width" for key in of_cells & set(values.dims))}
    return values.drop_vars(
        [
            key
            for key, labels in values.coords.items()
            if key not in values.dims
            and (key in marks or not labels.ndim or of_cells & set(labels.dims))
        ]
    )


def _is_last_open(widths: np.ndarray) -> np.ndarray:
    return np.asarray(np.isinf(widths) & (np.arange(widths.size) == widths.size - 1))

"""Checks on labelled input, and the words that messages use for a cell."""

from collections.abc import Collection
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from interference.errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

# The dimension along which people are followed.
CLOCKS = ("age", "duration")
# The label `lexis` of a table whose ages are those of the year's birthday.
AGE_REACHED = "age_reached"


def first_cell(flags: xr.DataArray) -> str:
    """The first true cell by its labels, `age 25, u 1, v 0`, and how many follow."""
    index = np.unravel_index(np.argmax(flags.values), flags.shape)
    labels = (flags[name].values[i] for name, i in zip(flags.dims, index, strict=True))
    place = ", ".join(f"{name} {label}" for name, label in zip(flags.dims, labels, strict=True))
    others = int(flags.sum()) - 1
    return (place or "the only cell") + f" (and {others} more)" * (others > 0)


def listed(labels: Collection[object]) -> str:
    """The first few labels, for a message."""
    return ", ".join(map(str, list(labels)[:6])) + ", ..." * (len(labels) > 6)


def refuse(broken: xr.DataArray, fault: str, remedy: str) -> None:
    if broken.any():
        raise InputError(f"{fault} at {first_cell(broken)}. {remedy}")


def require_option(option: str, choice: object, allowed: Collection[str]) -> None:
    if not isinstance(choice, str) or choice not in allowed:
        raise InputError(f"{option}: {choice!r} is not known. Choose {', '.join(allowed)}.")


def require_dimensions(array: xr.DataArray | xr.Dataset, name: str, *dimensions: str) -> None:
    if absent := [dimension for dimension in dimensions if dimension not in array.indexes]:
        remedy = (
            f"Select with a list, as in .sel({absent[0]}=[...]), which keeps the dimension."
            if absent[0] in array.coords
            else f"Give it by {', '.join(dimensions)}: in pandas, name its columns or its index so."
        )
        raise InputError(f"{name}: it has no labelled dimension {', '.join(absent)}. {remedy}")


def refuse_dimensions(array: xr.DataArray, name: str, *dimensions: str) -> None:
    for dimension in dimensions:
        if dimension in array.dims:
            raise InputError(
                f"{name}: it cannot be by {dimension}. Select one {dimension}, with drop=True."
            )


def require_variables(table: xr.Dataset, name: str, remedy: str, *variables: str) -> None:
    if absent := [variable for variable in variables if variable not in table.data_vars]:
        raise InputError(f"{name}: it has no {', '.join(absent)}. {remedy}")


def require_counts(values: xr.DataArray, name: str) -> None:
    refuse((values < 0) | np.isinf(values), f"{name}: it is negative or infinite", "Correct it.")


def require_quotients(values: xr.DataArray, name: str) -> None:
    remedy = "Give probabilities: divide quotients per 1,000 by 1,000."
    refuse((values < 0) | (values > 1), f"{name}: it is not between 0 and 1", remedy)


def clock_of(array: xr.DataArray | xr.Dataset, name: str) -> str:
    clock = next((clock for clock in CLOCKS if clock in array.dims), "age")
    require_dimensions(array, name, clock)
    return clock


def as_numbers(values: xr.DataArray, name: str) -> xr.DataArray:
    """As 64-bit numbers: narrower ones overflow, and pandas' own types have no NaN."""
    if isinstance(values.dtype, np.dtype) and values.dtype in (np.float64, np.int64):
        return values
    cells = np.asarray(values.values)
    if cells.dtype == object:
        cells = np.where(pd.isna(cells), np.nan, cells)
        are_numbers = all(isinstance(cell, Real | Decimal | np.bool_) for cell in cells.flat)
    else:
        are_numbers = cells.dtype.kind in "biuf"
    if not are_numbers:
        raise InputError(
            f"{name} is not a column of numbers. Give numbers only, with times in years, and NaN "
            "where one is missing."
        )
    return values.copy(data=cells.astype(np.int64 if cells.dtype.kind in "iu" else float))


def is_by_age_reached(table: xr.DataArray | xr.Dataset) -> bool:
    return "lexis" in table.coords and AGE_REACHED in table["lexis"].values.ravel().tolist()


def require_completed_ages(table: xr.DataArray | xr.Dataset, name: str) -> None:
    if is_by_age_reached(table):
        raise InputError(
            f'{name}: it is by the age reached in the year (lexis="{AGE_REACHED}"), which is half '
            "a year from the completed age that is needed here. Give it by completed age."
        )


def per(events: xr.DataArray, people: xr.DataArray) -> xr.DataArray:
    """A rate or a quotient. It is missing where nobody is at risk."""
    return events / people.where(people > 0)

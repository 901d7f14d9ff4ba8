"""Which columns of a given life table it is built on, and whether they can be believed."""

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.grid import Floats
from intergen.core.validators import refuse_where
from intergen.demography.age_groups import age_widths, closed_widths
from intergen.demography.plausibility import require_survivors_never_rise
from intergen.demography.time_series import by_age_reached
from intergen.errors import InputError

# The column to build on, by preference, and the others that add to it. A producer's own Lx is best.
MEASURES = {"Lx": ("lx",), "mx": ("ax",), "qx": ("ax", "ex"), "lx": ("ax", "ex")}


def as_columns(mortality: xr.Dataset | xr.DataArray) -> xr.Dataset:
    if isinstance(mortality, xr.DataArray):
        return mortality.to_dataset(name=mortality.name or "unnamed")
    return mortality


def life_table_columns(table: xr.Dataset, name: str) -> xr.Dataset:
    """The columns that the table is built on, the main one first, with age last."""
    validators.require_dimension(table, "age", name)
    if "Tx" in table and {"qx", "lx"} & {*table} and not {"Lx", "mx", "ex"} & {*table}:
        table = table.assign(ex=_life_expectancy_from_years_left(table))
    measure = next((key for key in MEASURES if key in table), None)
    if measure is None:
        raise InputError(
            f"{name}: it holds none of mx, qx, lx and Lx. Name the values after their column of "
            'the life table, as in rates.rename("mx").'
        )
    if by_age_reached(table) and measure != "Lx":
        return _from_ages_reached(table, measure, name)
    keys = [measure, *(key for key in MEASURES[measure] if key in table)]
    arrays = xr.broadcast(*(table[key] for key in keys))
    return xr.Dataset(dict(zip(keys, arrays, strict=True))).transpose(..., "age")


def _from_ages_reached(table: xr.Dataset, measure: str, name: str) -> xr.Dataset:
    """By age reached, as INSEE gives them, quotients run from one 1 January to the next.

    So 1 - q is a survival ratio, and its product is Lx. A newborn has half a year to go.
    """
    ages, values = table["age"].values, table[measure].drop_vars("lexis").transpose(..., "age")
    if ages[0] != 0 or np.any(np.diff(ages) != 1):
        raise InputError(f"{name}: by age reached, every single age from 0 is needed. Give them.")
    require_valid_columns(values.to_dataset(name=measure), np.ones(ages.size), name)
    if measure == "lx":
        alive = values.values[..., 1:] / values.values[..., :1]
    elif measure == "qx":
        alive = np.cumprod(1 - values.values, axis=-1)
    else:
        alive = np.exp(-np.cumsum(values.values * np.where(ages == 0, 0.5, 1), axis=-1))
    values = values.isel(age=slice(alive.shape[-1])).copy(data=alive)
    return values.assign_coords(age_width=("age", np.ones(alive.shape[-1]))).to_dataset(name="Lx")


def group_widths(given: xr.Dataset, name: str) -> Floats:
    """The widths of the groups, settling whether an unmarked last one is open."""
    widths = age_widths(given, name)
    if widths.size < 2:
        raise InputError(f"{name}: there is one age group only. Give the whole life table.")
    measure = next(iter(given.data_vars))
    values = given[measure].values
    # From lx, nothing tells how many outlive the last age. From ex, all that they live is known.
    if measure == "lx" or ("ex" in given and given["ex"].isel(age=-1).notnull().any()):
        widths[-1] = np.inf
    elif np.isnan(widths[-1]):
        is_open = (
            measure == "mx"
            or (measure == "qx" and np.any(values[..., -1] == 1))
            or (measure == "Lx" and np.any(values[..., -1] > values[..., -2]))
        )
        widths[-1] = np.inf if is_open else closed_widths(given, name)[-1]
    return widths


def require_valid_columns(given: xr.Dataset, widths: Floats, name: str) -> None:
    for key, values in given.data_vars.items():
        validators.require_not_negative(values, f"{name}, {key}")
    width = xr.DataArray(widths, coords={"age": given["age"].values})
    if "mx" in given:
        rates = given["mx"].sel(age=slice(1, 59))  # Real rates pass 1 only in infants and the old.
        remedy = "Give deaths per person and year: divide rates per 1,000 by 1,000."
        validators.require_probability(rates, f"{name}, mx", remedy)
    if "qx" in given:
        remedy = "Give probabilities: divide quotients per 100,000 by 100,000."
        validators.require_probability(given["qx"], f"{name}, qx", remedy)
    if "ax" in given:
        fault, remedy = "{value} years is more than the age group holds", "Correct it."
        refuse_where(given["ax"] > width, given["ax"], f"{name}, ax", fault, remedy)
    if "ex" in given:
        fault, remedy = "{value} is not a life expectancy", "Give it in years."
        refuse_where(given["ex"] > 150, given["ex"], f"{name}, ex", fault, remedy)
    if "lx" in given:
        require_survivors_never_rise(given["lx"], f"{name}, lx")
        first = given["lx"].isel(age=[0])
        refuse_where(first == 0, first, f"{name}, lx", "nobody is alive", "Start from the radix.")
    if "Lx" in given:
        require_survivors_never_rise(given["Lx"] / width, f"{name}, Lx")


def _life_expectancy_from_years_left(table: xr.Dataset) -> xr.DataArray:
    """Tx over lx. Without lx, that follows from the years lived in the group before, and its qx."""
    years = table["Tx"]
    if "lx" in table:
        survivors = table["lx"]
    else:
        width, dying = table["age"].shift(age=-1) - table["age"], table["qx"]
        at_start = (years - years.shift(age=-1)) / (width * (1 - dying / 2))
        survivors = (at_start * (1 - dying)).shift(age=1)
    return years / survivors.where(survivors > 0)

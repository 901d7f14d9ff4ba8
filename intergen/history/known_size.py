"""What is known of the size of a population that migrants join."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import TOLERANCE, on_grid, regular_labels, whole_steps
from intergen.core.option_use import put_to_use
from intergen.core.wording import describe_labels, describe_span, number
from intergen.demography.age_groups import age_widths, closed_widths
from intergen.demography.census import at_date, in_model_groups, with_absent_ages
from intergen.demography.migrant_numbers import Grid, Migrants
from intergen.demography.sexes import SEXES
from intergen.errors import InputError


@dataclass(frozen=True)
class Size:
    """At one date. Arrays by sex and age have the model's groups, and then an open one."""

    name: str
    date: int  # In steps from the first.
    weights: xr.DataArray  # How often the people of each sex and age count
    total: xr.DataArray  # in this number.
    counts: xr.DataArray | None = None  # The cohorts that a census has by themselves.


def known_size(
    migrants: Migrants,
    grid: Grid,
    total: xr.DataArray | float | None,
    population: xr.DataArray | None,
) -> Size | None:
    """A crude rate needs none, though it too is shared among a census's own cohorts."""
    if population is not None:
        return _of_census(population, grid, by_cohort=True)
    if migrants.is_crude_rate:
        return None
    if total is None:
        raise InputError(
            f"{migrants.name}: these are numbers of migrants, so the population's size is needed "
            f"too. Pass `total=` for {number(grid.dates[-1])}, or give a census, or give rates."
        )
    put_to_use("total")
    if isinstance(total, xr.DataArray) and "age" in total.dims:
        return _of_census(total, grid, by_cohort=False)
    people = xr.DataArray(total).reset_coords(drop=True).astype(float)
    validators.refuse_where(
        ~((people > 0) & (people < np.inf)),
        people,
        "total",
        "{value} is not a number of people",
        "Give one above 0.",
    )
    if extra := {"sex", "year", "period"} & {*people.dims}:
        raise InputError(f"total: it is by {min(extra)}. Give one number, or a census by age.")
    whom = "women and men" if len(grid.sexes) > 1 else "women"
    assume(f"The migrants are set against a total of {whom} in {number(grid.dates[-1])}.")
    return Size("total", grid.periods, _weights(grid, grid.sexes, grid.groups - 1), people)


def _of_census(census: xr.DataArray, grid: Grid, by_cohort: bool) -> Size:
    name = validators.source_name(census, "population")
    date = _last_date_inside(census, grid, name)
    people = with_absent_ages(at_date(census, grid.dates[date], name), name)
    validators.require_not_negative(people, name)
    if "sex" not in people.coords and len(grid.sexes) > 1:
        assume_aloud(
            f"{name}: it has no sex, so the migrants are set against it as women alone. If it "
            "counts both sexes, write total in a column sex."
        )
    if "sex" not in people.dims:
        people = people.expand_dims("sex" if "sex" in people.coords else {"sex": SEXES[:1]})
    held = people["sex"].values.tolist()
    sexes = [sex for sex in grid.sexes if sex in held] or [sex for sex in held if sex == "total"]
    if not sexes:
        raise InputError(f"{name}: it has no women. Give them, or both sexes together.")
    people = people.sel(sex=sexes)
    assume(f"The migrants are set against {name} in {number(grid.dates[date])}.")
    if by_cohort and sexes != ["total"]:
        like = xr.DataArray(
            np.zeros(grid.groups - 1), {"age": regular_labels(0, grid.step, grid.groups - 1)}
        )
        counts = in_model_groups(people, like, name, last_is_open=True).groups
        counts = counts.assign_coords(sex=sexes).reindex(sex=grid.sexes).pad(age=(0, 1))
        counts = counts.drop_vars("age")
        return Size(name, date, counts.notnull() * 1.0, counts.sum(["sex", "age"]), counts)
    # The last group may be open, so the people under it are what is matched.
    ages = people["age"].values
    ends = [
        *ages,
        *[ages[-1] + closed_widths(people, name)[-1]]
        * int(np.isfinite(age_widths(people, name)[-1])),
    ]
    inside = [whole_steps(age, grid.step) for age in ends if on_grid(age, grid.step)]
    groups = max(group for group in inside if group < grid.groups)
    young = people.isel(age=ages < (groups - TOLERANCE) * grid.step)
    validators.require_complete(young, name)
    total = young.sum(["sex", "age"]).reset_coords(drop=True)
    validators.refuse_where(total == 0, total, name, "there is nobody", "Check the file.")
    return Size(name, date, _weights(grid, sexes, groups), total)


def _weights(grid: Grid, sexes: list[str], groups: int) -> xr.DataArray:
    """Where the men are not followed, they are taken to be as many as the women."""
    each = [
        len(SEXES) / len(grid.sexes) if sexes == ["total"] else sex in sexes for sex in grid.sexes
    ]
    return xr.DataArray(np.outer(each, np.arange(grid.groups) < groups) * 1.0, dims=("sex", "age"))


def _last_date_inside(census: xr.DataArray, grid: Grid, name: str) -> int:
    """A census with no date is of the last."""
    if "year" not in census.coords:
        return grid.periods
    years = np.atleast_1d(census["year"].values)
    counted = (np.abs(grid.dates[:, None] - years) < TOLERANCE).any(axis=-1)
    if not counted.any():
        raise InputError(
            f"{name}: it is for {describe_labels(np.sort(years))}, but the rates cover "
            f"{describe_span(*grid.dates[[0, -1]])} in steps of {number(grid.step)}. Give the "
            "population of a date on which one of their periods ends."
        )
    return int(np.flatnonzero(counted)[-1])

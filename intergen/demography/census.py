"""A counted population, at the model's date and in the model's age groups."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume_aloud, assumptions_of, record, warn
from intergen.core.batches import align_batches
from intergen.core.grid import (
    TOLERANCE,
    Labels,
    regular_labels,
    whole_steps,
)
from intergen.core.validators import source_name
from intergen.core.wording import describe_labels, number
from intergen.demography.age_groups import (
    age_step,
    age_widths,
    closed_widths,
    groups_fit,
    join_groups,
    labelled_widths,
    require_ages_from_birth,
    uncovered_spans,
)
from intergen.demography.plausibility import require_counts_not_rates
from intergen.errors import InputError

_CROWD, _CROWD_SHARE = 50, 0.02  # Women of one parity, and their share in their age group.


def own_date(population: xr.DataArray | None) -> float | None:
    """The date of a population that has just one, as a label or along `year`."""
    if population is None or "year" not in population.coords or population["year"].size != 1:
        return None
    return float(population["year"].item())


def at_date(
    population: xr.DataArray, year: float | None, name: str, *, by_parity: bool = False
) -> xr.DataArray:
    """The people of one year, in order of age."""
    population = validators.sorted_by_label(population, name)
    validators.require_dimension(population, "age", name)
    require_ages_from_birth(population["age"].values, name)
    require_counts_not_rates(population, name, "people")
    if "parity" in population.dims and not by_parity:
        population = population.sum("parity", skipna=False, keep_attrs=True)
    elif "parity" in population.coords and "parity" not in population.dims:
        assume_aloud(f"{name}: those of parity {population['parity'].item()} stand for everyone.")
    if "year" not in population.dims:
        return _labelled_once(population, year, name)
    return population.isel(year=_position_of(population["year"].values, year, name))


def _position_of(years: Labels, year: float | None, name: str) -> int:
    if year is None and years.size == 1:
        return 0
    matches = np.flatnonzero(np.abs(years - (np.nan if year is None else year)) < TOLERANCE)
    if matches.size == 0:
        wanted = "has no date" if year is None else f"is for {number(year)}"
        raise InputError(
            f"{name}: it has the years {describe_labels(np.sort(years))}, but the structure "
            f"{wanted}. Pass one of them as `year=`."
        )
    return int(matches[0])


def _labelled_once(population: xr.DataArray, year: float | None, name: str) -> xr.DataArray:
    """A date that `sel` has left as a label still counts."""
    date = own_date(population)
    if year is None or date is None or abs(date - year) < TOLERANCE:
        return population
    # A model's structure, such as a stable one, may well be tried at another date.
    if str(population.name).startswith("share"):
        assume_aloud(f"{name}: the structure of {number(date)} stands for {number(year)}.")
        return population
    raise InputError(
        f"{name}: it is the population of {number(date)}, but that of {number(year)} is needed. "
        f'Pass `year={number(date)}`, or drop its date with .drop_vars("year").'
    )


@dataclass(frozen=True)
class Census:
    """People in the model's age groups, as far as they were counted in them."""

    name: str
    groups: xr.DataArray  # Missing from `open_from` on.
    open_from: int  # The position of the first group that is not counted by itself.
    rest: xr.DataArray  # Everyone older. It is missing if the table just stops.

    def require_complete(self) -> None:
        validators.require_complete(self.groups.isel(age=slice(self.open_from)), self.name)


def in_model_groups(
    people: xr.DataArray, like: xr.DataArray, name: str, *, last_is_open: bool
) -> Census:
    """Join a table's groups into the ages of `like`, whose batch it shares. A blank stays missing.

    `last_is_open` decides for a last group whose label does not say.
    """
    validators.require_not_negative(people, name)
    step, model_ages = age_step(like["age"].values, "history"), like["age"].values
    ages, widths = people["age"].values, closed_widths(people, name)
    stated = age_widths(people, name)[-1]
    is_open = bool(np.isinf(stated) or (np.isnan(stated) and last_is_open))
    end = ages[-1] + (0 if is_open else widths[-1])
    open_from = min(whole_steps(end, step), model_ages.size)
    young = ages < (open_from - TOLERANCE) * step
    if open_from == 0 or not groups_fit(ages[young], widths[young], step):
        widest = number(widths.max())
        raise InputError(
            f"{name}: its age groups of up to {widest} years do not fit into the model's groups of "
            f"{number(step)}. Build the History from its rates with `step={widest}`, give the "
            "population in finer groups, or graduate it."
        )
    people = align_batches({"the history": like, name: people.astype(float)})[name]
    groups = join_groups(people, regular_labels(0, step, open_from + 1), step)
    groups = groups.assign_coords(age=model_ages[:open_from]).reindex(age=model_ages)
    rest = people.reset_coords(drop=True).isel(age=~young).sum("age")
    return Census(name, groups, open_from, rest.where(is_open or open_from == model_ages.size))


def spread_by(census: Census, survivors: xr.DataArray) -> xr.DataArray:
    """People in every group, with an open one that starts early shared out by `survivors`."""
    census.require_complete()
    ages = survivors["age"].values
    if census.open_from == ages.size:
        return census.groups
    first, oldest = number(ages[census.open_from]), number(2 * ages[-1] - ages[-2])
    if census.rest.isnull().any():
        raise InputError(
            f"{census.name}: it stops at age {first}, but the model runs to {oldest}. Add the "
            f"older ages, mark the last group as open with a +, or pass `oldest_age={first}`."
        )
    assume_aloud(
        f"{census.name}: the open group {first}+ is spread up to age {oldest} in proportion to "
        "each cohort's survival.",
    )
    weights = survivors.reset_coords(drop=True) * (np.arange(ages.size) >= census.open_from)
    return census.groups.fillna(0) + census.rest * divide_or_zero(weights, weights.sum("age"))


def with_absent_ages(population: xr.DataArray, name: str) -> xr.DataArray:
    """The table with a missing value for each age group that has no row."""
    population = validators.sorted_by_label(population, name)
    validators.require_dimension(population, "age", name)
    ages = population["age"].values
    if ages.size < 2:
        return population
    widths = labelled_widths(population)
    groups = dict(zip(ages, widths, strict=True))
    for first, end in [(0, ages[0]), *uncovered_spans(population)]:
        # The groups put in are like the one that follows them, or else like the one before.
        width = widths[min(np.searchsorted(ages, end), ages.size - 2)]
        cuts = np.arange(whole_steps(first, width), end / width - TOLERANCE) * width
        bounds = np.append(np.maximum(cuts, first), end)
        groups |= zip(bounds[:-1], np.diff(bounds), strict=True)
    every = np.array(sorted(groups)).astype(ages.dtype)
    filled = population.drop_vars("age_width", errors="ignore").reindex(age=every)
    return filled.assign_coords(age_width=("age", [groups[age] for age in sorted(groups)]))


def date_of(population: xr.DataArray, year: float | None) -> float:
    """The date asked for, which the population must have, or else its last."""
    name = source_name(population, "population")
    if "year" in getattr(population, "dims", ()) and year is not None:
        _position_of(population["year"].values, year, name)
    if year is not None:
        return year
    if "year" not in getattr(population, "coords", ()):
        raise InputError(f"{name}: it has no date. Pass `year=`.")
    return float(population["year"].max())


def with_absent_parities(census: xr.DataArray) -> xr.DataArray:
    """With 0 for the parities that an age has no row for, as a plain count leaves those out.

    A cell stays missing if so many women are on both sides of it that it cannot be empty.
    """
    if "parity" not in census.dims or "age" not in census.dims:
        return census
    highest = census["parity"].where(census.notnull()).max("parity")
    crowded = (census >= _CROWD) & (census >= _CROWD_SHARE * census.sum("parity"))
    lost = crowded.shift(parity=1, fill_value=True) & crowded.shift(parity=-1, fill_value=False)
    absent = census.isnull() & census.notnull().any("parity") & ~lost
    if not absent.any():
        return census
    filled = census.copy(data=census.where(~absent, 0).values)
    if "sex" in census.dims:  # Men's parity is never used.
        absent = absent & (census["sex"] != "male")
    if not absent.any():
        return filled
    ages = np.sort(census["age"].values[absent.any([*{*absent.dims} - {"age"}]).values])
    name = source_name(census, "population")
    note = f"{name}: nobody has the parities left blank at the ages {describe_labels(ages)}."
    if ages[-1] >= 30 or (absent & (census["parity"] < highest)).any():
        warn(note)
    return filled.assign_attrs(record([*assumptions_of(census), note]))

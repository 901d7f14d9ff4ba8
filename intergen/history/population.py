"""A counted population, at the model's date and in the model's age groups."""

import numpy as np
import xarray as xr

from intergen.errors import InputError
from intergen.history import checks
from intergen.history.age_groups import age_widths, closed_widths, groups_fit, join_groups
from intergen.history.assumptions import assume_aloud
from intergen.history.dataset import align_batches
from intergen.history.grid import (
    TOLERANCE,
    age_step,
    describe_labels,
    describe_span,
    number,
    on_grid,
    regular_labels,
    require_ages_from_birth,
)


def at_date(population: xr.DataArray, year: float | None, name: str) -> xr.DataArray:
    """The people of one year and of all parities, in order of age."""
    population = checks.sorted_by_label(population, name)
    checks.require_dimension(population, "age", name)
    require_ages_from_birth(population["age"].values, name)
    if "parity" in population.dims:
        population = population.sum("parity", skipna=False, keep_attrs=True)
    if "year" not in population.dims:
        return population
    years = population["year"].values
    if year is None and years.size == 1:
        return population.isel(year=0)
    matches = np.flatnonzero(np.abs(years - (np.nan if year is None else year)) < TOLERANCE)
    if matches.size == 0:
        wanted = "has no date" if year is None else f"is for {number(year)}"
        raise InputError(
            f"{name}: it has the years {describe_labels(np.sort(years))}, but the structure "
            f"{wanted}. Pass one of them as `year=`."
        )
    return population.isel(year=matches[0])


def in_model_groups(
    people: xr.DataArray, survivors: xr.DataArray, name: str, assumptions: list[str]
) -> xr.DataArray:
    """People in the age groups of `survivors`, which spread an open group that starts early."""
    step = age_step(survivors["age"].values, "history")
    bounds = regular_labels(0, step, survivors.sizes["age"] + 1)
    ages, widths = people["age"].values, closed_widths(people, name)
    if np.isinf(age_widths(people, name)[-1]):
        widths[-1] = np.inf
    kept = ages < bounds[-1] - TOLERANCE * step
    people, ages, widths = people.isel(age=kept), ages[kept], widths[kept]
    checks.require_complete(people, name)
    checks.require_not_negative(people, name)
    if not groups_fit(ages, widths, step) or not (
        np.isfinite(widths[-1]) or on_grid(ages[-1], step)
    ):
        widest = number(widths[np.isfinite(widths)].max())
        raise InputError(
            f"{name}: its age groups of up to {widest} years do not fit into the model's groups of "
            f"{number(step)}. Pass `step={widest}`, or give the population in finer groups."
        )
    if (end := ages[-1] + widths[-1]) < bounds[-1] - TOLERANCE * step:
        raise InputError(
            f"{name}: it stops at age {number(end)}, but the model runs to {number(bounds[-1])}. "
            f"Add the ages {describe_span(end, bounds[-1])}, mark the last group as open "
            f"({number(ages[-1])}+), or pass `oldest_age={number(end)}`."
        )
    people = align_batches({"the history": survivors, name: people.astype(float)})[name]
    if np.isfinite(end):
        return join_groups(people, bounds, step)

    assume_aloud(
        assumptions,
        f"{name}: the open group {number(ages[-1])}+ is spread up to age {number(bounds[-1])} in "
        "proportion to each cohort's survival.",
    )
    joined = join_groups(people, bounds[bounds < ages[-1] + 1.5 * step], step)
    weights = survivors.reset_coords(drop=True).isel(age=slice(joined.sizes["age"] - 1, None))
    spread = joined.isel(age=-1, drop=True) * weights / weights.sum("age")
    return xr.concat([joined.isel(age=slice(-1)), spread], "age").transpose(..., "age")

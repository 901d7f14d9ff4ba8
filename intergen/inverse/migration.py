"""Net migration between censuses, as what fertility and survival leave unexplained."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import Floats, Labels, positions
from intergen.core.results import Meaning, returns
from intergen.core.validators import AnyTable
from intergen.core.wording import number
from intergen.demography.age_groups import labelled_widths
from intergen.demography.census import Census
from intergen.demography.cohort_component import Components, Moves
from intergen.demography.migrant_numbers import Grid
from intergen.demography.migration_patterns import family_schedule
from intergen.demography.migration_series import IN_PEOPLE
from intergen.demography.several_censuses import censuses_between, require_whole_steps_apart
from intergen.demography.time_series import AGE_REACHED
from intergen.errors import InputError
from intergen.matrices.window import open_window
from intergen.projection.start import (
    grid_of,
    on_dates,
    starting_people,
    window_between,
    with_open_group,
)
from intergen.projection.steps import components_of

VARIABLES = {
    "migrants": Meaning("net migrants in the period, by their age group at its end", "count"),
    "population": Meaning("people", "count"),
    "counted": Meaning("whether the date is that of a census"),
}
# Beside the family pattern, whose peak is 0.03, a weight for moves and errors at every age.
_AT_ANY_AGE = 0.005
# Migrants' births move the residual of the cohorts born since the census, so it takes a few rounds.
_MOST_ROUNDS = 200
_HARMLESS_OPEN_AGE, _DOUBTFUL_SHARE = 100, 0.03


@returns(VARIABLES)
def infer_migration(
    history: xr.Dataset,
    population: AnyTable | Sequence[AnyTable],
    year: float | None = None,
    to: float | None = None,
    *,
    backfill: bool = False,
    hold: bool = False,
) -> xr.Dataset:
    """Net migrants between each census and the next, and the populations in between.

    What a cohort has gained or lost, beyond its births and deaths, is spread over the years between
    the two counts, more of it at the ages at which people move. It also holds the errors of the
    censuses and of the rates.

    Args:
        history: a History, as `from_rates` builds it. Any batch is carried through.
        population: two censuses or more, by `year` and `age`. Those with different age groups
            come as a list of tables. Men are included if the History has male survival.
        year: the date of the first census to use; by default the population's first.
        to: the date of the last; by default the population's last.
        backfill: hold the History's first rates for the years before it starts.
        hold: keep the History's last rates for the years after it ends.

    Returns:
        A Dataset of `migrants` (period, sex, age), by their age group at the end of the period;
        `population` (year, sex, age); and `counted` (year), which is true at the censuses. Given
        these migrants, `project` leads from the first census to each of the others.

    Example:
        >>> import intergen
        >>> history = intergen.load_example("india")
        >>> census = intergen.example_population("india")
        >>> migrants = intergen.infer_migration(history, census, 2000, 2020)["migrants"]
        >>> people = intergen.project(history, census, 2000, 2020, migrants=migrants)["population"]
        >>> print(f"{people.sel(year=2020).sum() / census.sel(year=2020).sum():.6f}")
        1.000000
    """
    tables = censuses_between(population, year, to)
    name, dates = tables[0].attrs["source"], np.array([float(one["year"]) for one in tables])
    step = open_window(history, None).step
    require_whole_steps_apart(tables, step)
    window = window_between(history, dates[0], dates[-1], backfill=backfill, hold=hold)
    censuses = []
    for date, table in zip(dates, tables, strict=True):
        window, census = starting_people(window, _in_its_own_groups(table), date)
        census.require_complete()
        censuses.append(census)
    grid = grid_of(window, censuses[0])
    rates = components_of(window, grid.groups - 1, len(grid.sexes))
    people, migrants = [with_open_group(window, censuses[0])[..., None, :]], []
    _require_the_same_sexes(censuses, dates)
    bounds = pairwise(positions(dates - dates[0], step))
    for (first, end), census in zip(bounds, censuses[1:], strict=True):
        if census.rest.isnull().any():
            raise InputError(
                f"{name}: it stops at age {number(census.open_from * step)}. Add the older ages, "
                "or mark the last group as open with a +."
            )
        between = rates.between(first, end)
        moved, course = _residuals(
            between, people[-1][..., -1, :], with_open_group(window, census), name
        )
        migrants.append(moved)
        people.append(course[..., 1:, :])
    _warn_of_the_open_group(censuses, migrants, grid)
    changes = {
        year for one in tables for year in np.atleast_1d(one.attrs.get("territorial_changes", []))
    }
    for change in sorted(year for year in changes if dates[0] < year <= dates[-1]):
        assume_aloud(
            f"{name}: the territory changed on 1 January {change}, and its people count as "
            "migrants. Take the censuses on either side of it apart, with `year=` and `to=`."
        )
    if "migration" in window.history:
        assume("These migrants come on top of the History's own rates of migration.")
    assume("Net migrants are residuals: they also hold the errors of the censuses and the rates.")
    variables = {
        "migrants": (("period", "sex", "age"), np.concatenate(migrants, -2).swapaxes(-3, -2)),
        "population": (("year", "sex", "age"), np.concatenate(people, -2).swapaxes(-3, -2)),
    }
    result = on_dates(window, grid, variables)
    result["counted"] = ("year", np.isclose(grid.dates[:, None], dates).any(axis=-1))
    widths = ("period", np.full(grid.periods, step))
    return result.assign_coords(period_width=widths, unit=IN_PEOPLE, lexis=AGE_REACHED)


def _in_its_own_groups(census: xr.DataArray) -> xr.DataArray:
    """Where a census has no oldest ages and another has, its own last group is open."""
    known = np.flatnonzero(census.notnull().any([key for key in census.dims if key != "age"]))
    if known[-1] == census.sizes["age"] - 1:
        return census
    assume_aloud(
        f"{census.attrs['source']}: in {number(census['year'])} its last group is taken as open, "
        f"{number(census['age'][known[-1]])}+."
    )
    widths = np.append(labelled_widths(census)[: known[-1]], np.inf)
    return census.isel(age=slice(known[-1] + 1)).assign_coords(age_width=("age", widths))


def _require_the_same_sexes(censuses: list[Census], dates: Labels) -> None:
    for census, date in zip(censuses, dates, strict=True):
        if census.groups.sizes["sex"] < max(one.groups.sizes["sex"] for one in censuses):
            raise InputError(
                f"{census.name}: the census of {number(date)} has no men, and others have. Add "
                "them, or leave out `male_mortality=`."
            )


def _warn_of_the_open_group(censuses: list[Census], migrants: list[Floats], grid: Grid) -> None:
    """It dies like a stationary population's, which is too fast where the old are growing."""
    shortest = min(censuses, key=lambda census: census.open_from)
    open_from = shortest.open_from
    if open_from * grid.step >= _HARMLESS_OPEN_AGE:
        return
    doubtful = 0.0
    for moved in migrants:
        ends_in = np.arange(grid.groups) + np.arange(moved.shape[-2])[::-1, None]
        doubtful = doubtful + (moved * (ends_in >= open_from)).sum()
    every = sum(np.abs(moved.sum(axis=-2)).sum() for moved in migrants)
    if abs(doubtful) > _DOUBTFUL_SHARE * every:
        total = sum(moved.sum() for moved in migrants)
        assume_aloud(
            f"{shortest.name}: of {total:+,.0f} net migrants, {doubtful:+,.0f} are in "
            f"cohorts that end in the open group {number(open_from * grid.step)}+. Its deaths are "
            "only roughly known, so many of these may be no migrants. Without them there are "
            f"{total - doubtful:+,.0f}. "
            "Give the censuses to older ages if you can."
        )


def _residuals(
    rates: Components, start: Floats, counted: Floats, name: str
) -> tuple[Floats, Floats]:
    """The migrants by (..., sex, period, age) that lead from `start` to `counted`, and the people.

    m[t, a] = c[k] w[t, a], where k is the counted group in which that cohort ends.
    """
    periods, groups = rates.survival.shape[-2:]
    last = min(groups, counted.shape[-1]) - 1
    ends_in = np.minimum(np.arange(groups) + np.arange(periods)[::-1, None], last)

    def grouped(people: Floats) -> Floats:
        return np.add.reduceat(people, np.arange(last + 1), axis=-1)

    closed = rates.run(start, Moves.by_age_at_end(np.zeros((periods, groups))))
    weights = _weights(rates, closed.people[..., 1:, :], ends_in == last)
    # What one unit of each c adds to its own cohort by the end, apart from any births.
    barren = replace(rates, early=0 * rates.early, late=0 * rates.late)
    gain = grouped(barren.run(0 * start, Moves.by_age_at_end(weights)).people[..., -1, :])
    wanted, course, moved = grouped(counted), closed, 0 * weights
    for _ in range(_MOST_ROUNDS):
        lacking = wanted - grouped(course.people[..., -1, :])
        if np.all(np.abs(lacking) <= 1e-13 * wanted + 1e-14 * wanted.max(axis=-1, keepdims=True)):
            return moved, np.maximum(course.people, 0)
        moved = moved + divide_or_zero(lacking, gain)[..., ends_in] * weights
        course = rates.run(start, Moves.by_age_at_end(moved))
    raise InputError(
        f"{name}: no migration leads from one census to the next. Check that both are in persons, "
        "and the unit of the rates."
    )


def _weights(rates: Components, people: Floats, ends_open: np.ndarray) -> Floats:
    """Cohorts that end in one open group share its residual by their size."""
    by_age = family_schedule(np.maximum(rates.ages, rates.ages[1] / 4)) + _AT_ANY_AGE
    size = people + 1e-12 * people.max(axis=(-2, -1), keepdims=True)
    return np.where(ends_open, size, by_age)

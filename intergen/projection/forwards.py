"""Cohort-component projection."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from intergen.core.assumptions import assume, assume_aloud, inherit
from intergen.core.batches import align_batches
from intergen.core.grid import Floats
from intergen.core.results import Meaning, returns
from intergen.core.validators import AnyTable
from intergen.core.wording import number
from intergen.demography import ranks
from intergen.demography.census import date_of
from intergen.demography.cohort_component import ChildrenBrought, Components, Course, Moves
from intergen.demography.migrant_numbers import Grid, Migrants, refuse_pattern
from intergen.demography.migration_series import counts_people
from intergen.demography.open_course import (
    in_persons,
    require_enough_people,
    settled,
    warn_of_migration_twice,
    warn_of_odd_totals,
)
from intergen.errors import InputError
from intergen.matrices.window import Window, open_window
from intergen.projection.indicators import (
    deaths_and_migrants,
    dependency_ratio,
    life_expectancy,
    mean_age_of_mothers,
)
from intergen.projection.migrants import with_children_brought
from intergen.projection.observed import against_observed
from intergen.projection.parity import projected_parity
from intergen.projection.scenarios import Future
from intergen.projection.start import (
    grid_of,
    on_dates,
    starting_people,
    window_between,
    with_open_group,
)
from intergen.projection.steps import components_of
from intergen.projection.targets import Targets

NO_MIGRATION = "There is no migration: the population is closed."
_LOW_OPEN_AGE = 80
_OF_MOVES = ("timing", "sex", "period", "age")
PROJECTION = {
    "population": Meaning("people", "count"),
    "births": Meaning("births of both sexes in the period", "count"),
    "deaths": Meaning("deaths in the period", "count"),
    "net_migrants": Meaning("net migrants in the period", "count"),
    "deaths_by_age": Meaning("deaths in the period, by the cohort's age group at its end", "count"),
    "total_fertility": Meaning("children per woman", "1"),
    "mean_age": Meaning("mean age at childbearing", "year"),
    "life_expectancy": Meaning("life expectancy at birth", "year"),
    "dependency_ratio": Meaning("people under 15 or from 65, for each one in between", "1"),
    "parity_share": Meaning("share of the women of each age who have this parity", "1"),
    "women_by_parity": Meaning("women who have this parity", "count"),
    "observed_total": Meaning("people in the population compared with", "count"),
    "size_error": Meaning("projected size over that of the population compared with, less 1", "1"),
    "dissimilarity": Meaning("share of people who would have to change group", "percent"),
}


@returns(PROJECTION)
def project(
    history: xr.Dataset,
    population: AnyTable,
    year: float | None = None,
    to: float | None = None,
    *,
    migrants: AnyTable | None = None,
    children_with_mothers: bool = False,
    hold: bool = False,
    backfill: bool = False,
    interpolate: bool = False,
    migration_pattern: AnyTable | str | None = None,
    targets: xr.Dataset | AnyTable | None = None,
    observed: AnyTable | None = None,
) -> xr.Dataset:
    """Carry a population forwards through a History's rates, by the cohort-component method.

    Args:
        history: a History, as `from_rates` builds it. Any batch is carried through.
        population: people by `age`, and by `year`, `sex` and `parity` if it has them. Its last
            group is open unless it is marked closed. Men are projected if the History has male
            survival.
        year: the first date; by default the population's last.
        to: the last date; by default the end of the History, or of the last target's period.
        migrants: net numbers in each `period`, by `age` and `sex`, beside any rates in the History.
            With no `period` they are for each step, or for the years of a `period_width`. Half come
            at the start of each step and half at its end, in the age group given. With no `age`
            they are totals, in persons or as a crude rate, as in `from_rates`.
        children_with_mothers: under age 15, migration is that of the migrant women's children.
        hold: keep the last rates and migrants for the years beyond them.
        backfill: hold the History's first rates for the years before it starts, and take earlier
            `migrants` as 0.
        interpolate: fill gaps between the periods of `migrants`, linearly in time.
        migration_pattern: how totals are shared among ages and sexes: "family" (the default),
            "labour", or a table of net migrants by `age` and `sex`, to any scale.
        targets: the levels that each scenario reaches, as in `from_targets`. The path of
            `net_migrants` starts from the last `migrants` before `year`, and takes their place.
        observed: populations to compare with, by `year` and `age`.

    Returns:
        A Dataset, by `scenario` too if the targets have several, of

        - `population` (year, sex, age), whose last group is open, and its `dependency_ratio`;
        - `births` of both sexes (period), `deaths` and `net_migrants` (period, sex), which add up
          to the change in population. The deaths include those of migrants;
        - `deaths_by_age` (period, sex, age), by the cohort's age group at the period's end;
        - `total_fertility` and `mean_age` of mothers (period), and `life_expectancy` (period, sex);
        - with ranks, `parity_share` and `women_by_parity` (year, age, parity);
        - with `observed`, its `observed_total`, the relative `size_error`, and `dissimilarity` in
          points (year).

    Source: Preston, Heuveline and Guillot (2001), chapter 6.

    Example:
        >>> import intergen
        >>> history = intergen.load_example("india")
        >>> census = intergen.example_population("india")
        >>> people = intergen.project(history, census, year=2020, to=2050)["population"]
        >>> print(f"{people.sel(year=2050).sum() / 1e6:,.0f} million")
        1,704 million
    """
    year = date_of(population, year)
    at_end = open_window(history, None)
    moving = None
    if migrants is not None:
        moving = Migrants.of(migrants, migration_pattern, "migrants", at_end.step)
    if targets is not None:
        future = Future.of(history, targets, year, to, backfill, population)
        if moving is not None and (parts := _with_and_without_migrants(future.targets)):
            run = partial(project, history, population, year, future.window.year, migrants=migrants)
            options: dict[str, Any] = {"backfill": backfill, "interpolate": interpolate}
            options |= {"children_with_mothers": children_with_mothers, "observed": observed}
            patterns = (migration_pattern, migration_pattern if moving.are_totals else None)
            results = [
                run(targets=part, migration_pattern=pattern, **options)
                for part, pattern in zip(parts, patterns, strict=True)
            ]
            return _in_order(results, parts, future.targets)
        if "net_migrants" in future.targets:
            totals = future.net_migrants(moving, population)
            moving = Migrants.of(totals, migration_pattern, future.targets.name, at_end.step)
        history, to, hold = future.as_history(future.surfaces()), future.window.year, True
    elif to is None and not at_end.dated:
        raise InputError("The rates are constant, so the projection has no end. Pass `to=`.")
    elif to is None and at_end.year <= year:
        raise InputError(
            f"{at_end.name}: its rates cover every age only until the date {number(at_end.year)}, "
            f"and the population is of {number(year)}. Add later rates, or pass `to=` and "
            "`hold=True` to keep the last."
        )
    if moving is None or not moving.are_totals:
        refuse_pattern(migration_pattern, "no migration is given as totals")
    if moving is None and "migration" not in history:
        assume(NO_MIGRATION)
    window = window_between(
        history, year, at_end.year if to is None else to, backfill=backfill, hold=hold
    )
    window, census = starting_people(window, population, year)
    census.require_complete()
    grid = grid_of(window, census)
    if (open_age := census.open_from * grid.step) < _LOW_OPEN_AGE:
        assume(
            f"{census.name}: the open group {number(open_age)}+ dies as a stationary population's "
            "would. Where the old are growing in number, that can give a tenth too many deaths."
        )
    moves = Moves.by_age_at_end(np.zeros((1, grid.periods, grid.groups)))
    if moving is not None:
        numbers = moving.on_grid(grid, hold=hold, interpolate=interpolate, backfill=backfill)
        numbers = align_batches({"the history": window.batch, moving.name: numbers})[moving.name]
        window = window.with_batch_of(numbers, *_OF_MOVES)
        moves = Moves(*np.moveaxis(window.plain(numbers, *_OF_MOVES), -4, 0))
    start = with_open_group(window, census)
    if migrants is not None and moving is not None and targets is None:
        _warn_if_rates(migrants, moving, start)
    rates = components_of(window, census.open_from, len(grid.sexes))
    if moving is not None:
        warn_of_migration_twice(rates, moves, moving.name)
    window = replace(window, depth=grid.periods + window.ages.size + 1)
    children = None
    if children_with_mothers:
        rates, moves, children = with_children_brought(window, grid, rates, moves)
        if moving is not None and moving.are_totals:
            assume_aloud("With the children of migrant women, net migrants differ from the totals.")
    course = _course(rates, start, moves, moving, children, window, grid)

    result = _labelled(window, grid, rates, course)
    if ranks.has_ranks(window.history):
        women = course.people[..., 0, :, :]
        shares, parities = projected_parity(window, population, women, backfill)
        dimensions = (*window.batch.dims, "year", "age", "parity")
        result["parity_share"] = (dimensions, shares)
        result["women_by_parity"] = (dimensions, shares * women[..., None])
        result["parity"] = parities
    return (
        result
        if observed is None
        else result.assign(against_observed(result["population"], observed))
    )


def _with_and_without_migrants(targets: Targets) -> list[xr.Dataset]:
    """If only some scenarios have that target. The others keep the migrants that are given."""
    has = targets.has("net_migrants") if "net_migrants" in targets else xr.DataArray(False)
    if has.dims != ("scenario",) or has.all():
        return []
    table = targets.table.assign_attrs(source=targets.name)
    return [table.isel(scenario=kept) for kept in (has.values, ~has.values)]


def _in_order(results: list[xr.Dataset], parts: list[xr.Dataset], targets: Targets) -> xr.Dataset:
    inherit(*results)
    members = [
        one if "scenario" in one.dims else one.expand_dims(scenario=part["scenario"].values)
        for one, part in zip(results, parts, strict=True)
    ]
    whole = xr.concat(members, "scenario", data_vars="all", coords="minimal", compat="override")
    return whole.sel(scenario=targets.table["scenario"].values)


def _warn_if_rates(table: xr.DataArray, migrants: Migrants, people: Floats) -> None:
    """Rates that have lost their name are still far too small to be people."""
    is_unnamed = not (counts_people(table) or migrants.is_crude_rate)
    if is_unnamed and 0 < abs(table).max() < min(1, 1e-4 * people.max()):
        assume_aloud(
            f"{migrants.name}: its values are taken as numbers of people, though they are small "
            "enough to be rates. Rates go to from_rates, as `migration=`."
        )


def _course(
    rates: Components,
    start: Floats,
    moves: Moves,
    migrants: Migrants | None,
    children: ChildrenBrought | None,
    window: Window,
    grid: Grid,
) -> Course:
    def trial(before: Course | None) -> Course:
        persons = moves if migrants is None else in_persons(moves, migrants, before)
        return rates.run(start, persons, children=children)

    name = "migrants" if migrants is None else migrants.name
    course = settled(trial, name) if migrants and migrants.is_crude_rate else trial(None)
    other = (
        "pass another `migration_pattern=`" if migrants and migrants.are_totals else "give rates"
    )
    require_enough_people(
        course,
        grid,
        lambda member: window.describe_member(member).replace(window.name, name),
        f"Lower their number, or {other}.",
        by_pattern=migrants is not None and migrants.are_totals,
    )
    if migrants is not None:
        warn_of_odd_totals(migrants, in_persons(moves, migrants, course), course.people, grid)
    return course._replace(people=np.maximum(course.people, 0))


def _labelled(window: Window, grid: Grid, rates: Components, course: Course) -> xr.Dataset:
    deaths, net_migrants = deaths_and_migrants(rates, course)
    fertility = rates.early + rates.late
    values = {
        "population": (("year", "sex", "age"), course.people.swapaxes(-3, -2)),
        "births": (("period",), course.births),
        "deaths": (("period", "sex"), deaths.sum(axis=-1).mT),
        "net_migrants": (("period", "sex"), net_migrants.mT),
        "deaths_by_age": (("period", "sex", "age"), deaths.swapaxes(-3, -2)),
        "total_fertility": (("period",), fertility.sum(axis=-1)),
        "mean_age": (("period",), mean_age_of_mothers(fertility, rates.ages)),
        "life_expectancy": (("period", "sex"), life_expectancy(rates.survival, grid.step).mT),
        "dependency_ratio": (("year",), dependency_ratio(course.people.sum(axis=-3), rates.ages)),
    }
    result = on_dates(window, grid, values)
    result["population"].attrs["projected_after"] = grid.first
    return result

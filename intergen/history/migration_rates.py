"""Net migrants in numbers, turned into the rates that a History holds.

That takes the size of every cohort at every date. The rates carry a stable population forwards,
with the migrants, and one known size scales it. Where a census counts a cohort, its count is used.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.batches import align_batches, batch_dimensions
from intergen.core.grid import Floats, regular_labels
from intergen.core.wording import describe_cell, number
from intergen.demography.cohort_component import Components, Course, Moves
from intergen.demography.fertility_series import all_ranks
from intergen.demography.migrant_numbers import Grid, Migrants
from intergen.demography.open_course import (
    Describe,
    in_persons,
    require_enough_people,
    settled,
    warn_of_odd_totals,
)
from intergen.demography.sexes import SEXES
from intergen.errors import InputError
from intergen.history.known_size import Size

Surfaces = dict[str, xr.DataArray]
_PREFIXES = ("", "male_")
_LEAST_FACTOR = 1e-9  # A History's rates must leave somebody in each cohort.


def migration_rates(
    surfaces: Surfaces,
    moves: xr.DataArray,
    migrants: Migrants,
    grid: Grid,
    size: Size | None,
    *,
    has_level: bool = True,
) -> Surfaces:
    """`migration`, and `male_migration` if the grid has men, by period and age.

    The fertility of `surfaces` is that of a woman who lives through the period. If it has no true
    level, only the cohorts that are counted get rates, and a crude rate takes the others to be
    those of a stationary population.
    """
    known = {} if size is None else {size.name: size.total}
    aligned = align_batches({**surfaces, migrants.name: moves, **known})
    batch = _batch_of(aligned.values())

    def plain(values: xr.DataArray, *dimensions: str) -> Floats:
        values = values.sel({key: batch[key] for key in batch.indexes if key in values.indexes})
        absent = [key for key in (*batch.dims, *dimensions) if key not in values.dims]
        array = values.expand_dims(absent).transpose(*batch.dims, *dimensions).values
        return np.broadcast_to(array, (*batch.shape, *array.shape[batch.ndim :]))

    def describe(member: tuple[int, ...]) -> str:
        return f"{migrants.name} ({describe_cell(batch, member)})" if member else migrants.name

    rates = _components(surfaces, grid, batch, plain)
    given = Moves(*np.moveaxis(plain(moves, "timing", "sex", "period", "age"), -4, 0))
    given = given._replace(mothers=0 * given.early)  # As the rates will have it.
    if size is None:
        weights, total, counts = np.ones(1), np.ones(batch.shape), None
    else:
        weights, total = plain(size.weights, "sex", "age"), plain(size.total)
        counts = None if size.counts is None else plain(size.counts, "sex", "age")
    date = 0 if size is None else size.date
    whom = "people" if len(grid.sexes) > 1 else "women"

    # Migrants in persons have the same descendants in every trial.
    is_fixed = has_level and not migrants.is_crude_rate
    fixed = rates.run(np.zeros_like(rates.survival[..., 0, :]), given) if is_fixed else None

    def trial(before: Course | None) -> Course:
        """X = s A + B: the stable population's descendants, and the migrants'."""
        persons = in_persons(given, migrants, before)
        held = (
            0.0
            if before is None
            else migration_factors(rates, persons, before.people)[..., 0, :] - 1
        )
        start = rates.stable(held)
        natives = rates.run(start, persons.times(0))
        others = fixed or rates.run(0 * start, persons)
        counted = [(one.people[..., date, :] * weights).sum((-2, -1)) for one in (natives, others)]
        scale = divide_or_zero(total - counted[1], counted[0])
        for member in np.argwhere(~(scale > 0))[:1]:
            raise InputError(
                f"{describe(tuple(member))}: these migrants and their descendants alone come to "
                f"{counted[1][*member]:,.0f} {whom} in {number(grid.dates[date])}, of "
                f"{total[*member]:,.0f} in all. Check that both are in persons. If most migrants "
                "are men who leave again, pass `male_mortality=` and `migration_pattern=labour`; "
                "or leave out the earlier migrants, with a later `start=`."
            )
        return rates.run(start * scale[..., None, None], persons)

    if not has_level and migrants.is_crude_rate:
        girls = (rates.early + rates.late) * rates.survival[..., 0, :, :].cumprod(axis=-1)
        replacing = 1 / (girls.sum(axis=-1) * rates.sex_shares[..., 0, :])[..., None]
        rates = replace(rates, early=rates.early * replacing, late=rates.late * replacing)
        assume(f"{migrants.name}: in its population, the cohorts that have died out are a guess.")
    if has_level or migrants.is_crude_rate:
        course = settled(trial, migrants.name)
    else:
        course = rates.run(np.full_like(rates.survival[..., 0, :], np.nan), given)
    persons = in_persons(given, migrants, course)
    if counts is not None:
        course, persons = _with_counts(rates, course, given, migrants, counts, date)
        _require_no_more_immigrants_than_counted(course, counts, date, grid, describe)
    # The open group is no part of a History.
    closed = Course(course.people[..., :-1], course.at_risk[..., :-1], course.births)
    remedy = "Check their unit and the population's size, or pass another `migration_pattern=`."
    require_enough_people(closed, grid, describe, remedy, migrants.are_totals)
    if has_level:
        warn_of_odd_totals(migrants, persons, course.people, grid)
    _warn_of_empty_cohorts(rates, persons, course.people, migrants.name)

    factors = migration_factors(rates, persons, course.people)[..., :-1]
    coords = {**batch.coords, "period": grid.dates[:-1], "age": rates.ages[:-1]}
    return {
        f"{prefix}migration": xr.DataArray(values - 1, coords, (*batch.dims, "period", "age"))
        for prefix, values in zip(_PREFIXES, np.moveaxis(factors, -3, 0), strict=False)
    }


def _batch_of(arrays: Iterable[xr.DataArray]) -> xr.DataArray:
    sizes: dict[Hashable, int] = {}
    coords: dict[Hashable, xr.Variable] = {}
    for array in arrays:
        for key in [key for key in batch_dimensions(array) if key != "timing"]:
            sizes[key] = array.sizes[key]
            coords |= {key: array[key].variable} if key in array.indexes else {}
    return xr.DataArray(np.zeros([*sizes.values()]), coords, [*sizes])


def _components(
    surfaces: Surfaces, grid: Grid, batch: xr.DataArray, plain: Callable[..., Floats]
) -> Components:
    def surface(values: xr.DataArray) -> Floats:
        array = plain(values, "period", "age")
        return np.broadcast_to(array, (*batch.shape, grid.periods, array.shape[-1]))

    survival = np.stack(
        [
            np.concatenate(
                [surface(surfaces[prefix + key]) for key in ("survival", "open_survival")], -1
            )
            for prefix in _PREFIXES[: len(grid.sexes)]
        ],
        axis=-3,
    )
    children, early = all_ranks(surfaces["fertility"]), surfaces["early_share"]
    none_in_the_open_group = [(0, 0)] * (batch.ndim + 1) + [(0, 1)]
    boys = surface(surfaces["sex_ratio"])[..., 0]
    return Components(
        regular_labels(0, grid.step, grid.groups),
        survival,
        np.zeros_like(survival),
        np.pad(surface(children * early), none_in_the_open_group),
        np.pad(surface(children * (1 - early)), none_in_the_open_group),
        np.stack([1 / (1 + boys), boys / (1 + boys)][: len(grid.sexes)], axis=-2),
    )


def migration_factors(rates: Components, moves: Moves, people: Floats) -> Floats:
    """1 + migration: each cohort at the end of a period, over its survivors without migrants."""
    end = people[..., 1:, :]
    stayers = end - moves.early * rates.survival - moves.late
    is_known = stayers > validators.ROUNDING * np.abs(end)
    return np.maximum(np.where(is_known, end, 1) / np.where(is_known, stayers, 1), _LEAST_FACTOR)


def _with_counts(
    rates: Components, course: Course, given: Moves, migrants: Migrants, counts: Floats, date: int
) -> tuple[Course, Moves]:
    """The counted cohorts are taken back from their date, and everyone forwards from it."""

    def trial(before: Course | None) -> Course:
        moves = in_persons(given, migrants, before or course)
        people, at_risk = course.people.copy(), course.at_risk.copy()
        cohorts = np.where(counts > 0, counts, np.nan)
        people[..., date, :] = np.where(np.isnan(counts), people[..., date, :], counts)
        for period in reversed(range(date)):
            survival = rates.survival[..., period, :]
            risk = (cohorts - moves.late[..., period, :]) / np.where(survival > 0, survival, np.nan)
            at_risk[..., period, :] = np.where(np.isnan(risk), at_risk[..., period, :], risk)
            cohorts = np.roll(risk - moves.early[..., period, :], -1, axis=-1)
            cohorts[..., -1] = np.nan
            people[..., period, :] = np.where(np.isnan(cohorts), people[..., period, :], cohorts)
        if date < at_risk.shape[-2]:
            to_come = Moves(*(part[..., date:, :] for part in moves))
            later = rates.between(date).run(people[..., date, :], to_come)
            people[..., date:, :], at_risk[..., date:, :] = later.people, later.at_risk
        return Course(people, at_risk, course.births)

    found = settled(trial, migrants.name) if migrants.is_crude_rate else trial(None)
    return found, in_persons(given, migrants, found)


def _require_no_more_immigrants_than_counted(
    course: Course, counts: Floats, date: int, grid: Grid, describe: Describe
) -> None:
    slack = validators.ROUNDING * np.nansum(counts)
    lacking = np.minimum(course.people[..., :date, :], course.at_risk[..., :date, :]) < -slack
    for *member, sex, period, group in np.argwhere(lacking)[::-1]:
        is_born = course.people[*member, sex, period, group] < -slack
        age = group + date - period - (not is_born)
        if age < counts.shape[-1] and counts[*member, sex, age] > 0:
            raise InputError(
                f"{describe(tuple(member))}: the {SEXES[sex]} cohort aged "
                f"{number(age * grid.step)} in {number(grid.dates[date])} is smaller than the "
                f"immigrants that it took in from {number(grid.dates[period])} on. Check their "
                "unit, or pass another `migration_pattern=`."
            )


def _warn_of_empty_cohorts(rates: Components, moves: Moves, people: Floats, name: str) -> None:
    gained = (moves.early * rates.survival + moves.late)[..., :-1]
    end = people[..., 1:, :-1]
    if (lost := gained[(gained > 0) & (end - gained <= validators.ROUNDING * end)].sum()) >= 0.5:
        assume_aloud(
            f"{name}: {lost:,.0f} migrants join a cohort that has nobody else. No rate can say "
            "that, so they are left out."
        )

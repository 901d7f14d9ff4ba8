"""The dates of a projection, and the population that it starts from."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from intergen.core.arithmetic import groups_in_use
from intergen.core.assumptions import assume
from intergen.core.grid import TIME_DIMENSIONS, Floats, on_grid, regular_labels, whole_steps
from intergen.core.validators import source_name
from intergen.core.wording import describe_span, number
from intergen.demography.census import Census, at_date, in_model_groups
from intergen.demography.migrant_numbers import Grid
from intergen.demography.sexes import SEXES, of_sex
from intergen.errors import InputError
from intergen.matrices.window import Window, open_window, require_room_for_squares

MOST_STEPS = 100_000


def window_between(
    history: xr.Dataset, first: float, last: float, *, backfill: bool, hold: bool = False
) -> Window:
    """The periods from `first` to `last`, which the History must cover unless rates may be held."""
    window = open_window(history, None)
    step, name = window.step, window.name
    if not (0 < (last - first) / step < MOST_STEPS and on_grid(last - first, step)):
        raise InputError(
            f"{number(first)} to {number(last)} is not a number of steps of {number(step)} years. "
            "Correct `to=`, which is after the population's date in a projection and before it "
            "in a back-projection."
        )
    for time in TIME_DIMENSIONS:
        if time not in window.history.dims:
            continue
        labels = window.history[time].values
        start, end = labels[0], labels[-1] + step
        if time == "cohort":  # Only those of childbearing age matter.
            fertile = np.append(groups_in_use(window.history["calendar"].values), [])
            start, end = (
                start + step * max(fertile, default=0),
                end + step * min(fertile, default=0),
            )
        if not on_grid(first - start, step):
            before = start + step * whole_steps(first - start, step)
            raise InputError(
                f"{name}: its periods of {number(step)} years start in {number(before)} and "
                f"{number(before + step)}, not in {number(first)}. Start from such a date."
            )
        for early, late, allowed, option, remedy in (
            (first, start, backfill, "backfill", "hold the first"),
            (end, last, hold, "hold", "keep the last"),
        ):
            if late - early < step / 2:
                continue
            span = describe_span(max(early, first), min(late, last))
            if not allowed:
                raise InputError(
                    f"{name}: it has no rates for {span}. Add them, or pass `{option}=True` to "
                    f"{remedy} ones."
                )
            assume(f"The nearest rates are held for {span}.", allowed_by=option)
    window = replace(window, year=last, depth=whole_steps(last - first, step))
    require_room_for_squares(window, 1)
    return window


def starting_people(window: Window, population: xr.DataArray, year: float) -> tuple[Window, Census]:
    """Women, and men too if both the population and the rates have them, along `sex`."""
    name = source_name(population, "population")
    people = at_date(population, year, name)
    counted = "sex" in people.dims and set(SEXES) <= set(people["sex"].values)
    if counted and "male_survival" in window.history:
        people = people.sel(sex=SEXES)
    else:
        if counted or "male_survival" in window.history:
            lacking = "male mortality is not given" if counted else f"{name} has none"
            assume(f"Men are left out, since {lacking}.")
        people = of_sex(people, "female", name).expand_dims(sex=SEXES[:1])
    window = window.with_batch_of(people, "sex", "age")
    like = window.labelled(np.zeros(window.ages.size), "age")
    return window, in_model_groups(people, like, name, last_is_open=True)


def grid_of(window: Window, census: Census) -> Grid:
    """Of a projection through the window's periods, in the census's own groups."""
    first, sexes = window.year - window.depth * window.step, SEXES[: census.groups.sizes["sex"]]
    return Grid(first, window.step, window.depth, sexes, census.open_from + 1)


def with_open_group(window: Window, census: Census) -> Floats:
    """By (..., sex, age)."""
    closed = window.plain(census.groups, "sex", "age")[..., : census.open_from]
    return np.append(closed, window.plain(census.rest.fillna(0), "sex")[..., None], axis=-1)


def on_dates(
    window: Window, grid: Grid, variables: Mapping[str, tuple[tuple[str, ...], Floats]]
) -> xr.Dataset:
    """Arrays by the batch and then their own dimensions, with the grid's labels."""
    ages = regular_labels(0, grid.step, grid.groups)
    result = xr.Dataset(
        {key: ((*window.batch.dims, *dims), values) for key, (dims, values) in variables.items()},
        {"year": grid.dates, "period": grid.dates[:-1], "sex": grid.sexes, "age": ages},
    )
    widths = np.append(np.full(grid.groups - 1, grid.step), np.inf)
    return result.assign_coords({**window.batch.coords, "age_width": ("age", widths)})

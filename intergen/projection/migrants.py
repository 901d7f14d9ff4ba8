"""Numbers of migrants on the grid of a projection, and the children who move with their mothers."""

import numpy as np
import xarray as xr

from intergen.core import validators
from intergen.core.assumptions import assume, assume_aloud, collecting
from intergen.core.batches import align_batches
from intergen.core.grid import TOLERANCE, Floats, on_grid, whole_steps
from intergen.core.wording import describe_span, number
from intergen.demography.age_groups import closed_widths, groups_fit
from intergen.demography.common_grid import require_no_gaps
from intergen.demography.migration_series import counts_people
from intergen.demography.plausibility import require_counts_not_rates
from intergen.demography.sexes import of_sex
from intergen.demography.time_series import by_period, period_series
from intergen.errors import InputError
from intergen.matrices.window import Window


def migrants_on_grid(
    window: Window,
    migrants: xr.DataArray,
    sexes: list[str],
    groups: int,
    *,
    hold: bool,
    interpolate: bool,
) -> tuple[Window, Floats]:
    """By (..., sex, period counted backwards, age). A table with no date is for every period."""
    name, step = validators.source_name(migrants, "migrants"), window.step
    table = by_period(migrants, name)
    require_counts_not_rates(table, name, "numbers of migrants")
    table = _per_period(table, step, name)
    if len(sexes) > 1 and "sex" not in table.dims:
        raise InputError(f"{name}: both sexes are projected, so it needs a column sex. Add one.")
    if {"triangle", "cohort"} & set(table.dims):
        raise InputError(f"{name}: give the migrants by year and completed age, without cohorts.")
    table = xr.concat([of_sex(table, sex, name) for sex in sexes], "sex")
    ages, widths = table["age"].values, closed_widths(table, name)
    group = np.minimum(np.floor(ages / step + TOLERANCE), groups - 1).astype(int)
    series = period_series(table, widths, name, step)
    first = window.year - window.depth * step
    fits = groups_fit(ages[group < groups - 1], widths[group < groups - 1], step)
    if not fits or (
        series.dated and not on_grid([step, first - series.first], series.period_width)
    ):
        raise InputError(
            f"{name}: its ages or its periods do not fit into steps of {number(step)} years from "
            f"{number(first)}. Give finer numbers, or build the History with a wider `step=`."
        )
    if series.first > first or (series.end < window.year and not hold):
        raise InputError(
            f"{name}: it covers {describe_span(series.first, series.end)}, but the projection "
            f"needs {describe_span(first, window.year)}. Add the other years, or pass `hold=True` "
            "to keep the last ones."
        )
    series = series.between(first, window.year, interpolate)
    require_no_gaps([series])
    values = align_batches({"the history": window.batch, name: series.values})[name]
    window = window.with_batch_of(values, "sex", "period", "age")
    if series.dated:
        values = values.coarsen(period=whole_steps(step, series.period_width)).reduce(np.sum)
    else:
        values = values.expand_dims(period=window.depth)
    counts = window.plain(values, "sex", "period", "age")[..., ::-1, :]
    return window, counts @ (group[:, None] == np.arange(groups))


def _per_period(table: xr.DataArray, step: float, name: str) -> xr.DataArray:
    """Numbers mean nothing without the time that they cover. With no date, make that one step."""
    if "period_width" in table.coords:
        if "period" in table.dims:
            return table
        return table.drop_vars("period_width") * (step / float(table["period_width"]))
    span = step
    if "period" in table.dims:
        with collecting():
            span = period_series(table, closed_widths(table, name), name, step).period_width
    if span != 1:
        # Whoever builds an array follows the rule of `project`; a file's author did not.
        is_read = counts_people(table) or table.name == "migration"
        (assume_aloud if is_read else assume)(
            f"{name}: it does not say how long its numbers took, so each is taken for "
            f"{number(span)} years. Write 'per year' in its title, or its periods in full, as in "
            "2020-2024."
        )
    return table


def children_brought(window: Window, period: int, women: Floats, groups: int) -> Floats:
    """The living children of `women`, by (..., sex, age) for the first `groups` ages."""
    shape = (*window.batch.shape, window.depth, window.ages.size)
    fertility = np.broadcast_to(window.lived_fertility, shape)
    boys = np.broadcast_to(window.surface("sex_ratio"), shape)[..., period : period + groups, 0]
    born = np.zeros((*women.shape[:-1], groups))
    for age in range(groups):
        mothers = women[..., age : window.ages.size]
        born[..., age] = np.vecdot(fertility[..., period + age, : mothers.shape[-1]], mothers)
    alive = window.closed.alive_by_sex
    alive = alive[..., min(period, alive.shape[-2] - 1), :groups]
    return np.asarray(np.stack([born, born * boys], axis=-2) / (1 + boys[..., None, :]) * alive)

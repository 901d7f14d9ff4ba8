"""The fitted rates as a History."""

from dataclasses import replace

import numpy as np
import xarray as xr

from intergen.core.arithmetic import divide_or_zero
from intergen.core.assumptions import assume, assume_aloud
from intergen.core.grid import TOLERANCE, Floats
from intergen.core.results import returns
from intergen.core.wording import describe_span
from intergen.demography.cohort_component import Components
from intergen.demography.migrant_numbers import Grid, Migrants
from intergen.errors import InputError
from intergen.history.known_size import known_size
from intergen.history.lived_rates import from_lived_rates
from intergen.history.migration_rates import Surfaces, migration_rates
from intergen.history.schema import HISTORY_VARIABLES
from intergen.matrices.window import Window
from intergen.projection.adjusted_rates import shared_among_ranks
from intergen.projection.steps import lived_surfaces


def first_estimates(whole: Window, grid: Grid) -> Surfaces:
    """The window's rates, with migration for each sex that is fitted."""
    surfaces = lived_surfaces(whole)
    surfaces.setdefault("migration", 0 * surfaces["survival"])
    if len(grid.sexes) > 1:
        surfaces.setdefault("male_migration", surfaces["migration"])
    return surfaces


@returns(HISTORY_VARIABLES)
def fitted_history(
    estimates: xr.Dataset, surfaces: Surfaces, last_is_open: bool, grid: Grid, rates: Components
) -> xr.Dataset:
    """The first estimates in `surfaces`, with `rates` in place for the grid's periods.

    `rates` may be by draw. The History rests on what the `estimates` assume.
    """
    periods = surfaces["survival"]["period"].values
    inside = (periods > grid.first - grid.step / 2) & (periods < grid.dates[-1] - grid.step / 2)
    draws = rates.early.shape[:-2]

    def in_place(given: xr.DataArray, values: Floats) -> xr.DataArray:
        whole = np.broadcast_to(given.values, (*draws, *given.shape)).copy()
        whole[*[slice(None)] * len(draws), inside] = values
        labels = {"draw": np.arange(draws[0])} if draws else {}
        return xr.DataArray(whole, {**labels, **given.coords}, (*labels, *given.dims))

    lived = (rates.early + rates.late)[..., :-1]
    if "rank" in surfaces["fertility"].dims:
        given = surfaces["fertility"].values
        shares = divide_or_zero(given, given.sum(axis=-2, keepdims=True))[inside]
        scaled = in_place(surfaces["fertility"], lived[..., None, :] * shares).values
        lived = shared_among_ranks(given, scaled, last_is_open)[..., inside, :, :]
    early = divide_or_zero(rates.early, rates.early + rates.late)[..., :-1]
    fitted = {"fertility": lived, "early_share": early}
    for sex, prefix in enumerate(("", "male_")[: len(grid.sexes)]):
        fitted[f"{prefix}survival"] = rates.survival[..., sex, :, :-1]
        fitted[f"{prefix}open_survival"] = rates.survival[..., sex, :, -1]
        fitted[f"{prefix}migration"] = rates.migration[..., sex, :, :-1]
    for start, end in ((periods[0], grid.first), (grid.dates[-1], periods[-1] + grid.step)):
        if end - start > grid.step / 2:
            span = describe_span(start, end)
            assume(f"The rates of {span} are the first estimates, with no error.")
    history = from_lived_rates(
        surfaces | {key: in_place(surfaces[key], one) for key, one in fitted.items()}
    )
    return history.assign_attrs(source="the fit", fertility_source="the fit")


def with_migrants_outside(
    surfaces: Surfaces,
    migrants: Migrants,
    grid: Grid,
    people: xr.DataArray,
    hold: bool,
    interpolate: bool,
) -> Surfaces:
    """Migrants from before and after the grid become rates, against its first and last `people`."""
    periods, series = surfaces["survival"]["period"], migrants.series
    before, after = periods < grid.first - grid.step / 2, periods > grid.dates[-1] - grid.step / 2
    if series.dated:
        before = before & (series.first < grid.first - TOLERANCE)
        after = after & (hold | (periods + grid.step < series.end + TOLERANCE))
    surfaces = dict(surfaces)
    for part, date in ((before.values, 0), (after.values, -1)):
        if not part.any():
            continue
        own = replace(grid, first=float(periods[part][0]), periods=int(part.sum()))
        rates = {key: one.isel(period=part) for key, one in surfaces.items()}
        try:
            moves = migrants.on_grid(own, hold=hold, interpolate=interpolate, backfill=True)
            size = known_size(migrants, own, None, people.isel(year=[date]))
            found = migration_rates(rates, moves, migrants, own, size)
        except InputError as error:  # The fit itself does not need these years.
            span = describe_span(*own.dates[[0, -1]])
            assume_aloud(f"The fitted History lacks the migrants of {span}. {error}")
            continue
        for key, added in found.items():
            surfaces[key] = surfaces[key].copy()
            surfaces[key][part] = (1 + rates[key].values) * (1 + added.values) - 1
    return surfaces
